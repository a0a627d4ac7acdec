"""One run: list the cells, measure those that are not stored, write the folder, and report."""

import datetime
import importlib
import json
import sys
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from filelock import FileLock
from tqdm import tqdm

from tasks.harness import provenance
from tasks.harness._drawn import remember
from tasks.harness.cells import OK, Cell, Data, Outcome
from tasks.harness.config import Settings, without_paths
from tasks.harness.errors import CellsFailed, UserError
from tasks.harness.files import digest
from tasks.harness.methods import load_method
from tasks.harness.results import FORMAT, draw, read_run, write_run
from tasks.harness.store import load_cell, save_cell, store_folder
from tasks.harness.worker import OVER_BUDGET, Worker

# These choose which cells run. They change no cell's value.
SELECTION = ("methods", "method_options", "method_trials", "trials", "budget", "profile")
SIZES = ("n", "effort")  # A method that is too slow at one value of these is so at any larger one.


def run_experiment(settings: Settings) -> None:
    cfg = settings.cfg
    sys.path.extend(folder for folder in settings.config_folders if folder not in sys.path)
    methods = {name: load_method(name, settings) for name in cfg.methods}
    name = cfg.experiment
    module = importlib.import_module(cfg.get("module") or f"tasks.experiments.{name}")
    store = store_folder(cfg.results_dir, name)
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(
            f"cannot write to results_dir={cfg.results_dir}: {error.strerror}"
        ) from None
    specs = list(module.cells(cfg))
    if unused := set(methods) - {method for method, _, _ in specs}:
        raise UserError(f"{name} has no cell for {', '.join(sorted(unused))} with these settings")
    swept = {key for _, _, setting in specs for key in setting}
    if idle := [key for key in ("n", "d", "k") if key in settings.overrides and key not in swept]:
        raise UserError(
            f"{idle[0]} is not used by any of the methods {', '.join(methods)} in {name}"
        )
    data: Data = module.load(cfg) if hasattr(module, "load") else Data()
    print(f"== {name}, {cfg.profile.name} profile" + (f", on {data.name}" if data.name else ""))
    print(*data.notes, *(f"Cut: {cut}" for cut in settings.cuts), sep="\n", flush=True)

    config, machine = settings.portable(), provenance.machine(cfg.threads)
    shared = digest(data.checksum, provenance.code_digest(module.__name__), machine["cpu"])
    recipes = {
        key: digest(
            method.function,
            method.pairwise,
            method.options,
            _own_code(method.function, method.pairwise),
        )
        for key, method in methods.items()
    }
    cells = []
    for method, trial, setting in specs[cfg.shard or 0 :: 1 if cfg.shard is None else cfg.shards]:
        fixed = {key: value for key, value in config.items() if key not in (*SELECTION, *setting)}
        key = digest(shared, fixed, method, recipes[method], trial, setting)[:32]
        cells.append(Cell(methods[method], trial, setting, cfg.seed, key))
    outcomes = _outcomes(cells, store, Worker(module.__name__, cfg, data))

    if cfg.shard is None:
        info = {
            "format": FORMAT,
            "experiment": name,
            "module": module.__name__,
            "profile": cfg.profile.name,
            "choices": settings.choices,
            "overrides": settings.overrides,
            "cuts": settings.cuts,
            "data": {
                key: value
                for key, value in asdict(replace(data, content=None)).items()
                if key != "content"
            },
            "methods": {key: without_paths(asdict(method)) for key, method in methods.items()},
            "config": config,
            "code": provenance.code_version(module.__name__),
            "packages": provenance.package_versions(),
            "machine": machine,
            "date": datetime.date.today().isoformat(),
        }
        with FileLock(store / "lock"):
            folder = _free_folder(store.parents[1] / name / settings.folder_name(data.name), info)
            _write(folder, info, module, cells, outcomes)
    for status, count in Counter(o.status for o in outcomes if o.status != OK).items():
        print(f"{count} of {len(cells)} cells: {status}")
    if failures := sum(outcome.failed for outcome in outcomes):
        raise CellsFailed(f"{failures} of {len(cells)} cells of {name} failed")


def _own_code(*functions: str | None) -> list[str]:
    """Digests of a user's modules. The suite's own code is in every key already."""
    modules = [path.rpartition(".")[0] for path in functions if path]
    return [
        provenance.source_digest(m)
        for m in modules
        if m.split(".")[0] not in ("hcp_core", "baselines", "tasks")
    ]


def _outcomes(cells: list[Cell], store: Path, worker: Worker) -> list[Outcome]:
    outcomes: list[Outcome] = []
    too_slow: list[tuple[Cell, Outcome]] = []
    progress = tqdm(cells, unit="cell", leave=False, mininterval=0.2 if sys.stderr.isatty() else 30)
    try:
        for cell in progress:
            outcome = next((stopped for slow, stopped in too_slow if _at_least(cell, slow)), None)
            outcome = outcome or load_cell(store, cell.key, worker.cfg.budget)
            if outcome is None:
                progress.set_postfix_str(
                    f"{cell.method.name} {cell.setting}", refresh=sys.stderr.isatty()
                )
                outcome = worker.measure(cell)
                if not outcome.failed:  # A failure is tried again by the next run.
                    save_cell(store, cell.key, outcome)
            if outcome.status.startswith(OVER_BUDGET):
                too_slow.append((cell, outcome))
            outcomes.append(outcome)
    finally:
        worker.stop()
    return outcomes


def _at_least(cell: Cell, other: Cell) -> bool:
    """Whether `cell` is the work of `other` in another trial or at a larger size."""
    same_kind = (
        cell.method.name == other.method.name and cell.setting.keys() == other.setting.keys()
    )
    return same_kind and all(
        value >= other[key] if key in SIZES else value == other[key]
        for key, value in cell.setting.items()
    )


def _free_folder(folder: Path, info: dict[str, Any]) -> Path:
    """`folder`, unless it holds a run on other data or settings under the same name."""

    def identity(of: dict[str, Any]) -> str:
        return digest(of["format"] > FORMAT, of["data"]["checksum"], of["overrides"])

    try:
        taken = identity(json.loads((folder / "run.json").read_bytes())) != identity(info)
    except (OSError, ValueError):  # No run is there, or none that can still be read.
        taken = False
    except (KeyError, TypeError):
        taken = True
    return folder.with_name(f"{folder.name}+{identity(info)[:8]}") if taken else folder


def _write(
    folder: Path,
    info: dict[str, Any],
    module: ModuleType,
    cells: list[Cell],
    outcomes: list[Outcome],
) -> None:
    rows: list[dict[str, Any]] = []
    arrays: dict[str, Any] = {}
    for cell, outcome in zip(cells, outcomes, strict=True):
        start = {"method": cell.method.name, "trial": cell.trial, **cell.setting}
        records = (
            outcome.records if outcome.status == OK else [{"metric": module.METRIC, "value": None}]
        )
        rows += [start | record | {"status": outcome.status} for record in records]
        arrays |= outcome.arrays
    write_run(folder, info, rows, arrays)
    run = remember(draw(read_run(folder)))
    for table in list(run.tables.values())[:2]:
        print(f"\n{table}")
    for claim in run.claims:
        print(f"[{claim.verdict}] {claim.heading}: {claim.statement} Ours: {claim.ours}")
    print(f"Wrote {folder}")

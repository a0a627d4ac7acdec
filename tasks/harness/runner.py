"""One run: list the cells, measure those that are not stored, write the folder, and report."""

import datetime
import importlib
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

from tqdm import tqdm

from tasks.harness import provenance
from tasks.harness._cuts import cut_in_words
from tasks.harness._drawn import remember
from tasks.harness._knobs import as_record, knob_columns
from tasks.harness._orders import at_order, draw_with_orders, grid_method_for, has_order
from tasks.harness._words import counted
from tasks.harness.cells import OK, Cell, Data, Outcome, Spec, is_time
from tasks.harness.claims import NOT_RUN, listed
from tasks.harness.config import Settings, as_list, without_paths
from tasks.harness.errors import CellsFailed, UserError
from tasks.harness.files import digest, locked
from tasks.harness.methods import Method, is_users, load_method
from tasks.harness.results import FORMAT, read_run, write_run
from tasks.harness.store import load_cell, save_cell, store_folder
from tasks.harness.worker import OVER_BUDGET, Worker

# These choose which cells run. They change no cell's value.
SELECTION = ("methods", "method_options", "method_trials", "trials", "budget", "profile")
SIZES = ("n", "effort")  # A method that is too slow at one value of these is so at any larger one.


def run_experiment(settings: Settings, on_written: Callable[[Path], None] | None = None) -> None:
    """`on_written` gets the run's folder, also where some of its cells then raise `CellsFailed`."""
    cfg = settings.cfg
    sys.path.extend(folder for folder in settings.config_folders if folder not in sys.path)
    name = cfg.experiment
    module = importlib.import_module(cfg.get("module") or f"tasks.experiments.{name}")
    methods, specs, orders = _planned(settings, module)
    store = store_folder(cfg.results_dir, name)
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(
            f"cannot write to results_dir={cfg.results_dir}: {error.strerror}"
        ) from None
    data: Data = module.load(cfg) if hasattr(module, "load") else Data()
    print(f"== {name}, {cfg.profile.name} profile" + (f", on {data.name}" if data.name else ""))
    cuts = [f"  {cut_in_words(cut)}" for cut in settings.cuts]
    if cuts:
        cuts.insert(0, "To save time, this profile departs from the full protocol:")
    print(*data.notes, *cuts, sep="\n", flush=True)

    config, machine = settings.portable(), provenance.machine(cfg.threads)
    if "device" in cfg:  # `auto` does not say where a model is trained.
        machine["device"] = provenance.device_name(str(cfg.device))
    hardware = machine["cpu"], machine.get("device")
    shared = digest(data.checksum, provenance.code_digest(module.__name__), *hardware)
    # An experiment that turns the knobs itself gets each method with its whole list.
    knobs = {} if getattr(module, "TURNS_KNOBS", False) else knob_columns(methods, specs)
    cells = list(_cells(specs, methods, orders, knobs, config, shared))
    if cfg.shard is not None:
        cells = cells[cfg.shard :: cfg.shards]
    outcomes, reused_times = _outcomes(cells, store, Worker(module.__name__, cfg, data))

    if cfg.shard is None:
        info = {
            "format": FORMAT,
            "experiment": name,
            "module": module.__name__,
            "metric": module.METRIC,
            "orders": orders,
            "knobs": knobs,
            "reused_times": reused_times,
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
        with locked(store / "lock"):
            folder = _free_folder(store.parents[1] / name / settings.folder_name(data.name), info)
            _write(folder, info, module, cells, outcomes)
        if on_written:
            on_written(folder)
    if reused_times:
        print(f"Times reused from an earlier run: {listed(reused_times)}. ", end="")
        print("reuse_times=false measures them anew.")
    for status, count in Counter(o.status for o in outcomes if o.status != OK).items():
        print(f"{count} of {counted(len(cells), 'cell')}: {status}")
    _advise_on_budget(cells, outcomes)
    if failures := sum(outcome.failed for outcome in outcomes):
        raise CellsFailed(f"{failures} of {counted(len(cells), 'cell')} of {name} failed")


def _planned(
    settings: Settings, module: ModuleType
) -> tuple[dict[str, Method], list[Spec], list[int]]:
    """The methods, the cells, and the orders for the grid methods where the cells name none."""
    cfg = settings.cfg
    methods = {name: load_method(name, settings) for name in cfg.methods}
    specs = list(module.cells(cfg))

    def is_swept(key: str) -> bool:
        return any(key in setting for _, _, setting in specs)

    given_k = "k" in settings.overrides and cfg.k is not None
    if given_k and not is_swept("k") and not any(map(has_order, methods.values())):
        added = grid_method_for(settings)
        print(f"k applies to the grid methods, so {added.name} is added.")
        methods[added.name] = added
        cfg.methods.append(added.name)
        specs = list(module.cells(cfg))
    unused = set(methods) - {method for method, _, _ in specs}
    if specs and not {"methods", "add_methods"} & set(settings.overrides):
        # The user chose a part of the work, and the default methods of the rest simply drop out.
        for name in unused:
            del methods[name]
            cfg.methods.remove(name)
    elif unused:
        raise UserError(
            f"{cfg.experiment} has no cell for {', '.join(sorted(unused))} with these settings"
        )
    if idle := [key for key in ("n", "d") if key in settings.overrides and not is_swept(key)]:
        raise UserError(
            f"{idle[0]} is not used by any of the methods {', '.join(methods)} in {cfg.experiment}"
        )
    return methods, specs, sorted(as_list(cfg.k)) if given_k and not is_swept("k") else []


def _cells(
    specs: list[Spec],
    methods: dict[str, Method],
    orders: list[int],
    knobs: dict[str, str],
    config: dict[str, Any],
    shared: str,
) -> Iterator[Cell]:
    """Each spec's cell with its key in the store. A grid method has one for each of `orders`, and a
    method in `knobs` one for each value of its knob.
    """
    code = {name: _users_code(method) for name, method in methods.items()}
    k_is_axis = bool(orders) or config["k"] is None or any("k" in spec[2] for spec in specs)
    for name, trial, setting in specs:
        method = methods[name]
        # So a method without k is measured once, whatever k the run has.
        ignored = (*SELECTION, *setting, *["k"] * k_is_axis)
        fixed = {key: value for key, value in config.items() if key not in ignored}
        own_orders = orders if orders and has_order(method) else [None]
        efforts = range(len(method.knob_values)) if name in knobs else [None]
        for order, effort in product(own_orders, efforts):
            variant = method if effort is None else method.turned(method.knob_values[effort])
            variant = variant if order is None else at_order(variant, order)
            recipe = variant.function, variant.pairwise, variant.plan, variant.options, code[name]
            key = digest(shared, fixed, name, recipe, trial, setting)[:32]
            yield Cell(variant, trial, setting, config["seed"], key, order, effort)


def _users_code(method: Method) -> list[str]:
    """Digests of a user's modules. The suite's own code is in every key already."""
    forms = method.function, method.pairwise, method.plan
    functions = [path for path in forms if path and is_users(path)]
    return [provenance.source_digest(path.rpartition(".")[0]) for path in functions]


def _advise_on_budget(cells: list[Cell], outcomes: list[Outcome]) -> None:
    stopped = {
        cell.method.name: (cell.method, outcome.budget)
        for cell, outcome in zip(cells, outcomes, strict=True)
        if outcome.budget is not None and is_users(cell.method.function)
    }
    for method, budget in stopped.values():
        advice = f"{method.name} needs more than {budget:g} s for a cell. Allow more, as in "
        advice += f"budget={10 * budget:g}."
        if not method.pairwise:
            advice += (
                " For a matrix of distances it is called pair by pair, so a `pairwise` function in "
                "its file may help too (docs/extending.md)."
            )
        print(advice)


def _outcomes(cells: list[Cell], store: Path, worker: Worker) -> tuple[list[Outcome], list[str]]:
    """Each cell's outcome, and the methods whose times come from the store."""
    outcomes: list[Outcome] = []
    reused: dict[str, None] = {}
    too_slow: list[tuple[Cell, Outcome]] = []
    progress = tqdm(cells, unit="cell", leave=False, mininterval=0.2 if sys.stderr.isatty() else 30)
    try:
        for cell in progress:
            outcome = next((stopped for slow, stopped in too_slow if _at_least(cell, slow)), None)
            outcome = outcome or load_cell(store, cell.key, worker.cfg.budget)
            if outcome and any(is_time(record["metric"]) for record in outcome.records):
                if worker.cfg.reuse_times:
                    reused[cell.method.name] = None
                else:
                    outcome = None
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
    return outcomes, list(reused)


def _at_least(cell: Cell, other: Cell) -> bool:
    """Whether `cell` is the work of `other` in another trial, larger, or with a dearer knob."""
    is_dearer = cell.method.name == other.method.name and cell.order == other.order
    is_dearer &= (cell.effort or 0) >= (other.effort or 0)
    same_kind = is_dearer and cell.setting.keys() == other.setting.keys()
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
        start |= {"k": cell.order} if cell.order else {}
        if column := info["knobs"].get(cell.method.name):
            start[column] = as_record(cell.method.options[str(cell.method.knob)])
        records = (
            outcome.records if outcome.status == OK else [{"metric": module.METRIC, "value": None}]
        )
        rows += [start | record | {"status": outcome.status} for record in records]
        arrays |= outcome.arrays
    write_run(folder, info, rows, arrays)
    run = remember(draw_with_orders(read_run(folder)))
    for table in list(run.tables.values())[:2]:
        print(f"\n{table}")
    for claim in run.claims:
        if claim.verdict != NOT_RUN:
            print(f"[{claim.verdict}] {claim.heading}: “{claim.statement}” Ours: {claim.ours}")
    if unreached := [claim for claim in run.claims if claim.verdict == NOT_RUN]:
        reason = Counter(claim.ours for claim in unreached).most_common(1)[0][0]
        print(
            f"{len(unreached)} of {len(run.claims)} claims are not run, for reasons such as: "
            f"{reason}. claims.json lists them."
        )
    print(f"Wrote {folder}")

"""Opening a run or a card, narrowing it to some methods, and drawing it onto printed pages."""

import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory

from tasks._bench import draw_card, read_card
from tasks._export.pages import Pages
from tasks.harness._drawn import is_own_module
from tasks.harness._orders import draw_with_orders
from tasks.harness.errors import UserError
from tasks.harness.results import Missing, Run, read_run


def export(
    folder: Path,
    width: float = 5.5,
    methods: list[str] | None = None,
    config_dir: Path | None = None,
) -> Pages:
    """Write the folder's `export/`. Nothing else in the folder changes."""
    run, draw = _opened(folder, config_dir)
    if methods:
        run = narrowed(run, methods)
    pages = Pages(folder / "export", width)
    # What an experiment writes beside its tables and figures, such as its claims, is not wanted.
    with TemporaryDirectory() as scratch:
        try:
            draw(replace(run, folder=Path(scratch), printer=pages))
        except Missing as reason:
            raise UserError(f"cannot draw {folder}: {reason}") from None
    if not pages.floats:
        raise UserError(f"{folder} has no table or figure of {', '.join(run.methods)}")
    try:
        pages.write()
    except OSError as error:
        raise UserError(f"cannot write to {pages.folder}: {error.strerror}") from None
    return pages


def _opened(folder: Path, config_dir: Path | None) -> tuple[Run, Callable[[Run], object]]:
    if (folder / "card.csv").exists():
        return read_card(folder), draw_card
    if not (folder / "run.json").exists():
        raise UserError(_why_no_run(folder))
    run = read_run(folder)
    if is_own_module(run):
        _import_from(config_dir, run)
    return run, draw_with_orders


def _why_no_run(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder} is no folder"
    inside = sorted(
        path.parent for name in ("run.json", "card.csv") for path in folder.glob(f"*/{name}")
    )
    return f"{folder} holds no run.json or card.csv" + (
        f"; name a folder inside it, such as {inside[0]}" if inside else ""
    )


def _import_from(config_dir: Path | None, run: Run) -> None:
    """A folder's word alone runs no code: the module must lie where the command says."""
    module = run.info["module"]
    if not config_dir or not PathFinder.find_spec(module.split(".")[0], [str(config_dir)]):
        raise UserError(
            f"{run.folder} was made by your module {module}; name its folder with --config-dir"
        )
    sys.path.append(str(config_dir))
    import_module(module)


def narrowed(run: Run, methods: list[str]) -> Run:
    """The run as if only these methods had been chosen."""
    if unknown := [name for name in methods if name not in run.methods]:
        raise UserError(
            f"{run.folder} has no method '{unknown[0]}'; choose from: {', '.join(run.methods)}"
        )
    # A card names its subject too, whose records are those of its rivals.
    left_out = set(run.levels("method")) - set(methods)
    kept = [*methods, *(name for name in run.methods if name not in (*methods, *left_out))]
    is_shown = run.records["method"].isin(methods)
    info = run.info | {
        "methods": {name: run.info["methods"][name] for name in kept},
        "overrides": run.info.get("overrides", {}) | {"methods": methods},
    }
    return replace(
        run,
        info=info,
        records=run.records[is_shown].sort_values(
            "method", key=lambda names: names.map(methods.index), kind="stable"
        ),
        arrays={key: a for key, a in run.arrays.items() if left_out.isdisjoint(key.split("/")[1:])},
        left_out=replace(
            run,
            info=run.info
            | {"methods": {name: run.info["methods"].get(name, {}) for name in left_out}},
            records=run.records[~is_shown],
        ),
    )

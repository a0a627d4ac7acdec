"""A track's cells, and what each asks of its data set."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

from omegaconf import DictConfig

from tasks.datasets._registry import check_data_sets, for_data_set, load_data_sets
from tasks.datasets._registry.samples import Request, Sample
from tasks.harness.cells import Cell, Data, Spec, grid
from tasks.harness.config import as_list
from tasks.harness.errors import Skip, UserError
from tasks.harness.memory import require_memory
from tasks.harness.methods import Method, is_users

Value = TypeVar("Value")
_remembered: tuple[Data | None, dict[str, Any]] = None, {}


def track_cells(cfg: DictConfig, thins: bool = False) -> Iterator[Spec]:
    """Each method on each data set. Where the track `thins` large samples, all data sets take n."""
    check_data_sets(cfg)
    require_counts(cfg, widenings=0, points=1, most_points=1)
    for key in (key for key in cfg if str(key).endswith("_seconds")):
        if not all(type(value) in (int, float) and value >= 0 for value in _entries(cfg[key])):
            raise UserError(f"{key!s} must be a number of seconds, got {cfg[key]}")
    for name in as_list(cfg.dataset):
        axes = {}
        if n := _points(cfg, name, thins):
            axes["n"] = n
        if cfg.data[name].get("draws_dimension"):
            axes["d"] = cfg.get("d") or 2
        for values in product(*map(as_list, axes.values())):
            specs = grid(cfg, dataset=name, **dict(zip(axes, values, strict=True)))
            # Trial by trial, so that a slow spell of the machine meets all methods alike.
            yield from sorted(specs, key=lambda spec: spec[1])


def load_track(cfg: DictConfig, thins: bool = False) -> Data:
    """The data sets, with a note for each whose samples the track thins."""
    data, notes = load_data_sets(cfg), []
    for name, source in data.content.items():
        n = min(as_list(_points(cfg, name, thins) or math.inf))
        if n < getattr(source, "largest", 0):
            setting = "n" if thins else "most_points"
            notes.append(
                f"{cfg.experiment} draws {n} points at random from each larger sample of "
                f"{cfg.data[name].get('title', name)}; {setting}= sets that."
            )
    return replace(data, notes=(*data.notes, *notes))


def _points(cfg: DictConfig, name: str, thins: bool) -> Any:
    """How many points the data set's samples have at most, if that is set."""
    if thins or cfg.data[name].get("draws_points"):
        return cfg.n or for_data_set(cfg.points, name)
    return cfg.get("most_points") if cfg.data[name].kind == "own" else None


def require_counts(cfg: DictConfig, **least: int) -> None:
    """Refuse a setting, or an entry of its table by data set, that is below its least count."""
    for key, low in least.items():
        if any(type(value) is not int or value < low for value in _entries(cfg.get(key, low))):
            raise UserError(f"{key} must be a whole number of at least {low}, got {cfg[key]}")


def _entries(setting: Any) -> list[Any]:
    return list(setting.values()) if isinstance(setting, DictConfig) else [setting]


def request_of(cell: Cell, number: int, is_tuning: bool = False) -> Request:
    return Request(cell.run_seed, number, is_tuning, cell.setting.get("n"), cell.setting.get("d"))


def seed_of(request: Request, *purpose: Any) -> int:
    """A method's seed for a draw. It is the same for all, so that a method ties with its copy."""
    return int(request.rng("method", *purpose).integers(2**28))


def remembered(data: Data, key: Any, compute: Callable[[], Value]) -> Value:
    """`compute()`, once for all cells that this process measures on `data`."""
    global _remembered
    if _remembered[0] is not data:
        _remembered = data, {}
    values = _remembered[1]
    if repr(key) not in values:
        values[repr(key)] = compute()
    return values[repr(key)]


def distance(cell: Cell, method: Method, x: Sample, y: Sample, seed: int) -> float:
    require_memory(cell, len(x), len(y))
    with refusals_skipped(method):
        return float(method(x.points, y.points, x.weights, y.weights, seed=seed))


@contextmanager
def refusals_skipped(method: Method) -> Iterator[None]:
    """A rival that refuses the data, as BSP-OT does unequal sizes, is not run there."""
    try:
        yield
    except ValueError as error:
        if is_users(method.function) or isinstance(error, UserError):
            raise
        raise Skip(" ".join(str(error).split())) from None

"""Timing a method, with its warm-up apart."""

import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hcp_core import hcp, hilbert_order
from hcp_core._api.compiling import compile_exact_solvers
from tasks.harness.cells import Cell, Output, measured
from tasks.harness.memory import require_memory
from tasks.harness.worker import off_the_clock

Result = TypeVar("Result")
WARM_UP_POINTS = 24
_warm: set[Any] = set()


def warm_up(name: Any, call: Callable[[], Any]) -> None:
    """Run `call` once in this process, off the clock, to import and compile what it needs."""
    if name not in _warm:
        with off_the_clock(), warnings.catch_warnings(action="ignore"):
            call()
        _warm.add(name)


def timed(call: Callable[[], Result], repeat_for: float = 0.0) -> tuple[Result, float]:
    """The result of `call`, and the median seconds of as many calls as fill `repeat_for`."""
    times: list[float] = []
    while not times or sum(times) < repeat_for:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def warm_up_method(
    cell: Cell, x: np.ndarray, y: np.ndarray, weighted: bool = False, **offered: Any
) -> None:
    """Warm the cell's method on a few of the points, and the kernels that those do not reach."""
    require_memory(cell, len(x), len(y))
    few = min(WARM_UP_POINTS, len(x), len(y))
    weights = np.arange(few) + 1 if weighted else None
    # KeOps compiles anew for each dimension.
    name = cell.method.name, cell.order, cell.effort, x.shape[1:]
    warm_up(name, lambda: cell.method(x[:few], y[:few], weights, seed=0, **offered))

    def order_many() -> None:
        hilbert_order(np.random.default_rng(0).random((100_000, 2)), n_jobs=2)

    corners = np.eye(3)
    warm_up("costs", lambda: (hcp(corners, corners + 1), hcp(corners, corners[1:])))
    if cell.method.options.get("curve", "median") != "median":
        warm_up("ties", lambda: hilbert_order([0, 0.1, 1], curve="grid", k=1))
    if cell.method.function == "hcp_core.wasserstein":  # Its solver depends on the size.
        warm_up("exact solvers", compile_exact_solvers)
    if max(len(x), len(y)) > 50_000:
        warm_up("large", order_many)


def distance_and_time(
    cell: Cell, x: np.ndarray, y: np.ndarray, repeat_for: float = 0.0, **offered: Any
) -> Output:
    """The two records that most cells make."""
    warm_up_method(cell, x, y, **offered)
    distance, seconds = timed(lambda: cell.method(x, y, seed=cell.seed, **offered), repeat_for)
    yield measured("distance", distance)
    yield measured("seconds", seconds)


def distance_only(cell: Cell, x: np.ndarray, y: np.ndarray, **offered: Any) -> dict[str, Any]:
    """The one record of a cell whose time is of no interest."""
    warm_up_method(cell, x, y, **offered)
    return measured("distance", cell.method(x, y, seed=cell.seed, **offered))

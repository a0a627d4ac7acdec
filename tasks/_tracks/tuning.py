"""The one rule by which every method's knob, and a descent's step size, is chosen.

The values are tried in turn on the tuning data, and the best is kept; of equal ones, the first.
No dearer value is tried after one that took too long, unless the time hardly grows with the value.
Where the best lies at an edge, the list is continued past it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from omegaconf import DictConfig

from tasks.harness._knobs import as_record, column_of
from tasks.harness.cells import Cell, measured
from tasks.harness.methods import Method
from tasks.harness.timing import timed

Result = TypeVar("Result")
GROWTH = 1.5  # Of the time from one value to the next. Below it, a fixed cost dominates.


@dataclass(frozen=True)
class Tuning(Generic[Result]):
    """`tried` holds each value that gave a result, with that result, in the list's order."""

    tried: list[tuple[Any, Result]]
    best: int

    @property
    def value(self) -> Any:
        return self.tried[self.best][0]

    @property
    def result(self) -> Result:
        return self.tried[self.best][1]


def tune(
    values: list[Any],
    attempt: Callable[[Any], Result],
    score: Callable[[Result], float],
    widenings: int,
    seconds: Callable[[Result], float] = lambda _: 0.0,
    most_seconds: float = math.inf,
) -> Tuning[Result]:
    """The value of highest `score`, after at most `widenings` more beyond the edges.

    `seconds` gives the time of the attempt that has just been made, from its result.

    Example:
        >>> tune([1, 2, 4], lambda count: count, lambda count: -abs(count - 9), widenings=3).tried
        [(1, 1), (2, 2), (4, 4), (8, 8), (16, 16)]
    """
    tried: list[tuple[Any, Result]] = []
    times: list[float] = []
    is_too_dear = False

    def go_on(value: Any, place: int) -> None:
        nonlocal is_too_dear
        tried.insert(place, (value, result := attempt(value)))
        times.insert(place, seconds(result))
        is_too_dear |= len(times) > 1 and times[-1] > max(most_seconds, GROWTH * times[-2])

    def best() -> int:
        return max(range(len(tried)), key=lambda place: score(tried[place][1]))

    for value in values:
        try:
            go_on(value, len(tried))
        except Exception as error:
            if not tried or type(error).__name__ != "ConvergenceWarning":
                raise
            is_too_dear = True
        if is_too_dear:
            break
    for _ in range(widenings if len(tried) > 1 else 0):
        edge = best()
        inner = {0: 1, len(tried) - 1: edge - 1}.get(edge)
        if inner is None or score(tried[edge][1]) == score(tried[inner][1]):
            break
        value = _beyond(tried[edge][0], tried[inner][0])
        if value is None or (edge and is_too_dear):
            break
        try:
            go_on(value, len(tried) if edge else 0)
        except Exception:  # Nobody asked for this value, and the method need not take it.
            break
    return Tuning(tried, best())


def _beyond(edge: Any, inner: Any) -> Any:
    """The next value of a geometric progression, if there is one of the same kind."""
    if not all(type(value) in (int, float) and 0 < value < math.inf for value in (edge, inner)):
        return None
    value = edge * edge / inner
    value = round(value) if type(edge) is type(inner) is int else float(f"{value:.2g}")
    return value if value not in (0, edge) else None


def tune_knob(
    method: Method,
    cfg: DictConfig,
    attempt: Callable[[Method], Result],
    score: Callable[[Result], float],
    most_values: int | None = None,
) -> Tuning[Result]:
    """`tune` for a method's knob. With `most_values`, only so many are tried."""
    values = method.knob_values[:most_values]
    widenings = cfg.widenings if most_values is None else 0
    seconds = 0.0

    def timed_attempt(value: Any) -> Result:
        nonlocal seconds
        result, seconds = timed(lambda: attempt(method.turned(value)))
        return result

    return tune(values, timed_attempt, score, widenings, lambda _: seconds, cfg.tuning_seconds)


def knob_at(method: Method, value: Any) -> dict[str, Any]:
    """The column of the records that holds the knob's value."""
    return {column_of(method.knob): as_record(value)} if method.knob else {}


def tuning_records(
    cell: Cell, tuning: Tuning[Result], metrics: Callable[[Result], dict[str, float]]
) -> Iterator[dict[str, Any]]:
    """What each value gave on the tuning data. The first trial holds it for all."""
    for value, result in tuning.tried if cell.trial == 0 else ():
        for metric, score in metrics(result).items():
            yield measured(f"tuning_{metric}", score, **knob_at(cell.method, value))

"""One descent: the points at steps that grow geometrically, and W there when it is asked for."""

import math
import statistics
import sys
from dataclasses import dataclass, field, replace

import numpy as np

from hcp_core import wasserstein
from tasks._tracks.cells import refusals_skipped, seed_of
from tasks.datasets._registry.samples import Request, Sample
from tasks.harness.cells import Cell
from tasks.harness.errors import Skip
from tasks.harness.memory import require_memory
from tasks.harness.methods import Method
from tasks.harness.worker import off_the_clock
from tasks.models.flow import flow

GROWTH = 1.25  # From one kept step to the next.
SHOWN_EVERY = 3  # Of the kept steps.
REFEREE_TOL = 1e-4
FEWEST_STEPS = 3  # For a median of their times.


@dataclass(frozen=True)
class Limits:
    """A descent lasts for `seconds` and for `steps`, unless those would pass `most_seconds`."""

    steps: int
    seconds: float
    most_seconds: float


@dataclass
class Path:
    """`points` holds the kept steps. `step_seconds` is a median, which one stall cannot bend."""

    start: Sample
    target: Sample
    limits: Limits
    points: dict[int, np.ndarray]
    step_seconds: float
    _w: dict[int, float] = field(default_factory=dict)

    def left_at(self, step: float) -> float:
        """W in per cent of the first, between the kept steps beside it. Infinite past the last."""
        before = max(kept for kept in self.points if kept <= step)
        after = min((kept for kept in self.points if kept >= step), default=None)
        if after is None or not math.isfinite(self._w_at(after)):
            return math.inf
        w = np.interp(step, [before, after], [self._w_at(before), self._w_at(after)])
        return float(100 * w / self._w_at(0))

    def range(self, first: float, last: float) -> tuple[float, float]:
        """The least and the most that is left between two steps."""
        last = min(last, max(self.points))
        steps = [first, last, *(kept for kept in self.points if first < kept < last)]
        values = [left for left in map(self.left_at, steps) if math.isfinite(left)] or [math.inf]
        return min(values), max(values)

    def shown_steps(self) -> list[int]:
        steps = [step for step in self.points if 0 < step <= self.limits.steps][::-SHOWN_EVERY]
        return [step for step in reversed(steps) if math.isfinite(self.left_at(step))]

    def _w_at(self, step: int) -> float:
        if step not in self._w:
            x, y, a, b = (
                self.points[step],
                self.target.points,
                self.start.weights,
                self.target.weights,
            )
            with off_the_clock():
                is_finite = np.isfinite(x).all()
                self._w[step] = wasserstein(x, y, a, b, tol=REFEREE_TOL) if is_finite else math.inf
            if step == 0 and self._w[0] == 0:
                raise Skip("the two samples are equal")
        return self._w[step]


def descend(
    cell: Cell,
    method: Method,
    request: Request,
    pair: tuple[Sample, Sample],
    step_size: float,
    limits: Limits,
) -> Path:
    start, target = pair
    require_memory(cell, len(start), len(target))
    spread = float(np.sqrt(target.points.var(0).mean())) or 1.0
    kept: dict[int, np.ndarray] = {}
    times: list[float] = []
    due, elapsed = 0, 0.0
    with refusals_skipped(method):
        for step, seconds, points in flow(
            replace(cell, method=method),
            np.asarray(start.points, float),
            np.asarray(target.points, float),
            sys.maxsize,
            step_size * spread,
            (start.weights, target.weights),
            seed=seed_of(request),
        ):
            times += [seconds - elapsed] if step else []
            elapsed, has_diverged = seconds, not np.isfinite(points).all()
            if step < due and step != limits.steps and not has_diverged:
                continue
            kept[step], due = points.copy(), max(due, math.ceil(GROWTH * step))
            if step and (has_diverged or _has_ended(step, statistics.median(times), limits)):
                break
    return Path(start, target, limits, kept, statistics.median(times))


def _has_ended(step: int, step_seconds: float, limits: Limits) -> bool:
    is_too_slow = step >= FEWEST_STEPS and limits.steps * step_seconds > limits.most_seconds
    return step * step_seconds >= limits.seconds and (step >= limits.steps or is_too_slow)

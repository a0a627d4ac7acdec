"""The k nearest samples, by solving as few transport problems as the lower bounds allow.

The reference is Seidl and Kriegel, "Optimal multi-step k-nearest neighbor search" (1998). The
sample with the least lower bound goes next: its bound is tightened, or else it is solved. The
search ends when every bound left has passed the k-th distance. In this order a sample is solved
only if its bound lies under the final k-th distance, so no upper bound could spare a solve.

Ours takes small problems in batches, since a call from Python costs more than one of them.
"""

import math
from functools import partial

import numpy as np

from hcp_core._base.threads import thread_map
from hcp_core._costs.contract import Cost
from hcp_core._solvers.batch import Batch, Solutions, Wanted
from hcp_core._solvers.choice import EXACT_UP_TO, dense_work
from hcp_core._solvers.neighbours.chords import chord_cost, chord_error, chord_points
from hcp_core._solvers.neighbours.coarse import FEWEST_POINTS, MOST_PAIRS, coarse_distance
from hcp_core._solvers.neighbours.relaxed import Relaxed
from hcp_core._solvers.neighbours.sketches import Sketcher
from hcp_core._solvers.neighbours.stored import PROJECTED_AXES, Cloud, Stored, Units, margin
from hcp_core._solvers.problem import SQUARED, Options, Problem
from hcp_core._solvers.solve import solve

BATCH_WORK = 2e6  # Some tenths of a millisecond.
LOOK_AHEAD = 3  # Bounds are tightened for so many batches at once, since they cost far less.
TIE = 1e-13  # Distances this close, as a share, differ by rounding alone.
# This much of `tol` rules out no sample. It would save hardly a solve, and could lose a tie.
UNUSED_TOL = 1e-3


class LowerBounds:
    """Lower bounds from any query to the stored `samples`, in the caller's units."""

    def __init__(self, samples: Stored, cost: Cost) -> None:
        self.samples, self.sizes, self.cost = samples, np.diff(samples.offsets), cost
        self.dim, self._chord_cost = samples.points.shape[1], chord_cost(cost)
        self._chords = chords = samples._replace(points=chord_points(cost, samples.points))
        self._axes, self._error = chords.points.shape[1], chord_error(cost, samples.points)
        self._marginals = Sketcher(self._chord_cost, self._axes, int(self.sizes.max()))
        with np.errstate(all="ignore"):
            self._units = Units.of(chords)
            scaled = (self._units.scaled(chords.cloud(number)) for number in range(chords.size))
            summaries = [(self._marginals.sketch(cloud), margin(cloud)) for cloud in scaled]
            self._sketches, self._margins = map(np.array, zip(*summaries, strict=True))
            is_wide = self._axes > PROJECTED_AXES
            self._relaxed = Relaxed(self._chord_cost, chords, self._units) if is_wide else None

    def to_all(self, query: Cloud) -> np.ndarray:
        """(S,) quick bounds."""
        with np.errstate(all="ignore"):
            query, slack = self._scaled(query)
            bounds = self._marginals.bounds(self._marginals.sketch(query), self._sketches)
            if self._relaxed is not None:
                bounds = np.fmax(bounds, self._relaxed.bounds(query))
            return np.fmax(bounds - self._margins - slack, 0) * self._units.length

    def can_tighten(self, query: Cloud) -> np.ndarray:
        """(S,) whether `tighter` is worth its time."""
        size = len(query.points)
        suits = (np.minimum(size, self.sizes) >= FEWEST_POINTS) & (size * self.sizes <= MOST_PAIRS)
        return suits & (self.dim > 1 and self._axes <= PROJECTED_AXES)

    def tighter(self, query: Cloud, number: int) -> float:
        with np.errstate(all="ignore"):
            (x, slack), y = self._scaled(query), self._units.scaled(self._chords.cloud(number))
            if len(x.points) < len(y.points):
                x, y = y, x
            arrays, cost = (
                (x.points, y.points, x.weights.copy(), y.weights.copy()),
                self._chord_cost,
            )
            bound = coarse_distance(cost, cost.p, *arrays, cost == SQUARED)
            return float(np.fmax(bound - self._margins[number] - slack, 0) * self._units.length)

    def _scaled(self, query: Cloud) -> tuple[Cloud, float]:
        """The query where the bounds are computed, and what they give way by for its sake."""
        scaled = self._units.scaled(Cloud(chord_points(self.cost, query.points), query.weights))
        error = self._error + chord_error(self.cost, query.points)
        return scaled, margin(scaled) + error / self._units.length


def nearest(
    bounds: LowerBounds, query: Cloud, k: int, options: Options, left_out: int = -1
) -> tuple[np.ndarray, np.ndarray]:
    """The distances (k,) and the numbers (k,) of the nearest samples, other than `left_out`."""
    lower, is_loose = bounds.to_all(query), bounds.can_tighten(query)
    work = dense_work(bounds.cost, len(query.points), bounds.sizes.mean(), bounds.dim)
    waiting, distances, numbers = np.arange(len(lower)), np.empty(0), np.empty(0, np.int64)
    waiting = waiting[waiting != left_out]
    ceiling, tighten = math.inf, partial(bounds.tighter, query)
    while len(waiting):
        options.deadline.check()
        # Until k are solved, those with the least bounds are needed in any case.
        count = max(k - len(numbers), int(BATCH_WORK / work), 1)
        ahead = _least(waiting, lower, LOOK_AHEAD * count)
        batch, loose = ahead[:count], ahead[is_loose[ahead]]
        if is_loose[batch].any():
            tighter = thread_map(tighten, loose.tolist(), options.threads)
            lower[loose], is_loose[loose] = np.maximum(lower[loose], tighter), False
        else:
            solved = _distances(bounds, query, batch, ceiling, options)
            distances, numbers = _ranked(np.append(distances, solved), np.append(numbers, batch))
            distances, numbers, lower[batch] = distances[:k], numbers[:k], np.nan
        if len(numbers) == k:
            ceiling = distances[-1] * (1 + TIE) / (1 + max(options.tol - UNUSED_TOL, 0))
        waiting = waiting[lower[waiting] <= ceiling]  # NaN marks the solved.
        if ceiling == 0:  # Only a copy of the query that comes earlier can still enter.
            waiting = waiting[waiting < numbers[-1]]
    return distances, numbers


def _least(waiting: np.ndarray, lower: np.ndarray, count: int) -> np.ndarray:
    """The `count` of `waiting` with the least bounds, in their order. Ties go by number."""
    bounds, count = lower[waiting], min(count, len(waiting))
    within = np.flatnonzero(bounds <= np.partition(bounds, count - 1)[count - 1])
    return waiting[within[bounds[within].argsort(kind="stable")[:count]]]


def _ranked(distances: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both by rising distance. Tied samples go by their numbers."""
    order = distances.argsort(kind="stable")
    distances, numbers = distances[order], numbers[order]
    ties = np.append(0, distances[1:] * (1 - TIE) > distances[:-1]).cumsum()
    return distances, numbers[np.lexsort((numbers, ties))]


def _distances(
    bounds: LowerBounds, query: Cloud, chosen: np.ndarray, ceiling: float, options: Options
) -> np.ndarray:
    """Upper bounds within `tol`, or infinity where a solve proves a sample beyond `ceiling`."""
    distances = np.empty(len(chosen))
    # Only the multiscale solver has bounds to show before it ends.
    is_long = (len(query.points) * bounds.sizes[chosen] > EXACT_UP_TO) & (
        bounds.dim <= PROJECTED_AXES
    )
    if len(short := chosen[~is_long]):
        pairs = np.stack([np.zeros_like(short), 1 + np.arange(len(short))], 1)
        samples = bounds.samples.after(query, short)
        distances[~is_long] = Solutions(
            Batch(samples, pairs, bounds.cost), options, Wanted.NOTHING
        ).upper
    for place in np.flatnonzero(is_long):
        other = bounds.samples.cloud(chosen[place])
        problem = Problem(query.points, other.points, query.weights, other.weights, bounds.cost)
        distances[place] = _unless_beyond(problem, ceiling, options)
    return distances


class _BeyondCeilingError(Exception):
    """Ends a solve whose result can no longer matter."""


def _unless_beyond(problem: Problem, ceiling: float, options: Options) -> float:
    def stop_if_beyond(lower: float, upper: float) -> None:
        if lower > ceiling:
            raise _BeyondCeilingError

    try:
        return solve(problem, options._replace(callback=stop_if_beyond, needs_plan=False)).upper
    except _BeyondCeilingError:
        return math.inf

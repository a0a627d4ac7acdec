"""Many exact problems at once, with the small ones in one compiled loop."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import thread_map
from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._curves.ordering import order_rows
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.curve import Curve
from hcp_core._jit.memory import frozen, writable
from hcp_core._solvers.batch_kernels import (
    Evidence,
    Samples,
    costs_in_order,
    solve_matrices,
    solve_samples,
)
from hcp_core._solvers.choice import SOLVING_AXES, dense_work, is_on_line, is_small
from hcp_core._solvers.dense.proof import PAIRS
from hcp_core._solvers.masses import moved_share
from hcp_core._solvers.problem import (
    NO_PENALTIES,
    TRUSTED_COSTS,
    InfeasibleError,
    Marginals,
    Options,
    Problem,
    ignores_shifts,
)
from hcp_core._solvers.solve import solve

CALL_WORK = 5e7  # One call of a kernel then takes some tens of milliseconds.
THREAD_WORK = 1e6  # Less than this is not worth a second thread.
GRACE_SECONDS = 0.1  # Couplings in curve order get this long, however little time there is.


class Batch(NamedTuple):
    """One problem for each of the `pairs` (P, 2) of sample numbers.

    The weights may hold zeros, and the points may be float32. There are `penalties` (N,) for all
    points or for none, and `matrices` (P, n, m) for all pairs or for none. One matrix,
    (1, n, m), serves them all.
    """

    samples: Collection
    pairs: np.ndarray
    cost: Cost
    mass: float = 1.0
    penalties: np.ndarray | None = None
    matrices: np.ndarray | None = None

    @property
    def moves_all(self) -> bool:
        return self.mass == 1 and self.penalties is None

    @property
    def is_normalised(self) -> bool:
        """Whether the samples are distributions of points."""
        return self.penalties is None and self.matrices is None

    def problem(self, pair: int) -> Problem:
        points, weights, penalties = self.samples.points, self.samples.weights, self.penalties
        x, y = map(self.samples.span, self.pairs[pair])
        a, b = (None, None) if weights is None else (weights[x], weights[y])
        marginals = Marginals(
            self.mass, None if penalties is None else (penalties[x], penalties[y])
        )
        matrix = None if self.matrices is None else self.matrices[pair % len(self.matrices)]
        return Problem(points[x], points[y], a, b, self.cost, marginals, matrix)

    def for_kernels(self) -> Samples:
        points, weights = self.samples.points, self.samples.weights
        weights = np.ones(len(points)) if weights is None else weights
        penalties = NO_PENALTIES if self.penalties is None else self.penalties
        return Samples(
            writable(points), writable(weights), writable(penalties), self.samples.offsets
        )


class Wanted(IntEnum):
    """What is kept beside the distances."""

    NOTHING = 0
    PLANS = 1
    POTENTIALS_TOO = 2


class Solutions:
    """A batch's bounds `lower` and `upper` (P,), and their `evidence`.

    A pair's potentials are those for points in its entry of `units` (P,).
    """

    def __init__(self, batch: Batch, options: Options, wanted: Wanted) -> None:
        self._batch, self._options = batch, options._replace(needs_plan=bool(wanted))
        self._sizes, self._wanted, count = (
            batch.samples.sizes[batch.pairs],
            wanted,
            len(batch.pairs),
        )
        self.lower, self.upper = np.zeros(count), np.full(count, np.nan)
        self.units, self._is_open = np.ones(count), np.ones(count, bool)
        self.evidence = _empty_evidence(self._sizes, bool(wanted))
        is_sparse = isinstance(batch.matrices, list)
        if count > 1 and options.callback is None and not is_sparse:
            with np.errstate(all="ignore"):
                self._solve_together()
        left = self._due(np.flatnonzero(self._is_open))
        at_once, per_pair = self._options.shared_among(len(left))
        solve_pair = partial(self._solve_pair, options=per_pair)
        thread_map(solve_pair, left.tolist(), at_once, options.deadline.cancel)

    def _solve_together(self) -> None:
        batch, seconds = self._batch, self._options.deadline.left()
        dim = batch.samples.points.shape[1]
        is_sorted = is_on_line(batch.cost, dim, batch.moves_all) and batch.matrices is None
        # Under a time limit each pair first gets an upper bound, so that it need not be begun.
        if seconds < math.inf and batch.matrices is None and not self._wanted:
            self.upper = _bounds_through_one_point(batch)
        if batch.is_normalised and (is_sorted or seconds < math.inf):
            grace = None if self._wanted else max(seconds, GRACE_SECONDS)
            self._couple_in_order(
                Deadline(grace), is_sorted and self._wanted < Wanted.POTENTIALS_TOO
            )
        if not is_sorted:
            self._solve_small()

    def _due(self, pairs: np.ndarray) -> np.ndarray:
        """All of them, or once time has run out, those that have no bound yet."""
        return pairs if self._options.deadline.left() > 0 else pairs[np.isnan(self.upper[pairs])]

    def _solve_small(self) -> None:
        batch, deadline = self._batch, self._options.deadline
        if not len(pairs := self._due(np.arange(len(batch.pairs)))):
            return
        n, m = self._sizes[pairs].T
        shape = batch.cost, n, m, batch.samples.points.shape[1]
        suits, samples = is_small(*shape), batch.for_kernels()
        if self._wanted == Wanted.POTENTIALS_TOO:  # The kernels give weightless points none.
            is_full = np.logical_and.reduceat(samples.weights, samples.offsets[:-1])
            suits &= is_full[batch.pairs[pairs]].all(1)
        if batch.matrices is None:
            loop = partial(solve_samples, batch.cost, ignores_shifts(batch.cost, batch.moves_all))
        else:
            loop = partial(solve_matrices, frozen(np.asarray(batch.matrices, np.float64)))

        def solve_part(chosen: np.ndarray) -> None:
            if not len(chosen := self._due(chosen)):
                return
            given = samples, batch.pairs, chosen, moved_share(batch.mass), self.evidence
            is_proved = deadline.run(partial(loop, *given), is_short=True)
            primal, dual = self.evidence.objectives[chosen].T
            lower = np.where(is_proved, primal, dual)
            if batch.matrices is None:
                primal, lower = (bound.clip(0) ** (1 / batch.cost.p) for bound in (primal, lower))
            has_plan = ~np.isnan(primal)
            self.lower[chosen[has_plan]] = lower[has_plan]
            self.upper[chosen[has_plan]] = primal[has_plan]
            self._is_open[chosen] = ~is_proved

        self._in_parts(solve_part, pairs[suits], dense_work(*shape)[suits])

    def _solve_pair(self, pair: int, options: Options) -> None:
        if options.deadline.left() <= 0 and not np.isnan(self.upper[pair]):
            return
        try:
            solution = solve(self._batch.problem(pair), options)
        except InfeasibleError as error:
            error.pair = pair
            raise
        self.lower[pair], evidence = solution.lower, self.evidence
        if options.deadline.left() <= 0 and solution.upper > self.upper[pair]:
            return
        self.upper[pair], start = solution.upper, evidence.starts[pair]
        if self._wanted:
            rows, cols, mass = solution.entries
            places, evidence.counts[pair, PAIRS] = slice(start, start + len(mass)), len(mass)
            evidence.rows[places], evidence.cols[places], evidence.mass[places] = rows, cols, mass
        if self._wanted == Wanted.POTENTIALS_TOO:
            if self._batch.is_normalised and solution.upper:  # The cost itself may overflow.
                self.units[pair] = solution.upper
            potentials = np.concatenate(solution.potentials(self.units[pair]))
            evidence.potentials[start : start + len(potentials)] = potentials

    def _couple_in_order(self, deadline: Deadline, is_optimal: bool) -> None:
        """HCP's plans, which on a line are the sorted ones."""
        batch, (points, weights, penalties, offsets) = self._batch, self._batch.for_kernels()
        order = order_rows(points, batch.samples.weights, offsets, Curve(), self._options.threads)
        samples = Samples(points[order], weights[order], penalties, offsets)
        given_rows = order - offsets[:-1].repeat(batch.samples.sizes)

        def couple(chosen: np.ndarray) -> None:
            if deadline.left() > 0:
                given = samples, given_rows, batch.pairs, chosen, batch.mass, self.evidence
                distances = costs_in_order(batch.cost, *given) ** (1 / batch.cost.p)
                self.upper[chosen] = distances
                if is_optimal:
                    self.lower[chosen], self._is_open[chosen] = distances, np.isnan(distances)

        work = self._sizes.sum(1) * (points.shape[1] * batch.cost.work + SOLVING_AXES)
        self._in_parts(couple, np.arange(len(work)), work)

    def _in_parts(
        self, function: Callable[[np.ndarray], None], pairs: np.ndarray, work: np.ndarray
    ) -> None:
        """In runs that are short enough to share out evenly, and to be interrupted."""
        if len(pairs):
            done, threads = work.cumsum(), self._options.threads
            each = min(CALL_WORK, max(done[-1] / (4 * threads), THREAD_WORK))
            cuts = np.unique(done.searchsorted(np.arange(each, done[-1], each)))
            thread_map(function, np.split(pairs, cuts[cuts > 0]), threads)


def _bounds_through_one_point(batch: Batch) -> np.ndarray:
    """(P,) upper bounds by the triangle inequality, which take no longer than writing them down.

    They are NaN where floats may have spoilt them, or no plan may exist.
    """
    (points, weights, penalties, offsets), p = batch.for_kernels(), batch.cost.p
    rows, pivot = np.arange(len(points), dtype=np.int32), weights.argmax()
    costs = pair_costs(batch.cost, points, points, rows, np.full_like(rows, pivot))
    costs = np.where(costs < TRUSTED_COSTS[1], costs, np.nan)

    def sums(values: np.ndarray | float) -> np.ndarray:
        return np.add.reduceat(np.where(weights > 0, weights * values, 0), offsets[:-1])

    totals, (x, y) = sums(1.0), batch.pairs.T
    radii = sums(costs) * (batch.mass / totals if batch.penalties is None else 1)
    radii = (radii + TRUSTED_COSTS[0] ** 0.5) ** (1 / p)
    if batch.penalties is None:
        return radii[x] + radii[y]
    # Only the mass that must move does, and all other may pay its penalty.
    needed, paid = sums(np.isinf(penalties)), sums(np.nan_to_num(penalties, posinf=0))
    moving = np.where(needed[x] + needed[y] > 0, (radii[x] + radii[y]) ** p, 0)
    fits = (needed[x] <= totals[y]) & (needed[y] <= totals[x])
    return np.where(fits, (moving + paid[x] + paid[y]) ** (1 / p), np.nan)


def _empty_evidence(sizes: np.ndarray, keeps_plans: bool) -> Evidence:
    places = sizes.sum(1) + 1 if keeps_plans else np.zeros(len(sizes), np.int64)
    rows, cols = np.zeros((2, places.sum()), np.int32)
    mass, potentials = np.zeros((2, len(rows)))
    objectives, counts = np.full((len(sizes), 2), np.nan), np.zeros((len(sizes), 3), np.int64)
    flow = np.zeros(len(rows), np.int64)
    return Evidence(
        places.cumsum() - places, objectives, counts, rows, cols, flow, mass, potentials
    )

"""The free-support Wasserstein barycentre, by block coordinate descent from several starts.

The fixed-point iteration of Cuturi and Doucet (2014) couples each sample to the barycentre. That
holds the sample's own points, which draw its old plan back, so the iteration stalls early. Here
each sample in turn is coupled to the mean of the *other* samples. Where plans are permutations,
that is its best plan given the rest, and two samples need one step. Where plans split points it may
be worse, so a step is kept only if it gains, and fixed-point steps end the descent.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hcp_core._base.threads import thread_map
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.plan import Plan
from hcp_core._solvers.problem import Options, Problem
from hcp_core._solvers.solve import solve

# Samples of a few points or clusters have local optima several per cent apart.
STARTS, STARTS_IF_LARGE, LARGE = 5, 3, 1000
# A few points that split the samples' have more such optima than there are samples to start from.
RANDOM_STARTS, FEW = 5, 32
MANY = 100  # From this many points on, one start may do.
ROUNDING = 1e-12  # Objectives closer than this share are equal.


@dataclass(frozen=True)
class Iterate:
    """One plan for each sample, and what follows from them.

    Attributes:
        plans: From the barycentre's points to each sample.
        images: (S, size, d), where each plan takes each point on average.
        objective: The plans' mean cost, with each point at the mean of its images.
    """

    plans: list[Plan]
    images: np.ndarray
    objective: float


class Descent:
    """The search for the best plans, for samples of arrays. No weight and no share may be 0.

    Attributes:
        best: The best iterate so far, for the centred samples. At first it has the curves' plans.
        converged: Whether every descent ended before its rounds ran out.
    """

    def __init__(
        self,
        samples: list[Sample],
        shares: np.ndarray,
        curve_plans: list[Plan],
        options: Options,
    ) -> None:
        self.samples, self.means, self.unit = _centred(samples)
        self.shares, self.options = shares, options
        self.size = curve_plans[0].shape[0]
        self.permutations = all(s.weights is None and s.size == self.size for s in samples)
        self.along_curves = self.best = self._iterate(curve_plans)
        self.converged = True

    def objective(self) -> float:
        """The best objective so far, for the samples as they were given."""
        shift_cost = self.shares @ ((self.means - self.shares @ self.means) ** 2).sum(1)
        return float(self.best.objective + shift_cost) * self.unit * self.unit

    def plan_to(self, sample: Sample) -> Plan:
        """The optimal plan from the best points so far to any sample."""
        # Each side gets a unit of its own, since unequal spreads too would use up the tolerance.
        (centre,), _, _ = _centred([Sample(_mean(self.best.images, self.shares)[None])])
        (centred,), _, _ = _centred([sample])
        return _optimal_plan(centre.points[0], centred, self.options)

    def rounds(self, tol: float, max_iter: int) -> Iterator[None]:
        """Improve `best`, and yield after each round. The deadline raises `OutOfTimeError`."""
        _, _, dim = self.best.images.shape
        # On a line, and for copies of one sample, the curves' plans are optimal.
        if dim == 1 or self.size == 1 or math.sqrt(self.best.objective) < np.finfo(float).eps:
            return
        if self.permutations and len(self.samples) == 2:
            self._keep_if_best(self._start_at_sample(0))
            yield
            self.options.deadline.check()
            return
        for start in self._starts():
            yield from self._descend(start, tol, max_iter)

    def _starts(self) -> Iterator[Iterate]:
        count = STARTS if self.size <= LARGE else STARTS_IF_LARGE
        for number in sorted(np.argsort(-self.shares, kind="stable")[:count]):
            yield self._start_at_sample(number)
            if self._is_fine_grained():
                break
        if self.size <= FEW and not self.permutations:
            rng = np.random.default_rng(0)
            pooled = np.concatenate(self.along_curves.images)
            for _ in range(RANDOM_STARTS):
                yield self._start_at(rng.choice(pooled, self.size, replace=False))
        if self.best is self.along_curves:
            yield self.along_curves

    def _is_fine_grained(self) -> bool:
        """Whether many points move about as far as to their neighbours.

        The objective is then a sum of many small choices, in which the luck of a start evens out.
        """
        if self.size < MANY:
            return False
        steps = np.diff(self.along_curves.images, axis=1)
        spacing = self.shares @ np.median(np.einsum("snd,snd->sn", steps, steps), axis=1)
        return bool(spacing > self.best.objective / 2)

    def _start_at_sample(self, number: int) -> Iterate:
        sample, curve_plan = self.samples[number], self.along_curves.plans[number]
        if sample.weights is None and sample.size == self.size:
            return self._start_at(self.along_curves.images[number], {number: curve_plan})
        # Points of the sample itself. Means of its stretches would huddle in many dimensions.
        order = curve_plan.cols[np.diff(curve_plan.cols, prepend=-1) != 0]
        evenly = (2 * np.arange(self.size) + 1) * len(order) // (2 * self.size)
        return self._start_at(sample.points[0, order[evenly]])

    def _start_at(self, points: np.ndarray, known: dict[int, Plan] | None = None) -> Iterate:
        """The optimal plans from `points`, of which some may be `known`."""
        plans = dict(known or {})
        missing = [number for number in range(len(self.samples)) if number not in plans]
        at_once, options = self.options.shared_among(len(missing))

        def plan_to(number: int) -> Plan:
            options.deadline.check()
            return _optimal_plan(points, self.samples[number], options)

        solved = thread_map(plan_to, missing, at_once, options.deadline.cancel)
        plans.update(zip(missing, solved, strict=True))
        return self._iterate([plans[number] for number in range(len(plans))])

    def _descend(self, iterate: Iterate, tol: float, max_iter: int) -> Iterator[None]:
        inertias = [0.0] if self.permutations else [0.0, 0.5, 1.0]
        if len(self.samples) == 1:  # There are no others.
            inertias = [1.0]
        to_beat = self.best
        self._keep_if_best(iterate)
        yield
        for _ in range(max_iter):
            before, iterate = iterate, self._round(iterate, inertias[0])
            self._keep_if_best(iterate)
            yield
            gain = before.objective - iterate.objective
            # Gains shrink quickly, so a descent that is further behind than this stays behind.
            hopeless = iterate.objective - 2 * gain > to_beat.objective * (1 - tol)
            if gain <= tol * before.objective or hopeless:
                del inertias[0]
            if not inertias:
                return
        self.converged = self.converged and gain <= tol * before.objective

    def _round(self, iterate: Iterate, inertia: float) -> Iterate:
        """Couple each sample anew, one after the other.

        `inertia` is how much of its share stays in the points that it is coupled to. 1 is the
        fixed-point step.
        """
        plans, images = list(iterate.plans), iterate.images.copy()
        for number, sample in enumerate(self.samples):
            shares = self.shares.copy()
            shares[number] *= inertia
            self.options.deadline.check()
            plan = _optimal_plan(_mean(images, shares), sample, self.options)
            image = plan.barycentric_map(sample.points[0])
            shares[number] = 0
            others, their_share = _mean(images, shares), shares.sum()
            # All of the objective that depends on this plan, over the sample's share.
            old, new = (
                _cost(candidate, means, sample) + their_share * _mean_square(means - others)
                for candidate, means in ((plans[number], images[number]), (plan, image))
            )
            if new < old:
                plans[number], images[number] = plan, image
        return self._iterate(plans, images)

    def _keep_if_best(self, iterate: Iterate) -> None:
        # Rounding must not choose among starts that end alike, whose rows come in other orders.
        if iterate.objective < self.best.objective * (1 - ROUNDING):
            self.best = iterate

    def _iterate(self, plans: list[Plan], images: np.ndarray | None = None) -> Iterate:
        if images is None:
            pairs = zip(plans, self.samples, strict=True)
            images = np.stack([plan.barycentric_map(sample.points[0]) for plan, sample in pairs])
        points = _mean(images, self.shares)
        costs = [_cost(plan, points, s) for plan, s in zip(plans, self.samples, strict=True)]
        return Iterate(plans, images, float(self.shares @ costs))


def _optimal_plan(points: np.ndarray, sample: Sample, options: Options) -> Plan:
    """From equally weighted points."""
    weights = None if sample.weights is None else sample.weights[0]
    entries = solve(Problem(points, sample.points[0], None, weights), options).entries
    return Plan(*entries, (len(points), sample.size))


def _mean(images: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.einsum("s,snd->nd", shares / (shares.sum() or 1), images)


def _mean_square(gaps: np.ndarray) -> float:
    return float(np.einsum("nd,nd->", gaps, gaps)) / len(gaps)


def _cost(plan: Plan, points: np.ndarray, sample: Sample) -> float:
    """The cost of `plan` from `points` to `sample`."""
    gaps = points[plan.rows] - sample.points[0, plan.cols]
    return float(np.einsum("e,ed,ed->", plan.mass, gaps, gaps))


def _centred(samples: list[Sample]) -> tuple[list[Sample], np.ndarray, float]:
    """Each sample around its mean, the (S, d) means around a common point, and the unit of both.

    Shifting or scaling a sample changes no optimal plan. But a shift's cost would use up the
    tolerance, and far from 1 squares leave the range of floats.
    """
    # Halves cannot overflow in a difference.
    middle = np.quantile(samples[0].points[0], 0.5, axis=0, method="lower") / 2
    halves = [sample.points[0] / 2 - middle for sample in samples]
    exponent = int(np.frexp(max(abs(half).max() for half in halves))[1])
    clouds = [np.ldexp(half, 1 - exponent) for half in halves]
    means = [s.probabilities()[0] @ cloud for s, cloud in zip(samples, clouds, strict=True)]
    centred = [
        replace(sample, points=(cloud - mean)[None])
        for sample, cloud, mean in zip(samples, clouds, means, strict=True)
    ]
    return centred, np.array(means), 2 * 2.0 ** (exponent - 1)

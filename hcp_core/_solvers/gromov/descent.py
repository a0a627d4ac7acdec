"""A local optimum of the Gromov-Wasserstein cost, by turns in the plan and its cross-covariance.

For a fixed cross-covariance U S Vᵀ, the best plan is the W₂ plan between the points
(2 √S Uᵀx, ‖x‖²) and (2 √S Vᵀy, ‖y‖²). That is the usual conditional-gradient step (Peyré, Cuturi
and Solomon, 2016), in min(d, d′) + 1 dimensions.

Ours tries many starts with HCP's plans, which cost a sort each. They descend on coarse versions of
the shapes, fewer on each finer one, so that all points need only a step or two. HCP's plans and
the coarse levels can both lose a good start, so where it costs little some starts skip them.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hcp_core._curves.ordering import order_sample
from hcp_core._inputs.curve import as_curve
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.gromov.shapes import Shape, fixed_cost, moments, plan_cost
from hcp_core._solvers.gromov.starts import Coupler
from hcp_core._solvers.monotone.coupling import couple
from hcp_core._solvers.plan import as_plan
from hcp_core._solvers.problem import Entries, Options, Problem
from hcp_core._solvers.solve import solve

TRIAL_STEPS = 2  # With HCP's plans, from each start.
HCP_FINALISTS = 6
COARSEST, GROWTH = 64, 5  # Points of the first coarse level, and the factor to the next.
SURVIVING_POINTS = 4000  # A level goes on from as many optima as make up this many points.
SAME_OPTIMUM = 0.05  # Two are one if their covariances differ by less than this share of the cost.
SETTLED = 0.01  # A descent ends when the covariance gains less than this share of `tol`.
MOST_STEPS = 200
BLURRED = 1e-10  # A cost under this share of its fixed part has lost its digits in the moments.
ISOMETRIC = 1e-26  # And under this share, the shapes are one but for rounding.
THIN = 0.1  # HCP would halve an axis this much shorter than the longest as often as that one.
MEDIAN_CURVE = as_curve("median", None, "compiled", None)


class Guide(NamedTuple):
    """A cross-covariance to start from, and the cost that it has led to on any level."""

    cost: float
    covariance: np.ndarray


class State(NamedTuple):
    """A plan, its cost and its cross-covariance, and whether a further step would gain little."""

    cost: float
    covariance: np.ndarray
    plan: Entries
    is_settled: bool

    @property
    def guide(self) -> Guide:
        return Guide(self.cost, self.covariance)


Shapes = tuple[Shape, Shape]


class Descent:
    """`options` are those of W₂, and their `tol` counts for this distance too."""

    def __init__(self, x: Shape, y: Shape, options: Options) -> None:
        self._shapes, self._options, self._fixed = (x, y), options, fixed_cost(x, y)

    def by_hcp(self, guesses: Iterable[np.ndarray]) -> State:
        """The best that HCP's plans alone reach."""
        best, guides = self._trials(guesses)
        return self._finished(best, guides[:HCP_FINALISTS], self._hcp_plan)

    def by_wasserstein(self, guesses: Iterable[np.ndarray]) -> State:
        best, guides = self._trials(guesses)
        size, counts = max(len(shape.norms) for shape in self._shapes), [COARSEST]
        while 3 * counts[-1] <= size:
            counts.append(GROWTH * counts[-1])
        orders = [self._order(shape.points, shape.weights) for shape in self._shapes]
        for count, following in pairwise([*counts[:-1], size]):
            if self._is_isometry(best) or self._is_late():
                break
            x, y = map(Shape.coarsened, self._shapes, orders, (count, count))
            optima = self._optima((x, y), guides, self.optimal_plan)
            guides = [state.guide for state in optima[: max(1, SURVIVING_POINTS // following)]]
        # Between near copies, coarse levels blur the detail that tells a shape from its mirror.
        if best.cost < guides[0].cost:
            guides = [best.guide, *guides[:-1]]
        return self._finished(best, guides, self.optimal_plan)

    def improved(self, best: State, guesses: Iterable[np.ndarray]) -> State:
        """The better of `best` and of a descent from each guess, by optimal plans on all points."""
        remaining = iter(guesses)
        while not (self._is_isometry(best) or self._is_late()):
            if (guess := next(remaining, None)) is None:
                break
            best = min(
                best, *self._optima(self._shapes, [Guide(0, guess)], self.optimal_plan), key=_cost
            )
        return best

    def _trials(self, guesses: Iterable[np.ndarray]) -> tuple[State, list[Guide]]:
        """The best of a few HCP steps from each guess, and where each guess led, best first."""
        states: list[State] = []
        guides = []
        for guess in guesses:
            state = self._step(self._shapes, guess, self._hcp_plan)
            state = self._descend(self._shapes, state, self._hcp_plan, TRIAL_STEPS - 1)
            states = [min([*states, state], key=_cost)]
            guides.append(state.guide)
            if self._is_isometry(state) or self._is_late():
                break
        return states[0], sorted(guides, key=_cost)

    def _finished(self, best: State, guides: list[Guide], coupler: Coupler) -> State:
        """The better of `best` and of the descents on all points."""
        if self._is_isometry(best) or self._is_late():
            return best._replace(is_settled=self._is_isometry(best))
        last = self._optima(self._shapes, guides, coupler)[0]
        return last if last.cost <= best.cost else best._replace(is_settled=last.is_settled)

    def _optima(self, shapes: Shapes, guides: list[Guide], coupler: Coupler) -> list[State]:
        """The distinct ends of the descents from the guides, best first."""
        states: list[State] = []
        for guide in guides:
            state = self._descend(shapes, self._step(shapes, guide.covariance, coupler), coupler)
            states.append(state)
            if self._is_late():
                break
        distinct: list[State] = []
        for state in sorted(states, key=_cost):
            gaps = (np.square(state.covariance - other.covariance).sum() for other in distinct)
            if all(8 * gap > SAME_OPTIMUM * state.cost for gap in gaps):
                distinct.append(state)
        return distinct

    def _descend(
        self, shapes: Shapes, state: State, coupler: Coupler, steps: int = MOST_STEPS
    ) -> State:
        for _ in range(steps):
            if state.is_settled or self._is_late():
                break
            following = self._step(shapes, state.covariance, coupler)
            is_better = following.cost < state.cost
            state = following if is_better else state._replace(is_settled=not self._is_late())
        return state

    def _step(self, shapes: Shapes, guess: np.ndarray, coupler: Coupler) -> State:
        x, y = shapes
        left, values, right = np.linalg.svd(guess, full_matrices=False)
        scales = 2 * np.sqrt(values[values > 0])
        source, target = (
            np.column_stack([side.points @ (axes[:, : len(scales)] * scales), side.norms])
            for side, axes in ((x, left), (y, right.T))
        )
        rows, cols, mass = plan = coupler(Problem(source, target, x.weights, y.weights))
        covariance, gain = moments(x, y, plan)
        cost = self._fixed - gain
        if cost < BLURRED * self._fixed and shapes is self._shapes:
            cost = float(plan_cost(x.points[rows], y.points[cols], mass))
        unused_gain = 8 * np.square(covariance - guess).sum()
        allowed = SETTLED * self._options.tol * cost + ISOMETRIC * self._fixed
        return State(cost, covariance, plan, bool(unused_gain <= allowed) and not self._is_late())

    def optimal_plan(self, problem: Problem) -> Entries:
        return solve(problem, self._options).entries

    def _hcp_plan(self, problem: Problem) -> Entries:
        x, y, a, b = problem[:4]
        spreads = x[:: 1 + len(x) // 256].std(0) + y[:: 1 + len(y) // 256].std(0)
        axes = np.argsort(-spreads)[: np.count_nonzero(spreads >= THIN * spreads.max())]
        source, target = _sample(x.take(axes, 1), a), _sample(y.take(axes, 1), b)
        orders = (order_sample(s, MEDIAN_CURVE, self._options.threads) for s in (source, target))
        plan = as_plan(source, target, couple(source, target, *orders))
        return plan.rows, plan.cols, plan.mass

    def _order(self, points: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        return order_sample(_sample(points, weights), MEDIAN_CURVE, self._options.threads)[0]

    def _is_isometry(self, state: State) -> bool:
        return state.cost <= ISOMETRIC * self._fixed

    def _is_late(self) -> bool:
        return self._options.deadline.left() <= 0


def _sample(points: np.ndarray, weights: np.ndarray | None) -> Sample:
    return Sample(points[None], None if weights is None else weights[None])


def _cost(state: State | Guide) -> float:
    return state.cost

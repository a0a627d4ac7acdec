"""The best plan and the best dual potentials so far, and the bounds that they prove.

By weak duality, any plan's cost is an upper bound, and the dual objective of any feasible
potentials is a lower one. So the bounds do not rest on the solver having done its work well.
"""

import math

import numpy as np

from hcp_core._base.caching import cached_property
from hcp_core._costs.contract import LARGEST_COST, pair_costs
from hcp_core._costs.minkowski import scaled_norm
from hcp_core._jit.decorators import kernel
from hcp_core._solvers.multiscale.column_generation import allowed_gap
from hcp_core._solvers.multiscale.constraints import Constraint
from hcp_core._solvers.multiscale.iterate import first_iterate
from hcp_core._solvers.multiscale.levels import Level, mean_point, plan_shares
from hcp_core._solvers.network_simplex import Flow
from hcp_core._solvers.problem import (
    FEASIBILITY_MARGIN,
    TRUSTED_COSTS,
    Options,
    Potentials,
    Problem,
    rescaled,
)

# Potentials this many times the objective would leave a caller's own sum too few digits.
CHECKABLE = 1e6


class Certificate:
    """`lower` and `upper` are in the caller's units, and all else in units of `unit`.

    The unit is a power of two near the distance, which keeps costs inside the range of floats.
    """

    def __init__(
        self, x: Level, y: Level, constraint: Constraint, problem: Problem, options: Options
    ) -> None:
        self._sides, self._given_cost, self.options = (x, y), problem.cost, options
        self.gap_tolerance = options.gap_tolerance(problem.cost.p)
        self._ignores_shifts = problem.ignores_shifts and options.needs_plan
        self.x, self.y, self.constraint, self.cost = x, y, constraint, problem.cost
        self.flow = first_iterate(x, y, constraint, self.cost).split_among(x, y)
        self.unit = 1.0
        self.forget_lower()
        self.upper = self._distance(self.flow)
        self._shift_cost = self.shift_cost(x, y)
        self.rescale()
        if self.cost.is_convex:
            self._improve_lower(self._tangent_potentials())
        self._report()

    @property
    def converged(self) -> bool:
        if not self.upper <= self.lower * (1 + self.options.tol):
            return False
        if not self._shift_cost:
            return True
        primal, dual = (self.upper / self.unit) ** 2, (self.lower / self.unit) ** 2
        return primal <= dual + self.allowed_gap

    @property
    def allowed_gap(self) -> float:
        """The duality gap that the tolerance leaves above the lower bound."""
        dual = float(np.float64(self.lower / self.unit) ** self.cost.p)
        return allowed_gap(self.gap_tolerance, dual, self._shift_cost)

    @property
    def unshifted_upper(self) -> float:
        """The upper bound, in units of `unit`, less what the shift adds to it."""
        upper = self.upper / self.unit
        return math.sqrt(max(upper * upper - self._shift_cost, 0)) if self._shift_cost else upper

    @property
    def is_checkable(self) -> bool:
        """Whether the potentials are small enough for their sum to keep its digits."""
        (u, v), objective = self.potentials, np.float64(self.lower / self.unit) ** self.cost.p
        return (self.x.shares * abs(u)).sum() + (
            self.y.shares * abs(v)
        ).sum() <= CHECKABLE * objective

    def shift_cost(self, x: Level, y: Level) -> float:
        """What every plan pays for a shift of the points, if the plan must not depend on it.

        The tolerance then counts for the rest of the cost alone, which a large shift would hide.
        """
        if not self._ignores_shifts:
            return 0.0
        squared = float(np.square(mean_point(x) - mean_point(y)).sum())
        squared -= float(np.square(self._shift_within_boxes / self.unit).sum())
        return squared if 0 < squared < math.inf else 0.0

    @cached_property
    def _shift_within_boxes(self) -> np.ndarray:
        """If both samples fill equal boxes, how far their means lie apart with the boxes aligned.

        Between two images on one grid, the weights make all of the shift. That part is the same
        wherever the points lie, so it can stay in the cost, where it makes `tol` easier to meet.
        """
        x_box, y_box = (
            np.array([(column.min(), column.max()) for column in side.points.T]).T
            for side in self._sides
        )
        if not np.allclose(x_box[1] - x_box[0], y_box[1] - y_box[0], rtol=1e-6, atol=0):
            return np.zeros(1)
        x_mean, y_mean = map(mean_point, self._sides)
        return (x_mean - x_box[0]) - (y_mean - y_box[0])

    def forget_lower(self) -> None:
        self.lower, self.potentials = 0.0, (np.zeros(len(self.x.mass)), np.zeros(len(self.y.mass)))

    def _report(self) -> None:
        if self.options.callback is not None:
            self.options.callback(self.lower, self.upper)

    def rescale(self) -> bool:
        """Fit the unit to the upper bound. Returns whether the old one was far off."""
        largest = max(max(side.points.max(), -side.points.min()) for side in self._sides)
        exponent = math.frexp(min(max(self.upper, largest * 1e-290, 1e-300), 1e300))[1]
        old, new = self.unit, math.ldexp(1, exponent - 1)
        if abs(math.log10(old) - math.log10(new)) * self.cost.p < 60:
            return False
        self.unit, self.cost = new, self._given_cost.in_units(new)
        self.x, self.y = (_in_units(side, new, self.cost.p) for side in self._sides)
        self._shift_cost = self.shift_cost(self.x, self.y)
        self.forget_lower()
        return True

    def improve(self, flow: Flow | None = None, potentials: Potentials | None = None) -> bool:
        """Keep a plan, or feasible potentials, if better. Returns whether the bounds suffice."""
        before = self.lower, self.upper
        if flow is not None and flow is not self.flow:
            distance = self._distance(flow)
            if distance < self.upper:
                self.flow, self.upper, self.lower = flow, distance, min(self.lower, distance)
        if potentials is not None:
            self._improve_lower(potentials)
        if (self.lower, self.upper) != before:
            self._report()
        return self.converged

    def _improve_lower(self, potentials: Potentials) -> None:
        constraint = self.constraint
        u, v = map(constraint.clip, potentials, (self.x, self.y))
        objective = constraint.dual_objective(u, self.x) + constraint.dual_objective(v, self.y)
        if TRUSTED_COSTS[0] < objective < math.inf:
            lower = min(objective ** (1 / self.cost.p) * self.unit, self.upper)
            if lower > self.lower:
                self.lower, self.potentials = lower, (u, v)

    def _distance(self, flow: Flow) -> float:
        moving = self._moving_distance(flow) if len(flow.mass) else 0.0
        if not (paid := self.constraint.penalties_paid(flow, *self._sides)):
            return moving
        return float(scaled_norm(np.array([moving, paid ** (1 / self.cost.p)]), self.cost.p))

    def _moving_distance(self, flow: Flow) -> float:
        x, y = self._sides
        mass = plan_shares(flow, x, y)
        costs = pair_costs(self.cost, self.x.points, self.y.points, flow.rows, flow.cols)
        total = float((costs * mass).sum())
        if total > TRUSTED_COSTS[0] and costs.max() < TRUSTED_COSTS[1]:
            return total ** (1 / self.cost.p) * self.unit
        return float(self._given_cost.plan_distance(x.points[flow.rows], y.points[flow.cols], mass))

    def _tangent_potentials(self) -> Potentials:
        """Potentials without a search: a convex cost lies above its tangent at the means' gap."""
        x, y = self.x.points, self.y.points
        means = np.stack([mean_point(self.x), mean_point(self.y)])
        gradient = np.empty(x.shape[1])
        at_means = self.cost.pair_and_gradient(means, 0, means, 1, gradient)
        margin = FEASIBILITY_MARGIN * self.cost.p
        u, v = _rises(x, means[0], -gradient, margin), _rises(y, means[1], gradient, margin)
        return at_means * (1 - margin) + u, v


@kernel
def _rises(points: np.ndarray, mean: np.ndarray, gradient: np.ndarray, margin: float) -> np.ndarray:
    """Of the plane through `mean`, less the share `margin` of the terms' size."""
    rises = np.zeros(len(points))
    for point in range(len(points)):
        for axis in range(len(mean)):
            term = (points[point, axis] - mean[axis]) * gradient[axis]
            rises[point] += term - margin * abs(term)
    return rises


def _in_units(level: Level, unit: float, p: float) -> Level:
    level = level._replace(points=level.points / unit)
    if level.penalties is None:
        return level
    penalties = np.minimum(
        rescaled((level.penalties, level.penalties), 1 / unit, p)[0], LARGEST_COST
    )
    return level._replace(penalties=np.where(np.isinf(level.penalties), np.inf, penalties))

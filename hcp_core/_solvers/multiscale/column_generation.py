"""Column generation: optimal transport between two levels, without listing all their pairs.

A column of the linear programme is an arc. Each round solves the restricted problem, on the arcs
so far, and then prices all pairs to add arcs of negative reduced cost (Lübbecke and Desrosiers,
"Selected topics in column generation", 2005).

Ours prices by a c-transform, which also makes the potentials feasible for every pair. So each round
has a duality gap, and we stop once that is small enough, not when no arc is left. The restricted
problem is solved only as closely as that needs.
"""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._costs.contract import Cost
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.choice import PRODUCT_AXES
from hcp_core._solvers.multiscale.constraints import Assignment
from hcp_core._solvers.multiscale.iterate import Iterate
from hcp_core._solvers.multiscale.levels import plan_shares
from hcp_core._solvers.multiscale.restricted import Arcs, ByAuction, BySimplex, Restricted

NEW_ARCS = 8  # For each point, in one round. Twice as many where pricing visits every pair.
MOST_NEW_ARCS = 32
LOOSEST_TOLERANCE = 1e-2  # Of a coarse level's gap, unless the caller asks for less.
FINEST_TOLERANCE = 1e-12  # Taking a shift off the cost narrows a tolerance no further than this.
# A potential this many times the gap that we may leave would fill it with its rounding error.
LARGEST_POTENTIAL = 1e13
RESTARTS = 3  # With recentred potentials, before rounding is taken to allow no more.
MOST_AUCTION_ROUNDS = 40
AUCTIONS_REACH = 1e-7  # A smaller relative gap that stalls the auction is rounding's doing.
MakeRestricted = Callable[[Iterate, Cost, Deadline], Restricted]


def allowed_gap(tolerance: float, objective: float, shift_cost: float) -> float:
    """The share `tolerance` of the objective, less the `shift_cost` that every plan pays."""
    return max(tolerance * (objective - shift_cost), min(tolerance, FINEST_TOLERANCE) * objective)


class ColumnGeneration:
    """Improves `iterate`, which holds a valid plan at all times.

    It ends once the duality gap is at most the `allowed_gap` of the dual objective. On a coarse
    level it is enough that the first gap has shrunk to a share `gap_reduction` of itself.
    `new_arcs` is how many arcs a point was last given in a round.
    """

    def __init__(
        self,
        iterate: Iterate,
        pricer: Pricer,
        gap_tolerance: float,
        shift_cost: float = 0.0,
        gap_reduction: float = 0.0,
        new_arcs: int = NEW_ARCS,
    ) -> None:
        self.iterate, self._pricer, self._shift_cost = iterate, pricer, shift_cost
        self._gap_tolerance, self._gap_reduction = gap_tolerance, gap_reduction
        self.new_arcs = max(new_arcs, 2 * NEW_ARCS * (iterate.x.points.shape[1] >= PRODUCT_AXES))
        self._arcs = Arcs(iterate.x.points, iterate.y.points, pricer.cost)
        self._primal_objective, self._dual_objective = self._plan_cost(), 0.0
        self._best = -np.inf, iterate.v  # The highest dual objective, and its v.

    @property
    def unshifted_cost(self) -> float:
        """The plan's cost, less the shift's."""
        return max(self._primal_objective - self._shift_cost, 0.0)

    def rounds(self, gradients: np.ndarray) -> Iterator[float]:
        """Price and solve in turn. `gradients` are those of the iterate's v.

        Yields the duality gap whenever the iterate's potentials are feasible.
        """
        while isinstance(self.iterate.constraint, Assignment):
            if (yield from self._rounds_of_one_solver(ByAuction, gradients)):
                return
            # Along a curve, few arcs leave gaps across which nothing holds the potentials. Those
            # then drift apart, so we go back to the best ones, and give each point more arcs.
            best_dual, best_v = self._best
            self.iterate = self.iterate._replace(v=best_v)
            is_near = self._primal_objective - best_dual < AUCTIONS_REACH * self._primal_objective
            if is_near or self.new_arcs >= MOST_NEW_ARCS:
                break
            self.new_arcs *= 2
        for _ in range(RESTARTS):
            if (yield from self._rounds_of_one_solver(BySimplex, gradients)):
                return

    def _rounds_of_one_solver(
        self, make_solver: MakeRestricted, gradients: np.ndarray
    ) -> Generator[float, None, bool]:
        """Returns whether the tolerance was met, or else the solver has stalled."""
        pricer, cost, constraint = self._pricer, self._pricer.cost, self.iterate.constraint
        x, y, v = self.iterate.x.points, self.iterate.y.points, self._recentred_v()
        by_row = pricer.c_transform(x, y, v, gradients, self.new_arcs)
        yield self._keep_feasible(by_row.potential, v)
        if self._is_done():
            return True
        u_gradients = pricer.gradients(x, y, by_row)
        by_col = pricer.c_transform(y, x, self.iterate.u, u_gradients, self.new_arcs)
        yield (gap := self._keep_feasible(self.iterate.u, by_col.potential))
        reduced_gap = self._gap_reduction * gap / (self.unshifted_cost or 1)
        self._gap_tolerance = max(self._gap_tolerance, min(reduced_gap, LOOSEST_TOLERANCE))
        if self._is_done():
            return True
        solver = make_solver(self.iterate, cost, pricer.deadline)
        self._arcs.add(self.iterate, by_row.partners, by_col.partners)
        is_auction, solved = make_solver is ByAuction, 0
        while not (is_auction and solved == MOST_AUCTION_ROUNDS):
            # The simplex may make no pivot at first, and still change the potentials.
            if not self._solve_restricted(solver, gap) and (solved or is_auction):
                return False
            solved += 1
            # With the solver's u as ceilings, only arcs of negative reduced cost come back.
            u, v = self.iterate.u, constraint.clip(self.iterate.v, self.iterate.y)
            gradients = self.iterate.v_gradients(cost)
            by_row = pricer.c_transform(x, y, v, gradients, self.new_arcs, u)
            last_gap, gap = gap, self._keep_feasible(by_row.potential, v)
            yield gap
            if self._is_done():
                return True
            is_stuck = gap > max(last_gap * (10 if solved == 1 else 0.5), 20 * self._allowed_gap())
            if is_auction and is_stuck:
                return False
            self._arcs.add(self.iterate, by_row.partners)
        return False

    def _recentred_v(self) -> np.ndarray:
        """v less its median, without values that a far point has blown up on a coarser level."""
        v = np.where(np.isfinite(self.iterate.v), self.iterate.v, 0)
        v = self.iterate.constraint.clip(v, self.iterate.y)
        if not self.iterate.constraint.has_penalties:
            v -= np.partition(v, len(v) // 2)[len(v) // 2]
        largest = LARGEST_POTENTIAL * max(self._gap_tolerance, 1e-9) * self._primal_objective
        return np.where(abs(v) <= largest, v, 0)

    def _plan_cost(self) -> float:
        x, y, constraint, flow = self.iterate[:4]
        moving = (self.iterate.entry_costs(self._pricer.cost) * plan_shares(flow, x, y)).sum()
        return float(moving) + constraint.penalties_paid(flow, x, y)

    def _keep_feasible(self, u: np.ndarray, v: np.ndarray) -> float:
        """Keep feasible potentials, and return their duality gap."""
        x, y, constraint = self.iterate.x, self.iterate.y, self.iterate.constraint
        u, v = constraint.clip(u, x), constraint.clip(v, y)
        self.iterate = self.iterate._replace(u=u, v=v)
        self._dual_objective = constraint.dual_objective(u, x) + constraint.dual_objective(v, y)
        if self._dual_objective > self._best[0]:
            self._best = self._dual_objective, v
        return self._primal_objective - self._dual_objective

    def _is_done(self) -> bool:
        dual = max(self._dual_objective, 0)
        allowed = allowed_gap(self._gap_tolerance, dual, self._shift_cost)
        return self._primal_objective <= dual + allowed

    def _allowed_gap(self) -> float:
        """What `_is_done` will allow if the plan's cost stays as it is."""
        tolerance = self._gap_tolerance / (1 + self._gap_tolerance)
        return allowed_gap(tolerance, self._primal_objective, self._shift_cost)

    def _solve_restricted(self, solver: Restricted, gap: float) -> bool:
        """Returns whether the solver can go on."""
        network = self._arcs.network(self.iterate)
        self.iterate, can_go_on = solver.solve(self.iterate, network, gap, self._allowed_gap())
        self._primal_objective = self._plan_cost()
        self._pricer.deadline.check()
        return can_go_on

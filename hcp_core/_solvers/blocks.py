"""Large assignments in many dimensions, where a pass over all pairs is nearly all of the time.

A point's best partner among a few thousand is nearly as near as its best among all. So matchings
inside random blocks give a good plan and good potentials, from a small share of the pairs. Column
generation goes on from there, as in `multiscale/`: one matrix product prices all pairs, and the
auction solves on each row's best few.

It differs from that solver in taking the product's lower bounds as the costs, and in keeping no
copy of the points. Two passes mostly suffice.
"""

import math

import numpy as np

from hcp_core._base.deadline import Deadline, OutOfTimeError
from hcp_core._base.threads import shares, slices
from hcp_core._costs.products import Products, centred, euclidean_costs, lower_costs
from hcp_core._jit import lanes
from hcp_core._jit.decorators import kernel
from hcp_core._jit.memory import frozen
from hcp_core._jit.vectors import lanes_under, load, minus, padded
from hcp_core._solvers import auction
from hcp_core._solvers.c_transform.search import Smallest, insert
from hcp_core._solvers.choice import PRICING_AXES
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.dense.solution import solve_by_product
from hcp_core._solvers.multiscale.column_generation import allowed_gap
from hcp_core._solvers.problem import (
    FEASIBILITY_MARGIN,
    TRUSTED_COSTS,
    DirectSolution,
    Options,
    Problem,
    distance_bounds,
)

BLOCK_POINTS, FEWEST_BLOCKS = 2000, 8
TILE = 2048  # Points a side in one product, beside which centring them anew costs little.
NEW_ARCS, MOST_PASSES, MOST_UPDATES = 24, 12, 200
SLOWEST_NARROWING = 0.7  # Of the gap, in one pass. Else the multiscale solver takes over.


def solve_in_blocks(problem: Problem, options: Options) -> DirectSolution | None:
    """For equally many points of one weight. If it stalls, its lower bound is 0."""
    search = _Search(problem, options)
    if not TRUSTED_COSTS[0] ** 0.5 < search.primal < TRUSTED_COSTS[1] ** 0.5:
        return None
    count = len(problem.x)
    try:
        is_kept = problem.x.shape[1] >= PRICING_AXES and search.converges()
    except OutOfTimeError:
        is_kept = True
    dual, potentials = (search.dual, search.potentials) if is_kept else (0, np.zeros((2, count)))
    lower, upper = distance_bounds(dual, search.primal, problem.cost.p)
    entries = np.arange(count), search.partner.astype(np.int64), np.full(count, 1 / count)
    return DirectSolution(lower, upper, entries, (*potentials,), problem, c_transform_by_pairs)


class _Search:
    """The best matching and the best feasible potentials so far, with their objectives."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._x, self._y, self._p = frozen(problem.x), frozen(problem.y), problem.cost.p
        self._problem, self._options, count = problem, options, len(problem.x)
        self._rows, self._v = np.arange(count, dtype=np.int32), np.zeros(count)
        self.partner = self._matched_in_blocks()
        self._paid = euclidean_costs(self._x, self._y, self._rows, self.partner, self._p)
        self.primal, self.dual = float(self._paid.mean()), 0.0
        self.potentials = np.zeros(count), np.zeros(count)

    def converges(self) -> bool:
        x_mean, y_mean = (side.mean(0, np.float64) for side in (self._x, self._y))
        ignores_shift = self._problem.ignores_shifts and self._options.needs_plan
        self._shift_cost = float(np.square(x_mean - y_mean).sum()) if ignores_shift else 0.0
        keys, costs, last_gap = np.empty(0, np.int64), np.empty(0), math.inf
        for _ in range(MOST_PASSES):
            best = _cheapest(self._problem, (x_mean + y_mean) / 2, self._v, self._options.deadline)
            if best is None:
                return False
            gap = self._keep_feasible(best.values[:, 0])
            if self._is_done():
                return True
            if gap > SLOWEST_NARROWING * last_gap:
                return False
            ends = np.column_stack([best.partners, self.partner])
            new_costs = np.column_stack([best.values + self._v[best.partners], self._paid])
            new_keys = self._rows[:, None].astype(np.int64) << 32 | ends
            keys, places = np.unique(np.append(keys, new_keys), return_index=True)
            costs, last_gap = np.append(costs, new_costs)[places], gap
            first_arc = keys.searchsorted(np.arange(len(ends) + 1) << 32)
            self._solve(auction.Adjacency(first_arc, keys.astype(np.int32), costs), gap)
            if self._is_done():
                return True
        return False

    def _matched_in_blocks(self) -> np.ndarray:
        count, rng = len(self._x), np.random.default_rng(0)
        rows, partner = rng.permutation(count), rng.permutation(count).astype(np.int32)
        for block in shares(count, max(FEWEST_BLOCKS, -(-count // BLOCK_POINTS))):
            if self._options.deadline.left() <= 0:
                break
            sources, targets = rows[block], partner[rows[block]]
            part = self._problem._replace(x=self._x[sources], y=self._y[targets], a=None, b=None)
            if (solution := solve_by_product(np.float32, part, self._options)) is not None:
                partner[sources[solution.entries[0]]] = targets[solution.entries[1]]
                self._v[targets] = solution.proven[1] - solution.proven[1].mean()
        return partner

    def _keep_feasible(self, u: np.ndarray) -> float:
        """Returns the duality gap of `u` and the present v."""
        u, v = (side - FEASIBILITY_MARGIN * abs(side) for side in (u, self._v))
        dual = float(u.mean() + v.mean())
        if dual > self.dual:
            self.dual, self.potentials = dual, (u, v)
        return self.primal - dual

    def _solve(self, arcs: auction.Adjacency, gap: float) -> None:
        matching, last = auction.empty_matching(self._v), self._allowed_gap(self.primal - gap) / 4
        steps = auction.falling_steps(max(gap / 10, last), max(last, gap / 1000))
        partner = self.partner
        for _ in auction.phases(arcs, matching, steps, MOST_UPDATES, self._options.deadline):
            partner, self._v = matching.partner.copy(), matching.v - matching.v.mean()
        paid = euclidean_costs(self._x, self._y, self._rows, partner, self._p)
        if paid.mean() < self.primal:
            self.partner, self._paid, self.primal = partner, paid, float(paid.mean())

    def _allowed_gap(self, dual: float) -> float:
        return allowed_gap(self._options.gap_tolerance(self._p), max(dual, 0), self._shift_cost)

    def _is_done(self) -> bool:
        if self._options.callback is not None:
            self._options.callback(*distance_bounds(self.dual, self.primal, self._p))
        return self.primal <= self.dual + self._allowed_gap(self.dual)


def _cheapest(
    problem: Problem, centre: np.ndarray, v: np.ndarray, deadline: Deadline
) -> Smallest | None:
    """Each x's least lower bounds on cost − v. None if the points are too large for float32."""
    shape = len(problem.x), min(NEW_ARCS, len(v))
    best = Smallest(np.zeros(shape, np.int32), np.full(shape, np.inf))
    for rows in slices(len(problem.x), TILE):
        x, part = centred(problem.x[rows], centre, np.float32), Smallest(*(b[rows] for b in best))
        for cols in slices(len(v), TILE):
            deadline.check()
            products = Products(x, centred(problem.y[cols], centre, np.float32))
            if not products.are_valid:
                return None
            terms = products.of_rows(slice(None)), products.x_terms, products.y_terms
            _keep_cheapest(*terms, problem.cost.p, v[cols], cols.start, part)
    return best


@kernel
def _keep_cheapest(
    dots: np.ndarray,
    x_terms: np.ndarray,
    y_terms: np.ndarray,
    p: float,
    v: np.ndarray,
    first_col: int,
    best: Smallest,
) -> None:
    bounds, padded_v = np.full(padded(len(v)), np.inf), np.zeros(padded(len(v)))
    for col in range(len(v)):
        padded_v[col] = v[col]
    for row in range(len(dots)):
        lower_costs(dots[row], x_terms[row], y_terms, p, bounds)
        ceiling = best.values[row, -1]
        for start in range(0, len(v), lanes.LANES):
            hopeful = lanes_under(minus(load(bounds, start), load(padded_v, start)), ceiling)
            while hopeful:
                col, hopeful = start + lanes.lowest(hopeful), hopeful & (hopeful - 1)
                if bounds[col] - v[col] < ceiling:
                    ceiling = insert(best, row, first_col + col, bounds[col] - v[col])

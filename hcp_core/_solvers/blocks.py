"""Large assignments in many dimensions, where a pass over all pairs is nearly all of the time.

A point's best partner among a few thousand is nearly as near as its best among all. So matchings
inside random blocks give a good plan and good potentials, from a small share of the pairs. Column
generation goes on from there, as in `multiscale/`: one matrix product prices all pairs, and the
auction solves on each point's best few.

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
from hcp_core._jit.vectors import filled, lanes_under, load, minus, padded
from hcp_core._solvers import auction
from hcp_core._solvers.c_transform.search import Smallest, insert
from hcp_core._solvers.choice import PRICING_AXES
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.dense.solution import solve_by_product
from hcp_core._solvers.multiscale.column_generation import allowed_gap
from hcp_core._solvers.multiscale.restricted import arc_keys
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
NEW_ARCS, MOST_PASSES, MOST_UPDATES = 16, 12, 200
SLOWEST_NARROWING = 0.5  # Of the gap, in two passes. Else the multiscale solver takes over.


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
        self._rows, (self._u, self._v) = np.arange(count, dtype=np.int32), np.zeros((2, count))
        self._shift_cost = 0.0
        self.partner = self._matched_in_blocks()
        self._paid = euclidean_costs(self._x, self._y, self._rows, self.partner, self._p)
        self.primal, self.dual = float(self._paid.mean()), 0.0
        self.potentials = np.zeros(count), np.zeros(count)

    def converges(self) -> bool:
        x_mean, y_mean = (side.mean(0, np.float64) for side in (self._x, self._y))
        ignores_shift = self._problem.ignores_shifts and self._options.needs_plan
        self._shift_cost = float(np.square(x_mean - y_mean).sum()) if ignores_shift else 0.0
        keys, costs, gaps = np.empty(0, np.int64), np.empty(0), [math.inf] * 2
        centre, own, deadline = (x_mean + y_mean) / 2, self._rows[:, None], self._options.deadline
        while len(gaps) < MOST_PASSES and not self._is_done():
            if not (best := _cheapest(self._problem, centre, self._u, self._v, deadline)):
                return False
            by_row, by_col = best
            gaps.append(self._keep_feasible(by_row.values[:, 0], self._v))
            gaps[-1] = min(gaps[-1], self._keep_feasible(self._u, by_col.values[:, 0]))
            if self._is_done() or gaps[-1] > SLOWEST_NARROWING * gaps[-3]:
                break
            arcs = (
                (arc_keys(self._rows, self.partner), self._paid),
                (arc_keys(own, by_row.partners), by_row.values + self._v[by_row.partners]),
                (arc_keys(by_col.partners, own), by_col.values + self._u[by_col.partners]),
            )
            for new_keys, new_costs in arcs:
                keys, costs = np.append(keys, new_keys), np.append(costs, new_costs)
            keys, places = np.unique(keys, return_index=True)
            first_arc, costs = keys.searchsorted(np.arange(len(own) + 1) << 32), costs[places]
            self._solve(auction.Adjacency(first_arc, keys.astype(np.int32), costs), gaps[-1])
        return self._is_done()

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
                u, v = solution.proven
                self._u[sources], self._v[targets] = u + v.mean(), v - v.mean()
        return partner

    def _keep_feasible(self, u: np.ndarray, v: np.ndarray) -> float:
        """Returns their duality gap."""
        u, v = (side - FEASIBILITY_MARGIN * abs(side) for side in (u, v))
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
            self._u = matching.paid - self._v[partner]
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
    problem: Problem, centre: np.ndarray, u: np.ndarray, v: np.ndarray, deadline: Deadline
) -> tuple[Smallest, Smallest] | None:
    """Each x's least lower bounds on cost − v, and each y's on cost − u, in one pass.

    None if the points are too large for float32.
    """
    shape = len(u), NEW_ARCS
    by_row, by_col = (Smallest(np.zeros(shape, np.int32), np.full(shape, np.inf)) for _ in "xy")
    for rows in slices(len(u), TILE):
        x = centred(problem.x[rows], centre, np.float32)
        for cols in slices(len(v), TILE):
            deadline.check()
            products = Products(x, centred(problem.y[cols], centre, np.float32))
            if not products.are_valid:
                return None
            terms = products.of_rows(slice(None)), products.x_terms, products.y_terms
            _keep_cheapest(*terms, problem.cost.p, rows.start, cols.start, u, v, by_row, by_col)
    return by_row, by_col


@kernel
def _keep_cheapest(
    dots: np.ndarray,
    x_terms: np.ndarray,
    y_terms: np.ndarray,
    p: float,
    first_row: int,
    first_col: int,
    u: np.ndarray,
    v: np.ndarray,
    by_row: Smallest,
    by_col: Smallest,
) -> None:
    width = padded(len(y_terms))
    bounds, tile_v, ceilings = np.full(width, np.inf), np.zeros(width), np.zeros(width)
    for place in range(len(y_terms)):
        tile_v[place], ceilings[place] = v[first_col + place], by_col.values[first_col + place, -1]
    for row in range(first_row, first_row + len(dots)):
        lower_costs(dots[row - first_row], x_terms[row - first_row], y_terms, p, bounds)
        ceiling, own = by_row.values[row, -1], u[row]
        for start in range(0, width, lanes.LANES):
            costs = load(bounds, start)
            hopeful = lanes_under(minus(costs, load(tile_v, start)), ceiling)
            hopeful |= lanes_under(minus(minus(costs, filled(own)), load(ceilings, start)), 0.0)
            while hopeful:
                place, hopeful = start + lanes.lowest(hopeful), hopeful & (hopeful - 1)
                col, cost = first_col + place, bounds[place]
                if cost - tile_v[place] < ceiling:
                    ceiling = insert(by_row, row, col, cost - tile_v[place])
                if cost - own < ceilings[place]:
                    ceilings[place] = insert(by_col, col, row, cost - own)

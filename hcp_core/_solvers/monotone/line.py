"""Optimal transport on a line, where the sorted plan is optimal for every p ≥ 1.

The plan is the north-west corner rule's, and its entries form a staircase in the cost matrix. Each
entry makes uᵢ + vⱼ equal to its cost, so a running sum along the stairs gives the potentials. They
are feasible for all pairs because the costs have the Monge property (Hoffman, "On simple linear
programming problems", 1963).

Ours sums outward from the median, so that far points cost the others no digits. Each potential
gives way by a bound on the rounding of its sum.
"""

import math
from typing import NamedTuple

import numpy as np

from hcp_core._base.threads import thread_map, worthwhile
from hcp_core._costs.contract import LARGEST_COST, Cost
from hcp_core._costs.minkowski import power
from hcp_core._curves.sort import sort_rows
from hcp_core._jit.decorators import helper, inner, kernel
from hcp_core._solvers.dense.proof import positive_part
from hcp_core._solvers.masses import (
    Moved,
    Side,
    add_compensated,
    moved_share,
    true_mass,
    whole_masses,
)
from hcp_core._solvers.monotone.north_west import north_west_plan
from hcp_core._solvers.problem import (
    DUST,
    FEASIBILITY_MARGIN,
    TRUSTED_COSTS,
    DirectSolution,
    Entries,
    Options,
    Problem,
    at_rows,
    distance_bounds,
)

EPSILON = float(np.finfo(float).eps)
SERIES_UNDER = 0.01  # A cost that changes by a smaller share does so by the binomial series.
SERIES_TERMS = 8


class Sorted(NamedTuple):
    """A sample's `places` of positive weight in rising order, their `weights` and their `rows`."""

    places: np.ndarray
    weights: np.ndarray | None
    rows: np.ndarray


def solve_on_line(problem: Problem, options: Options) -> DirectSolution | None:
    """The sorted plan between samples of one coordinate. None if a cost is out of range."""
    problem, p = problem.in_float64(), problem.cost.p
    threads = worthwhile(options.threads, len(problem.x) + len(problem.y))
    sides = (problem.x, problem.a, options.needs_plan), (problem.y, problem.b, options.needs_plan)
    x, y = thread_map(lambda side: sorted_sample(*side), sides, threads)
    (rows, cols, mass), x_shares, y_shares = staircase(x, y)
    costs = np.empty(len(mass))
    primal = line_plan_cost(x.places, y.places, rows, cols, mass, p, costs)
    if math.isnan(primal):
        return None
    u, v, dual = np.zeros(len(x.places)), np.zeros(len(y.places)), primal
    if options.needs_plan and primal:
        _potentials(x.places, y.places, rows, cols, mass, costs, p, u, v)
        dual = float((x_shares * u).sum() + (y_shares * v).sum())
    lower, upper = distance_bounds(dual, primal, p)
    if options.needs_plan:
        rows, cols = x.rows.take(rows), y.rows.take(cols)
        u, v = at_rows(u, x.rows, len(problem.x)), at_rows(v, y.rows, len(problem.y))
    return DirectSolution(lower, upper, (rows, cols, mass), (u, v), problem, line_c_transform)


@kernel
def sorted_cost(x: np.ndarray, y: np.ndarray, sides: tuple[Side, Side], p: float) -> float:
    """The least cost between sorted places, or NaN if they or their weights are not in range."""
    (x_side, x_rows), (y_side, y_rows) = (
        positive_part(sides[0], len(x)),
        positive_part(sides[1], len(y)),
    )
    if not (len(x_rows) and len(y_rows) and np.isfinite((x[-1] - x[0]) + (y[-1] - y[0]))):
        return np.nan
    x_masses, y_masses, _ = whole_masses(x_side.weights, y_side.weights, Moved(1.0, 1))
    rows, cols, whole = north_west_plan(x_masses.mass.cumsum(), y_masses.mass.cumsum())
    mass = true_mass(rows, cols, whole, x_masses, y_masses)
    for entry in range(len(mass)):
        rows[entry], cols[entry] = x_rows[rows[entry]], y_rows[cols[entry]]
    return line_plan_cost(x, y, rows, cols, mass, p, np.empty(len(mass)))


def staircase(x: Sorted, y: Sorted) -> tuple[Entries, np.ndarray | float, np.ndarray | float]:
    """The plan between the sorted points, and their shares of mass."""
    n, m = len(x.places), len(y.places)
    if n == m and x.weights is None and y.weights is None:
        ranks = np.arange(n, dtype=np.int32)
        return (ranks, ranks, np.full(n, 1 / n)), 1 / n, 1 / n
    a, b = (np.ones(len(s.places)) if s.weights is None else s.weights for s in (x, y))
    x_masses, y_masses, _ = whole_masses(a, b, moved_share(1.0))
    rows, cols, whole = north_west_plan(x_masses.mass.cumsum(), y_masses.mass.cumsum())
    mass = true_mass(rows, cols, whole, x_masses, y_masses)
    return (rows, cols, mass), x_masses.shares, y_masses.shares


def sorted_sample(points: np.ndarray, weights: np.ndarray | None, needs_rows: bool) -> Sorted:
    if weights is None and not needs_rows:
        return Sorted(np.sort(points[:, 0]), None, np.empty(0, np.int64))
    rows = sort_rows(points, np.array([0, len(points)]))[0].astype(np.int64)
    if weights is None:
        return Sorted(points.take(rows), None, rows)
    weights = weights.take(rows)
    if not weights.all():
        rows, weights = rows[weights > 0], weights[weights > 0]
    return Sorted(points.take(rows), weights, rows)


@inner
def line_plan_cost(
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    mass: np.ndarray,
    p: float,
    costs: np.ndarray,
) -> float:
    """Write each entry's cost. Returns the plan's, or NaN if floats may have spoilt it."""
    total = lost = dearest = moving = 0.0
    for entry in range(len(mass)):
        length = abs(x[rows[entry]] - y[cols[entry]])
        costs[entry] = power(length, p)
        total, lost = add_compensated(total, lost, mass[entry] * costs[entry])
        dearest, moving = max(dearest, costs[entry]), moving + mass[entry] * (length > 0)
    is_trusted = (
        total > TRUSTED_COSTS[0] and dearest < TRUSTED_COSTS[1] and moving > DUST * len(mass)
    )
    return total + lost if is_trusted or not moving else np.nan


@inner
def _potentials(
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    mass: np.ndarray,
    costs: np.ndarray,
    p: float,
    u: np.ndarray,
    v: np.ndarray,
) -> None:
    middle, below = 0, mass[0]
    while below < 0.5 and middle < len(mass) - 1:
        middle += 1
        below += mass[middle]
    for direction, end in ((1, len(mass)), (-1, -1)):
        total = lost = error = 0.0
        for entry in range(middle, end, direction):
            row, col, last = rows[entry], cols[entry], entry - direction
            if entry != middle and row != rows[last]:
                move = x[row] - x[rows[last]]
                rise, rounding = cost_change(x[rows[last]] - y[cols[last]], move, costs[last], p)
                if col != cols[last]:
                    # Two stairs that only touch leave u a range, and we keep it nearest to 0.
                    fall, fall_rounding = cost_change(x[row] - y[col], -move, costs[entry], p)
                    if -total <= -fall:
                        rise, rounding = -fall, fall_rounding
                    elif -total < rise:
                        # Only an end that is near can have been passed.
                        over = max(rounding - (rise + total), fall_rounding - (fall - total))
                        rise, rounding = -total, max(over, 0.0)
                total, lost = add_compensated(total, lost, rise)
                error += rounding
            potential, cost = total + lost, costs[entry]
            u[row] = potential - error - FEASIBILITY_MARGIN * abs(potential)
            v[col] = cost - potential - error - FEASIBILITY_MARGIN * (p * cost + abs(potential))


@helper
def cost_change(gap: float, move: float, cost: float, p: float) -> tuple[float, float]:
    """|gap + move|ᵖ less its `cost` before the move, and a bound on the rounding of that."""
    ratio = move / gap
    if not abs(ratio) * p < SERIES_UNDER:
        moved_cost = power(abs(gap + move), p)
        return moved_cost - cost, 2 * EPSILON * p * (moved_cost + cost) if move else 0.0
    # A difference of two nearly equal costs would lose the digits that the sum needs.
    series = p * ratio
    if p == 2:
        series *= 1 + ratio / 2
    elif p != 1:
        series = 1.0
        for term in range(SERIES_TERMS, 1, -1):
            series = 1 + series * ratio * ((p + 1 - term) * (1 / term))
        series *= p * ratio
    return cost * series, EPSILON * (p + 4) * abs(cost * series)


def line_c_transform(cost: Cost, x: np.ndarray, y: np.ndarray, v: np.ndarray) -> np.ndarray:
    rows, cols = np.argsort(x[:, 0]), np.argsort(y[:, 0])
    return at_rows(sorted_c_transform(x.take(rows), y.take(cols), v[cols], cost.p), rows, len(x))


@kernel
def sorted_c_transform(x: np.ndarray, y: np.ndarray, v: np.ndarray, p: float) -> np.ndarray:
    """The best y rises with x. So each halving of the x needs only one pass over the y."""
    u, best, stride = np.empty(len(x)), np.empty(len(x), np.int64), 1
    while 2 * stride <= len(x):
        stride *= 2
    while stride:
        for row in range(stride - 1, len(x), 2 * stride):
            first = best[row - stride] if row >= stride else 0
            last = best[row + stride] if row + stride < len(x) else len(y) - 1
            least, best[row] = np.inf, first
            for col in range(first, last + 1):
                cost = min(power(abs(x[row] - y[col]), p), LARGEST_COST)
                value = cost - v[col] - FEASIBILITY_MARGIN * p * (cost + abs(v[col]))
                # Seen from far away, all y tie. The last is the right bound for an x above them.
                if value < least or (value == least and x[row] > y[col]):
                    least, best[row] = value, col
            u[row] = least
        stride //= 2
    return u

"""Assignments on a caller's matrix, by shortest paths on that matrix as it lies.

All points weigh the same, and each has a penalty for staying unmatched. That covers rectangular
assignment and a limit on the cost. The paths are then mostly so short that copying the matrix, or
turning the weights into masses, would take longer than solving.
"""

import math
from functools import partial

import numpy as np

from hcp_core._inputs.sparse import SparseCosts
from hcp_core._jit.decorators import helper, kernel, part, routine, with_fixed_types
from hcp_core._jit.lanes import LANES
from hcp_core._jit.memory import writable
from hcp_core._solvers.choice import WIDE_FROM
from hcp_core._solvers.dense.given import rounded_up
from hcp_core._solvers.dense.matrix import MOSTLY_SHARP
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.dense.shortest_paths import best_column, optimal_matching
from hcp_core._solvers.masses import add_compensated
from hcp_core._solvers.problem import (
    FEASIBILITY_MARGIN,
    ROUNDING_GAP,
    DirectSolution,
    Entries,
    Options,
    Penalties,
    Potentials,
    Problem,
)
from hcp_core._solvers.sparse_paths import sparse_matching

ALL_MATCHED = np.array([np.inf]), np.zeros(1)  # The penalties of a square problem that has none.
UPPER, LOWER, IS_SHARP, POTENTIALS = range(4)  # Places in the result of `match`.
RESOLVED = 100  # A pair is told from its rivals if it costs this many duality gaps.


def solve_matching(problem: Problem, options: Options) -> DirectSolution | None:
    costs, penalties, weight = problem.matrix, problem.marginals.penalties, problem.weights[0][0]
    assert costs is not None
    if penalties is None:
        penalties, weight = ALL_MATCHED, 1 / len(problem.x)
    sides = writable(penalties[0]), writable(penalties[1])
    if is_swapped := len(problem.x) > len(problem.y) or sides[1].max() == np.inf:
        costs, sides = costs.transpose(), sides[::-1]
    result = options.deadline.run(partial(match, costs, sides), is_short=False)
    upper, lower, is_sharp = result[:POTENTIALS].tolist()
    if math.isnan(upper):
        return None
    proof = *evidence(result, costs.shape[0], is_swapped, weight), problem, c_transform_by_pairs
    return DirectSolution(float(weight * lower), float(weight * upper), *proof, bool(is_sharp))


def match(costs: np.ndarray | SparseCosts, penalties: Penalties, alarm: np.ndarray) -> np.ndarray:
    """The bounds, whether they are sharp, u, v and each row's partner, in one array.

    The columns must be the larger side, and have finite penalties. One penalty may stand for a
    whole side. The upper bound is NaN if the costs are not valid, or the paths have failed.
    """
    if isinstance(costs, SparseCosts):
        return _match_sparse(*costs.by_row(), costs.shape[1], *penalties, alarm)
    return _match_dense(writable(costs), *penalties, alarm)


def evidence(
    result: np.ndarray, n: int, is_swapped: bool, weight: float
) -> tuple[Entries, Potentials]:
    """From `match` on n rows, which are the caller's columns if it `is_swapped`."""
    u, v, partner = result[POTENTIALS : POTENTIALS + n], result[POTENTIALS + n : -n], result[-n:]
    (rows,) = (partner >= 0).nonzero()
    cols, mass = partner.take(rows).astype(np.int64), np.empty(len(rows))
    mass.fill(weight)
    return ((cols, rows, mass), (v, u)) if is_swapped else ((rows, cols, mass), (u, v))


@kernel
def match_dense(
    costs: np.ndarray, x_penalties: np.ndarray, y_penalties: np.ndarray, alarm: np.ndarray
) -> np.ndarray:
    n, m = costs.shape
    result = np.empty(POTENTIALS + 2 * n + m)
    result[UPPER] = np.nan
    if not _are_valid(costs.reshape(n * m)):
        return result
    if m < LANES:
        costs = _widened(costs)
    leaving, v, paid = np.empty(n), np.full(costs.shape[1], -np.inf), np.empty(n)
    _begin(x_penalties, y_penalties, leaving, v[:m])
    if n == m and len(x_penalties) == len(y_penalties) == 1 and x_penalties[0] == np.inf:
        _reduce_columns(costs, v[:m])
    partner = optimal_matching(costs, m, leaving, v, m < WIDE_FROM * n, alarm)
    if len(partner):
        for row in range(n):
            result[POTENTIALS + row] = best_column(costs[row], v)[1]
            paid[row] = costs[row, max(partner[row], 0)]
        _prove(partner, paid, v[:m], x_penalties, y_penalties, result)
    return result


@kernel
def match_sparse(
    first_arc: np.ndarray,
    cols: np.ndarray,
    costs: np.ndarray,
    m: int,
    x_penalties: np.ndarray,
    y_penalties: np.ndarray,
    alarm: np.ndarray,
) -> np.ndarray:
    n = len(first_arc) - 1
    result = np.full(POTENTIALS + 2 * n + m, np.inf)
    result[UPPER] = np.nan
    leaving, v, paid = np.empty(n), np.empty(m), np.empty(n)
    _begin(x_penalties, y_penalties, leaving, v)
    partner = sparse_matching(first_arc, cols, costs, leaving, v, alarm)
    if len(partner):
        for row in range(n):
            for arc in range(first_arc[row], first_arc[row + 1]):
                result[POTENTIALS + row] = min(result[POTENTIALS + row], costs[arc] - v[cols[arc]])
                paid[row] = costs[arc] if cols[arc] == partner[row] else paid[row]
        _prove(partner, paid, v, x_penalties, y_penalties, result)
    return result


_match_dense, _match_sparse = with_fixed_types(match_dense), with_fixed_types(match_sparse)


@routine
def _begin(
    x_penalties: np.ndarray, y_penalties: np.ndarray, leaving: np.ndarray, v: np.ndarray
) -> None:
    """The columns' least penalty moves to the rows, since a large one would cost v its digits."""
    common = _least(y_penalties)
    for row in range(len(leaving)):
        leaving[row] = _at(x_penalties, row) + common
    for col in range(len(v)):
        v[col] = _at(y_penalties, col) - common


@routine
def _prove(
    partner: np.ndarray,
    paid: np.ndarray,
    v: np.ndarray,
    x_penalties: np.ndarray,
    y_penalties: np.ndarray,
    result: np.ndarray,
) -> None:
    """Fill `result`, which comes with each row's least cost − v. A matched v is spent on the way.

    The duality gap is summed pair by pair, so that large penalties do not hide it.
    """
    n, m, common = len(partner), len(v), _least(y_penalties)
    us, vs = result[POTENTIALS:], result[POTENTIALS + n :]
    for col in range(m):
        vs[col] = _at(y_penalties, col)
    total = lost = size = pairs_size = gap = pairs_gap = 0.0
    for row in range(n):
        col, least, penalty = partner[row], us[row], _at(x_penalties, row)
        margin = FEASIBILITY_MARGIN * (abs(least) + abs(common)) if least < np.inf else 0.0
        us[row], vs[m + row], cost = min(least - common - margin, penalty), col, penalty
        if col >= 0:
            cost, margin = paid[row], FEASIBILITY_MARGIN * (abs(v[col]) + abs(common))
            vs[col] = min(v[col] + common - margin, vs[col])
            rounding = FEASIBILITY_MARGIN * (abs(least) + abs(v[col]))
            pairs_gap += cost - v[col] - min(least, penalty + common) + rounding
            gap, pairs_size, v[col] = gap - vs[col], pairs_size + abs(cost), np.nan
        gap, size = gap + (cost - us[row]), size + abs(cost)
        total, lost = add_compensated(total, lost, cost)
    if len(y_penalties) == 1:
        free = m
        for col in partner:
            free -= col >= 0
        total, lost = add_compensated(total, lost, free * common)
        size += free * abs(common)
    else:
        for col in range(m):
            if not np.isnan(v[col]):
                (total, lost), size = add_compensated(total, lost, vs[col]), size + abs(vs[col])
    if size < np.inf:
        upper = result[UPPER] = total + lost
        result[LOWER] = rounded_up(upper - abs(gap), upper, size)
        blurred = 0  # One huge pair in the plan makes the gap small beside the sum alone.
        for row in range(n):
            blurred += partner[row] >= 0 and 0 < abs(paid[row]) < RESOLVED * pairs_gap
        result[IS_SHARP] = pairs_gap <= ROUNDING_GAP * pairs_size and blurred <= MOSTLY_SHARP * n


@helper
def _reduce_columns(costs: np.ndarray, v: np.ndarray) -> None:
    """Where all columns are matched, any v is a start, and their least costs shorten the paths."""
    v[:], highest = np.inf, -np.inf
    for row in range(len(v)):
        for col in range(len(v)):
            v[col] = min(v[col], costs[row, col])
    for value in v:
        highest = max(highest, value)
    for col in range(len(v)):
        v[col] = v[col] - highest if highest < np.inf else 0.0


@part
def _widened(costs: np.ndarray) -> np.ndarray:
    wide = np.zeros((len(costs), LANES))
    for row in range(len(costs)):
        for col in range(costs.shape[1]):
            wide[row, col] = costs[row, col]
    return wide


@helper
def _are_valid(costs: np.ndarray) -> bool:
    wrong = 0
    for place in range(len(costs)):
        wrong += not costs[place] > -np.inf
    return not wrong


@helper
def _least(values: np.ndarray) -> float:
    least = np.inf
    for value in values:
        least = min(least, value)
    return least


@helper
def _at(values: np.ndarray, place: int) -> float:
    return values[min(place, len(values) - 1)]

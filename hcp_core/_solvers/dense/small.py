"""A small problem from its points to its proof, in one kernel.

These are the steps of `solution.py`, which takes longer to call them than they take to run.
"""

import numpy as np

from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._costs.products import ROUNDING
from hcp_core._jit.decorators import helper, kernel
from hcp_core._solvers.dense.matrix import HIGH_COST, is_transposed, solve_matrix
from hcp_core._solvers.dense.points import (
    at_positive,
    fill_costs,
    plan_cost,
    restore_shift,
    without_shift,
)
from hcp_core._solvers.dense.proof import (
    DUAL,
    ENTRIES,
    IS_SHARP,
    PAIRS,
    PRIMAL,
    Proof,
    dual_objective,
    keep,
    penalties_paid,
    positive_part,
)
from hcp_core._solvers.dense.reduction import empty_matrix
from hcp_core._solvers.masses import Moved, Side
from hcp_core._solvers.problem import ROUNDING_GAP


@kernel
def solve_small(
    cost: Cost,
    x_points: np.ndarray,
    y_points: np.ndarray,
    sides: tuple[Side, Side],
    moved: Moved,
    ignores_shifts: bool,
    alarm: np.ndarray,
    kept: Proof,
) -> float:
    """The least cost, or NaN if that is not proved. The input need not have been checked.

    `kept` is filled, unless the input is not valid or the range of floats has spoilt the cost.
    """
    x, x_rows = positive_part(sides[0], len(x_points))
    y, y_rows = positive_part(sides[1], len(y_points))
    if not (len(x_rows) and len(y_rows) and _are_finite(x_points) and _are_finite(y_points)):
        return np.nan
    is_swapped = is_transposed(x, y)
    if is_swapped:
        x_points, x, x_rows, y_points, y, y_rows = y_points, y, y_rows, x_points, x, x_rows
    x_points, y_points = at_positive(x_points, x_rows), at_positive(y_points, y_rows)
    sources, targets, is_shifted = x_points, y_points, False
    if ignores_shifts:
        left, right, shift, is_shifted = without_shift(x_points, y_points, x.weights, y.weights)
        if is_shifted:
            sources, targets = left.points, right.points
    costs = empty_matrix(x, y, moved)
    fill_costs(cost, sources, targets, costs)
    proof = solve_matrix(costs, x, y, moved, HIGH_COST, alarm)
    pairs, penalty = proof.counts[PAIRS], penalties_paid(proof, x, y, False)
    rows, cols, mass = proof.rows[:pairs], proof.cols[:pairs], proof.mass[:pairs]
    entry_costs = pair_costs(cost, x_points, y_points, rows, cols)
    primal = plan_cost(entry_costs, mass, x_points, y_points, rows, cols, penalty)
    if np.isnan(primal) or not proof.counts[ENTRIES]:
        return np.nan
    if is_shifted:
        restore_shift(proof.u, left, shift, 1.0, ROUNDING)
        restore_shift(proof.v, right, shift, -1.0, ROUNDING)
    dual = dual_objective(proof, x, y, moved.share)
    proof.objectives[PRIMAL], proof.objectives[DUAL] = primal, dual
    keep(proof, x_rows, y_rows, is_swapped, kept)
    if len(kept.rows) and len(x.penalties) and not proof.counts[IS_SHARP]:
        return np.nan
    return primal if primal <= max(dual, 0.0) * (1 + ROUNDING_GAP) else np.nan


@helper
def _are_finite(points: np.ndarray) -> bool:
    wrong = 0
    for value in points.flat:
        wrong += not abs(value) < np.inf
    return not wrong

"""A small problem from its points to its proof, in one kernel.

These are the steps of `solution.py`, which takes longer to call them than they take to run.
"""

import numpy as np

from hcp_core._costs.contract import LARGEST_COST, Cost, pair_costs
from hcp_core._costs.products import ROUNDING, lower_costs, write_norms
from hcp_core._jit.decorators import kernel
from hcp_core._solvers.dense.matrix import HIGH_COST, is_transposed, solve_matrix
from hcp_core._solvers.dense.points import (
    are_finite,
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
from hcp_core._solvers.problem import ROUNDING_GAP, TRUSTED_COSTS

NO_PRODUCT = np.empty((0, 0)), 0.0


@kernel
def solve_small(
    cost: Cost,
    x_points: np.ndarray,
    y_points: np.ndarray,
    product: tuple[np.ndarray, float],
    sides: tuple[Side, Side],
    moved: Moved,
    ignores_shifts: bool,
    alarm: np.ndarray,
    kept: Proof,
) -> float:
    """The least cost, or NaN if that is not proved. The input need not have been checked.

    `kept` is filled, unless the input is not valid or the range of floats has spoilt the cost.
    For a Euclidean cost, `product` may hold `x_points @ y_points.T` and the cost's power.
    """
    x, x_rows = positive_part(sides[0], len(x_points))
    y, y_rows = positive_part(sides[1], len(y_points))
    dots, p = product
    if dots.size:
        is_valid = len(x_rows) * len(y_rows) == dots.size
    else:
        is_valid = len(x_rows) * len(y_rows) > 0 and are_finite(x_points) and are_finite(y_points)
    if not is_valid:
        return np.nan
    is_swapped = is_transposed(x, y)
    if is_swapped:
        x_points, x, x_rows, y_points, y, y_rows = y_points, y, y_rows, x_points, x, x_rows
    x_points, y_points = at_positive(x_points, x_rows), at_positive(y_points, y_rows)
    sources, targets, is_shifted = x_points, y_points, False
    if ignores_shifts and not dots.size:
        left, right, shift, is_shifted = without_shift(x_points, y_points, x.weights, y.weights)
        if is_shifted:
            sources, targets = left.points, right.points
    costs = empty_matrix(x, y, moved)
    if not dots.size:
        fill_costs(cost, sources, targets, costs)
    elif not _fill_from_dots(x_points, y_points, dots, is_swapped, p, costs):
        return np.nan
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


@kernel
def _fill_from_dots(
    x: np.ndarray, y: np.ndarray, dots: np.ndarray, is_swapped: bool, p: float, costs: np.ndarray
) -> bool:
    """Lower bounds, as `Products` gives them. Returns whether the points are in range."""
    x_terms, y_terms, row_dots = np.empty(len(x)), np.empty(len(y)), np.empty(len(y))
    for points, terms in ((x, x_terms), (y, y_terms)):
        write_norms(points, terms)
        for point in range(len(terms)):
            if not terms[point] < TRUSTED_COSTS[1]:
                return False
            terms[point] -= 2.01 * (x.shape[1] + 8) * ROUNDING * terms[point] + 1 / LARGEST_COST
    for row in range(len(x)):
        for col in range(len(y) if is_swapped else 0):
            row_dots[col] = dots[col, row]
        lower_costs(row_dots if is_swapped else dots[row], x_terms[row], y_terms, p, costs[row])
    return True

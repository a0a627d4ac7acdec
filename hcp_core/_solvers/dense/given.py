"""The caller's own matrix, whose costs may be negative or infinite, in one kernel."""

import numpy as np

from hcp_core._jit.decorators import helper, inner, kernel, unsigned
from hcp_core._solvers.dense.matrix import is_transposed, solve_matrix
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
from hcp_core._solvers.masses import Moved, Side, add_compensated
from hcp_core._solvers.problem import ROUNDING_GAP

TILE = 64  # Rows that stay in the cache while they are turned into columns.
CANCELLED = 1e-13  # The rounding of a sum whose terms cancel, as a share of their size.


@kernel
def solve_given(
    given: np.ndarray,
    sides: tuple[Side, Side],
    moved: Moved,
    high: float,
    alarm: np.ndarray,
    kept: Proof,
) -> float:
    """The least cost, or NaN if that is not proved. The input need not have been checked.

    `kept` is filled, unless the input is not valid. `high` is as in `solve_matrix`.
    """
    x, x_rows = positive_part(sides[0], given.shape[0])
    y, y_rows = positive_part(sides[1], given.shape[1])
    if not (len(x_rows) and len(y_rows)):
        return np.nan
    is_swapped = is_transposed(x, y)
    if is_swapped:
        x, x_rows, y, y_rows = y, y_rows, x, x_rows
    costs = empty_matrix(x, y, moved)
    if not _copy_if_valid(given, x_rows, y_rows, is_swapped, costs):
        return np.nan
    proof = solve_matrix(costs, x, y, moved, high, alarm)
    if not proof.counts[ENTRIES]:
        return np.nan
    primal, size = penalties_paid(proof, x, y, False), penalties_paid(proof, x, y, True)
    lost = 0.0
    for entry in range(proof.counts[PAIRS]):
        row, col = x_rows[proof.rows[entry]], y_rows[proof.cols[entry]]
        paid = proof.mass[entry] * (given[col, row] if is_swapped else given[row, col])
        (primal, lost), size = add_compensated(primal, lost, paid), size + abs(paid)
    primal = primal + lost if size < np.inf else np.inf
    dual = rounded_up(dual_objective(proof, x, y, moved.share), primal, size)
    proof.objectives[PRIMAL], proof.objectives[DUAL] = primal, dual
    keep(proof, x_rows, y_rows, is_swapped, kept)
    return primal if dual == primal and (proof.counts[IS_SHARP] or not len(kept.rows)) else np.nan


@inner
def rounded_up(dual: float, primal: float, size: float) -> float:
    """`primal`, if only its own rounding parts it from `dual`. Its terms have this `size`."""
    if primal - dual <= ROUNDING_GAP * abs(primal) + CANCELLED * size < np.inf and dual < np.inf:
        return primal
    return dual if dual < np.inf else -np.inf


@helper
def _copy_if_valid(
    given: np.ndarray, rows: np.ndarray, cols: np.ndarray, is_swapped: bool, costs: np.ndarray
) -> bool:
    """The costs' `rows` and `cols` are the other way round in `given` if it `is_swapped`."""
    wrong = 0
    if len(rows) * len(cols) < given.size:
        for value in given.flat:
            wrong += not value > -np.inf
    if is_swapped:
        for start in range(0, len(cols), TILE):
            for row in range(len(rows)):
                source, target = unsigned(rows[row]), costs[row]
                for col in range(unsigned(start), unsigned(min(start + TILE, len(cols)))):
                    target[col] = value = given[unsigned(cols[col]), source]
                    wrong += not value > -np.inf
        return not wrong
    for row in range(len(rows)):
        row_costs, target = given[rows[row]], costs[row]
        if len(cols) == len(row_costs):  # This loop vectorises.
            for place in range(len(cols)):
                target[place] = value = row_costs[place]
                wrong += not value > -np.inf
        else:
            for place in range(len(cols)):
                target[place] = row_costs[cols[place]]
    return not wrong

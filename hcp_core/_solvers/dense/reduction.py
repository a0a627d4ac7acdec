"""From any costs to those that the dense solvers take: finite, at least 0, and with dummy nodes.

Taking each row's least cost off it changes no optimal plan. An infinite cost becomes a high one.
Mass that stays behind goes to a dummy column or comes from a dummy row; see `unmatched.py`.
"""

import numpy as np

from hcp_core._costs.contract import LARGEST_COST
from hcp_core._jit.decorators import bundling, helper, routine
from hcp_core._jit.lanes import LANES
from hcp_core._jit.vectors import (
    filled,
    load,
    maximum,
    minimum,
    minus,
    padded,
    smallest,
    store,
    where_less,
)
from hcp_core._solvers.masses import Moved, Side


@bundling
def empty_matrix(x: Side, y: Side, moved: Moved) -> np.ndarray:
    """Room for the costs in its corner, for any dummy nodes, and for the padding."""
    dummies = 1 if moved.share < 1 or len(x.penalties) else 0
    return np.empty((len(x.weights) + dummies, padded(len(y.weights) + dummies)))


@routine
def reduce_costs(costs: np.ndarray, x: Side, y: Side, high: float, least: np.ndarray) -> float:
    """Write what each row loses into `least`. Returns the largest cost that is left.

    A forbidden pair gets `high` times the largest other cost.
    """
    n, m, has_penalties = len(x.weights), len(y.weights), len(x.penalties) > 0
    least[:] = np.inf
    if has_penalties:
        for col in range(m):
            costs[n, col] = y.penalties[col]
        for row in range(n + 1):
            least[row] = x.penalties[row] if row < n else 0.0
    elif len(costs) > n:  # Where a fixed share stays, any one cost of staying will do.
        lowest = np.inf
        for row in range(n):
            lowest = min(lowest, _least(costs[row], m))
        costs[n, :m], least[:n] = 0.0, lowest
    spread, largest = _subtract_least(costs, m, least)
    for row in range(n + 1 if has_penalties else 0):
        staying = (x.penalties[row] if row < n else 0.0) - least[row]
        spread = max(spread, staying if staying < np.inf else 0.0)
    highest = min(high * (spread or 1.0), LARGEST_COST)
    if largest > highest:
        cut_off(costs, m, highest)
    for row in range(len(costs) if len(costs) > n else 0):
        if has_penalties:
            staying = min((x.penalties[row] if row < n else 0.0) - least[row], highest)
            costs[row, m], largest = staying, max(largest, staying)
        elif row < n:  # No mass goes from dummy to dummy.
            costs[row, m] = 0.0
    return min(largest, highest)


@helper
def cut_off(costs: np.ndarray, m: int, highest: float) -> None:
    """Lower the first m costs of each row to at most `highest`."""
    for row in range(len(costs)):
        row_costs = costs[row]
        for start in range(0, len(row_costs), LANES):
            store(row_costs, start, minimum(load(row_costs, start), filled(highest)))
        row_costs[m:] = np.inf


@helper
def _least(row_costs: np.ndarray, m: int) -> float:
    """It pads the row with copies of a cost."""
    row_costs[m:], least = row_costs[0], filled(np.inf)
    for start in range(0, len(row_costs), LANES):
        least = minimum(load(row_costs, start), least)
    return smallest(least)


@helper
def _subtract_least(costs: np.ndarray, m: int, least: np.ndarray) -> tuple[float, float]:
    """Returns the largest finite cost, and the largest. NaN counts as infinite."""
    finite = largest = zeros = filled(0.0)
    for row in range(len(costs)):
        row_costs = costs[row]
        lowest = min(least[row], _least(row_costs, m))
        least[row] = lowest = lowest if lowest < np.inf else 0.0
        for start in range(0, len(row_costs), LANES):
            values = minimum(minus(load(row_costs, start), filled(lowest)), filled(np.inf))
            store(row_costs, start, values)
            finite = maximum(where_less(values, filled(np.inf), values, zeros), finite)
            largest = maximum(values, largest)
        row_costs[m:] = np.inf
    return -smallest(minus(zeros, finite)), -smallest(minus(zeros, largest))

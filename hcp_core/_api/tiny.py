"""Small, clean arrays, with the fewest calls: the first solver of their route, and no other.

Both functions give NaN for any other input, and where that solver proves nothing. The call then
takes the usual way, whose checks can say what is wrong.
"""

import math
from typing import Any

import numpy as np

from hcp_core._api.settings import Settings
from hcp_core._base.deadline import SILENT
from hcp_core._jit.memory import frozen, writable
from hcp_core._solvers.choice import SORTING_FROM, is_on_line, is_small
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST
from hcp_core._solvers.dense.proof import NO_PROOF
from hcp_core._solvers.dense.small import solve_small
from hcp_core._solvers.masses import Side, moved_share
from hcp_core._solvers.problem import NO_PENALTIES, ignores_shifts

FLOATS = frozenset(map(np.dtype, ("float64", "float32")))
NUMBERS = frozenset((float, int, np.float64))
UNIFORM = Side(np.ones(1), NO_PENALTIES)


def cost_of_points(x: Any, y: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if not (_is_plain(x, 2) and _is_plain(y, 2) and x.shape[1] == y.shape[1]):
        return math.nan
    (n, dim), m, cost = x.shape, len(y), settings.cost
    moves_all = settings.mass == 1 and unmatched is None
    if is_on_line(cost, dim, moves_all) and max(n, m) >= SORTING_FROM:
        return math.nan
    if not (is_small(cost, n, m, dim) and (sides := _sides(a, b, n, m, unmatched, settings))):
        return math.nan
    given = sides, moved_share(settings.mass), ignores_shifts(cost, moves_all)
    return solve_small(cost, writable(x), writable(y), *given, SILENT, NO_PROOF)


def cost_of_matrix(costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if not _is_plain(costs, 2):
        return math.nan
    n, m = costs.shape
    if not (
        is_small(settings.cost, n, m, 0) and (sides := _sides(a, b, n, m, unmatched, settings))
    ):
        return math.nan
    given = frozen(np.asarray(costs, np.float64))
    return solve_given(given, sides, moved_share(settings.mass), HIGH_COST, SILENT, NO_PROOF)


def _is_plain(array: Any, axes: int) -> bool:
    return (
        type(array) is np.ndarray
        and array.ndim == axes
        and array.dtype in FLOATS
        and array.size > 0
    )


def _sides(
    a: Any, b: Any, n: int, m: int, unmatched: Any, settings: Settings
) -> tuple[Side, Side] | None:
    """None too if the call wants to hear of its bounds, or has no time."""
    if settings.options.callback is not None or settings.options.deadline.left() <= 0:
        return None
    if unmatched is None:
        x, y = _side(a, n, None), _side(b, m, None)
    else:
        penalties = unmatched if type(unmatched) is tuple else (unmatched, unmatched)
        if (
            settings.mass != 1
            or len(penalties) != 2
            or not NUMBERS.issuperset(map(type, penalties))
        ):
            return None
        x, y = _side(a, n, penalties[0]), _side(b, m, penalties[1])
    return (x, y) if x and y else None


def _side(weights: Any, count: int, penalty: float | None) -> Side | None:
    if weights is None:
        side = UNIFORM
    elif _is_plain(weights, 1) and len(weights) == count:
        side = Side(writable(weights), NO_PENALTIES)
    else:
        return None
    if penalty is None:
        return side
    is_valid = 0 <= penalty < 1e300 or penalty == math.inf
    return Side(side.weights, np.array([penalty], np.float64)) if is_valid else None

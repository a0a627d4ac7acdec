"""Small, clean arrays, with the fewest calls: the first solver of their route, and no other.

Both functions give NaN for any other input, and where that solver proves nothing. The call then
takes the usual way, whose checks can say what is wrong.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from hcp_core._api.settings import Settings
from hcp_core._base.deadline import SILENT
from hcp_core._jit.decorators import with_fixed_types
from hcp_core._jit.memory import frozen, writable
from hcp_core._solvers.choice import (
    PRODUCT_SPEED,
    SHORT_LINE,
    is_on_line,
    is_short,
    suits_a_product,
)
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST
from hcp_core._solvers.dense.proof import NO_PROOF
from hcp_core._solvers.dense.small import NO_PRODUCT, solve_small
from hcp_core._solvers.masses import Side, moved_share
from hcp_core._solvers.monotone.line import sorted_cost
from hcp_core._solvers.problem import NO_PENALTIES, ignores_shifts

FLOATS = frozenset(map(np.dtype, ("float64", "float32")))
NUMBERS = frozenset((float, int, np.float64))
UNIFORM = Side(np.ones(1), NO_PENALTIES)
_solve_small, _solve_given = with_fixed_types(solve_small), with_fixed_types(solve_given)
_sorted_cost = with_fixed_types(sorted_cost)


def cost_of_points(x: Any, y: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if not (_is_plain(x, 2) and _is_plain(y, 2) and x.shape[1] == y.shape[1]):
        return math.nan
    (n, dim), m, cost = x.shape, len(y), settings.cost
    if not (sides := _sides(a, b, n, m, unmatched, settings)):
        return math.nan
    moves_all, product = settings.mass == 1 and unmatched is None, NO_PRODUCT
    if is_on_line(cost, dim, moves_all):
        return _cost_on_line(x, y, sides, cost.p) if n + m <= SHORT_LINE else math.nan
    takes_product = suits_a_product(cost, n * m, dim)
    if not is_short(cost, n, m, dim // PRODUCT_SPEED if takes_product else dim):
        return math.nan
    x, y = writable(x), writable(y)
    if takes_product:
        with np.errstate(all="ignore"):
            product = x @ y.T, cost.p
    moved, is_shift_free = moved_share(settings.mass), ignores_shifts(cost, moves_all)
    return _solve_small(cost, x, y, product, sides, moved, is_shift_free, SILENT, NO_PROOF)


def cost_of_matrix(costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if not _is_plain(costs, 2):
        return math.nan
    n, m = costs.shape
    sides = _sides(a, b, n, m, unmatched, settings)
    if not (sides and is_short(settings.cost, n, m, 0)):
        return math.nan
    given = frozen(np.asarray(costs, np.float64))
    return _solve_given(given, sides, moved_share(settings.mass), HIGH_COST, SILENT, NO_PROOF)


def _cost_on_line(x: np.ndarray, y: np.ndarray, sides: tuple[Side, Side], p: float) -> float:
    (x, x_side), (y, y_side) = _sorted(x[:, 0], sides[0]), _sorted(y[:, 0], sides[1])
    return _sorted_cost(x, y, (x_side, y_side), p)


def _sorted(places: np.ndarray, side: Side) -> tuple[np.ndarray, Side]:
    if side is UNIFORM:
        return writable(np.sort(places)), side
    order = places.argsort()
    return writable(places[order]), Side(side.weights[order], NO_PENALTIES)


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
    side = UNIFORM if penalty is None else _uniform_with(penalty)
    if weights is None or side is None:
        return side
    is_plain = _is_plain(weights, 1) and len(weights) == count
    return Side(writable(weights), side.penalties) if is_plain else None


@lru_cache(maxsize=8)
def _uniform_with(penalty: float) -> Side | None:
    is_valid = 0 <= penalty < 1e300 or penalty == math.inf
    return Side(UNIFORM.weights, np.array([penalty], np.float64)) if is_valid else None

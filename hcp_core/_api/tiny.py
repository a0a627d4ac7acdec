"""Small, clean arrays, with the fewest calls: the first solver of their route, and no other.

The functions give NaN or None for any other input, and where that solver proves nothing. The call
then takes the usual way, whose checks can say what is wrong.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from hcp_core._api.exact import Bounds
from hcp_core._api.settings import Settings
from hcp_core._base.deadline import SILENT, Deadline
from hcp_core._inputs.sparse import SparseCosts, checked_sparse
from hcp_core._jit.decorators import with_fixed_types
from hcp_core._jit.memory import frozen, writable
from hcp_core._solvers.choice import (
    DENSE_AS_SPARSE,
    FEW_ARCS,
    PRODUCT_SPEED,
    SHORT_LINE,
    has_short_paths,
    is_on_line,
    is_short,
    suits_a_product,
    suits_paths,
)
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST
from hcp_core._solvers.dense.points import all_costs
from hcp_core._solvers.dense.proof import NO_PROOF, Proof, empty_proof, entries_of
from hcp_core._solvers.dense.small import NO_PRODUCT, solve_small
from hcp_core._solvers.masses import Side, moved_share
from hcp_core._solvers.matching import ALL_MATCHED, IS_SHARP, LOWER, UPPER, Matched, match
from hcp_core._solvers.monotone.line import sorted_cost
from hcp_core._solvers.plan import Plan
from hcp_core._solvers.problem import NO_PENALTIES, TRUSTED_COSTS, Penalties, ignores_shifts

Sides = tuple[Side, Side]
NO_DEADLINE = Deadline(None)
FLOATS = frozenset(map(np.dtype, ("float64", "float32")))
NUMBERS = frozenset((float, int, np.float64))
UNIFORM = Side(np.ones(1), NO_PENALTIES)
_solve_small, _solve_given = with_fixed_types(solve_small), with_fixed_types(solve_given)
_sorted_cost, _all_costs = with_fixed_types(sorted_cost), with_fixed_types(all_costs)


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
    if not takes_product and (weight := _matching_weight(sides, n, m, dim, settings)):
        x, y, is_swapped = writable(x), writable(y), _is_swapped(sides, n, m)
        penalties = _penalties(sides[::-1] if is_swapped else sides)
        costs = _all_costs(cost, y, x) if is_swapped else _all_costs(cost, x, y)
        total = _proved(match(costs, penalties, False, NO_DEADLINE, True))
        if TRUSTED_COSTS[0] ** 0.5 < total < TRUSTED_COSTS[1] ** 0.5:
            return weight * total
    if not is_short(cost, n, m, dim // PRODUCT_SPEED if takes_product else dim):
        return math.nan
    x, y = writable(x), writable(y)
    if takes_product:
        with np.errstate(all="ignore"):
            product = x @ y.T, cost.p
    moved, is_shift_free = moved_share(settings.mass), ignores_shifts(cost, moves_all)
    return _solve_small(cost, x, y, product, sides, moved, is_shift_free, SILENT, NO_PROOF)


def cost_of_matrix(costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if not (given := _matrix_and_sides(costs, a, b, unmatched, settings)):
        return math.nan
    matched, weight = _as_matching(*given, settings)
    if matched and not math.isnan(total := _proved(matched)):
        return weight * total
    return _on_whole_matrix(*given, settings, NO_PROOF)


def bounds_of_matrix(
    costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings
) -> Bounds | None:
    if not (given := _matrix_and_sides(costs, a, b, unmatched, settings)):
        return None
    matched, weight = _as_matching(*given, settings)
    if matched and not math.isnan(total := _proved(matched)) and matched.result[IS_SHARP]:
        plan = Plan(*matched.entries(weight), costs.shape)
        return Bounds(weight * total, weight * total, plan, matched.potentials(), True, "matching")
    if not all(side.weights.all() for side in given[1]):  # The kernel gives those no potentials.
        return None
    proof = empty_proof(*costs.shape)
    if math.isnan(total := _on_whole_matrix(*given, settings, proof)):
        return None
    plan = Plan(*entries_of(proof), costs.shape)
    return Bounds(total, total, plan, (proof.u, proof.v), True, "matrix")


def _matrix_and_sides(
    costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings
) -> tuple[np.ndarray | SparseCosts, Sides] | None:
    if not _is_plain(costs, 2):
        if not (hasattr(costs, "tocsr") and costs.ndim == 2 and 0 < costs.nnz <= FEW_ARCS):
            return None
        costs = checked_sparse(costs)
    sides = _sides(a, b, *costs.shape, unmatched, settings)
    return (costs, sides) if sides else None


def _as_matching(
    costs: np.ndarray | SparseCosts, sides: Sides, settings: Settings
) -> tuple[Matched | None, float]:
    """The matching, if the problem is a short one of that kind, and the weight of a point."""
    (n, m), is_sparse = costs.shape, type(costs) is SparseCosts
    if not (weight := _matching_weight(sides, n, m, None if is_sparse else 0, settings)):
        return None, weight
    return match(costs, _penalties(sides), _is_swapped(sides, n, m), NO_DEADLINE, True), weight


def _on_whole_matrix(
    costs: np.ndarray | SparseCosts, sides: Sides, settings: Settings, kept: Proof
) -> float:
    n, m = costs.shape
    if not is_short(settings.cost, n, m, 0):
        return math.nan
    if isinstance(costs, SparseCosts):
        if n * m > DENSE_AS_SPARSE:
            return math.nan
        costs = costs.to_dense()
    given = frozen(np.asarray(costs, np.float64))
    return _solve_given(given, sides, moved_share(settings.mass), HIGH_COST, SILENT, kept)


def _matching_weight(sides: Sides, n: int, m: int, dim: int | None, settings: Settings) -> float:
    """Of each point, if "matching" suits and is short, and else 0. `dim` is None if sparse."""
    x, y = sides
    if not (x.weights is y.weights is UNIFORM.weights and settings.mass == 1):
        return 0.0
    if dim is not None and not has_short_paths(settings.cost, n, m, dim):
        return 0.0
    if x is UNIFORM:
        return 1 / n if n == m and suits_paths(n, m, math.inf, 0, dim is None) else 0.0
    return float(suits_paths(n, m, x.penalties.item(), y.penalties.item(), dim is None))


def _penalties(sides: Sides) -> Penalties:
    return ALL_MATCHED if sides[0] is UNIFORM else (sides[0].penalties, sides[1].penalties)


def _is_swapped(sides: Sides, n: int, m: int) -> bool:
    return n > m or (sides[1] is not UNIFORM and sides[1].penalties.item() == math.inf)


def _proved(matched: Matched) -> float:
    upper = matched.result.item(UPPER)
    return upper if upper == matched.result.item(LOWER) else math.nan


def _cost_on_line(x: np.ndarray, y: np.ndarray, sides: Sides, p: float) -> float:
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


def _sides(a: Any, b: Any, n: int, m: int, unmatched: Any, settings: Settings) -> Sides | None:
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

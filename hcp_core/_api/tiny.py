"""Small, clean arrays, with the fewest calls: the first solver of their route, and no other.

The functions give NaN or None for any other input, and where that solver proves nothing. The call
then takes the usual way, whose checks can say what is wrong.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hcp_core._api.exact import Bounds
from hcp_core._api.settings import Settings
from hcp_core._base.deadline import SILENT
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
    suits_chains,
    suits_paths,
)
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST
from hcp_core._solvers.dense.points import all_costs
from hcp_core._solvers.dense.proof import NO_PROOF, Proof, empty_proof, entries_of
from hcp_core._solvers.dense.small import NO_PRODUCT, solve_small
from hcp_core._solvers.masses import Side, moved_share
from hcp_core._solvers.matching import ALL_MATCHED, IS_SHARP, LOWER, UPPER, evidence, match
from hcp_core._solvers.monotone.line import sorted_cost
from hcp_core._solvers.plan import Plan
from hcp_core._solvers.problem import (
    ABSOLUTE,
    NO_PENALTIES,
    TRUSTED_COSTS,
    Penalties,
    ignores_shifts,
)

Sides = tuple[Side, Side]
FLOATS = frozenset(map(np.dtype, ("float64", "float32")))
NUMBERS = frozenset((float, int, np.float64))
UNIFORM = Side(np.ones(1), NO_PENALTIES)
SPARSE = -1  # In place of the number of axes.
_solve_small, _solve_given = with_fixed_types(solve_small), with_fixed_types(solve_given)
_sorted_cost, _all_costs = with_fixed_types(sorted_cost), with_fixed_types(all_costs)


class Assignment(NamedTuple):
    """How "matching" takes a problem: each point's weight, and the penalties after any swap."""

    weight: float
    is_swapped: bool
    penalties: Penalties


def cost_of_points(x: Any, y: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    is_plain = _is_plain(x, 2) and _is_plain(y, 2) and x.shape[1] == y.shape[1]
    if not (is_plain and _allows_shortcut(unmatched, settings)):
        return math.nan
    (n, dim), m, mass = x.shape, len(y), settings.mass
    cost: Any = settings.cost  # The contract does not promise the hash that every tuple has.
    if a is b is None and (form := _assignment(n, m, dim, unmatched, mass, cost)):
        rows, cols = (y, x) if form.is_swapped else (x, y)
        costs = _all_costs(cost, writable(rows), writable(cols))
        total = _proved(match(costs, form.penalties, SILENT))
        if TRUSTED_COSTS[0] < total * total < TRUSTED_COSTS[1]:
            return form.weight * total
    if not (sides := _sides(a, b, n, m, unmatched)):
        return math.nan
    moves_all, product = mass == 1 and unmatched is None, NO_PRODUCT
    if is_on_line(cost, dim, moves_all):
        return _cost_on_line(x, y, sides, cost.p) if n + m <= SHORT_LINE else math.nan
    if a is b is None and suits_chains(n, m, dim):
        return math.nan
    takes_product = suits_a_product(cost, n * m, dim)
    if not is_short(cost, n, m, dim // PRODUCT_SPEED if takes_product else dim):
        return math.nan
    x, y = writable(x), writable(y)
    if takes_product:
        with np.errstate(all="ignore"):
            product = x @ y.T, cost.p
    moved, is_shift_free = moved_share(mass), ignores_shifts(cost, moves_all)
    return _solve_small(cost, x, y, product, sides, moved, is_shift_free, SILENT, NO_PROOF)


def cost_of_matrix(costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings) -> float:
    if (costs := _plain_matrix(costs, unmatched, settings)) is None:
        return math.nan
    if a is b is None and (form := _matrix_assignment(costs, unmatched, settings)):
        result = match(costs.transpose() if form.is_swapped else costs, form.penalties, SILENT)
        if not math.isnan(total := _proved(result)):
            return form.weight * total
    return _on_whole_matrix(costs, a, b, unmatched, settings, NO_PROOF)


def bounds_of_matrix(
    costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings
) -> Bounds | None:
    if (costs := _plain_matrix(costs, unmatched, settings)) is None:
        return None
    if a is b is None and (form := _matrix_assignment(costs, unmatched, settings)):
        result = match(costs.transpose() if form.is_swapped else costs, form.penalties, SILENT)
        if not math.isnan(total := form.weight * _proved(result)) and result[IS_SHARP]:
            entries, potentials = evidence(result, min(costs.shape), form.is_swapped, form.weight)
            return Bounds(total, total, Plan(*entries, costs.shape), potentials, True, "matching")
    proof = empty_proof(*costs.shape)
    total = _on_whole_matrix(costs, a, b, unmatched, settings, proof)
    if math.isnan(total) or math.isnan(proof.u.max() + proof.v.max()):  # As at weightless points.
        return None
    plan = Plan(*entries_of(proof), costs.shape)
    return Bounds(total, total, plan, (proof.u, proof.v), True, "matrix")


def _allows_shortcut(unmatched: Any, settings: Settings) -> bool:
    """Not if the call wants to hear of its bounds, has no time, or has a penalty for each point."""
    if settings.options.callback is not None or settings.options.deadline.left() <= 0:
        return False
    if unmatched is None:
        return True
    if type(unmatched) is tuple:
        is_plain = len(unmatched) == 2 and NUMBERS.issuperset(map(type, unmatched))
        return is_plain and settings.mass == 1
    return type(unmatched) in NUMBERS and settings.mass == 1


def _plain_matrix(costs: Any, unmatched: Any, settings: Settings) -> Any:
    if not _allows_shortcut(unmatched, settings):
        return None
    if _is_plain(costs, 2):
        return costs
    is_short_list = hasattr(costs, "tocsr") and costs.ndim == 2 and 0 < costs.nnz <= FEW_ARCS
    return checked_sparse(costs) if is_short_list else None


def _on_whole_matrix(
    costs: Any, a: Any, b: Any, unmatched: Any, settings: Settings, kept: Proof
) -> float:
    n, m = costs.shape
    if not (is_short(ABSOLUTE, n, m, 0) and (sides := _sides(a, b, n, m, unmatched))):
        return math.nan
    if type(costs) is SparseCosts:
        if n * m > DENSE_AS_SPARSE:
            return math.nan
        costs = costs.to_dense()
    given = frozen(np.asarray(costs, np.float64))
    return _solve_given(given, sides, moved_share(settings.mass), HIGH_COST, SILENT, kept)


def _matrix_assignment(costs: Any, unmatched: Any, settings: Settings) -> Assignment | None:
    dim = SPARSE if type(costs) is SparseCosts else 0
    return _assignment(*costs.shape, dim, unmatched, settings.mass, ABSOLUTE)


@lru_cache(maxsize=1024)  # Deciding takes as long as solving.
def _assignment(
    n: int, m: int, dim: int, unmatched: Any, mass: float, cost: Any
) -> Assignment | None:
    """For points without weights, if "matching" suits them and is short. A matrix has no axes."""
    if unmatched is None:
        if n != m or mass != 1 or dim == 1:
            return None
        weight, penalties = 1 / n, ALL_MATCHED
    elif sides := _uniform_sides(unmatched):
        weight, penalties = 1.0, (sides[0].penalties, sides[1].penalties)
    else:
        return None
    x_penalty, y_penalty = (side.item() for side in penalties)
    is_quick = dim == SPARSE or has_short_paths(cost, n, m, dim) > suits_a_product(cost, n * m, dim)
    if not (is_quick and suits_paths(n, m, x_penalty, y_penalty, dim == SPARSE)):
        return None
    is_swapped = n > m or y_penalty == math.inf
    return Assignment(weight, is_swapped, penalties[::-1] if is_swapped else penalties)


def _proved(result: np.ndarray) -> float:
    upper = result.item(UPPER)
    return upper if upper == result.item(LOWER) else math.nan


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


def _sides(a: Any, b: Any, n: int, m: int, unmatched: Any) -> Sides | None:
    if not (sides := _uniform_sides(unmatched)) or a is b is None:
        return sides
    x, y = _weighted(sides[0], a, n), _weighted(sides[1], b, m)
    return (x, y) if x and y else None


def _weighted(side: Side, weights: Any, count: int) -> Side | None:
    if weights is None:
        return side
    is_plain = _is_plain(weights, 1) and len(weights) == count
    return Side(writable(weights), side.penalties) if is_plain else None


@lru_cache(maxsize=8)
def _uniform_sides(unmatched: Any) -> Sides | None:
    if unmatched is None:
        return UNIFORM, UNIFORM
    penalties = unmatched if type(unmatched) is tuple else (unmatched, unmatched)
    if not all(0 <= penalty < 1e300 or penalty == math.inf for penalty in penalties):
        return None
    x, y = (Side(UNIFORM.weights, np.array([penalty], np.float64)) for penalty in penalties)
    return x, y

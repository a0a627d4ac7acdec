"""The Minkowski cost ‖x − y‖ᵖ, for a norm of any order, in every form that the library needs.

`Minkowski` meets the contract. The functions after it are the case norm = p, the sum of powers
Σ |x_c − y_c|ᵖ. That is the cost of HCP and of its refinement, whose kernels take p as a plain
float, since passing a tuple would slow their small calls. They do not cap a cost.
"""

import math
from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import Array, cast, detached, namespace
from hcp_core._base.floats import all_finite, safe_root
from hcp_core._costs.contract import (
    LARGEST_COST,
    Block,
    Tree,
    block_by_pairs,
    tangent_bounds,
)
from hcp_core._costs.radial import SMALLEST_SQUARE, least_parabola, radial_bounds
from hcp_core._jit.decorators import helper, inner, summing

LONG_ROW = 32  # Axes. From here on one pair's sum fills the vector lanes.


class Minkowski(NamedTuple):
    """The `norm`-norm of a pair's difference, to the power `p`. `norm` may be infinite."""

    p: float
    norm: float

    @inner
    def pair(self, x: np.ndarray, row: int, y: np.ndarray, col: int) -> float:
        if _is_squared(self):
            return min(squared_distance(x, row, y, col), LARGEST_COST)
        if self.norm == 2:
            return min(power(squared_distance(x, row, y, col), self.p / 2), LARGEST_COST)
        if self.norm == self.p and x.shape[1] >= LONG_ROW and (self.p == 1 or self.p == 3):
            return min(_odd_power_sum(x, row, y, col, self.p), LARGEST_COST)
        if self.norm == self.p:
            total = 0.0
            for axis in range(x.shape[1]):
                total += power(abs(x[row, axis] - y[col, axis]), self.p)
            return min(total, LARGEST_COST)
        return min(power(_distance(x, row, y, col, self.norm), self.p), LARGEST_COST)

    @inner
    def pair_and_gradient(
        self, x: np.ndarray, row: int, y: np.ndarray, col: int, gradient: np.ndarray
    ) -> float:
        if self.norm == self.p:
            return _power_sum_and_gradient(x, row, y, col, self.p, gradient)
        for axis in range(len(gradient)):
            gradient[axis] = y[col, axis] - x[row, axis]
        return power_and_gradient(_distance(x, row, y, col, self.norm), self.p, self.norm, gradient)

    @inner
    def block(
        self, block: Block, bounds: np.ndarray, y: np.ndarray, col: int, costs: np.ndarray
    ) -> None:
        if self.norm == 2:
            squared_distances(block.transposed, y[col], costs)
        elif self.norm == 1 or (self.norm == self.p and (self.p == 1.5 or self.p == 3)):
            _quick_power_sums(block.transposed, y[col], self.norm, costs)
        else:
            block_by_pairs(self, block, bounds, y, col, costs)
            return
        raise_to(costs, self.p / self.norm)

    @inner
    def node_bounds(
        self,
        block: Block,
        parent_bounds: np.ndarray,
        tree: Tree,
        node: int,
        scratch: np.ndarray,
        bounds: np.ndarray,
    ) -> None:
        if _is_squared(self):
            _squared_bounds(block.transposed, tree, node, bounds)
        elif self.norm == 2:
            _euclidean_bounds(block.transposed, tree, node, self.p, scratch[: len(bounds)], bounds)
        else:
            tangent_bounds(self, block, parent_bounds, tree, node, scratch, bounds)

    def plan_distance(self, source: Array, target: Array, mass: Array) -> Array:
        gaps, shrink = _finite_gaps(source, target)
        lengths = scaled_norm(gaps, self.norm)
        if not all_finite(lengths):  # A pair's length may overflow where the result does not.
            room = 2 * gaps.shape[-1]
            lengths, shrink = scaled_norm(gaps / room, self.norm), shrink / room
        # Mass goes in before the power, since a point may be as light as it is far.
        terms = lengths * cast(mass ** (1 / self.p), gaps.dtype)
        return scaled_norm(terms, self.p) / shrink

    def in_units(self, unit: float) -> "Minkowski":
        return self

    @property
    def is_convex(self) -> bool:
        return True

    @property
    def is_euclidean(self) -> bool:
        return self.norm == 2

    @property
    def largest_curvature(self) -> float:
        # Less than the squared distance's own, which leaves their difference convex.
        return 0.99 if self.p == self.norm == 2 else 0.0

    @property
    def work(self) -> float:
        if self.norm == 2:
            return 1 if self.p == 2 else 3
        return 3 if self.norm == 1 or self.norm == self.p in (1.5, 3) else 30


@helper
def _is_squared(cost: Minkowski) -> bool:
    return cost.p == 2 and cost.norm == 2


@helper
def power(base: float, exponent: float) -> float:
    """`base ** exponent`, without the slow general routine for the common exponents."""
    if exponent == 1 or exponent == 0:
        return base if exponent else 1.0
    if exponent == 2 or exponent == 3:
        return base * base if exponent == 2 else base * base * base
    if exponent == 4:
        return (base * base) * (base * base)
    if exponent == 0.5 or exponent == 1.5:
        return math.sqrt(base) if exponent == 0.5 else base * math.sqrt(base)
    return math.pow(base, exponent)


@helper
def raise_to(values: np.ndarray, exponent: float) -> None:
    """`power` in place, up to `LARGEST_COST`. The first three loops vectorise."""
    if exponent == 1:
        for lane in range(len(values)):
            values[lane] = min(values[lane], LARGEST_COST)
    elif exponent == 0.5:
        for lane in range(len(values)):
            values[lane] = math.sqrt(min(values[lane], LARGEST_COST))
    elif exponent == 2:
        for lane in range(len(values)):
            values[lane] = min(values[lane] * values[lane], LARGEST_COST)
    else:
        for lane in range(len(values)):
            values[lane] = min(power(min(values[lane], LARGEST_COST), exponent), LARGEST_COST)


@summing
def squared_distance(x: np.ndarray, row: int, y: np.ndarray, col: int) -> float:
    """In float64, for float32 points too."""
    total = 0.0
    for axis in range(x.shape[1]):
        gap = np.float64(x[row, axis]) - y[col, axis]
        total += gap * gap
    return total


@summing
def _odd_power_sum(x: np.ndarray, row: int, y: np.ndarray, col: int, p: float) -> float:
    """For the powers 1 and 3."""
    total, one, other = 0.0, x[row], y[col]
    for axis in range(len(one)):
        gap = abs(one[axis] - other[axis])
        total += gap if p == 1 else gap * gap * gap
    return total


@helper
def power_and_gradient(length: float, p: float, norm: float, gaps: np.ndarray) -> float:
    """The cost of the `gaps` (d,), whose norm is `length`. They become its subgradient."""
    steepness = p * power(length, p - 1) if length else 0.0
    cost = power(length, p)
    if not max(cost, steepness) < LARGEST_COST:
        cost, steepness = min(cost, LARGEST_COST), 0.0
    for axis in range(len(gaps)):
        gap, gaps[axis] = gaps[axis], 0.0
        if gap and steepness:
            share = power(min(abs(gap) / length, 1.0), norm - 1)
            gaps[axis] = math.copysign(steepness * share, gap)
            if norm == np.inf and share:  # Of several longest axes, one takes it all.
                steepness = 0.0
    return cost


@helper
def _power_sum_and_gradient(
    x: np.ndarray, row: int, y: np.ndarray, col: int, p: float, gradient: np.ndarray
) -> float:
    total = steepest = 0.0
    for axis in range(len(gradient)):
        gap = y[col, axis] - x[row, axis]
        lower_power = power(abs(gap), p - 1) if gap else 0.0
        gradient[axis] = math.copysign(p * lower_power, gap)
        total, steepest = total + lower_power * abs(gap), max(steepest, p * lower_power)
    if not max(total, steepest) < LARGEST_COST:
        gradient[:] = 0
    return min(total, LARGEST_COST)


@helper
def _distance(x: np.ndarray, row: int, y: np.ndarray, col: int, norm: float) -> float:
    if norm == 2:
        return math.sqrt(squared_distance(x, row, y, col))
    total = largest = 0.0
    for axis in range(x.shape[1]):
        gap = abs(x[row, axis] - y[col, axis])
        total, largest = total + gap, max(largest, gap)
    if norm == 1 or norm == np.inf or largest == 0:
        return total if norm == 1 else largest
    total = 0.0
    for axis in range(x.shape[1]):
        total += math.pow(abs(x[row, axis] - y[col, axis]) / largest, norm)
    return largest * math.pow(total, 1 / norm)


@summing
def squared_distances(transposed: np.ndarray, point: np.ndarray, totals: np.ndarray) -> None:
    """Two axes at a time, which halves the loads and stores of the totals."""
    odd = len(point) % 2
    first = point[0]
    for lane in range(len(totals)):
        gap = transposed[0, lane] - first
        totals[lane] = gap * gap if odd else 0.0
    for axis in range(odd, len(point), 2):
        one, other = point[axis], point[axis + 1]
        ones, others = transposed[axis], transposed[axis + 1]
        for lane in range(len(totals)):
            gap, other_gap = ones[lane] - one, others[lane] - other
            totals[lane] += gap * gap + other_gap * other_gap


@summing
def _quick_power_sums(
    transposed: np.ndarray, point: np.ndarray, order: float, totals: np.ndarray
) -> None:
    """For the orders 1, 1.5 and 3, each in a loop of its own, which vectorises."""
    totals[:] = 0
    for axis in range(len(point)):
        places, place = transposed[axis], point[axis]
        if order == 1:
            for lane in range(len(totals)):
                totals[lane] += abs(places[lane] - place)
        elif order == 1.5:
            for lane in range(len(totals)):
                totals[lane] += power(abs(places[lane] - place), 1.5)
        else:
            for lane in range(len(totals)):
                totals[lane] += power(abs(places[lane] - place), 3.0)


@summing
def _squared_bounds(transposed: np.ndarray, tree: Tree, node: int, bounds: np.ndarray) -> None:
    """The least of squared distance minus majorant over the box: a parabola on each axis."""
    offset = tree.offsets[node]
    for lane in range(len(bounds)):
        bounds[lane] = -offset
    for axis in range(len(transposed)):
        side = tree.axes[node, axis]
        centre, half_width = side.centre, side.half_width
        gradient, curvature = side.gradient, side.curvature
        for lane in range(len(bounds)):
            place = transposed[axis, lane] - centre
            bounds[lane] += least_parabola(place, 1.0, half_width, gradient, curvature)


@helper
def _euclidean_bounds(
    transposed: np.ndarray, tree: Tree, node: int, p: float, slopes: np.ndarray, bounds: np.ndarray
) -> None:
    squared_distances(transposed, tree.centres[node], slopes)
    for lane in range(len(bounds)):
        bounds[lane] = slopes[lane] if SMALLEST_SQUARE < slopes[lane] < LARGEST_COST else 0.0
    raise_to(bounds, p / 2)
    for lane in range(len(bounds)):
        slopes[lane] = p * bounds[lane] / slopes[lane] if bounds[lane] else 0.0
    radial_bounds(transposed, tree, node, p, slopes, bounds)


def _finite_gaps(source: Array, target: Array) -> tuple[Array, float]:
    """`source - target` times a factor that keeps it finite, and that factor."""
    shrink = 1.0 if namespace(source).isfinite(detached(source - target)).all() else 0.5
    return source * shrink - target * shrink, shrink


def scaled_norm(values: Array, order: float) -> Array:
    """The norm along the last axis, in units of the largest entry."""
    xp, sizes = namespace(values), abs(values)
    if order == math.inf:
        return xp.amax(sizes, -1)
    unit = xp.amax(detached(sizes), -1)
    unit = xp.where(unit > 0, unit, 1)
    return safe_root(((sizes / unit[..., None]) ** order).sum(-1), order) * unit


@summing
def power_sum(x: np.ndarray, row: int, y: np.ndarray, col: int, p: float) -> float:
    """Σ |x[row] − y[col]|ᵖ, summed in whichever order is quickest."""
    i, j, total = np.uint64(row), np.uint64(col), 0.0
    if p == 2 and x.shape[1] <= 3:  # Setting up a vector loop would cost more than the sum.
        for axis in range(3):
            if axis < x.shape[1]:
                gap = x[i, axis] - y[j, axis]
                total += gap * gap
    elif p == 2:
        total = squared_distance(x, i, y, j)
    elif p == 1:
        for axis in range(x.shape[1]):
            total += abs(x[i, axis] - y[j, axis])
    else:
        for axis in range(x.shape[1]):
            total += math.pow(abs(x[i, axis] - y[j, axis]), p)
    return total


@helper
def _gap_power(gap: float, p: float) -> float:
    return gap * gap if p == 2 else abs(gap) if p == 1 else math.pow(abs(gap), p)


@helper
def ordered_power_sum(x: np.ndarray, row: int, y: np.ndarray, col: int, p: float) -> float:
    """`power_sum` axis by axis, for a search whose ties must not fall by the vector width."""
    total = 0.0
    for axis in range(x.shape[1]):
        total += _gap_power(x[np.uint64(row), axis] - y[np.uint64(col), axis], p)
    return total


@helper
def power_sums(point: np.ndarray, transposed: np.ndarray, p: float, sums: np.ndarray) -> None:
    """`ordered_power_sum` from `point` (d,) to the first `len(sums)` columns of `transposed`."""
    for lane in range(len(sums)):
        sums[lane] = 0
    for axis in range(len(point)):
        coordinate = point[axis]
        for lane in range(len(sums)):
            sums[lane] += _gap_power(coordinate - transposed[axis, lane], p)


def mean_power_sum(source: Array, target: Array, mass: Array | None, p: float, root: bool) -> Array:
    """The differentiable form: (B,) costs of moving (B, entries, d) `source` to `target`.

    `mass` is (B, entries), or None where all is equal. The result is right at any magnitude, and
    its gradient is finite at zero.
    """
    with np.errstate(all="ignore"):
        cost = weighted_powers(source - target, mass, p)
        limits = namespace(source).finfo(cost.dtype)
        if ((cost > limits.tiny / limits.eps) & (cost < limits.max)).all():
            return cost ** (1 / p) if root else cost
        distance = _rescaled_distance(source, target, mass, p)
        return distance if root else distance**p


def weighted_powers(gaps: Array, mass: Array | None, p: float) -> Array:
    """`mean_power_sum` of the pairs' `gaps`, without the root and without a guard on the range."""
    powers = gaps * gaps if p == 2 else abs(gaps) ** p
    if mass is None:
        return powers.sum((1, 2)) / gaps.shape[1]
    return cast((powers.sum(2) * mass).sum(1), gaps.dtype)


def _rescaled_distance(source: Array, target: Array, mass: Array | None, p: float) -> Array:
    """Computed in units of the largest gap, where powers of the gaps leave the float range."""
    xp = namespace(source)
    gaps, shrink = _finite_gaps(source, target)
    if mass is not None:
        gaps = xp.where(mass[..., None] > 0, gaps, 0)
    unit = xp.amax(abs(detached(gaps)), (1, 2))
    unit = xp.where(unit > 0, unit, 1)
    return safe_root(weighted_powers(gaps / unit[:, None, None], mass, p), p) * unit / shrink

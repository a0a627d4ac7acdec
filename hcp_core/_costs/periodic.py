"""The Minkowski cost on axes that wrap around, as angles, hours and simulation boxes do.

It is the least cost over a point's images, which lie whole periods apart. So it is not convex, and
its bounds over a tree node look at the two images that can be nearest.
"""

import math
from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import Array, detached, on_device_of
from hcp_core._costs.contract import (
    BOUND_MARGIN,
    LARGEST_COST,
    Block,
    Tree,
    block_by_pairs,
    pair_cost_and_gradient,
)
from hcp_core._costs.minkowski import Minkowski, power, power_and_gradient, raise_to
from hcp_core._costs.radial import least_parabola
from hcp_core._jit.decorators import helper, inner, summing


class Periodic(NamedTuple):
    """Axis k runs from −`halves[k]` to `halves[k]`, where its ends meet. Infinite ones do not."""

    p: float
    norm: float
    halves: np.ndarray

    @inner
    def pair(self, x: np.ndarray, row: int, y: np.ndarray, col: int) -> float:
        if self.norm == self.p:
            total = 0.0
            for axis in range(x.shape[1]):
                total += power(_apart(x[row, axis], y[col, axis], self.halves[axis]), self.p)
            return min(total, LARGEST_COST)
        return min(power(_length(self, x, row, y, col), self.p), LARGEST_COST)

    @inner
    def pair_and_gradient(
        self, x: np.ndarray, row: int, y: np.ndarray, col: int, gradient: np.ndarray
    ) -> float:
        for axis in range(len(gradient)):
            gradient[axis] = _gap(x[row, axis], y[col, axis], self.halves[axis])
        return power_and_gradient(_length(self, x, row, y, col), self.p, self.norm, gradient)

    @inner
    def block(
        self, block: Block, bounds: np.ndarray, y: np.ndarray, col: int, costs: np.ndarray
    ) -> None:
        if self.norm == 1 or self.norm == 2:
            _power_sums(block.transposed, y[col], self.halves, self.norm == 2, costs)
            raise_to(costs, self.p / self.norm)
        else:
            block_by_pairs(self, block, bounds, y, col, costs)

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
        if self.p == 2 and self.norm == 2:
            _squared_bounds(block.transposed, self.halves, tree, node, bounds)
            return
        tangent = scratch[: len(block.transposed)]
        for lane in range(len(bounds)):
            if parent_bounds[lane] >= block.ceilings[lane]:
                bounds[lane] = np.inf
                continue
            at_centre = pair_cost_and_gradient(
                self, block.points, lane, tree.centres, node, tangent
            )
            bounds[lane] = _bound(self, block.points[lane], tree, node, at_centre, tangent)

    def plan_distance(self, source: Array, target: Array, mass: Array) -> Array:
        halves = on_device_of(np.where(np.isinf(self.halves), 0, self.halves), source)
        gaps = detached(target) / 2 - detached(source) / 2
        turns = halves * (gaps > halves / 2) - halves * (gaps < -halves / 2)
        return Minkowski(self.p, self.norm).plan_distance(source + turns, target - turns, mass)

    def in_units(self, unit: float) -> "Periodic":
        return Periodic(self.p, self.norm, self.halves / unit)

    @property
    def is_convex(self) -> bool:
        return False

    @property
    def is_euclidean(self) -> bool:
        return False

    @property
    def largest_curvature(self) -> float:
        return Minkowski(self.p, self.norm).largest_curvature

    @property
    def work(self) -> float:
        return 2 * Minkowski(self.p, self.norm).work if self.norm in (1, 2) else 30


@helper
def _apart(one: float, other: float, half: float) -> float:
    """Round the back it adds the distances to the two ends, which keeps the digits there."""
    low, high = min(one, other), max(one, other)
    return min(high - low, (half - high) + (half + low))


@helper
def _gap(start: float, end: float, half: float) -> float:
    """`end − start`, the short way round."""
    gap, apart = end - start, _apart(start, end, half)
    return gap if apart == abs(gap) else math.copysign(apart, -gap)


@helper
def _length(cost: Periodic, x: np.ndarray, row: int, y: np.ndarray, col: int) -> float:
    total = largest = 0.0
    for axis in range(x.shape[1]):
        largest = max(largest, _apart(x[row, axis], y[col, axis], cost.halves[axis]))
    if cost.norm == np.inf or largest == 0 or largest == np.inf:
        return largest
    for axis in range(x.shape[1]):
        total += power(_apart(x[row, axis], y[col, axis], cost.halves[axis]) / largest, cost.norm)
    return largest * power(total, 1 / cost.norm)


@summing
def _power_sums(
    transposed: np.ndarray, point: np.ndarray, halves: np.ndarray, squares: bool, totals: np.ndarray
) -> None:
    totals[:] = 0
    for axis in range(len(point)):
        places, place, half = transposed[axis], point[axis], halves[axis]
        for lane in range(len(totals)):
            apart = _apart(places[lane], place, half)
            totals[lane] += apart * apart if squares else apart


@summing
def _squared_bounds(
    transposed: np.ndarray, halves: np.ndarray, tree: Tree, node: int, bounds: np.ndarray
) -> None:
    """On each axis, the lower of two images' parabolas."""
    bounds[:] = -tree.offsets[node]
    for axis in range(len(transposed)):
        side, half = tree.axes[node, axis], halves[axis]
        centre, half_width = side.centre, side.half_width
        gradient, curvature = side.gradient, side.curvature
        for lane in range(len(bounds)):
            place = _gap(centre, transposed[axis, lane], half)
            image = place - math.copysign(2 * half, place)
            bounds[lane] += min(
                least_parabola(place, 1.0, half_width, gradient, curvature),
                least_parabola(image, 1.0, half_width, gradient, curvature),
            )


@helper
def _bound(
    cost: Periodic, point: np.ndarray, tree: Tree, node: int, at_centre: float, tangent: np.ndarray
) -> float:
    """The cost is convex in how far apart the points are on each axis, so above its tangent there.

    That distance is at least a concave function along the box's side, so the ends bound it.
    """
    if at_centre >= LARGEST_COST:
        return -np.inf
    fall = majorant_rise = 0.0
    for axis in range(len(tangent)):
        side, half, slope = tree.axes[node, axis], cost.halves[axis], abs(tangent[axis])
        outward = side.gradient * math.copysign(1.0, tangent[axis])  # The majorant's slope.
        to_opposite = max(half - _apart(point[axis], side.centre, half), 0.0)
        further = min(side.half_width, 2 * to_opposite - side.half_width)
        fall += max(
            (slope - outward) * side.half_width, outward * side.half_width - slope * further
        )
        majorant_rise += abs(side.gradient) * side.half_width
    over_tangent = at_centre - fall - BOUND_MARGIN * cost.p * (at_centre + fall)
    return max(over_tangent, -majorant_rise) - tree.offsets[node]

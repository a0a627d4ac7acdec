"""For each x, the y of least cost minus price, found without visiting every pair.

A binary tree holds the nested cells of y; node k has the children 2k and 2k + 1. A node keeps its
box and a plane that none of its prices rises above. Together they bound what any x can find there.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._compiled.cells import cell_start
from hcp_core._compiled.ground import (
    LARGEST_COST,
    Ground,
    cost_and_slope,
    is_squared,
    pair_cost,
    squared_distance,
)
from hcp_core._compiled.jit import inner, kernel, summing

ROUNDING = 1e-13  # A bound gives way by this share of its terms, to stay one in floating point.
NO_POINT = -1


class PriceTree(NamedTuple):
    """In node k, the price at y is at most `height[k] + slope[k] · (y − centre[k])`."""

    points: np.ndarray
    prices: np.ndarray
    depth: int
    centre: np.ndarray
    reach: np.ndarray  # Half the box's sides.
    slope: np.ndarray
    height: np.ndarray


@kernel
def price_tree(points: np.ndarray, prices: np.ndarray, slopes: np.ndarray, depth: int) -> PriceTree:
    """The tree with 2^depth leaves. Any `slopes` (m, d) are right, and good ones are quick."""
    shape = 2 << depth, points.shape[1]
    centre, reach, slope = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    height = np.zeros(shape[0])
    for own_depth in range(1, depth + 1):
        for cell in range(1 << own_depth):
            node = (1 << own_depth) + cell
            start = cell_start(cell, own_depth, len(points))
            stop = cell_start(cell + 1, own_depth, len(points))
            tilt = 0.0
            for axis in range(shape[1]):
                low, high, total = np.inf, -np.inf, 0.0
                for point in range(start, stop):
                    low, high = min(low, points[point, axis]), max(high, points[point, axis])
                    total += slopes[point, axis]
                middle = (low + high) / 2
                centre[node, axis], slope[node, axis] = middle, total / (stop - start)
                reach[node, axis] = max(high - middle, middle - low) * (1 + ROUNDING)
                tilt += abs(slope[node, axis]) * reach[node, axis]
            top = -np.inf
            for point in range(start, stop):
                above = prices[point]
                for axis in range(shape[1]):
                    above -= slope[node, axis] * (points[point, axis] - centre[node, axis])
                top = max(top, above)
            height[node] = top + ROUNDING * (abs(top) + tilt) if tilt < LARGEST_COST else np.inf
    return PriceTree(points, prices, depth, centre, reach, slope, height)


@summing
def _squared_bound(x: np.ndarray, row: int, tree: PriceTree, node: int) -> float:
    """The least of the squared distance minus the plane, over the box."""
    cost = rise = 0.0
    for axis in range(x.shape[1]):
        own, slope = x[row, axis] - tree.centre[node, axis], tree.slope[node, axis]
        reach = tree.reach[node, axis]
        best = min(max(own + slope / 2, -reach), reach)
        cost += (best - own) * (best - own)
        rise += slope * best
    return min(cost, LARGEST_COST) * (1 - ROUNDING) - rise - tree.height[node]


@inner
def _tangent_bound(
    x: np.ndarray, row: int, tree: PriceTree, node: int, ground: Ground, tangent: np.ndarray
) -> float:
    """Any cost is convex, and so lies above its tangent at the box's centre."""
    cost = cost_and_slope(x, row, tree.centre, node, ground, tangent)
    if cost >= LARGEST_COST:
        return -np.inf
    fall = tilt = 0.0
    for axis in range(len(tangent)):
        fall += abs(tangent[axis] - tree.slope[node, axis]) * tree.reach[node, axis]
        tilt += abs(tree.slope[node, axis]) * tree.reach[node, axis]
    over_tangent = cost - fall - ROUNDING * ground.p * (cost + fall)
    return max(over_tangent, -tilt) - tree.height[node]


@kernel
def cheapest(
    x: np.ndarray,
    tree: PriceTree,
    ground: Ground,
    ceilings: np.ndarray,
    found: np.ndarray,
    values: np.ndarray,
) -> None:
    """Fill `found` and `values` (n, k) with each x's k best points, best first.

    Only values under the x's ceiling count; places left over hold `NO_POINT` and the ceiling.
    """
    waiting, bounds = np.empty(tree.depth + 2, np.int64), np.empty(tree.depth + 2)
    tangent, squared = np.empty(x.shape[1]), is_squared(ground)
    first_leaf, last = 1 << tree.depth, found.shape[1] - 1
    for row in range(len(x)):
        for place in range(last + 1):
            found[row, place], values[row, place] = NO_POINT, ceilings[row]
        waiting[0], bounds[0], count, worst = 1, -np.inf, 1, ceilings[row]
        while count:
            count -= 1
            node = waiting[count]
            if bounds[count] >= worst:
                continue
            if node < first_leaf:
                if squared:
                    left = _squared_bound(x, row, tree, 2 * node)
                    right = _squared_bound(x, row, tree, 2 * node + 1)
                else:
                    left = _tangent_bound(x, row, tree, 2 * node, ground, tangent)
                    right = _tangent_bound(x, row, tree, 2 * node + 1, ground, tangent)
                better = int(right < left)  # It goes on top, and is searched first.
                waiting[count], bounds[count] = 2 * node + 1 - better, left if better else right
                waiting[count + 1], bounds[count + 1] = 2 * node + better, right if better else left
                count += 2
                continue
            start = cell_start(node - first_leaf, tree.depth, len(tree.points))
            stop = cell_start(node - first_leaf + 1, tree.depth, len(tree.points))
            for col in range(start, stop):
                if squared:
                    value = min(squared_distance(x, row, tree.points, col), LARGEST_COST)
                else:
                    value = pair_cost(x, row, tree.points, col, ground)
                value -= tree.prices[col]
                if value < worst:
                    worst = _insert(found, values, row, col, value)


@inner
def _insert(found: np.ndarray, values: np.ndarray, row: int, col: int, value: float) -> float:
    """Put a point into a row's sorted list, in place of the last. Returns the new last value."""
    place = found.shape[1] - 1
    while place and values[row, place - 1] > value:
        found[row, place], values[row, place] = found[row, place - 1], values[row, place - 1]
        place -= 1
    found[row, place], values[row, place] = col, value
    return values[row, found.shape[1] - 1]

"""For each node of a k-d tree, its box and a majorant of the dual potentials in it.

The largest potential in a node would be a poor bound, since the potentials tilt as much as the cost
does. So the majorant is a plane with their gradient, and is curved too where the cost allows it.
"""

from typing import Any

import numpy as np

from hcp_core._costs.contract import BOUND_MARGIN, LARGEST_COST, NODE_AXIS, Tree
from hcp_core._jit.decorators import inner
from hcp_core._solvers.c_transform.kd_tree import node_start


def majorant_tree(
    points: np.ndarray,
    potentials: np.ndarray,
    gradients: np.ndarray,
    depth: int,
    largest_curvature: float,
) -> Tree:
    """The tree with 2^depth leaves. Any `gradients` (m, d) are right, and good ones are quick."""
    shape = 2 << depth, points.shape[1]
    axes, centres, offsets = np.zeros(shape, NODE_AXIS), np.zeros(shape), np.zeros(shape[0])
    tree = Tree(points, potentials, depth, axes, centres, offsets)
    _fit_nodes(tree, gradients, largest_curvature)
    return tree


@inner
def _fit_nodes(tree: Tree, gradients: np.ndarray, largest_curvature: float) -> None:
    points, potentials, depth, axes, centres, offsets = tree
    for node_depth in range(1, depth + 1):
        for number in range(1 << node_depth):
            node = (1 << node_depth) + number
            start = node_start(number, node_depth, len(points))
            stop = node_start(number + 1, node_depth, len(points))
            for axis in range(points.shape[1]):
                side = axes[node, axis]
                _fit(side, points[start:stop, axis], gradients[start:stop, axis], largest_curvature)
                centres[node, axis] = side.centre
            offsets[node] = _offset(axes[node], points[start:stop], potentials[start:stop])


@inner
def _fit(side: Any, places: np.ndarray, gradients: np.ndarray, largest_curvature: float) -> None:
    """One side of a box, and the parabola along it whose gradients fit by least squares."""
    low = high = origin = places[0]
    place_sum = gradient_sum = square_sum = product_sum = 0.0
    for point in range(len(places)):
        low, high = min(low, places[point]), max(high, places[point])
        shift = places[point] - origin
        place_sum += shift
        square_sum += shift * shift
        gradient_sum += gradients[point]
        product_sum += shift * gradients[point]
    mean = place_sum / len(places)
    curvature = (product_sum - mean * gradient_sum) / (square_sum - mean * place_sum) / 2
    side.centre = (low + high) / 2
    side.half_width = max(high - side.centre, side.centre - low) * (1 + BOUND_MARGIN)
    side.curvature = min(max(curvature, 0.0), largest_curvature) if np.isfinite(curvature) else 0.0
    side.gradient = gradient_sum / len(places) + 2 * side.curvature * (side.centre - origin - mean)


@inner
def _offset(sides: np.ndarray, points: np.ndarray, potentials: np.ndarray) -> float:
    """The least offset that lifts the fitted shape above every potential, and a margin."""
    top, rise = -np.inf, 0.0
    for side in sides:
        rise += (abs(side.gradient) + (1 + abs(side.curvature)) * side.half_width) * side.half_width
    for point in range(len(points)):
        above = potentials[point]
        for axis in range(len(sides)):
            shift = points[point, axis] - sides[axis].centre
            above -= (sides[axis].gradient + sides[axis].curvature * shift) * shift
        top = max(top, above)
    return top + BOUND_MARGIN * (abs(top) + rise) if rise < LARGEST_COST else np.inf

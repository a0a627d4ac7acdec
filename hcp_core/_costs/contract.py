"""What the solvers ask of a ground cost.

A cost is a `NamedTuple` of its parameters, with the members of `Cost`. Kernels take it as
an argument and are compiled once for each class, so a new cost is one new module beside this one
and changes no solver. Every cost must be symmetric and never negative.

The ready-made bound over a tree node, `tangent_bounds`, needs a **convex** cost: c(x, y) = h(y − x)
with h convex. Any other cost, such as a periodic one, must bring its own bound, or the certificate
is false.
"""

from typing import NamedTuple, Protocol

import numpy as np

from hcp_core._base.arrays import Array
from hcp_core._jit.decorators import inner, kernel, method_caller

LARGEST_COST = 1e280  # Dearer pairs cost this much, so that sums of costs stay finite.
BOUND_MARGIN = 1e-13  # A bound gives way by this share of its terms, to stay one in floating point.
NODE_AXIS = np.dtype(
    [("centre", "f8"), ("half_width", "f8"), ("gradient", "f8"), ("curvature", "f8")]
)


class Tree(NamedTuple):
    """A k-d tree over points y with dual potentials v. Node k has the children 2k and 2k + 1.

    A node has a box, and a majorant that none of its potentials exceeds. With t = y − centre on
    each axis, the majorant is the node's offset plus Σ (gradient + curvature · t) · t.
    """

    points: np.ndarray
    potentials: np.ndarray
    depth: int
    axes: np.ndarray  # (nodes, d) of `NODE_AXIS`.
    centres: np.ndarray  # (nodes, d): the boxes' centres once more, as points.
    offsets: np.ndarray


class Block(NamedTuple):
    """A few points x, one in each vector lane, which wants only values under its ceiling."""

    points: np.ndarray  # (lanes, d)
    transposed: np.ndarray  # (d, lanes)
    ceilings: np.ndarray


class Cost(Protocol):
    """The first four methods are `inner` kernels, which other kernels call by the names below."""

    def pair(self, x: np.ndarray, row: int, y: np.ndarray, col: int) -> float:
        """c(x[row], y[col]), or `LARGEST_COST` if that is less."""

    def pair_and_gradient(
        self, x: np.ndarray, row: int, y: np.ndarray, col: int, gradient: np.ndarray
    ) -> float:
        """The same cost. `gradient` (d,) receives a subgradient of it in `y[col]`."""

    def block(
        self, block: Block, bounds: np.ndarray, y: np.ndarray, col: int, costs: np.ndarray
    ) -> None:
        """Write each lane's cost to `y[col]` into `costs`.

        A lane whose entry in `bounds` has reached its ceiling may get infinity instead.
        """

    def node_bounds(
        self,
        block: Block,
        parent_bounds: np.ndarray,
        tree: Tree,
        node: int,
        scratch: np.ndarray,
        bounds: np.ndarray,
    ) -> None:
        """Write into `bounds`, for each lane, a lower bound of c(x, y) − v(y) over the node.

        A lane whose entry in `parent_bounds` has reached its ceiling may get infinity instead.
        `scratch` has room for one number an axis, or one a lane. −inf is always right, and makes
        the search visit all.
        """

    def plan_distance(self, source: Array, target: Array, mass: Array) -> Array:
        """The differentiable form: (Σₑ mass[e] · c(source[e], target[e]))^(1/p).

        It takes arrays or tensors of any magnitude: (..., entries, d) points and (..., entries)
        masses, which may be 0. It gives (...) distances, one for each plan of a batch.
        """

    def in_units(self, unit: float) -> "Cost":
        """The cost that gives c(x, y) / unitᵖ for the points x / unit and y / unit."""

    @property
    def p(self) -> float:
        """The cost is a distance to this power."""

    @property
    def is_convex(self) -> bool:
        """Whether c(x, y) = h(y − x) with h convex, so that it lies above all its tangents."""

    @property
    def is_euclidean(self) -> bool:
        """Whether c(x, y) = ‖x − y‖₂ᵖ, so that a matrix product gives all costs."""

    @property
    def largest_curvature(self) -> float:
        """How curved a majorant `node_bounds` can take. 0 makes them planes."""

    @property
    def work(self) -> float:
        """Roughly the time of a pair, where the squared distance takes 1."""


pair_cost = method_caller("pair")
pair_cost_and_gradient = method_caller("pair_and_gradient")
block_costs = method_caller("block")
node_bounds = method_caller("node_bounds")


@inner
def block_by_pairs(
    cost: Cost, block: Block, bounds: np.ndarray, y: np.ndarray, col: int, costs: np.ndarray
) -> None:
    """`Cost.block` for any cost, one lane at a time."""
    for lane in range(len(costs)):
        if bounds[lane] >= block.ceilings[lane]:
            costs[lane] = np.inf
        else:
            costs[lane] = pair_cost(cost, block.points, lane, y, col)


@inner
def tangent_bounds(
    cost: Cost,
    block: Block,
    parent_bounds: np.ndarray,
    tree: Tree,
    node: int,
    scratch: np.ndarray,
    bounds: np.ndarray,
) -> None:
    """`Cost.node_bounds` for any convex cost, where the majorants are planes."""
    tangent = scratch[: len(block.transposed)]
    for lane in range(len(bounds)):
        if parent_bounds[lane] >= block.ceilings[lane]:
            bounds[lane] = np.inf
        else:
            bounds[lane] = _tangent_bound(cost, block.points, lane, tree, node, tangent)


@inner
def _tangent_bound(
    cost: Cost, x: np.ndarray, row: int, tree: Tree, node: int, tangent: np.ndarray
) -> float:
    """The cost lies above its tangent at the box's centre, and above 0."""
    at_centre = pair_cost_and_gradient(cost, x, row, tree.centres, node, tangent)
    if at_centre >= LARGEST_COST:
        return -np.inf
    fall = majorant_rise = 0.0
    for axis in range(len(tangent)):
        side = tree.axes[node, axis]
        fall += abs(tangent[axis] - side.gradient) * side.half_width
        majorant_rise += abs(side.gradient) * side.half_width
    over_tangent = at_centre - fall - BOUND_MARGIN * cost.p * (at_centre + fall)
    return max(over_tangent, -majorant_rise) - tree.offsets[node]


@kernel
def pair_costs(
    cost: Cost, x: np.ndarray, y: np.ndarray, rows: np.ndarray, cols: np.ndarray
) -> np.ndarray:
    """The cost of each pair `x[rows[e]]`, `y[cols[e]]`."""
    costs = np.empty(len(rows))
    for arc in range(len(rows)):
        costs[arc] = pair_cost(cost, x, rows[arc], y, cols[arc])
    return costs


@kernel
def mean_gradients(
    cost: Cost, x: np.ndarray, y: np.ndarray, rows: np.ndarray, cols: np.ndarray, mass: np.ndarray
) -> np.ndarray:
    """(m, d) gradients of the cost at each y, averaged over a plan.

    For an optimal plan they are the gradients of the optimal dual potential.
    """
    means, totals, gradient = np.zeros(y.shape), np.zeros(len(y)), np.empty(y.shape[1])
    for entry in range(len(rows)):
        col = cols[entry]
        pair_cost_and_gradient(cost, x, rows[entry], y, col, gradient)
        totals[col] += mass[entry]
        share = mass[entry] / totals[col]
        for axis in range(len(gradient)):
            means[col, axis] += share * (gradient[axis] - means[col, axis])
    return means

"""The tree-sliced Wasserstein distance (Le et al., 2019), of order 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from baselines.common import Problem, in_safe_units, solve_each
from hcp_core._base.threads import thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._jit.decorators import inner, kernel, summing
from hcp_core._jit.memory import frozen
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._torch.entry import entry_point

# A difference this small beside its two vectors has lost too many digits, and is redone.
CANCELLED = 1e-7


@entry_point("distance", differentiable=False)
def tree_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    n_trees: int = 10,
    depth: int = 7,
    branching: int = 4,
    seed: Seed = None,
) -> Any:
    """The tree-sliced Wasserstein distance (Le et al., 2019).

    It is the mean, over random trees, of the 1-Wasserstein distance in the tree's metric. Each tree
    is a farthest-point clustering of the pooled points.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        n_trees: The number of random trees.
        depth: The most levels that a tree has below its root.
        branching: The most children that a node has, at least 2.
        seed: Of the trees: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, without a gradient. With a batch
        axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> round(tree_sliced([[0, 0]], [[3, 4]], seed=0), 6)
        5.0
    """
    rng, count = generator(seed), check_count(n_trees, "n_trees")

    def solve(s: Problem) -> float:
        points, mass = np.vstack([s.x, s.y]), np.concatenate([s.a, s.b])
        trees = (grow_tree(points, depth, branching, child_rng) for child_rng in rng.spawn(count))
        # Summed apart, equal masses cancel exactly, even on the long edge to a far point.
        offsets = np.array([0, len(s.x), len(points)])
        sides = (tree.vectors(tree.leaves, mass, offsets).toarray() for tree in trees)
        return sum(abs(left - right).sum() for left, right in sides) / count

    return solve_each(solve, x, y, a, b)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    n_trees: int = 10,
    depth: int = 7,
    branching: int = 4,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of tree-sliced distances between `xs[i]` and `ys[j]`.

    The trees are grown once, on the pooled points of `ys`, the training side. A point of `xs`
    descends to the leaf of the nearest cluster.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        n_trees: The number of random trees.
        depth: The most levels that a tree has below its root.
        branching: The most children that a node has, at least 2.
        seed: Of the trees: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> pairwise([[0], [3]], seed=0).round(6).tolist()
        [[0.0, 3.0], [3.0, 0.0]]
    """
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))

    def in_one_tree(rng: np.random.Generator) -> np.ndarray:
        tree = grow_tree(y.points, depth, branching, rng)
        right = tree.vectors(tree.leaves, y.probabilities, y.bounds)
        left = right if x is y else tree.vectors(tree.route(x), x.probabilities, x.bounds)
        by_edge, shared = right.tocsc(), np.zeros((len(x), len(y)))
        _add_minima(
            (left.indptr, left.indices, left.data),
            (by_edge.indptr, by_edge.indices, by_edge.data),
            shared,
        )
        # |u − v| = u + v − 2·min(u, v), and the minimum is zero on all edges but the shared ones.
        sums = left.sum(1)[:, None] + right.sum(1)
        distances = sums - 2 * shared
        cancelled = distances < CANCELLED * sums
        for i in np.flatnonzero(cancelled.any(1)):
            cols = np.flatnonzero(cancelled[i])
            distances[i, cols] = abs(left[np.full(len(cols), i)] - right[cols]).sum(1)
        return distances

    rngs = generator(seed).spawn(check_count(n_trees, "n_trees"))
    matrix = np.mean(thread_map(in_one_tree, rngs, thread_count(n_jobs)), 0)
    with np.errstate(over="ignore"):
        return (mirrored(matrix) if x is y else matrix) * unit


@dataclass(frozen=True)
class Tree:
    """Node 0 is the root, and a node's children are `children[node, 0]:children[node, 1]`.

    A point descends to the child with the nearest of `pivots`. An edge's length is the distance
    between the means of the points at its two ends. `leaves` holds where each point ended.
    """

    parent: np.ndarray
    children: np.ndarray
    pivots: np.ndarray
    lengths: np.ndarray
    leaves: np.ndarray

    def route(self, samples: Collection) -> np.ndarray:
        """The leaf of each of some other points."""
        leaves = np.empty(len(samples.points), np.int64)
        _route(frozen(samples.points), self.children, frozen(self.pivots), leaves)
        return leaves

    def vectors(self, leaves: np.ndarray, mass: np.ndarray, bounds: np.ndarray) -> sparse.csr_array:
        """(samples, nodes): each edge's length times the sample's mass below it."""
        height, node = 0, len(self.parent) - 1  # Nodes are numbered level by level.
        while node:
            height, node = height + 1, self.parent[node]
        most = min(height * len(leaves), len(self.parent) * (len(bounds) - 1))
        nodes, below = np.empty(most, np.int64), np.zeros(most)
        starts = _subtree_masses(self.parent, leaves, mass, bounds, nodes, below)
        nodes, below = nodes[: starts[-1]], below[: starts[-1]]
        return sparse.csr_array(
            (below * self.lengths[nodes], nodes, starts), (len(bounds) - 1, len(self.parent))
        )


def grow_tree(points: np.ndarray, depth: int, branching: int, rng: np.random.Generator) -> Tree:
    depth, branching = check_count(depth, "depth"), check_count(branching, "branching", least=2)
    most_nodes = min(2 * len(points), 2 * branching**depth)
    parent, pivots = np.zeros((2, most_nodes), np.int64)
    children, means = np.zeros((most_nodes, 2), np.int64), np.zeros((most_nodes, points.shape[1]))
    by_node, leaves = (parent, children, pivots, means), np.zeros(len(points), np.int64)
    count = _grow(frozen(points), depth, branching, rng.random(most_nodes), by_node, leaves)
    parent, children, pivots, means = (values[:count] for values in by_node)
    return Tree(
        parent, children, points[pivots], np.linalg.norm(means - means[parent], axis=1), leaves
    )


@summing
def _squared_distance(x: np.ndarray, i: int, y: np.ndarray, j: int) -> float:
    total = 0.0
    if x.shape[1] <= 3:  # Too short for a vector loop.
        for axis in range(3):
            total += (x[i, axis] - y[j, axis]) ** 2 if axis < x.shape[1] else 0.0
        return total
    for axis in range(x.shape[1]):
        total += (x[i, axis] - y[j, axis]) ** 2
    return total


@kernel
def _grow(
    points: np.ndarray,
    depth: int,
    branching: int,
    draws: np.ndarray,
    by_node: tuple[np.ndarray, ...],
    leaves: np.ndarray,
) -> int:
    """Fill the zeros of `by_node` and `leaves`. Returns the number of nodes."""
    (parent, children, pivots, means), size = by_node, len(points)
    level, spans = np.zeros(len(draws), np.int64), np.zeros((len(draws), 2), np.int64)
    rows = np.arange(size)
    gaps, nearest = np.empty(size), np.empty(size, np.int64)
    spans[0, 1], node, count = size, 0, 1
    while node < count:
        members = rows[spans[node, 0] : spans[node, 1]]
        for row in members:
            leaves[row] = node
            for axis in range(points.shape[1]):
                means[node, axis] += points[row, axis] / len(members)
        clusters = 0
        if level[node] < depth and len(members) > 1:
            first = members[int(draws[node] * len(members))]
            clusters = _farthest_points(
                points, members, first, branching, gaps, nearest, pivots[count:]
            )
        if clusters > 1:  # Points that are all equal stay at this node.
            children[node, 0], children[node, 1] = count, count + clusters
            place, unsorted = spans[node, 0], members.copy()
            for child in range(clusters):
                parent[count], level[count], spans[count, 0] = node, level[node] + 1, place
                for i in range(len(members)):
                    if nearest[i] == child:
                        rows[place], place = unsorted[i], place + 1
                spans[count, 1], count = place, count + 1
        node += 1
    return count


@summing
def _farthest_points(
    points: np.ndarray,
    rows: np.ndarray,
    pivot: int,
    most: int,
    gaps: np.ndarray,
    nearest: np.ndarray,
    pivots: np.ndarray,
) -> int:
    """Gonzalez's clustering of `rows`: each next pivot is the point farthest from all before."""
    gaps[: len(rows)] = np.inf
    for number in range(most):
        pivots[number], widest = pivot, 0.0
        for i in range(len(rows)):
            gap = _squared_distance(points, rows[i], points, pivots[number])
            # Even an infinite pivot joins its own cluster, for an empty one would overrun the tree.
            gap = 0.0 if rows[i] == pivots[number] else gap
            nearest[i] = number if gap < gaps[i] or number == 0 else nearest[i]
            gaps[i] = gap if gap < gaps[i] else gaps[i]
            if gaps[i] > widest:
                widest, pivot = gaps[i], rows[i]
        if widest == 0:
            return number + 1
    return most


@summing
def _route(
    points: np.ndarray, children: np.ndarray, pivots: np.ndarray, leaves: np.ndarray
) -> None:
    for row in range(len(points)):
        node = 0
        while children[node, 1]:
            first, stop, least = children[node, 0], children[node, 1], np.inf
            node = first
            for child in range(first, stop):
                gap = _squared_distance(points, row, pivots, child)
                node, least = child if gap < least else node, min(gap, least)
        leaves[row] = node


@kernel
def _subtree_masses(
    parent: np.ndarray,
    leaves: np.ndarray,
    mass: np.ndarray,
    offsets: np.ndarray,
    nodes: np.ndarray,
    below: np.ndarray,
) -> np.ndarray:
    """The mass `below` each edge that a sample uses, as sparse rows. Returns their starts."""
    starts = np.zeros(len(offsets), np.int64)
    place, count = np.full(len(parent), -1), 0
    for sample in range(len(offsets) - 1):
        for row in range(offsets[sample], offsets[sample + 1]):
            node = leaves[row]
            while node:
                if place[node] < starts[sample]:
                    place[node], nodes[count], count = count, node, count + 1
                below[place[node]] += mass[row]
                node = parent[node]
        starts[sample + 1] = count
    return starts


@inner
def _add_minima(
    by_sample: tuple[np.ndarray, ...], by_edge: tuple[np.ndarray, ...], sums: np.ndarray
) -> None:
    (starts, edges, values), (edge_starts, others, other_values) = by_sample, by_edge
    for sample in range(len(sums)):
        for entry in range(starts[sample], starts[sample + 1]):
            edge, value = edges[entry], values[entry]
            for other in range(np.uint64(edge_starts[edge]), np.uint64(edge_starts[edge + 1])):
                sums[sample, np.uint64(others[other])] += min(value, other_values[other])

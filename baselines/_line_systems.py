"""Tree-sliced Wasserstein on systems of lines (Tran et al., 2025), of order 1.

A tree is a few lines through one root. Each point is projected onto every line, and its mass is
shared among them by the distance-based splitting map. In a tree, W₁ is the integral along the lines
of the difference between the masses that lie beyond a place, as seen from the root. To get that
from one running sum, each line has an extra point at the root, with minus the line's whole mass.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from baselines.common import as_problem, check_positive, in_safe_units
from hcp_core._base.arrays import (
    Array,
    cast,
    detached,
    namespace,
    on_device_of,
    product,
    take_rows,
    to_numpy,
)
from hcp_core._base.floats import safe_root
from hcp_core._base.threads import slices, thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._inputs.samples import Sample, as_pair
from hcp_core._jit.decorators import summing
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._solvers.monotone.projections import centred
from hcp_core._torch.entry import entry_point

ROOT_SPREAD = 0.1  # How far the roots lie from the samples' mean, in radii.
BLOCK_ENTRIES = 1 << 17  # Lines times points at a time, which stay in the cache.
TILE = 256  # Samples a side whose sums stay in the cache.


class Trees(NamedTuple):
    """`roots` (L, d) and unit `lines` (L, k, d), for points of mean 0 and radius 1."""

    roots: np.ndarray
    lines: np.ndarray

    def in_blocks(self, count: int) -> Iterator["Trees"]:
        for part in slices(len(self.roots), count):
            yield Trees(self.roots[part], self.lines[part])


class Steps(NamedTuple):
    """Along one line, by rising `places`: whose running sum changes there, and by what `mass`."""

    places: np.ndarray
    samples: np.ndarray
    mass: np.ndarray


@entry_point("distance", key="baselines.tree_sliced_lines")
def tree_sliced_lines(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    n_trees: int = 12,
    n_lines: int = 4,
    delta: float = 2.0,
    seed: Seed = None,
) -> Any:
    """The distance-based tree-sliced Wasserstein distance on concurrent lines (Tran et al., 2025).

    It is the mean, over random trees of lines through one root, of the 1-Wasserstein distance in
    the tree's metric. A point at distance r from a line gives it a share of its mass in proportion
    to exp(−delta · r / radius). The radius is the root mean square distance of both samples from
    their common mean, and the roots lie about a tenth of it from that mean. So the value follows
    the data's unit. The gradient holds the mean and the radius fixed.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        n_trees: The number of random trees.
        n_lines: The lines in a tree. With one, this is the sliced distance at p = 1.
        delta: How strongly mass favours the nearest line.
        seed: Of the trees: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> round(tree_sliced_lines([0, 1], [3, 4], seed=0), 6)
        3.0
    """
    x, y = centred(*as_pair(x, y, a, b))
    trees, delta = random_trees(x.dim, n_trees, n_lines, seed), check_positive(delta, "delta")
    xp = namespace(x.points)

    def distance(x: Sample, y: Sample, entry: int) -> Array:
        points = cast(xp.vstack([x.points[entry], y.points[entry]]), "float64")
        mass = xp.hstack([x.probabilities()[entry], -y.probabilities()[entry]])
        unit = as_problem(x, y, entry).unit
        mean, radius = _mean_and_radius(to_numpy(points) / unit, abs(to_numpy(mass)) / 2)
        points = (points / unit - on_device_of(mean, points)) / radius
        return mean_over_trees(points, mass, trees, delta) * radius * unit

    with np.errstate(over="ignore"):
        return x.result(xp.stack([distance(x, y, entry) for entry in range(len(x.points))]))


@entry_point("array", differentiable=False, key="baselines.tree_sliced_lines.pairwise")
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    n_trees: int = 12,
    n_lines: int = 4,
    delta: float = 2.0,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of tree-sliced distances on lines between `xs[i]` and `ys[j]`, in the same trees.

    The trees are placed by the mean and the radius of all of `ys`, the training side.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        n_trees: The number of random trees.
        n_lines: The lines in a tree.
        delta: How strongly mass favours the nearest line, as in `tree_sliced_lines`.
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
        >>> pairwise([[0]], [[1], [2]], seed=0).round(6).tolist()
        [[1.0, 2.0]]
    """
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    trees = random_trees(x.points.shape[1], n_trees, n_lines, seed)
    delta, threads = check_positive(delta, "delta"), thread_count(n_jobs)
    mean, radius = _mean_and_radius(y.points, y.probabilities / len(y))
    x_points, y_points = (x.points - mean) / radius, (y.points - mean) / radius
    x_tiles, y_tiles = slices(len(x), TILE), slices(len(y), TILE)
    total = np.zeros((len(x), len(y)))

    def add_tree(tree: Trees) -> None:
        left = thread_map(lambda tile: _steps(x, x_points, tile, tree, delta), x_tiles, threads)
        right = left
        if x is not y:
            right = thread_map(lambda t: _steps(y, y_points, t, tree, delta), y_tiles, threads)

        def add_tiles(pair: tuple[int, int]) -> None:
            block = total[x_tiles[pair[0]], y_tiles[pair[1]]]
            by_x, by_y = np.zeros(block.shape), np.zeros(block.shape[::-1])
            for x_steps, y_steps in zip(left[pair[0]], right[pair[1]], strict=True):
                _add_line(x_steps, y_steps, np.zeros(len(by_x)), np.zeros(len(by_y)), by_x, by_y)
            block += by_x + by_y.T

        pairs = [(i, j) for i, j in np.ndindex(len(left), len(right)) if x is not y or i <= j]
        thread_map(add_tiles, pairs, threads)

    for tree in trees.in_blocks(1):
        add_tree(tree)
    with np.errstate(over="ignore"):
        matrix = np.maximum(total, 0) * (radius / len(trees.roots)) * unit
    return mirrored(matrix) if x is y else matrix


def random_trees(dim: int, n_trees: int, n_lines: int, seed: Seed) -> Trees:
    shape = check_count(n_trees, "n_trees"), 1 + check_count(n_lines, "n_lines"), dim
    normal = generator(seed).standard_normal(shape)
    lines = normal[:, 1:] / np.linalg.norm(normal[:, 1:], axis=2, keepdims=True)
    return Trees(normal[:, 0] * (ROOT_SPREAD / dim**0.5), lines)


def mean_over_trees(points: Array, mass: Array, trees: Trees, delta: float) -> Array:
    """The mean W₁ between the positive and the negative `mass` (N,) at `points` (N, d)."""
    xp, total = namespace(points), 0.0
    for block in trees.in_blocks(1 + BLOCK_ENTRIES // (len(points) * trees.lines.shape[1])):
        places, shares = _onto_lines(points, block, delta)
        on_lines = shares * mass
        places = xp.hstack([places, xp.zeros_like(places[:, :1])])
        on_lines = xp.hstack([on_lines, -on_lines.sum(1)[:, None]])
        order = on_device_of(
            to_numpy(places).argsort(), places
        )  # NumPy sorts far quicker than Torch.
        places, beyond = take_rows(places, order), xp.cumsum(take_rows(on_lines, order), 1)
        total = total + (abs(beyond[:, :-1]) * xp.diff(places)).sum()
    return total / len(trees.roots)


def _mean_and_radius(points: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, float]:
    mean = shares @ points
    radius = float(shares @ np.square(points - mean).sum(1)) ** 0.5
    # A smaller radius is the mean's rounding, and dividing by it could overflow.
    return mean, radius if radius > 1e-100 else 1.0


def _onto_lines(points: Array, trees: Trees, delta: float) -> tuple[Array, Array]:
    """(L · k, N) each point's place on each line, and the share of its mass that goes there."""
    xp, (count, _, dim) = namespace(points), trees.lines.shape
    roots, lines = on_device_of(trees.roots, points), on_device_of(trees.lines, points)
    places = product(lines.reshape(-1, dim), points.T).reshape(count, -1, len(points))
    places = places - (lines * roots[:, None]).sum(2)[..., None]
    to_roots = xp.einsum("ij,ij->i", points, points) - product(2 * roots, points.T)
    to_roots = to_roots + (roots * roots).sum(1)[:, None]
    to_lines = safe_root(to_roots[:, None] - places * places, 2)
    shares = xp.exp(delta * (xp.amin(detached(to_lines), 1)[:, None] - to_lines))
    shares = shares / shares.sum(1)[:, None]
    return places.reshape(-1, len(points)), shares.reshape(-1, len(points))


def _steps(
    samples: Collection, points: np.ndarray, tile: slice, tree: Trees, delta: float
) -> list[Steps]:
    """For each line of one tree, the steps of the samples in `tile`."""
    offsets, numbers = (
        samples.offsets[tile.start : tile.stop + 1],
        np.arange(tile.stop - tile.start),
    )
    rows = slice(offsets[0], offsets[-1])
    places, shares = _onto_lines(points[rows], tree, delta)
    mass = shares * samples.probabilities[rows]
    at_root = -np.add.reduceat(mass, offsets[:-1] - offsets[0], 1)
    places, mass = np.hstack([places, np.zeros_like(at_root)]), np.hstack([mass, at_root])
    owners = np.concatenate([np.repeat(numbers, np.diff(offsets)), numbers])
    return [
        Steps(places[line].take(order), owners.take(order), mass[line].take(order))
        for line, order in enumerate(places.argsort())
    ]


@summing
def _add_line(
    x: Steps, y: Steps, x_sums: np.ndarray, y_sums: np.ndarray, by_x: np.ndarray, by_y: np.ndarray
) -> None:
    """Add ∫ |Fᵢ − Gⱼ| along one line to `by_x[i, j] + by_y[j, i]`, for all pairs in one sweep.

    Summed by parts, the integral is Σ place · (|F − G| before a step − |F − G| after it). A step of
    one sample so updates a whole row in vector lanes, where a merge for each pair would branch.
    """
    i = j = 0
    while i < len(x.places) or j < len(y.places):
        if j == len(y.places) or (i < len(x.places) and x.places[i] <= y.places[j]):
            place, sample, mass = x.places[i], x.samples[i], x.mass[i]
            sums, others, row, i = x_sums, y_sums, by_x[sample], i + 1
        else:
            place, sample, mass = y.places[j], y.samples[j], y.mass[j]
            sums, others, row, j = y_sums, x_sums, by_y[sample], j + 1
        before = sums[sample]
        sums[sample] = after = before + mass
        for other in range(len(others)):
            row[other] += place * (abs(before - others[other]) - abs(after - others[other]))

"""The Chamfer distance: each point goes to the nearest point of the other sample."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from baselines._gradients import Gradient, Linearised, solve_with_gradient
from baselines.common import CANCELLED, Problem, check_powers, in_safe_units
from hcp_core._base.arrays import distinct_rows
from hcp_core._base.threads import slices, thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import check_power
from hcp_core._jit.decorators import kernel
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._torch.entry import entry_point

KD_TREE_AXES = 8  # Beyond it a k-d tree visits most points, and a matrix product is quicker.
TREE_FROM = 2000  # Points. For fewer, a vectorised scan beats the tree.
TILE = 512  # Points whose coordinates stay in the cache during a scan.
BLOCK_ENTRIES = 1 << 22


@entry_point("distance")
def chamfer(x: Any, y: Any, a: Any = None, b: Any = None, *, p: float = 2) -> Any:
    """The Chamfer distance: the p-mean of the Euclidean distances to the other sample's points.

    Each point counts its nearest one, and the two directions count equally. It is not a metric, and
    it ignores how much mass the nearest point has. At p = 2 it is a lower bound on W.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The power of the distances, at least 1.

    Returns:
        A float; for tensors a tensor of their dtype and device, with first derivatives in points
        and weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> chamfer([0, 4], [0], p=1)
        1.0
    """
    p = check_power(p)

    def distance(s: Problem) -> float:
        return float(_matrix(*s.collections(), p, 1).item())

    return solve_with_gradient(distance, lambda s: _linearised(s, p), (x, y, a, b), p)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `chamfer(xs[i], ys[j])`. A point that many samples share is looked up once.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The power of the distances, at least 1.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> pairwise([[0]], [[1], [2]]).tolist()
        [[1.0, 2.0]]
    """
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    matrix = _matrix(x, y, check_power(p), thread_count(n_jobs))
    with np.errstate(over="ignore"):
        return (mirrored(matrix) if x is y else matrix) * unit


def _linearised(s: Problem, p: float) -> Linearised:
    sides = [(s.x, s.a, np.zeros_like(s.x)), (s.y, s.b, np.zeros_like(s.y))]
    halves = []
    for (points, shares, slopes), (others, _, other_slopes) in (sides, sides[::-1]):
        nearest = _nearest_rows(points, others)
        gaps = points - others[nearest]
        lengths = np.linalg.norm(gaps, axis=1)
        with np.errstate(all="ignore"):
            halves.append(lengths**p / 2)
            pulls = np.where(lengths > 0, p / 2 * shares * lengths ** (p - 2), 0)[:, None] * gaps
        check_powers(halves[-1].max(), p, moves=p > 2 and bool(lengths.any()))
        slopes += pulls
        np.subtract.at(other_slopes, nearest, pulls)
    cost = float(s.a @ halves[0] + s.b @ halves[1])
    return cost, Gradient(sides[0][2], halves[0]), Gradient(sides[1][2], halves[1])


def _nearest_rows(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    if points.shape[1] <= KD_TREE_AXES:
        return KDTree(others).query(points)[1]
    parts = slices(len(points), 1 + BLOCK_ENTRIES // len(others))
    return np.concatenate([squared_distances(points[part], others).argmin(1) for part in parts])


def _matrix(x: Collection, y: Collection, p: float, threads: int) -> np.ndarray:
    left, right = distinct_rows(x.points), distinct_rows(y.points)
    there, back = _one_way(x, left, y, right, p, threads), _one_way(y, right, x, left, p, threads)
    return ((there + back.T) / 2) ** (1 / p)


def _one_way(
    x: Collection,
    x_distinct: tuple[np.ndarray, np.ndarray],
    y: Collection,
    y_distinct: tuple[np.ndarray, np.ndarray],
    p: float,
    threads: int,
) -> np.ndarray:
    """(S, T) mean costs from the points of each x to their nearest in each y."""
    (points, rows), (others, other_rows) = x_distinct, y_distinct
    shares = sparse.csr_array((x.probabilities, rows, x.offsets), (len(x), len(points)))

    def costs(squares: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            powers = squares if p == 2 else squares ** (p / 2)
        check_powers(powers.max(), p, moves=p > 2 and bool(squares.any()))
        return powers

    if points.shape[1] > KD_TREE_AXES:
        totals, by_point = np.zeros((len(x), len(y))), shares.tocsc()
        for part in slices(len(points), 1 + BLOCK_ENTRIES // len(others)):
            table = squared_distances(others, points[part])
            totals += by_point[:, part] @ costs(_least_rows(table, other_rows, y.offsets)).T
        return totals
    by_axis = np.ascontiguousarray(points.T)

    def to_sample(number: int) -> np.ndarray:
        target = y.points[y.span(number)]
        if len(target) >= TREE_FROM:
            return shares @ costs(KDTree(target).query(points)[0] ** 2)
        return shares @ costs(_scan(by_axis, target))

    return np.stack(thread_map(to_sample, range(len(y)), threads), 1)


def squared_distances(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(n, m) by a matrix product, and from the differences where that has lost its digits."""
    norms = np.einsum("ij,ij->i", x, x)[:, None] + np.einsum("ij,ij->i", y, y)
    squares = norms - 2 * (x @ y.T)
    rows, cols = np.nonzero(squares < CANCELLED["float64"] * norms)
    for part in slices(len(rows), 1 + BLOCK_ENTRIES // x.shape[1]):
        squares[rows[part], cols[part]] = np.square(x[rows[part]] - y[cols[part]]).sum(1)
    return squares


@kernel
def _least_rows(table: np.ndarray, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """For each sample, the least of its `rows` of `table`, column by column."""
    least = np.full((len(offsets) - 1, table.shape[1]), np.inf)
    for sample in range(len(least)):
        for row in rows[offsets[sample] : offsets[sample + 1]]:
            for col in range(table.shape[1]):
                least[sample, col] = min(least[sample, col], table[row, col])
    return least


@kernel
def _scan(by_axis: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The squared distance from each column of `by_axis` (d, n) to its nearest row of `target`."""
    least, squares = np.full(by_axis.shape[1], np.inf), np.zeros(TILE)
    last = len(by_axis) - 1
    for start in range(0, len(least), TILE):
        best = least[start : start + TILE]
        for row in range(len(target)):
            for axis in range(last):
                values, place = by_axis[axis, start : start + TILE], target[row, axis]
                for lane in range(len(best)):
                    squares[lane] += (values[lane] - place) * (values[lane] - place)
            values, place = by_axis[last, start : start + TILE], target[row, last]
            for lane in range(len(best)):
                square = squares[lane] + (values[lane] - place) * (values[lane] - place)
                best[lane], squares[lane] = square if square < best[lane] else best[lane], 0.0
    return least

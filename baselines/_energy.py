"""The energy distance (Székely and Rizzo, 2013).

With the signed mass s = a − b on the pooled points, its square is −Σᵢ sᵢ φᵢ, where the potential
φᵢ is Σⱼ sⱼ ‖zᵢ − zⱼ‖. Equal points merge first, so that the mass that the samples share cancels.
"""

from typing import Any

import numpy as np
from scipy import sparse

from baselines._gradients import Gradient, Linearised, solve_with_gradient
from baselines.common import CANCELLED, Problem, in_safe_units, redone
from baselines.nearest_points import BLOCK_ENTRIES, KD_TREE_AXES, TILE, squared_distances
from hcp_core._base.arrays import distinct_rows
from hcp_core._base.threads import slices, thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._jit.decorators import helper, summing
from hcp_core._torch.entry import entry_point


@entry_point("distance", key="baselines.energy_distance")
def energy_distance(x: Any, y: Any, a: Any = None, b: Any = None) -> Any:
    """The energy distance: the square root of 2 E‖X − Y‖ − E‖X − X′‖ − E‖Y − Y′‖.

    The means run over all pairs of points, so its time grows as (n + m)². In one dimension it is
    SciPy's `energy_distance`. It grows as the square root of the points' unit.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.

    Returns:
        A float; for tensors a tensor of their dtype and device, with first derivatives in points
        and weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> round(energy_distance([[0, 0]], [[0, 8]]), 9)
        4.0
    """

    def distance(s: Problem) -> float:
        return _distance(s.x, s.y, s.a, s.b)

    return solve_with_gradient(distance, _linearised, (x, y, a, b), 2, degree=0.5)


@entry_point("array", differentiable=False, key="baselines.energy_distance.pairwise")
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `energy_distance(xs[i], ys[j])`.

    Each sample's term with itself is computed once, and so is a point that many samples share.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> pairwise([[0]], [[2], [8]]).round(6).tolist()
        [[2.0, 4.0]]
    """
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    threads = thread_count(n_jobs)

    def within(samples: Collection) -> np.ndarray:
        def mean_distance(span: slice) -> float:
            shares = samples.probabilities[span]
            return float(shares @ _potentials(samples.points[span], shares, False)[0])

        spans = [samples.span(number) for number in range(len(samples))]
        return np.array(thread_map(mean_distance, spans, threads))

    between, x_within = _between(x, y, threads), within(x)
    squares = 2 * between - x_within[:, None] - (x_within if x is y else within(y))
    doubtful = squares < CANCELLED["float64"] * between
    return redone(np.sqrt(np.maximum(squares, 0)), doubtful, _distance, x, y) * unit**0.5


def _signed(
    x: np.ndarray, y: np.ndarray, a: np.ndarray, b: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The distinct points, their signed mass, and which of them each row of x and of y is."""
    points, rows = distinct_rows(np.vstack([x, y]))
    sides = np.split(rows, [len(x)])
    mass = np.bincount(sides[0], a, len(points)) - np.bincount(sides[1], b, len(points))
    return points, mass, sides


def _distance(x: np.ndarray, y: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    points, mass, _ = _signed(x, y, a, b)
    return float(np.sqrt(max(0.0, -mass @ _potentials(points, mass, False)[0])))


def _linearised(s: Problem) -> Linearised:
    points, mass, (x_rows, y_rows) = _signed(s.x, s.y, s.a, s.b)
    potentials, slopes = _potentials(points, mass, True)
    return (
        float(-mass @ potentials),
        Gradient(-2 * s.a[:, None] * slopes[x_rows], -2 * potentials[x_rows]),
        Gradient(2 * s.b[:, None] * slopes[y_rows], 2 * potentials[y_rows]),
    )


def _potentials(
    points: np.ndarray, mass: np.ndarray, with_slopes: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Σⱼ massⱼ ‖z − zⱼ‖ at each of `points` (N, d), and its gradient (N, d), else (N, 0)."""
    potentials = np.zeros(len(points))
    slopes = np.zeros((points.shape[1] * with_slopes, len(points)))
    by_axis, line = np.ascontiguousarray(points.T), np.empty(TILE)
    # Each pair is met once, and serves both of its points.
    for part in slices(len(points), min(TILE, 1 + BLOCK_ENTRIES // len(points))):
        if len(by_axis) <= KD_TREE_AXES:
            _add_pairs(by_axis, mass, part.start, part.stop, line, potentials, slopes)
            continue
        onward, later = slice(part.start, None), slice(part.stop, None)
        lengths, size = np.sqrt(squared_distances(points[part], points[onward])), len(mass[part])
        potentials[part] += lengths @ mass[onward]
        potentials[later] += mass[part] @ lengths[:, size:]
        if with_slopes:
            inverse = np.divide(1, lengths, out=lengths, where=lengths > 0)
            for own, other, table in ((part, onward, inverse.T), (later, part, inverse[:, size:])):
                pull = (by_axis[:, other] * mass[other]) @ table
                slopes[:, own] += by_axis[:, own] * (mass[other] @ table) - pull
    return potentials, slopes.T


def _between(x: Collection, y: Collection, threads: int) -> np.ndarray:
    """(S, T) mean distances between the points of each x and those of each y."""

    def distinct(samples: Collection) -> tuple[np.ndarray, sparse.csr_array]:
        points, rows = distinct_rows(samples.points)
        shape = len(samples), len(points)
        return points, sparse.csr_array((samples.probabilities, rows, samples.offsets), shape)

    points, shares = distinct(x)
    if points.shape[1] > KD_TREE_AXES:
        others, other_shares = distinct(y)
        totals, by_point = np.zeros((len(x), len(y))), shares.tocsc()
        for part in slices(len(points), 1 + BLOCK_ENTRIES // len(others)):
            lengths = np.sqrt(squared_distances(others, points[part]))
            totals += by_point[:, part] @ (other_shares @ lengths).T
        return totals
    by_axis, mass = np.ascontiguousarray(points.T), y.probabilities

    def to_sample(number: int) -> np.ndarray:
        means, span, line = np.zeros(len(points)), y.span(number), np.empty(TILE)
        sources, source_mass = y.points[span], mass[span]
        for part in slices(len(sources), 1 + 16 * BLOCK_ENTRIES // len(points)):
            _add_distances(by_axis, sources[part], source_mass[part], line, means)
        return shares @ means

    return np.stack(thread_map(to_sample, range(len(y)), threads), 1)


@helper
def _fill_squares(by_axis: np.ndarray, start: int, point: np.ndarray, squares: np.ndarray) -> None:
    """The squared distances from `point` to the columns of `by_axis` from `start` on."""
    values, place = by_axis[0][start:], point[0]
    for lane in range(len(squares)):
        squares[lane] = (values[lane] - place) * (values[lane] - place)
    for axis in range(1, len(by_axis)):
        values, place = by_axis[axis][start:], point[axis]
        for lane in range(len(squares)):
            squares[lane] += (values[lane] - place) * (values[lane] - place)


@summing
def _add_distances(
    by_axis: np.ndarray, sources: np.ndarray, mass: np.ndarray, line: np.ndarray, sums: np.ndarray
) -> None:
    """Add Σⱼ massⱼ ‖z − sourceⱼ‖ to `sums`, for each column z of `by_axis` (d, N)."""
    for start in range(0, len(sums), len(line)):
        block = sums[start : start + len(line)]
        for row in range(len(sources)):
            _fill_squares(by_axis, start, sources[row], line[: len(block)])
            share = mass[row]
            for lane in range(len(block)):
                block[lane] += share * np.sqrt(line[lane])


@summing
def _add_pairs(
    by_axis: np.ndarray,
    mass: np.ndarray,
    first: int,
    last: int,
    line: np.ndarray,
    potentials: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Add the terms of all pairs i < j with `first` ≤ i < `last`. `slopes` may have no rows."""
    for i in range(first, last):
        own_mass = mass[i]
        for start in range(i + 1, len(mass), len(line)):
            shares, block, total = mass[start : start + len(line)], potentials[start:], 0.0
            _fill_squares(by_axis, start, by_axis[:, i], line[: len(shares)])
            for lane in range(len(shares)):
                line[lane] = length = np.sqrt(line[lane])
                total += shares[lane] * length
                block[lane] += own_mass * length
            potentials[i] += total
            for lane in range(len(shares) if len(slopes) else 0):
                line[lane] = 1 / line[lane] if line[lane] > 0 else 0.0
            for axis in range(len(slopes)):
                values, place, block = by_axis[axis][start:], by_axis[axis, i], slopes[axis][start:]
                total = 0.0
                for lane in range(len(shares)):
                    cosine = (place - values[lane]) * line[lane]
                    total += shares[lane] * cosine
                    block[lane] -= own_mass * cosine
                slopes[axis, i] += total

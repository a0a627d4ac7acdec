"""What the baselines share: scaled NumPy problems, cost matrices, and an ascent over frames."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from hcp_core._base.arrays import on_device_of
from hcp_core._base.floats import SAFE_COSTS, in_range, near_most, spaced_rows
from hcp_core._base.threads import thread_count, thread_map
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.samples import Sample, as_pair
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._solvers.monotone.projections import centred

# Points this much nearer together than the largest coordinate have squares that underflow.
NARROWEST = 1e-145
# A cost this small beside its samples' squared norms has lost too many digits, and is redone.
CANCELLED = {"float32": 1e-4, "float64": 1e-6}


class ConvergenceWarning(UserWarning):
    """A solver stopped before it met its tolerance."""


def warn_unconverged(solver: str, max_iter: int) -> None:
    message = f"{solver} did not converge in {max_iter} iterations; raise max_iter"
    warnings.warn(message, ConvergenceWarning, stacklevel=2)


def check_positive(value: float, name: str) -> float:
    if not isinstance(value, Real) or not 0 < value < np.inf:
        raise ValueError(f"{name} must be a positive number, got {value!r}")
    return float(value)


@dataclass(frozen=True)
class Problem:
    """Two samples near the origin in multiples of `unit`, with positive weights that sum to 1."""

    x: np.ndarray
    y: np.ndarray
    a: np.ndarray
    b: np.ndarray
    unit: float

    def collections(self) -> tuple[Collection, Collection]:
        """Each sample alone, as a pairwise routine takes it."""
        x, y = (
            Collection(points, weights / weights.max(), np.array([0, len(points)]))
            for points, weights in ((self.x, self.a), (self.y, self.b))
        )
        return x, y


def as_problem(x: Sample, y: Sample, entry: int) -> Problem:
    x, y = centred(x.numpy_entry(entry), y.numpy_entry(entry))
    a, b = x.probabilities()[0], y.probabilities()[0]
    unit = common_unit(x.points[0], y.points[0])
    return Problem(x.points[0, a > 0] / unit, y.points[0, b > 0] / unit, a[a > 0], b[b > 0], unit)


def common_unit(x: np.ndarray, y: np.ndarray) -> float:
    """A unit in which the squared distances of centred points (n, d) and (m, d) are in range."""
    largest = max(abs(x).max(), abs(y).max())
    sizes = abs(np.concatenate([spaced_rows(x), spaced_rows(y)])).max(1)
    if 2 * np.count_nonzero((sizes > 0) & (sizes < NARROWEST * largest)) > np.count_nonzero(sizes):
        raise ValueError(
            f"a few points lie over {1 / NARROWEST:g} times as far out as the rest, whose squared "
            "distances then underflow; drop them, or give them weight 0"
        )
    # A power of two, so that scaling rounds nothing.
    return float(np.ldexp(1.0, np.frexp(largest)[1] - 1))


def in_safe_units(x: Collection, y: Collection) -> tuple[Collection, Collection, float]:
    """Both sides near the origin, in multiples of a unit in which squares stay in range."""
    centre = near_most(np.zeros(y.points.shape[1]), y.points)
    with np.errstate(all="ignore"):
        left, right = in_range(x.points - centre), in_range(y.points - centre)
    unit = common_unit(left, right)
    scaled = replace(y, points=np.divide(right, unit, out=right))
    return scaled if x is y else replace(x, points=np.divide(left, unit, out=left)), scaled, unit


def redone(
    matrix: np.ndarray,
    doubtful: np.ndarray,
    distance: Callable[..., float],
    x: Collection,
    y: Collection,
) -> np.ndarray:
    """`matrix` with its `doubtful` entries solved pair by pair; symmetric where y is x."""
    for i, j in np.argwhere(np.triu(doubtful, 1) if x is y else doubtful):
        left, right = x.span(i), y.span(j)
        weights = x.probabilities[left], y.probabilities[right]
        matrix[i, j] = distance(x.points[left], y.points[right], *weights)
    return mirrored(matrix) if x is y else matrix


def solve_each(solver: Callable[[Problem], float], x: Any, y: Any, a: Any, b: Any) -> Any:
    """Check the input, and run a NumPy `solver` on each batch entry, in the problem's units."""
    x, y = as_pair(x, y, a, b)
    problems = (as_problem(x, y, entry) for entry in range(len(x.points)))
    with np.errstate(over="ignore"):
        values = np.array([solver(problem) * problem.unit for problem in problems])
    return x.result(on_device_of(values, x.points))


def cost_matrix(x: np.ndarray, y: np.ndarray, p: float) -> np.ndarray:
    """(n, m) sums over coordinates of |xᵢ − yⱼ|ᵖ."""
    return cdist(x, y, "sqeuclidean") if p == 2 else cdist(x, y, "minkowski", p=p) ** p


def check_powers(largest: float, p: float, moves: bool = True) -> float:
    """Refuse a sum of p-th powers that left the float range. It may be 0 if nothing `moves`."""
    if not largest < np.inf or (moves and largest < SAFE_COSTS[0]):
        raise ValueError(
            f"p = {p:g} is too large for these points: the powers of their distances leave the "
            "range of float64; lower p, or drop points that lie far from the rest"
        )
    return largest


def solve_strips(
    solver: Callable[..., Any],
    x: Collection,
    y: Collection,
    p: float,
    dtype: str,
    n_jobs: int | None,
    distance: Callable[..., float] | None = None,
) -> np.ndarray:
    """(S, T) roots of transport costs, with one cost matrix for an x and many y at a time.

    `solver(costs, b, a, offsets)` gives one cost for each block `costs[offsets[j]:offsets[j + 1]]`.
    `distance(x, y, a, b)` redoes the pairs whose digits or range this shortcut has lost.
    """
    with np.errstate(all="ignore"):
        centre, totals = near_most(y.points.mean(0), y.points), np.full((len(x), len(y)), np.nan)
        x_points, y_points = (x.points - centre).astype(dtype), (y.points - centre).astype(dtype)
        x_norms, y_norms = (np.einsum("ij,ij->i", side, side) for side in (x_points, y_points))
        x_powers = np.maximum.reduceat(x_norms, x.bounds[:-1]) ** (p / 2)
        y_powers = np.maximum.reduceat(y_norms, y.bounds[:-1]) ** (p / 2)
        scale = x_powers[:, None] + y_powers
        # No cost exceeds this bound, which keeps infinities from the solver.
        bounded = np.isfinite(scale * np.exp2(p).astype(dtype) * x.points.shape[1])

    def fill(i: int) -> None:
        x_rows = x.span(i)
        for run, y_rows, offsets in y.strips(int(x.sizes[i])):
            if not bounded[i, run].all() or (x is y and run.stop <= i + 1):
                continue
            if p == 2:
                costs = y_points[y_rows] @ (-2 * x_points[x_rows].T)
                costs += y_norms[y_rows, None]
                costs += x_norms[x_rows]
            else:
                costs = cost_matrix(y_points[y_rows], x_points[x_rows], p).astype(dtype)
            totals[i, run] = solver(
                costs, y.probabilities[y_rows], x.probabilities[x_rows], offsets
            )

    with threadpool_limits(1):
        thread_map(fill, range(len(x)), thread_count(n_jobs))
    matrix, limits = np.maximum(totals, 0) ** (1 / p), np.finfo(dtype)
    if distance is None:
        return mirrored(matrix) if x is y else matrix
    trusted = totals > np.maximum(CANCELLED[dtype] * scale, limits.tiny / limits.eps)
    return redone(matrix, ~trusted, distance, x, y)


def power_gradient(gaps: np.ndarray, mass: np.ndarray, p: float) -> tuple[float, np.ndarray]:
    """Σ mass·|gaps|ᵖ for gaps (entries, q), and its gradient in the gaps up to the factor p."""
    gradient = mass[:, None] * (gaps if p == 2 else np.sign(gaps) * abs(gaps) ** (p - 1))
    return float(np.vdot(gradient, gaps)), gradient


def ascend(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]],
    frame: np.ndarray,
    max_iter: int,
    tol: float,
) -> tuple[np.ndarray, float, bool]:
    """Riemannian gradient ascent over orthonormal (d, q) frames: the frame, value and convergence.

    The step is an angle that grows after a gain and shrinks after a loss, so that no learning rate
    depends on the data's scale. It has converged when a step of `tol` radians gains nothing.
    """
    (value, gradient), step = objective(frame), 0.25
    for _ in range(max_iter):
        # A power of two keeps the squares in range, where a far point has made all else tiny.
        gradient = np.ldexp(gradient, -np.frexp(abs(in_range(gradient)).max())[1])
        overlap = frame.T @ gradient
        tangent = gradient - frame @ (overlap + overlap.T) / 2
        length = np.linalg.norm(tangent)
        if step < tol or length <= 1e-12 * np.linalg.norm(gradient):
            return frame, value, True
        left, _, right = np.linalg.svd(frame + step * tangent / length, full_matrices=False)
        moved = left @ right
        new_value, new_gradient = objective(moved)
        if new_value > value:
            frame, value, gradient, step = moved, new_value, new_gradient, min(1.25 * step, 1.0)
        else:
            step /= 3
    return frame, value, False

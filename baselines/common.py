"""What the baselines share: scaled NumPy problems, cost matrices, and an ascent over frames."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from hcp_core.arrays import beside
from hcp_core.collection import Collection
from hcp_core.inputs import Sample, as_pair
from hcp_core.projected import centred
from hcp_core.threads import thread_count, thread_map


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


def as_problem(x: Sample, y: Sample, entry: int) -> Problem:
    x, y = centred(x.numpy_entry(entry), y.numpy_entry(entry))
    a, b = x.probabilities()[0], y.probabilities()[0]
    # A power of two, so that scaling rounds nothing.
    unit = float(np.ldexp(1.0, np.frexp(max(abs(x.points).max(), abs(y.points).max()))[1] - 1))
    return Problem(x.points[0, a > 0] / unit, y.points[0, b > 0] / unit, a[a > 0], b[b > 0], unit)


def solve_each(solver: Callable[[Problem], float], x: Any, y: Any, a: Any, b: Any) -> Any:
    """Check the input, and run a NumPy `solver` on each batch entry, in the problem's units."""
    x, y = as_pair(x, y, a, b)
    problems = (as_problem(x, y, entry) for entry in range(len(x.points)))
    values = np.array([solver(problem) * problem.unit for problem in problems])
    return x.result(beside(values, x.points))


def cost_matrix(x: np.ndarray, y: np.ndarray, p: float) -> np.ndarray:
    """(n, m) sums over coordinates of |xᵢ − yⱼ|ᵖ."""
    return cdist(x, y, "sqeuclidean") if p == 2 else cdist(x, y, "minkowski", p=p) ** p


def solve_strips(
    solver: Callable[..., Any],
    x: Collection,
    y: Collection,
    p: float,
    dtype: str,
    n_jobs: int | None,
) -> np.ndarray:
    """(S, T) roots of transport costs, with one cost matrix for an x and many y at a time.

    `solver(costs, b, a, bounds)` gives one cost for each block `costs[bounds[j]:bounds[j + 1]]`.
    """
    centre, totals = y.points.mean(0), np.empty((len(x), len(y)))
    x_points, y_points = (x.points - centre).astype(dtype), (y.points - centre).astype(dtype)
    x_norms, y_norms = (np.einsum("ij,ij->i", points, points) for points in (x_points, y_points))

    def fill(i: int) -> None:
        own = x.span(i)
        for run, rows, bounds in y.strips(int(x.sizes[i])):
            if p == 2:
                costs = y_points[rows] @ (-2 * x_points[own].T)
                costs += y_norms[rows, None]
                costs += x_norms[own]
            else:
                costs = cost_matrix(y_points[rows], x_points[own], p).astype(dtype)
            totals[i, run] = solver(costs, y.probabilities[rows], x.probabilities[own], bounds)

    with threadpool_limits(1):
        thread_map(fill, range(len(x)), thread_count(n_jobs))
    return np.maximum(totals, 0) ** (1 / p)


def power_gradient(gaps: np.ndarray, mass: np.ndarray, p: float) -> tuple[float, np.ndarray]:
    """Σ mass·|gaps|ᵖ for gaps (entries, q), and its gradient in the gaps up to the factor p."""
    slopes = mass[:, None] * (gaps if p == 2 else np.sign(gaps) * abs(gaps) ** (p - 1))
    return float(np.vdot(slopes, gaps)), slopes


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

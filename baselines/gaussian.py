"""The Bures-Wasserstein distance: W₂ between Gaussians with the samples' means and covariances.

POT takes square roots of d × d covariances. Ours works on factors F with FᵀF the covariance, which
have min(n, d) rows. That gives the same value, stays right where a covariance is singular, and is
far quicker for a few points in many dimensions.
"""

from typing import Any

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist

from baselines._gradients import Gradient, Linearised, solve_with_gradient
from baselines.common import CANCELLED, Problem, in_safe_units, redone
from hcp_core._base.threads import thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._torch.entry import entry_point


@entry_point("distance")
def bures_wasserstein(x: Any, y: Any, a: Any = None, b: Any = None) -> Any:
    """The 2-Wasserstein distance between Gaussians with the samples' means and covariances.

    It is a lower bound on W₂, and sees nothing of a sample beyond those two moments.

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
        >>> round(bures_wasserstein([-1, 1], [-1, 7]), 9) == round(18**0.5, 9)
        True
    """

    def solve(s: Problem) -> float:
        return _distance(s.x, s.y, s.a, s.b)

    return solve_with_gradient(solve, _linearised, (x, y, a, b), 2)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `bures_wasserstein(xs[i], ys[j])`, with each sample's moments taken once.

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
        >>> pairwise([[0]], [[1], [2]]).tolist()
        [[1.0, 2.0]]
    """
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    (x_means, x_factors), (y_means, y_factors) = _all_moments(x), _all_moments(y)
    ranks = np.array([len(factor) for factor in y_factors])
    groups = [np.flatnonzero(ranks == rank) for rank in np.unique(ranks)]
    stacks = [np.concatenate([y_factors[j] for j in group]) for group in groups]

    def overlaps(factor: np.ndarray) -> np.ndarray:
        """The trace of the root of the covariances' product, for each sample of y."""
        traces = np.empty(len(y))
        for group, stack in zip(groups, stacks, strict=True):
            products = (stack @ factor.T).reshape(len(group), -1, len(factor))
            traces[group] = np.linalg.svd(products, compute_uv=False).sum(1)
        return traces

    x_spread, y_spread = (
        np.array([np.vdot(f, f) for f in side]) for side in (x_factors, y_factors)
    )
    spread = x_spread[:, None] + y_spread
    shared = np.array(thread_map(overlaps, x_factors, thread_count(n_jobs)))
    squares = cdist(x_means, y_means, "sqeuclidean") + np.maximum(spread - 2 * shared, 0)
    matrix = redone(np.sqrt(squares), squares < CANCELLED["float64"] * spread, _distance, x, y)
    with np.errstate(over="ignore"):
        return matrix * unit


def _moments(points: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and a factor of the covariance."""
    mean = shares @ points
    factor: Any = np.sqrt(shares)[:, None] * (points - mean)
    if len(factor) > len(mean):
        factor = np.linalg.qr(factor, "r")
    return mean, factor


def _all_moments(samples: Collection) -> tuple[np.ndarray, list[np.ndarray]]:
    spans = map(samples.span, range(len(samples)))
    moments = [_moments(samples.points[span], samples.probabilities[span]) for span in spans]
    return np.array([mean for mean, _ in moments]), [factor for _, factor in moments]


def _distance(x: np.ndarray, y: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    """From what is left after turning one factor onto the other, in which nothing cancels."""
    (x_mean, left), (y_mean, right) = _moments(x, a), _moments(y, b)
    rank = max(len(left), len(right))
    left, right = (np.pad(factor, ((0, rank - len(factor)), (0, 0))).T for factor in (left, right))
    rest = left @ orthogonal_procrustes(left, right)[0] - right
    return float(np.hypot(np.linalg.norm(x_mean - y_mean), np.linalg.norm(rest)))


def _linearised(s: Problem) -> Linearised:
    """The squared distance. The best turn of one factor onto the other may be held fixed."""
    sides = [(points - shares @ points, shares) for points, shares in ((s.x, s.a), (s.y, s.b))]
    bases, factors = zip(*(np.linalg.qr(np.sqrt(w)[:, None] * z) for z, w in sides), strict=True)
    rank = max(map(len, factors))
    left, right = (np.pad(factor, ((0, rank - len(factor)), (0, 0))) for factor in factors)
    turn = orthogonal_procrustes(left.T, right.T)[0]
    rest, shift = turn.T @ left - right, s.a @ s.x - s.b @ s.y
    gradients = []
    for (points, shares), basis, residual, pull in zip(
        sides, bases, (turn @ rest, -rest), (shift, -shift), strict=True
    ):
        moves = basis @ residual[: basis.shape[1]] / np.sqrt(shares)[:, None]
        common = pull - shares @ moves  # The factor is taken about the mean.
        in_weights = (points * (moves + 2 * common)).sum(1)
        gradients.append(Gradient(2 * shares[:, None] * (moves + common), in_weights))
    return float(shift @ shift + np.vdot(rest, rest)), gradients[0], gradients[1]

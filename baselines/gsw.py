"""The generalised sliced Wasserstein distance with polynomial slices (Kolouri et al., 2019)."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from baselines.slices import Features, featured_pair, mean_over_slices, pairwise_over_slices
from hcp_core._base.arrays import Array, detached, namespace, on_device_of
from hcp_core._inputs.options import Seed, check_count
from hcp_core._torch.entry import entry_point

MAX_MONOMIALS = 200_000


@entry_point("distance")
def generalized_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    degree: int = 5,
    homogeneous: bool = True,
    n_projections: int = 50,
    seed: Seed = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """The generalised sliced Wasserstein distance (Kolouri et al., 2019).

    It is the p-mean of the Wasserstein distances between the values that random homogeneous
    polynomials take on x and on y. Each polynomial has a coefficient vector of unit length.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1.
        degree: The polynomials' degree, which is odd.
        homogeneous: False adds the terms of every lower odd degree.
        n_projections: The number of random polynomials.
        seed: Of the polynomials: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.
        root: False leaves out the p-th root.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if `degree` is even, or gives
            over 200,000 monomials, or these overflow.

    Example:
        >>> generalized_sliced([0], [2], degree=3, seed=0)
        8.0
    """
    pair = featured_pair(polynomial(degree, homogeneous), x, y, a, b)
    return mean_over_slices(*pair, n_projections, seed, p, root, n_jobs)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    degree: int = 5,
    homogeneous: bool = True,
    n_projections: int = 50,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `generalized_sliced(xs[i], ys[j])`, all on the same polynomials.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        degree: The polynomials' degree, which is odd.
        homogeneous: False adds the terms of every lower odd degree.
        n_projections: The number of random polynomials.
        seed: Of the polynomials: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if `degree` is even, or gives
            over 200,000 monomials, or these overflow.

    Example:
        >>> pairwise([[0]], [[1], [2]], degree=3, seed=0).round(6).tolist()
        [[1.0, 8.0]]
    """
    sides = xs, ys, weights_x, weights_y
    return pairwise_over_slices(
        polynomial(degree, homogeneous), sides, n_projections, seed, p, n_jobs
    )


def polynomial(degree: int, homogeneous: bool = True) -> Features:
    """The map from points (..., d) to all their monomials of `degree`, in lexicographic order."""
    if check_count(degree, "degree") % 2 == 0:
        raise ValueError(
            f"degree must be odd, since an even one cannot tell x from −x; got {degree}"
        )
    if homogeneous:
        return partial(_monomials, degree=degree)
    odd = range(1, degree + 1, 2)
    return lambda points: namespace(points).concatenate([_monomials(points, g) for g in odd], -1)


def _monomials(points: Array, degree: int) -> Array:
    largest = float(namespace(points).finfo(points.dtype).max) / MAX_MONOMIALS
    if abs(detached(points)).max() > largest ** (1 / degree):
        raise ValueError(f"x or y is too large: its monomials of degree {degree} overflow")
    # With the coordinates first, each step copies whole rows.
    coordinates = products = points.reshape(-1, points.shape[-1]).T
    for earlier, axis in _factors(points.shape[-1], degree):
        products = products[on_device_of(earlier, points)]
        products *= coordinates[on_device_of(axis, points)]
    return products.T.reshape(*points.shape[:-1], -1)


@lru_cache(maxsize=8)
def _factors(dim: int, degree: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each degree from 2, every monomial as one of the degree before times a coordinate."""
    if (count := math.comb(dim + degree - 1, degree)) > MAX_MONOMIALS:
        raise ValueError(
            f"degree {degree} at d = {dim} has {count} monomials, over the limit of "
            f"{MAX_MONOMIALS}; lower the degree"
        )
    steps, last_axis = [], np.arange(dim)
    for _ in range(degree - 1):
        earlier, last_axis = np.nonzero(last_axis[:, None] <= np.arange(dim))
        steps.append((earlier, last_axis))
    return steps

"""The generalised sliced Wasserstein distance with polynomial slices (Kolouri et al., 2019)."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from baselines.slices import Features, featured_pair, mean_over_slices, pairwise_over_slices
from hcp_core._entry import entry_point
from hcp_core.arrays import Array, beside, detached, namespace
from hcp_core.inputs import Seed, check_count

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
    """The p-mean of W between x (n, d) and y (m, d) under random homogeneous polynomials.

    Each polynomial has the odd `degree` and a coefficient vector of unit length.
    `homogeneous=False` adds the terms of every lower odd degree.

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
    """(S, T) distances as in `hcp_core.pairwise`, all on the same polynomials."""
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
        products = products[beside(earlier, points)]
        products *= coordinates[beside(axis, points)]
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

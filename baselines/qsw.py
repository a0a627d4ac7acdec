"""The quasi-Monte-Carlo sliced Wasserstein distance (Nguyen, Bariletto and Ho, 2024)."""

from typing import Any

import numpy as np
from scipy.stats import ortho_group, qmc

from baselines.slices import (
    checked_projections,
    featured_pair,
    linear,
    mean_over_slices,
    pairwise_over_slices,
)
from hcp_core._inputs.options import Seed, generator
from hcp_core._torch.entry import entry_point

GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def even_directions(dim: int, count: int, seed: Seed) -> np.ndarray:
    """(dim, count) unit vectors that cover the lines through the origin evenly, turned at random.

    They are equal angles in the plane, a spiral on the half sphere in space, and beyond that a
    scrambled Sobol sequence through the normal quantile function.
    """
    rng, steps = generator(seed), np.arange(checked_projections(count, dim))
    if dim == 2:
        angles = np.pi * (steps + rng.random()) / count
        return np.stack([np.cos(angles), np.sin(angles)])
    if dim == 3:
        heights, turns = (steps + 0.5) / count, GOLDEN_ANGLE * steps
        radii = np.sqrt(1 - heights**2)
        spiral = np.stack([radii * np.cos(turns), radii * np.sin(turns), heights])
        return ortho_group.rvs(3, random_state=rng) @ spiral
    # Sobol points are balanced in runs whose length is a power of two.
    normal = qmc.MultivariateNormalQMC(np.zeros(dim), seed=rng)
    points = normal.random(1 << (len(steps) - 1).bit_length())[:count].T
    return points / np.linalg.norm(points, axis=0)


@entry_point("distance")
def quasi_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """The sliced Wasserstein distance on evenly spread directions (Nguyen et al., 2024).

    It estimates the same integral as `sliced`, and in few dimensions with far less error.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1.
        n_projections: The number of directions.
        seed: Of their rotation: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.
        root: False leaves out the p-th root.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> round(quasi_sliced([[0, 0]], [[1, 1]], n_projections=2, seed=0), 9)
        1.0
    """
    pair = featured_pair(linear, x, y, a, b)
    return mean_over_slices(*pair, n_projections, seed, p, root, n_jobs, even_directions)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `quasi_sliced(xs[i], ys[j])`, all on the same directions.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        n_projections: The number of directions.
        seed: Of their rotation: an integer, a NumPy `Generator`, or None for a new draw.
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
    sides = xs, ys, weights_x, weights_y
    return pairwise_over_slices(linear, sides, n_projections, seed, p, n_jobs, even_directions)

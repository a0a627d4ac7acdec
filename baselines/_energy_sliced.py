"""The energy-based sliced Wasserstein distance (Nguyen and Ho, 2023), by importance sampling."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.common import check_positive, check_powers, in_safe_units
from baselines.slices import LINE, directions, featured_pair, linear
from hcp_core._base.arrays import cast, detached, namespace
from hcp_core._base.floats import safe_root
from hcp_core._base.threads import thread_count
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import Seed, check_power
from hcp_core._solvers.monotone.matrix import in_curve_order, ordered_distances
from hcp_core._solvers.monotone.projections import distances_by_projection, onto
from hcp_core._torch.entry import entry_point

# At this largest cost over temperature the value is the largest slice's, to 12 digits.
SHARPEST = 1e12


@entry_point("distance", key="baselines.energy_based_sliced")
def energy_based_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    temperature: float = 1.0,
    seed: Seed = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """The energy-based sliced Wasserstein distance (Nguyen and Ho, 2023).

    With cₗ the p-th power of W along random direction l, it is the p-th root of the mean of the cₗ
    under weights exp(cₗ / temperature). So it lies between `sliced` and the largest of its slices,
    and nears the latter as the samples move apart. The gradient follows the weights too.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1.
        n_projections: The number of random directions, which are those of `sliced`.
        temperature: In units of the cost. 1 is the exponential energy as defined. The authors' code
            sums a slice's cost over its n points, which weighs the slices as 1 / n does here.
        seed: Of the directions: an integer, a NumPy `Generator`, or None for a new draw.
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
        >>> energy_based_sliced([0, 1], [3, 4], seed=0)
        3.0
    """
    p, temperature = check_power(p), check_positive(temperature, "temperature")
    x, y = featured_pair(linear, x, y, a, b)
    project = onto(directions(x.dim, n_projections, seed).T[:, :, None])
    slices = cast(distances_by_projection(x, y, project, p, LINE, thread_count(n_jobs)), "float64")
    xp = namespace(slices)
    largest = xp.amax(detached(slices), 1)
    unit = xp.where(largest > 0, largest, 1)
    with np.errstate(all="ignore"):
        costs = (slices / unit[:, None]) ** p
        sharpness = xp.clip(unit**p / temperature, 0, SHARPEST) * (largest > 0)
        energies = xp.exp((costs - 1) * sharpness[:, None])
        mean = (energies * costs).sum(1) / energies.sum(1)
        return x.result(safe_root(mean, p) * unit if root else mean * unit**p)


@entry_point("array", differentiable=False, key="baselines.energy_based_sliced.pairwise")
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_projections: int = 50,
    temperature: float = 1.0,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `energy_based_sliced(xs[i], ys[j])`, all on the same directions.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        n_projections: The number of random directions.
        temperature: In units of the cost. A slice of cost c weighs exp(c / temperature).
        seed: Of the directions: an integer, a NumPy `Generator`, or None for a new draw.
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
    p, temperature = check_power(p), check_positive(temperature, "temperature")
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    threads = thread_count(n_jobs)

    def along(samples: Collection, direction: np.ndarray) -> Collection:
        return in_curve_order(replace(samples, points=samples.points @ direction), LINE, threads)

    largest, total, energy = np.zeros((3, len(x), len(y)))
    with np.errstate(all="ignore"):
        sharpness = min(np.float64(unit) ** p / temperature, np.finfo(float).max)
        for direction in directions(x.points.shape[1], n_projections, seed).T[:, :, None]:
            left = along(x, direction)
            distances = ordered_distances(left, left if x is y else along(y, direction), p, threads)
            costs = distances**p
            check_powers(costs.max(), p, moves=p > 2 and bool(distances.any()))
            # Energies count from the largest cost so far, so that none overflows.
            is_larger, lesser = costs > largest, np.exp(-abs(costs - largest) * sharpness)
            old, new = np.where(is_larger, lesser, 1), np.where(is_larger, 1, lesser)
            total, energy = old * total + new * costs, old * energy + new
            np.maximum(largest, costs, out=largest)
        return (total / energy) ** (1 / p) * unit

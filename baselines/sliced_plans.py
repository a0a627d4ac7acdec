"""Plans from slices: sort both samples along a direction, and pay the cost in the full space.

The plans are those of POT's `sliced_plans` for the same integer seed. POT sorts anew for each pair,
and version 0.9.7 misreports the cost of a plan with weights. Here each sample is sorted once along
each direction, and the plans are priced by the routine that prices HCP's.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from baselines.common import Problem, in_safe_units, solve_each
from baselines.slices import LINE, directions
from hcp_core._base.arrays import Array, cast, namespace, needs_gradient, on_device_of, to_numpy
from hcp_core._base.floats import power_mean
from hcp_core._base.nested import map_tensors
from hcp_core._base.threads import thread_count
from hcp_core._curves.ordering import order_rows, order_sample
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import Seed, check_power
from hcp_core._inputs.samples import Sample, as_pair
from hcp_core._solvers.monotone.coupling import Coupling, couple, transport_cost
from hcp_core._solvers.monotone.matrix import ordered_distances
from hcp_core._solvers.monotone.projections import centred
from hcp_core._torch.entry import entry_point

Summary = Callable[[Iterator[np.ndarray], float], np.ndarray]  # Of each direction's distances.


@entry_point("distance")
def min_swgg(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
) -> Any:
    """min-SWGG (Mahey et al., 2023): the cheapest of the plans that random directions give.

    Like HCP it is an upper bound on W. The direction is found by random search, not by descent.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_projections: The number of random directions.
        seed: Of the directions: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> min_swgg([[0, 0]], [[3, 4]], seed=0)
        5.0
    """
    return _of_a_pair(_least, (x, y, a, b), p, n_projections, seed)


@entry_point("array", differentiable=False)
def min_swgg_pairwise(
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
    """The matrix of `min_swgg(xs[i], ys[j])`, all on the same directions.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_projections: The number of random directions.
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
        >>> min_swgg_pairwise([[0]], [[1], [2]], seed=0).round(6).tolist()
        [[1.0, 2.0]]
    """
    return _of_all_pairs(_least, (xs, ys, weights_x, weights_y), p, n_projections, seed, n_jobs)


@entry_point("distance")
def expected_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
) -> Any:
    """The cost of the expected sliced plan (Liu et al., 2025): the mean of the directions' plans.

    Like HCP it is an upper bound on W. All directions weigh the same, as by default in POT.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_projections: The number of random directions.
        seed: Of the directions: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> expected_sliced([[0, 0]], [[3, 4]], seed=0)
        5.0
    """
    return _of_a_pair(_power_mean, (x, y, a, b), p, n_projections, seed)


@entry_point("array", differentiable=False)
def expected_sliced_pairwise(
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
    """The matrix of `expected_sliced(xs[i], ys[j])`, all on the same directions.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_projections: The number of random directions.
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
        >>> expected_sliced_pairwise([[0]], [[1], [2]], seed=0).round(6).tolist()
        [[1.0, 2.0]]
    """
    return _of_all_pairs(
        _power_mean, (xs, ys, weights_x, weights_y), p, n_projections, seed, n_jobs
    )


def _least(distances: Iterator[np.ndarray], p: float) -> np.ndarray:
    return reduce(np.minimum, distances)


def _power_mean(distances: Iterator[np.ndarray], p: float) -> np.ndarray:
    """In units of the largest so far, so that no power leaves the range of floats."""
    largest = next(distances)
    total, count = np.ones_like(largest), 1
    for matrix in distances:
        unit = np.maximum(np.maximum(largest, matrix), np.finfo(float).smallest_subnormal)
        total, largest, count = (
            total * (largest / unit) ** p + (matrix / unit) ** p,
            unit,
            count + 1,
        )
    return largest * (total / count) ** (1 / p)


def _of_a_pair(summary: Summary, pair: tuple[Any, ...], p: float, count: int, seed: Seed) -> Any:
    p, (x, y) = check_power(p), as_pair(*pair)
    if any(map(needs_gradient, (x.points, x.weights, y.points, y.weights))):
        return x.result(_with_gradient(summary, *centred(x, y), p, count, seed))

    def solve(s: Problem) -> float:
        return float(summary(_by_direction(*s.collections(), p, count, seed, 1), p).item())

    return solve_each(solve, *pair)


def _with_gradient(
    summary: Summary, x: Sample, y: Sample, p: float, count: int, seed: Seed
) -> Array:
    """(B,) values that autograd follows, with the order along each direction held fixed."""
    plans, xp = list(couplings(x, y, count, seed)), namespace(x.points)
    if summary is _least:  # Only each batch entry's cheapest plan needs a graph.
        left, right, *plain = map_tensors(to_numpy, [x, y, *plans])
        costs = [transport_cost(left, right, Coupling(*plan), p, True) for plan in plain]
        plans = [plans[best] for best in np.unique(np.argmin(costs, 0))]
    distances = xp.stack([transport_cost(x, y, plan, p, True) for plan in plans], 1)
    return xp.amin(distances, 1) if summary is _least else power_mean(distances, p, True)


def couplings(x: Sample, y: Sample, count: int, seed: Seed) -> Iterator[Coupling]:
    """For each random direction, the coupling of the samples in their order along it."""
    sides = [cast(to_numpy(side.points), "float64") for side in (x, y)]
    for direction in directions(x.dim, count, seed).T[:, :, None]:
        lines = (Sample(points @ direction) for points in sides)
        yield couple(x, y, *(on_device_of(order_sample(line, LINE, 1), x.points) for line in lines))


def _of_all_pairs(
    summary: Summary, sides: tuple[Any, ...], p: float, count: int, seed: Seed, n_jobs: int | None
) -> np.ndarray:
    p, (x, y, unit) = check_power(p), in_safe_units(*as_collections(*sides))
    with np.errstate(over="ignore"):
        return summary(_by_direction(x, y, p, count, seed, thread_count(n_jobs)), p) * unit


def _by_direction(
    x: Collection, y: Collection, p: float, count: int, seed: Seed, threads: int
) -> Iterator[np.ndarray]:
    def along(samples: Collection, direction: np.ndarray) -> Collection:
        places = (samples.points @ direction)[:, None]
        rows = order_rows(places, None, samples.offsets, LINE, threads)
        weights = None if samples.weights is None else samples.weights[rows]
        return Collection(samples.points.take(rows, axis=0), weights, samples.offsets)

    for direction in directions(x.points.shape[1], count, seed).T:
        left = along(x, direction)
        yield ordered_distances(left, left if x is y else along(y, direction), p, threads)

"""Distances averaged over projections: IPRHCP, and the routine that the sliced family shares."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hcp_core._entry import entry_point
from hcp_core._range import in_range, near_most, witnesses
from hcp_core.arrays import Array, beside, cast, detached, namespace, product, to_numpy
from hcp_core.collection import Collection, as_collections
from hcp_core.coupling import power_mean
from hcp_core.curves import Curve, as_curve
from hcp_core.distance import SAFE_COSTS, curve_orders, ordered_cost
from hcp_core.inputs import (
    Sample,
    Seed,
    as_pair,
    check_count,
    check_power,
    check_subspace,
    generator,
)
from hcp_core.linalg import random_frames
from hcp_core.matrix import in_curve_order, ordered_distances
from hcp_core.threads import slices, thread_count

PROJECTED_ENTRIES = 1 << 22  # Coordinates of one sample's projections that are held at a time.


@entry_point("distance")
def iprhcp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    n_projections: int = 50,
    seed: Seed = None,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The integral projection robust HCP distance: (mean of HCPᵖ over random subspaces)^(1/p).

    Args:
        x: Points, (n, d) or (B, n, d). `y`, `a`, `b` and the result are as in `hcp`.
        q: The subspaces' dimension, at most d.
        n_projections: How many orthonormal d × q frames are drawn, uniformly.
        seed: An integer or a NumPy Generator; it draws the same frames for arrays and tensors.

    Example:
        >>> round(iprhcp([[0, 0]], [[3, 4]], seed=0), 6)
        5.0
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine), thread_count(n_jobs)
    x, y = centred(*as_pair(x, y, a, b))
    count = check_count(n_projections, "n_projections")
    frames = random_frames(generator(seed), x.dim, check_subspace(q, x.dim), count)
    at_once = max(1, PROJECTED_ENTRIES // (len(x.points) * max(x.size, y.size) * q))
    distances = [
        _distances(x, y, onto(frames[some]), p, chosen, threads) for some in slices(count, at_once)
    ]
    joined = distances[0] if at_once >= count else namespace(x.points).hstack(distances)
    return x.result(power_mean(joined, p, root))


@entry_point("array", differentiable=False)
def iprhcp_pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    q: int = 2,
    n_projections: int = 50,
    seed: Seed = None,
    curve: str = "median",
    k: int | None = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """(S, T) values of `iprhcp` as in `pairwise`, all on the same frames.

    Example:
        >>> iprhcp_pairwise([[[0, 0]]], [[[3, 4]]], seed=0).round(6).tolist()
        [[5.0]]
    """
    x, y = as_collections(xs, ys, weights_x, weights_y)
    dim, count = x.points.shape[1], check_count(n_projections, "n_projections")
    project = onto(random_frames(generator(seed), dim, check_subspace(q, dim), count))
    chosen, threads = as_curve(curve, k), thread_count(n_jobs)
    centre = near_most(y.points[0], y.points)
    return projected_matrix(
        x, y, lambda points: project(points[None] - centre)[0], check_power(p), chosen, threads
    )


def projected_matrix(
    x: Collection,
    y: Collection,
    project: Callable[[np.ndarray], np.ndarray],
    p: float,
    curve: Curve,
    threads: int,
) -> np.ndarray:
    """(S, T) p-means of HCP over projections. `project` maps points (N, d) to (L, N, q)."""

    def views(samples: Collection) -> Iterator[Collection]:
        for own in project(samples.points):
            yield in_curve_order(replace(samples, points=in_range(own)), curve, threads)

    def power_means(unit: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The mean p-th power in multiples of `unit`, and the largest distance."""
        total, largest, count = np.zeros((len(x), len(y))), np.zeros((len(x), len(y))), 0
        for left, right in (
            ((view, view) for view in views(x)) if y is x else zip(views(x), views(y), strict=True)
        ):
            distances = ordered_distances(left, right, p, threads)
            np.maximum(largest, distances, out=largest)
            total += (distances if unit is None else distances / unit) ** p
            count += 1
        return total / count, in_range(largest)

    with np.errstate(all="ignore"):
        means, largest = power_means(None)
        if ((largest == 0) | ((means > SAFE_COSTS[0]) & (means < SAFE_COSTS[1]))).all():
            return means ** (1 / p)
        return power_means(np.where(largest > 0, largest, 1))[0] ** (1 / p) * largest


def onto(frames: Array) -> Callable[[Array], Array]:
    """The projection of points (B, n, d) onto `frames` (L, d, q), as (B, L, n, q)."""
    count, dim, q = frames.shape
    matrix = frames.swapaxes(0, 1).reshape(dim, count * q)

    def project(points: Array) -> Array:
        flat = product(points, cast(beside(matrix, points), points.dtype))
        return flat.reshape(*points.shape[:2], count, q).swapaxes(1, 2)

    return project


def projected_distance(
    x: Sample,
    y: Sample,
    project: Callable[[Array], Array],
    p: float,
    root: bool,
    curve: Curve,
    threads: int,
) -> Any:
    """The p-mean of HCP over projections, all ordered in one call.

    `project` maps points (B, n, d) to (B, L, n, q). With q = 1 this is a sliced distance.
    """
    return x.result(power_mean(_distances(x, y, project, p, curve, threads), p, root))


def _distances(
    x: Sample, y: Sample, project: Callable[[Array], Array], p: float, curve: Curve, threads: int
) -> Array:
    """(B, L) values of HCP."""
    left, right = _flattened(x, project), _flattened(y, project)
    orders = curve_orders(left, right, curve, threads)
    distances = ordered_cost(left, right, orders, p, True, curve, threads)
    return in_range(distances).reshape(len(x.points), -1)


def _flattened(sample: Sample, project: Callable[[Array], Array]) -> Sample:
    """All projections of `sample` as one batch."""
    with np.errstate(all="ignore"):
        points, weights = project(sample.points), sample.weights
    if weights is not None:
        weights = namespace(weights).broadcast_to(weights[:, None], points.shape[:3])
        weights = weights.reshape(-1, sample.size)
    return Sample(in_range(points.reshape(-1, *points.shape[2:])), weights)


def centred(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """Both samples moved by one vector toward the origin, so that products keep their digits."""
    xp, left, right = namespace(x.points), x.present_points(), y.present_points()
    # The middle of the bounding box depends neither on the order of the rows nor on rounding.
    middles = to_numpy(xp.amin(detached(left), 1) / 2 + xp.amax(detached(left), 1) / 2)
    entries = zip(middles, to_numpy(witnesses(left)), to_numpy(witnesses(right)), strict=True)
    centre = beside(np.stack([near_most(*entry) for entry in entries]), left)[:, None]
    with np.errstate(all="ignore"):
        left, right = in_range(left - centre), in_range(right - centre)
    return replace(x, points=left), replace(y, points=right)

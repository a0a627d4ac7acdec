"""Distances averaged over projections, which IPRHCP and the sliced baselines share."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hcp_core._base.arrays import Array, cast, detached, namespace, on_device_of, product, to_numpy
from hcp_core._base.floats import SAFE_COSTS, in_range, near_most, power_mean, spaced_rows
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.monotone.distance import curve_orders, ordered_cost
from hcp_core._solvers.monotone.matrix import in_curve_order, ordered_distances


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
        for projection in project(samples.points):
            yield in_curve_order(replace(samples, points=in_range(projection)), curve, threads)

    def power_means(unit: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The mean p-th power in multiples of `unit`, and the largest distance."""
        total, largest, count = np.zeros((len(x), len(y))), np.zeros((len(x), len(y))), 0
        for left, right in (
            ((view, view) for view in views(x)) if y is x else zip(views(x), views(y), strict=True)
        ):
            distances = ordered_distances(left, right, p, threads, curve.dust)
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
        flat = product(points, cast(on_device_of(matrix, points), points.dtype))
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
    return x.result(power_mean(distances_by_projection(x, y, project, p, curve, threads), p, root))


def distances_by_projection(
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
    entries = zip(middles, to_numpy(spaced_rows(left)), to_numpy(spaced_rows(right)), strict=True)
    centre = on_device_of(np.stack([near_most(*entry) for entry in entries]), left)[:, None]
    with np.errstate(all="ignore"):
        left, right = in_range(left - centre), in_range(right - centre)
    return replace(x, points=left), replace(y, points=right)

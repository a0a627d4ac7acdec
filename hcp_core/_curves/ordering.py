"""Ordering samples along a curve, with either engine."""

from itertools import pairwise

import numpy as np

from hcp_core._base.arrays import (
    Array,
    argsort,
    cast,
    detached,
    is_tensor,
    namespace,
    on_device_of,
    to_numpy,
)
from hcp_core._base.threads import worthwhile
from hcp_core._curves import vectorised
from hcp_core._curves.grid import order as grid
from hcp_core._curves.median import order as median
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample

MAX_ROWS = 2**31  # The compiled engine keeps row numbers in 32 bits.
MASS_BITS = 40  # Weights become integers, so that both engines sum them exactly.


def runs_compiled(curve: Curve, points: Array) -> bool:
    on_cpu = not is_tensor(points) or points.device.type == "cpu"
    return curve.engine == "compiled" or (curve.engine == "auto" and on_cpu)


def order_sample(sample: Sample, curve: Curve, threads: int) -> Array:
    """(B, n) row numbers that put each batch entry in curve order."""
    batch, size, dim = sample.points.shape
    curve = curve.with_columns(sample.columns)
    weights = None if sample.weights is None else detached(sample.weights).reshape(-1)
    offsets = np.arange(batch + 1) * size
    rows = order_rows(detached(sample.points).reshape(-1, dim), weights, offsets, curve, threads)
    rows = rows.reshape(batch, size)
    return rows if batch == 1 else rows - on_device_of(offsets[:-1, None], rows)


def order_rows(
    points: Array, weights: Array | None, offsets: np.ndarray, curve: Curve, threads: int
) -> Array:
    """Order many samples in one call: sample s is `points[offsets[s]:offsets[s + 1]]`.

    Each sample's largest weight must be 1. Returns (N,) row numbers of `points`.
    """
    if curve.name == "mass":
        raise ValueError(
            'curve="mass" parts points between cells, so it gives no permutation of the rows; '
            'use curve="median" here, or hcp_plan for the coupling along the mass curve'
        )
    if is_tensor(points) and runs_compiled(curve, points):
        weights = None if weights is None else to_numpy(weights)
        return on_device_of(order_rows(to_numpy(points), weights, offsets, curve, threads), points)
    points = cast(points, "float64")
    if weights is None or (weights > 0).all():
        return _order_positive(points, weights, offsets, curve, threads)
    # Each sample's weightless points are ordered apart from it, and follow it.
    group = 2 * _sample_numbers(offsets, points) + (weights == 0)
    rows = argsort(group)
    sizes = np.bincount(to_numpy(group))
    offsets = np.concatenate([[0], np.cumsum(sizes[sizes > 0])])
    points, weights = points[rows], weights[rows]
    if curve.box is not None:
        inside = namespace(points).clip(points, *_checked_box(curve.box, points[weights > 0]))
        points = namespace(points).where(weights[:, None] > 0, points, inside)
    return rows[_order_positive(points, weights + (weights == 0), offsets, curve, threads)]


def _order_positive(
    points: Array, weights: Array | None, offsets: np.ndarray, curve: Curve, threads: int
) -> Array:
    count, dim = points.shape
    if count >= MAX_ROWS:
        raise ValueError(f"x has {count} points; one call orders fewer than {MAX_ROWS}")
    if runs_compiled(curve, points):
        return order_compiled(points, weights, offsets, curve, worthwhile(threads, count))
    table = points if weights is None else namespace(points).hstack([points, weights[:, None]])
    sample = _sample_numbers(offsets, points)
    if curve.name == "median":
        return vectorised.median_order(table, dim, sample, _integer_mass(weights, offsets))
    orders, box, hilbert = _grid(curve, points, offsets)
    return vectorised.grid_order(
        table, dim, sample, on_device_of(np.array(orders), points), box, hilbert
    )


def order_compiled(
    points: np.ndarray, weights: np.ndarray | None, offsets: np.ndarray, curve: Curve, threads: int
) -> np.ndarray:
    """`order_rows` for float64 arrays and positive weights."""
    if curve.name == "median":
        return median.median_order(
            points, weights, _integer_mass(weights, offsets), offsets, threads
        )
    return grid.grid_order(points, weights, offsets, *_grid(curve, points, offsets), threads)


def _grid(curve: Curve, points: Array, offsets: np.ndarray) -> tuple[list[int], Array | None, bool]:
    """Each sample's k, the box if one is given, and whether the curve is Hilbert's."""
    orders = [curve.order_for(stop - start) for start, stop in pairwise(offsets.tolist())]
    box = None if curve.box is None else _checked_box(curve.box, points)
    return orders, box, curve.name == "grid"


def _sample_numbers(offsets: np.ndarray, like: Array) -> Array:
    return on_device_of(np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), like)


def _integer_mass(weights: Array | None, offsets: np.ndarray) -> Array | None:
    """Weights of at most 1 as positive integers. A sample of equal weights gets masses of 1."""
    if weights is None:
        return None
    sizes = np.diff(offsets)
    unequal = np.logical_or.reduceat(to_numpy(weights < 1), offsets[:-1])
    bits = np.minimum(MASS_BITS, 62 - np.frexp(sizes)[1]) * unequal
    scale = np.ldexp(1.0, bits)
    scaled = weights * on_device_of(scale if len(sizes) == 1 else np.repeat(scale, sizes), weights)
    return cast(namespace(weights).ceil(scaled, out=scaled), "int64")


def _checked_box(box: np.ndarray, points: Array) -> Array:
    dim = points.shape[1]
    if box.shape[1] not in (1, dim):
        raise ValueError(f"box has {box.shape[1]} coordinates but the points have d = {dim}")
    corners = on_device_of(np.broadcast_to(box, (2, dim)), points)
    if ((points < corners[0]) | (points > corners[1])).any():
        raise ValueError("box does not hold every point")
    return corners

"""The range of floats: keeping digits beside far points, roots at 0, and refusing overflow."""

import math
from typing import Any

import numpy as np

from hcp_core._base.arrays import Array, detached, is_tensor, namespace

# A plain sum of powers in this range has lost nothing to underflow or overflow.
SAFE_COSTS = (1e-290, np.inf)

SPACED_ROWS = 128  # Rows that show where most points lie.
FAR = 100  # A centre this many spreads away from most points costs them two digits.


def all_finite(array: Array) -> bool:
    if not is_tensor(array):
        return np.count_nonzero(np.isfinite(array)) == array.size  # Quicker than `all`.
    # A finite sum proves every entry finite, and is the quicker test for tensors.
    return math.isfinite(array.detach().sum()) or bool(array.isfinite().all())


def in_range(array: Array) -> Array:
    """`array`, which was computed from finite points, unless that overflowed."""
    if not all_finite(array):
        raise ValueError(
            f"the points are too large: computing with them overflows {array.dtype}; "
            "divide all samples by one number"
        )
    return array


def narrowed(values: Array, dtype: Any) -> Array:
    """A tensor of results in the caller's `dtype`, which must be able to hold them."""
    result = values.to(dtype)
    if result is not values and not all_finite(result) and all_finite(values):
        raise ValueError(
            f"the result, up to {float(detached(values).max()):.3g}, is too large for {dtype}; "
            "pass the points in a wider dtype, as with x.float()"
        )
    return result


def spaced_rows(points: Array) -> Array:
    """A few evenly spaced rows of `points` (..., n, d)."""
    return points[..., :: -(-points.shape[-2] // SPACED_ROWS), :]


def near_most(centre: np.ndarray, *samples: np.ndarray) -> np.ndarray:
    """`centre` (d,), or the samples' median if subtracting `centre` would blur most points."""
    rows = np.concatenate([spaced_rows(points) for points in samples])
    median = np.sort(rows, axis=0)[len(rows) // 2]
    with np.errstate(all="ignore"):
        distances, radius = abs(rows - median).max(1), abs(centre - median).max() / FAR
    blurred = np.count_nonzero((distances > 0) & (distances < radius))
    usable = np.isfinite(centre).all() and blurred <= np.count_nonzero(distances >= radius)
    return centre if usable else median


def safe_root(cost: Array, p: float) -> Array:
    """`cost ** (1 / p)`, with gradient 0 rather than infinity at 0."""
    return namespace(cost).where(cost > 0, cost, 1) ** (1 / p) * (cost > 0)


def power_mean(distances: Array, p: float, root: bool) -> Array:
    """The mean of `distances ** p` over the last axis, and its root if asked, without overflow."""
    xp = namespace(distances)
    unit = xp.amax(detached(distances), -1)
    unit = xp.where(unit > 0, unit, 1)
    with np.errstate(all="ignore"):
        mean = ((distances / unit[..., None]) ** p).mean(-1)
        return safe_root(mean, p) * unit if root else mean * unit**p

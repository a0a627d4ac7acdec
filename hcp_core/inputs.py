"""Input checks: whatever a caller passes becomes a clean `Sample`, or a `ValueError`."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from hcp_core.arrays import Array, beside, cast, detached, is_tensor, namespace, take_rows, to_numpy

Seed: TypeAlias = int | np.random.Generator | None


@dataclass(frozen=True)
class Sample:
    """Checked points and weights, always with a batch axis.

    Attributes:
        points: (B, n, d). float64 arrays, or tensors of float32 or float64.
        weights: (B, n) float64 with largest entry 1 in each row, or None where all are equal.
        batched: Whether the caller gave a batch axis.
        dtype: The dtype of the caller's tensor, which results take. None for arrays.
    """

    points: Array
    weights: Array | None = None
    batched: bool = False
    dtype: Any = None

    @property
    def size(self) -> int:
        return int(self.points.shape[1])

    @property
    def dim(self) -> int:
        return int(self.points.shape[2])

    def probabilities(self) -> Array:
        """(B, n) float64 weights that sum to 1."""
        if self.weights is None:
            return beside(np.full(self.points.shape[:2], 1 / self.size), self.points)
        return self.weights / self.weights.sum(1)[:, None]

    def present_points(self) -> Array:
        """The points, with the weightless ones, which may lie anywhere, put on the heaviest."""
        if self.weights is None:
            return self.points
        heaviest = take_rows(detached(self.points), self.weights.argmax(1)[:, None])
        return namespace(self.points).where(self.weights[..., None] > 0, self.points, heaviest)

    def numpy_entry(self, index: int) -> "Sample":
        """One batch entry as float64 arrays, without gradient."""
        weights = None if self.weights is None else to_numpy(self.weights[index : index + 1])
        return Sample(cast(to_numpy(self.points[index : index + 1]), "float64"), weights)

    def result(self, values: Array) -> Any:
        """One value for each batch entry, (B,), in the form in which the points came."""
        if is_tensor(values):
            return cast(values if self.batched else values[0], self.dtype)
        return values if self.batched else float(values[0])


def real_array(value: Any, name: str) -> Array:
    """Finite real numbers: a float64 array, or a float32 or float64 tensor."""
    if is_tensor(value):
        if value.is_complex():
            raise ValueError(f"{name} is complex; only real numbers have a distance here")
        half = value.is_floating_point() and value.element_size() < 4
        array = value.float() if half else value if value.is_floating_point() else value.double()
    else:
        array = _float64(value, name)
    plain = detached(array)
    xp = namespace(plain)
    # A finite sum proves every entry finite, and is the quicker test for tensors.
    if not (xp is not np and math.isfinite(plain.sum())) and not xp.isfinite(plain).all():
        where = xp.argwhere(~xp.isfinite(xp.atleast_1d(plain)))[0].tolist()
        kind = "NaN" if xp.isnan(xp.atleast_1d(plain)[tuple(where)]) else "an infinite value"
        raise ValueError(f"{name} holds {kind} at index {where}; all values must be finite")
    return array


def _float64(value: Any, name: str) -> np.ndarray:
    if type(value) is np.ndarray and value.dtype == np.float64 and value.flags.carray:
        return value
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is not a rectangular array of real numbers: {error}") from None
    kind = "complex" if array.dtype.kind == "c" else f"of type {array.dtype}"
    raise ValueError(f"{name} is {kind}; it must hold real numbers")


def as_sample(points: Any, weights: Any = None, names: tuple[str, str] = ("x", "a")) -> Sample:
    """Check points of shape (n,), (n, d) or (B, n, d), and weights of shape (n,) or (B, n)."""
    name, weights_name = names
    array = real_array(points, name)
    shape = tuple(array.shape)
    if not 1 <= len(shape) <= 3:
        raise ValueError(f"{name} must have shape (n,), (n, d) or (batch, n, d), got {shape}")
    if 0 in shape:
        raise ValueError(f"{name} is empty: it has no points or no coordinates (shape {shape})")
    array = array[None, :, None] if len(shape) == 1 else array[None] if len(shape) == 2 else array
    dtype = None
    if is_tensor(points):
        dtype = points.dtype if points.is_floating_point() else array.dtype
    sample = Sample(array, None, len(shape) == 3, dtype)
    if weights is None:
        return sample
    if is_tensor(weights) and dtype is None:
        like = real_array(weights, weights_name)
        sample = _as_tensors(sample, like, weights.dtype if weights.is_floating_point() else None)
    return replace(sample, weights=_checked_weights(weights, sample, name, weights_name))


def _checked_weights(weights: Any, sample: Sample, points_name: str, name: str) -> Array | None:
    array = cast(beside(real_array(weights, name), sample.points), "float64")
    batch, size = sample.points.shape[:2]
    if tuple(array.shape) not in [(size,), (batch, size) if sample.batched else None]:
        raise ValueError(
            f"{name} has the wrong length: shape {tuple(array.shape)} for the {size} points "
            f"of {points_name}"
        )
    xp = namespace(array)
    array = xp.broadcast_to(array, (batch, size))
    if (array < 0).any():
        raise ValueError(f"{name} holds a negative weight")
    largest = xp.amax(detached(array), 1)[:, None]
    if (largest == 0).any():
        raise ValueError(f"{name} is all zero; at least one weight must be positive")
    # Dividing by the largest, unlike by the sum, cannot overflow or depend on the row order.
    array = array / largest
    return array if getattr(array, "requires_grad", False) or (array != 1).any() else None


def _as_tensors(sample: Sample, like: Array, dtype: Any) -> Sample:
    weights = None if sample.weights is None else beside(sample.weights, like)
    return Sample(beside(sample.points, like), weights, sample.batched, dtype or like.dtype)


def as_pair(x: Any, y: Any, a: Any = None, b: Any = None) -> tuple[Sample, Sample]:
    """Check two weighted samples and bring them to one library, dtype and batch size."""
    return matched(as_sample(x, a, ("x", "a")), as_sample(y, b, ("y", "b")))


def matched(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """Two checked samples in one library, dtype and batch size."""
    if x.dim != y.dim:
        raise ValueError(f"x and y have different dimensions: d = {x.dim} and d = {y.dim}")
    if x.dtype is not None or y.dtype is not None:
        x = x if x.dtype is not None else _as_tensors(x, y.points, y.dtype)
        y = y if y.dtype is not None else _as_tensors(y, x.points, x.dtype)
        if x.points.device != y.points.device:
            raise ValueError(f"x is on device {x.points.device} but y is on {y.points.device}")
        promote = namespace(x.points).promote_types
        working, dtype = promote(x.points.dtype, y.points.dtype), promote(x.dtype, y.dtype)
        x, y = (replace(s, points=s.points.to(working), dtype=dtype) for s in (x, y))
    if x.batched and y.batched and len(x.points) != len(y.points):
        raise ValueError(f"x and y have different batch sizes: {len(x.points)} and {len(y.points)}")
    if x.batched != y.batched:
        batch = max(len(x.points), len(y.points))
        x, y = _repeated(x, batch), _repeated(y, batch)
    return x, y


def _repeated(sample: Sample, batch: int) -> Sample:
    spread = namespace(sample.points).broadcast_to
    weights = None if sample.weights is None else spread(sample.weights, (batch, sample.size))
    return Sample(
        spread(sample.points, (batch, sample.size, sample.dim)), weights, True, sample.dtype
    )


def require_single(sample: Sample, function: str) -> None:
    if sample.batched:
        raise ValueError(f"{function} takes no batch axis: x and y must have shape (n, d)")


def check_power(p: float) -> float:
    if not isinstance(p, (float, int, Real)) or not 1 <= p < math.inf:
        raise ValueError(f"p must be a finite real number of at least 1, got {p!r}")
    return float(p)


def check_count(value: int, name: str, least: int = 1) -> int:
    if not isinstance(value, (int, Integral)) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, got {value!r}")
    return int(value)


def check_subspace(q: int, dim: int) -> int:
    if check_count(q, "q") > dim:
        raise ValueError(f"q must be at most the points' dimension d = {dim}, got q = {q}")
    return int(q)


def generator(seed: Seed) -> np.random.Generator:
    """A generator that leaves global random state alone."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be a non-negative integer, a NumPy Generator or None, got {seed!r}"
        ) from None

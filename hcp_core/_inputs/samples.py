"""Input checks: whatever a caller passes becomes a clean `Sample`, or a `ValueError`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from hcp_core._base.arrays import (
    Array,
    cast,
    detached,
    is_tensor,
    namespace,
    needs_gradient,
    on_device_of,
    take_rows,
    to_numpy,
)
from hcp_core._base.capacity import require_memory
from hcp_core._base.floats import all_finite, narrowed
from hcp_core._base.nested import special_items
from hcp_core._inputs.labels import Labels, aligned, entries, last_labels, row_labels

INFINITE_DEATHS = (
    ". If these are persistence diagrams, take out the points that never die, pair those in the "
    "order of their births, and add that cost; examples/match_diagrams.py has the recipe"
)


@dataclass(frozen=True)
class Sample:
    """Checked points and weights, always with a batch axis.

    Attributes:
        points: (B, n, d). float64 arrays, or tensors of float32 or float64.
        weights: (B, n) float64 with largest entry 1 in each row, or None where all are equal.
        batched: Whether the caller gave a batch axis.
        dtype: The dtype of the caller's tensor, which results take. None for arrays.
        columns: The labels of the d coordinates, if the caller's points had any.
        penalties: (B, n) float64 costs of unmatched mass. The weights are then as they were given.
        is_empty: Whether its one weightless point stands for none.
    """

    points: Array
    weights: Array | None = None
    batched: bool = False
    dtype: Any = None
    columns: Labels = None
    penalties: Array | None = None
    is_empty: bool = False

    @property
    def given_size(self) -> int:
        return 0 if self.is_empty else self.size

    @property
    def size(self) -> int:
        return int(self.points.shape[1])

    @property
    def dim(self) -> int:
        return int(self.points.shape[2])

    def weights_or_ones(self) -> Array:
        if self.weights is None:
            return on_device_of(np.ones(self.points.shape[:2]), self.points)
        return self.weights

    def probabilities(self) -> Array:
        """(B, n) float64 weights that sum to 1."""
        if self.weights is None:
            return on_device_of(np.full(self.points.shape[:2], 1 / self.size), self.points)
        return self.weights / self.weights.sum(1)[:, None]

    def present_points(self) -> Array:
        """The points, with the weightless ones, which may lie anywhere, put on the heaviest."""
        if self.weights is None:
            return self.points
        heaviest = take_rows(detached(self.points), self.weights.argmax(1)[:, None])
        return namespace(self.points).where(self.weights[..., None] > 0, self.points, heaviest)

    def with_columns(self, columns: Labels, name: str) -> "Sample":
        """This sample with its coordinates in the order of `columns`, if it has the same labels."""
        if columns is None:
            return self
        points = aligned(self.points, self.columns, columns, name)
        return self if points is self.points else replace(self, points=points, columns=columns)

    def numpy_entry(self, index: int) -> "Sample":
        """One batch entry as float64 arrays, without gradient."""
        weights = None if self.weights is None else to_numpy(self.weights[index : index + 1])
        return Sample(cast(to_numpy(self.points[index : index + 1]), "float64"), weights)

    def result(self, values: Array) -> Any:
        """One value for each batch entry, (B,), in the form in which the points came."""
        if is_tensor(values):
            return narrowed(values if self.batched else values[0], self.dtype)
        return values if self.batched else float(values[0])


def real_array(value: Any, name: str, allows_infinity: bool = False) -> Array:
    """Finite real numbers, or +inf if allowed: a float64 array, or a float32 or float64 tensor."""
    value = _joined(value, name)
    if is_tensor(value):
        if value.is_complex():
            raise ValueError(f"{name} is complex; only real numbers have a distance here")
        if value.is_nested or value.layout != namespace(value).strided:
            raise ValueError(f"{name} is a sparse or nested tensor; pass a dense one")
        if value.device.type == "cpu" and not value.is_contiguous():  # It may be broadcast.
            require_memory(4 * value.numel(), f"{name}, of shape {tuple(value.shape)},")
        half = value.is_floating_point() and value.element_size() < 4
        array = value.float() if half else value if value.is_floating_point() else value.double()
    else:
        array = _float64(value, name)
    if all_finite(array):
        return array
    plain = np.atleast_1d(to_numpy(array))
    is_wrong = ~(plain > -np.inf) if allows_infinity else ~np.isfinite(plain)
    if not is_wrong.any():
        return array
    where = np.argwhere(is_wrong)[0].tolist()
    infinity = "-inf" if allows_infinity else "an infinite value"
    allowed = "finite or +inf" if allows_infinity else "finite"
    # Points are x, y, xs[i] and so on. A diagram's second column holds the deaths.
    is_diagram = name[0] in "xy" and plain.ndim > 1 and plain.shape[-1] in (2, 3) and where[-1] == 1
    advice = INFINITE_DEATHS * bool(is_diagram and plain[tuple(where)] == np.inf)
    raise ValueError(
        f"{name} holds {'NaN' if np.isnan(plain[tuple(where)]) else infinity} at index {where}; "
        f"all values must be {allowed}{advice}"
    )


def refuse_sparse_or_mapping(value: Any, name: str) -> None:
    """NumPy would take a sparse matrix for one object, and a mapping for one or for its keys."""
    if _is_sparse(value):
        convert = "toarray" if hasattr(value, "toarray") else "todense"
        raise ValueError(f"{name} is a sparse matrix; pass a dense one, such as {name}.{convert}()")
    if isinstance(value, Mapping):
        raise ValueError(
            f"{name} is a mapping ({type(value).__name__}); pass its values in a list, such as "
            f"list({name}.values()), or in a pandas Series to keep the keys as labels"
        )


def _is_sparse(value: Any) -> bool:
    return hasattr(type(value), "nnz") and hasattr(value, "todense")


def _joined(value: Any, name: str) -> Any:
    """A list as one array or tensor, where NumPy would lose its labels, masks or gradients."""
    if not isinstance(value, (list, tuple)) or not any(map(_needs_care, special_items(value))):
        return value
    labels, parts = last_labels(value), []
    for index, item in enumerate(value):
        item_name = f"{name}[{index}]"
        part = _joined(item, item_name)
        part = part if is_tensor(part) else _float64(part, item_name)
        parts.append(aligned(part, last_labels(item), labels, item_name))
        if part.shape != parts[0].shape:
            raise _ragged(name, [tuple(part.shape) for part in parts])
    tensors = [part for part in parts if is_tensor(part)]
    if not tensors:
        return np.stack(parts)
    if len({tensor.device for tensor in tensors}) > 1:
        raise ValueError(f"{name} holds tensors on different devices")
    torch = namespace(tensors[0])
    dtype = reduce(torch.promote_types, [tensor.dtype for tensor in tensors])
    parts = [on_device_of(part, tensors[0]) for part in parts]
    return torch.stack([part.to(dtype) if dtype.is_floating_point else part for part in parts])


def _ragged(name: str, shapes: list[tuple[int, ...]]) -> ValueError:
    """The error for a list whose entries have unequal `shapes`. An empty entry is named first."""
    empty = [index for index, shape in enumerate(shapes) if 0 in shape]
    odd = [index for index, shape in enumerate(shapes) if shape != shapes[0]]
    cause = (
        f"{name}[{empty[0]}] is empty (shape {shapes[empty[0]]})"
        if empty
        else f"{name}[{odd[0]}] has shape {shapes[odd[0]]} but {name}[0] has {shapes[0]}; for a "
        "batch of different sizes, pad each sample to one size with points of weight 0"
    )
    return ValueError(f"{name} is not a rectangular array of real numbers: {cause}")


def _needs_care(item: Any) -> bool:
    if _is_sparse(item) or isinstance(item, Mapping):
        return True
    if not is_tensor(item):
        return isinstance(item, np.ma.MaskedArray) or last_labels(item) is not None
    try:  # What NumPy can read stays an array, as programs expect.
        item.numpy()
    except (RuntimeError, TypeError):
        return True
    return needs_gradient(item)


def _float64(value: Any, name: str) -> np.ndarray:
    if type(value) is np.ndarray and value.dtype == np.float64 and value.flags.carray:
        return value
    refuse_sparse_or_mapping(value, name)
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    if isinstance(value, np.ndarray):  # It may be broadcast, or mapped from a file.
        require_memory(8 * value.size, f"{name}, of shape {value.shape},")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and any(isinstance(v, np.complexfloating) for v in array.flat):
            array = array.astype(complex)  # A cast to float would drop the imaginary parts.
        if array.dtype.kind in "biufO":
            return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        if len(set(shapes := _entry_shapes(value))) > 1:
            raise _ragged(name, shapes) from None
        raise ValueError(f"{name} is not a rectangular array of real numbers: {error}") from None
    kind = "complex" if array.dtype.kind == "c" else f"of type {array.dtype}"
    raise ValueError(f"{name} is {kind}; it must hold real numbers")


def _entry_shapes(value: Any) -> list[tuple[int, ...]]:
    """The shape of each entry of a sequence, or nothing if one has no shape."""
    try:
        return [np.shape(entry) for entry in value]
    except (TypeError, ValueError):
        return []


def as_sample(
    points: Any, weights: Any = None, names: tuple[str, str] = ("x", "a"), normalises: bool = True
) -> Sample:
    """Check points of shape (n,), (n, d) or (B, n, d), and weights of shape (n,) or (B, n).

    Unless it `normalises`, the weights keep their scale and may be all zero.
    """
    name, weights_name = names
    given, points = points, _joined(points, name)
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
    labelled = len(shape) > 1 and type(given) is not np.ndarray
    sample = Sample(array, None, len(shape) == 3, dtype, last_labels(given) if labelled else None)
    if weights is None:
        return sample
    weights = _joined(_along_rows(weights, given, sample.batched, weights_name), weights_name)
    if is_tensor(weights) and dtype is None:
        like = real_array(weights, weights_name)
        sample = as_tensors(sample, like, weights.dtype if weights.is_floating_point() else None)
    return replace(sample, weights=_checked_weights(weights, sample, names, normalises))


def _along_rows(weights: Any, points: Any, batched: bool, name: str) -> Any:
    """Labelled weights in the order of the points' row labels, entry by entry in a batch."""
    labels = None if type(weights) is np.ndarray else last_labels(weights)
    if labels is None or len(weights) == 0:
        return weights
    if not batched:
        return aligned(real_array(weights, name), labels, row_labels(points), name)
    rows = [row_labels(entry) for entry in points] if isinstance(points, list | tuple) else []
    # Where the points have no labels, each entry's weights stand by position.
    by_entry = entries(weights) if np.ndim(entries(weights)[0]) else [weights] * len(points)
    if len(rows) != len(by_entry):
        rows = [None] * len(by_entry)
    return [
        aligned(real_array(entry, name), last_labels(entry), wanted, f"{name}[{index}]")
        for index, (entry, wanted) in enumerate(zip(by_entry, rows, strict=True))
    ]


def _checked_weights(
    weights: Any, sample: Sample, names: tuple[str, str], normalises: bool
) -> Array | None:
    points_name, name = names
    array = cast(on_device_of(real_array(weights, name), sample.points), "float64")
    batch, size = sample.points.shape[:2]
    if tuple(array.shape) not in [(size,), (batch, size) if sample.batched else None]:
        raise ValueError(
            f"{name} has the wrong length: shape {tuple(array.shape)} for the {size} points "
            f"of {points_name}"
        )
    xp, by_entry = namespace(array), array.ndim == 2
    array = xp.broadcast_to(array, (batch, size))

    def where(wrong: Array) -> str:
        return f" in entry {to_numpy(wrong).any(1).argmax()} of the batch" if by_entry else ""

    if (array < 0).any():
        raise ValueError(f"{name} holds a negative weight{where(array < 0)}")
    if not normalises:
        return array
    largest = xp.amax(detached(array), 1)[:, None]
    if (largest == 0).any():
        raise ValueError(
            f"{name} is all zero{where(largest == 0)}; at least one weight must be positive"
        )
    # Dividing by the largest, unlike by the sum, cannot overflow or depend on the row order.
    array = array / largest
    return array if needs_gradient(array) or (array != 1).any() else None


def as_tensors(sample: Sample, like: Array, dtype: Any) -> Sample:
    weights = None if sample.weights is None else on_device_of(sample.weights, like)
    return replace(
        sample, points=on_device_of(sample.points, like), weights=weights, dtype=dtype or like.dtype
    )


def as_pair(x: Any, y: Any, a: Any = None, b: Any = None) -> tuple[Sample, Sample]:
    """Check two weighted samples and bring them to one library, dtype and batch size."""
    return matched(as_sample(x, a, ("x", "a")), as_sample(y, b, ("y", "b")))


def matched(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """Two checked samples in one library, dtype and batch size."""
    if x.dim != y.dim:
        hint = (
            "; the coordinates must be the last axis, as in (B, n, d)" if x.size == y.size else ""
        )
        raise ValueError(f"x and y have different dimensions: d = {x.dim} and d = {y.dim}{hint}")
    x, y = in_one_library(x, y.with_columns(x.columns, "y"))
    if x.batched and y.batched and len(x.points) != len(y.points):
        raise ValueError(f"x and y have different batch sizes: {len(x.points)} and {len(y.points)}")
    if x.batched != y.batched:
        batch = max(len(x.points), len(y.points))
        x, y = _repeated(x, batch), _repeated(y, batch)
    return x, y


def in_one_library(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """Both as arrays, or as tensors of one dtype."""
    if x.dtype is not None or y.dtype is not None:
        x = x if x.dtype is not None else as_tensors(x, y.points, y.dtype)
        y = y if y.dtype is not None else as_tensors(y, x.points, x.dtype)
        if x.points.device != y.points.device:
            raise ValueError(f"x is on device {x.points.device} but y is on {y.points.device}")
        promote = namespace(x.points).promote_types
        working, dtype = promote(x.points.dtype, y.points.dtype), promote(x.dtype, y.dtype)
        x, y = (replace(s, points=s.points.to(working), dtype=dtype) for s in (x, y))
    return x, y


def _repeated(sample: Sample, batch: int) -> Sample:
    spread = namespace(sample.points).broadcast_to
    weights = None if sample.weights is None else spread(sample.weights, (batch, sample.size))
    points = spread(sample.points, (batch, sample.size, sample.dim))
    return replace(sample, points=points, weights=weights, batched=True)


def require_single(sample: Sample, function: str) -> None:
    if sample.batched:
        raise ValueError(f"{function} takes no batch axis: x and y must have shape (n, d)")

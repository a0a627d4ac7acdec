"""The few operations that NumPy and Torch spell differently.

Torch is loaded only for a caller who holds a tensor, and so has imported it already.
"""

import sys
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy array or a Torch tensor."""


def is_tensor(value: object) -> bool:
    if type(value) is np.ndarray:
        return False
    # A Torch that another thread is still importing has no tensors yet.
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def namespace(array: Array) -> Any:
    """The module, `numpy` or `torch`, whose functions take `array`."""
    return sys.modules["torch"] if is_tensor(array) else np


def detached(array: Array) -> Array:
    return array.detach() if is_tensor(array) else array


def to_numpy(array: Array) -> np.ndarray:
    if not is_tensor(array):
        return array
    from hcp_core._base.autograd import unwrapped_numpy

    return unwrapped_numpy(array)


def needs_gradient(array: Array) -> bool:
    """Whether a derivative, backward or forward, is being taken through `array`."""
    if not is_tensor(array):
        return False
    from hcp_core._base.autograd import followed_at_any_level

    return followed_at_any_level(array)


def product(left: Array, right: Array) -> Array:
    """`left @ right`, for at least two axes each. Autocast cannot round its gradient."""
    if not (needs_gradient(left) or needs_gradient(right)):
        return left @ right
    from hcp_core._base.autograd import Product

    return Product.apply(left, right)


def cast(array: Array, dtype: Any) -> Array:
    """`array` as `dtype`, which is a dtype or the name of one."""
    if isinstance(dtype, str):
        dtype = getattr(namespace(array), dtype)
    return array.to(dtype) if is_tensor(array) else array.astype(dtype, copy=False)


def on_device_of(array: Array, other: Array) -> Array:
    """`array` in the library and on the device of `other`, with its own dtype."""
    if not is_tensor(other):
        return to_numpy(array)
    if not is_tensor(array):
        # Torch refuses negative strides and warns of read-only memory.
        array = namespace(other).from_numpy(np.require(array, requirements=["C", "W"]))
    return array.to(other.device)


def arange(count: int, other: Array) -> Array:
    return namespace(other).arange(count, device=other.device)


def argsort(values: Array) -> Array:
    """Stable sorting indices along the last axis."""
    return namespace(values).argsort(values, stable=True)


def take_rows(values: Array, rows: Array) -> Array:
    """`values[b, rows[b]]` for each b: (B, n, ...) and (B, r) give (B, r, ...)."""
    batch, size, *rest = values.shape
    if batch > 1:
        rows = rows + size * arange(batch, rows)[:, None]
    flat, index = values.reshape(batch * size, *rest), rows.reshape(-1)
    taken = flat.index_select(0, index) if is_tensor(flat) else flat.take(index, axis=0)
    return taken.reshape(*rows.shape, *rest)


def group_maximum(values: Array, group: Array, count: int) -> Array:
    """The largest of `values` (N, c) in each of `count` groups, as (count, c)."""
    xp = namespace(values)
    result = xp.full((count, values.shape[1]), -np.inf, dtype=values.dtype, device=values.device)
    if is_tensor(values):
        return result.scatter_reduce(0, group[:, None].expand_as(values), values, "amax")
    np.maximum.at(result, group, values)
    return result


def distinct_rows(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The different rows of `points` (N, d), and (N,) which of them each row is."""
    as_bytes = np.ascontiguousarray(points).view(f"V{points[0].nbytes}").ravel()
    _, firsts, rows = np.unique(as_bytes, return_index=True, return_inverse=True)
    return points[firsts], rows

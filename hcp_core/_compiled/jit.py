"""How kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.types import unliteral
from numba.extending import intrinsic

from hcp_core._compiled.cache import CheckedCache


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and keep the machine code where a cache can be."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(function, **options)
    with suppress(RuntimeError):  # Neither the install nor the user's cache is writable.
        compiled._cache = CheckedCache(function)  # As `cache=True` does with Numba's own class.
    return compiled


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates nothing, so that it inlines and counts no references."""
    return kernel(function, _nrt=False, forceinline=True)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """An `inner` kernel that only kernels can call, which makes it quicker to compile."""
    return _for_any_constant(
        kernel(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)
    )


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates nothing, and is too long to be inlined wherever it is called."""
    return _for_any_constant(kernel(function, _nrt=False))


def _for_any_constant(compiled: Any) -> Callable[..., Any]:
    """Numba would compile a kernel anew for each constant that another kernel passes to it."""
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, kwargs: resolve(tuple(map(unliteral, args)), kwargs)
    return compiled


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """An `inner` kernel whose sums may be regrouped into vector lanes."""
    return kernel(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract", "nsz"})


@intrinsic
def _prefetch(typing_context: Any, array_type: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array_type)(context, builder, arguments[0]).data
        int32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        llvm_prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        reading, keep_close, is_data = int32(0), int32(3), int32(1)
        address = builder.bitcast(data, cgutils.voidptr_t)
        builder.call(llvm_prefetch, [address, reading, keep_close, is_data])
        return context.get_dummy_value()

    return numba.void(array_type), generate


prefetch: Any = _prefetch
"""Inside a kernel, `prefetch(row)` starts loading an array's first entries into the cache."""


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only C-ordered view, so that one compiled version serves every caller's array."""
    if not (flags := array.flags).writeable and flags.c_contiguous and type(array) is np.ndarray:
        return array
    view = np.ascontiguousarray(array).view()
    view.setflags(write=False)
    return view

"""How kernels are compiled and cached.

| decorator | may allocate | inlined | callable from Python | for                                |
|-----------|--------------|---------|----------------------|------------------------------------|
| `kernel`  | yes          | no      | yes                  | a loop that makes its own arrays   |
| `part`    | yes          | yes     | yes                  | a step with one or two callers     |
| `inner`   | no           | yes     | yes                  | a loop that is given its arrays    |
| `helper`  | no           | yes     | no, that crashes     | a short step of other kernels      |
| `routine` | no           | no      | yes                  | a long step with several callers   |
| `summing` | no           | yes     | yes                  | an `inner` whose sums may regroup  |
| `bundling`| yes          | no      | yes, as plain Python | a tuple of arrays that kernels fill|

A kernel that Python calls returns a number or one array, or fills arrays that it is given. To
return a tuple, Numba runs Python code, and crashes if a signal's handler raises there.

In a kernel write `x * x`, never `x ** 2`. Numba compiles a whole power once in a process, with the
rounding rules of the first kernel that has one, and the cache would keep that accident.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted, overload, register_jitable

from hcp_core._jit import notice as notice  # Importing it turns it on.
from hcp_core._jit.support import IS_SUPPORTED

if IS_SUPPORTED:
    from numba.core.types import unliteral

    from hcp_core._jit.cache import CheckedCache, ShippedCache
    from hcp_core._jit.loading import off_the_main_thread

# Numba would take `fastmath` from whichever caller comes first, and round accordingly.
OPTIONS: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": False}
INLINED: Any = {"_nrt": False, "forceinline": True}


# A kernel's variable keeps one type, so narrow and unsigned integers are cast where they meet it.
widened: Any = np.int64
unsigned: Any = np.uint64


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and keep the machine code where a cache can be."""
    compiled: Any = numba.njit(function, **(OPTIONS | options))
    if compiled is function:  # With NUMBA_DISABLE_JIT=1 it stays plain Python.
        return compiled
    with suppress(RuntimeError):  # Neither the install nor the user's cache is writable.
        if IS_SUPPORTED:
            compiled._compile_for_args = partial(off_the_main_thread, compiled._compile_for_args)
            compiled._cache = ShippedCache(compiled)  # It stays if the next line fails.
            compiled._cache = CheckedCache(compiled)  # As `cache=True` does with Numba's class.
        else:
            compiled = numba.njit(function, cache=True, **(OPTIONS | options))
    return compiled


def part(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose text is put into its callers. Else each level would optimise it once more."""
    return kernel(function, inline="always")


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates nothing, so that it inlines and counts no references."""
    return kernel(function, **INLINED)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """An `inner` kernel that only kernels can call, which makes it quicker to compile."""
    return _for_any_constant(kernel(function, **INLINED, no_cpython_wrapper=True))


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates nothing, and is too long to be inlined wherever it is called."""
    return _for_any_constant(kernel(function, _nrt=False))


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """An `inner` kernel whose sums may be regrouped into vector lanes."""
    return kernel(function, **INLINED, fastmath={"reassoc", "contract", "nsz"})


def bundling(function: Callable[..., Any]) -> Callable[..., Any]:
    """Plain Python for Python, and compiled for kernels, so that it may return a tuple to both."""
    return register_jitable(**OPTIONS)(function)


def with_fixed_types(compiled: Any) -> Callable[..., Any]:
    """For a caller whose arguments always have the same types, which are then not looked at again.

    Numba takes longer to find the types of named tuples than a tiny problem takes to solve.
    """
    machine_code = None

    def call(*arguments: Any) -> Any:
        nonlocal machine_code
        if machine_code is not None:
            return machine_code(*arguments)
        result = compiled(*arguments)
        machine_code = compiled.get_overload(tuple(map(numba.typeof, arguments)))
        return result

    return call if IS_SUPPORTED and is_jitted(compiled) else compiled


def method_caller(name: str) -> Callable[..., Any]:
    """`call(record, *arguments)`, by which a kernel runs an `inner` method of a named tuple.

    The tuple's class is part of its type, so the method is chosen and inlined at compile time.
    """

    def call(record: Any, *arguments: Any) -> Any:
        return getattr(record, name)(*arguments)

    def implementation(record: Any, *arguments: Any) -> Any:
        method = getattr(record.instance_class, name)
        return lambda record, *arguments: method(record, *arguments)

    overload(call, jit_options=OPTIONS | INLINED, strict=False)(implementation)
    vars(call)["implementation"] = implementation  # For the cache, which follows attributes.
    return call


def _for_any_constant(compiled: Any) -> Callable[..., Any]:
    """Numba would compile a kernel anew for each constant that another kernel passes to it."""
    if IS_SUPPORTED and hasattr(compiled, "get_call_template"):
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, kw: resolve(tuple(map(unliteral, args)), kw)
    return compiled

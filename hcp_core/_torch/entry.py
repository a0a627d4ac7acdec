"""The door of every public function, where Torch's modes and transforms are met.

Behind it, code sees tensors whose values can be read, with autocast off, on a device that has
float64. The modules that import Torch are loaded only once the caller has imported it.
"""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from hcp_core._torch.eager import run
from hcp_core._torch.registry import ENTRIES, Entry, Kind

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def entry_point(
    returns: Kind,
    differentiable: bool = True,
    *,
    key: str | None = None,
    random_if: str | None = None,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Make a function safe under autocast, `torch.compile`, `torch.vmap` and `torch.func`.

    Compiled and exported graphs store the function's `key`, so it must never change. Without one
    it is the function's module and name, which suits only a module that is public for good.

    For tensors, a keyword `seed` of None is drawn from Torch's generator. `random_if` names the
    keyword without which the function draws nothing, and so leaves that generator alone.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        name = key or f"{function.__module__}.{function.__qualname__}"
        seed = inspect.signature(function).parameters.get("seed")
        default = seed.default if seed and isinstance(seed.default, int) else None
        ENTRIES[name] = Entry(function, returns, differentiable, bool(seed), random_if, default)

        @wraps(function)
        def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
            if "torch" not in sys.modules:
                return function(*args, **kwargs)
            if "torch._dynamo" not in sys.modules:  # Nothing is being compiled.
                return run(name, args, kwargs)
            import hcp_core._torch.tracing as tracing

            if tracing.is_compiling():
                return tracing.traced(name, args, kwargs)
            return tracing.untraced(name, args, kwargs)

        return call

    return decorate

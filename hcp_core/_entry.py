"""The door of every public function, where Torch's modes and transforms are met.

Behind it, code sees tensors whose values can be read, with autocast off, on a device that has
float64. The modules that import Torch are loaded only once the caller has imported it.
"""

import inspect
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

from hcp_core._nested import PLAIN, tensors_in

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
# "array" is a NumPy matrix even for tensors, and a "record" has no size that shapes foretell.
Kind = Literal["distance", "order", "matrix", "array", "record"]


@dataclass(frozen=True)
class Entry:
    """A public function, what it returns, and whether that has a gradient."""

    function: Callable[..., Any]
    returns: Kind
    differentiable: bool


ENTRIES: dict[str, Entry] = {}


def entry_point(
    returns: Kind, differentiable: bool = True
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Make a function safe under autocast, `torch.compile`, `torch.vmap` and `torch.func`."""

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        name = f"{function.__module__}.{function.__qualname__}"
        ENTRIES[name] = Entry(function, returns, differentiable)

        @wraps(function)
        def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
            if "torch" not in sys.modules:
                return function(*args, **kwargs)
            if "torch._dynamo" not in sys.modules:  # Nothing is being compiled.
                return run(name, args, kwargs)
            import hcp_core._torch_compile as compiler

            if compiler.is_compiling():
                return compiler.traced(name, args, kwargs)
            return compiler.untraced(name, args, kwargs)

        return call

    return decorate


def run(name: str, args: Any, kwargs: dict[str, Any]) -> Any:
    """Call an entry point outside the compiler."""
    values = *args, *kwargs.values()
    tensors = [] if PLAIN.issuperset(map(type, values)) else tensors_in(values)
    if not tensors:
        return ENTRIES[name].function(*args, **kwargs)
    from hcp_core._torch_modes import run_on_tensors

    return run_on_tensors(ENTRIES[name], args, kwargs, tensors)


def callers_level() -> int:
    """The `stacklevel` at which a warning names the user's own line."""
    for level, (frame, _) in enumerate(traceback.walk_stack(inspect.currentframe())):
        # Once its compiler is loaded, Torch's frames lie between the user's and ours.
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("hcp_core", "torch"):
            return level
    return 1

"""Calling a user's function as it is written: with or without weights, on arrays or on tensors."""

import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from tasks.harness.errors import Skip

WRONG_KIND = TypeError, AttributeError, RuntimeError
# By function: the name of the dtype in which it takes tensors, once it has refused other input.
_tensor_types: dict[Callable[..., Any], str] = {}


def weight_arguments(function: Callable[..., Any], a: Any, b: Any) -> tuple[Any, ...]:
    """What follows x and y in the call. Raises `Skip` if there are weights and it takes none."""
    takes_weights, needs_weights = _use_of_weights(function)
    if a is None and b is None:
        return (None, None) if needs_weights else ()
    if not takes_weights:
        raise Skip("the method takes no weights a and b")
    return a, b


@cache
def _use_of_weights(function: Callable[..., Any]) -> tuple[bool, bool]:
    parameters = list(inspect.signature(function).parameters.values())
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return True, False
    after_points = [p for p in parameters[2:4] if p.kind <= p.POSITIONAL_OR_KEYWORD]
    # In `distance(x, y, p=2, slices=50)` these two are options.
    takes = sum(p.default is None or p.default is p.empty for p in after_points) == 2
    return takes, takes and all(p.default is p.empty for p in after_points)


@cache
def takes_any_option(function: Callable[..., Any]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())


def called(function: Callable[..., Any], arrays: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """`function(*arrays, **options)`. One that is written for Torch alone is given tensors."""
    if function in _tensor_types:
        return function(*_as_tensors(arrays, _tensor_types[function]), **options)
    try:
        return function(*arrays, **options)
    except WRONG_KIND:
        for dtype in ("float64", "float32") if "torch" in sys.modules else ():
            try:
                result = function(*_as_tensors(arrays, dtype), **options)
            except Exception:  # The first error is the one to report.
                continue
            _tensor_types[function] = dtype
            name = getattr(function, "__name__", "The function")
            print(f"{name} works on {dtype} tensors only, and is given those.", file=sys.stderr)
            return result
        raise


def _as_tensors(arrays: tuple[Any, ...], dtype: str) -> list[Any]:
    torch = sys.modules["torch"]
    return [a if a is None else torch.as_tensor(a, dtype=getattr(torch, dtype)) for a in arrays]

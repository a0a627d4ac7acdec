"""Under `torch.compile` a whole call is one custom operator, with the eager value and errors.

An operator takes only tensors, numbers and text. So the arguments are taken apart into those and a
layout, a JSON text that says how to put them together again. The gradient is a second operator,
which runs the call once more with the same random draws.
"""

import inspect
import json
import secrets
from collections.abc import Iterator, Sequence
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch._C import _functorch

from hcp_core._base.arrays import to_numpy
from hcp_core._base.nested import tensors_in
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.prepared import Prepared
from hcp_core._inputs.samples import Sample
from hcp_core._torch.eager import run
from hcp_core._torch.opaque import TensorFunction, entry_by_entry, pullback
from hcp_core._torch.registry import ENTRIES, Entry
from hcp_core._torch.seeds import drawn_seed

RECORDS: dict[str, Any] = {"Prepared": Prepared, "Sample": Sample, "Curve": Curve}
WEIGHTS_OF = {"x": "a", "y": "b", "xs": "weights_x", "ys": "weights_y", "costs": "a"}
# Written out, since Torch 2.6 cannot infer it from `list[Tensor]`.
CALL = "str name, str layout, Tensor[] tensors, SymInt[] integers, float[] reals"

# The compiler puts this call in its graph as it stands, where it is a random operation of Torch's.
# So it is neither merged with an equal call, nor drawn anew when a checkpoint is recomputed.
torch.compiler.allow_in_graph(drawn_seed)


def as_operator(name: str, args: Any, kwargs: dict[str, Any]) -> Any:
    """The call's result through the operator, or None if it cannot be part of a graph."""
    entry, parts = ENTRIES[name], _Parts()
    if entry.returns == "record" or _under_func_derivative():
        return None
    layout = parts.layout([args, kwargs])
    if not (parts.complete and parts.has_tensor):
        return None
    if entry.lacks_seed(kwargs):
        parts = _Parts()
        layout = parts.layout([args, {**kwargs, "seed": _TorchDraws()}])
    tensors = parts.tensors if entry.differentiable else [t.detach() for t in parts.tensors]
    value, _ = _call(name, layout, tensors, parts.integers, parts.reals)
    return value.numpy() if entry.returns == "array" else value


@torch.compiler.assume_constant_result
def _under_func_derivative() -> bool:
    """Whether `torch.func` is taking a derivative, which it cannot of a custom operator."""
    transforms = _functorch.get_interpreter_stack() or []
    return any(transform.key() != _functorch.TransformType.Vmap for transform in transforms)


class _TorchDraws:
    """Stands for a seed that the graph draws each time it runs."""


class _Parts:
    """The tensors and numbers of a call. Numbers stay out of the layout, so that they may vary."""

    def __init__(self) -> None:
        self.tensors: list[Tensor] = []
        self.integers: list[int] = []
        self.reals: list[float] = []
        self.complete, self.has_tensor = True, False

    def layout(self, value: Any) -> str:
        """JSON for `value`: a list of its kind and its contents."""
        if value is None:
            return '["none"]'
        if isinstance(value, bool):
            return '["true"]' if value else '["false"]'
        if isinstance(value, str) and value.isidentifier():
            return f'["text", "{value}"]'
        if isinstance(value, torch.dtype):
            return f'["dtype", "{value}"]'
        if isinstance(value, torch.device):
            return f'["device", "{value}"]'
        if isinstance(value, int) and abs(value) < 2**63:
            self.integers.append(value)
            return '["integer"]'
        if isinstance(value, float):
            self.reals.append(value)
            return '["real"]'
        if isinstance(value, Tensor):
            self.tensors.append(value)
            self.has_tensor = True
            return '["tensor"]'
        if isinstance(value, np.ndarray):
            self.tensors.append(torch.as_tensor(value))
            return '["array"]'
        if isinstance(value, _TorchDraws):
            self.tensors.append(drawn_seed())
            return '["array"]'
        if isinstance(value, (list, tuple)):
            return '["list", [' + ", ".join([self.layout(item) for item in value]) + "]]"
        if isinstance(value, dict):
            return f'["dict", {self.layout([[key, item] for key, item in value.items()])}]'
        for kind, record in RECORDS.items():
            if isinstance(value, record):
                fields = {field: getattr(value, field) for field in record.__match_args__}
                return f'["{kind}", {self.layout(fields)}]'
        self.complete = False
        return ""


def _assembled(layout: list[Any], parts: dict[str, Iterator[Any]]) -> Any:
    kind, *contents = layout
    if kind in parts:
        return next(parts[kind])
    if kind == "list":
        return [_assembled(item, parts) for item in contents[0]]
    if kind == "dict":
        return dict(_assembled(contents[0], parts))
    if kind in RECORDS:
        return RECORDS[kind](**_assembled(contents[0], parts))
    if kind == "dtype":
        return getattr(torch, contents[0].removeprefix("torch."))
    if kind == "device":
        return torch.device(contents[0])
    return contents[0] if kind == "text" else {"none": None, "true": True, "false": False}[kind]


def _arguments(
    layout: str, tensors: Sequence[Any], integers: Sequence[int], reals: Sequence[float], read: Any
) -> Any:
    """The call's `args` and `kwargs`. `read` turns a tensor back into the array that it was."""
    remaining = iter(tensors)
    parts = {"tensor": remaining, "array": map(read, remaining)}
    return _assembled(json.loads(layout), parts | {"integer": iter(integers), "real": iter(reals)})


def _as_function(
    name: str, layout: str, integers: Sequence[int], reals: Sequence[float], seed: int
) -> TensorFunction:
    """The call as a function of the operator's tensors.

    `seed` stands in for a seed of None, which graphs exported by version 0.3 hold.
    """
    entry = ENTRIES[name]

    def function(*tensors: Tensor) -> tuple[Tensor, ...]:
        # Indexing by () turns an array without axes back into the NumPy number that it was.
        args, kwargs = _arguments(layout, tensors, integers, reals, lambda t: to_numpy(t)[()])
        if entry.lacks_seed(kwargs):
            kwargs["seed"] = seed
        _, dtype, _ = _result_form(entry, args, kwargs)
        return (torch.as_tensor(run(name, args, kwargs)).to(dtype).contiguous(),)

    return function


def _result_form(entry: Entry, args: Any, kwargs: dict[str, Any]) -> tuple[Any, ...]:
    """The result's shape, dtype and device, from the arguments' shapes and types alone."""
    given = inspect.signature(entry.function).bind(*args, **kwargs).arguments
    names = ("a", "b") if entry.returns == "number" else WEIGHTS_OF
    sides = [side for side in names if given.get(side) is not None]
    side_forms = [
        _form(given[side], given.get(WEIGHTS_OF.get(side, side), given.get("weights")))
        for side in sides
    ]
    forms = [form for form in side_forms if form] or [(torch.float64, torch.device("cpu"))]
    dtype, device = reduce(torch.promote_types, [dtype for dtype, _ in forms]), forms[0][1]
    if dtype == torch.float64 and device.type == "mps":
        dtype = torch.float32
    if entry.returns == "number":
        return _shape(given["a"])[: int(given.get("batch_axes") or 0)], dtype, device
    shapes = [_shape(given[side]) for side in sides]
    if entry.returns == "order":
        return shapes[0][: max(1, len(shapes[0]) - 1)], torch.int64, device
    if entry.returns == "distance":
        batches = [shape[:1] for shape in shapes if len(shape) == 3]
        if "costs" in given:  # One matrix may serve a batch of weights.
            batches += [shape[:1] for side in "ab" if len(shape := _shape(given.get(side))) == 2]
        return next(iter(batches), ()), dtype, device
    shape = shapes[0][:1] + shapes[-1][:1]
    return (shape, dtype, device) if entry.returns == "matrix" else (shape, torch.float64, "cpu")


def _shape(value: Any) -> tuple[Any, ...]:
    if isinstance(value, Prepared):
        return _shape(value.sample.points)[not value.sample.batched :]
    if isinstance(value, list):
        return (len(value), *_shape(value[0])) if value else (0,)
    return tuple(getattr(value, "shape", ()))


def _form(points: Any, weights: Any) -> tuple[torch.dtype, torch.device] | None:
    """The dtype and device that one side gives to a result: its points', else its weights'."""
    if isinstance(points, Prepared):
        sample = points.sample
        return None if sample.dtype is None else (sample.dtype, points.home or sample.points.device)
    tensors = tensors_in([points]) or tensors_in([weights])
    if not tensors:
        return None
    dtype = reduce(torch.promote_types, [tensor.dtype for tensor in tensors])
    return dtype if dtype.is_floating_point else torch.float64, tensors[0].device


@torch.library.custom_op("hcp_suite::call", mutates_args=(), schema=f"({CALL}) -> (Tensor, Tensor)")
def _call(
    name: str, layout: str, tensors: list[Tensor], integers: list[int], reals: list[float]
) -> tuple[Tensor, Tensor]:
    """The result, and the seed that the gradient needs to repeat the call."""
    seed = secrets.randbits(63)
    function = _as_function(name, layout, integers, reals, seed)
    return function(*(tensor.detach() for tensor in tensors))[0], torch.tensor(seed, device="cpu")


@_call.register_fake
def _call_form(
    name: str, layout: str, tensors: list[Tensor], integers: list[int], reals: list[float]
) -> tuple[Tensor, Tensor]:
    arguments = _arguments(
        layout, tensors, integers, reals, lambda t: SimpleNamespace(shape=t.shape)
    )
    shape, dtype, device = _result_form(ENTRIES[name], *arguments)
    seed = torch.empty((), dtype=torch.int64, device="cpu")
    return torch.empty(shape, dtype=dtype, device=device), seed


@_call.register_vmap
def _call_mapped(
    info: Any, axes: Any, name: str, layout: str, tensors: list[Tensor], *numbers: Any
) -> Any:
    def one(*row: Tensor) -> tuple[Tensor, ...]:
        return _call(name, layout, list(row), *numbers)

    return entry_by_entry(one, info.batch_size, axes[2], tensors), (0, 0)


@torch.library.custom_op(
    "hcp_suite::gradient",
    mutates_args=(),
    schema=f"({CALL}, Tensor seed, Tensor output_gradient, SymInt[] wanted) -> Tensor[]",
)
def _gradient(
    name: str,
    layout: str,
    tensors: list[Tensor],
    integers: list[int],
    reals: list[float],
    seed: Tensor,
    output_gradient: Tensor,
    wanted: list[int],
) -> list[Tensor]:
    function = _as_function(name, layout, integers, reals, int(seed))
    gradients = pullback(function, len(tensors), wanted)(
        *(t.detach() for t in tensors), output_gradient
    )
    # An operator's results must share no memory, and have the layout that it announced.
    return [part.clone(memory_format=torch.contiguous_format) for part in gradients]


@_gradient.register_fake
def _gradient_form(name: str, layout: str, tensors: list[Tensor], *rest: Any) -> list[Tensor]:
    return [tensors[place].new_empty(tensors[place].shape) for place in rest[-1]]


def _remember(ctx: Any, inputs: tuple[Any, ...], output: tuple[Tensor, Tensor]) -> None:
    ctx.name, ctx.layout, tensors, ctx.integers, ctx.reals = inputs
    ctx.wanted = [place for place, tensor in enumerate(tensors) if tensor.requires_grad]
    ctx.save_for_backward(output[1], *tensors)


def _backward(ctx: Any, output_gradient: Tensor, _: Tensor) -> tuple[Any, ...]:
    seed, *tensors = ctx.saved_tensors
    numbers = ctx.integers, ctx.reals
    gradients = _gradient(
        ctx.name, ctx.layout, tensors, *numbers, seed, output_gradient, ctx.wanted
    )
    by_tensor = list(map(dict(zip(ctx.wanted, gradients, strict=True)).get, range(len(tensors))))
    # Torch takes an empty list for a list of tensors, and wants one back.
    return None, None, by_tensor, *(None if listed else [] for listed in numbers)


_call.register_autograd(_backward, setup_context=_remember)

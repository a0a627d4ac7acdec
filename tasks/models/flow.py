"""A gradient flow of points under a distance, for the flows and for colour transfer."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from hcp_core import prepare
from hcp_core._base.arrays import is_tensor, to_numpy
from tasks.harness.cells import Cell, Skip
from tasks.harness.methods import Method, is_users
from tasks.harness.timing import warm_up

# Far below Adam's default, since the gradient of one point among millions is tiny.
ADAM_EPSILON = 1e-16


def flow(
    cell: Cell,
    start: np.ndarray,
    target: np.ndarray,
    steps: int,
    learning_rate: float,
    weights: tuple[Any, Any] = (None, None),
    p_schedule: dict[int, float] | None = None,
    *,
    seed: int | None = None,
) -> Iterator[tuple[int, float, np.ndarray]]:
    """Move `start` (n, d) toward `target` by Adam, and yield (step, seconds, points) from step 0.

    The seconds leave out what the caller does between steps. The points are a view that moves on.
    HCP orders the target only once, and the method's seed is one generator for all steps. A track
    of the benchmark gives a `seed`. Then no method prepares, and each step's seed is a number.
    """
    descend = partial(
        _steps, cell.method, cell.seed if seed is None else seed, learning_rate, seed is not None
    )

    def few_steps() -> None:
        few = [None if side is None else side[:70_000] for side in weights]
        for _ in descend(start[:70_000], target[:70_000], 3, (few[0], few[1]), {}):
            pass

    warm_up((cell.method.name, "flow", start.shape[1], weights[0] is None), few_steps)
    return descend(start, target, steps, weights, p_schedule or {})


def _steps(
    method: Method,
    seed: int,
    learning_rate: float,
    is_track: bool,
    start: np.ndarray,
    target: np.ndarray,
    steps: int,
    weights: tuple[Any, Any],
    p_schedule: dict[int, float],
) -> Iterator[tuple[int, float, np.ndarray]]:
    import torch

    points, (a, b) = torch.tensor(start, requires_grad=True), weights
    yield 0, 0.0, start
    since, seconds = time.perf_counter(), 0.0
    fixed = torch.tensor(target)
    if is_users(method.function):  # Its weights are of the same kind as its points.
        a, b = (side if side is None else torch.tensor(side) for side in weights)
    elif not is_track and method.function == "hcp_core.hcp":
        curve = {key: method.options[key] for key in ("curve", "k") if key in method.options}
        fixed, b = prepare(fixed, b, **curve), None  # type: ignore[assignment]
    optimiser = torch.optim.Adam([points], learning_rate, eps=ADAM_EPSILON)
    rng = np.random.default_rng(seed)
    offered: dict[str, Any] = {"seed": rng}
    for step in range(steps):
        if is_track:  # A number suits Torch's generators too.
            offered["seed"] = int(rng.integers(2**28))
        offered |= {"p": p_schedule[step]} if step in p_schedule else {}
        with warnings.catch_warnings():  # The protocol caps a max version's inner steps.
            warnings.filterwarnings("ignore", "The ascent over directions did not converge")
            loss = _loss(method, points, fixed, a, b, offered)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        seconds += time.perf_counter() - since
        yield step + 1, seconds, points.detach().numpy()
        since = time.perf_counter()


def _loss(method: Method, x: Any, y: Any, a: Any, b: Any, offered: dict[str, Any]) -> Any:
    """The distance with its gradient. Raises `Skip` for a method that has none."""
    try:
        loss = method(x, y, a, b, **offered)
    except (TypeError, AttributeError, RuntimeError):
        # If it fails on arrays too, that error is the cell's.
        method(*(to_numpy(v) if is_tensor(v) else v for v in (x, y, a, b)), **offered)
        raise Skip("the method gives no gradient, since it takes no tensors") from None
    if not getattr(loss, "requires_grad", False):
        raise Skip("the method gives no gradient")
    return loss

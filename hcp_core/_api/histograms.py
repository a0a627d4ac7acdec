"""The Wasserstein distance between arrays of masses on a grid, such as images."""

import math
import warnings
from numbers import Integral
from typing import Any

import numpy as np

from hcp_core._api.wasserstein import wasserstein
from hcp_core._base.arrays import Array, is_tensor, needs_gradient, to_numpy
from hcp_core._base.callers import callers_level
from hcp_core._inputs.labels import aligned, last_labels, row_labels
from hcp_core._inputs.samples import real_array
from hcp_core._inputs.unmatched import penalty_sides
from hcp_core._solvers.problem import Callback
from hcp_core._torch.entry import entry_point


@entry_point("number", key="hcp_core.wasserstein_histograms")
def wasserstein_histograms(
    a: Any,
    b: Any,
    *,
    batch_axes: int | None = None,
    spacing: Any = 1.0,
    p: float = 2,
    norm: float | None = None,
    period: Any = None,
    tol: float = 1e-3,
    mass: float = 1.0,
    unmatched: Any = None,
    root: bool = True,
    max_seconds: float | None = None,
    callback: Callback | None = None,
    n_jobs: int | None = None,
) -> Any:
    """The Wasserstein distance between two histograms or images, from above and within `tol`.

    Each entry is a mass that lies at its index times `spacing`. Every axis after the `batch_axes`
    is an axis of the grid, so sum a colour image over its channels first.

    For the plan, call `wasserstein_bounds(x, y, a.ravel(), b.ravel())` with the entries' places,
    `x = np.argwhere(np.ones(a.shape)) * spacing`, and y likewise.

    Args:
        a: Masses of at least 0, with any number of axes. They are normalised to sum 1.
        b: Masses with equally many axes. The shape may differ, and both grids begin at 0.
        batch_axes: How many leading axes count separate histograms. They must be the same in a and
            b. Images of (B, H, W) take 1, and those of (B, C, H, W) take 2. None is 0.
        spacing: The distance between neighbouring entries: one number, or one for each axis of
            the grid.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p. `p=1, norm=2` is the earth
            mover's distance.
        period: The length around which the axes wrap, in the units of `spacing`: one number, or
            one for each axis with `inf` for none.
        tol: The solver stops once its bounds meet `upper <= lower * (1 + tol)`.
        mass: The share of each histogram that moves, from 1e-9 to 1.
        unmatched: The penalty for a unit of mass that stays behind: one number, or a tuple for a
            and b, each a number or an array of that shape. The masses then count as given.
        root: False leaves out the p-th root.
        max_seconds: It stops after this long in any case. This is for the whole batch.
        callback: Called with `(lower, upper)` whenever the bounds tighten.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A float. For tensors it is a tensor, differentiable in both histograms. With
        `batch_axes`, an array or a tensor in the shape of those axes.

    Raises:
        ValueError: For masses that are negative, all zero, empty or not finite; unequally many
            axes; or an option out of its range. The message names the argument.

    Warns:
        RuntimeWarning: If `max_seconds` or the precision of float64 ends the work short of `tol`.
        UserWarning: If `batch_axes` is None and the shapes look like a batch of images.

    Example:
        >>> a, b = np.zeros((2, 8, 8))
        >>> a[1, 1] = b[4, 5] = 1
        >>> wasserstein_histograms(a, b)
        5.0
        >>> wasserstein_histograms([a, a], [a, b], batch_axes=1).tolist()
        [0.0, 5.0]
    """
    source, target = _masses(a, "a"), _masses(b, "b")
    if source.ndim != target.ndim:
        raise ValueError(
            f"a and b must have equally many axes, but have the shapes {tuple(source.shape)} and "
            f"{tuple(target.shape)}"
        )
    target = aligned(target, last_labels(b), last_labels(a), "b")
    if target.ndim == 2:
        target = aligned(target.T, row_labels(b), row_labels(a), "b").T
    batch = _batch_shape(source, target, batch_axes)
    steps = _checked_spacing(spacing, source.ndim - len(batch))
    flat = (math.prod(batch), -1) if batch else (-1,)
    x, y = (grid_points(side.shape[len(batch) :], steps) for side in (source, target))
    if batch:
        x, y = (np.broadcast_to(places, (flat[0], *places.shape)) for places in (x, y))
    if unmatched is not None:
        x_penalties, y_penalties = penalty_sides(unmatched, mass)
        unmatched = (
            _flat_penalties(x_penalties, source, 0, flat),
            _flat_penalties(y_penalties, target, 1, flat),
        )
    distances = wasserstein(
        x,
        y,
        source.reshape(flat),
        target.reshape(flat),
        p=p,
        norm=norm,
        period=period,
        tol=tol,
        mass=mass,
        unmatched=unmatched,
        root=root,
        max_seconds=max_seconds,
        callback=callback,
        n_jobs=n_jobs,
    )
    return distances.reshape(batch) if batch else distances


def grid_points(shape: tuple[int, ...], spacing: np.ndarray | float = 1.0) -> np.ndarray:
    """(entries, axes): the place of each entry of the flattened array."""
    return np.ascontiguousarray(np.indices(shape).reshape(len(shape), -1).T * spacing, np.float64)


def _masses(given: Any, name: str) -> Array:
    masses = real_array(given, name)
    if masses.ndim == 0 or 0 in masses.shape:
        raise ValueError(f"{name} must be an array of masses, but has shape {tuple(masses.shape)}")
    if (masses < 0).any():
        where = np.argwhere(to_numpy(masses) < 0)[0].tolist()
        raise ValueError(f"{name} is negative at index {where}, and a mass cannot be")
    return given if is_tensor(given) else masses  # A tensor's own dtype is the result's.


def _batch_shape(source: Array, target: Array, axes: Any) -> tuple[int, ...]:
    shapes = tuple(source.shape), tuple(target.shape)
    if axes is None:
        if _looks_like_images(source) or _looks_like_images(target):
            warnings.warn(
                f"a of shape {shapes[0]} is read as one grid, so mass moves between its images and "
                "channels. For (batch, channels, height, width), pass batch_axes=2 to compare each "
                "with its own. If one grid is meant, pass batch_axes=0",
                stacklevel=callers_level(),
            )
        return ()
    if isinstance(axes, bool) or not isinstance(axes, Integral) or not 0 <= int(axes) < source.ndim:
        raise ValueError(
            f"batch_axes must be an integer from 0 to {source.ndim - 1}, since a has the shape "
            f"{shapes[0]}; got {axes!r}"
        )
    if shapes[0][: int(axes)] != shapes[1][: int(axes)]:
        raise ValueError(
            f"with batch_axes={axes}, a and b must agree in their leading axes, but have the "
            f"shapes {shapes[0]} and {shapes[1]}"
        )
    return shapes[0][: int(axes)]


def _looks_like_images(masses: Array) -> bool:
    """Whether they are laid out as for a network: several images or signals, with channels."""
    shape = tuple(masses.shape)
    if len(shape) < 4:
        return len(shape) == 3 and is_tensor(masses) and shape[0] > shape[1] == 1
    has_channels = is_tensor(masses) or shape[1] in (1, 3) or shape[-1] in (1, 3)
    return has_channels and (shape[0] > 1 or sum(size > 1 for size in shape) > 2)


def _checked_spacing(spacing: Any, axes: int) -> np.ndarray:
    if needs_gradient(spacing):
        raise ValueError("spacing has no gradient; pass the places to wasserstein for that")
    steps = to_numpy(real_array(spacing, "spacing"))
    if steps.shape not in ((), (axes,)) or not (steps > 0).all():
        raise ValueError(
            f"spacing must be a positive number, or one for each of {axes} axes; got {spacing!r}"
        )
    return steps


def _flat_penalties(penalties: Any, masses: Array, side: int, flat: tuple[int, ...]) -> Array:
    values = real_array(penalties, f"unmatched[{side}]", allows_infinity=True)
    if values.ndim and values.shape != masses.shape:
        raise ValueError(
            f"unmatched[{side}] must be one penalty or have the shape {tuple(masses.shape)} of "
            f"{'ab'[side]}, but has {tuple(values.shape)}"
        )
    return values.reshape(flat) if values.ndim else values

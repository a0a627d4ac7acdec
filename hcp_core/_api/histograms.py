"""The Wasserstein distance between arrays of masses on a grid, such as images."""

from typing import Any

import numpy as np

from hcp_core._api.wasserstein import wasserstein
from hcp_core._base.arrays import Array, is_tensor, needs_gradient, to_numpy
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

    Each entry is a mass that lies at its index times `spacing`. Every axis is an axis of the grid,
    so sum a colour image over its channels first.

    Args:
        a: Masses of at least 0, with any number of axes. They are normalised to sum 1.
        b: Masses with equally many axes. The shape may differ, and both grids begin at 0.
        spacing: The distance between neighbouring entries: one number, or one for each axis.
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
        max_seconds: It stops after this long in any case.
        callback: Called with `(lower, upper)` whenever the bounds tighten.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A float. For tensors it is a tensor, differentiable in both histograms.

    Raises:
        ValueError: For masses that are negative, all zero, empty or not finite; unequally many
            axes; or an option out of its range. The message names the argument.

    Warns:
        RuntimeWarning: If `max_seconds` or the precision of float64 ends the work short of `tol`.

    Example:
        >>> a, b = np.zeros((2, 8, 8))
        >>> a[1, 1] = b[4, 5] = 1
        >>> wasserstein_histograms(a, b)
        5.0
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
    steps = _checked_spacing(spacing, source.ndim)
    if unmatched is not None:
        x_penalties, y_penalties = penalty_sides(unmatched, mass)
        unmatched = _flat_penalties(x_penalties, source, 0), _flat_penalties(y_penalties, target, 1)
    return wasserstein(
        grid_points(source.shape, steps),
        grid_points(target.shape, steps),
        source.reshape(-1),
        target.reshape(-1),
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


def _checked_spacing(spacing: Any, axes: int) -> np.ndarray:
    if needs_gradient(spacing):
        raise ValueError("spacing has no gradient; pass the places to wasserstein for that")
    steps = to_numpy(real_array(spacing, "spacing"))
    if steps.shape not in ((), (axes,)) or not (steps > 0).all():
        raise ValueError(
            f"spacing must be a positive number, or one for each of {axes} axes; got {spacing!r}"
        )
    return steps


def _flat_penalties(penalties: Any, masses: Array, side: int) -> Array:
    values = real_array(penalties, f"unmatched[{side}]", allows_infinity=True)
    if values.ndim and values.shape != masses.shape:
        raise ValueError(
            f"unmatched[{side}] must be one penalty or have the shape {tuple(masses.shape)} of "
            f"{'ab'[side]}, but has {tuple(values.shape)}"
        )
    return values.reshape(-1) if values.ndim else values

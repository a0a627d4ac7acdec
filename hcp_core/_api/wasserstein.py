"""The Wasserstein distance: the public functions around the exact solvers."""

import math
from typing import Any

from hcp_core._api.exact import Bounds as Bounds  # Pickles of earlier releases look for it here.
from hcp_core._api.exact import batch_distances, exact_bounds, pair_distances
from hcp_core._api.geometry import Geometry
from hcp_core._api.settings import checked_settings
from hcp_core._api.tiny import cost_of_points
from hcp_core._base.arrays import is_tensor, namespace, on_device_of
from hcp_core._base.floats import narrowed
from hcp_core._inputs.labels import row_labels
from hcp_core._inputs.pairs import checked_pair, checked_pairs
from hcp_core._inputs.samples import require_single
from hcp_core._solvers.problem import Callback
from hcp_core._torch.entry import entry_point


@entry_point("record", differentiable=False, key="hcp_core._certified.api.wasserstein_bounds")
def wasserstein_bounds(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    norm: float | None = None,
    metric: str | None = None,
    period: Any = None,
    tol: float = 1e-3,
    mass: float = 1.0,
    unmatched: Any = None,
    max_seconds: float | None = None,
    callback: Callback | None = None,
    n_jobs: int | None = None,
) -> Bounds:
    """Bounds on the Wasserstein distance, with a plan and dual potentials that prove them.

    W is the least (Σᵢⱼ Pᵢⱼ ‖xᵢ − yⱼ‖ᵖ)^(1/p) over all plans P. The solver is chosen from the
    problem's shape. In one dimension, and up to 1200 points a side, the plan is optimal whatever
    `tol` is. At p = `norm` = 2 it does not depend on a shift of either sample. The bounds are plain
    floats; for a loss, use `wasserstein`.

    Args:
        x: Points, (n, d) or (n,).
        y: Points, (m, d) or (m,).
        a: Weights of x, (n,), at any scale. None is uniform.
        b: Weights of y, (m,), likewise.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
            `p=1, norm=2` is the earth mover's distance.
        metric: In place of a norm, "cosine" makes a pair's distance 1 − cos. "great_circle" takes
            rows of (latitude, longitude) in degrees, and gives degrees of arc.
        period: The length around which the axes wrap, or one for each axis with `inf` for none.
        tol: The solver stops once its bounds meet `upper <= lower * (1 + tol)`. 0 is as exact as
            float64 allows.
        mass: The share of each sample that moves, from 1e-9 to 1, as `m` in POT's partial solver.
            The cost is not divided by it. `plan.marginals()` shows which points are left out.
        unmatched: The penalty for a unit of mass that stays behind, in the units of a pair's cost:
            one number, or a tuple for x and y, each a number or one a point. `inf` means that all
            must be matched. Weights then count as given, None is 1 a point, and a sample may be
            empty. It excludes `mass`.
        max_seconds: It stops after this long in any case, with the bounds that it has.
        callback: Called with `(lower, upper)` whenever the bounds tighten.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        `Bounds`. For tensors, its plan and potentials are tensors without gradient.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; a batch axis; an
            option out of its range; or input that `torch.func` differentiates. The message names
            the cause.

    Example:
        >>> bounds = wasserstein_bounds([[0, 0], [1, 0]], [[4, 4], [3, 4]])
        >>> round(bounds.lower, 9), bounds.upper, bounds.converged
        (5.0, 5.0, True)
    """
    settings = checked_settings(p, norm, tol, mass, max_seconds, callback, n_jobs)
    named = checked_pair(x, y, a, b, unmatched, settings.mass)
    (source, target), settings = Geometry(norm, metric, period).placed(named, settings)
    require_single(source, "wasserstein_bounds")
    return exact_bounds(source, target, settings, (row_labels(y), target.columns))


@entry_point("distance", key="hcp_core._certified.api.wasserstein")
def wasserstein(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    norm: float | None = None,
    metric: str | None = None,
    period: Any = None,
    tol: float = 1e-3,
    mass: float = 1.0,
    unmatched: Any = None,
    root: bool = True,
    max_seconds: float | None = None,
    callback: Callback | None = None,
    n_jobs: int | None = None,
) -> Any:
    """The Wasserstein distance, from above and within `tol`.

    W is the least (Σᵢⱼ Pᵢⱼ ‖xᵢ − yⱼ‖ᵖ)^(1/p) over all plans P. `wasserstein_bounds` also gives the
    lower bound, the plan and the proof.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), likewise.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
            `p=1, norm=2` is the earth mover's distance.
        metric: In place of a norm, "cosine" makes a pair's distance 1 − cos. "great_circle" takes
            rows of (latitude, longitude) in degrees, and gives degrees of arc.
        period: The length around which the axes wrap, or one for each axis with `inf` for none.
        tol: The solver stops once its bounds meet `upper <= lower * (1 + tol)`. 0 is as exact as
            float64 allows.
        mass: The share of each sample that moves, from 1e-9 to 1, as `m` in POT's partial solver.
            The cost is not divided by it.
        unmatched: The penalty for a unit of mass that stays behind, in the units of a pair's cost:
            one number, or a tuple for x and y, each a number or one a point. `inf` means that all
            must be matched. Weights then count as given, None is 1 a point, and a sample may be
            empty. It excludes `mass`.
        root: False leaves out the p-th root.
        max_seconds: It stops after this long in any case. This is for the whole batch.
        callback: Called with `(lower, upper)` whenever the bounds tighten.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in the points
        and penalties and, through the dual potentials, in the weights. With a batch axis, B values.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; or an option out
            of its range. The message names the argument.

    Warns:
        RuntimeWarning: If `max_seconds` or the precision of float64 ends the work short of `tol`.
            The value is then still an upper bound.

    Example:
        >>> wasserstein([[0, 0], [1, 0]], [[4, 4], [3, 4]], p=1, norm=2)
        5.0
    """
    settings = checked_settings(p, norm, tol, mass, max_seconds, callback, n_jobs)
    is_plain = metric is None and period is None
    if is_plain and not math.isnan(total := cost_of_points(x, y, a, b, unmatched, settings)):
        return total ** (1 / settings.cost.p) if root else total
    named = checked_pair(x, y, a, b, unmatched, settings.mass)
    (source, target), settings = Geometry(norm, metric, period).placed(named, settings)
    return batch_distances(source, target, settings, root)


@entry_point("matrix", key="hcp_core._certified.api.wasserstein_pairwise")
def wasserstein_pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    norm: float | None = None,
    metric: str | None = None,
    period: Any = None,
    tol: float = 1e-3,
    mass: float = 1.0,
    unmatched: Any = None,
    root: bool = True,
    max_seconds: float | None = None,
    n_jobs: int | None = None,
) -> Any:
    """The matrix of `wasserstein(xs[i], ys[j])`: each distance from above and within `tol`.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, likewise. None compares `xs` with itself, and gives a symmetric matrix.
        weights_x: For each sample of `xs` its weights, (nᵢ,) at any scale, or None for uniform.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
            `p=1, norm=2` is the earth mover's distance.
        metric: In place of a norm, "cosine" makes a pair's distance 1 − cos. "great_circle" takes
            rows of (latitude, longitude) in degrees, and gives degrees of arc.
        period: The length around which the axes wrap, or one for each axis with `inf` for none.
        tol: The solver stops once its bounds meet `upper <= lower * (1 + tol)`. 0 is as exact as
            float64 allows.
        mass: The share of each sample that moves, from 1e-9 to 1, as `m` in POT's partial solver.
            The cost is not divided by it.
        unmatched: The penalty for a unit of mass that stays behind, as in `wasserstein`: one
            number, or a tuple for xs and ys, each a number or with an entry for each sample.
            Without `ys`, the matrix is symmetric only if both sides have the same penalties.
        root: False leaves out the p-th root.
        max_seconds: It stops after this long in any case. This is for the whole matrix.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        An (S, T) array, or a differentiable tensor for tensors.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; `weights_y`
            without `ys`; or an option out of its range. The message names the argument.

    Warns:
        RuntimeWarning: If `max_seconds` or the precision of float64 ends the work short of `tol`.
            The value is then still an upper bound.

    Example:
        >>> wasserstein_pairwise([[[0, 0]], [[3, 4]]]).tolist()
        [[0.0, 5.0], [5.0, 0.0]]
    """
    settings = checked_settings(p, norm, tol, mass, max_seconds, None, n_jobs)
    named, pairs, places = checked_pairs(xs, ys, weights_x, weights_y, unmatched, settings.mass)
    samples, settings = Geometry(norm, metric, period).placed(named, settings)
    values = pair_distances(samples, pairs, settings, root, places=places)
    xp = namespace(values)
    matrix = xp.concatenate([xp.zeros_like(values[:1]), values])[on_device_of(places, values)]
    return narrowed(matrix, samples[0].dtype) if is_tensor(matrix) else matrix

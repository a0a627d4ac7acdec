"""The barycentre of several samples: under HCP in one sort each, or under W."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from hcp_core._api.settings import checked_settings
from hcp_core._base.arrays import (
    Array,
    cast,
    detached,
    is_tensor,
    needs_gradient,
    on_device_of,
    to_numpy,
)
from hcp_core._base.callers import callers_level
from hcp_core._base.capacity import require_memory
from hcp_core._base.deadline import OutOfTimeError
from hcp_core._base.floats import narrowed
from hcp_core._base.threads import thread_map
from hcp_core._curves.ordering import order_sample
from hcp_core._inputs.collection import checked_samples
from hcp_core._inputs.curve import Curve, as_curve
from hcp_core._inputs.labels import aligned, last_labels, row_labels
from hcp_core._inputs.options import check_count
from hcp_core._inputs.samples import Sample, matched, real_array
from hcp_core._solvers.barycenter.descent import Descent
from hcp_core._solvers.barycenter.weight_gradient import following_weights
from hcp_core._solvers.monotone.coupling import couple
from hcp_core._solvers.plan import Plan, as_plan
from hcp_core._solvers.problem import Options
from hcp_core._torch.entry import entry_point

JITTER = 0.01  # Weights that are off by this share have a plan whose arcs span a tree.


@entry_point("record", key="hcp_core._barycenter.barycenter")
def barycenter(
    samples: Any,
    shares: Any = None,
    *,
    weights: Any = None,
    size: int | None = None,
    tol: float | None = None,
    max_iter: int = 100,
    max_seconds: float | None = None,
    callback: Callable[[np.ndarray, float], object] | None = None,
    curve: str = "median",
    k: int | None = None,
    n_jobs: int | None = None,
) -> Array:
    """Equally weighted points z that make Σₛ shares[s] · distance(z, samples[s])² small.

    Without `tol`, point i is the mean of the samples' i-th stretch of mass along their curves.
    That is the exact minimum if z is coupled to each sample in this order. In one dimension, and
    for shifted copies of one sample, it is the Wasserstein barycentre too. Elsewhere z's own curve
    may run otherwise, so that `hcp(z, sample)` is not the cost that was minimised.

    With `tol`, the distance is W. Two unweighted samples of `size` points are interpolated along
    their optimal plan, which is the minimum within `tol`. Otherwise the result is the best of a few
    local optima, which need not be the global one.

    Each point of z carries 1 / `size` of the mass, whatever the `weights`, and lies at the mean of
    what it stands for. So [0, 10] weighted 9:1 gives [0, 2]. With `size=10` it gives nine points at
    0 and one at 10. Raise `size` until 1 / `size` is the least mass that matters.

    Args:
        samples: S samples of shape (nₛ, d), in a sequence or one (S, n, d) array.
        shares: (S,) weights of the samples, at any scale. None is uniform. A Series is aligned to
            a Series of samples.
        weights: For each sample its points' weights, (nₛ,) at any scale, or None for uniform.
        size: The number of points. None is that of the largest sample, not counting points of
            weight 0 or samples of share 0.
        tol: A descent ends once a round lowers the objective by less than this share.
        max_iter: It ends after this many rounds in any case.
        max_seconds: The descents stop after this long, with the best points that they have.
        callback: Called with the best points so far and their objective, which never rises: first
            with those under HCP, and then after each start and each round.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            or "zorder" (the grid without reflections).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            The median curve takes none.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        (size, d) points. For tensors a tensor, differentiable in the samples, `shares` and
        `weights`, with the pairs of points that exchange mass held fixed.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights or shares that are negative, all zero or of the wrong length; or an
            option out of its range. The message names the argument.

    Warns:
        RuntimeWarning: If the objective still falls by more than `tol` after `max_iter` rounds, or
            when `max_seconds` runs out.

    Example:
        >>> barycenter([[0.0, 2.0], [12.0, 10.0]], [3, 1]).tolist()
        [[2.5], [4.5]]
    """
    options = checked_settings(2, None, 0, 1, max_seconds, None, n_jobs).options
    chosen, threads = as_curve(curve, k, "auto"), options.threads
    max_iter = check_count(max_iter, "max_iter")
    if tol is not None and not (isinstance(tol, Real) and 0 < tol < math.inf):
        raise ValueError(f"tol must be a positive number or None, got {tol!r}")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function of (points, objective), got {callback!r}")
    given, shares = _checked(samples, shares, weights)
    arrays, plain_shares = [_as_arrays(sample) for sample in given], to_numpy(shares)
    present = np.flatnonzero(plain_shares).tolist()
    size = max(arrays[s].size for s in present) if size is None else check_count(size, "size")
    require_memory(size * len(present) * (8 * arrays[0].dim + 100), f"size = {size}")

    # A sample of share 0 takes no part, but has a gradient in its share.
    needed = list(range(len(given))) if needs_gradient(shares) else present
    along_curve = partial(_curve_plan, size=size, curve=chosen)
    curve_plans = thread_map(along_curve, [arrays[s] for s in needed], threads)
    plans = dict(zip(needed, curve_plans, strict=True))
    if tol is not None or callback is not None:
        problem = [arrays[s] for s in present], plain_shares[present], [plans[s] for s in present]
        descent = _descend(*problem, tol, max_iter, callback, options)
        plans.update(zip(present, descent.best.plans, strict=True))
    on_curves = tol is None or arrays[0].dim == 1
    for s in needed:
        if not (plain_shares[s] or on_curves):
            plans[s] = descent.plan_to(arrays[s])
        if needs_gradient(given[s].weights):
            spare = _corners(plans[s]) if on_curves else descent.plan_to(_jittered(arrays[s]))
            plans[s] = following_weights(plans[s], spare, given[s].probabilities()[0])
    points = _means(list(plans.values()), [given[s] for s in needed], shares[needed])
    return narrowed(points, given[0].dtype) if is_tensor(points) else points


def _checked(samples: Any, shares: Any, weights: Any) -> tuple[list[Sample], Array]:
    """The samples without their weightless points, and shares that sum to 1, in one library."""
    given = checked_samples(samples, weights, "samples", "weights")
    listed = np.ones(len(given)) if shares is None else real_array(shares, "shares")
    if tuple(listed.shape) != (len(given),):
        raise ValueError(f"shares has shape {tuple(listed.shape)} for the {len(given)} samples")
    if listed.min() < 0 or listed.max() == 0:
        raise ValueError("shares must not be negative, and at least one must be positive")

    like = next((sample for sample in given if sample.dtype is not None), given[0])
    if like.dtype is None and is_tensor(listed):
        like = replace(like, points=on_device_of(like.points, listed), dtype=listed.dtype)
    listed = cast(aligned(listed, last_labels(shares), row_labels(samples), "shares"), "float64")
    listed = listed / detached(listed).max()
    given = [matched(_without_weightless(sample), like)[0] for sample in given]
    given = [replace(sample, dtype=like.dtype) for sample in given]
    return given, on_device_of(listed / listed.sum(), like.points)


def _without_weightless(sample: Sample) -> Sample:
    if sample.weights is None:
        return sample
    kept = sample.weights[0] > 0
    return replace(sample, points=sample.points[:, kept], weights=sample.weights[:, kept])


def _as_arrays(sample: Sample) -> Sample:
    """Equal weights become None, which gives exactly the unweighted result."""
    arrays = sample.numpy_entry(0)
    unequal = arrays.weights is not None and (arrays.weights != 1).any()
    return arrays if unequal else replace(arrays, weights=None)


def _corners(plan: Plan) -> Plan:
    """The arcs that join each entry of a plan in curve order to the next."""
    return Plan(plan.rows[:-1], plan.cols[1:], plan.mass[1:], plan.shape)


def _jittered(sample: Sample) -> Sample:
    weights = sample.probabilities() * np.random.default_rng(0).uniform(1, 1 + JITTER, sample.size)
    return replace(sample, weights=weights / weights.max())


def _curve_plan(sample: Sample, size: int, curve: Curve) -> Plan:
    """Point i of the barycentre takes the i-th stretch of the sample's mass along its curve."""
    centre = Sample(np.empty((1, size, 0)))
    orders = np.arange(size)[None], order_sample(sample, curve, 1)
    return as_plan(centre, sample, couple(centre, sample, *orders))


def _means(plans: list[Plan], samples: list[Sample], shares: Array) -> Array:
    """The best points for these plans."""
    return sum(
        share * plan.barycentric_map(sample.points[0])
        for plan, sample, share in zip(plans, samples, shares, strict=True)
    )


def _descend(
    samples: list[Sample],
    shares: np.ndarray,
    curve_plans: list[Plan],
    tol: float | None,
    max_iter: int,
    callback: Callable[[np.ndarray, float], object] | None,
    options: Options,
) -> Descent:
    """The finished search. Without `tol` it only tells `callback` of the curves' plans."""

    def report() -> None:
        if callback is not None:
            callback(_means(descent.best.plans, samples, shares), descent.objective())

    # A quarter of `tol` in W is half of it in the objective.
    descent = Descent(samples, shares, curve_plans, options._replace(tol=min(tol or 0, 1) / 4))
    report()
    limit = f"after max_iter={max_iter} rounds"
    try:
        for _ in () if tol is None else descent.rounds(float(tol), max_iter):
            report()
    except OutOfTimeError:
        descent.converged, limit = False, "when max_seconds ran out"
    if not descent.converged:
        warnings.warn(
            f"barycenter was still improving by more than tol={tol:g} {limit}",
            RuntimeWarning,
            stacklevel=callers_level(),
        )
    return descent

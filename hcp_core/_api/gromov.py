"""The Gromov-Wasserstein distance, which compares shapes whatever their pose and dimension."""

import math
import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from hcp_core._api.settings import checked_settings
from hcp_core._base.arrays import Array, cast, detached, needs_gradient, on_device_of, to_numpy
from hcp_core._base.callers import callers_level
from hcp_core._base.capacity import require_memory
from hcp_core._base.floats import safe_root
from hcp_core._inputs.labels import row_labels
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._inputs.samples import Sample, as_sample, in_one_library, require_single
from hcp_core._solvers.gromov.descent import ISOMETRIC, Descent
from hcp_core._solvers.gromov.shapes import Shape, fixed_cost, plan_cost, principal_axes
from hcp_core._solvers.gromov.starts import exact_guesses, guesses
from hcp_core._solvers.plan import Plan
from hcp_core._torch.entry import entry_point

STARTS = 20
HCP_TOL = 1e-2  # When a descent with HCP's plans counts as settled.
ROUNDINGS = 4  # A distance that so many roundings of the coordinates explain counts as 0.
ASYMMETRY = 2e-3  # As a share of its largest entry, what float32 leaves in a matrix of distances.


@dataclass(frozen=True)
class Alignment:
    """A plan between two shapes, and how much it distorts their squared distances.

    Attributes:
        plan: Which points correspond.
        cost: Σ (‖xᵢ − xₖ‖² − ‖yⱼ − yₗ‖²)² Pᵢⱼ Pₖₗ over all pairs of the plan's entries.
        distance: The square root of `cost`, in units of a squared length.
        converged: Whether the descent came to rest. That proves no global optimum.

    Example:
        >>> round(gromov_wasserstein([0, 1], [[5, 5], [5, 7]]).cost, 9)
        4.5
    """

    plan: Plan
    cost: Any
    distance: Any
    converged: bool


@entry_point("record", key="hcp_core.gromov_wasserstein")
def gromov_wasserstein(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    tol: float | None = 1e-2,
    n_starts: int | None = None,
    seed: Seed = None,
    max_seconds: float | None = None,
    n_jobs: int | None = None,
) -> Alignment:
    """Match two shapes so that the squared distances within them agree as well as they can.

    Shifts, rotations and mirror images change nothing, and the dimensions may differ. The result
    is a local optimum, the best from several starts, and has no certificate. No n × n matrix of
    distances is made.

    Args:
        x: Points, (n, d) or (n,).
        y: Points, (m, d′) or (m,).
        a: Weights of x, (n,), at any scale. None is uniform.
        b: Weights of y, (m,), likewise.
        tol: The tolerance of each step's Wasserstein plan, and of the descent. None takes HCP's
            plans alone, which is quicker and less exact.
        n_starts: How many poses are tried. None is 20. Up to ten come from the shapes' principal
            axes and furthest points, and the rest are random. Unless `tol` is None, small shapes
            get further starts, and of up to 8 points each, with equal weights, the best plan.
        seed: An integer or a NumPy Generator, for the random poses. None is a new draw, which for
            tensors comes from Torch's generator.
        max_seconds: It stops after this long in any case, with the best plan that it has.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        An `Alignment`. For tensors, its cost and distance are tensors that are differentiable in
        the points, with the plan held fixed. Where the distance is 0 but for rounding, the
        gradient is 0.

    Raises:
        ValueError: For points that are empty or not finite and real; weights that are negative,
            all zero, of the wrong length or in need of a gradient; a batch axis; or an option out
            of its range. The message names the cause.

    Warns:
        UserWarning: If x and y both look like matrices of distances, which POT takes.

    Example:
        >>> triangle = [[0, 0], [4, 0], [0, 3]]
        >>> turned = [[1, 1, 4], [1, 1, 1], [1, 5, 1]]
        >>> match = gromov_wasserstein(triangle, turned)
        >>> match.plan.to_permutation().tolist(), round(match.distance, 9)
        ([1, 2, 0], 0.0)
    """
    settings = checked_settings(
        2, None, HCP_TOL if tol is None else tol, 1, max_seconds, None, n_jobs
    )
    starts, rng = STARTS if n_starts is None else check_count(n_starts, "n_starts"), generator(seed)
    source, target = in_one_library(as_sample(x, a, ("x", "a")), as_sample(y, b, ("y", "b")))
    if max_seconds is None:  # Each start leaves its cross-covariance, in a few Python objects.
        require_memory(starts * (8 * source.dim * target.dim + 200), f"n_starts = {starts}")
    for sample in (source, target):
        require_single(sample, "gromov_wasserstein")
        if needs_gradient(sample.weights):
            raise ValueError("gromov_wasserstein has no gradient in the weights; detach them")
    if _holds_distances(source) and _holds_distances(target):
        warnings.warn(
            "x and y look like matrices of distances, but gromov_wasserstein reads each row as a "
            "point. Pass the points themselves, or give the matrices to POT's "
            "ot.gromov.gromov_wasserstein. If they are points, x + 1 gives this result without "
            "the warning",
            stacklevel=callers_level(),
        )
    left, right = _OnPrincipalAxes(source), _OnPrincipalAxes(target)
    unit = max(left.unit, right.unit)
    shapes = left.shape(unit), right.shape(unit)
    descent, tried = Descent(*shapes, settings.options), islice(guesses(*shapes, rng), starts)
    with np.errstate(all="ignore"):
        if tol is None:
            best = descent.by_hcp(tried)
        else:
            further = exact_guesses(*shapes, rng, starts, descent.optimal_plan)
            best = descent.improved(descent.by_wasserstein(tried), further)
        rows, cols, mass = best.plan
        ends = [
            side.in_units(unit)[on_device_of(at, side.points)]
            for side, at in ((left, rows), (right, cols))
        ]
        rows, cols, mass = (
            on_device_of(p, source.points) for p in (left.rows[rows], right.rows[cols], mass)
        )
        cost = plan_cost(ends[0], ends[1], mass)
        if needs_gradient(cost):
            blur = left.rounding(x, unit) + right.rounding(y, unit)
            radius = math.sqrt(max(shape.shares @ shape.norms for shape in shapes))
            # At 0 the root has a corner, and would scale what rounding left up to a whole gradient.
            if detached(cost) <= np.square(blur * radius) + ISOMETRIC * fixed_cost(*shapes):
                cost = detached(cost) + 0 * cost
        distance, cost = safe_root(cost, 2) * unit * unit, cost * unit * unit * unit * unit
    plan = Plan(rows, cols, mass, (source.size, target.size), (row_labels(y), target.columns))
    return Alignment(
        plan, source.result(cost[None]), source.result(distance[None]), best.is_settled
    )


def _holds_distances(sample: Sample) -> bool:
    """Whether the points are a square, symmetric matrix with a zero diagonal."""
    if not 1 < sample.size == sample.dim:
        return False
    halves = to_numpy(sample.points)[0] / 2
    faults = max(abs(halves - halves.T).max(), abs(halves.diagonal()).max())
    return bool(faults < ASYMMETRY * abs(halves).max())


class _OnPrincipalAxes:
    """A sample's `rows` of positive weight, and their `points` on its principal axes.

    The points are in the caller's library and in units of `unit`, a power of two near their size.
    """

    def __init__(self, sample: Sample) -> None:
        shares = to_numpy(sample.probabilities())[0]
        self.rows = np.flatnonzero(shares)
        self._weights = None if sample.weights is None else to_numpy(sample.weights)[0, self.rows]
        points = cast(sample.points[0], "float64")[on_device_of(self.rows, sample.points)] / 2
        self._largest = 2 * float(abs(to_numpy(points)).max())
        # One of its own points comes off first, so that a large offset costs the mean no digits.
        points = points - points[int(shares[self.rows].argmax())]
        size = float(abs(to_numpy(points)).max())
        self.unit = math.ldexp(1, min(math.frexp(size)[1], 1023)) if size else math.ulp(0)
        points, shares = points / self.unit * 2, shares[self.rows]
        points = points - on_device_of(shares, points) @ points
        self.points = points @ on_device_of(principal_axes(to_numpy(points), shares), points)

    def rounding(self, given: Any, unit: float) -> float:
        """How far the precision of the `given` points may have moved each, in units of `unit`."""
        # Half precision is too coarse to tell rounding from a true difference.
        is_narrow = str(getattr(given, "dtype", "")).endswith(("float16", "float32"))
        return ROUNDINGS * (self._largest / unit) * 2.0 ** (-24 if is_narrow else -53)

    def in_units(self, unit: float) -> Array:
        return self.points * (self.unit / unit)

    def shape(self, unit: float) -> Shape:
        points = to_numpy(self.in_units(unit))
        return Shape(points, np.square(points).sum(1), self._weights)

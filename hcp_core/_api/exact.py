"""The one way of every exact problem, from its checked and placed samples to the result."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from hcp_core._api.gradients import Stacked, with_gradients
from hcp_core._api.settings import Settings
from hcp_core._base.arrays import Array, needs_gradient, on_device_of, to_numpy
from hcp_core._base.callers import callers_level
from hcp_core._base.progress import is_watched, shown_bounds
from hcp_core._inputs.labels import Labels
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.batch import Batch, Solutions, Wanted
from hcp_core._solvers.choice import route
from hcp_core._solvers.plan import Plan
from hcp_core._solvers.problem import Marginals, Problem, Solution
from hcp_core._solvers.solve import REPORTING, solve


@dataclass(frozen=True)
class Bounds:
    """`lower` ≤ W ≤ `upper`, and the evidence for both.

    Attributes:
        lower: (a·u + b·v)^(1/p), with the weights normalised. Under the root, a `mass` below 1
            takes off (1 − mass)·(max u + max v). With `unmatched`, the weights count as given.
        upper: The cost of `plan` and of the mass that it leaves `unmatched`, with the root taken.
        plan: A transport plan between the samples.
        potentials: Dual potentials u (n,) and v (m,) in float64, with uᵢ + vⱼ ≤ cost(i, j) for
            every pair. With `unmatched`, none exceeds its point's penalty.
        converged: Whether `upper <= lower * (1 + tol)`. The bounds hold either way.
        solver: The name of the solver that gave the answer, such as "line" or "multiscale".

    Example:
        >>> from hcp_core import wasserstein_bounds
        >>> bounds = wasserstein_bounds([0.0, 1.0], [4.0, 3.0])
        >>> u, v = bounds.potentials
        >>> round(float(u.mean() + v.mean()), 9), bounds.upper**2, bounds.solver
        (9.0, 9.0, 'line')
    """

    lower: float
    upper: float
    plan: Plan
    potentials: tuple[Array, Array]
    converged: bool
    solver: str = ""  # As in the pickles of earlier releases.


def exact_bounds(
    x: Sample,
    y: Sample,
    settings: Settings,
    labels: tuple[Labels, Labels],
    matrices: Array | None = None,
) -> Bounds:
    """For samples without a batch axis. (1, n, m) `matrices` take the place of their points."""
    solution = _solve_in_view(_problem(x, y, settings, matrices), settings, needs_plan=True)
    rows, cols, mass = (on_device_of(part, x.points) for part in solution.entries)
    u, v = (on_device_of(side, x.points) for side in solution.potentials())
    n, m = x.given_size, y.given_size
    converged = solution.upper <= solution.lower * (1 + settings.options.tol)
    lower, upper = solution.lower**settings.exponent, solution.upper**settings.exponent
    plan = Plan(rows, cols, mass, (n, m), labels)
    return Bounds(lower, upper, plan, (u[:n], v[:m]), converged, solution.solver)


def batch_distances(
    x: Sample, y: Sample, settings: Settings, root: bool, matrices: Array | None = None
) -> Array:
    """Upper bounds for each entry of two batches, in the form in which the points came."""
    parts = (matrices, *(part for s in (x, y) for part in (s.points, s.weights, s.penalties)))
    if x.batched or any(map(needs_gradient, parts)):
        pairs = np.arange(2 * len(x.points)).reshape(2, -1).T.copy()
        return x.result(pair_distances([x, y], pairs, settings, root, matrices))
    # One problem needs no copy of its points.
    solution = _solve_in_view(_problem(x, y, settings, matrices), settings, needs_plan=False)
    lower, upper = np.array([[solution.lower], [solution.upper]])
    _warn_if_short(lower, upper, settings, matrices is not None)
    return x.result(on_device_of(settings.in_callers_terms(upper, root), x.points))


def pair_distances(
    samples: list[Sample],
    pairs: np.ndarray,
    settings: Settings,
    root: bool,
    matrices: Array | None = None,
    places: np.ndarray | None = None,
) -> Array:
    """(P,) upper bounds for the `pairs` (P, 2), which number the batch entries of `samples`.

    `places` lays a warning's mask out: it holds each entry's number among the pairs from 1, or 0.
    """
    stacked = Stacked.of(samples, matrices)
    wanted = Wanted.NOTHING
    if needs_gradient(stacked.weights):
        wanted = Wanted.POTENTIALS_TOO
    elif any(map(needs_gradient, (stacked.points, stacked.penalties, matrices))):
        wanted = Wanted.PLANS
    given = to_numpy(stacked.penalties), to_numpy(matrices)
    batch = Batch(stacked.collection(), pairs, settings.cost, settings.mass, *given)
    solved = Solutions(batch, settings.options, wanted)
    _warn_if_short(solved.lower, solved.upper, settings, matrices is not None, places)
    if wanted:
        return with_gradients(stacked, batch, solved, settings, root)
    return on_device_of(settings.in_callers_terms(solved.upper, root), stacked.points)


def _solve_in_view(problem: Problem, settings: Settings, needs_plan: bool) -> Solution:
    """On a terminal, the solvers that have bounds before they end show them."""
    options = settings.options._replace(needs_plan=needs_plan)
    is_shown = options.callback is None and is_watched()
    if not (is_shown and route(problem, options)[0] in REPORTING):
        return solve(problem, options)
    with shown_bounds(settings.exponent) as show:
        return solve(problem, options._replace(callback=show))


def _problem(x: Sample, y: Sample, settings: Settings, matrices: Array | None) -> Problem:
    def first(batch: Array | None) -> Array:
        return None if batch is None else to_numpy(batch)[0]

    penalties = None if x.penalties is None else (first(x.penalties), first(y.penalties))
    arrays = first(x.points), first(y.points), first(x.weights), first(y.weights)
    return Problem(*arrays, settings.cost, Marginals(settings.mass, penalties), first(matrices))


def _warn_if_short(
    lower: np.ndarray,
    upper: np.ndarray,
    settings: Settings,
    has_matrices: bool,
    places: np.ndarray | None = None,
) -> None:
    with np.errstate(all="ignore"):
        is_short = upper > lower * (1 + settings.options.tol)
    if not is_short.any():
        return
    which = f" for {is_short.sum()} of {len(lower)} pairs, as for one" if len(lower) > 1 else ""
    tol = math.expm1(settings.exponent * math.log1p(settings.options.tol))
    start = f"wasserstein stopped short of tol={tol:g}{which} with the distance"
    if has_matrices:
        start = f"transport_cost stopped{which} with the cost"
    low, high = (bound[is_short.argmax()] ** settings.exponent for bound in (lower, upper))
    is_late = settings.options.deadline.left() <= 0
    cause = "max_seconds ran out" if is_late else "float64 resolves no more"
    warning = RuntimeWarning(f"{start} between {low:.9g} and {high:.9g}: {cause}")
    vars(warning)["unfinished"] = is_short if places is None else np.append(False, is_short)[places]
    warnings.warn(warning, stacklevel=callers_level())

"""PRHCP: HCP in the subspace where two samples differ most (the paper's Algorithm 2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hcp_core._entry import entry_point
from hcp_core._labels import row_labels
from hcp_core._range import in_range
from hcp_core.arrays import Array, beside, cast, product
from hcp_core.coupling import Coupling, transport_cost
from hcp_core.curves import Curve, as_curve
from hcp_core.distance import curve_coupling
from hcp_core.inputs import (
    Sample,
    as_pair,
    check_count,
    check_power,
    check_subspace,
    require_single,
)
from hcp_core.linalg import leading_subspace
from hcp_core.plan import Plan, as_plan
from hcp_core.projected import centred
from hcp_core.threads import thread_count

# The iteration has converged when the squared sines of the subspace's move sum to less than this.
TOLERANCE = 1e-10


@dataclass(frozen=True)
class Subspace:
    """The result of Algorithm 2: `distance` and `plan` are HCP's on `x @ basis` and `y @ basis`."""

    basis: Array
    plan: Plan
    distance: Any
    converged: bool


@entry_point("distance")
def prhcp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    max_iter: int = 10,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The projection robust HCP distance: HCP in the q-dimensional subspace of Algorithm 2.

    The algorithm is a heuristic for the largest HCP over all subspaces. The gradient holds the
    subspace fixed.

    Args:
        x: Points, (n, d) or (B, n, d). `y`, `a`, `b` and the result are as in `hcp`.
        q: The subspace's dimension, at most d.
        max_iter: The most updates of the subspace; see `prhcp_subspace` for convergence.

    Example:
        >>> round(prhcp([[0, 0, 0]], [[0, 3, 4]], q=1), 6)
        5.0
    """
    p, chosen = check_power(p), as_curve(curve, k, engine)
    x, y, coupling, _, _ = _solved(*as_pair(x, y, a, b), q, max_iter, chosen, thread_count(n_jobs))
    return x.result(transport_cost(x, y, coupling, p, root))


@entry_point("record")
def prhcp_subspace(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    max_iter: int = 10,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Subspace:
    """`prhcp` of x (n, d) and y (m, d), with its (d, q) basis, its plan and whether it converged.

    Example:
        >>> found = prhcp_subspace([[0, 0, 0]], [[0, 3, 4]], q=1)
        >>> found.basis.round(6).ravel().tolist(), found.converged
        ([0.0, 0.6, 0.8], True)
    """
    p, chosen = check_power(p), as_curve(curve, k, engine)
    y_rows = row_labels(y)
    x, y = as_pair(x, y, a, b)
    require_single(x, "prhcp_subspace")
    x, y, coupling, bases, converged = _solved(x, y, q, max_iter, chosen, thread_count(n_jobs))
    distance = x.result(transport_cost(x, y, coupling, p, root))
    basis = bases[0] if x.dtype is None else cast(bases[0], x.dtype)
    plan = replace(as_plan(x, y, coupling), labels=(y_rows, y.columns))
    return Subspace(basis, plan, distance, converged)


def fit_subspace(
    displacements: Callable[[np.ndarray | None], np.ndarray], q: int, max_iter: int
) -> tuple[np.ndarray, bool]:
    """Algorithm 2's loop: a (d, q) basis, and whether it converged.

    `displacements(basis)` couples the data after projection onto `basis`, at first None for the
    whole space, and returns (r, d) vectors whose leading directions are sought.
    """
    basis = leading_subspace(displacements(None), q)
    factor = basis.T  # Ω = factorᵀ · factor, which spares a d × d matrix.
    for iteration in range(1, max_iter):
        step = 2 / (2 + iteration)
        latest = leading_subspace(displacements(basis), q)
        factor = np.vstack([np.sqrt(1 - step) * factor, np.sqrt(step) * latest.T])
        previous, basis = basis, leading_subspace(factor, q)
        if q - np.sum((previous.T @ basis) ** 2) < TOLERANCE:
            return basis, True
    return basis, False


def displacements_between(
    x: Sample, y: Sample, basis: np.ndarray | None, curve: Curve, threads: int
) -> np.ndarray:
    """Rows √aᵢ (xᵢ − its barycentric image) for two unbatched NumPy samples coupled in `basis`."""
    left, right = (s if basis is None else _projected(s, basis) for s in (x, y))
    plan = as_plan(x, y, curve_coupling(left, right, curve, threads))
    with np.errstate(all="ignore"):
        gaps = in_range(x.points[0].take(plan.rows, axis=0) - y.points[0].take(plan.cols, axis=0))
    # Each row's entries are neighbours in the plan.
    starts = np.flatnonzero(np.diff(plan.rows, prepend=-1))
    if len(starts) == len(gaps):
        return gaps * np.sqrt(plan.mass)[:, None]
    sent = np.add.reduceat(plan.mass, starts)
    return np.add.reduceat(gaps * plan.mass[:, None], starts) / np.sqrt(sent)[:, None]


def _projected(sample: Sample, basis: Array) -> Sample:
    with np.errstate(all="ignore"):
        return replace(sample, points=in_range(product(sample.points, basis)))


def _solved(
    x: Sample, y: Sample, q: int, max_iter: int, curve: Curve, threads: int
) -> tuple[Sample, Sample, Coupling, Array, bool]:
    """The projected samples, their coupling, the (B, d, q) bases, and whether all converged."""
    q, max_iter = check_subspace(q, x.dim), check_count(max_iter, "max_iter")
    x, y = centred(x, y)

    def fit(entry: int) -> tuple[np.ndarray, bool]:
        pair = x.numpy_entry(entry), y.numpy_entry(entry)
        return fit_subspace(
            lambda basis: displacements_between(*pair, basis, curve, threads), q, max_iter
        )

    found, converged = zip(*map(fit, range(len(x.points))), strict=True)
    bases = cast(beside(np.stack(found), x.points), x.points.dtype)
    x, y = _projected(x, bases), _projected(y, bases)
    return x, y, curve_coupling(x, y, curve, threads), bases, all(converged)

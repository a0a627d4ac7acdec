"""The subspace of PRHCP, by Algorithm 2 of Li, Meng, Xu and Yu (2024).

It alternates between coupling the projected samples and taking the leading directions of their
displacements, averaged over the iterations. The paper leaves the basis open where eigenvalues
repeat; ours is fixed by the rule of `leading_subspace`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hcp_core._base.arrays import Array, cast, on_device_of, product
from hcp_core._base.floats import in_range
from hcp_core._base.linalg import leading_subspace
from hcp_core._curves.copies import merge_copies
from hcp_core._inputs.collection import collect
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.options import check_count, check_subspace
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.monotone.coupling import Coupling
from hcp_core._solvers.monotone.distance import curve_coupling
from hcp_core._solvers.monotone.projections import centred
from hcp_core._solvers.plan import as_plan

# The iteration has converged when the squared sines of the subspace's move sum to less than this.
TOLERANCE = 1e-10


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
    plan = as_plan(x, y, curve_coupling(left, right, curve, threads), curve.name == "mass")
    with np.errstate(all="ignore"):
        gaps = in_range(x.points[0].take(plan.rows, axis=0) - y.points[0].take(plan.cols, axis=0))
    # Each row's entries are neighbours in the plan.
    starts = np.flatnonzero(np.diff(plan.rows, prepend=-1))
    if len(starts) == len(gaps):
        return gaps * np.sqrt(plan.mass)[:, None]
    sent = np.add.reduceat(plan.mass, starts)
    return np.add.reduceat(gaps * plan.mass[:, None], starts) / np.sqrt(sent)[:, None]


def _merged(sample: Sample) -> Sample:
    """With copies of a point as one, which has one barycentric image however the rows list it."""
    return merge_copies(collect([sample]))[0].sample(0)


def _projected(sample: Sample, basis: Array) -> Sample:
    with np.errstate(all="ignore"):
        return replace(sample, points=in_range(product(sample.points, basis)))


def coupled_in_subspace(
    x: Sample, y: Sample, q: int, max_iter: int, curve: Curve, threads: int
) -> tuple[Sample, Sample, Coupling, Array, bool]:
    """The projected samples, their coupling, the (B, d, q) bases, and whether all converged."""
    q, max_iter = check_subspace(q, x.dim), check_count(max_iter, "max_iter")
    x, y = centred(x, y)

    def fit(entry: int) -> tuple[np.ndarray, bool]:
        pair = x.numpy_entry(entry), y.numpy_entry(entry)
        if curve.name == "mass":
            pair = _merged(pair[0]), _merged(pair[1])
        return fit_subspace(
            lambda basis: displacements_between(*pair, basis, curve, threads), q, max_iter
        )

    fitted, converged = zip(*map(fit, range(len(x.points))), strict=True)
    bases = cast(on_device_of(np.stack(fitted), x.points), x.points.dtype)
    x, y = _projected(x, bases), _projected(y, bases)
    return x, y, curve_coupling(x, y, curve, threads), bases, all(converged)

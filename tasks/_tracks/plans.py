"""Judging a method's transport plan against certified W₂, for `couplings` and `tightness`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from hcp_core import Plan, wasserstein
from hcp_core._base.arrays import is_tensor, to_numpy
from tasks._tracks.cells import refusals_skipped
from tasks.datasets._registry.samples import Sample
from tasks.harness.cells import Cell
from tasks.harness.errors import Skip, UserError
from tasks.harness.memory import require_memory
from tasks.harness.methods import Method
from tasks.harness.timing import timed
from tasks.harness.worker import off_the_clock

# Of all mass. A plan that misses its marginals could cost less than the optimum. So it is mended
# from the first share on, and refused from the second.
MENDED, REFUSED = 1e-6, 0.01
REFEREE_TOL = 1e-7


@dataclass(frozen=True)
class Pair:
    x: Sample
    y: Sample
    w: float
    seed: int

    def excess(self, cost: float) -> float:
        """How far a root cost lies above W, in per cent."""
        return max(100 * (cost / self.w - 1), 0)


@dataclass(frozen=True)
class Judged:
    """A plan's root cost, its time, and with classes the labels carried rightly, in per cent."""

    cost: float
    seconds: float
    labels: float | None


def refereed(x: Sample, y: Sample, seed: int) -> Pair:
    w = wasserstein(x.points, y.points, x.weights, y.weights, tol=REFEREE_TOL)
    if w == 0:
        raise Skip("the two samples are equal")
    return Pair(x, y, w, seed)


def judge(cell: Cell, method: Method, pair: Pair, repeat_for: float, **offered: Any) -> Judged:
    """The method's plan, timed as often as fills `repeat_for`."""
    x, y = pair.x, pair.y
    require_memory(cell, len(x), len(y))
    arguments = x.points, y.points, x.weights, y.weights
    with refusals_skipped(method):
        given, seconds = timed(
            lambda: method.coupling(*arguments, seed=pair.seed, **offered), repeat_for
        )
    with off_the_clock():
        plan, labels = as_plan(given, x, y), None
        if x.labels is not None and y.labels is not None:
            labels = 100 * plan.data @ (x.labels[plan.row] == y.labels[plan.col])
        return Judged(root_cost(plan, x, y), seconds, labels)


def as_plan(given: Any, x: Sample, y: Sample) -> sparse.coo_array:
    """An (n, m) plan of mass 1, from a `Plan`, a matrix, or each x's one row of y."""
    shape = len(x), len(y)
    given = given.to_sparse() if isinstance(given, Plan) else given
    given = to_numpy(given) if is_tensor(given) else given
    if not sparse.issparse(given) and (given := np.asarray(given)).shape == shape[:1]:
        if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= len(y):
            raise UserError(f"a plan of shape {given.shape} must hold row numbers of y")
        given = sparse.coo_array((x.masses, (np.arange(len(x)), given)), shape)
    if given.shape != shape:
        raise UserError(
            f"a plan is a Plan, a {shape} matrix or a permutation; this has the shape {given.shape}"
        )
    plan = sparse.coo_array(given, dtype=float)
    if not (np.isfinite(plan.data).all() and (plan.data >= 0).all() and plan.sum() > 0):
        raise UserError("a plan's masses must be finite, not negative, and not all 0")
    plan = plan / plan.sum()
    misplaced = max(abs(plan.sum(1) - x.masses).sum(), abs(plan.sum(0) - y.masses).sum()) / 2
    if misplaced > REFUSED:
        raise UserError(f"the plan misses its samples' weights by {misplaced:.1%} of all mass")
    return sparse.coo_array(_rounded(plan.toarray(), x, y) if misplaced > MENDED else plan)


def _rounded(plan: np.ndarray, x: Sample, y: Sample) -> np.ndarray:
    """The rounding of Altschuler, Weed and Rigollet (2017): cut any surplus, spread the lack."""
    plan *= np.minimum(x.masses / np.maximum(plan.sum(1), 1e-300), 1)[:, None]
    plan *= np.minimum(y.masses / np.maximum(plan.sum(0), 1e-300), 1)
    rows, columns = np.maximum(x.masses - plan.sum(1), 0), np.maximum(y.masses - plan.sum(0), 0)
    return plan + np.outer(rows, columns / columns.sum())


def root_cost(plan: sparse.coo_array, x: Sample, y: Sample) -> float:
    """The root of the mean squared move, which is W₂ for an optimal plan."""
    if plan.nnz > 8 * (len(x) + len(y)):
        squares = cdist(x.points, y.points, "sqeuclidean")[plan.row, plan.col]
    else:
        squares = np.square(x.points[plan.row] - y.points[plan.col]).sum(1)
    return float(plan.data @ squares) ** 0.5


def random_cost(x: Sample, y: Sample) -> float:
    """`root_cost` of pairing the points at random."""
    means = [side.masses @ side.points for side in (x, y)]
    variances = [
        side.masses @ np.square(side.points - mean).sum(1)
        for side, mean in zip((x, y), means, strict=True)
    ]
    return float(np.square(means[0] - means[1]).sum() + sum(variances)) ** 0.5

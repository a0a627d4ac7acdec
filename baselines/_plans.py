"""The couplings behind the distances that have one, as the key `plan` of a method file names them.

Each takes its distance's arguments, for one pair without a batch axis. The plan is (n, m), indexed
as the caller's rows, and sums to 1. For the same integer seed, its cost is the distance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from baselines import bsp_ot, entropic, exact, quadtree_flow, sliced_plans
from baselines.common import Problem, as_problem, check_positive, check_powers, cost_matrix
from hcp_core import Plan, wasserstein_bounds
from hcp_core._base.arrays import to_numpy
from hcp_core._inputs.options import Seed, check_count, check_power, generator
from hcp_core._inputs.samples import Sample, as_pair, require_single
from hcp_core._solvers.monotone.coupling import transport_cost


def certified(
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
    n_jobs: int | None = None,
) -> Plan:
    """The plan of `hcp_core.wasserstein`, whose cost is within `tol` of the least."""
    cost: Any = {"p": p, "norm": norm, "metric": metric, "period": period}
    effort: Any = {"tol": tol, "max_seconds": max_seconds, "n_jobs": n_jobs}
    return wasserstein_bounds(x, y, a, b, mass=mass, unmatched=unmatched, **cost, **effort).plan


def wasserstein(
    x: Any, y: Any, a: Any = None, b: Any = None, *, p: float = 2, max_iter: int = exact.MAX_ITER
) -> sparse.csr_array:
    """The optimal plan, by POT's network simplex."""
    p, max_iter = check_power(p), check_count(max_iter, "max_iter")

    def solve(s: Problem) -> sparse.coo_array:
        costs = cost_matrix(s.x, s.y, p)
        check_powers(costs.max(), p, moves=False)
        return sparse.coo_array(exact.optimal_plan(s.a, s.b, costs, max_iter))

    return _in_callers_rows(solve, x, y, a, b)


def sinkhorn(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    reg: float = 0.1,
    max_iter: int = 10_000,
    tol: float = 1e-6,
) -> np.ndarray:
    """The dense entropic plan, which the Sinkhorn divergence shares. Its marginals err by `tol`."""
    p, reg, max_iter = check_power(p), check_positive(reg, "reg"), check_count(max_iter, "max_iter")

    def solve(s: Problem) -> np.ndarray:
        return entropic.entropic_plan(s.a, s.b, *entropic.costs_and_reg(s, p, reg), max_iter, tol)

    return _in_callers_rows(solve, x, y, a, b)


def bsp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_plans: int = 64,
    seed: Seed = None,
) -> sparse.csr_array:
    """A BSP-OT matching. POT 0.9.7 gives different ones for one seed."""
    p, count, rng = check_power(p), check_count(n_plans, "n_plans"), generator(seed)

    def solve(s: Problem) -> sparse.coo_array:
        match = bsp_ot.checked_matching(s, p, count, rng)
        return sparse.coo_array((s.a, (np.arange(len(match)), match)))

    return _in_callers_rows(solve, x, y, a, b)


def min_swgg(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
) -> sparse.csr_array:
    """The cheapest of the plans that random directions give."""
    p = check_power(p)

    def solve(s: Problem) -> sparse.coo_array:
        pair = _as_samples(s)
        couplings = sliced_plans.couplings(*pair, n_projections, seed)
        best = min(couplings, key=lambda coupling: transport_cost(*pair, coupling, p, True)[0])
        return _mean_of([best], s)

    return _in_callers_rows(solve, x, y, a, b)


def expected_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
) -> sparse.csr_array:
    """The mean of the plans that random directions give. It does not depend on `p`."""
    check_power(p)

    def solve(s: Problem) -> sparse.coo_array:
        return _mean_of(list(sliced_plans.couplings(*_as_samples(s), n_projections, seed)), s)

    return _in_callers_rows(solve, x, y, a, b)


def flowtree(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    norm: float | None = None,
    n_trees: int = 1,
    seed: Seed = None,
) -> sparse.csr_array:
    """The cheapest of the plans that are optimal in randomly shifted quadtrees."""
    cost, count = quadtree_flow.checked_cost(p, norm), check_count(n_trees, "n_trees")
    rng = generator(seed)

    def solve(s: Problem) -> sparse.coo_array:
        flows = (quadtree_flow.flow_in_one_tree(s, cost, rng) for _ in range(count))
        return min(flows, key=lambda flow: flow[0])[1]

    return _in_callers_rows(solve, x, y, a, b)


def _in_callers_rows(solver: Callable[[Problem], Any], x: Any, y: Any, a: Any, b: Any) -> Any:
    """The solver's plan, dense or sparse, with empty rows and columns for the weightless points."""
    x, y = as_pair(x, y, a, b)
    require_single(x, "a plan")
    plan, shape = solver(as_problem(x, y, 0)), (x.size, y.size)
    rows, cols = (np.flatnonzero(to_numpy(side.probabilities()[0])) for side in (x, y))
    if sparse.issparse(plan):
        plan.eliminate_zeros()
        return sparse.csr_array((plan.data, (rows[plan.row], cols[plan.col])), shape)
    if plan.shape == shape:
        return plan
    whole = np.zeros(shape)
    whole[np.ix_(rows, cols)] = plan
    return whole


def _as_samples(s: Problem) -> tuple[Sample, Sample]:
    x, y = (
        Sample(points[None], None if (mass == mass[0]).all() else mass[None] / mass.max())
        for points, mass in ((s.x, s.a), (s.y, s.b))
    )
    return x, y


def _mean_of(couplings: list[Any], s: Problem) -> sparse.coo_array:
    entries = [(c.rows[0], c.cols[0], s.a if c.mass is None else c.mass[0]) for c in couplings]
    rows, cols, mass = map(np.concatenate, zip(*entries, strict=True))
    return sparse.coo_array((mass / len(couplings), (rows, cols)), (len(s.x), len(s.y)))

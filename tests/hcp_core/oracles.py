"""Independent answers for the exact solvers, and the check of a certificate over all pairs."""

from types import SimpleNamespace

import numpy as np
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from hcp_core._solvers.dense.matrix import HIGH_COST, solve_matrix
from hcp_core._solvers.dense.proof import PAIRS, dual_objective
from hcp_core._solvers.dense.reduction import empty_matrix
from hcp_core._solvers.masses import Side, moved_share


def solved_on_matrix(costs, a, b, mass=1.0, alarm=0, penalty=None):
    """What the dense solvers' kernel makes of unchecked costs."""
    x, y = (Side(w / w.max(), np.full(len(w) if penalty else 0, penalty, float)) for w in (a, b))
    matrix = empty_matrix(x, y, moved := moved_share(mass))
    matrix[:], matrix[: len(a), : len(b)] = np.nan, costs
    proof = solve_matrix(matrix, x, y, moved, HIGH_COST, np.array([alarm], np.uint8))
    plan = {name: getattr(proof, name)[: proof.counts[PAIRS]] for name in ("rows", "cols", "mass")}
    return SimpleNamespace(**plan, u=proof.u, v=proof.v, dual=dual_objective(proof, x, y, mass))


def linear_programme(costs, a, b, penalties=None, mass=1.0):
    """The least cost by HiGHS, or None if there is no plan. Each point has a slack variable."""
    n, m = costs.shape
    sums = [sparse.kron(sparse.eye(n), np.ones(m)), sparse.kron(np.ones(n), sparse.eye(m))]
    equations, totals = sparse.hstack([sparse.vstack(sums), sparse.eye(n + m)]), np.append(a, b)
    if penalties is None:
        equations = sparse.vstack([equations, sparse.coo_array([[1] * n * m + [0] * (n + m)])])
        totals, penalties = np.concatenate([a / a.sum(), b / b.sum(), [mass]]), (0, 0)
    objective = np.concatenate([costs.ravel(), *map(np.broadcast_to, penalties, (n, m))])
    bounds = [(0, 0 if np.isinf(cost) else None) for cost in objective]
    return linprog(
        np.nan_to_num(objective, posinf=0), A_eq=equations, b_eq=totals, bounds=bounds
    ).fun


def check_certificate(bounds, costs, a, b, p=1, penalties=None, mass=1.0):
    """The plan is valid and costs `upper`, and the potentials are feasible and prove `lower`."""
    plan, (u, v) = bounds.plan, bounds.potentials
    total, dual = plan.mass @ costs[plan.rows, plan.cols], 0.0
    assert (plan.mass > 0).all() and len(plan.mass) < max(len(a) + len(b), 1)
    assert (u[:, None] + v <= costs + 1e-11 * (abs(u[:, None]) + abs(v) + abs(total))).all()
    for side, (weights, potential) in enumerate(((a, u), (b, v))):
        weights = weights / weights.sum() if penalties is None else weights
        left, dual = weights - plan.marginals()[side], dual + weights @ potential
        assert (left >= -1e-12 * weights.sum()).all()
        if penalties is None:
            assert left.sum() == approx(1 - mass, abs=1e-12)
            dual -= (1 - mass) * potential.max()
        else:
            stays = left > 1e-12 * weights
            total += left[stays] @ np.broadcast_to(penalties[side], len(left))[stays]
            assert (potential <= penalties[side]).all()
    assert bounds.upper**p == approx(total, rel=1e-8, abs=1e-13)
    assert bounds.lower**p == approx(dual, rel=1e-8, abs=1e-11)

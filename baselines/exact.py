"""The exact Wasserstein distance, by POT's network simplex."""

import itertools
import warnings
from typing import Any

import numpy as np
import ot

from baselines.common import cost_matrix, solve_each, solve_strips, warn_unconverged
from hcp_core._compiled.transport import small_least_costs
from hcp_core.collection import as_collections
from hcp_core.inputs import check_count, check_power

# POT's own cap of 100,000 stops early on a few thousand points.
MAX_ITER = 10**9
# Up to this size a call of POT costs more than the problem, and a compiled loop solves it.
SMALL = 40


def wasserstein(
    x: Any, y: Any, a: Any = None, b: Any = None, *, p: float = 2, max_iter: int = MAX_ITER
) -> Any:
    """The p-Wasserstein distance of x (n, d) and y (m, d), on the same cost as HCP.

    Example:
        >>> wasserstein([[0, 0]], [[3, 4]])
        5.0
    """
    p, max_iter = check_power(p), check_count(max_iter, "max_iter")
    return solve_each(
        lambda s: least_cost(s.a, s.b, cost_matrix(s.x, s.y, p), max_iter) ** (1 / p), x, y, a, b
    )


def optimal_plan(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int = MAX_ITER
) -> np.ndarray:
    """The dense optimal plan for weights that sum to 1."""
    # The solver's tolerance is absolute, so it would take any plan for tiny costs.
    scaled = costs / (costs.max() or 1.0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numItermax reached")
        plan, log = ot.emd(
            a, b, scaled, max_iter, log=True, center_dual=False, check_marginals=False
        )
    if log["warning"] is not None:
        warn_unconverged("The network simplex", max_iter)
    return plan


def least_cost(a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int = MAX_ITER) -> float:
    return float(np.vdot(optimal_plan(a, b, costs, max_iter), costs))


def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_jobs: int | None = None,
) -> np.ndarray:
    """(S, T) distances as in `hcp_core.pairwise`."""
    p, (x, y) = check_power(p), as_collections(xs, ys, weights_x, weights_y)

    def solve(costs: np.ndarray, b: np.ndarray, a: np.ndarray, bounds: np.ndarray) -> Any:
        if max(len(a), np.diff(bounds).max()) <= SMALL:
            return small_least_costs(costs, b, a, bounds)
        return [
            least_cost(b[start:stop], a, costs[start:stop])
            for start, stop in itertools.pairwise(bounds)
        ]

    return solve_strips(solve, x, y, p, "float64", n_jobs)

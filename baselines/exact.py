"""The exact Wasserstein distance, by POT's network simplex."""

import warnings
from typing import Any

import numpy as np
import ot

from baselines.common import cost_matrix, quick_cost_matrix, solve_each, warn_unconverged
from hcp_core.collection import as_collections
from hcp_core.inputs import check_count, check_power

# POT's own cap of 100,000 stops early on a few thousand points.
MAX_ITER = 10**9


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
    xs: Any, ys: Any = None, *, weights_x: Any = None, weights_y: Any = None, p: float = 2
) -> np.ndarray:
    """(S, T) distances as in `hcp_core.pairwise`, with one cost matrix for a whole row."""
    p, (x, y) = check_power(p), as_collections(xs, ys, weights_x, weights_y)
    centre = y.points.mean(0)
    x_points, y_points = x.points - centre, y.points - centre
    costs = np.empty((len(x), len(y)))
    for i in range(len(x)):
        a = x.probabilities[x.span(i)]
        for run, rows, bounds in y.strips(len(a)):
            strip = quick_cost_matrix(y_points[rows], x_points[x.span(i)], p)
            blocks = zip(
                *(np.split(part, bounds[1:-1]) for part in (y.probabilities[rows], strip)),
                strict=True,
            )
            costs[i, run] = [least_cost(b, a, block) for b, block in blocks]
    return costs ** (1 / p)

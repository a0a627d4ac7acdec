"""The few lines that a user would write for the exact distance, with the best tool for each job.

They are called bare, on clean arrays (n, d) and weights that sum to 1, as yardsticks for speed.
The cost is the `norm`-norm to the power p, and None is p. Those that take `costs` solve that matrix
instead, if it is given. `mass` and `unmatched`, one penalty for each side, are the library's.
"""

import math
from typing import Any

import numpy as np
import ot
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial.distance import cdist

from baselines.exact import MAX_ITER

PRODUCT_FROM = 20  # Axes, from which a matrix product is quicker than `cdist`.
WHOLE_MASS = 10**12


def pot_simplex(
    x: np.ndarray,
    y: np.ndarray,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    norm: Any = None,
    costs: Any = None,
    mass: float = 1.0,
) -> float:
    """`ot.emd2`, without its check of the marginals. A dummy point takes the mass that stays."""
    a, b = ot.unif(len(x)) if a is None else a, ot.unif(len(y)) if b is None else b
    costs = _costs(x, y, p, norm) if costs is None else costs
    if not isinstance(costs, np.ndarray):
        costs = costs.tocoo()
    if mass < 1:
        a, b, costs = np.append(a, 1 - mass), np.append(b, 1 - mass), np.pad(costs, (0, 1))
        costs[-1, -1] = 2 * costs.max() + 1
    return float(ot.emd2(a, b, costs, numItermax=MAX_ITER, check_marginals=False)) ** (1 / p)


def pot_line(x: np.ndarray, y: np.ndarray, a: Any = None, b: Any = None, *, p: float = 2) -> float:
    """`ot.wasserstein_1d`, for one coordinate."""
    return float(ot.wasserstein_1d(x[:, 0], y[:, 0], a, b, p=p)) ** (1 / p)


def numpy_sort(x: np.ndarray, y: np.ndarray, *, p: float = 2) -> float:
    """Two sorts, for equally many points of one coordinate."""
    return float(np.mean(abs(np.sort(x[:, 0]) - np.sort(y[:, 0])) ** p)) ** (1 / p)


def scipy_assignment(
    x: np.ndarray,
    y: np.ndarray,
    *,
    p: float = 2,
    norm: Any = None,
    costs: Any = None,
    unmatched: Any = None,
) -> float:
    """SciPy's `linear_sum_assignment` or its sparse twin, for points of one weight."""
    costs = _costs(x, y, p, norm) if costs is None else costs
    if not isinstance(costs, np.ndarray):
        return _mean_cost(costs, min_weight_full_bipartite_matching(costs)[1], p)
    if unmatched is None:
        return _mean_cost(costs, linear_sum_assignment(costs)[1], p)
    limited = np.minimum(costs, limit) if (limit := sum(unmatched)) < np.inf else costs
    rows, cols = linear_sum_assignment(limited)
    return _with_penalties(limited, rows, cols, unmatched, p)


def laprust_assignment(
    x: np.ndarray,
    y: np.ndarray,
    *,
    p: float = 2,
    norm: Any = None,
    costs: Any = None,
    unmatched: Any = None,
) -> float:
    """The package `laprust`, for points of one weight. It needs the extra "assignment"."""
    from laprust import lapjv

    costs = _costs(x, y, p, norm) if costs is None else costs
    if unmatched is None:
        return _mean_cost(costs, lapjv(costs, return_cost=False)[1], p)
    rows, cols = lapjv(costs, extend_cost=True, cost_limit=sum(unmatched), return_cost=False)
    return _with_penalties(costs, rows, cols, unmatched, p)


def lapjv_assignment(
    x: np.ndarray, y: np.ndarray, *, p: float = 2, norm: Any = None, costs: Any = None
) -> float:
    """The package `lapjv`, which works in float32. It needs the extra "assignment"."""
    from lapjv import lapjv

    costs = _costs(x, y, p, norm) if costs is None else costs
    return _mean_cost(costs, lapjv(costs)[0], p)


def lapx_assignment(
    x: np.ndarray, y: np.ndarray, *, p: float = 2, norm: Any = None, costs: Any = None
) -> float:
    """The package `lapx`. It needs the extra "assignment"."""
    from lap import lapjv

    costs = _costs(x, y, p, norm) if costs is None else costs
    return _mean_cost(costs, lapjv(costs, return_cost=False)[0], p)


def lemon_grid(x: np.ndarray, y: np.ndarray, a: np.ndarray, b: np.ndarray) -> float:
    """W₁ under the 1-norm between two square images, by LEMON's simplex on the grid's edges.

    It rounds the masses to whole numbers, and needs `pylmcf` from the extra "assignment".
    """
    from pylmcf import Graph

    side = math.isqrt(len(x))
    cells = np.arange(side * side).reshape(side, side)
    near = np.append(cells[:-1], cells[:, :-1])
    far = np.append(cells[1:], cells[:, 1:])
    tails, heads = np.append(near, far), np.append(far, near)
    order = np.lexsort((heads, tails))
    graph = Graph(cells.size, tails[order], heads[order])
    graph.set_node_supply(np.diff(np.rint(WHOLE_MASS * (a - b).cumsum()), prepend=0).astype(int))
    graph.set_edge_costs(np.ones(len(tails), int))
    graph.set_edge_capacities(np.full(len(tails), WHOLE_MASS))
    graph.solve()
    return graph.total_cost() / WHOLE_MASS


def least_work(x: np.ndarray, y: np.ndarray, a: Any = None, b: Any = None) -> float:
    """No distance, but what any solver must do: two sorts on a line, else one float32 product."""
    if x.shape[1] == 1:
        return float(np.sort(x[:, 0])[0] + np.sort(y[:, 0])[0])
    return float((x.astype(np.float32, copy=False) @ y.astype(np.float32, copy=False).T)[0, 0])


def _costs(x: np.ndarray, y: np.ndarray, p: float, norm: float | None) -> np.ndarray:
    norm = norm or p
    if norm == 2 and x.shape[1] >= PRODUCT_FROM and len(x) * len(y) > 1000:
        costs = x @ y.T
        costs *= -2
        costs += np.einsum("ij,ij->i", x, x)[:, None]
        costs += np.einsum("ij,ij->i", y, y)
        return costs if p == 2 else np.maximum(costs, 0) ** (p / 2)
    if norm == 2 and p in (1, 2):
        return cdist(x, y, "sqeuclidean" if p == 2 else "euclidean")
    distances = cdist(x, y, "cityblock") if norm == 1 else cdist(x, y, "minkowski", p=norm)
    return distances if p == 1 else distances**p


def _mean_cost(costs: np.ndarray, cols: np.ndarray, p: float) -> float:
    return max(float(costs[np.arange(len(cols)), cols].sum()) / len(cols), 0.0) ** (1 / p)


def _with_penalties(
    costs: np.ndarray, rows: np.ndarray, cols: np.ndarray, unmatched: Any, p: float
) -> float:
    total = float(costs[rows, cols].sum())
    for size, penalty in zip(costs.shape, unmatched, strict=True):
        total += (size - len(rows)) * penalty if size > len(rows) else 0
    return total ** (1 / p)

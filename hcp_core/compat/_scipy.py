"""SciPy's `optimize.linear_sum_assignment` and `stats.wasserstein_distance_nd`."""

import math
from typing import Any

import numpy as np

from hcp_core._api.transport import transport
from hcp_core._api.wasserstein import wasserstein
from hcp_core._base.arrays import to_numpy
from hcp_core._inputs.samples import as_sample
from hcp_core._solvers.problem import InfeasibleError


def linear_sum_assignment(
    cost_matrix: Any, maximize: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The cheapest matching of the shorter side into the longer, called as SciPy's function.

    Args:
        cost_matrix: (n, m) real numbers. `inf` forbids a pair, and so does its absence from a SciPy
            sparse matrix.
        maximize: Whether to find the largest sum instead. Then `-inf` forbids a pair.

    Returns:
        The matched rows in rising order and their columns, min(n, m) of each.

    Raises:
        TypeError: If the entries are not real numbers.
        ValueError: If there are not two axes, an entry is NaN or an infinite gain, or every
            matching needs a forbidden pair.

    Example:
        >>> rows, cols = linear_sum_assignment([[4, 1, 3], [2, 0, 5]])
        >>> rows.tolist(), cols.tolist()
        ([0, 1], [1, 0])
    """
    is_sparse = hasattr(cost_matrix, "tocsr")
    costs: Any = cost_matrix if is_sparse else np.asarray(to_numpy(cost_matrix))
    if costs.ndim != 2:
        raise ValueError(f"cost_matrix must have two axes, got shape {costs.shape}")
    if costs.dtype.kind not in "biuf":
        if costs.dtype.kind != "O" or type(cost_matrix) is np.ndarray:
            raise TypeError(f"cost_matrix is of type {costs.dtype}; it must hold real numbers")
        costs = costs.astype(np.float64)
    n, m = costs.shape
    if not (n and m):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    if maximize or costs.dtype.kind != "f":
        costs = costs.astype(np.float64, copy=False)
    unmatched = None if n == m else (math.inf, 0) if n < m else (0, math.inf)
    try:
        plan = transport(-costs if maximize else costs, unmatched=unmatched).plan
    except InfeasibleError as error:
        raise ValueError(f"cost_matrix is infeasible: {error}") from None
    except ValueError as error:
        if not maximize:
            raise
        raise ValueError(f"with maximize, costs are -cost_matrix, and {error}") from None
    order = plan.rows.argsort()
    return plan.rows[order].astype(np.intp), plan.cols[order].astype(np.intp)


def wasserstein_distance_nd(
    u_values: Any, v_values: Any, u_weights: Any = None, v_weights: Any = None
) -> float:
    """The exact earth mover's distance under the Euclidean norm, called as SciPy's function.

    Args:
        u_values: Points, (n, d) or (n,).
        v_values: Points, (m, d) or (m,), with as many axes.
        u_weights: Weights of the first sample, (n,), at any scale. None is uniform.
        v_weights: Weights of the second, (m,), likewise.

    Returns:
        The distance. It is `inf` if one sample has an infinite coordinate, and NaN if both have.

    Raises:
        ValueError: For samples that are empty, hold NaN or differ in dimension; or weights that are
            negative, all zero or of the wrong length.

    Example:
        >>> wasserstein_distance_nd([[0, 0], [1, 0]], [[4, 4], [3, 4]])
        5.0
    """
    x, y = (np.asarray(to_numpy(values), np.float64) for values in (u_values, v_values))
    if not (1 <= x.ndim <= 2 and x.ndim == y.ndim and x.shape[1:] == y.shape[1:]):
        raise ValueError(
            f"u_values and v_values must have shapes (n, d) and (m, d), or (n,) and (m,); got "
            f"{x.shape} and {y.shape}"
        )
    a, b = (w if w is None else np.asarray(to_numpy(w), np.float64) for w in (u_weights, v_weights))
    if x.ndim == 1:
        x, y = x[:, None], y[:, None]
    try:
        return float(wasserstein(x, y, a, b, p=1, norm=2, tol=0))
    except ValueError:
        # The same checks under the caller's names, which let infinite coordinates pass.
        for points, weights, side in ((x, a, "u"), (y, b, "v")):
            finite = np.where(np.isinf(points), 0, points)
            as_sample(finite, weights, (f"{side}_values", f"{side}_weights"))
        infinite = [set(points[np.isinf(points)]) for points in (x, y)]
        if not any(infinite):
            raise
    # Opposite ends of a line are infinitely far apart.
    is_undefined = infinite[0] & infinite[1] if np.ndim(u_values) == 1 else all(infinite)
    return math.nan if is_undefined else math.inf

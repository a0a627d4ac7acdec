"""Optimal transport on the caller's own matrix of costs."""

import math
from typing import Any

from hcp_core._api.exact import Bounds, batch_distances, exact_bounds
from hcp_core._api.settings import checked_settings
from hcp_core._api.tiny import bounds_of_matrix, cost_of_matrix
from hcp_core._inputs.matrix import checked_matrix
from hcp_core._solvers.problem import InfeasibleError
from hcp_core._torch.entry import entry_point


@entry_point("record", differentiable=False, key="hcp_core.transport")
def transport(
    costs: Any,
    a: Any = None,
    b: Any = None,
    *,
    mass: float = 1.0,
    unmatched: Any = None,
    max_seconds: float | None = None,
    n_jobs: int | None = None,
) -> Bounds:
    """The plan P of least Σᵢⱼ Pᵢⱼ costs[i, j], with dual potentials that prove it optimal.

    It does the job of POT's `ot.emd`, with no cap on iterations. For a loss, use `transport_cost`.

    Args:
        costs: (n, m) real numbers. They may be negative, and `inf` forbids a pair. In a SciPy
            sparse matrix, a pair that is not stored is forbidden too, and a stored 0 is free.
        a: Weights of the rows, (n,), at any scale. None is uniform.
        b: Weights of the columns, (m,), likewise.
        mass: The share of each side that moves, from 1e-9 to 1. The cost is not divided by it.
        unmatched: The penalty for a unit of mass that stays behind: one number, or a tuple for the
            rows and the columns, each a number or one a point. `inf` means that all must be
            matched. Weights then count as given, and None is 1 a point. It excludes `mass`.
        max_seconds: It stops after this long in any case, with the bounds that it has. `upper` is
            `inf` if the plan so far uses a forbidden pair.
        n_jobs: Threads, which `transport_cost` shares out among a batch. One matrix takes one.

    Returns:
        `Bounds`, with no root taken. `lower` equals `upper` if it has `converged`.

    Raises:
        ValueError: For costs that are NaN, `-inf` or no matrix; weights that are negative, all
            zero or of the wrong length; or an option out of its range. If every plan needs a
            forbidden pair, the message names a row or a column that is short of partners.

    Example:
        >>> best = transport([[4, 1], [2, float("inf")]])
        >>> best.upper, best.plan.to_permutation().tolist()
        (1.5, [1, 0])
    """
    settings = checked_settings(1, None, 0, mass, max_seconds, None, n_jobs)
    if bounds := bounds_of_matrix(costs, a, b, unmatched, settings):
        return bounds
    matrix = checked_matrix(costs, a, b, unmatched, mass)
    if matrix.rows.batched:
        raise ValueError("transport takes no batch axis, but transport_cost does")
    return exact_bounds(
        matrix.rows, matrix.cols, settings, (matrix.column_labels, None), matrix.costs
    )


@entry_point("distance", key="hcp_core.transport_cost")
def transport_cost(
    costs: Any,
    a: Any = None,
    b: Any = None,
    *,
    mass: float = 1.0,
    unmatched: Any = None,
    max_seconds: float | None = None,
    n_jobs: int | None = None,
) -> Any:
    """The least Σᵢⱼ Pᵢⱼ costs[i, j] over all plans P, as POT's `ot.emd2` gives it.

    Args:
        costs: (n, m) or (B, n, m) real numbers. They may be negative, and `inf` forbids a pair.
            In a SciPy sparse matrix, a pair that is not stored is forbidden too. One (n, m) matrix
            serves a whole batch of weights.
        a: Weights of the rows, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of the columns, (m,) or (B, m), likewise.
        mass: The share of each side that moves, from 1e-9 to 1. The cost is not divided by it.
        unmatched: The penalty for a unit of mass that stays behind: one number, or a tuple for the
            rows and the columns, each a number or one a point. `inf` means that all must be
            matched. Weights then count as given, and None is 1 a point. It excludes `mass`.
        max_seconds: It stops after this long in any case. This is for the whole batch.
        n_jobs: Threads, which are shared out among a batch and change no result.

    Returns:
        A float, or B values. For tensors it is a tensor, whose gradient in the costs is the plan.
        It is differentiable in the weights and the penalties too.

    Raises:
        ValueError: For costs that are NaN, `-inf` or no matrix; weights that are negative, all
            zero or of the wrong length; or an option out of its range. If every plan needs a
            forbidden pair, the message names a row or a column that is short of partners.

    Warns:
        RuntimeWarning: If `max_seconds` or the precision of float64 ends the work before the plan
            is proved optimal. The value is then still an upper bound.

    Example:
        >>> transport_cost([[4, 1], [2, 3]])
        1.5
    """
    settings = checked_settings(1, None, 0, mass, max_seconds, None, n_jobs)
    if not math.isnan(total := cost_of_matrix(costs, a, b, unmatched, settings)):
        return total
    matrix = checked_matrix(costs, a, b, unmatched, mass)
    try:
        return batch_distances(matrix.rows, matrix.cols, settings, False, matrix.costs)
    except InfeasibleError as error:
        where = f" (entry {error.pair} of the batch)" if matrix.rows.batched else ""
        raise ValueError(f"{error}{where}") from None

"""The exact Wasserstein distance, by POT's network simplex."""

import itertools
import warnings
from functools import partial
from typing import Any

import numpy as np
import ot

from baselines.common import (
    ConvergenceWarning,
    Problem,
    check_powers,
    cost_matrix,
    solve_each,
    solve_strips,
    warn_unconverged,
)
from hcp_core._inputs.collection import as_collections
from hcp_core._inputs.options import check_count, check_power
from hcp_core._jit.decorators import kernel
from hcp_core._solvers.dense.matrix import HIGH_COST, solve_matrix
from hcp_core._solvers.dense.proof import PAIRS, dual_objective
from hcp_core._solvers.dense.reduction import empty_matrix
from hcp_core._solvers.masses import Moved, Side
from hcp_core._torch.entry import entry_point

# POT's own cap of 100,000 stops early on a few thousand points.
MAX_ITER = 10**9
# Up to this size a call of POT costs more than the problem, and a compiled loop solves it.
SMALL = 40
# A plan stands once duals prove its cost to be within this share of the least.
TOLERANCE = 1e-7
MAX_ROUNDS = 50
HEADROOM = 1e4  # A further round cuts costs off at this multiple of the duality gap.
EPSILON = np.finfo(float).eps


@entry_point("distance", differentiable=False)
def wasserstein(
    x: Any, y: Any, a: Any = None, b: Any = None, *, p: float = 2, max_iter: int = MAX_ITER
) -> Any:
    """The exact p-Wasserstein distance, by POT's network simplex on the whole matrix of costs.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        max_iter: The most iterations of the network simplex.

    Returns:
        A float; for tensors a tensor of their dtype and device, without a gradient. With a batch
        axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the costs leave the range of
            float64.

    Warns:
        ConvergenceWarning: If it stops at `max_iter`, or the costs span too wide a range to prove
            the plan optimal.

    Example:
        >>> wasserstein([[0, 0]], [[3, 4]])
        5.0
    """
    p, max_iter = check_power(p), check_count(max_iter, "max_iter")

    def solve(s: Problem) -> float:
        costs = cost_matrix(s.x, s.y, p)
        check_powers(costs.max(), p, moves=False)
        plan = optimal_plan(s.a, s.b, costs, max_iter)
        rows, cols = np.nonzero(plan)
        moves = bool((s.x[rows] != s.y[cols]).any())
        return check_powers(float(np.vdot(plan, costs)), p, moves) ** (1 / p)

    return solve_each(solve, x, y, a, b)


def optimal_plan(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int = MAX_ITER
) -> np.ndarray:
    """The dense optimal plan for weights that sum to 1, checked against its duals.

    The simplex is right only to a share of the largest cost, which one far point can make larger
    than the whole answer. Then it runs again, on what the duals leave of the costs, with the
    largest cut off.
    """
    u, reduced = np.zeros(len(a)), costs.astype(float)
    best, upper, last_gap, headroom = reduced, np.inf, np.inf, HEADROOM
    for _ in range(MAX_ROUNDS):
        plan, duals, finished = _simplex(a, b, reduced, max_iter)
        if not finished:
            warn_unconverged("The network simplex", max_iter)
            return plan
        if not (cost := np.vdot(plan, costs)) >= upper:
            best, upper = plan, cost
        # With this v, uᵢ + vⱼ ≤ costs[i, j] for every pair, so a·u + b·v is a lower bound.
        u += duals
        v = np.subtract(costs, u[:, None], out=reduced).min(0)
        rounding = 4 * EPSILON * (a @ abs(u) + b @ abs(v))
        gap = upper - max(a @ u + b @ v - rounding, 0)
        if not gap > TOLERANCE * upper:
            return best
        if rounding > TOLERANCE * upper / 10:  # Subtracting such duals would blur the costs.
            u[:], v[:], reduced[:], gap = 0, 0, costs, upper
        if gap > last_gap / 2:  # The best plan needs costs that were cut off.
            headroom *= 10
        last_gap = gap
        np.clip(reduced - v, 0, headroom * gap, out=reduced)
    warnings.warn(
        f"The network simplex did not converge in {MAX_ROUNDS} rounds: its cost may be "
        f"{last_gap / upper:.1e} of itself too high, since the costs span too wide a range",
        ConvergenceWarning,
        stacklevel=2,
    )
    return best


def _simplex(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    """POT's plan, the rows' duals, and whether it finished. `costs` is overwritten."""
    # The solver's tolerance is absolute, so it would take any plan for tiny costs.
    unit = costs.max() or 1.0
    costs /= unit
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numItermax reached")
        plan, log = ot.emd(
            a, b, costs, max_iter, log=True, center_dual=False, check_marginals=False
        )
    # Rounding leaves crumbs of mass, which a far point's cost would turn into a real sum.
    rows, cols = np.nonzero(plan)
    crumbs = plan[rows, cols] < np.minimum(16 * EPSILON, 1e-6 * np.minimum(a[rows], b[cols]))
    plan[rows[crumbs], cols[crumbs]] = 0
    return plan, (log["u"] - a @ log["u"]) * unit, log["warning"] is None


def least_cost(a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int = MAX_ITER) -> float:
    return float(np.vdot(optimal_plan(a, b, costs, max_iter), costs))


@kernel
def _small_least_costs(
    costs: np.ndarray, row_mass: np.ndarray, col_mass: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """The least cost of each block `costs[offsets[s]:offsets[s + 1]]`, or NaN if it is unproved."""
    totals, moved, alarm = np.empty(len(offsets) - 1), Moved(1.0, 1), np.zeros(1, np.uint8)
    for number in range(len(totals)):
        start, stop = offsets[number], offsets[number + 1]
        x, y = Side(row_mass[start:stop], np.empty(0)), Side(col_mass, np.empty(0))
        block = empty_matrix(x, y, moved)
        for row in range(stop - start):
            for col in range(len(col_mass)):
                block[row, col] = max(costs[start + row, col], 0.0)
        plan, total = solve_matrix(block, x, y, moved, HIGH_COST, alarm), 0.0
        for entry in range(plan.counts[PAIRS]):
            total += plan.mass[entry] * costs[start + plan.rows[entry], plan.cols[entry]]
        is_proved = total <= max(dual_objective(plan, x, y, 1.0), 0.0) * (1 + TOLERANCE)
        totals[number] = total if is_proved else np.nan
    return totals


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of exact p-Wasserstein distances between `xs[i]` and `ys[j]`.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the costs leave the range of
            float64.

    Warns:
        ConvergenceWarning: If the costs span too wide a range to prove a plan optimal.

    Example:
        >>> pairwise([[0]], [[1], [2]]).round(6).tolist()
        [[1.0, 2.0]]
    """
    p, (x, y) = check_power(p), as_collections(xs, ys, weights_x, weights_y)

    def solve(costs: np.ndarray, b: np.ndarray, a: np.ndarray, offsets: np.ndarray) -> Any:
        if max(len(a), np.diff(offsets).max()) <= SMALL:
            return _small_least_costs(costs, b, a, offsets)
        return [
            least_cost(b[start:stop], a, costs[start:stop])
            for start, stop in itertools.pairwise(offsets)
        ]

    return solve_strips(solve, x, y, p, "float64", n_jobs, partial(wasserstein, p=p))

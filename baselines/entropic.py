"""The Sinkhorn distance: the transport cost of the entropic plan."""

from functools import partial
from typing import Any

import numpy as np
import ot

from baselines._stabilised import stabilised_plan
from baselines.common import (
    Problem,
    check_positive,
    check_powers,
    cost_matrix,
    solve_each,
    solve_strips,
    warn_unconverged,
)
from baselines.exact import optimal_plan
from hcp_core._inputs.collection import as_collections
from hcp_core._inputs.options import check_count, check_power
from hcp_core._jit.decorators import kernel
from hcp_core._torch.entry import entry_point

# Up to this cost / reg the kernel exp(−cost / reg) is safe from underflow. Past it POT's default
# method returns 0, and a stabilised method takes over.
SAFE_EXPONENT = {"float32": 60.0, "float64": 500.0}
# Past this one the entropy is lost in the largest costs' rounding.
NEGLIGIBLE_ENTROPY = 1e15
# If the least cost is this many times reg as well, the exact plan's cost is the answer.
EXACT_FROM = 1e8


@entry_point("distance", differentiable=False)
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
) -> Any:
    """The p-th root of the transport cost of the entropic plan.

    The entropy is not part of the value, and a sample's distance to itself is positive.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        reg: The weight of the entropy, in units of the cost.
        max_iter: The most iterations of Sinkhorn's scaling.
        tol: It stops once the summed error of the plan's marginals is below this.

    Returns:
        A float; for tensors a tensor of their dtype and device, without a gradient. With a batch
        axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the costs leave the range of
            float64.

    Warns:
        ConvergenceWarning: If it stops at `max_iter`.

    Example:
        >>> round(sinkhorn([0], [100], reg=0.01), 6)
        100.0
    """
    p, reg, max_iter = check_power(p), check_positive(reg, "reg"), check_count(max_iter, "max_iter")

    def solve(s: Problem) -> float:
        return entropic_cost(s.a, s.b, *costs_and_reg(s, p, reg), max_iter, tol) ** (1 / p)

    return solve_each(solve, x, y, a, b)


def costs_and_reg(s: Problem, p: float, reg: float) -> tuple[np.ndarray, float]:
    """The (n, m) costs, and `reg` in their units."""
    costs = cost_matrix(s.x, s.y, p)
    check_powers(costs.max(), p, moves=False)
    with np.errstate(all="ignore"):
        return costs, reg / np.float64(s.unit) ** p


def entropic_cost(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, reg: float, max_iter: int, tol: float
) -> float:
    return float(np.vdot(entropic_plan(a, b, costs, reg, max_iter, tol), costs))


def entropic_plan(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, reg: float, max_iter: int, tol: float
) -> np.ndarray:
    # Taking a constant from a row or a column changes no plan.
    reduced = costs - costs.min(1, keepdims=True)
    reduced -= reduced.min(0)
    if reduced.max() / NEGLIGIBLE_ENTROPY >= reg:
        exact = optimal_plan(a, b, costs)
        if np.vdot(exact, costs) / EXACT_FROM >= reg:  # Else only a few far points have such costs.
            return exact
        np.minimum(reduced, reg * NEGLIGIBLE_ENTROPY, out=reduced)
    reduced /= reg
    if reduced.max() < SAFE_EXPONENT["float64"]:
        # POT measures the error by its 2-norm.
        plan = ot.sinkhorn(
            a, b, reduced, 1.0, "sinkhorn", max_iter, tol / len(b) ** 0.5, warn=False
        )
    else:
        plan = stabilised_plan(a, b, reduced, max_iter, tol)
    if not abs(plan.sum(0) - b).sum() <= 2 * tol:
        warn_unconverged("Sinkhorn", max_iter)
    return plan


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    reg: float = 0.1,
    max_iter: int = 10_000,
    tol: float = 1e-6,
    dtype: str = "float64",
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `sinkhorn(xs[i], ys[j])`, solved in batches by a compiled loop.

    Without `ys` the diagonal is 0, as clustering tools demand, although `sinkhorn(x, x)` is
    positive.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        reg: The weight of the entropy, in units of the cost.
        max_iter: The most iterations of Sinkhorn's scaling.
        tol: It stops once the summed error of the plan's marginals is below this.
        dtype: "float64", or "float32", which is about twice as fast and needs a `tol` of 1e-5 or
            more.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the costs leave the range of
            float64.

    Warns:
        ConvergenceWarning: If it stops at `max_iter`.

    Example:
        >>> pairwise([[0]], [[1], [2]]).round(6).tolist()
        [[1.0, 2.0]]
    """
    p, reg = check_power(p), check_positive(reg, "reg")
    x, y = as_collections(xs, ys, weights_x, weights_y)

    def solve(costs: np.ndarray, b: np.ndarray, a: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        totals = np.full(len(offsets) - 1, np.nan)
        largest = costs.max()
        # Where float32 would underflow, float64 is still quicker than stabilising.
        kind = dtype if largest < SAFE_EXPONENT[dtype] * reg else "float64"
        if largest < SAFE_EXPONENT[kind] * reg:
            costs = costs.astype(kind, copy=False)
            kernels = np.exp(costs * (-1 / reg))
            _scale(costs, kernels, b.astype(kind), a.astype(kind), offsets, max_iter, tol, totals)
        for j in np.flatnonzero(~np.isfinite(totals)):
            block = slice(offsets[j], offsets[j + 1])
            totals[j] = entropic_cost(b[block], a, costs[block].astype(float), reg, max_iter, tol)
        return totals

    single = partial(sinkhorn, p=p, reg=reg, max_iter=max_iter, tol=tol)
    return solve_strips(solve, x, y, p, dtype, n_jobs, single)


def _scale_plans(
    costs: np.ndarray,
    kernels: np.ndarray,
    row_mass: np.ndarray,
    col_mass: np.ndarray,
    offsets: np.ndarray,
    max_iter: int,
    tol: float,
    totals: np.ndarray,
) -> None:
    """Sinkhorn's scaling on each block of rows. An unconverged block's total is left as it is."""
    u, v, received = np.empty_like(row_mass), np.empty_like(col_mass), np.empty_like(col_mass)
    for block in range(len(offsets) - 1):
        rows = range(np.uint64(offsets[block]), np.uint64(offsets[block + 1]))
        v[:] = 1
        for _ in range(max_iter):
            received[:] = 0
            for i in rows:  # One read of the kernel serves both halves of the iteration.
                sent = kernels.dtype.type(0)
                for j in range(len(v)):
                    sent += kernels[i, j] * v[j]
                u[i] = scale = row_mass[i] / sent
                for j in range(len(v)):
                    received[j] += scale * kernels[i, j]
            error = 0.0
            for j in range(len(v)):
                error += abs(received[j] * v[j] - col_mass[j])
                v[j] = col_mass[j] / received[j]
            if error <= tol:
                totals[block] = 0
                for i in rows:
                    paid = kernels.dtype.type(0)
                    for j in range(len(v)):
                        paid += kernels[i, j] * v[j] * costs[i, j]
                    totals[block] += u[i] * paid
                break


_scale = kernel(_scale_plans, fastmath={"reassoc", "contract"})

"""The Sinkhorn divergence (Genevay, Peyré and Cuturi, 2018), in the form that POT gives it."""

from typing import Any

import numpy as np

from baselines import entropic
from baselines._entropic_gradient import linearised_cost
from baselines._gradients import Gradient, Linearised, solve_with_gradient
from baselines.common import (
    Problem,
    check_positive,
    check_powers,
    cost_matrix,
    warn_unconverged,
)
from hcp_core._base.threads import thread_count, thread_map
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import check_count, check_power
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._torch.entry import entry_point


@entry_point("distance")
def sinkhorn_divergence(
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
    """The p-th root of C(x, y) − ½ C(x, x) − ½ C(y, y), where C is the entropic plan's cost.

    This takes off the bias of `sinkhorn`, so that a sample's distance to itself is 0, up to `tol`.
    Under the root it is POT's `empirical_sinkhorn_divergence`, which leaves the entropy out of C.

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
        A float; for tensors a tensor of their dtype and device, with first derivatives in points
        and weights. With a batch axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Warns:
        ConvergenceWarning: If it stops at `max_iter`.

    Example:
        >>> round(sinkhorn_divergence([0, 1], [3, 4], reg=5), 4)
        3.0
    """
    p, reg, max_iter = check_power(p), check_positive(reg, "reg"), check_count(max_iter, "max_iter")

    def solve(s: Problem) -> float:
        costs, scaled_reg = entropic.costs_and_reg(s, p, reg)
        options = scaled_reg, max_iter, tol
        bias = _cost_to_itself(s.x, s.a, p, *options) + _cost_to_itself(s.y, s.b, p, *options)
        return max(entropic.entropic_cost(s.a, s.b, costs, *options) - bias / 2, 0) ** (1 / p)

    def linearised(s: Problem) -> Linearised:
        costs, scaled_reg = entropic.costs_and_reg(s, p, reg)
        plan = entropic.entropic_plan(s.a, s.b, costs, scaled_reg, max_iter, tol)
        cost, *between = linearised_cost(s.x, s.y, plan, costs, p, scaled_reg, tol)
        gradients = []
        for points, shares, gradient in zip((s.x, s.y), (s.a, s.b), between, strict=True):
            plan, costs = _plan_to_itself(points, shares, p, scaled_reg, max_iter, tol)
            bias, left, right = linearised_cost(points, points, plan, costs, p, scaled_reg, tol)
            cost -= bias / 2
            parts = zip(gradient, left, right, strict=True)
            gradients.append(Gradient(*(whole - (one + other) / 2 for whole, one, other in parts)))
        return cost, gradients[0], gradients[1]

    return solve_with_gradient(solve, linearised, (x, y, a, b), p)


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
    """The matrix of `sinkhorn_divergence(xs[i], ys[j])`, with each sample's bias found once.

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
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Warns:
        ConvergenceWarning: If it stops at `max_iter`.

    Example:
        >>> pairwise([[0]], [[1], [2]]).round(6).tolist()
        [[1.0, 2.0]]
    """
    options: Any = {"p": p, "reg": reg, "max_iter": max_iter, "tol": tol, "dtype": dtype}
    biased = entropic.pairwise(
        xs, ys, weights_x=weights_x, weights_y=weights_y, n_jobs=n_jobs, **options
    )
    x, y = as_collections(xs, ys, weights_x, weights_y)

    def biases(samples: Collection) -> np.ndarray:
        def bias(span: slice) -> float:
            return _cost_to_itself(
                samples.points[span], samples.probabilities[span], p, reg, max_iter, tol
            )

        spans = [samples.span(number) for number in range(len(samples))]
        return np.array(thread_map(bias, spans, thread_count(n_jobs)))

    with np.errstate(all="ignore"):
        costs = biased**p
    check_powers(costs.max(), p, moves=bool(biased.any()))
    matrix = np.maximum(costs - (biases(x)[:, None] + biases(y)) / 2, 0) ** (1 / p)
    return mirrored(matrix) if x is y else matrix


def _cost_to_itself(
    points: np.ndarray, shares: np.ndarray, p: float, reg: float, max_iter: int, tol: float
) -> float:
    return float(np.vdot(*_plan_to_itself(points, shares, p, reg, max_iter, tol)))


def _plan_to_itself(
    points: np.ndarray, shares: np.ndarray, p: float, reg: float, max_iter: int, tol: float
) -> tuple[np.ndarray, np.ndarray]:
    """The plan and the costs. The averaged iteration (Feydy et al., 2019) needs few steps."""
    costs = cost_matrix(points, points, p)
    check_powers(costs.max(), p, moves=False)
    with np.errstate(all="ignore"):
        gibbs, scaling = np.where(costs > 0, np.exp(-costs / reg), 1.0), np.sqrt(shares)
    for _ in range(max_iter):
        received = gibbs @ scaling
        if abs(scaling * received - shares).sum() <= tol:
            break
        scaling = np.sqrt(scaling / received) * np.sqrt(shares)
    else:
        warn_unconverged("Sinkhorn", max_iter)
    gibbs *= scaling
    gibbs *= scaling[:, None]
    return gibbs, costs

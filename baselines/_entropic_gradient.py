"""The gradient of the entropic plan's transport cost, by implicit differentiation.

The entropy is not part of that cost, so the plan cannot be held fixed. With α and β the least
squares fit of αᵢ + βⱼ to the costs C under the plan P, the derivative in Cᵢⱼ is
Pᵢⱼ (1 + (αᵢ + βⱼ − Cᵢⱼ) / reg), and those in the weights are α and β.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from baselines._gradients import Gradient, Linearised

MOST_STEPS = 1000  # Of conjugate gradients, which need about the root of Sinkhorn's iterations.
# Beyond this cost over `reg` the fit's error outweighs the plan's change, and the plan is held.
LARGEST_EXPONENT = 1e8
RIDGE = 1e-12  # The fit is free by a constant on each group of points that exchange mass.


def linearised_cost(
    x: np.ndarray,
    y: np.ndarray,
    plan: np.ndarray,
    costs: np.ndarray,
    p: float,
    reg: float,
    tol: float,
) -> Linearised:
    """Σ plan · costs for the entropic `plan` (n, m), and its gradients."""
    cost = float(np.vdot(plan, costs))
    alpha, beta = _fitted_potentials(plan, costs, tol)
    slopes = plan
    if cost / LARGEST_EXPONENT < reg:
        slopes = plan + plan * (alpha[:, None] + beta - costs) / reg
    if p == 2:
        in_x = 2 * (slopes.sum(1)[:, None] * x - slopes @ y)
        in_y = 2 * (slopes.sum(0)[:, None] * y - slopes.T @ x)
    else:
        in_x, in_y = np.empty_like(x), np.empty_like(y)
        for axis in range(x.shape[1]):
            gaps = x[:, axis, None] - y[:, axis]
            pulls = p * slopes * np.sign(gaps) * abs(gaps) ** (p - 1)
            in_x[:, axis], in_y[:, axis] = pulls.sum(1), -pulls.sum(0)
    return cost, Gradient(in_x, alpha), Gradient(in_y, beta)


def _fitted_potentials(
    plan: np.ndarray, costs: np.ndarray, tol: float
) -> tuple[np.ndarray, np.ndarray]:
    """α and β, from the normal equations with α eliminated and β scaled by its mass's root."""
    tiny, paid = np.finfo(float).tiny, plan * costs
    sent, roots = np.maximum(plan.sum(1), tiny), np.sqrt(np.maximum(plan.sum(0), tiny))
    row_means = paid.sum(1) / sent

    def normal_matrix(scaled: np.ndarray) -> np.ndarray:
        return (1 + RIDGE) * scaled - (plan @ (scaled / roots) / sent) @ plan / roots

    operator = LinearOperator((len(roots),) * 2, normal_matrix, dtype=float)
    target, noise = (paid.sum(0) - row_means @ plan) / roots, RIDGE * paid.sum()
    beta = cg(operator, target, rtol=tol, atol=noise, maxiter=MOST_STEPS)[0] / roots
    return row_means - plan @ beta / sent, beta

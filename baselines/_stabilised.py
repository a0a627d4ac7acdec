"""Sinkhorn's scaling for a `reg` so small that the kernel underflows (Schmitzer, 2019).

Large scalings are absorbed into a dual potential, the entropy is lowered in stages, and the kernel
is stored sparse once few of its entries count. POT's log-domain method takes an exponential of the
whole matrix in every iteration, where this takes two products with a vector.
"""

from typing import Any

import numpy as np
from scipy import sparse

LARGEST_SCALING = 1e10  # Beyond it, or its inverse, a scaling is absorbed.
LAST_EXPONENT = 80.0  # An entry below exp(−80) of its row's largest is lost under any such scaling.
SPARSE_BELOW = 0.2  # The share of entries below which a sparse product is the quicker.
MOST_STAGES = 16
STAGE_TOL = 1e-2  # An early stage only gives the next its start.


def stabilised_plan(
    a: np.ndarray, b: np.ndarray, costs: np.ndarray, max_iter: int, tol: float
) -> np.ndarray:
    """The entropic plan (n, m) for nonnegative `costs` in units of `reg`. Its rows sum to `a`."""
    potential, remaining = np.zeros(len(b)), max_iter
    stages = int(np.clip(np.log2(1 + np.median(costs) / 10), 0, MOST_STAGES))
    for stage in range(stages, -1, -1):
        entropy, stage_tol = 2.0**stage, max(tol, STAGE_TOL) if stage else tol
        budget, converged = remaining // (stage + 1), False
        while budget and not converged:
            gibbs = _gibbs(costs, potential, entropy)
            scaling, spent, converged = _scale(a, b, gibbs, budget, stage_tol)
            potential += entropy * np.log(scaling)
            budget, remaining = budget - spent, remaining - spent
    plan = _gibbs(costs, potential, 1.0)
    return plan * (a / plan.sum(1))[:, None]


def _gibbs(costs: np.ndarray, potential: np.ndarray, entropy: float) -> np.ndarray:
    """exp((potential − costs) / entropy), scaled so that each row's largest entry is 1."""
    exponents = potential - costs
    exponents -= exponents.max(1, keepdims=True)
    exponents /= entropy
    return np.exp(exponents, out=np.zeros(costs.shape), where=exponents > -LAST_EXPONENT)


def _scale(
    a: np.ndarray, b: np.ndarray, gibbs: Any, max_iter: int, tol: float
) -> tuple[np.ndarray, int, bool]:
    """The columns' scaling once it converges or must be absorbed, the iterations, and which."""
    if np.count_nonzero(gibbs) < SPARSE_BELOW * gibbs.size:
        gibbs = sparse.csr_array(gibbs)
    scaling, transposed = np.ones(len(b)), gibbs.T
    for spent in range(1, max_iter + 1):
        received = transposed @ (a / (gibbs @ scaling))
        if abs(scaling * received - b).sum() <= tol:
            return scaling, spent, True
        with np.errstate(divide="ignore", over="ignore"):
            wanted = b / received
        scaling = np.clip(wanted, 1 / LARGEST_SCALING, LARGEST_SCALING)
        if (scaling != wanted).any():
            break
    return scaling, spent, False

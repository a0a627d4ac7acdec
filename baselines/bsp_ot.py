"""BSP-OT (Genest et al., 2025): matchings by shared binary partitions, merged."""

from typing import Any

import numpy as np
import ot

from baselines.common import Problem, check_powers, solve_each
from hcp_core._base.floats import spaced_rows
from hcp_core._inputs.options import Seed, check_count, check_power, generator
from hcp_core._torch.entry import entry_point

GAUSSIAN_SLICING_UP_TO = 64  # POT's own rule, which prints a line when it applies it.
# Gaussian slicing inverts the covariance, and goes wrong if its eigenvalues differ by more.
WIDEST_VARIANCES = 1e3


@entry_point("distance", differentiable=False)
def bsp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_plans: int = 64,
    seed: Seed = None,
) -> Any:
    """The p-th root of the cost of a BSP-OT matching (Genest et al., 2025), by POT.

    It is an upper bound on the Wasserstein distance, for samples of one size and equal weights.
    Samples that are flat, categorical or have far points are sliced at random, since Gaussian
    slicing fails on them.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: As many points as x.
        a: None, or equal weights of x.
        b: None, or equal weights of y.
        p: The cost's power, at least 1. A pair costs the sum over coordinates of |xᵢ − yᵢ|ᵖ.
        n_plans: The number of matchings that are merged.
        seed: An integer, a NumPy `Generator` or None. It is passed on, but POT 0.9.7 gives
            different matchings for one seed. For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, without a gradient. With a batch
        axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the sizes or the weights are
            unequal, or the costs leave the range of float64.

    Example:
        >>> bsp([[0, 0], [1, 0]], [[4, 4], [3, 4]], seed=0)
        5.0
    """
    p, count, rng = check_power(p), check_count(n_plans, "n_plans"), generator(seed)

    def solve(s: Problem) -> float:
        gaps = abs(s.x - s.y[checked_matching(s, p, count, rng)])
        return check_powers((gaps**p).sum(1).mean(), p, bool(gaps.any())) ** (1 / p)

    return solve_each(solve, x, y, a, b)


def checked_matching(s: Problem, p: float, n_plans: int, rng: np.random.Generator) -> np.ndarray:
    """Each x's row of y, sliced in the way that suits the samples."""
    if len(s.x) != len(s.y):
        raise ValueError(f"bsp needs x and y of equal size, got {len(s.x)} and {len(s.y)} points")
    if (s.a != s.a[0]).any() or (s.b != s.b[0]).any():
        raise ValueError("bsp needs equal weights in a and b")
    gaussian = _fills_its_space(s.x) and _fills_its_space(s.y)
    return matching(s.x, s.y, n_plans, round(p), int(rng.integers(2**31)), gaussian)[1]


def _fills_its_space(points: np.ndarray) -> bool:
    """Whether the covariance is far from singular, in parts too, and not that of far points."""
    if points.shape[1] > GAUSSIAN_SLICING_UP_TO:
        return False
    moved = points - points.mean(0)
    variances = np.linalg.eigvalsh(moved.T @ moved / len(moved))
    some = spaced_rows(points)
    ranked, run = np.sort(some, 0), len(some) // 4 + 1
    if (ranked[run:] == ranked[:-run]).any():  # A category is constant in the parts of a split.
        return False
    typical = np.median(((some - np.median(some, 0)) ** 2).sum(1))
    return bool(min(variances[0], typical) * WIDEST_VARIANCES > variances[-1])


def matching(
    x: Any, y: Any, n_plans: int, p: int = 2, seed: int = 0, gaussian: bool = True
) -> tuple[float, Any]:
    """POT's call as it is: the mean cost, and each x's row of y."""
    slicing = gaussian and x.shape[1] <= GAUSSIAN_SLICING_UP_TO
    return ot.bsp.compute_bspot_bijection(x, y, n_plans, p, gaussian_slicing=slicing, seed=seed)[:2]

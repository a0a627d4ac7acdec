"""The sliced Wasserstein distance (Bonneel et al., 2015)."""

from typing import Any

import numpy as np

from baselines.slices import featured_pair, linear, mean_over_slices, pairwise_over_slices
from hcp_core._entry import entry_point
from hcp_core.inputs import Seed


@entry_point("distance")
def sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """The p-mean of W between x (n, d) and y (m, d) along random directions.

    The value is POT's for the same integer seed. The sorting is `hcp_core`'s, which is faster and
    is right on integers, on unnormalised weights, and in the gradient at zero.

    Example:
        >>> sliced([0, 1], [3, 4], seed=0)
        3.0
    """
    return mean_over_slices(
        *featured_pair(linear, x, y, a, b), n_projections, seed, p, root, n_jobs
    )


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    n_projections: int = 50,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """(S, T) distances as in `hcp_core.pairwise`, all on the same directions."""
    return pairwise_over_slices(
        linear, (xs, ys, weights_x, weights_y), n_projections, seed, p, n_jobs
    )

"""The max-sliced Wasserstein distance (Deshpande et al., 2019)."""

from typing import Any

from baselines.slices import best_slice, featured_pair, linear
from hcp_core._entry import entry_point
from hcp_core.inputs import Seed


@entry_point("distance")
def max_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    max_iter: int = 1000,
    tol: float = 1e-3,
    seed: Seed = None,
    root: bool = True,
) -> Any:
    """W between x (n, d) and y (m, d) along the direction where it is largest.

    Projected gradient ascent finds a local maximum to `tol` radians. POT's function of this name
    takes the best of random directions, which falls far short in many dimensions.

    Example:
        >>> round(max_sliced([[0, 0]], [[3, 4]], seed=0), 6)
        5.0
    """
    return best_slice(*featured_pair(linear, x, y, a, b), max_iter, tol, seed, p, root)

"""The max-generalised sliced Wasserstein distance (Kolouri et al., 2019)."""

from typing import Any

from baselines.gsw import polynomial
from baselines.slices import best_slice, featured_pair
from hcp_core._entry import entry_point
from hcp_core.inputs import Seed


@entry_point("distance")
def max_generalized_sliced(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    degree: int = 5,
    max_iter: int = 1000,
    tol: float = 1e-3,
    seed: Seed = None,
    root: bool = True,
) -> Any:
    """`max_sliced` of x (n, d) and y (m, d) over homogeneous polynomials of an odd `degree`.

    Example:
        >>> round(max_generalized_sliced([[0, 0]], [[1, 1]], degree=3, seed=0), 6)
        2.0
    """
    return best_slice(*featured_pair(polynomial(degree), x, y, a, b), max_iter, tol, seed, p, root)

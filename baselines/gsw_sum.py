"""What the paper's authors call GSW of degree g: a sum over the odd degrees up to g."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from baselines import gsw
from baselines.max_gsw import max_generalized_sliced
from hcp_core._entry import entry_point
from hcp_core._range import in_range
from hcp_core.inputs import Seed, generator


@entry_point("distance")
def generalized_sliced_sum(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    degree: int = 5,
    n_projections: int = 50,
    seed: Seed = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """The sum of `generalized_sliced` of x (n, d) and y (m, d) over the degrees 1, 3, … `degree`.

    Each term has its own slices and its own root. `root=False` gives the sum's p-th power.

    Example:
        >>> generalized_sliced_sum([0], [2], degree=3, seed=0)
        10.0
    """
    term = partial(
        gsw.generalized_sliced, x, y, a, b, p=p, n_projections=n_projections, n_jobs=n_jobs
    )
    return _power(_over_odd_degrees(term, degree, seed), 1 if root else p)


@entry_point("distance")
def max_generalized_sliced_sum(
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
    """The same sum of `max_generalized_sliced` of x (n, d) and y (m, d): each term is maximised.

    Example:
        >>> round(max_generalized_sliced_sum([0], [2], degree=3, seed=0), 6)
        10.0
    """
    term = partial(max_generalized_sliced, x, y, a, b, p=p, max_iter=max_iter, tol=tol)
    return _power(_over_odd_degrees(term, degree, seed), 1 if root else p)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    degree: int = 5,
    n_projections: int = 50,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """(S, T) values of `generalized_sliced_sum` as in `hcp_core.pairwise`, on the same slices."""
    weights = {"weights_x": weights_x, "weights_y": weights_y}
    term = partial(gsw.pairwise, xs, ys, **weights, p=p, n_projections=n_projections, n_jobs=n_jobs)
    return _over_odd_degrees(term, degree, seed)


def _over_odd_degrees(term: Callable[..., Any], degree: int, seed: Seed) -> Any:
    gsw.polynomial(degree)  # Refuses an even degree, which the range would round down.
    rng = generator(seed)
    return sum(term(degree=odd, seed=rng) for odd in range(1, degree + 1, 2))


def _power(total: Any, p: float) -> Any:
    """`total ** p`. The sum or its power may overflow where no term did."""
    with np.errstate(over="ignore"):
        if isinstance(total, float):
            return float(in_range(np.float64(total) ** p))
        return in_range(total**p)

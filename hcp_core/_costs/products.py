"""Euclidean costs from a matrix product, as ‖x‖² + ‖y‖² − 2 x·y.

In many dimensions BLAS gives these many times sooner than a loop over the pairs. The penalty is
rounding that grows with the points' norms. So the points are centred first, and each cost is
lowered by a bound on its error (Higham, "Accuracy and Stability of Numerical Algorithms", 2002,
section 3.1). Potentials that are feasible for these lower bounds are feasible for the true costs.
"""

from typing import Any, NamedTuple

import numpy as np

from hcp_core._costs.minkowski import power, raise_to, squared_distance
from hcp_core._jit.decorators import inner, kernel, summing
from hcp_core._jit.memory import frozen

ROUNDING = float(np.finfo(np.float64).eps) / 2


class Centred(NamedTuple):
    """`points` less a centre, and their squared `norms` in float64."""

    points: np.ndarray
    norms: np.ndarray


def centred(points: np.ndarray, centre: np.ndarray, dtype: Any) -> Centred:
    result = Centred(np.empty(points.shape, dtype), np.empty(len(points)))
    subtract_centre(frozen(points), centre, result.points, result.norms)
    return result


def squared_norms(points: np.ndarray) -> np.ndarray:
    norms = np.empty(len(points))
    write_norms(frozen(points), norms)
    return norms


@summing
def write_norms(points: np.ndarray, norms: np.ndarray) -> None:
    for row in range(len(points)):
        total = 0.0
        for axis in range(points.shape[1]):
            total += np.float64(points[row, axis]) * points[row, axis]
        norms[row] = total


@summing
def subtract_centre(
    points: np.ndarray, centre: np.ndarray, moved: np.ndarray, norms: np.ndarray
) -> None:
    """`centred`, into arrays that are given."""
    for row in range(len(points)):
        total = 0.0
        for axis in range(len(centre)):
            place = points[row, axis] - centre[axis]
            moved[row, axis] = place
            total += place * place
        norms[row] = total


class Products:
    """Lower bounds on the squared distances between two centred samples of one dtype."""

    def __init__(self, x: Centred, y: Centred) -> None:
        limits, steps = np.finfo(x.points.dtype), x.points.shape[1] + 8
        error = steps * (1.01 * float(limits.eps) / 2 + ROUNDING)
        underflow = 4 * steps * float(limits.tiny)
        self._x, self._y = x.points, y.points
        self.x_terms, self.y_terms = x.norms * (1 - error) - underflow, y.norms * (1 - error)
        # The bound needs a small error in each sum, and no overflow.
        self.are_valid = error < 0.01 and x.norms.max() + y.norms.max() < float(limits.max) / 8

    def of_rows(self, rows: slice) -> np.ndarray:
        """The dot products of these x with every y, for `lower_costs`."""
        return self._x[rows] @ self._y.T


@inner
def lower_costs(
    dots: np.ndarray, x_term: float, y_terms: np.ndarray, p: float, costs: np.ndarray
) -> None:
    """Write lower bounds on one x's costs, from its `dots` (m,), at the start of `costs`."""
    for col in range(len(dots)):
        costs[col] = max(x_term + y_terms[col] - 2 * np.float64(dots[col]), 0.0)
    if p != 2:
        raise_to(costs[: len(dots)], p / 2)


@kernel
def euclidean_costs(
    x: np.ndarray, y: np.ndarray, rows: np.ndarray, cols: np.ndarray, p: float
) -> np.ndarray:
    """The true cost of each pair `x[rows[e]]`, `y[cols[e]]`, for float32 points too."""
    costs = np.empty(len(rows))
    for entry in range(len(rows)):
        costs[entry] = power(squared_distance(x, rows[entry], y, cols[entry]), p / 2)
    return costs


@inner
def fill_lower_costs(
    dots: np.ndarray, x_terms: np.ndarray, y_terms: np.ndarray, p: float, costs: np.ndarray
) -> None:
    """`lower_costs` for each row of `dots` (n, m), into the corner of `costs`."""
    for row in range(len(dots)):
        lower_costs(dots[row], x_terms[row], y_terms, p, costs[row])

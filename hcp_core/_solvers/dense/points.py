"""The steps between two samples of points and their matrix of costs.

Under the squared distance, moving a sample adds a term for each row and one for each column to the
costs, and so changes no optimal plan. Taking the shift between the means off first keeps the
digits that tell plans apart, however large the shift is.
"""

import numpy as np

from hcp_core._base.threads import slices
from hcp_core._costs.contract import Block, Cost, block_costs, pair_cost
from hcp_core._costs.products import ROUNDING, Centred, subtract_centre
from hcp_core._jit.decorators import bundling, helper, kernel, part, routine, summing
from hcp_core._solvers.problem import DUST, FEASIBILITY_MARGIN, TRUSTED_COSTS

TILE = 128  # Points of y whose coordinates stay in the cache while all x pass by.
LONG_TILE = 16  # The same, for points of many axes.
# A squared shift under this share of the squared spread costs fewer digits than removing it.
LARGE_SHIFT = 0.1
STRIP_WORK = 1e7  # Coordinates compared in one call of a kernel.


@kernel
def at_positive(points: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`points[rows]` for rising rows, which is no copy if they are all."""
    if len(rows) == len(points):
        return points
    kept = np.empty((len(rows), points.shape[1]))
    for place in range(len(rows)):
        for axis in range(points.shape[1]):
            kept[place, axis] = points[rows[place], axis]
    return kept


@kernel
def fill_costs(cost: Cost, x: np.ndarray, y: np.ndarray, costs: np.ndarray) -> None:
    """Write the cost of each pair into the corner of `costs`."""
    m, dim = y.shape
    if 2 * m < dim or dim > TILE:  # The axes fill a vector better than the points would.
        for start in range(0, m, LONG_TILE):
            for row in range(len(x)):
                for col in range(start, min(start + LONG_TILE, m)):
                    costs[row, col] = pair_cost(cost, x, row, y, col)
        return
    for start in range(0, m, TILE):
        stop = min(start + TILE, m)
        block = Block(y[start:stop], np.empty((dim, stop - start)), np.full(stop - start, np.inf))
        for lane in range(stop - start):
            for axis in range(dim):
                block.transposed[axis, lane] = y[start + lane, axis]
        no_bounds = np.zeros(stop - start)
        for row in range(len(x)):
            block_costs(cost, block, no_bounds, x, row, costs[row, start:stop])


@kernel
def all_costs(cost: Cost, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(n, m) costs, of which the first is NaN unless all points are finite."""
    costs = np.empty((len(x), len(y)))
    fill_costs(cost, x, y, costs)
    if not (are_finite(x) and are_finite(y)):
        costs[0, 0] = np.nan
    return costs


@helper
def are_finite(points: np.ndarray) -> bool:
    wrong = 0
    for value in points.flat:
        wrong += not abs(value) < np.inf
    return not wrong


def strips(cost: Cost, x: np.ndarray, y: np.ndarray) -> list[slice]:
    """Runs of x whose costs to all y take some milliseconds."""
    return slices(len(x), 32 + int(STRIP_WORK / (1 + y.size * cost.work)))


def c_transform_by_pairs(cost: Cost, x: np.ndarray, y: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The largest u that is feasible beside `v`, by a look at every pair."""
    x, y = x.astype(np.float64), y.astype(np.float64)
    return np.concatenate([_c_transform(cost, x[rows], y, v) for rows in strips(cost, x, y)])


@kernel
def _c_transform(cost: Cost, x: np.ndarray, y: np.ndarray, v: np.ndarray) -> np.ndarray:
    u = np.full(len(x), np.inf)
    for row in range(len(x)):
        for col in range(len(y)):
            pair = pair_cost(cost, x, row, y, col)
            u[row] = min(u[row], pair - v[col] - FEASIBILITY_MARGIN * (pair + abs(v[col])))
    return u


@routine
def plan_cost(
    costs: np.ndarray,
    mass: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    penalty: float,
) -> float:
    """The `penalty` plus the entries' `costs` by `mass`, or NaN if floats may have spoilt that."""
    total, dearest, moving = penalty, 0.0, np.inf if penalty else 0.0
    for entry in range(len(costs)):
        total, dearest = total + mass[entry] * costs[entry], max(dearest, costs[entry])
        moving += mass[entry] if costs[entry] else 0.0
    if total * total > TRUSTED_COSTS[0]:  # Under a root, a cost was a square first.
        is_trusted = dearest < TRUSTED_COSTS[1] and total < np.inf
        return total if is_trusted and moving > DUST * len(costs) else np.nan
    for entry in range(len(costs)):
        for axis in range(x.shape[1]):
            if x[rows[entry], axis] != y[cols[entry], axis]:
                return np.nan
    return penalty


@bundling
def without_shift(
    x: np.ndarray, y: np.ndarray, a: np.ndarray, b: np.ndarray
) -> tuple[Centred, Centred, np.ndarray, bool]:
    """Each sample less its mean, the shift from y's mean to x's, and whether that is large."""
    left = Centred(np.empty(x.shape), np.empty(len(x)))
    right = Centred(np.empty(y.shape), np.empty(len(y)))
    shift = np.empty(x.shape[1])
    return left, right, shift, _centre_both(x, y, a, b, left, right, shift)


@kernel
def _centre_both(
    x: np.ndarray,
    y: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    left: Centred,
    right: Centred,
    shift: np.ndarray,
) -> bool:
    x_mean, y_mean, squared_shift = _mean(x, a), _mean(y, b), 0.0
    subtract_centre(x, x_mean, left.points, left.norms)
    subtract_centre(y, y_mean, right.points, right.norms)
    for axis in range(len(shift)):
        shift[axis] = x_mean[axis] - y_mean[axis]
        squared_shift += shift[axis] * shift[axis]
    squared_spread = _average(left.norms, a) + _average(right.norms, b)
    return LARGE_SHIFT * squared_spread < squared_shift < TRUSTED_COSTS[1]


@summing
def restore_shift(
    potential: np.ndarray, sample: Centred, shift: np.ndarray, sign: float, rounding: float
) -> None:
    """Turn a centred sample's potential into the sample's own. `sign` is 1 for x and −1 for y.

    `rounding` is the relative error of the centred points. It gives way by a bound on all errors.
    """
    squared_shift = 0.0
    for axis in range(len(shift)):
        squared_shift += shift[axis] * shift[axis]
    error = 8 * rounding + 2 * (len(shift) + 8) * ROUNDING
    for point in range(len(potential)):
        along = 0.0
        for axis in range(len(shift)):
            along += shift[axis] * sample.points[point, axis]
        margin = error * (sample.norms[point] + squared_shift)
        potential[point] += 2 * sign * along + squared_shift / 2 - margin


@part
def _mean(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    mean, total = np.zeros(points.shape[1]), 0.0
    for point in range(len(points)):
        total += weights[point]
        for axis in range(len(mean)):
            mean[axis] += weights[point] * points[point, axis]
    for axis in range(len(mean)):
        mean[axis] /= total
    return mean


@helper
def _average(values: np.ndarray, weights: np.ndarray) -> float:
    total = mass = 0.0
    for point in range(len(values)):
        total, mass = total + weights[point] * values[point], mass + weights[point]
    return total / mass

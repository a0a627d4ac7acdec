"""HCP between every pair of many samples, each ordered once."""

import numpy as np

from hcp_core._base.floats import SAFE_COSTS
from hcp_core._base.threads import shares, slices, thread_map, worthwhile
from hcp_core._curves.mass.pieces import cut_rows
from hcp_core._curves.ordering import order_rows
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.curve import Curve
from hcp_core._jit.memory import frozen
from hcp_core._solvers.monotone.coupling import couple, transport_cost
from hcp_core._solvers.monotone.matrix_gradients import CANCELLED
from hcp_core._solvers.monotone.north_west import costs_to_many, cumulative_shares

BLOCK_ENTRIES = 1 << 22  # Of any temporary array.


def in_curve_order(samples: Collection, curve: Curve, threads: int) -> Collection:
    """`samples` with each one's rows along `curve`. On the mass curve they are its pieces."""
    if curve.name == "mass":
        rows, mass, counts = cut_rows(
            samples.points, samples.weights, samples.offsets, curve, threads
        )
        is_whole = samples.weights is None and len(rows) == len(samples.points)
        offsets = np.concatenate([[0], counts.cumsum()])
        return Collection(samples.points.take(rows, axis=0), None if is_whole else mass, offsets)
    rows = order_rows(samples.points, samples.weights, samples.offsets, curve, threads)
    weights = None if samples.weights is None else samples.weights[rows]
    return Collection(samples.points.take(rows, axis=0), weights, samples.offsets)


def ordered_distances(
    x: Collection, y: Collection, p: float, threads: int, dust: float = 0.0
) -> np.ndarray:
    """(S, T) distances between samples that are coupled in the order of their rows."""
    uniform = x.weights is None and y.weights is None
    with np.errstate(all="ignore"):
        if p == 2 and uniform and len({*x.sizes.tolist(), *y.sizes.tolist()}) == 1:
            costs = _product_costs(x, y)
        else:
            costs = _north_west_costs(x, y, p, threads, dust)
        doubtful = ~((costs > SAFE_COSTS[0]) & (costs < SAFE_COSTS[1]))
        if doubtful.any() and _zero_is_exact(x, p) and _zero_is_exact(y, p):
            doubtful &= costs != 0
        distances = np.power(costs, 1 / p, out=costs)
    for i, j in np.argwhere(doubtful):
        pair = x.sample(i), y.sample(j)
        coupling = couple(*pair, *(np.arange(sample.size)[None] for sample in pair), dust=dust)
        distances[i, j] = transport_cost(*pair, coupling, p, root=True)[0]
    return mirrored(distances) if x is y else distances


def mirrored(matrix: np.ndarray) -> np.ndarray:
    """The upper triangle on both sides of a zero diagonal, which clustering tools insist on."""
    for row in range(len(matrix)):  # In place, since the matrix may fill much of the memory.
        matrix[row, :row], matrix[row, row] = matrix[:row, row], 0
    return matrix


def _zero_is_exact(samples: Collection, p: float) -> bool:
    """Whether two different coordinates are too far apart for their cost to underflow."""
    sizes = np.abs(samples.points)
    smallest_gap = sizes.min(where=sizes > 0, initial=1.0) * np.finfo(float).eps
    return bool(smallest_gap**p > 1e-250)


def _product_costs(x: Collection, y: Collection) -> np.ndarray:
    """|x − y|² = |x|² + |y|² − 2 x·y, on whole samples laid out as rows."""
    left, right = x.points.reshape(len(x), -1), y.points.reshape(len(y), -1)
    # Centring removes what all samples share, such as an offset, before it can cancel.
    centre = right[:: max(1, len(right) // 16)].mean(0)
    centred = right - centre
    right_norms = np.einsum("ij,ij->i", centred, centred)
    costs = np.empty((len(left), len(right)))
    for part in slices(len(left), max(1, BLOCK_ENTRIES // max(right.shape))):
        block = left[part] - centre
        norms = np.einsum("ij,ij->i", block, block)[:, None] + right_norms
        costs[part] = norms - 2 * (block @ centred.T)
        cancelled = np.argwhere(~(costs[part] > CANCELLED * norms))
        for some in slices(len(cancelled), max(1, BLOCK_ENTRIES // len(centre))):
            rows, cols = cancelled[some].T
            gaps = left[part][rows] - right[cols]
            costs[part][rows, cols] = np.einsum("ij,ij->i", gaps, gaps)
    costs /= x.sizes[0]
    return costs


def _north_west_costs(
    x: Collection, y: Collection, p: float, threads: int, dust: float
) -> np.ndarray:
    x_cumulative, y_cumulative = (
        cumulative_shares(x.weights, x.offsets),
        cumulative_shares(y.weights, y.offsets),
    )
    x_points, y_points, costs = frozen(x.points), frozen(y.points), np.empty((len(x), len(y)))

    def fill(rows: slice) -> None:
        for i in range(rows.start, rows.stop):
            span = x.span(i)
            costs_to_many(
                x_points[span],
                x_cumulative[span],
                y_points,
                y_cumulative,
                y.offsets,
                p,
                costs[i],
                dust,
            )

    threads = worthwhile(threads, len(x) * len(y.points) // 16)
    thread_map(fill, shares(len(x), 4 * threads), threads)
    return costs

"""HCP between every pair of many samples, each ordered once."""

from typing import Any

import numpy as np

from hcp_core._compiled.cost import merged_costs, running_shares
from hcp_core._compiled.jit import frozen
from hcp_core._entry import entry_point
from hcp_core._matrix_gradients import CANCELLED, differentiable_matrix
from hcp_core._range import narrowed
from hcp_core.arrays import beside, needs_gradient
from hcp_core.collection import Collection, checked_sides, collect
from hcp_core.coupling import couple, transport_cost
from hcp_core.curves import Curve, as_curve
from hcp_core.distance import SAFE_COSTS
from hcp_core.inputs import check_power
from hcp_core.ordering import order_rows
from hcp_core.threads import shares, slices, thread_count, thread_map, worthwhile

BLOCK_ENTRIES = 1 << 22  # Of any temporary array.


@entry_point("matrix")
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The matrix of `hcp(xs[i], ys[j])`, with each sample ordered only once.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, or None. `weights_y` likewise.
        p: As in `hcp`, like the other arguments.

    Returns:
        An (S, T) array, or a tensor for tensors. It is differentiable in points and weights,
        fastest at p = 2 for samples of one size without weights.

    Example:
        >>> pairwise([[[0, 0]], [[3, 4]]]).tolist()
        [[0.0, 5.0], [5.0, 0.0]]
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine), thread_count(n_jobs)
    left, right = checked_sides(xs, ys, weights_x, weights_y)
    tensors = [sample for sample in left + right if sample.dtype is not None]
    if any(needs_gradient(part) for s in tensors for part in (s.points, s.weights)):
        return differentiable_matrix(left, right, p, chosen, root, threads)
    x = in_curve_order(collect(left), chosen, threads)
    y = x if right is left else in_curve_order(collect(right), chosen, threads)
    matrix = ordered_distances(x, y, p, threads)
    with np.errstate(all="ignore"):
        matrix = matrix if root else matrix**p
    return narrowed(beside(matrix, tensors[0].points), tensors[0].dtype) if tensors else matrix


def in_curve_order(samples: Collection, curve: Curve, threads: int) -> Collection:
    """`samples` with each one's rows along `curve`."""
    rows = order_rows(samples.points, samples.weights, samples.bounds, curve, threads)
    weights = None if samples.weights is None else samples.weights[rows]
    return Collection(samples.points.take(rows, axis=0), weights, samples.bounds)


def ordered_distances(x: Collection, y: Collection, p: float, threads: int) -> np.ndarray:
    """(S, T) distances between samples that are coupled in the order of their rows."""
    uniform = x.weights is None and y.weights is None
    with np.errstate(all="ignore"):
        if p == 2 and uniform and len({*x.sizes.tolist(), *y.sizes.tolist()}) == 1:
            costs = _product_costs(x, y)
        else:
            costs = _merged_costs(x, y, p, threads)
        doubtful = ~((costs > SAFE_COSTS[0]) & (costs < SAFE_COSTS[1]))
        if doubtful.any() and _zero_is_exact(x, p) and _zero_is_exact(y, p):
            doubtful &= costs != 0
        distances = np.power(costs, 1 / p, out=costs)
    for i, j in np.argwhere(doubtful):
        pair = x.sample(i), y.sample(j)
        coupling = couple(*pair, *(np.arange(sample.size)[None] for sample in pair))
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


def _merged_costs(x: Collection, y: Collection, p: float, threads: int) -> np.ndarray:
    x_through, y_through = running_shares(x.weights, x.bounds), running_shares(y.weights, y.bounds)
    x_points, y_points, costs = frozen(x.points), frozen(y.points), np.empty((len(x), len(y)))

    def fill(rows: slice) -> None:
        for i in range(rows.start, rows.stop):
            span = x.span(i)
            merged_costs(
                x_points[span], x_through[span], y_points, y_through, y.bounds, p, costs[i]
            )

    threads = worthwhile(threads, len(x) * len(y.points) // 16)
    thread_map(fill, shares(len(x), 4 * threads), threads)
    return costs

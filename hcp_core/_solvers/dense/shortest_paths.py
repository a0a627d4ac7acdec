"""Shortest augmenting paths: the exact solver for dense assignment problems.

The reference is Jonker and Volgenant, "A shortest augmenting path algorithm for dense and sparse
linear assignment problems" (1987). Each free row is matched along a shortest alternating path to a
free column. Dijkstra's algorithm finds the path, and dual potentials keep its lengths from being
negative. Only the columns' potentials are stored, since a matched row's follows from its arc.

Ours starts from any potentials in place of their row reduction. It relaxes a row's arcs and finds
the nearest column in one vectorised pass. With a dummy column it solves rectangular problems, and
those with a limit on the cost.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import helper, kernel, widened
from hcp_core._jit.lanes import LANES
from hcp_core._jit.memory import is_set
from hcp_core._jit.vectors import counting, filled, load, minimum, minus, plus, store, where_less
from hcp_core._solvers.dense.scans import best_lane, two_least

FREE = -1
# It gives up if, going by the recent paths, the rest would take so many passes over the matrix.
MOST_PASSES = 40
RECENT_PATHS = 16


class Labels(NamedTuple):
    """The state of one run of Dijkstra's algorithm, for each column."""

    distance: np.ndarray  # Infinite again once the column is scanned.
    from_row: np.ndarray  # As floats, to share a vector's lanes with the distances.
    open_v: np.ndarray  # v, or −∞ for a scanned column, which no arc can then reach.
    scanned: np.ndarray  # The scanned columns in order, and their final distances.
    final: np.ndarray


@kernel
def optimal_matching(
    costs: np.ndarray, m: int, v: np.ndarray, may_give_up: bool, alarm: np.ndarray
) -> np.ndarray:
    """Each row's column in a matching of least cost. `v` becomes optimal, in place.

    The n ≤ m rows are padded, and their costs and `v` must be finite. Column m may be a dummy node,
    which takes any number of rows. A column that stays free then pays its first v.

    After the alarm, each free row takes its best free column. If it `may_give_up` and the paths
    grow too long, the result is empty, and `v` is a start for another solver.
    """
    n, width = costs.shape
    has_dummy = m < width and costs[0, m] < np.inf
    partner, owner = np.full(n, FREE, np.int32), np.full(m + has_dummy, FREE, np.int32)
    labels = Labels(np.empty(width), np.empty(width), v.copy(), np.empty(n, np.int32), np.empty(n))
    free = n
    for row in range(n):
        col = two_least(costs[row], v)[0]
        if owner[col] == FREE:
            partner[row], owner[col], free = col, row if col < m else FREE, free - 1
    first_free, mean_scans = 0, 0.0
    for row in range(n):
        if partner[row] != FREE:
            continue
        while owner[first_free] != FREE:
            first_free += 1
        if is_set(alarm):
            _match_greedily(costs, m, labels.open_v, partner)
            break
        if mean_scans * free > MOST_PASSES * n and may_give_up:
            return partner[:0]
        sink, scanned = _shortest_path(costs, v, owner, row, first_free, labels)
        _augment(partner, owner, sink, labels.from_row)
        owner[m:] = FREE
        free, mean_scans = free - 1, mean_scans + (scanned - mean_scans) / RECENT_PATHS
    return partner


@helper
def _match_greedily(costs: np.ndarray, m: int, open_v: np.ndarray, partner: np.ndarray) -> None:
    for col in partner:
        if 0 <= col < m:
            open_v[col] = -np.inf
    for row in range(len(partner)):
        if partner[row] == FREE:
            col = partner[row] = two_least(costs[row], open_v)[0]
            open_v[col] = -np.inf if col < m else open_v[col]


@helper
def _shortest_path(
    costs: np.ndarray, v: np.ndarray, owner: np.ndarray, row: int, first_free: int, labels: Labels
) -> tuple[int, int]:
    """The free column nearest to `row`, and how many columns were scanned on the way.

    The arcs of the path there get reduced cost 0.
    """
    labels.distance[:] = np.inf
    count, at_row, last = 0, 0.0, -np.inf
    while True:
        col, nearest = _relax(costs[row], row, at_row, labels)
        if nearest <= last:  # Among ties, a free column spares us the others.
            for other in range(first_free, len(owner)):
                if owner[other] == FREE and labels.distance[other] == nearest:
                    col = other
                    break
        if owner[col] == FREE:
            break
        labels.scanned[count], labels.final[count], count = col, nearest, count + 1
        labels.distance[col], labels.open_v[col] = np.inf, -np.inf
        row, last = widened(owner[col]), nearest
        at_row = nearest - (costs[row, col] - v[col])
    for place in range(count):
        scanned = labels.scanned[place]
        labels.open_v[scanned] = v[scanned] = v[scanned] + (labels.final[place] - nearest)
    return col, count


@helper
def _relax(row_costs: np.ndarray, row: int, at_row: float, labels: Labels) -> tuple[int, float]:
    """Shorten the distances by the arcs of `row`. Returns the nearest column and its distance."""
    nearest, nearest_cols, cols = filled(np.inf), filled(0.0), counting(0.0)
    for start in range(0, len(row_costs), LANES):
        old = load(labels.distance, start)
        new = plus(minus(load(row_costs, start), load(labels.open_v, start)), filled(at_row))
        from_row = where_less(new, old, filled(row), load(labels.from_row, start))
        distance = minimum(new, old)
        store(labels.from_row, start, from_row)
        store(labels.distance, start, distance)
        nearest_cols = where_less(distance, nearest, cols, nearest_cols)
        nearest, cols = minimum(distance, nearest), plus(cols, filled(LANES))
    return best_lane(nearest, nearest_cols)


@helper
def _augment(partner: np.ndarray, owner: np.ndarray, col: int, from_row: np.ndarray) -> None:
    """Swap the matched and the unmatched arcs along the path that ends at `col`."""
    while col != FREE:
        row = int(from_row[col])
        owner[col] = row
        partner[row], col = col, widened(partner[row])

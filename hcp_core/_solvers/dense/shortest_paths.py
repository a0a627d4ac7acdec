"""Shortest augmenting paths: the exact solver for dense assignment problems.

The reference is Jonker and Volgenant, "A shortest augmenting path algorithm for dense and sparse
linear assignment problems" (1987). Each free row is matched along a shortest alternating path to a
free column. Dijkstra's algorithm finds the path, and dual potentials keep its lengths from being
negative. Only the columns' potentials are stored, since a matched row's follows from its arc.

Ours starts from any potentials in place of their row reduction. It relaxes a row's arcs and finds
the nearest column in one vectorised pass. A row may stay unmatched at a cost of its own, and
there may be more columns than rows. Rows need no padding: their last two vectors overlap.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import helper, kernel, widened
from hcp_core._jit.lanes import LANES
from hcp_core._jit.memory import is_set
from hcp_core._jit.vectors import (
    Vector,
    counting,
    filled,
    load,
    minimum,
    minus,
    plus,
    store,
    where_less,
)
from hcp_core._solvers.dense.scans import best_lane

FREE, UNMATCHED = -1, -2  # A row that has not had its turn, and one that pays to stay alone.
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
    costs: np.ndarray,
    m: int,
    leaving: np.ndarray,
    v: np.ndarray,
    may_give_up: bool,
    alarm: np.ndarray,
) -> np.ndarray:
    """Each row's column in a matching of least cost. The finite `v` becomes optimal, in place.

    The n ≤ m rows are at least one vector long, and hold anything past column m. A row that is
    `UNMATCHED` pays its entry of `leaving`, and a column that stays free pays its first v.

    After the alarm, each free row takes its best free column. The result is empty if no matching
    has a finite cost. So it is if it `may_give_up` and the paths grow too long; `v` is then a start
    for another solver.
    """
    n, width = costs.shape
    partner, owner = np.full(n, FREE, np.int32), np.full(m, FREE, np.int32)
    labels = Labels(np.empty(width), np.empty(width), v.copy(), np.empty(n, np.int32), np.empty(n))
    labels.open_v[m:], free = -np.inf, n
    for row in range(n):
        col, least = best_column(costs[row], labels.open_v)
        if leaving[row] <= least:
            partner[row], free = UNMATCHED, free - 1
        elif owner[col] == FREE:
            partner[row], owner[col], free = col, row, free - 1
    first_free, mean_scans = 0, 0.0
    for row in range(n):
        if partner[row] != FREE:
            continue
        while owner[first_free] != FREE:
            first_free += 1
        if is_set(alarm):
            _match_greedily(costs, leaving, labels.open_v, partner)
            break
        if mean_scans * free > MOST_PASSES * n and may_give_up:
            return partner[:0]
        last_row, sink, scanned = _shortest_path(costs, leaving, v, owner, row, first_free, labels)
        if sink == FREE:
            return partner[:0]
        augment(partner, owner, last_row, sink, labels.from_row)
        free, mean_scans = free - 1, mean_scans + (scanned - mean_scans) / RECENT_PATHS
    return partner


@helper
def best_column(row_costs: np.ndarray, v: np.ndarray) -> tuple[int, float]:
    """A column of least cost − v, and that value."""
    least, best_cols = filled(np.inf), filled(0.0)
    for step in range(0, len(v), LANES):
        start = min(step, len(v) - LANES)
        values = minus(load(row_costs, start), load(v, start))
        best_cols = where_less(values, least, counting(start), best_cols)
        least = minimum(values, least)
    return best_lane(least, best_cols)


@helper
def _match_greedily(
    costs: np.ndarray, leaving: np.ndarray, open_v: np.ndarray, partner: np.ndarray
) -> None:
    for col in partner:
        if col >= 0:
            open_v[col] = -np.inf
    for row in range(len(partner)):
        if partner[row] == FREE:
            col, least = best_column(costs[row], open_v)
            partner[row] = UNMATCHED
            if least < leaving[row]:
                partner[row], open_v[col] = col, -np.inf


@helper
def _shortest_path(
    costs: np.ndarray,
    leaving: np.ndarray,
    v: np.ndarray,
    owner: np.ndarray,
    row: int,
    first_free: int,
    labels: Labels,
) -> tuple[int, int, int]:
    """The last row and column of the shortest path from `row`, and how many columns were scanned.

    That column is a free one, or `UNMATCHED`, or `FREE` if there is no path. The path's arcs get
    reduced cost 0.
    """
    labels.distance[:] = np.inf
    count, at_row, last, way_out, leaving_row = 0, 0.0, -np.inf, np.inf, row
    while True:
        col, nearest = _relax(costs[row], row, at_row, labels)
        if at_row + leaving[row] < way_out:
            way_out, leaving_row = at_row + leaving[row], row
        if way_out <= nearest:
            row, col, nearest = leaving_row, UNMATCHED if way_out < np.inf else FREE, way_out
            break
        if nearest <= last:  # Among ties, a free column spares us the others.
            for other in range(first_free, len(owner)):
                if owner[other] == FREE and labels.distance[other] == nearest:
                    col = other
                    break
        if owner[col] == FREE:
            row = int(labels.from_row[col])
            break
        labels.scanned[count], labels.final[count], count = col, nearest, count + 1
        labels.distance[col], labels.open_v[col] = np.inf, -np.inf
        row, last = widened(owner[col]), nearest
        at_row = nearest - (costs[row, col] - v[col])
    for place in range(count):
        scanned = labels.scanned[place]
        labels.open_v[scanned] = v[scanned] = v[scanned] + (labels.final[place] - nearest)
    return row, col, count


@helper
def _relax(row_costs: np.ndarray, row: int, at_row: float, labels: Labels) -> tuple[int, float]:
    """Shorten the distances by the arcs of `row`. Returns the nearest column and its distance."""
    nearest, nearest_cols, cols = filled(np.inf), filled(0.0), counting(0.0)
    last = len(row_costs) - LANES
    for start in range(0, last, LANES):
        distance = _relax_vector(row_costs, row, at_row, labels, start)
        nearest_cols = where_less(distance, nearest, cols, nearest_cols)
        nearest, cols = minimum(distance, nearest), plus(cols, filled(LANES))
    distance = _relax_vector(row_costs, row, at_row, labels, last)
    nearest_cols = where_less(distance, nearest, counting(last), nearest_cols)
    return best_lane(minimum(distance, nearest), nearest_cols)


@helper
def _relax_vector(
    row_costs: np.ndarray, row: int, at_row: float, labels: Labels, start: int
) -> Vector:
    old = load(labels.distance, start)
    new = plus(minus(load(row_costs, start), load(labels.open_v, start)), filled(at_row))
    store(labels.from_row, start, where_less(new, old, filled(row), load(labels.from_row, start)))
    distance = minimum(new, old)
    store(labels.distance, start, distance)
    return distance


@helper
def augment(
    partner: np.ndarray, owner: np.ndarray, row: int, col: int, from_row: np.ndarray
) -> None:
    """Swap the matched and the unmatched arcs along the path whose last arc is (`row`, `col`)."""
    while True:
        if col != UNMATCHED:
            owner[col] = row
        partner[row], col = col, widened(partner[row])
        if col == FREE:
            return
        row = int(from_row[col])

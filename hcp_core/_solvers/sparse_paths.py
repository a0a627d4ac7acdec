"""Shortest augmenting paths on a sparse set of arcs.

This is `dense/shortest_paths.py` with a heap in place of the pass over all columns, so that a path
costs only as much as the arcs that it looks at. Most rows need no path: they get their column by
bidding, which is Jonker and Volgenant's augmenting row reduction.
"""

import numpy as np

from hcp_core._jit.decorators import helper, kernel, unsigned, widened
from hcp_core._jit.memory import is_set
from hcp_core._solvers.dense.shortest_paths import FREE, UNMATCHED, augment
from hcp_core._solvers.heap import ABSENT, empty_heap, pop, push

BIDS_A_ROW = 30


@kernel
def sparse_matching(
    first_arc: np.ndarray,
    cols: np.ndarray,
    costs: np.ndarray,
    leaving: np.ndarray,
    v: np.ndarray,
    alarm: np.ndarray,
) -> np.ndarray:
    """As `optimal_matching`, for arcs that are grouped by row. After the alarm it gives up."""
    n, m = len(leaving), len(v)
    partner, owner = np.full(n, FREE, np.int32), np.full(m, FREE, np.int32)
    distance, from_row, heap = np.full(m, np.inf), np.empty(m), empty_heap(m)
    # Of the arc by which each column was reached, and of the one by which it is matched.
    arc_cost, paid = np.empty(m), np.empty(m)
    reached, is_scanned = np.empty(m, np.int32), np.zeros(m, np.bool_)
    _bid(first_arc, cols, costs, leaving, v, partner, owner, paid)
    for root in range(n):
        if partner[root] != FREE:
            continue
        row, at_row, size, count = root, 0.0, 0, 0
        shortest, last_row, sink = np.inf, root, FREE  # The best whole path so far.
        while True:
            if at_row + leaving[row] < shortest:
                shortest, last_row, sink = at_row + leaving[row], row, UNMATCHED
            for arc in range(unsigned(first_arc[row]), unsigned(first_arc[row + 1])):
                head = unsigned(cols[arc])
                length = at_row + (costs[arc] - v[head])
                if length < shortest and length < distance[head] and not is_scanned[head]:
                    col, arc_cost[head] = widened(head), costs[arc]
                    if owner[col] == FREE:
                        shortest, last_row, sink = length, row, col
                        continue
                    if distance[col] == np.inf:
                        reached[count], count = col, count + 1
                    distance[col], from_row[col], size = length, row, push(heap, size, col, length)
            if not size or heap.keys[0] >= shortest:
                break
            col, size = widened(heap.nodes[0]), pop(heap, size)
            row, at_row = widened(owner[col]), distance[col] - (paid[col] - v[col])
            is_scanned[col] = True
        if sink == FREE or is_set(alarm):
            return partner[:0]
        row, col = last_row, sink
        while col != FREE:
            if col != UNMATCHED:
                paid[col] = arc_cost[col]
            col = widened(partner[row])
            row = int(from_row[col]) if col != FREE else row
        augment(partner, owner, last_row, sink, from_row)
        for col in reached[:count]:
            v[col] += min(distance[col] - shortest, 0.0)
            distance[col], is_scanned[col], heap.places[col] = np.inf, False, ABSENT
        heap.keys[:size] = np.inf
    return partner


@helper
def _bid(
    first_arc: np.ndarray,
    cols: np.ndarray,
    costs: np.ndarray,
    leaving: np.ndarray,
    v: np.ndarray,
    partner: np.ndarray,
    owner: np.ndarray,
    paid: np.ndarray,
) -> None:
    """A row takes its best column, whose v falls until the next best ties. Its owner bids next."""
    for root in range(len(partner)):
        row = root
        for _ in range(BIDS_A_ROW):
            best, least, second = FREE, leaving[row], np.inf
            for arc in range(unsigned(first_arc[row]), unsigned(first_arc[row + 1])):
                value = costs[arc] - v[unsigned(cols[arc])]
                second = min(second, max(least, value))
                best, least = widened(arc) if value < least else best, min(least, value)
            if best == FREE:
                partner[row] = UNMATCHED if least < np.inf else FREE
                break
            col = cols[best]
            outbid = widened(owner[col])
            if outbid != FREE and not least < second < np.inf:
                break
            v[col] -= second - least if outbid != FREE else 0.0
            partner[row], owner[col], paid[col] = col, row, costs[best]
            if outbid == FREE:
                break
            partner[outbid], row = FREE, outbid

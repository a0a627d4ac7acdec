"""The auction algorithm on a sparse set of arcs: the library's solver for large assignments.

The reference is Bertsekas, "The auction algorithm: a distributed relaxation method for the
assignment problem" (1988). A free row takes the column of least cost − v from its owner, and lowers
that column's v by its margin over the second best, plus a step ε. So each matched row is within ε
of its best column, and a full matching costs at most ε more than the optimum. The step shrinks from
phase to phase.

Ours differs in two ways.

- A phase keeps the matched rows that are within the new ε, and so starts from a given plan.
- The last free rows would take most of the bids, as they raise the potentials of a whole region by
  ε at a time. A global update does that at once, by Dijkstra's algorithm from the free columns
  (Goldberg and Kennedy, "Global price updates help", 1997).
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._jit.decorators import helper, kernel, unsigned, widened
from hcp_core._solvers.heap import empty_heap, pop, push

FREE = -1
SCALING = 5  # From one phase's step to the next.
BIDS_PER_UPDATE = 6  # For each row, between two global updates.
SMALLEST_STEP = 1e-14  # As a share of the largest potential, which it must be able to change.
HOP = 0.5  # Each arc of a path counts this share of ε, so that bids follow short paths.


class Adjacency(NamedTuple):
    """Node k's arcs begin at `first_arc[k]`, and lead to their `ends`."""

    first_arc: np.ndarray
    ends: np.ndarray
    costs: np.ndarray


class Matching(NamedTuple):
    """Each row's `partner` and what that arc costs, and each column's `owner` and potential."""

    partner: np.ndarray
    paid: np.ndarray
    owner: np.ndarray
    v: np.ndarray


def empty_matching(v: np.ndarray) -> Matching:
    partner, owner = np.full((2, len(v)), FREE, np.int32)
    return Matching(partner, np.zeros(len(v)), owner, v.copy())


def falling_steps(first: float, last: float) -> list[float]:
    steps = []
    while np.inf > first > 1.5 * last > 0:
        steps.append(first)
        first /= SCALING
    return [*steps, last]


def phases(
    arcs: Adjacency, matching: Matching, steps: Iterable[float], updates: int, deadline: Deadline
) -> Iterator[float]:
    """Yields each step once `matching` is full and within it of the optimum.

    It ends early when time, digits or the number of global `updates` run out.
    """
    by_col = transposed(arcs)
    for step in steps:
        if not step > SMALLEST_STEP * abs(matching.v).max():
            return
        release(arcs, matching, step)
        while bid(arcs, matching, step, BIDS_PER_UPDATE * len(matching.v)):
            updates -= 1
            if not updates or deadline.left() <= 0:
                return
            global_update(arcs, by_col, matching, step)
        yield step


def transposed(arcs: Adjacency) -> Adjacency:
    """The same arcs by column, for as many columns as rows."""
    first_arc = np.zeros(len(arcs.first_arc) + 1, np.int64)
    rows, costs = np.empty(len(arcs.ends), np.int32), np.empty(len(arcs.ends))
    _sort_by_column(arcs, first_arc, rows, costs)
    return Adjacency(first_arc[:-1], rows, costs)


@kernel
def _sort_by_column(
    arcs: Adjacency, first_arc: np.ndarray, rows: np.ndarray, costs: np.ndarray
) -> None:
    n = len(arcs.first_arc) - 1
    for col in arcs.ends:
        first_arc[col + 2] += 1
    for col in range(n):
        first_arc[col + 2] += first_arc[col + 1]
    for row in range(n):
        for arc in range(arcs.first_arc[row], arcs.first_arc[row + 1]):
            place = first_arc[arcs.ends[arc] + 1]
            rows[place], costs[place] = row, arcs.costs[arc]
            first_arc[arcs.ends[arc] + 1] = place + 1


@kernel
def release(arcs: Adjacency, matching: Matching, step: float) -> None:
    """Free the rows whose partner is more than `step` worse than their best column."""
    partner, paid, owner, v = matching
    for row in range(len(partner)):
        col = partner[row]
        if col != FREE and paid[row] - v[col] > _two_least(arcs, v, row)[1] + 1.001 * step:
            partner[row] = owner[col] = FREE


@kernel
def bid(arcs: Adjacency, matching: Matching, step: float, most_bids: int) -> int:
    """Let the free rows bid in turn. Returns how many are still free after `most_bids`."""
    partner, paid, owner, v = matching
    queue, free = np.empty(len(partner), np.int32), 0
    for row in range(len(partner)):
        if partner[row] == FREE:
            queue[free], free = row, free + 1
    head, tail = 0, free % len(queue)
    for _ in range(most_bids):
        if not free:
            break
        row, head = queue[head], head + 1 if head + 1 < len(queue) else 0
        arc, least, second = _two_least(arcs, v, row)
        col = arcs.ends[arc]
        v[col] -= second - least + step if second < np.inf else step
        if owner[col] == FREE:
            free -= 1
        else:
            partner[owner[col]] = FREE
            queue[tail], tail = owner[col], tail + 1 if tail + 1 < len(queue) else 0
        partner[row], paid[row], owner[col] = col, arcs.costs[arc], row
    return free


@helper
def _two_least(arcs: Adjacency, v: np.ndarray, row: int) -> tuple[int, float, float]:
    """The row's arc of least cost − v, that value, and the second least."""
    best, least, second = unsigned(arcs.first_arc[row]), np.inf, np.inf
    for arc in range(unsigned(arcs.first_arc[row]), unsigned(arcs.first_arc[row + 1])):
        value = arcs.costs[arc] - v[unsigned(arcs.ends[arc])]
        second = min(second, max(least, value))
        best = arc if value < least else best
        least = min(least, value)
    return best, least, second


@kernel
def global_update(arcs: Adjacency, by_col: Adjacency, matching: Matching, step: float) -> None:
    """Change v until each free row's best arcs lead it straight to a free column.

    The search runs backward from the free columns. A matched row shares a node with its partner,
    and each free row has a node after the columns'. It ends when all of those are reached.
    """
    partner, paid, owner, v = matching
    n, nodes = len(v), len(v)
    node_of, held = partner.copy(), np.empty(n)
    for row in range(n):
        if partner[row] == FREE:
            held[row], node_of[row], nodes = _two_least(arcs, v, row)[1], nodes, nodes + 1
        else:
            held[row] = paid[row] - v[partner[row]] - HOP * step
    distance = np.full(nodes, np.inf)
    heap = empty_heap(nodes)
    size, unreached, reached = 0, nodes - n, 0.0
    for col in range(n):
        if owner[col] == FREE:
            distance[col], size = 0.0, push(heap, size, col, 0.0)
    while size and unreached:
        col, reached, size = heap.nodes[0], heap.keys[0], pop(heap, size)
        if col >= n:
            unreached -= 1
            continue
        for arc in range(unsigned(by_col.first_arc[col]), unsigned(by_col.first_arc[col + 1])):
            row = unsigned(by_col.ends[arc])
            node, length = unsigned(node_of[row]), by_col.costs[arc] - v[col] - held[row]
            candidate = reached + max(length, 0.0)
            if candidate < distance[node]:
                distance[node], size = candidate, push(heap, size, widened(node), candidate)
    for col in range(n):
        v[col] += reached - min(distance[col], reached)

"""The primal network simplex on a sparse set of arcs: the exact solver for any masses.

The reference is Ahuja, Magnanti and Orlin, "Network Flows" (1993), chapter 11. Rows are the nodes
below n, columns the nodes from n on, and every arc runs from a row to a column, without capacity.
A basis is a spanning tree that carries all flow. With its potentials π, an arc's reduced cost is
cost − π(row) + π(column), which is 0 in the tree. `pivot_pass` repeats the textbook's steps:

1. Choose an entering arc of negative reduced cost.
2. Find the cycle that it closes in the tree.
3. Choose the leaving arc, which blocks the cycle. Ties go by Cunningham's rule ("A network simplex
   method", 1976), which keeps the tree strongly feasible, so that degenerate pivots cannot cycle.
4. Update the flow around the cycle.
5. Update the tree.
6. Update the potentials.

Ours differs in four ways.

- Step 6 is lazy, since in a large tree it would be most of the work. Potentials go stale, and only
  propose entering arcs. Step 2 finds the true reduced cost, and if that refutes the proposal, the
  potentials are computed anew as they are asked for.
- So the tree needs no thread or depth index. A node knows its parent and its subtree's size alone.
- It starts from a given plan, not from artificial arcs, and keeps its basis while arcs are added.
- Flows are integers, so the marginals stay exact through any number of pivots.

Nodes are indexed unsigned, since Numba's test for a negative index slows each step up the tree.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import slices
from hcp_core._jit.decorators import bundling, helper, inner, kernel, routine, unsigned, widened

# `flow` runs between a node and its parent, and `step` is its potential minus its parent's: the
# arc's cost for a row, and minus that for a column. `size` counts the node and all below it.
NODE = np.dtype([("parent", "i4"), ("size", "i4"), ("step", "f8"), ("flow", "i8")])
ROUNDING = 1e-14  # A reduced cost under this share of its cycle's costs counts as 0.
NEVER_STALE = UNBOUNDED = 2**62
NO_ARC = -1
GROUPS_A_CALL = 8192  # Between two looks at the deadline.


class Basis(NamedTuple):
    """The tree, whose last node is an artificial root, and room to work in."""

    nodes: np.ndarray
    potential: np.ndarray  # π: u for a row, and −v for a column.
    computed: np.ndarray  # When each potential was computed.
    now: np.ndarray  # One number: potentials from before this time are stale.
    paths: np.ndarray  # (2, nodes): the two halves of a cycle.
    violation: np.ndarray  # One number: the last pass's reduced costs, weighed by the shares.


class Network(NamedTuple):
    """Arcs in groups. Group g leaves row `tails[g]`, and its arcs begin at `first_arc[g]`."""

    n: int
    tails: np.ndarray
    shares: np.ndarray  # The share of all mass that each group stands for.
    first_arc: np.ndarray
    heads: np.ndarray  # Each arc's column.
    costs: np.ndarray


class Flow(NamedTuple):
    """A plan without cycles, in whole-numbered masses."""

    rows: np.ndarray
    cols: np.ndarray
    mass: np.ndarray


class Cycle(NamedTuple):
    """An entering arc, and the nodes from each of its ends up to the apex, which is left out.

    A node stands for the arc to its parent. Flow sent along the entering arc lowers the flow at
    the even places of both paths, and raises it at the odd ones.
    """

    row: int
    col: int
    cost: float
    row_path: np.ndarray
    col_path: np.ndarray


def pivot_through(basis: Basis, network: Network, tolerance: float, deadline: Deadline) -> int:
    """`pivot_pass` over all groups, or over as many as there is time for."""
    pivots, violation = 0, 0.0
    for groups in slices(len(network.tails), GROUPS_A_CALL):
        if deadline.left() > 0:
            pivots += pivot_pass(basis, network, groups.start, groups.stop, tolerance)
            violation += basis.violation[0]
    basis.violation[0] = violation
    return pivots


@inner
def pivot_pass(basis: Basis, network: Network, start: int, stop: int, tolerance: float) -> int:
    """Pivot once for each group from `start` to `stop` that has a reduced cost under −`tolerance`.

    Returns the number of pivots.
    """
    now, pivots, violation = basis.now[0] + 1, 0, 0.0
    for group in range(start, stop):
        arc = _entering_arc(basis, network, group, now, tolerance)
        if arc == NO_ARC:
            continue
        row, col = network.tails[group], network.n + network.heads[arc]
        cycle, reduced_cost = find_cycle(basis, row, col, network.costs[arc])
        if reduced_cost < -tolerance / 2:
            pivot(basis, cycle)
            pivots, violation = pivots + 1, violation - reduced_cost * network.shares[group]
        else:
            now += 1  # The potentials have misled us, so from here on all count as stale.
    basis.now[0], basis.violation[0] = now, violation
    return pivots


@helper
def pivot(basis: Basis, cycle: Cycle) -> None:
    """Steps 3 to 5."""
    amount, leaving, on_row_path = _leaving_arc(basis.nodes, cycle)
    _update_flow(basis.nodes, cycle, amount)
    _update_tree(basis.nodes, cycle, amount, leaving, on_row_path)


@helper
def _entering_arc(basis: Basis, network: Network, group: int, now: int, tolerance: float) -> int:
    """Step 1: the group's arc of least reduced cost, if that is under −`tolerance`."""
    least, entering = _potential(basis, network.tails[group], now) - tolerance, NO_ARC
    start, stop = network.first_arc[group], network.first_arc[group + 1]
    for arc in range(unsigned(start), unsigned(stop)):
        value = network.costs[arc] + _potential(basis, network.n + network.heads[arc], now)
        if value < least:
            least, entering = value, widened(arc)
    return entering


@helper
def find_cycle(basis: Basis, row: int, col: int, cost: float) -> tuple[Cycle, float]:
    """Step 2: climb from both ends to the apex. Returns the cycle and its true reduced cost."""
    nodes, paths = basis.nodes, basis.paths
    reduced_cost, magnitude = cost, cost
    from_row, from_col, row_length, col_length = unsigned(row), unsigned(col), 0, 0
    while from_row != from_col:
        # The smaller subtree cannot hold the other end.
        if nodes[from_row].size < nodes[from_col].size:
            step = nodes[from_row].step
            paths[0, row_length], row_length = from_row, row_length + 1
            from_row = unsigned(nodes[from_row].parent)
        else:
            step = -nodes[from_col].step
            paths[1, col_length], col_length = from_col, col_length + 1
            from_col = unsigned(nodes[from_col].parent)
        reduced_cost, magnitude = reduced_cost - step, magnitude + abs(step)
    cycle = Cycle(row, col, cost, paths[0, :row_length], paths[1, :col_length])
    return cycle, reduced_cost + ROUNDING * magnitude


@helper
def _leaving_arc(nodes: np.ndarray, cycle: Cycle) -> tuple[int, int, bool]:
    """Step 3: the most flow that can go round, the blocking arc's place, and which path has it.

    Of several blocking arcs, the first on the way round from the apex leaves: down the row's path,
    over the entering arc, and up the column's path. So all arcs without flow point away from the
    root, which is the mirror image of the textbook's convention.
    """
    amount, leaving, on_row_path = UNBOUNDED, 0, False
    for place in range(0, len(cycle.col_path), 2):
        if nodes[cycle.col_path[place]].flow < amount:
            amount, leaving = nodes[cycle.col_path[place]].flow, place
    for place in range(0, len(cycle.row_path), 2):
        if nodes[cycle.row_path[place]].flow <= amount:
            amount, leaving, on_row_path = nodes[cycle.row_path[place]].flow, place, True
    return amount, leaving, on_row_path


@helper
def _update_flow(nodes: np.ndarray, cycle: Cycle, amount: int) -> None:
    """Step 4: send `amount` round the tree's part of the cycle. Most pivots are degenerate."""
    if amount:
        for path in (cycle.row_path, cycle.col_path):
            change = -amount
            for node in path:
                nodes[node].flow += change
                change = -change


@helper
def _update_tree(
    nodes: np.ndarray, cycle: Cycle, amount: int, leaving: int, on_row_path: bool
) -> None:
    """Step 5: cut off the subtree under the leaving arc, and hang it from the entering arc."""
    if on_row_path:
        cut_path, other_path, parent, step = cycle.row_path, cycle.col_path, cycle.col, cycle.cost
    else:
        cut_path, other_path, parent, step = cycle.col_path, cycle.row_path, cycle.row, -cycle.cost
    moved = nodes[cut_path[leaving]].size
    for node in cut_path[leaving + 1 :]:
        nodes[node].size -= moved
    for node in other_path:
        nodes[node].size += moved
    # Between the entering and the leaving arc, parents and children change places.
    flow, size = amount, widened(moved)
    for node in cut_path[: leaving + 1]:
        record = nodes[node]
        next_step, next_flow, next_size = -record.step, record.flow, moved - record.size
        record.parent, record.step, record.flow, record.size = parent, step, flow, size
        parent, step, flow, size = widened(node), next_step, next_flow, next_size


@helper
def _potential(basis: Basis, node: int, now: int) -> float:
    """Step 6, on demand: a node's potential, summed down from the nearest fresh ancestor."""
    above, count = unsigned(node), 0
    if basis.computed[above] >= now:
        return basis.potential[above]
    while basis.computed[above] < now:
        basis.paths[0, count], basis.computed[above] = above, now
        above, count = unsigned(basis.nodes[above].parent), count + 1
    total = basis.potential[above]
    for place in range(count - 1, -1, -1):
        below = basis.paths[0, unsigned(place)]
        total += basis.nodes[below].step
        basis.potential[below] = total
    return total


@kernel
def update_potentials(basis: Basis) -> None:
    """Step 6 for all nodes at once, before the potentials are read."""
    basis.now[0] += 1
    for node in range(len(basis.nodes)):
        _potential(basis, node, basis.now[0])


@bundling
def basic_flow(basis: Basis, n: int) -> Flow:
    """The tree's arcs that carry flow."""
    nodes = basis.nodes
    rows, cols = np.empty(len(nodes), np.int32), np.empty(len(nodes), np.int32)
    mass = np.empty(len(nodes), np.int64)
    count = _list_flow(nodes, n, rows, cols, mass)
    return Flow(rows[:count], cols[:count], mass[:count])


@routine
def _list_flow(
    nodes: np.ndarray, n: int, rows: np.ndarray, cols: np.ndarray, mass: np.ndarray
) -> int:
    count = 0
    for node in range(len(nodes)):
        if nodes[node].flow:
            parent = nodes[node].parent
            rows[count], cols[count] = min(node, parent), max(node, parent) - n
            mass[count], count = nodes[node].flow, count + 1
    return count


@bundling
def initial_basis(
    n: int, rows: np.ndarray, cols: np.ndarray, mass: np.ndarray, costs: np.ndarray, v: np.ndarray
) -> Basis:
    """The basis of a plan without cycles.

    Each of the plan's components hangs from the root by a column, on an arc without flow that
    gives this column its potential in `v`.
    """
    root = n + len(v)
    nodes, computed = np.zeros(root + 1, NODE), np.zeros(root + 1, np.int64)
    _grow_tree(nodes, rows, cols, mass, costs, v)
    computed[root] = NEVER_STALE
    paths = np.empty((2, root), np.uint32)
    return Basis(nodes, np.zeros(root + 1), computed, np.ones(1, np.int64), paths, np.zeros(1))


@kernel
def _grow_tree(
    nodes: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    mass: np.ndarray,
    costs: np.ndarray,
    v: np.ndarray,
) -> None:
    root = len(nodes) - 1
    n = root - len(v)
    # The exclusive or of a node's entries names the last one, once the others are peeled off.
    degree, last_entry = np.zeros(root, np.int64), np.zeros(root, np.int64)
    for entry in range(len(rows)):
        for node in (widened(rows[entry]), n + cols[entry]):
            degree[node] += 1
            last_entry[node] ^= entry
    for node in range(root):
        nodes[node].parent, nodes[node].size = root, 1
        nodes[node].step = -v[node - n] if node >= n else 0.0
    for first in range(root):
        leaf = first
        while degree[leaf] == 1:
            entry = last_entry[leaf]
            parent = rows[entry] + n + cols[entry] - leaf
            if degree[parent] == 1 and leaf >= n:
                leaf, parent = parent, leaf
            nodes[leaf].parent, nodes[leaf].flow = parent, mass[entry]
            nodes[leaf].step = costs[entry] if leaf < n else -costs[entry]
            nodes[parent].size += nodes[leaf].size
            degree[leaf], degree[parent] = 0, degree[parent] - 1
            last_entry[parent] ^= entry
            leaf = parent
    nodes[root].size = root + 1

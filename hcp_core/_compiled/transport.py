"""Moves that lower the cost of a weighted plan.

A plan is an (entries, 3) int64 array of row, column and mass. Integer masses keep the marginals
exact through any number of moves.
"""

import numpy as np

from hcp_core._compiled.jit import helper, kernel
from hcp_core._compiled.matching import pair_cost

ROW, COL, MASS = range(3)
NO_NODE = -1
ALL_MASS = 2**62
LARGEST_COST = 1e290  # The search for a path ends only if its sums stay finite.


@helper
def _solvable(costs: np.ndarray) -> bool:
    bounded = True
    for cost in costs.flat:
        bounded &= abs(cost) < LARGEST_COST
    return bounded


@kernel
def _optimal_flow(costs: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """(columns, rows) flows of least cost, by successive shortest paths.

    Costs beyond `LARGEST_COST`, or NaN, give some flow with the right marginals.
    """
    rows, cols = costs.shape
    if not _solvable(costs):
        costs = np.zeros((rows, cols))
    flow, price, distance = np.zeros((cols, rows), np.int64), np.zeros(cols), np.empty(cols)
    from_row, from_col = np.empty(cols, np.int64), np.empty(rows, np.int64)
    closed = np.empty(cols, np.bool_)
    for start in range(rows):
        while supply[start]:
            closed[:], from_row[:], from_col[:] = False, start, NO_NODE
            for j in range(cols):
                distance[j] = costs[start, j] - price[j]
            while True:
                col, nearest = 0, np.inf
                for j in range(cols):
                    if not closed[j] and distance[j] < nearest:
                        col, nearest = j, distance[j]
                if demand[col]:
                    break
                closed[col] = True
                for row in range(start):
                    if flow[col, row] and from_col[row] == NO_NODE:
                        from_col[row], level = col, nearest - costs[row, col] + price[col]
                        for j in range(cols):
                            through = level + costs[row, j] - price[j]
                            if through < distance[j] and not closed[j]:
                                distance[j], from_row[j] = through, row
            for j in range(cols):
                price[j] += distance[j] - nearest if closed[j] else 0.0
            moved, row = min(supply[start], demand[col]), from_row[col]
            while row != start:
                moved, row = min(moved, flow[from_col[row], row]), from_row[from_col[row]]
            supply[start] -= moved
            demand[col] -= moved
            while col != NO_NODE:
                row = from_row[col]
                flow[col, row] += moved
                col = from_col[row]
                if col != NO_NODE:
                    flow[col, row] -= moved
    return flow


@kernel
def without_cycles(x: np.ndarray, y: np.ndarray, plan: np.ndarray, p: float) -> np.ndarray:
    """A plan with the same marginals, no higher cost, and at most n + m − 1 entries.

    The entries join a forest one by one. Where one closes a cycle, mass moves around the cycle in
    the cheaper direction until an entry is empty. Nodes are the rows and then the columns; each
    holds the mass and cost of the entry that leads to its parent.
    """
    first_col, nodes = len(x), len(x) + len(y)
    parent, mass, cost = np.full(nodes, NO_NODE), np.zeros(nodes, np.int64), np.zeros(nodes)
    visited, paths = np.full(nodes, -1), np.empty((2, nodes), np.int64)
    for number, entry in enumerate(plan):
        row, col, own_mass = entry[ROW], first_col + entry[COL], entry[MASS]
        own_cost = pair_cost(x, row, y, entry[COL], p)
        lone = visited[row] < 0 or visited[col] < 0
        row_steps, col_steps, joined = int(visited[row] >= 0), int(visited[col] >= 0), False
        visited[row] = visited[col] = number
        if not lone:
            row_steps, col_steps, joined = _climb(parent, visited, number, row, col, paths)
        if joined:
            cycle = paths[0, :row_steps], paths[1, :col_steps]
            own_mass = _cancel(cycle, own_mass, own_cost, parent, mass, cost)
        if own_mass:
            low, high = (row, col) if row_steps <= col_steps else (col, row)
            while low != NO_NODE:  # Hang `low` under `high`, turning its way to the root around.
                mass[low], own_mass = own_mass, mass[low]
                cost[low], own_cost = own_cost, cost[low]
                above, parent[low] = parent[low], high
                low, high = above, low
    forest, count = np.empty((nodes, 3), np.int64), 0
    for node in range(nodes):
        if parent[node] != NO_NODE:
            forest[count, ROW], forest[count, MASS] = min(node, parent[node]), mass[node]
            forest[count, COL] = max(node, parent[node]) - first_col
            count += 1
    return forest[:count]


@helper
def _climb(
    parent: np.ndarray, visited: np.ndarray, mark: int, row: int, col: int, paths: np.ndarray
) -> tuple[int, int, bool]:
    """Climb from both nodes in turn, listing the nodes left behind, until the ways meet or end."""
    row_steps = col_steps = 0
    meeting = NO_NODE
    while meeting == NO_NODE and (parent[row] != NO_NODE or parent[col] != NO_NODE):
        if parent[row] != NO_NODE:
            paths[0, row_steps], row, row_steps = row, parent[row], row_steps + 1
            meeting, visited[row] = row if visited[row] == mark else NO_NODE, mark
        if parent[col] != NO_NODE and meeting == NO_NODE:
            paths[1, col_steps], col, col_steps = col, parent[col], col_steps + 1
            meeting, visited[col] = col if visited[col] == mark else NO_NODE, mark
    # The way that passed the meeting point first has gone too far.
    while meeting != NO_NODE and row != meeting:
        row_steps, row = row_steps - 1, paths[0, row_steps - 1]
    while meeting != NO_NODE and col != meeting:
        col_steps, col = col_steps - 1, paths[1, col_steps - 1]
    return row_steps, col_steps, meeting != NO_NODE


@helper
def _cancel(
    cycle: tuple[np.ndarray, np.ndarray],
    own_mass: int,
    own_cost: float,
    parent: np.ndarray,
    mass: np.ndarray,
    cost: np.ndarray,
) -> int:
    """Move mass around the cycle that a new entry closes. Returns that entry's mass."""
    # What the new entry gains, the entries at even steps from either of its ends lose.
    change, can_gain, can_lose = own_cost, ALL_MASS, own_mass
    for path in cycle:
        for node in path[::2]:
            change, can_gain = change - cost[node], min(can_gain, mass[node])
        for node in path[1::2]:
            change, can_lose = change + cost[node], min(can_lose, mass[node])
    gained = can_gain if change < 0 else -can_lose
    for path in cycle:
        for step, node in enumerate(path):
            mass[node] += gained if step & 1 else -gained
            if mass[node] == 0:
                parent[node] = NO_NODE
    return own_mass + gained


@kernel
def small_least_costs(
    costs: np.ndarray, row_mass: np.ndarray, col_mass: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """The optimal cost of each block `costs[bounds[s]:bounds[s + 1]]`, for masses that sum to 1.

    It is NaN for a block whose costs are out of range.
    """
    totals, demand = np.zeros(len(bounds) - 1), (col_mass * ALL_MASS).astype(np.int64)
    for block in range(len(totals)):
        own = costs[bounds[block] : bounds[block + 1]]
        if not _solvable(own):
            totals[block] = np.nan
            continue
        supply = (row_mass[bounds[block] : bounds[block + 1]] * ALL_MASS).astype(np.int64)
        supply[supply.argmax()] += demand.sum() - supply.sum()
        flow = _optimal_flow(own, supply, demand.copy())
        for i in range(own.shape[0]):
            for j in range(own.shape[1]):
                totals[block] += flow[j, i] / ALL_MASS * own[i, j]
    return totals

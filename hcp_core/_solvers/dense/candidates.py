"""The network simplex on a dense matrix, for masses that make no assignment problem.

Pricing uses candidate lists (Ahuja, Magnanti and Orlin, "Network Flows", 1993, section 11.5). One
pass over the matrix gives each row a few arcs of low reduced cost. The simplex pivots on those
alone until they yield little, and then the matrix is passed over again. A row's candidates are the
best in each vector lane, which cost no more to find than its one best arc.
"""

import numpy as np

from hcp_core._jit.decorators import helper, kernel, part
from hcp_core._jit.lanes import LANES
from hcp_core._jit.memory import is_set
from hcp_core._jit.vectors import store
from hcp_core._solvers.dense.scans import least_in_lanes, two_least
from hcp_core._solvers.network_simplex import (
    Basis,
    Flow,
    Network,
    basic_flow,
    initial_basis,
    pivot_pass,
    update_potentials,
)

PIVOT_TOLERANCE = 1e-13  # As a share of the plan's cost.
MOST_PASSES = 6  # Over the candidates, before new ones are chosen.
MOST_ROUNDS = 10_000  # Far more than any problem has needed, so that rounding cannot cause a hang.


@part
def no_flow() -> Flow:
    return Flow(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))


@kernel
def optimal_flow(
    costs: np.ndarray,
    supply: np.ndarray,
    demand: np.ndarray,
    v: np.ndarray,
    start: Flow,
    alarm: np.ndarray,
) -> Flow:
    """A plan of least cost, from `start` if that has entries. `v` becomes optimal, in place.

    The positive integer masses must have equal sums. It is quickest with no fewer rows than
    columns. After the alarm, the plan is the best so far.
    """
    n, m = len(supply), len(demand)
    rows, cols, mass = start if len(start.mass) else _greedy_flow(costs, supply, demand, v)
    paid = np.empty(len(mass))
    for entry in range(len(mass)):
        paid[entry] = costs[rows[entry], cols[entry]]
    basis = initial_basis(n, rows, cols, mass, paid, v[:m])
    network, lanes = _network(costs, supply, m), np.empty(LANES)
    pivots = 1
    for rounds in range(MOST_ROUNDS + 1):
        update_potentials(basis)
        for col in range(m):
            v[col] = -basis.potential[n + col]
        if not pivots or is_set(alarm) or rounds == MOST_ROUNDS:
            break
        _choose_candidates(costs, v, network, lanes)
        tolerance, pivots = PIVOT_TOLERANCE * _mean_cost(basis), 0
        for _ in range(MOST_PASSES):
            made = pivot_pass(basis, network, 0, len(network.tails), tolerance)
            pivots += made
            if 8 * made <= pivots:
                break
    return basic_flow(basis, n)


@part
def _network(costs: np.ndarray, supply: np.ndarray, m: int) -> Network:
    """Room for each row's candidates.

    A last row that fills many columns, as a dummy node does, gets all its arcs in further groups.
    """
    n, total = len(supply), 0
    for mass in supply:
        total += mass
    groups = n + (m // LANES if supply[n - 1] // LANES > total // m else 0)
    tails, first_arc = np.full(groups, n - 1), np.arange(0, (groups + 1) * LANES, LANES)
    heads, arc_costs = np.empty(groups * LANES, np.int32), np.empty(groups * LANES)
    for row in range(n):
        tails[row] = row
    for col in range((groups - n) * LANES):
        heads[n * LANES + col], arc_costs[n * LANES + col] = col, costs[n - 1, col]
    return Network(n, tails, np.zeros(groups), first_arc, heads, arc_costs)


@part
def _greedy_flow(costs: np.ndarray, supply: np.ndarray, demand: np.ndarray, v: np.ndarray) -> Flow:
    """Row after row fills its best columns that still have room.

    The last row goes first. It may be a dummy node, which must not be left with the dummy column.
    """
    n, m = len(supply), len(demand)
    rows, cols = np.empty(n + m, np.int32), np.empty(n + m, np.int32)
    mass = np.empty(n + m, np.int64)
    room, open_v, count = demand.copy(), v.copy(), 0
    for row in range(n - 1, -1, -1):
        left = supply[row]
        while left:
            col = two_least(costs[row], open_v)[0]
            amount = min(left, room[col])
            rows[count], cols[count], mass[count] = row, col, amount
            left, room[col], count = left - amount, room[col] - amount, count + 1
            if not room[col]:
                open_v[col] = -np.inf
    return Flow(rows[:count], cols[:count], mass[:count])


@helper
def _choose_candidates(
    costs: np.ndarray, v: np.ndarray, network: Network, lanes: np.ndarray
) -> None:
    for row in range(network.n):
        store(lanes, 0, least_in_lanes(costs[row], v)[1])
        for lane in range(LANES):
            col, arc = int(lanes[lane]), row * LANES + lane
            network.heads[arc], network.costs[arc] = col, costs[row, col]


@helper
def _mean_cost(basis: Basis) -> float:
    total = mass = 0.0
    for node in basis.nodes:
        total, mass = total + node.flow * abs(node.step), mass + node.flow
    return total / mass

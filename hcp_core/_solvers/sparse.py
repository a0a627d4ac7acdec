"""Optimal transport on a sparse matrix of costs, by the network simplex on its arcs alone.

Unmatched mass goes to dummy nodes, as in `unmatched.py`. A first plan may not exist on the given
arcs, so what a greedy one leaves over takes artificial arcs of a high cost: the big-M method
(Ahuja, Magnanti and Orlin, "Network Flows", 1993, section 11.4).

The high cost also caps all others. It rises only while the plan pays it, since it blurs the
potentials. For an assignment, the auction gives the first plan and potentials.
"""

import math
from contextlib import suppress

import numpy as np

from hcp_core._base.deadline import Deadline, OutOfTimeError
from hcp_core._inputs.sparse import SparseCosts
from hcp_core._jit.decorators import kernel
from hcp_core._solvers import auction
from hcp_core._solvers.dense.given import rounded_up
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.masses import (
    Masses,
    Side,
    masses_as_given,
    moved_share,
    true_mass,
    whole_masses,
)
from hcp_core._solvers.network_simplex import (
    Flow,
    Network,
    basic_flow,
    initial_basis,
    pivot_through,
    update_potentials,
)
from hcp_core._solvers.problem import (
    DUST,
    FEASIBILITY_MARGIN,
    DirectSolution,
    InfeasibleError,
    Options,
    Problem,
    at_rows,
)

GROUP_ARCS = 32  # The greedy plan looks at so many of a row's arcs at a time.
FIRST_HIGH, RISE = 16, 64  # The high cost over a typical one, and its factor to the next.
PIVOT_TOLERANCE = 1e-13  # As a share of a typical cost.
FIRST_STEP, LAST_STEP, MOST_UPDATES = 0.2, 5e-7, 400  # Of the auction, in the same unit.


def solve_sparse(problem: Problem, options: Options) -> DirectSolution:
    """After the deadline, `upper` is infinite if the plan so far leaves mass that must move."""
    given, penalties = problem.matrix, problem.marginals.penalties
    assert isinstance(given, SparseCosts)
    rows, cols = map(np.flatnonzero, problem.weights)
    arcs, x, y = _with_dummies(given, problem, rows, cols)
    flow, v = _optimal_flow(arcs, x, y, options.deadline)

    is_real = (flow.rows < len(x.mass)) & (flow.cols < len(y.mass))
    stranded = _stranded(flow, x, y)
    if stranded is not None and options.deadline.left() > 0:
        raise InfeasibleError(f"no plan keeps to the stored pairs: {_cause(stranded, rows, cols)}")
    flow = Flow(*(part[is_real] for part in flow))
    mass = true_mass(*flow, x, y)
    paid = mass * _costs_at(arcs, flow)
    upper = math.inf if stranded is not None else math.fsum(paid)

    v = v - (v[-1] if penalties else np.median(v))
    v = at_rows((v - FEASIBILITY_MARGIN * abs(v))[: len(cols)], cols, len(problem.y))
    u = given.least(v := np.minimum(v, penalties[1]) if penalties else v)
    u = (
        np.minimum(u, penalties[0])
        if penalties
        else np.minimum(u, _highest_u(u, flow, rows, problem))
    )
    u = at_rows(np.nan_to_num(u - FEASIBILITY_MARGIN * abs(u), posinf=0)[rows], rows, len(u))
    lower = _dual_objective(u[rows], x, problem) + _dual_objective(v[cols], y, problem)
    if lower < 0 and not arcs.costs.min(initial=0) < 0:  # Zeros prove more.
        lower, u, v = 0.0, u * 0, v * 0
    is_pair = (flow.rows < len(rows)) & (flow.cols < len(cols))
    entries = rows[flow.rows[is_pair]], cols[flow.cols[is_pair]], mass[is_pair]
    lower = rounded_up(lower, upper, float(abs(paid).sum()))
    return DirectSolution(lower, upper, entries, (u, v), problem, c_transform_by_pairs)


def _with_dummies(
    given: SparseCosts, problem: Problem, rows: np.ndarray, cols: np.ndarray
) -> tuple[SparseCosts, Masses, Masses]:
    """The balanced problem between the points of positive weight and any dummy nodes, by row."""
    (a, x_penalties), (b, y_penalties), (n, m) = *problem.sides, (len(rows), len(cols))
    tails, heads, costs = given[:3]
    if (n, m) != given.shape:
        is_kept = (a[tails] > 0) & (b[heads] > 0)
        tails, heads = rows.searchsorted(tails[is_kept]), cols.searchsorted(heads[is_kept])
        costs = costs[is_kept]
    if problem.marginals.penalties is not None:
        staying = np.r_[x_penalties[rows], y_penalties[cols], 0]
        x, y, _ = masses_as_given(Side(a[rows], staying[:n]), Side(b[cols], staying[n:-1]))
        dummies = [(side.mass.sum() + 1, side.shares.sum()) for side in (y, x)]
    else:
        x, y, unmatched = whole_masses(a[rows], b[cols], moved_share(problem.marginals.mass))
        if not unmatched:
            return SparseCosts(tails.astype(np.int32), heads.astype(np.int32), costs, (n, m)), x, y
        staying = np.r_[np.zeros(n + m), np.inf]
        dummies = [(unmatched, 1 - problem.marginals.mass)] * 2
    x, y = (Masses(*map(np.append, *side)) for side in zip((x, y), dummies, strict=True))
    tails, heads = np.r_[tails, :n, [n] * (m + 1)], np.r_[heads, [m] * n, : m + 1]
    costs = np.r_[costs, staying]
    order = np.flatnonzero(costs < np.inf)
    order = order[np.argsort(tails[order], stable=True)]
    ends = tails[order].astype(np.int32), heads[order].astype(np.int32)
    return SparseCosts(*ends, costs[order], (n + 1, m + 1)), x, y


def _optimal_flow(
    arcs: SparseCosts, x: Masses, y: Masses, deadline: Deadline
) -> tuple[Flow, np.ndarray]:
    """The flow, with the artificial nodes after the others, and v."""
    (n, m), first_arc = arcs.shape, arcs.rows.searchsorted(np.arange(arcs.shape[0] + 1))
    least = np.nan_to_num(arcs.least(np.zeros(m)), posinf=0)
    reduced = arcs._replace(costs=arcs.costs - least[arcs.rows])
    positive = reduced.costs[reduced.costs > 0]
    typical = float(np.median(positive[:: 1 + len(positive) // 999])) if len(positive) else 1.0
    adjacency = auction.Adjacency(first_arc, arcs.cols, reduced.costs)
    is_assignment = np.ptp(np.r_[x.mass, y.mass]) == 0
    flow, v = None, np.zeros(m)
    if is_assignment and np.diff(first_arc).all():
        flow, v = _by_auction(adjacency, typical, x.mass, deadline)
    if flow is None:
        flow, v = _greedy_flow(adjacency, x.mass, y.mass), np.zeros(m)
    high = FIRST_HIGH * typical
    # No path has more arcs than this, so no detour can cost as much.
    highest = min(2.0 * (n + m) * positive.max(initial=typical), 1e300)
    with suppress(OutOfTimeError):
        while True:
            flow, v = _by_simplex(reduced, flow, v, high, typical * PIVOT_TOLERANCE, deadline)
            paid = _costs_at(reduced, flow)
            if high >= highest or not (paid[(flow.rows < n) | (flow.cols < m)] > high).any():
                break
            deadline.check()
            # Once it exceeds any path of the costs under it, it may leap to the next cost.
            if high > 2.0 * (n + m) * positive.max(initial=0, where=positive <= high):
                high = positive.min(initial=highest, where=positive > high)
            high = min(RISE * high, highest)
    return flow, v


def _by_simplex(
    arcs: SparseCosts, flow: Flow, v: np.ndarray, high: float, tolerance: float, deadline: Deadline
) -> tuple[Flow, np.ndarray]:
    """With costs of at most `high`."""
    n, m = arcs.shape
    paid = np.minimum(_costs_at(arcs, flow), high) * ((flow.rows < n) | (flow.cols < m))
    tails, heads, costs = arcs.rows, arcs.cols, np.minimum(arcs.costs, high)
    if (flow.cols == m).any():  # Each node has an artificial arc, and so do those two nodes.
        tails, heads = np.r_[tails, :n, [n] * (m + 1)], np.r_[heads, [m] * n, : m + 1]
        heads, costs = heads.astype(np.int32), np.r_[costs, np.full(n + m, high), 0]
    basis = initial_basis(n + 1, *flow, paid, np.append(v, 0))
    while True:
        update_potentials(basis)
        reduced = costs - basis.potential.take(tails) + basis.potential[n + 1 :].take(heads)
        chosen = np.flatnonzero(reduced < -tolerance)
        chosen = chosen[np.argsort(reduced[chosen])]  # The steepest first.
        groups = tails[chosen].astype(np.int64), np.zeros(len(chosen)), np.arange(len(chosen) + 1)
        network = Network(n + 1, *groups, heads[chosen], costs[chosen])
        if not pivot_through(basis, network, tolerance, deadline):
            break
    return basic_flow(basis, n + 1), -basis.potential[n + 1 : n + 1 + m]


def _by_auction(
    arcs: auction.Adjacency, typical: float, mass: np.ndarray, deadline: Deadline
) -> tuple[Flow | None, np.ndarray]:
    """A nearly optimal matching and its v, or None if the bids find none."""
    matching, flow = auction.empty_matching(np.zeros(len(mass))), None
    steps = auction.falling_steps(FIRST_STEP * typical, LAST_STEP * typical)
    for _ in auction.phases(arcs, matching, steps, MOST_UPDATES, deadline):
        flow = Flow(np.arange(len(mass), dtype=np.int32), matching.partner.copy(), mass)
    return flow, matching.v


def _greedy_flow(arcs: auction.Adjacency, supply: np.ndarray, demand: np.ndarray) -> Flow:
    """What finds no room goes to the artificial column, or comes from the artificial row."""
    (n, m), left, room = (len(supply), len(demand)), supply.copy(), demand.copy()
    sent = _send_greedily(arcs, left, room)
    used, rows, cols = map(np.flatnonzero, (sent, left, room))
    tails = arcs.first_arc.searchsorted(used, "right") - 1
    return Flow(
        np.r_[tails, rows, [n] * (len(cols) + 1)].astype(np.int32),
        np.r_[arcs.ends[used], [m] * len(rows), cols, m].astype(np.int32),
        np.r_[sent[used], left[rows], room[cols], supply.sum() - left.sum() + 1],
    )


@kernel
def _send_greedily(arcs: auction.Adjacency, left: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Each arc's flow. A row fills its cheapest open columns, or any if it has very many."""
    sent = np.zeros(len(arcs.ends), np.int64)
    for row in range(len(left)):
        first, last = arcs.first_arc[row], arcs.first_arc[row + 1]
        while left[row] and first < last:
            best = first
            for arc in range(first, min(last, first + GROUP_ARCS)):
                is_better = not room[arcs.ends[best]] or arcs.costs[arc] < arcs.costs[best]
                best = arc if room[arcs.ends[arc]] and is_better else best
            amount = min(left[row], room[arcs.ends[best]])
            sent[best] += amount
            left[row] -= amount
            room[arcs.ends[best]] -= amount
            first += 0 if amount else GROUP_ARCS
    return sent


def _costs_at(arcs: SparseCosts, flow: Flow) -> np.ndarray:
    """Each entry's cost, which is infinite on an artificial arc."""
    keys, wanted = (rows.astype(np.int64) << 32 | cols for rows, cols, *_ in (arcs, flow))
    places = keys.searchsorted(wanted)
    return np.where(np.append(keys, -1)[places] == wanted, np.append(arcs.costs, 0)[places], np.inf)


def _stranded(flow: Flow, x: Masses, y: Masses) -> tuple[int, int] | None:
    """The artificial arc that carries most, unless that is no more than rounding leaves."""
    mass = flow.mass * ((flow.rows == len(x.mass)) != (flow.cols == len(y.mass)))
    if mass.max() <= DUST * len(mass) * x.mass.sum():
        return None
    return flow.rows[mass.argmax()], flow.cols[mass.argmax()]


def _cause(stranded: tuple[int, int], rows: np.ndarray, cols: np.ndarray) -> str:
    row, col = stranded
    if row < len(rows):
        return f"the columns that are open to row {rows[row]} cannot take all its mass"
    if col < len(cols):
        return f"the rows that are open to column {cols[col]} cannot fill it"
    return "they cannot carry so much mass"


def _highest_u(u: np.ndarray, flow: Flow, rows: np.ndarray, problem: Problem) -> float:
    """Where a share stays, a u above those of the rows that move would only lower the bound."""
    moving = flow.rows[(flow.rows < len(rows)) & (flow.cols < np.count_nonzero(problem.weights[1]))]
    return u[rows[moving]].max() if problem.marginals.mass < 1 and len(moving) else np.inf


def _dual_objective(potential: np.ndarray, side: Masses, problem: Problem) -> float:
    """One side's part."""
    moved = problem.marginals.mass
    largest = potential.max() if moved < 1 else 0.0
    return math.fsum(side.shares[: len(potential)] * (potential - largest)) + moved * largest

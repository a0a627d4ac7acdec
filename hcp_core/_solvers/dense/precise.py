"""The careful solver for a matrix: the network simplex with potentials of twice the digits.

A plan that pays 10¹⁸ somewhere has potentials that large, and float64 then cannot tell its cheap
pairs apart. Here a potential is a sum of two floats, with a bound on its error (Ogita, Rump and
Oishi, "Accurate sum and dot product", 2005). An arc enters only if its reduced cost is surely
negative, and the lower bound allows for every arc whose reduced cost may be.

It starts from the quick solver's plan. If that uses a forbidden pair, a problem with the costs 0
and 1 decides whether any plan avoids them all.
"""

import math

import numpy as np

from hcp_core._base.deadline import OutOfTimeError
from hcp_core._inputs.sparse import SparseCosts
from hcp_core._jit.decorators import helper, routine, widened
from hcp_core._jit.memory import is_set, writable
from hcp_core._solvers.dense.given import rounded_up
from hcp_core._solvers.dense.points import plan_cost
from hcp_core._solvers.dense.proof import DUAL, DUMMY, ENTRIES, PAIRS, PRIMAL, Proof
from hcp_core._solvers.dense.solution import as_solution, fill_in_strips, given_proof
from hcp_core._solvers.masses import Masses, Side, add_compensated, true_mass
from hcp_core._solvers.network_simplex import Basis, basic_flow, find_cycle, initial_basis, pivot
from hcp_core._solvers.problem import (
    DUST,
    FEASIBILITY_MARGIN,
    NO_PENALTIES,
    TRUSTED_COSTS,
    DirectSolution,
    InfeasibleError,
    Options,
    Problem,
)

Sum = tuple[float, float, float]  # Two floats, and a bound on what their sum leaves out.
LARGE_UNIT = 2.0**400  # For costs whose sums might overflow.


def solve_precisely(problem: Problem, options: Options) -> DirectSolution | None:
    """None if time runs out, or the costs of points leave the range of floats."""
    try:
        costs, unit = _with_dummies(problem, options)
        proof = _feasible_plan(problem, costs, options)
        size = _improve(problem, costs, proof, options)
    except OutOfTimeError:
        return None
    primal, dual = proof.objectives
    proof.objectives[DUAL] = rounded_up(dual, primal, size)
    for values in (proof.objectives, proof.u, proof.v):
        values *= unit
    if problem.matrix is None:
        rows, cols, mass = (
            part[: proof.counts[PAIRS]] for part in (proof.rows, proof.cols, proof.mass)
        )
        paid, (x, y) = unit * costs[rows, cols], map(writable, problem[:2])
        penalty = max(proof.objectives[PRIMAL] - mass @ paid, 0.0)
        if math.isnan(plan_cost(paid, mass, x, y, rows, cols, penalty)):
            return None
    return as_solution(proof, problem)


def _with_dummies(problem: Problem, options: Options) -> tuple[np.ndarray, float]:
    """The costs with a last row and column for the dummy nodes, and their unit."""
    costs = np.zeros((len(problem.x) + 1, len(problem.y) + 1))
    if problem.matrix is None:
        fill_in_strips(problem.cost, writable(problem.x), writable(problem.y), options, costs)
    elif isinstance(problem.matrix, SparseCosts):
        costs[:-1, :-1] = problem.matrix.to_dense()
    else:
        costs[:-1, :-1] = problem.matrix
    if problem.marginals.penalties is None:
        costs[DUMMY, DUMMY] = np.inf
    else:
        costs[:-1, DUMMY], costs[DUMMY, :-1] = problem.marginals.penalties
    if max(-costs.min(), costs.max(initial=0, where=costs < np.inf)) < TRUSTED_COSTS[1]:
        return costs, 1.0
    costs /= LARGE_UNIT
    return costs, LARGE_UNIT


def _feasible_plan(problem: Problem, costs: np.ndarray, options: Options) -> Proof:
    """A plan on whose forbidden pairs there is no more mass than rounding leaves."""
    mass, has_penalties = problem.marginals.mass, problem.marginals.penalties is not None

    def solved(values: np.ndarray, high: float) -> tuple[Proof, np.ndarray]:
        # The last row and column count as weightless points, so that the costs need no copy.
        x, y = (
            Side(np.append(weights, 0), penalties.astype(float) if has_penalties else NO_PENALTIES)
            for weights, penalties in zip(problem.weights, (values[:, -1], values[-1]), strict=True)
        )
        proof = given_proof(values, (x, y), mass, high, options)
        proof = proof._replace(u=proof.u[:-1], v=proof.v[:-1])
        options.deadline.check()
        count = proof.counts[ENTRIES]
        rows, cols, moved = proof.rows[:count], proof.cols[:count], proof.mass[:count]
        return proof, moved * (np.isinf(costs[rows, cols]) & (moved > DUST * count))

    # No path has more arcs than this, so no detour can cost as much.
    proof, forbidden = solved(costs, 2.0 * sum(costs.shape))
    if forbidden.any():
        proof, forbidden = solved(np.isinf(costs), 1.0)
    if forbidden.any():
        row, col = proof.rows[forbidden.argmax()], proof.cols[forbidden.argmax()]
        raise InfeasibleError(
            f"no plan avoids the infinite costs: {_cause(problem, costs, row, col)}"
        )
    return proof


def _cause(problem: Problem, costs: np.ndarray, row: int, col: int) -> str:
    rows, cols = map(np.flatnonzero, problem.weights)
    if row != DUMMY and np.isinf(costs[row, cols]).all():
        return f"every pair in row {row} is forbidden"
    if col != DUMMY and np.isinf(costs[rows, col]).all():
        return f"every pair in column {col} is forbidden"
    if row != DUMMY:
        return f"the columns that are open to row {row} cannot take all its mass"
    return f"the rows that are open to column {col} cannot fill it"


def _improve(problem: Problem, costs: np.ndarray, proof: Proof, options: Options) -> float:
    """Make the proof optimal, in place. Returns the size of the terms of its plan's cost."""
    (n, m), count = costs.shape, proof.counts[ENTRIES]
    rows, cols, flow = proof.rows[:count] % n, proof.cols[:count] % m, proof.flow[:count]
    if problem.marginals.penalties is not None and count == proof.counts[PAIRS]:
        # Nothing could stay, so the dummy nodes were left out.
        rows, cols, flow = (
            np.r_[rows, np.int32(n - 1)],
            np.r_[cols, np.int32(m - 1)],
            np.r_[flow, 1],
        )
    rows, cols, flow = (part[costs[rows, cols] < np.inf] for part in (rows, cols, flow))
    x, y = _masses(problem, rows, flow, n, 0), _masses(problem, cols, flow, m, 1)
    basis = initial_basis(n, rows, cols, flow, costs[rows, cols], np.zeros(m))
    sums, shortfalls = np.zeros((n + m + 1, 3)), np.zeros(n)
    ends = np.flatnonzero(x.mass), np.flatnonzero(y.mass)
    options.deadline.run(lambda alarm: _pivot(basis, costs, *ends, sums, shortfalls, alarm), False)
    options.deadline.check()

    rows, cols, flow = basic_flow(basis, n)
    is_pair = (rows < n - 1) & (cols < m - 1)
    rows, cols, flow = (np.append(part[is_pair], part[~is_pair]) for part in (rows, cols, flow))
    mass = true_mass(rows, cols, flow, x, y)
    paid, count = mass * costs[rows, cols], len(mass)
    proof.rows[:count], proof.cols[:count], proof.mass[:count] = rows, cols, mass
    proof.counts[:] = is_pair.sum(), count, True
    primal = math.fsum(paid)
    proof.objectives[:] = primal, primal - x.shares @ shortfalls

    # Penalties count from the dummy column's potential. Else any that is typical will do.
    typical = ends[1][np.argsort(sums[n + ends[1], 0])[len(ends[1]) // 2]]
    origin = sums[n + (typical if problem.marginals.penalties is None else m - 1)]
    potentials = (sums[:, 0] - origin[0]) + (sums[:, 1] - origin[1])
    margins = FEASIBILITY_MARGIN * abs(potentials) + sums[:, 2] + origin[2]
    u, v = (potentials - margins)[:n] - shortfalls, (-potentials - margins)[n:-1]
    proof.u[:], proof.v[:] = np.where(x.mass, u, np.nan)[:-1], np.where(y.mass, v, np.nan)[:-1]
    return float(abs(paid).sum())


def _masses(problem: Problem, ends: np.ndarray, flow: np.ndarray, count: int, side: int) -> Masses:
    """Of one side's points and its dummy node, from the flow that ends at each."""
    mass, weights = np.zeros(count, np.int64), problem.weights[side]
    np.add.at(mass, ends, flow)
    shares = weights if problem.marginals.penalties else weights / math.fsum(weights)
    return Masses(mass, np.append(shares, mass[-1] / mass[:-1].sum() * shares.sum()))


@routine
def _pivot(
    basis: Basis,
    costs: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    sums: np.ndarray,
    shortfalls: np.ndarray,
    alarm: np.ndarray,
) -> None:
    """Row after row, until none has an entering arc. A shortfall bounds a row's violations."""
    n, now, place, quiet = len(costs), 1, 0, 0
    while quiet < len(rows) and not is_set(alarm):
        row, place = rows[place], (place + 1) % len(rows)
        u = _potential(basis, sums, row, now)
        entering, least, shortfalls[row] = DUMMY, 0.0, 0.0
        for col in cols:
            high, low, error = _potential(basis, sums, n + col, now)
            if costs[row, col] < np.inf:
                total = _plus(_plus((high, low, error + u[2]), -u[0]), costs[row, col])
                high, low, error = _plus(total, -u[1])
                shortfalls[row] = max(shortfalls[row], 2 * error - (high + low))
                if high + low + 2 * error < least:
                    entering, least = col, high + low + 2 * error
        quiet = quiet + 1 if entering == DUMMY else 0
        if entering != DUMMY:
            pivot(basis, find_cycle(basis, row, n + entering, costs[row, entering])[0])
            now += 1


@helper
def _potential(basis: Basis, sums: np.ndarray, node: int, now: int) -> Sum:
    """Summed down from the nearest ancestor whose potential is fresh."""
    count = 0
    while basis.computed[node] < now:
        basis.paths[0, count], basis.computed[node] = node, now
        node, count = widened(basis.nodes[node].parent), count + 1
    total = sums[node, 0], sums[node, 1], sums[node, 2]
    for place in range(count - 1, -1, -1):
        below = basis.paths[0, place]
        total = _plus(total, basis.nodes[below].step)
        sums[below, 0], sums[below, 1], sums[below, 2] = total
    return total


@helper
def _plus(total: Sum, term: float) -> Sum:
    high, rest = add_compensated(total[0], 0.0, term)
    low, lost = add_compensated(total[1], 0.0, rest)
    return high, low, total[2] + abs(lost)

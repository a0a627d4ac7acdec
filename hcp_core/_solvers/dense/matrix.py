"""From a matrix of costs to an optimal plan, and to potentials that prove it so."""

import numpy as np

from hcp_core._jit.decorators import bundling, helper, kernel, part, routine
from hcp_core._jit.memory import is_set
from hcp_core._solvers.choice import AUCTION_FROM, TALL_FROM, TALL_ROWS, TIES_FROM, WIDE_FROM
from hcp_core._solvers.dense.bidding import improve_potentials
from hcp_core._solvers.dense.candidates import no_flow, optimal_flow
from hcp_core._solvers.dense.proof import DUMMY, ENTRIES, IS_SHARP, PAIRS, Proof, empty_proof
from hcp_core._solvers.dense.reduction import cut_off, reduce_costs
from hcp_core._solvers.dense.scans import first_potentials, least_value
from hcp_core._solvers.dense.shortest_paths import UNMATCHED, optimal_matching
from hcp_core._solvers.dense.tall import first_flow
from hcp_core._solvers.dense.ties import has_many_ties
from hcp_core._solvers.masses import Masses, Moved, Side, masses_as_given, true_mass, whole_masses
from hcp_core._solvers.network_simplex import Flow
from hcp_core._solvers.problem import FEASIBILITY_MARGIN, ROUNDING_GAP

MOST_PHASES, TIED_PHASES = 24, 4  # Of the auction. With many ties it only starts the simplex.
# Of a forbidden pair, over the largest other. It mostly suffices, and blurs little.
HIGH_COST = 8.0
HEADROOM = 100  # A further solve cuts the costs off at this multiple of the plan's dearest.
BLURRED = 1e-8  # A cost under this share of the largest potential has lost half of its digits.
MOSTLY_SHARP = 0.05  # So many of a plan's pairs may be that cheap by chance.


@routine
def is_transposed(x: Side, y: Side) -> bool:
    """Whether y should be the rows: shortest paths want few rows, and the simplex many."""
    if len(x.penalties) and _are_all(x.weights, x.weights[0]) and _are_all(y.weights, x.weights[0]):
        if len(x.weights) == len(y.weights):  # The rows are then those that must be matched.
            return y.penalties[0] > x.penalties[0]
        return len(y.weights) < len(x.weights)
    return len(y.weights) > len(x.weights)


@bundling
def solve_matrix(
    costs: np.ndarray, x: Side, y: Side, moved: Moved, high: float, alarm: np.ndarray
) -> Proof:
    """Optimal transport between two sides of positive weight, without its objectives.

    `costs` is their `empty_matrix` with the costs in its corner, and is changed. A forbidden pair
    counts as `high` times the range of the others. There are no entries if the weights cannot be
    taken as they are given.
    """
    proof = empty_proof(len(x.weights), len(y.weights))
    _solve_into(costs, x, y, moved, high, alarm, proof)
    return proof


@kernel
def _solve_into(
    costs: np.ndarray, x: Side, y: Side, moved: Moved, high: float, alarm: np.ndarray, proof: Proof
) -> None:
    n, m = len(x.weights), len(y.weights)
    has_penalties, highest_v = len(x.penalties) > 0, y.penalties
    if has_penalties:
        supply, demand, is_usable = masses_as_given(x, y)
        if not is_usable:
            return
        if _are_all(x.penalties, np.inf) and supply.mass.sum() == demand.mass.sum():
            # Nothing can stay, and the solvers of balanced problems are quicker.
            x, y = Side(x.weights, x.penalties[:0]), Side(y.weights, y.penalties[:0])
            has_penalties = False
        else:  # One point's mass more keeps the arc between the dummy nodes in every basis.
            more, share = supply.mass[0], supply.shares[0]
            supply, demand = (
                _with_dummy(supply, demand.mass.sum() + more, demand.shares.sum() + share),
                _with_dummy(demand, supply.mass.sum() + more, supply.shares.sum() + share),
            )
    else:
        supply, demand, unmatched = whole_masses(x.weights, y.weights, moved)
        if unmatched:
            supply = _with_dummy(supply, unmatched, 1 - moved.share)
            demand = _with_dummy(demand, unmatched, 1 - moved.share)
    costs, least = costs[: len(supply.mass)], np.empty(len(supply.mass))
    u, highest = np.empty(len(costs)), reduce_costs(costs, x, y, high, least)
    plan = no_flow()
    while True:
        plan, v = _optimal_plan(costs, supply.mass, demand.mass, n, has_penalties, plan, alarm)
        rows, cols, flow = plan
        mass = true_mass(rows, cols, flow, supply, demand)
        _recentre(v[: len(demand.mass)], demand.shares[:m], has_penalties, highest_v)
        for row in range(len(u)):
            u[row] = least_value(costs[row], v)
        dearest, is_proved, is_sharp = _judge(costs, least, rows, cols, mass, u, v, n, m)
        if proof.counts[ENTRIES] and (dearest >= highest or is_set(alarm)):
            return
        _write_entries(rows, cols, flow, mass, proof)
        # If each row goes where it is cheapest, zeros prove that, and they have no rounding error.
        _write_potentials(
            u, v, 1.0 if dearest or _any_negative(highest_v) else 0.0, least, highest_v, proof
        )
        proof.counts[IS_SHARP] = is_sharp or not dearest
        if (is_proved and is_sharp) or not 0 < 2 * HEADROOM * dearest < highest or is_set(alarm):
            return
        # Costs far above the plan's have made the potentials so large that rounding blurs them.
        highest = HEADROOM * dearest
        cut_off(costs, len(demand.mass), highest)
        if len(costs) > n and not has_penalties:
            costs[n, m] = np.inf


@part
def _optimal_plan(
    costs: np.ndarray,
    supply: np.ndarray,
    demand: np.ndarray,
    n: int,
    has_penalties: bool,
    start: Flow,
    alarm: np.ndarray,
) -> tuple[Flow, np.ndarray]:
    """The plan and v, for n real rows. The simplex takes the `start`, if that has entries."""
    m = len(demand) - (len(supply) - n)
    is_assignment = _are_all(supply[:n], supply[0]) and _are_all(demand[:m], supply[0])
    partner, v = np.empty(0, np.int32), np.zeros(costs.shape[1])
    if is_assignment and has_penalties and n <= m:
        for col in range(m):
            v[col] = costs[n, col] - costs[n, m]
        partner = optimal_matching(costs[:n], m, costs[:n, m].copy(), v, m < WIDE_FROM * n, alarm)
    if not len(partner):
        v = first_potentials(costs, len(demand))
        if is_assignment and n == len(supply):
            is_tied = n >= AUCTION_FROM and has_many_ties(costs, v)
            if n >= (TIES_FROM if is_tied else AUCTION_FROM):
                improve_potentials(costs, v, TIED_PHASES if is_tied else MOST_PHASES, alarm)
            if not is_tied or n < TIES_FROM:
                partner = optimal_matching(costs, m, np.full(n, np.inf), v, True, alarm)
    if len(partner):
        plan = _matching_entries(partner, m, supply[0], has_penalties)
    else:
        is_tall = n >= TALL_ROWS and n >= TALL_FROM * m and not len(start.mass)
        first = first_flow(costs, supply, demand, v, alarm) if is_tall else start
        plan = optimal_flow(costs, supply, demand, v, first, alarm)
    return plan, v


@part
def _matching_entries(partner: np.ndarray, m: int, unit: int, has_dummies: bool) -> Flow:
    n = count = len(partner)
    rows, cols = np.full(n + m + 1, n, np.int32), np.full(n + m + 1, m, np.int32)
    flow, is_free = np.full(n + m + 1, unit), np.ones(m + 1, np.bool_)
    for row in range(n):
        col = m if partner[row] == UNMATCHED else partner[row]
        rows[row], cols[row], is_free[col] = row, col, False
    if has_dummies:
        for col in range(m):
            cols[count] = col
            count += is_free[col]
        cols[count], flow[count], count = m, unit * (m - (count - n) + 1), count + 1
    return Flow(rows[:count], cols[:count], flow[:count])


@part
def _with_dummy(masses: Masses, mass: int, share: float) -> Masses:
    count = len(masses.mass)
    longer = Masses(np.empty(count + 1, np.int64), np.empty(count + 1))
    for point in range(count):
        longer.mass[point], longer.shares[point] = masses.mass[point], masses.shares[point]
    longer.mass[count], longer.shares[count] = mass, share
    return longer


@helper
def _recentre(v: np.ndarray, shares: np.ndarray, has_dummy: bool, highest_v: np.ndarray) -> None:
    """Take the mean off v, since its size costs digits. Penalties count from the dummy's."""
    centre, total = v[-1], 0.0
    if not has_dummy:
        centre = 0.0
        for col in range(len(shares)):
            centre, total = centre + shares[col] * v[col], total + shares[col]
        centre /= total
        for col in range(len(highest_v)):
            centre = max(centre, v[col] - highest_v[col])
    for col in range(len(v)):
        v[col] -= centre


@helper
def _judge(
    costs: np.ndarray,
    least: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    mass: np.ndarray,
    u: np.ndarray,
    v: np.ndarray,
    n: int,
    m: int,
) -> tuple[float, bool, bool]:
    """The plan's dearest cost, whether its gap is closed, and whether its pairs are resolved."""
    dearest = largest = gap = size = 0.0
    for entry in range(len(mass)):
        row, col = rows[entry], cols[entry]
        cost, terms = costs[row, col], abs(u[row]) + abs(v[col])
        margin = FEASIBILITY_MARGIN * terms if row < n and col < m else 0.0
        gap += mass[entry] * (cost - v[col] - u[row] + margin)
        size += mass[entry] * (cost + abs(least[row]))
        dearest, largest = max(dearest, cost), max(largest, terms)
    pairs = blurred = 0
    for entry in range(len(mass)):
        row, col = rows[entry], cols[entry]
        if row < n and col < m:
            pairs += 1
            blurred += 0 < abs(costs[row, col] + least[row]) < BLURRED * largest
    return dearest, gap <= ROUNDING_GAP / 100 * size, blurred <= MOSTLY_SHARP * pairs


@helper
def _write_entries(
    rows: np.ndarray, cols: np.ndarray, flow: np.ndarray, mass: np.ndarray, proof: Proof
) -> None:
    n, m, first, last = len(proof.u), len(proof.v), 0, len(mass)
    for entry in range(len(mass)):
        row, col = rows[entry], cols[entry]
        if row < n and col < m:
            place, first = first, first + 1
        else:
            place = last = last - 1
        proof.rows[place], proof.cols[place] = row if row < n else DUMMY, col if col < m else DUMMY
        proof.flow[place], proof.mass[place] = flow[entry], mass[entry]
    proof.counts[PAIRS], proof.counts[ENTRIES] = first, len(mass)


@helper
def _write_potentials(
    u: np.ndarray,
    v: np.ndarray,
    scale: float,
    least: np.ndarray,
    y_penalties: np.ndarray,
    proof: Proof,
) -> None:
    """Those of the costs as they were, lowered by a margin for rounding."""
    for row in range(len(proof.u)):
        margin = FEASIBILITY_MARGIN * (abs(least[row]) + abs(scale * u[row]))
        proof.u[row] = least[row] + scale * u[row] - margin
    for col in range(len(proof.v)):
        proof.v[col] = scale * (v[col] - FEASIBILITY_MARGIN * abs(v[col]))
    for col in range(len(y_penalties)):
        proof.v[col] = min(proof.v[col], y_penalties[col])


@helper
def _any_negative(values: np.ndarray) -> bool:
    count = 0
    for point in range(len(values)):
        count += values[point] < 0
    return count > 0


@helper
def _are_all(values: np.ndarray, value: float) -> bool:
    differing = 0
    for point in range(len(values)):
        differing += values[point] != value
    return not differing

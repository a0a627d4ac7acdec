"""Transport on a line in which some mass stays behind.

Between points of one mass, the best plan of k + 1 pairs moves the points of the best plan of k and
two more. Those two are neighbours among the points that stayed, and all between them are paired
anew in order (Chapel and Tavenard, "One for all and all for one: efficient computation of partial
Wasserstein distances on the line", 2025). So a heap of such neighbours gives the pairs one by one.

Ours takes any p, and so sums each such chain's costs. Other weights are cut into equal units, which
decide how much of each point moves. The units get finer until the bounds meet.
"""

import heapq
import math
from functools import partial

import numpy as np

from hcp_core._costs.minkowski import power
from hcp_core._jit.decorators import kernel, summing
from hcp_core._jit.memory import is_set
from hcp_core._solvers.monotone.line import (
    Sorted,
    line_c_transform,
    line_plan_cost,
    sorted_c_transform,
    sorted_sample,
    staircase,
)
from hcp_core._solvers.problem import (
    FEASIBILITY_MARGIN,
    ROUNDING_GAP,
    DirectSolution,
    Options,
    Potentials,
    Problem,
    at_rows,
    distance_bounds,
)

FIRST_UNITS, GROWTH, UNITS_A_POINT = 4096, 4, 16
NEVER = 2**62


def solve_partly_on_line(problem: Problem, options: Options) -> DirectSolution | None:
    """Each side has one finite penalty, or none. None if a cost is out of range, or time is up."""
    problem = problem.in_float64()
    x, y = map(sorted_sample, problem[:2], problem.weights, (True, True))
    if problem.marginals.penalties is None:
        x, y = (_normalised(side) for side in (x, y))
    allowed, best = max(options.tol, ROUNDING_GAP / problem.cost.p), None
    units = _units(np.asarray(x.weights), np.asarray(y.weights))
    for unit in units:
        if (solution := _solve_in_units(x, y, unit, problem, options)) is None:
            break
        best = solution
        # Once the units are lighter than the points, the gap shrinks only as fast as they do.
        is_fine = unit < np.mean(np.asarray(x.weights)) / 2
        is_hopeless = is_fine and best.upper > best.lower * (1 + 3 * allowed * unit / units[-1])
        if is_hopeless or best.upper <= best.lower * (1 + allowed):
            break
    return best


def _normalised(side: Sorted) -> Sorted:
    weights = np.asarray(side.weights)
    weights = weights / weights.max()  # Or their sum might overflow.
    return side._replace(weights=weights / weights.sum())


def _units(a: np.ndarray, b: np.ndarray) -> list[float]:
    """From coarse to fine. If all points weigh the same, the last is that weight."""
    is_even, points = np.ptp(np.append(a, b)) == 0, max(len(a), len(b))
    most = points // GROWTH if is_even else UNITS_A_POINT * points
    counts = (FIRST_UNITS * GROWTH**level for level in range(20))
    units = [max(a.sum(), b.sum()) / count for count in counts if count <= most]
    return [*units, a[0]] if is_even else units


def _solve_in_units(
    x: Sorted, y: Sorted, unit: float, problem: Problem, options: Options
) -> DirectSolution | None:
    (mass, penalties), p = problem.marginals, problem.cost.p
    a, b = np.asarray(x.weights), np.asarray(y.weights)
    x_edges, y_edges = (_edges(weights, unit) for weights in (a, b))
    sources, targets = _unit_places(x.places, x_edges), _unit_places(y.places, y_edges)
    steps, limit = float(min(len(sources), len(targets))), math.inf
    if penalties is None:
        steps = round(mass * steps) if abs(math.remainder(mass * steps, 1)) < 1e-9 else mass * steps
    else:
        x_penalty, y_penalty = (float(side[0]) for side in penalties)
        limit = x_penalty + y_penalty
    turns = np.full(len(sources) + len(targets), NEVER)
    order = np.argsort(np.append(sources, targets), stable=True)
    grow = partial(_grow, sources, targets, order, p, math.ceil(steps), limit, turns)
    if not (marginal := options.deadline.run(grow, is_short=len(turns) < 2000)) < math.inf:
        return None
    x_shares, y_shares = np.split((steps - turns.astype(float)).clip(0, 1), [len(sources)])
    x_moved, y_moved = _moved(x_shares, x_edges), _moved(y_shares, y_edges)
    if not (x_moved.any() and y_moved.any()):
        return None

    x_kept, y_kept = np.flatnonzero(x_moved), np.flatnonzero(y_moved)
    moving = (
        Sorted(side.places[kept], moved[kept] / moved.max(), side.rows[kept])
        for side, moved, kept in ((x, x_moved, x_kept), (y, y_moved, y_kept))
    )
    (rows, cols, shares), *_ = staircase(left := next(moving), right := next(moving))
    total = mass if penalties is None else unit * float(x_shares.sum())
    costs = np.empty(len(shares))
    primal = total * line_plan_cost(left.places, right.places, rows, cols, shares, p, costs)
    if math.isnan(primal):
        return None

    highest = marginal if penalties is None else limit
    unit_u = _unit_potentials(sources, targets, x_shares > 0, y_shares > 0, highest, p)
    u, v = _feasible(x.places, y.places, sources, unit_u, highest, p)
    if penalties is None:
        dual = float((a * (u - u.max())).sum() + (b * (v - v.max())).sum())
        dual += mass * (u.max() + v.max())
    else:
        margin = FEASIBILITY_MARGIN * limit
        u, v = u - y_penalty - margin, v + y_penalty - margin
        dual = float((a * u).sum() + (b * v).sum())
        primal += x_penalty * max(a.sum() - total, 0) + y_penalty * max(b.sum() - total, 0)
    if not dual > 0:
        u, v = 0 * u, 0 * v
    entries = left.rows[rows], right.rows[cols], total * shares
    proven = at_rows(u, x.rows, len(problem.x)), at_rows(v, y.rows, len(problem.y))
    lower, upper = distance_bounds(dual, primal, p)
    return DirectSolution(lower, upper, entries, proven, problem, line_c_transform)


def _edges(weights: np.ndarray, unit: float) -> np.ndarray:
    """(n + 1,) the mass before each point, in units."""
    return np.append(0, (weights / unit).cumsum())


def _unit_places(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of each whole unit's middle."""
    return places[edges.searchsorted(np.arange(int(edges[-1] + 1e-6)) + 0.5) - 1]


def _moved(shares: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """How many units of each point move, if these `shares` of the units do."""
    return np.diff(np.interp(edges, np.arange(len(shares) + 1), np.append(0, shares.cumsum())))


def _unit_potentials(
    x: np.ndarray, y: np.ndarray, x_moves: np.ndarray, y_moves: np.ndarray, highest: float, p: float
) -> np.ndarray:
    """The largest optimal u, where a source that stays has u = `highest` and a target v = 0.

    By the Monge property, a pair's u is bound only by the pairs next to it and by the targets that
    stay.
    """
    sources, targets, staying = x[x_moves], y[y_moves], y[~y_moves]
    costs, u = abs(sources - targets) ** p, np.full(len(sources), highest)
    if len(staying):
        u = np.minimum(u, sorted_c_transform(sources, staying, np.zeros(len(staying)), p))
    for way in (slice(None), slice(None, None, -1)):
        rises = abs(sources[way][1:] - targets[way][:-1]) ** p - costs[way][:-1]
        climbed = np.append(0, np.minimum(rises, highest).cumsum())
        u[way] = np.minimum.accumulate(u[way] - climbed) + climbed
    potentials = np.full(len(x), highest)
    potentials[x_moves] = u
    return potentials


def _feasible(
    x: np.ndarray, y: np.ndarray, sources: np.ndarray, unit_u: np.ndarray, highest: float, p: float
) -> Potentials:
    v = np.minimum(sorted_c_transform(y, sources, unit_u, p), 0)
    return np.minimum(sorted_c_transform(x, y, v, p), highest), v


@kernel
def _grow(
    x: np.ndarray,
    y: np.ndarray,
    order: np.ndarray,
    p: float,
    steps: int,
    limit: float,
    turns: np.ndarray,
    alarm: np.ndarray,
) -> float:
    """Add up to `steps` pairs that raise the cost by less than `limit`, and note each one's turn.

    `order` sorts x and y together. Returns the last pair's rise, or infinity after the alarm.
    """
    n, count = len(x), len(order)
    x_before = np.zeros(count + 1, np.int64)
    for place in range(count):
        x_before[place + 1] = x_before[place] + (order[place] < n)
    # The points that stay form a linked list. `inside` is the cost between one and the next.
    before, after, inside = np.arange(-1, count), np.arange(1, count + 1), np.zeros(count + 1)
    heap, rise, turn = [(0.0, 0, 0, 0.0)][:0], 0.0, 0
    first = last = count - 1
    while turn < steps:
        # At the start all neighbours are new, and after that the two around the last pair.
        for left in range(0 if not turn else max(first, 0), min(first + 1, count - 1)):
            last = after[left]
            if last < count and (order[left] < n) != (order[last] < n):
                rows = slice(x_before[left], x_before[last + 1])
                cols = slice(left - x_before[left], last + 1 - x_before[last + 1])
                cost = _chain_cost(x[rows], y[cols], p)
                heapq.heappush(heap, (cost - inside[left], left, last, cost))
        while True:
            next_rise, left, last, cost = heapq.heappop(heap)
            if turns[order[left]] == NEVER and after[left] == last:
                break
        if is_set(alarm) or not next_rise < np.inf:
            return np.inf
        if next_rise >= limit:
            break
        turns[order[left]] = turns[order[last]] = turn
        rise, turn, first = max(rise, next_rise), turn + 1, before[left]
        before[after[last]] = first
        if first >= 0:
            after[first], inside[first] = after[last], inside[first] + cost + inside[last]
    return rise


@summing
def _chain_cost(x: np.ndarray, y: np.ndarray, p: float) -> float:
    """The first two loops vectorise."""
    total = 0.0
    if p == 1:
        for pair in range(len(x)):
            total += abs(x[pair] - y[pair])
    elif p == 2:
        for pair in range(len(x)):
            total += (x[pair] - y[pair]) * (x[pair] - y[pair])
    else:
        for pair in range(len(x)):
            total += power(abs(x[pair] - y[pair]), p)
    return total

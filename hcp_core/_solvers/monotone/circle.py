"""Optimal transport on a circle: the sorted plan, with one sample's mass turned by the best amount.

Unrolled onto a line, the cost is convex in that turn (Delon, Salomon and Sobolevski, "Fast
transport optimization for Monge costs on the circle", 2010). Ours bisects on whole-numbered masses,
so it ends at the exact optimum. The slopes on both sides of it mix into the dual potentials.
"""

import math

import numpy as np

from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._costs.minkowski import power
from hcp_core._costs.periodic import Periodic
from hcp_core._jit.decorators import inner
from hcp_core._solvers.dense.points import plan_cost
from hcp_core._solvers.masses import moved_share, true_mass, whole_masses
from hcp_core._solvers.monotone.line import cost_change, line_c_transform, sorted_sample
from hcp_core._solvers.monotone.north_west import north_west_plan
from hcp_core._solvers.problem import DirectSolution, Options, Problem, at_rows, distance_bounds


def solve_on_circle(problem: Problem, options: Options) -> DirectSolution | None:
    """The optimal plan for one periodic coordinate. None if a cost is out of range."""
    problem, cost = problem.in_float64(), problem.cost
    x, y = sorted_sample(problem.x, problem.a, True), sorted_sample(problem.y, problem.b, True)
    a, b = (np.ones(len(side.rows)) if side.weights is None else side.weights for side in (x, y))
    x_masses, y_masses, _ = whole_masses(a, b, moved_share(1.0))
    ends = x_masses.mass.cumsum(), y_masses.mass.cumsum()
    turn, v = _best_turn((x.places, y.places, *ends, _period(cost), cost.p))
    rows, cols, whole = _turned_plan(x_masses.mass, y_masses.mass, turn)
    mass = true_mass(rows, cols, whole, x_masses, y_masses)
    source, target = x.places[:, None], y.places[:, None]
    costs = pair_costs(cost, source, target, rows, cols)
    primal = plan_cost(costs, mass, source, target, rows, cols, 0.0)
    if math.isnan(primal):
        return None
    u = _c_transform(cost, source, target, v)
    dual = float((x_masses.shares * u).sum() + (y_masses.shares * v).sum())
    lower, upper = distance_bounds(dual, primal, cost.p)
    if not lower:  # Zeros prove that much.
        u, v = np.zeros(len(u)), np.zeros(len(v))
    potentials = at_rows(u, x.rows, len(problem.x)), at_rows(v, y.rows, len(problem.y))
    entries = x.rows[rows], y.rows[cols], mass
    return DirectSolution(lower, upper, entries, potentials, problem, _c_transform)


Circles = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, float]  # As `_rises` begins.


def _best_turn(circles: Circles) -> tuple[int, np.ndarray]:
    """The least turn from which the cost rises, and the optimal v."""
    y_ends = circles[3]
    falling, rising = -2 * int(y_ends[-1]), 2 * int(y_ends[-1])
    before, after = np.empty((2, len(y_ends)))
    while rising - falling > 1:
        middle = (falling + rising) // 2
        if _rises(*circles, middle, after) < 0:
            falling = middle
        else:
            rising = middle
    fall, rise = _rises(*circles, falling, before), _rises(*circles, rising, after)
    share = rise / (rise - fall) if rise > fall else 0.0  # This mix comes full circle at 0.
    v = np.append(0, (share * before + (1 - share) * after)[:-1].cumsum())
    return rising, v - np.median(v)


@inner
def _rises(
    x: np.ndarray,
    y: np.ndarray,
    x_ends: np.ndarray,
    y_ends: np.ndarray,
    period: float,
    p: float,
    turn: int,
    rises: np.ndarray,
) -> float:
    """What one more unit of turn adds to the cost: each y hands one unit on to the next y."""
    total, row, slope = x_ends[-1], 0, 0.0
    laps = (y_ends[0] - 1 - turn) // total
    for col in range(len(y)):
        unit = y_ends[col] - 1 - turn - laps * total
        if unit >= total:
            laps, unit, row = laps + 1, unit - total, 0
        while x_ends[row] <= unit:
            row += 1
        gap = y[col] - (x[row] + laps * period)
        step = y[col + 1] - y[col] if col + 1 < len(y) else y[0] + period - y[col]
        rises[col] = cost_change(gap, step, power(abs(gap), p), p)[0]
        slope += rises[col]
    return slope


def _turned_plan(x_mass: np.ndarray, y_mass: np.ndarray, turn: int) -> tuple[np.ndarray, ...]:
    """The slope changes where an x and a y end together, so the plan can begin there."""
    x_ends = x_mass.cumsum()
    y_ends = (y_mass.cumsum() - turn - 1) % x_ends[-1] + 1
    last_rows = x_ends.searchsorted(y_ends)
    last_col = int((x_ends[last_rows] == y_ends).argmax())
    rows = np.roll(np.arange(len(x_mass), dtype=np.int32), -1 - last_rows[last_col])
    cols = np.roll(np.arange(len(y_mass), dtype=np.int32), -1 - last_col)
    row_ranks, col_ranks, mass = north_west_plan(x_mass[rows].cumsum(), y_mass[cols].cumsum())
    return rows[row_ranks], cols[col_ranks], mass


def _period(cost: Cost) -> float:
    assert isinstance(cost, Periodic)
    return 2 * float(cost.halves[0])


def _c_transform(cost: Cost, x: np.ndarray, y: np.ndarray, v: np.ndarray) -> np.ndarray:
    """On the line, with y's images on both sides of it."""
    images = np.concatenate([y - _period(cost), y, y + _period(cost)])
    return line_c_transform(cost, x, images, np.tile(v, 3))

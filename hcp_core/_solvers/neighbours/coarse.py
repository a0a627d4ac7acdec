"""A tight lower bound on W in few dimensions: the first step of a multiscale solve.

Runs of points along the Hilbert curve are merged, and the small problem is solved exactly. Its dual
potentials are prolongated to all points by c-transforms, which makes them feasible for the full
problem. So their objective is a lower bound, however rough the small problem was.
"""

import numpy as np

from hcp_core._costs.contract import Block, Cost, block_costs
from hcp_core._jit.decorators import kernel, part
from hcp_core._jit.lanes import LANES
from hcp_core._jit.vectors import filled, load, minimum, minus, padded, store
from hcp_core._solvers.dense.proof import empty_proof
from hcp_core._solvers.dense.scans import least_value
from hcp_core._solvers.dense.small import solve_small
from hcp_core._solvers.masses import Moved, Side
from hcp_core._solvers.neighbours.duals import dual_distance, weighted_mean

RUN = 4  # Points merged into one. Longer runs rule out too few samples, shorter ones cost too much.
FEWEST_POINTS = 32  # A smaller problem is as quickly solved.
MOST_PAIRS = 3000**2  # Beyond it, the solver's own first bounds come sooner than a look at all.


@kernel
def coarse_distance(
    cost: Cost,
    p: float,
    x: np.ndarray,
    y: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    ignores_shifts: bool,
) -> float:
    """A lower bound for samples in curve order with positive weights. x should be the larger."""
    (few_x, few_a), (few_y, few_b) = _merged(x, a), _merged(y, b)
    alarm = np.zeros(1, np.uint8)
    sides, proof = (
        (Side(few_a, np.empty(0)), Side(few_b, np.empty(0))),
        empty_proof(len(few_a), len(few_b)),
    )
    proof.u[:] = 0  # They stay so if the solver fails, and any are right.
    no_product = np.empty((0, 0)), 0.0
    solve_small(cost, few_x, few_y, no_product, sides, Moved(1.0, 1), ignores_shifts, alarm, proof)

    m = len(y)
    block = Block(y, np.empty((y.shape[1], m)), np.full(m, np.inf))
    for col in range(m):
        for axis in range(y.shape[1]):
            block.transposed[axis, col] = y[col, axis]
    guess = _c_transforms(cost, few_x, block, proof.u, np.empty(0))
    guess[m:] = 0.0
    u = np.empty(len(x))
    v = _c_transforms(cost, x, block, u, guess)
    return dual_distance(weighted_mean(u, a), weighted_mean(v, b), p)


@kernel
def _c_transforms(
    cost: Cost, x: np.ndarray, block: Block, u: np.ndarray, guess: np.ndarray
) -> np.ndarray:
    """The padded c-transform of `u`, which first becomes that of `guess` unless that is empty.

    Both take one pass, since the costs are not stored.
    """
    m = len(block.points)
    costs, v, no_bounds = np.full(padded(m), np.inf), np.full(padded(m), np.inf), np.zeros(m)
    unpadded = costs[:m]
    for row in range(len(x)):
        block_costs(cost, block, no_bounds, x, row, unpadded)
        if len(guess):
            u[row] = least_value(costs, guess)
        potential = filled(u[row])
        for start in range(0, len(v), LANES):
            store(v, start, minimum(minus(load(costs, start), potential), load(v, start)))
    return v


@part
def _merged(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the weight of each run."""
    count = (len(points) + RUN - 1) // RUN
    means, totals = np.zeros((count, points.shape[1])), np.zeros(count)
    for point in range(len(points)):
        totals[point // RUN] += weights[point]
    for point in range(len(points)):
        share = weights[point] / totals[point // RUN]
        for axis in range(points.shape[1]):
            means[point // RUN, axis] += share * points[point, axis]
    heaviest = totals.max()
    for run in range(count):
        totals[run] /= heaviest
    return means, totals

"""What the dense solvers' kernels take and fill: sides of positive weight, and a `Proof`."""

from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import bundling, helper, routine
from hcp_core._solvers.masses import SMALLEST_SHARE, Side, add_compensated
from hcp_core._solvers.problem import Entries

DUMMY = -1  # The row or column of a dummy node.
PRIMAL, DUAL = 0, 1
PAIRS, ENTRIES, IS_SHARP = 0, 1, 2


class Proof(NamedTuple):
    """A plan without cycles, and feasible potentials, which are NaN at weightless points.

    The plan has `counts[ENTRIES]` entries. The first `counts[PAIRS]` join two points, and the
    others touch a dummy node. `flow` is their `mass` in whole numbers.
    """

    objectives: np.ndarray
    counts: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    flow: np.ndarray
    mass: np.ndarray
    u: np.ndarray
    v: np.ndarray


@bundling
def empty_proof(n: int, m: int) -> Proof:
    rows, cols = np.empty(n + m + 1, np.int32), np.empty(n + m + 1, np.int32)
    flow, mass = np.empty(n + m + 1, np.int64), np.empty(n + m + 1)
    objectives, counts = np.full(2, np.nan), np.zeros(3, np.int64)
    return Proof(objectives, counts, rows, cols, flow, mass, np.empty(n), np.empty(m))


def entries_of(proof: Proof) -> Entries:
    """Those that join two points."""
    rows, cols, mass = (
        part[: proof.counts[PAIRS]] for part in (proof.rows, proof.cols, proof.mass)
    )
    return rows.astype(np.int64), cols.astype(np.int64), mass


NO_PROOF = Proof(*(array[:0] for array in empty_proof(0, 0)))  # For a caller who keeps nothing.


@bundling
def positive_part(side: Side, count: int) -> tuple[Side, np.ndarray]:
    """The side's points of positive weight, and their rows. There are none if it is not valid.

    One weight, or one penalty, stands for all `count`. Without penalties, the largest becomes 1.
    """
    weights, rows = np.empty(count), np.empty(count, np.int32)
    penalties = np.empty(count if len(side.penalties) else 0)
    kept = _keep_positive(side, weights, penalties, rows)
    return Side(weights[:kept], penalties[:kept]), rows[:kept]


@routine
def _keep_positive(side: Side, weights: np.ndarray, penalties: np.ndarray, rows: np.ndarray) -> int:
    largest, kept = 0.0, 0
    for weight in side.weights:
        if not 0 <= weight < np.inf:
            return 0
        largest = max(largest, weight)
    for row in range(len(rows)):
        weights[kept], rows[kept] = side.weights[min(row, len(side.weights) - 1)], row
        kept += weights[kept] > 0
    if len(penalties):
        for point in range(kept):
            penalties[point] = side.penalties[min(rows[point], len(side.penalties) - 1)]
    elif largest != 1:
        for point in range(kept):
            weights[point] = max(weights[point] / largest, SMALLEST_SHARE)
    return kept


@routine
def penalties_paid(proof: Proof, x: Side, y: Side, is_absolute: bool) -> float:
    """For the mass that the plan leaves unmatched, or the size of the terms of that sum."""
    total = 0.0
    for entry in range(proof.counts[PAIRS], proof.counts[ENTRIES] if len(x.penalties) else 0):
        row, col = proof.rows[entry], proof.cols[entry]
        if row != DUMMY or col != DUMMY:
            penalty = y.penalties[col] if row == DUMMY else x.penalties[row]
            total += proof.mass[entry] * (abs(penalty) if is_absolute else penalty)
    return total


@routine
def dual_objective(proof: Proof, x: Side, y: Side, moved: float) -> float:
    """a·u + b·v, less what a share that stays could take off at the largest potentials."""
    total = lost = 0.0
    for potential, side in ((proof.u, x), (proof.v, y)):
        largest = _largest(potential) if moved < 1 else 0.0
        scale = 1.0 if len(side.penalties) else 1 / _sum(side.weights)
        for point in range(len(potential)):
            term = scale * side.weights[point] * (potential[point] - largest)
            total, lost = add_compensated(total, lost, term)
        total, lost = add_compensated(total, lost, moved * largest)
    return total + lost


@routine
def keep(proof: Proof, rows: np.ndarray, cols: np.ndarray, is_swapped: bool, kept: Proof) -> None:
    """Copy what `kept` has room for, numbered as the caller's `rows` and `cols`."""
    for place in range(len(kept.objectives)):
        kept.objectives[place] = proof.objectives[place]
    if not len(kept.rows):
        return
    for place in range(len(kept.counts)):
        kept.counts[place] = proof.counts[place]
    kept_rows, kept_cols = (kept.cols, kept.rows) if is_swapped else (kept.rows, kept.cols)
    for entry in range(proof.counts[ENTRIES]):
        row, col = proof.rows[entry], proof.cols[entry]
        kept_rows[entry] = DUMMY if row == DUMMY else rows[row]
        kept_cols[entry] = DUMMY if col == DUMMY else cols[col]
        kept.flow[entry], kept.mass[entry] = proof.flow[entry], proof.mass[entry]
    _spread(proof.u, rows, kept.v if is_swapped else kept.u)
    _spread(proof.v, cols, kept.u if is_swapped else kept.v)


@helper
def _spread(values: np.ndarray, rows: np.ndarray, spread: np.ndarray) -> None:
    spread[:] = np.nan
    for point in range(len(rows)):
        spread[rows[point]] = values[point]


@helper
def _sum(values: np.ndarray) -> float:
    total = lost = 0.0
    for value in values:
        total, lost = add_compensated(total, lost, value)
    return total + lost


@helper
def _largest(values: np.ndarray) -> float:
    largest = -np.inf
    for value in values:
        largest = max(largest, value)
    return largest

"""Loops over many problems, since a call from Python costs more than a small one."""

from typing import NamedTuple

import numpy as np

from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._jit.decorators import kernel, part
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST
from hcp_core._solvers.dense.points import at_positive, plan_cost
from hcp_core._solvers.dense.proof import PAIRS, Proof, positive_part
from hcp_core._solvers.dense.small import solve_small
from hcp_core._solvers.masses import Moved, Side, true_mass, whole_masses
from hcp_core._solvers.monotone.north_west import north_west_plan


class Samples(NamedTuple):
    """Sample s has the rows from `offsets[s]` up to `offsets[s + 1]`. Penalties may be empty."""

    points: np.ndarray
    weights: np.ndarray
    penalties: np.ndarray
    offsets: np.ndarray


class Evidence(NamedTuple):
    """The `Proof`s of many pairs. Those from `rows` on are empty if no plan is kept.

    Pair k has a place for each of its points and one more, from `starts[k]` on. Its plan's entries
    begin there, and so do its potentials, the first sample's first.
    """

    starts: np.ndarray
    objectives: np.ndarray
    counts: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    flow: np.ndarray
    mass: np.ndarray
    potentials: np.ndarray


@kernel
def solve_samples(
    cost: Cost,
    ignores_shifts: bool,
    samples: Samples,
    pairs: np.ndarray,
    chosen: np.ndarray,
    moved: Moved,
    evidence: Evidence,
    alarm: np.ndarray,
) -> np.ndarray:
    """Whether `solve_small` proved each `chosen` row of `pairs` (P, 2)."""
    is_proved, no_product = np.empty(len(chosen), np.bool_), (np.empty((0, 0)), 0.0)
    for place, pair in enumerate(chosen):
        (x, x_side), (y, y_side) = (
            _sample(samples, pairs[pair, 0]),
            _sample(samples, pairs[pair, 1]),
        )
        proof = _proof(evidence, pair, len(x), len(y))
        total = solve_small(
            cost, x, y, no_product, (x_side, y_side), moved, ignores_shifts, alarm, proof
        )
        is_proved[place] = not np.isnan(total)
    return is_proved


@kernel
def solve_matrices(
    matrices: np.ndarray,
    samples: Samples,
    pairs: np.ndarray,
    chosen: np.ndarray,
    moved: Moved,
    evidence: Evidence,
    alarm: np.ndarray,
) -> np.ndarray:
    """The same by `solve_given`, with (P, n, m) `matrices`, or one that serves all pairs."""
    is_proved = np.empty(len(chosen), np.bool_)
    for place, pair in enumerate(chosen):
        sides = _sample(samples, pairs[pair, 0])[1], _sample(samples, pairs[pair, 1])[1]
        proof = _proof(evidence, pair, matrices.shape[1], matrices.shape[2])
        total = solve_given(matrices[pair % len(matrices)], sides, moved, HIGH_COST, alarm, proof)
        is_proved[place] = not np.isnan(total)
    return is_proved


@kernel
def costs_in_order(
    cost: Cost,
    samples: Samples,
    given_rows: np.ndarray,
    pairs: np.ndarray,
    chosen: np.ndarray,
    moved: float,
    evidence: Evidence,
) -> np.ndarray:
    """The cost of coupling each chosen pair's rows as they lie, or NaN where it is out of range.

    `given_rows` says which of its sample's rows each was before they were put in order.
    """
    totals = np.empty(len(chosen))
    for place, pair in enumerate(chosen):
        (x, x_side), (y, y_side) = (
            _sample(samples, pairs[pair, 0]),
            _sample(samples, pairs[pair, 1]),
        )
        proof = _proof(evidence, pair, len(x), len(y))
        x_side, x_rows = positive_part(x_side, len(x))
        y_side, y_rows = positive_part(y_side, len(y))
        x, y = at_positive(x, x_rows), at_positive(y, y_rows)
        x_masses, y_masses, _ = whole_masses(x_side.weights, y_side.weights, Moved(1.0, 1))
        rows, cols, whole = north_west_plan(x_masses.mass.cumsum(), y_masses.mass.cumsum())
        mass = true_mass(rows, cols, whole, x_masses, y_masses)
        for entry in range(len(mass)):
            mass[entry] *= moved
        totals[place] = plan_cost(pair_costs(cost, x, y, rows, cols), mass, x, y, rows, cols, 0.0)
        if len(proof.rows):
            proof.counts[PAIRS] = len(mass)
            x_first, y_first = samples.offsets[pairs[pair, 0]], samples.offsets[pairs[pair, 1]]
            for entry in range(len(mass)):
                proof.rows[entry] = given_rows[x_first + x_rows[rows[entry]]]
                proof.cols[entry] = given_rows[y_first + y_rows[cols[entry]]]
                proof.mass[entry] = mass[entry]
    return totals


@part
def _sample(samples: Samples, number: int) -> tuple[np.ndarray, Side]:
    span = slice(samples.offsets[number], samples.offsets[number + 1])
    return samples.points[span], Side(samples.weights[span], samples.penalties[span])


@part
def _proof(evidence: Evidence, pair: int, n: int, m: int) -> Proof:
    start = evidence.starts[pair]
    places, potentials = slice(start, start + n + m + 1), evidence.potentials[start : start + n + m]
    return Proof(
        evidence.objectives[pair],
        evidence.counts[pair],
        evidence.rows[places],
        evidence.cols[places],
        evidence.flow[places],
        evidence.mass[places],
        potentials[:n],
        potentials[n:],
    )

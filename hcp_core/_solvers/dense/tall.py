"""A nearly optimal first plan where the rows far outnumber the columns, as in balanced clustering.

From a poor plan the simplex takes quadratic time there, since a pivot moves one row. But the few
columns' potentials can be estimated from a sample of the rows, and then most rows' choice is clear.

So each level has four times the rows of the last. Its clear rows are *fixed* to their best column.
A column's fixed rows act as one row, which may move at the least cost that any of them could. If
such a row does move, its cheapest members are set free, and the small problem is solved again.

A little noise on the costs shares tied rows out among their columns, alike on all levels.
"""

import math
from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import helper, kernel, part, routine
from hcp_core._jit.lanes import LANES
from hcp_core._jit.memory import is_set
from hcp_core._jit.vectors import filled, load, minimum, minus, plus, store
from hcp_core._solvers.c_transform.kd_tree import select
from hcp_core._solvers.dense.candidates import no_flow, optimal_flow
from hcp_core._solvers.dense.scans import two_least
from hcp_core._solvers.network_simplex import Flow

FREE = -1
GROWTH = 4
FIRST_ROWS = 4  # For each column, on the first level at least.
DOUBTFUL = 1.0  # Times √(rows × columns), which is about how many the last level leaves misplaced.
NOISE, NOISE_PLACES = 1e-7, 8191  # As a share of a typical cost, and how many rows differ in it.
MOST_ROUNDS = 40


class Level(NamedTuple):
    """Some `rows` with their `supply`, the `column` to which each is fixed, and room to work in."""

    costs: np.ndarray
    noise: np.ndarray
    rows: np.ndarray
    supply: np.ndarray
    column: np.ndarray
    keys: np.ndarray
    places: np.ndarray
    noisy: np.ndarray


@kernel
def first_flow(
    costs: np.ndarray, supply: np.ndarray, demand: np.ndarray, v: np.ndarray, alarm: np.ndarray
) -> Flow:
    """The plan, which has no cycles, or else no entries. `v` becomes its potentials, in place."""
    n, m, stride, noise = len(supply), len(demand), 1, _noise(costs, len(demand))
    while n >= stride * GROWTH * FIRST_ROWS * m:
        stride *= GROWTH
    is_first = True
    while True:
        level, wanted = _sampled(costs, noise, supply, demand, stride)
        if not is_first:
            _fix_clear_rows(level, v, int(DOUBTFUL * math.sqrt(len(level.rows) * m)))
        for rounds in range(MOST_ROUNDS + 1):
            if is_set(alarm) or rounds == MOST_ROUNDS:
                return no_flow()
            few_costs, few_supply, origins = _merged(level, m)
            flow = optimal_flow(few_costs, few_supply, wanted, v, no_flow(), alarm)
            if not _free_those_that_move(level, flow, origins, few_supply, rounds):
                break
        if stride == 1:
            return _on_all_rows(level, flow, origins)
        stride, is_first = stride // GROWTH, False


@part
def _noise(costs: np.ndarray, m: int) -> np.ndarray:
    logs, count = 0.0, 0
    for row in range(0, len(costs) - 1, 1 + len(costs) // 64):
        if costs[row, row % m] > 0:
            logs, count = logs + math.log(costs[row, row % m]), count + 1
    size, draw = NOISE * math.exp(logs / max(count, 1)) / 2**31, 1
    noise = np.empty(min(NOISE_PLACES, len(costs)) + costs.shape[1])
    for place in range(len(noise)):
        draw = draw * 48271 % 2147483647
        noise[place] = size * draw
    return noise


@part
def _sampled(
    costs: np.ndarray, noise: np.ndarray, supply: np.ndarray, demand: np.ndarray, stride: int
) -> tuple[Level, np.ndarray]:
    """One row out of each `stride`, all free, and the columns' demand in proportion.

    The last row may be a dummy node, and so is on every level.
    """
    count = (len(supply) - 1) // stride + 1
    rows, taken, wanted = np.empty(count, np.int64), np.empty(count, np.int64), demand.copy()
    for place in range(count - 1):  # Scattered, since the rows may repeat with some period.
        rows[place] = place * stride + ((place * 2654435761 >> 13) & (stride - 1))
        taken[place] = supply[rows[place]]
    rows[-1], taken[-1] = len(supply) - 1, supply[-1]
    if stride > 1:
        # The masses may be small whole numbers, which could not be shared out finely.
        scale = 2.0**58 / demand.sum()
        row_scale = scale * supply[:-1].sum() / taken[:-1].sum()
        for place in range(count):
            taken[place] = 1 + taken[place] * (scale if place == count - 1 else row_scale)
        for col in range(len(wanted)):
            wanted[col] = 1 + demand[col] * scale * (1 - 1e-12)
        wanted[0] += taken.sum() - wanted.sum()
    room = np.empty((count, 1)), np.empty(count, np.int64), np.empty(costs.shape[1])
    return Level(costs, noise, rows, taken, np.full(count, FREE), room[0], room[1], room[2]), wanted


@helper
def _add_noise(level: Level, place: int) -> None:
    """To one row's costs, in `level.noisy`."""
    row = level.rows[place]
    costs, first = level.costs[row], row % NOISE_PLACES
    for start in range(0, len(costs), LANES):
        store(level.noisy, start, plus(load(costs, start), load(level.noise, first + start)))


@routine
def _fix_clear_rows(level: Level, v: np.ndarray, doubtful: int) -> None:
    count = len(level.rows) - 1
    for place in range(count):
        _add_noise(level, place)
        col, least, second = two_least(level.noisy, v)
        level.column[place], level.keys[place, 0], level.places[place] = col, second - least, place
    _free_least(level, count, doubtful)


@routine
def _free_least(level: Level, listed: int, count: int) -> None:
    """Of the first `listed` places, the `count` whose keys are least."""
    if count < listed:
        select(level.keys, level.places, 0, 0, count, listed)
    for place in level.places[: min(count, listed)]:
        level.column[place] = FREE


@part
def _merged(level: Level, m: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The small problem's costs and supply, and each row's place, or for fixed rows ~column."""
    width, free = level.costs.shape[1], 0
    moves, held = np.full((m, width), np.inf), np.zeros(m, np.int64)
    for place, col in enumerate(level.column):
        if col == FREE:
            level.places[free], free = place, free + 1
            continue
        _add_noise(level, place)
        costs, least = level.noisy, moves[col]
        held[col] += level.supply[place]
        for start in range(0, width, LANES):
            changes = minus(load(costs, start), filled(costs[col]))
            store(least, start, minimum(changes, load(least, start)))
    few_costs, count = np.empty((m + free, width)), 0
    supply, origins = np.empty(m + free, np.int64), np.empty(m + free, np.int64)
    for row in range(m + free):
        if row < m and not held[row]:
            continue
        origin = ~row if row < m else level.places[row - m]
        if row >= m:
            _add_noise(level, origin)
        costs = moves[row] if row < m else level.noisy
        lowest = filled(two_least(costs, np.zeros(width))[1] if row < m else 0.0)
        for start in range(0, width, LANES):
            store(few_costs[count], start, minus(load(costs, start), lowest))
        supply[count], origins[count] = held[row] if row < m else level.supply[origin], origin
        count += 1
    return few_costs[:count], supply[:count], origins[:count]


@routine
def _free_those_that_move(
    level: Level, flow: Flow, origins: np.ndarray, supply: np.ndarray, rounds: int
) -> bool:
    """Twice as many as would move, and more from round to round. Returns whether any would."""
    has_moved = False
    for entry in range(len(flow.mass)):
        col, target = ~origins[flow.rows[entry]], flow.cols[entry]
        if col < 0 or col == target:
            continue
        has_moved, listed = True, 0
        for place in range(len(level.rows)):
            if level.column[place] == col:
                costs = level.costs[level.rows[place]]
                noise = level.noise[level.rows[place] % NOISE_PLACES :]
                level.keys[listed, 0] = (costs[target] + noise[target]) - (costs[col] + noise[col])
                level.places[listed], listed = place, listed + 1
        share = flow.mass[entry] / supply[flow.rows[entry]]
        _free_least(level, listed, int(2 * share * listed) + (4 << rounds))
    return has_moved


@part
def _on_all_rows(level: Level, flow: Flow, origins: np.ndarray) -> Flow:
    room, count = len(level.rows) + len(flow.mass), 0
    rows, cols, mass = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64)
    for entry in range(len(flow.mass)):
        rows[count], cols[count] = origins[flow.rows[entry]], flow.cols[entry]
        mass[count], count = flow.mass[entry], count + (rows[count] >= 0)
    for row, col in enumerate(level.column):
        rows[count], cols[count], mass[count] = row, col, level.supply[row]
        count += col != FREE
    return Flow(rows[:count], cols[:count], mass[:count])

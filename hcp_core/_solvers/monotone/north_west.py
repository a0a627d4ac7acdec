"""The north-west corner rule, compiled: the monotone coupling of two ordered samples.

Lay each sample's mass along a line, in order. The rule moves along both lines at once, and pairs
the points that lie side by side (Peyré and Cuturi, "Computational Optimal Transport", 2019, section
3.4.2). On a line this plan is optimal. The textbook subtracts from what is left of two points; we
compare cumulative masses, so that rounding cannot add up and a thread can start anywhere.

`_step` is the rule. `_cost_between` sums a plan's cost without storing it, and `split_entries`
lists its entries.
"""

from itertools import pairwise

import numpy as np

from hcp_core._base.threads import slices, thread_map, worthwhile
from hcp_core._costs.minkowski import power_sum
from hcp_core._jit.decorators import bundling, helper, inner, routine, summing
from hcp_core._jit.memory import LOOK_AHEAD, frozen, prefetch_row

# Fixed, so that the rounding of the sum does not depend on the number of threads.
CHUNK = 1 << 16


@helper
def _step(x_end: float, y_end: float, i: int, j: int) -> tuple[float, int, int]:
    """Where the first of points i and j runs out of mass, and the pair that comes next."""
    return min(x_end, y_end), i + (not x_end > y_end), j + (not y_end > x_end)  # NaN moves both on.


def matched_cost(
    x: np.ndarray, y: np.ndarray, rows: np.ndarray, cols: np.ndarray, p: float, threads: int
) -> float:
    """The mean of |x[rows] − y[cols]|ᵖ, summed over coordinates. It may overflow or underflow."""
    x, y, rows, cols = frozen(x), frozen(y), frozen(rows), frozen(cols)
    if len(rows) <= CHUNK:
        return _matched_sum(x, y, rows, cols, p) / len(rows)
    sums = thread_map(
        lambda part: _matched_sum(x, y, rows[part], cols[part], p),
        slices(len(rows), CHUNK),
        threads,
    )
    return sum(sums) / len(rows)


@summing
def _matched_sum(
    x: np.ndarray, y: np.ndarray, rows: np.ndarray, cols: np.ndarray, p: float
) -> float:
    total = 0.0
    for entry in range(len(rows)):
        ahead = np.uint64(min(entry + LOOK_AHEAD, len(rows) - 1))
        prefetch_row(x, rows[ahead])
        prefetch_row(y, cols[ahead])
        total += power_sum(x, rows[entry], y, cols[entry], p)
    return total


def coupled_cost(
    x: np.ndarray,
    y: np.ndarray,
    orders: tuple[np.ndarray, np.ndarray],
    weights: tuple[np.ndarray | None, np.ndarray | None],
    p: float,
    threads: int,
    dust: float = 0.0,
) -> float:
    """As `matched_cost`, for any sizes, and `weights` that lie in order. `dust` costs nothing."""

    def side(number: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        order, given = frozen(orders[number]), weights[number]
        cumulative = np.ones(len(order)) if given is None else given.copy()
        _accumulate(cumulative, np.array([0, len(order)]))
        return frozen((x, y)[number]), order, cumulative

    threads = worthwhile(threads, len(x) + len(y))
    source, target = thread_map(side, (0, 1), threads)
    cuts = [0.0, *source[2][CHUNK:-1:CHUNK].tolist(), 1.0]
    sums = thread_map(
        lambda span: _chunk_cost(*source, *target, *span, p, dust), list(pairwise(cuts)), threads
    )
    return sum(sums)


@inner
def _chunk_cost(
    x: np.ndarray,
    rows: np.ndarray,
    x_cumulative: np.ndarray,
    y: np.ndarray,
    cols: np.ndarray,
    y_cumulative: np.ndarray,
    start: float,
    stop: float,
    p: float,
    dust: float,
) -> float:
    first = _first_above(x_cumulative, start), _first_above(y_cumulative, start)
    return _cost_between(x, rows, x_cumulative, y, cols, y_cumulative, first, start, stop, p, dust)


@inner
def costs_to_many(
    x: np.ndarray,
    x_cumulative: np.ndarray,
    y: np.ndarray,
    y_cumulative: np.ndarray,
    y_offsets: np.ndarray,
    p: float,
    costs: np.ndarray,
    dust: float,
) -> None:
    """The cost of one sample against many, whose rows all lie in order already."""
    for sample in range(len(costs)):
        first = np.int64(0), y_offsets[sample]
        costs[sample] = _cost_between(
            x, None, x_cumulative, y, None, y_cumulative, first, 0.0, 1.0, p, dust
        )


@helper
def _cost_between(
    x: np.ndarray,
    rows: np.ndarray | None,
    x_cumulative: np.ndarray,
    y: np.ndarray,
    cols: np.ndarray | None,
    y_cumulative: np.ndarray,
    first: tuple[int, int],
    start: float,
    stop: float,
    p: float,
    dust: float,
) -> float:
    """The cost of the mass from `start` to `stop`, which begins in the `first` pair of points."""
    (i, j), moved, total = first, start, 0.0
    while moved < stop and i < len(x_cumulative) and j < len(y_cumulative):
        row, col = _row_at(x, rows, i), _row_at(y, cols, j)
        reached, i, j = _step(x_cumulative[np.uint64(i)], y_cumulative[np.uint64(j)], i, j)
        mass = reached - moved
        total += (0.0 if mass <= dust else mass) * power_sum(x, row, y, col, p)
        moved = reached
    return total


@helper
def _row_at(points: np.ndarray, order: np.ndarray | None, place: int) -> int:
    """The row at a place of `order`. None, for rows that lie in order, costs nothing to test."""
    if order is None:
        return place
    prefetch_row(points, order[np.uint64(min(place + LOOK_AHEAD, len(order) - 1))])
    return order[np.uint64(place)]


@bundling
def north_west_plan(
    x_cumulative: np.ndarray, y_cumulative: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and masses of the plan between positive integer masses with equal sums."""
    start = np.zeros(1, np.int64)
    return split_entries(x_cumulative[-1:], start, start, x_cumulative, y_cumulative)


@bundling
def split_entries(
    mass: np.ndarray,
    x_starts: np.ndarray,
    y_starts: np.ndarray,
    x_cumulative: np.ndarray,
    y_cumulative: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share a plan's entries, of integer `mass`, out among finer points.

    Entry e begins at `x_starts[e]` and `y_starts[e]` on the two lines, and the finer points end at
    their cumulative masses. A plan without cycles gives one without.
    """
    room = len(mass) + len(x_cumulative) + len(y_cumulative)
    rows, cols, parts = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64)
    count = _split_into(mass, (x_starts, y_starts), (x_cumulative, y_cumulative), rows, cols, parts)
    return rows[:count], cols[:count], parts[:count]


@routine
def _split_into(
    mass: np.ndarray,
    starts: tuple[np.ndarray, np.ndarray],
    cumulative: tuple[np.ndarray, np.ndarray],
    rows: np.ndarray,
    cols: np.ndarray,
    parts: np.ndarray,
) -> int:
    (x_starts, y_starts), (x_cumulative, y_cumulative), count = starts, cumulative, 0
    for entry in range(len(mass)):
        x_start, y_start, moved = x_starts[entry], y_starts[entry], 0
        i, j = _first_above(x_cumulative, x_start), _first_above(y_cumulative, y_start)
        while moved < mass[entry]:
            rows[count], cols[count] = i, j
            reached, i, j = _step(x_cumulative[i] - x_start, y_cumulative[j] - y_start, i, j)
            parts[count] = min(reached, mass[entry]) - moved
            moved, count = reached, count + 1
    return count


@helper
def _first_above(rising: np.ndarray, value: float) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if rising[middle] > value else (middle + 1, high)
    return low


def cumulative_shares(weights: np.ndarray | None, offsets: np.ndarray) -> np.ndarray:
    """(N,) the share of its sample's mass up to and including each point; the last is exactly 1."""
    cumulative = np.ones(offsets[-1]) if weights is None else weights.copy()
    _accumulate(cumulative, offsets)
    return cumulative


@inner
def _accumulate(weights: np.ndarray, offsets: np.ndarray) -> None:
    for sample in range(len(offsets) - 1):
        part = weights[offsets[sample] : offsets[sample + 1]]
        total = 0.0
        for i in range(len(part)):
            part[i] = total = total + part[i]
        for i in range(len(part)):
            part[i] /= total

"""The first halvings of a large sample's median curve, which cut it into cache-sized blocks.

On one thread a sample comes here above 2¹⁸ rows. On several, smaller ones do too, so that each
thread gets a block.

Every pass here reads the rows in the order in which they lie. A histogram finds the bin that holds
each cell's median, and only the rows of that bin are looked at more closely.
"""

import numpy as np
from numpy import int32, int64, uint16, uint32, uint64

from hcp_core._base.threads import shares, thread_map
from hcp_core._curves.median.halving import MOST_BINS, Halves, halve
from hcp_core._curves.median.keys import KEY_BITS, Points, scaled, scaling
from hcp_core._curves.median.orientation import Orientation
from hcp_core._curves.points import STRIP
from hcp_core._curves.vectorised import MEDIAN_AXES, mass_margin, orient_part
from hcp_core._jit.decorators import inner
from hcp_core._jit.lanes import LANES

BIN_BITS = 10
BINS = 1 << BIN_BITS
UNDECIDED = 1 << 15  # Marks the cell number of a row in the median's bin.


def cut_into_blocks(
    coordinates: np.ndarray, weights: np.ndarray, mass: np.ndarray, steps: int, threads: int
) -> tuple[np.ndarray, np.ndarray, list[Orientation]]:
    """Halve one sample `steps` times.

    Returns its rows grouped by block, the blocks' offsets in curve order, and their orientations.
    """
    points = Points(coordinates, weights, mass, np.empty((0, 0), int32), False)
    axes, parts = min(coordinates.shape[1], MEDIAN_AXES), shares(len(coordinates), threads)
    bins, cell = _binned(coordinates, min(axes, steps), parts), np.zeros(len(coordinates), uint16)
    entry, first_axis, word = (np.zeros(1, int64) for _ in range(3))
    for done in range(steps):
        step = done % axes
        reverse = (entry >> (axes - 1 - step) ^ word) & 1
        _halve_all(points, bins, cell, (first_axis + step) % axes, reverse, parts)
        entry, first_axis = np.repeat(entry, 2), np.repeat(first_axis, 2)
        word = (2 * word[:, None] + np.arange(2)).ravel()
        if step == axes - 1:
            entry, first_axis = orient_part(entry, first_axis, word, axes)
            word = np.zeros_like(word)
    del bins

    sizes = _sizes(cell, len(word), parts)
    offsets = np.concatenate([[0], np.cumsum(sizes.sum(0))])
    places, rows = offsets[:-1] + np.cumsum(sizes, 0) - sizes, np.empty(len(cell), uint32)
    thread_map(
        lambda i: _group(cell[parts[i]], parts[i].start, places[i], rows),
        range(len(parts)),
        threads,
    )
    states = zip(entry.tolist(), first_axis.tolist(), word.tolist(), strict=True)
    return rows, offsets, [(e, axis, steps % axes, w) for e, axis, w in states]


def _binned(table: np.ndarray, axes: int, parts: list[slice]) -> np.ndarray:
    """(n, axes) bin numbers that never fall as the coordinate rises."""
    # Any range is right. One that leaves out the outliers keeps the bins small.
    some = np.sort(table[:: -(-len(table) // 512), :axes], axis=0)
    low, high = some[len(some) // 200], some[-1 - len(some) // 200]
    bins = np.empty((len(table), axes), uint16)
    thread_map(lambda part: _bin(table[part], low, high, bins[part]), parts, len(parts))
    return bins


def _sizes(cell: np.ndarray, cells: int, parts: list[slice]) -> np.ndarray:
    """(parts, cells) numbers of rows."""
    sizes = np.zeros((len(parts), cells + 8), int64)  # No two threads write to one cache line.
    thread_map(lambda i: _count(cell[parts[i]], sizes[i]), range(len(parts)), len(parts))
    return sizes[:, :cells]


def _halve_all(
    points: Points,
    bins: np.ndarray,
    cell: np.ndarray,
    axis: np.ndarray,
    reverse: np.ndarray,
    parts: list[slice],
) -> None:
    """Replace each row's cell number c by 2c or 2c + 1, in the order in which the curve visits."""

    def histogram(part: slice) -> np.ndarray:
        sums = np.zeros((len(axis), BINS), int64)
        _histogram(bins[part], cell[part], axis, points.mass[part], sums)
        return sums

    def decide(part: slice) -> np.ndarray:
        _decide(bins[part], cell[part], axis, middle, reverse)
        return part.start + np.flatnonzero(cell[part] >= UNDECIDED)

    cumulative = np.cumsum(sum(thread_map(histogram, parts, len(parts))), 1)
    total = cumulative[:, -1]
    # The margin asks only whether a cell's mass exceeds its size.
    light = len(points.mass) and total.min() <= len(cell)
    sizes = _sizes(cell, len(axis), parts).sum(0) if light else np.minimum(total, len(cell))
    limit = total - mass_margin(total, sizes)
    middle = np.argmax(2 * cumulative >= limit[:, None], 1)
    below = np.where(middle > 0, cumulative[np.arange(len(axis)), middle - 1], 0)
    undecided = np.concatenate(thread_map(decide, parts, len(parts)))
    cells = cell[undecided] - UNDECIDED
    undecided = undecided[np.argsort(cells, stable=True)]
    by_cell = np.split(undecided, np.cumsum(np.bincount(cells, minlength=len(axis)))[:-1])

    def settle(number: int) -> None:
        size = len(by_cell[number])
        rows, tied, lower, upper, keys = np.empty((5, size + LANES), uint32)
        rows[:size] = by_cell[number]
        halves = Halves(
            tied, lower, upper, keys.view(int32), np.empty(size), np.empty(MOST_BINS, int64)
        )
        lowers = _halved(points, axis[number], rows, size, below[number], limit[number], halves)
        cell[lower[:lowers]] = 2 * number + reverse[number]
        cell[upper[: size - lowers]] = 2 * number + 1 - reverse[number]

    thread_map(settle, range(len(axis)), len(parts))


@inner
def _halved(
    points: Points, axis: int, rows: np.ndarray, size: int, below: int, limit: int, halves: Halves
) -> int:
    """`halve` for Python, to which a kernel returns one number: the lower count."""
    return halve(points, axis, rows, size, below, limit, halves)[0]


@inner
def _bin(table: np.ndarray, low: np.ndarray, high: np.ndarray, bins: np.ndarray) -> None:
    for start in range(0, len(table), STRIP):
        strip, strip_bins = table[start : start + STRIP], bins[start:]
        for axis in range(len(low)):
            scale = scaling(low[axis], high[axis])
            for i in range(len(strip)):
                strip_bins[i, axis] = scaled(strip[i, axis], scale) >> (KEY_BITS - BIN_BITS)


@inner
def _histogram(
    bins: np.ndarray, cell: np.ndarray, axis: np.ndarray, mass: np.ndarray, sums: np.ndarray
) -> None:
    for row in range(len(cell)):
        number = cell[row]
        sums[number, bins[row, uint64(axis[number])]] += mass[row] if len(mass) else 1


@inner
def _decide(
    bins: np.ndarray, cell: np.ndarray, axis: np.ndarray, middle: np.ndarray, reverse: np.ndarray
) -> None:
    for row in range(len(cell)):
        number = cell[row]
        past = bins[row, uint64(axis[number])] - middle[number]
        half = 2 * number + ((past > 0) ^ reverse[number])
        cell[row] = half if past else number + UNDECIDED


@inner
def _count(cell: np.ndarray, sizes: np.ndarray) -> None:
    for row in range(len(cell)):
        sizes[cell[row]] += 1


@inner
def _group(cell: np.ndarray, first_row: int, places: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(cell)):
        place = places[cell[row]]
        rows[uint64(place)], places[cell[row]] = first_row + row, place + 1

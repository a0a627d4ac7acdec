"""The first halvings of a large sample's median curve, which cut it into cache-sized blocks.

Every pass here reads the rows in the order in which they lie. A histogram finds the bin that holds
each cell's median, and only the rows of that bin are sorted.
"""

import numpy as np
from numpy import uint16, uint32

from hcp_core._compiled.jit import frozen, inner
from hcp_core._compiled.sort import sort_rows
from hcp_core._vectorised import mass_margin, orient_part
from hcp_core.threads import shares, thread_map

BINS = 2048
UNDECIDED = 1 << 15  # Marks the cell number of a row in the median's bin.


def cut_into_blocks(
    table: np.ndarray, mass: np.ndarray | None, axes: int, steps: int, threads: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[int, int, int, int]]]:
    """Halve one sample `steps` times.

    Returns the table regrouped by block, the row that each line came from, the blocks' bounds in
    curve order, and each block's entry, first axis, step and word.
    """
    table, parts = frozen(table), shares(len(table), threads)
    bins, cell = _binned(table, min(axes, steps), threads), np.zeros(len(table), uint16)
    entry, first_axis, word = (np.zeros(1, np.int64) for _ in range(3))
    for done in range(steps):
        step = done % axes
        reverse = (entry >> (axes - 1 - step) ^ word) & 1
        _halve(table, mass, bins, cell, (first_axis + step) % axes, reverse, parts)
        entry, first_axis = np.repeat(entry, 2), np.repeat(first_axis, 2)
        word = (2 * word[:, None] + np.arange(2)).ravel()
        if step == axes - 1:
            entry, first_axis = orient_part(entry, first_axis, word, axes)
            word = np.zeros_like(word)
    del bins

    sizes = np.zeros((len(parts), len(word)), np.int64)
    thread_map(lambda i: _count(cell[parts[i]], sizes[i]), range(len(parts)), threads)
    bounds = np.concatenate([[0], np.cumsum(sizes.sum(0))])
    places = bounds[:-1] + np.cumsum(sizes, 0) - sizes
    moved, rows = np.empty_like(table), np.empty(len(table), uint32)
    thread_map(
        lambda i: _move(table[parts[i]], cell[parts[i]], parts[i].start, places[i], moved, rows),
        range(len(parts)),
        threads,
    )
    states = zip(entry.tolist(), first_axis.tolist(), word.tolist(), strict=True)
    return moved, rows, bounds, [(e, axis, steps % axes, w) for e, axis, w in states]


def _binned(table: np.ndarray, axes: int, threads: int) -> np.ndarray:
    """(n, axes) bin numbers that never fall as the coordinate rises."""
    # Any range is right. One that leaves out the outliers keeps the bins small.
    some = np.sort(table[:: len(table) // 512, :axes], axis=0) / 2
    low, side = some[2], np.where(some[-3] > some[2], some[-3] - some[2], 1.0)
    bins = np.empty((len(table), axes), uint16)
    scale = BINS / np.maximum(side, 1e-300)
    thread_map(
        lambda part: _bin(table[part], low, scale, bins[part]), shares(len(table), threads), threads
    )
    return bins


def _halve(
    table: np.ndarray,
    mass: np.ndarray | None,
    bins: np.ndarray,
    cell: np.ndarray,
    axis: np.ndarray,
    reverse: np.ndarray,
    parts: list[slice],
) -> None:
    """Replace each row's cell number c by 2c or 2c + 1, in the order in which the curve visits."""

    def histogram(weights: np.ndarray | None) -> np.ndarray:
        def of_part(part: slice) -> np.ndarray:
            sums = np.zeros((len(axis), BINS), uint32 if weights is None else np.int64)
            _histogram(
                bins[part], cell[part], axis, None if weights is None else weights[part], sums
            )
            return sums

        return np.cumsum(sum(thread_map(of_part, parts, len(parts))), 1, dtype=np.int64)

    through = histogram(mass)
    total = through[:, -1]
    margin = mass_margin(total, total if mass is None else histogram(None)[:, -1])
    middle = np.argmax(2 * through >= (total - margin)[:, None], 1)
    thread_map(
        lambda part: _decide(bins[part], cell[part], axis, middle, reverse), parts, len(parts)
    )

    rows = np.flatnonzero(cell >= UNDECIDED)
    cells = (cell[rows] - UNDECIDED).astype(np.int64)
    keys = np.column_stack([cells, table[rows, axis[cells]], table.take(rows, axis=0)])
    ranked = np.empty(len(rows), uint32)
    sort_rows(keys, np.array([0, len(rows)]), ranked)
    rows, cells = rows[ranked], cells[ranked]
    own = np.ones(len(rows), np.int64) if mass is None else mass[rows]
    before = np.cumsum(own) - own
    below_bin = np.where(middle > 0, through[np.arange(len(axis)), middle - 1], 0)
    below = below_bin[cells] + before - before[np.searchsorted(cells, np.arange(len(axis)))[cells]]
    upper = (below > 0) & (total[cells] - 2 * below - own <= margin[cells])
    cell[rows] = 2 * cells + (upper ^ reverse[cells])


@inner
def _bin(table: np.ndarray, low: np.ndarray, scale: np.ndarray, bins: np.ndarray) -> None:
    for row in range(len(table)):
        for axis in range(len(low)):
            place = (table[row, axis] / 2 - low[axis]) * scale[axis]
            place = place if place > 0 else 0.0
            bins[row, axis] = np.int32(place if place < BINS - 1 else BINS - 1.0)


@inner
def _histogram(
    bins: np.ndarray, cell: np.ndarray, axis: np.ndarray, mass: np.ndarray | None, sums: np.ndarray
) -> None:
    for row in range(len(cell)):
        own = cell[row]
        sums[own, bins[row, np.uint64(axis[own])]] += 1 if mass is None else mass[row]


@inner
def _decide(
    bins: np.ndarray, cell: np.ndarray, axis: np.ndarray, middle: np.ndarray, reverse: np.ndarray
) -> None:
    for row in range(len(cell)):
        own = cell[row]
        past = bins[row, np.uint64(axis[own])] - middle[own]
        half = 2 * own + ((past > 0) ^ reverse[own])
        cell[row] = half if past else own + UNDECIDED


@inner
def _count(cell: np.ndarray, sizes: np.ndarray) -> None:
    for row in range(len(cell)):
        sizes[cell[row]] += 1


@inner
def _move(
    table: np.ndarray,
    cell: np.ndarray,
    first_row: int,
    places: np.ndarray,
    moved: np.ndarray,
    rows: np.ndarray,
) -> None:
    for row in range(len(cell)):
        place = np.uint64(places[cell[row]])
        places[cell[row]] += 1
        rows[place] = first_row + row
        for column in range(table.shape[1]):
            moved[place, column] = table[row, column]

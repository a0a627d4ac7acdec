"""The median curve, from rows sorted once along each axis.

With a cell's rows listed in order of an axis, halving all its parts along that axis is one pass
that compares nothing and only labels the rows. After a few such passes the lists are regrouped by
label, which keeps each part's rows sorted. `_vectorised.median_order` states the curve itself.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy import uint8, uint32, uint64

from hcp_core._compiled.blocks import cut_into_blocks
from hcp_core._compiled.jit import inner
from hcp_core._compiled.sort import largest_sample, sort_rows
from hcp_core.curves import MASS_MARGIN_BITS, MEDIAN_AXES
from hcp_core.threads import thread_map

BLOCK = 1 << 15  # Rows whose lists and labels stay in the cache.
# A label is a 1 followed by one bit for each halving, and fits a byte.
MAX_STEPS = 7
LABELS = 2 << MAX_STEPS
# A cell's fields: its span in the lists, which of the two copies of the lists holds it, and its
# place in the current level of the curve.
START, STOP, COPY, ENTRY, FIRST_AXIS, STEP, WORD = range(7)


def median_order(
    table: np.ndarray, dim: int, bounds: np.ndarray, mass: np.ndarray | None, threads: int
) -> np.ndarray:
    """The rows of each sample `table[bounds[s]:bounds[s + 1]]` in curve order."""
    axes, order = min(dim, MEDIAN_AXES), np.empty(len(table), np.int64)
    if len(table) <= BLOCK and threads == 1:
        _order_cells(table, mass, axes, bounds, (0, 0, 0, 0), order)
        return order

    def order_samples(spans: np.ndarray) -> None:
        part = slice(spans[0], spans[-1])
        arguments = table[part], None if mass is None else mass[part], axes
        if spans[1] - spans[0] > shared_size:
            _order_large(*arguments, order[part], threads)
        else:
            _order_cells(*arguments, spans - spans[0], (0, 0, 0, 0), order[part])
        order[part] += spans[0]

    # Small samples go to the threads in groups; a large one takes all threads.
    shared_size = 2 * BLOCK if axes > 1 else len(table)
    large = np.diff(bounds) > shared_size
    share = bounds[:-1] // min(BLOCK, -(-len(table) // threads))
    cuts = [0, *(1 + np.flatnonzero(large[1:] | (np.diff(share) > 0))), len(large)]
    groups = [bounds[first : last + 1] for first, last in pairwise(cuts)]
    thread_map(order_samples, groups, 1 if large.any() else threads)
    return order


def _order_large(
    table: np.ndarray, mass: np.ndarray | None, axes: int, order: np.ndarray, threads: int
) -> None:
    steps = min(((len(table) - 1) // BLOCK).bit_length(), 12)
    moved, rows, bounds, orientations = cut_into_blocks(table, mass, axes, steps, threads)

    def order_block(block: int) -> None:
        part = slice(bounds[block], bounds[block + 1])
        block_mass = None if mass is None else mass[rows[part]]
        spans = np.array([0, part.stop - part.start])
        _order_cells(moved[part], block_mass, axes, spans, orientations[block], order[part])
        order[part] = rows[part].take(order[part])

    thread_map(order_block, np.flatnonzero(np.diff(bounds)).tolist(), threads)


def _order_cells(
    table: np.ndarray,
    mass: np.ndarray | None,
    axes: int,
    bounds: np.ndarray,
    orientation: tuple[int, int, int, int],
    order: np.ndarray,
) -> None:
    """Order cells that share one `orientation`: entry, first axis, step and word."""
    largest = largest_sample(bounds)
    depth = (largest - 1).bit_length() if mass is None else largest - 1
    # In many dimensions the halving ends within the level, and most axes need no list.
    _, first_axis, step, _ = orientation
    used = max(depth, 1) if step + depth <= axes else axes
    lists, list_of = np.empty((2, used, len(table)), uint32), _list_numbers(first_axis + step, axes)
    sort_rows(table, bounds, lists[0], first_axis + step, axes)
    if axes == 1:
        order[:] = lists[0, 0]
        return
    # Waiting cells are disjoint, and all but the first ones hold two rows or more.
    stack = np.empty((len(bounds) + largest // 2, 7), np.int64)
    first = stack[: len(bounds) - 1]
    first[:, START], first[:, STOP], first[:, COPY:] = bounds[:-1], bounds[1:], (0, *orientation)
    labels = np.empty(len(table), uint8)
    counts, masses = np.empty((2, LABELS), uint32), np.empty((2, LABELS), np.int64)
    _split(lists, list_of, mass, stack, len(first), labels, counts, masses, order)


@cache
def _list_numbers(first_listed: int, axes: int) -> np.ndarray:
    return ((np.arange(axes) - first_listed) % axes).astype(uint64)


@inner
def _split(
    lists: np.ndarray,
    list_of: np.ndarray,
    mass: np.ndarray | None,
    stack: np.ndarray,
    waiting: int,
    labels: np.ndarray,
    counts: np.ndarray,
    masses: np.ndarray,
    order: np.ndarray,
) -> None:
    """Split the cells on the stack, and their parts, down to single rows."""
    sizes, places, axes = counts[0], counts[1], len(list_of)
    while waiting:
        waiting -= 1
        start, stop, copy, entry, first_axis, step, word = _read(stack[waiting])
        size, rows = stop - start, lists[copy, 0][start:stop]
        if size == 1:
            order[start] = rows[0]
            continue
        # Most cells are tiny, and their last halvings need no counters.
        if size == 2 or (size <= 4 and mass is None and step + 1 < axes):
            along = lists[copy, list_of[_wrapped(first_axis + step, axes)]][start:stop]
            reverse = (entry >> (axes - 1 - step) ^ word) & 1
            if size == 2:
                order[start + reverse], order[stop - 1 - reverse] = along[0], along[1]
            else:
                across = lists[copy, list_of[_wrapped(first_axis + step + 1, axes)]][start:stop]
                _finish(
                    along,
                    across,
                    reverse,
                    entry >> (axes - 2 - step) & 1,
                    labels,
                    order[start:stop],
                )
            continue
        steps, sizes[1] = 0, size
        while steps < min(axes - step, MAX_STEPS) and _needs_step(size, steps, mass):
            rows = lists[copy, list_of[_wrapped(first_axis + step + steps, axes)]][start:stop]
            if mass is None:
                _halve_by_count(rows, steps, labels, sizes, places)
            else:
                _halve_by_mass(rows, steps, labels, sizes, mass, masses)
            steps += 1

        entry_bits = entry >> (axes - step - steps)
        place, waited, singles = start, waiting, False
        for part in range(1 << steps):
            visited = word << steps | part
            label = uint64((visited ^ visited >> 1 ^ entry_bits) & ((1 << steps) - 1) | 1 << steps)
            places[label] = place
            singles |= sizes[label] == 1
            if sizes[label] > 1:
                cell = stack[uint64(waiting)]
                cell[START], cell[STOP], cell[COPY] = place, place + sizes[label], 1 - copy
                _orient(cell, entry, first_axis, step + steps, visited, axes)
                waiting += 1
            place += sizes[label]

        if singles:  # Rows of larger parts are written too, and overwritten later.
            _regroup(rows, labels, places, sizes, steps, order)
        if waiting > waited:
            for number in range(lists.shape[1]):
                rows = lists[copy, number][start:stop]
                _regroup(rows, labels, places, sizes, steps, lists[1 - copy, number])


@inner
def _finish(
    along: np.ndarray,
    across: np.ndarray,
    reverse: int,
    turn: int,
    ranks: np.ndarray,
    order: np.ndarray,
) -> None:
    """Order three or four rows listed along two axes: out along one half, back the other."""
    size = len(along)
    for rank in range(size):
        ranks[across[rank]] = rank
    # With three rows the lower half holds one, which stands for both of its pair.
    for half, first, second in (
        (reverse, along[0], along[size - 3]),
        (1 - reverse, along[size - 2], along[size - 1]),
    ):
        swapped = (ranks[first] > ranks[second]) ^ turn ^ half
        start = (size - 2 + (first == second)) * half
        order[uint64(start + swapped * (first != second))] = first
        order[uint64(start + (1 - swapped) * (first != second))] = second


@inner
def _read(cell: np.ndarray) -> tuple[int, ...]:
    return (
        cell[START],
        cell[STOP],
        cell[COPY],
        cell[ENTRY],
        cell[FIRST_AXIS],
        cell[STEP],
        cell[WORD],
    )


@inner
def _needs_step(size: int, steps: int, mass: np.ndarray | None) -> bool:
    """Whether a part may hold two points after `steps` halvings of a cell."""
    return size > (1 << steps if mass is None else steps + 1)


@inner
def _wrapped(axis: int, axes: int) -> int:
    return axis - axes if axis >= axes else axis


@inner
def _halve_by_count(
    rows: np.ndarray, steps: int, labels: np.ndarray, sizes: np.ndarray, seen: np.ndarray
) -> None:
    """Append a bit to each row's label: 1 in the upper half of the rows with that label."""
    for label in range(uint64(1 << steps), uint64(2 << steps)):
        lower = sizes[label] >> uint32(1)
        sizes[label + label], sizes[label + label + uint64(1)] = lower, sizes[label] - lower
        seen[label] = -np.int64(lower)  # The top bit stays set until the lower half is full.
    if steps == 0:
        for i in range(len(rows)):
            labels[rows[i]] = 2 + (i >= len(rows) >> 1)
        return
    for i in range(len(rows)):
        row = rows[i]
        label = labels[row]
        rank = seen[label]
        seen[label] = rank + uint32(1)
        labels[row] = 2 * label + 1 - (rank >> 31)


@inner
def _halve_by_mass(
    rows: np.ndarray,
    steps: int,
    labels: np.ndarray,
    sizes: np.ndarray,
    mass: np.ndarray,
    masses: np.ndarray,
) -> None:
    """As `_halve_by_count`, at the median of mass."""
    totals, seen = masses[0], masses[1]
    if steps == 0:
        totals[1] = 0
        for row in rows:
            labels[row] = 1
            totals[1] += mass[row]
    seen[1 << steps : 2 << steps] = 0
    sizes[2 << steps : 4 << steps] = 0
    totals[2 << steps : 4 << steps] = 0
    for row in rows:
        label = labels[row]
        below, total = seen[label], totals[label]
        above = total - below - mass[row]
        margin = (total >> MASS_MARGIN_BITS) * (total > sizes[label])
        half = uint8(2 * label + ((below > 0) & (above - below <= margin)))
        seen[label] += mass[row]
        labels[row] = half
        sizes[half] += 1
        totals[half] += mass[row]


@inner
def _regroup(
    rows: np.ndarray,
    labels: np.ndarray,
    places: np.ndarray,
    sizes: np.ndarray,
    steps: int,
    target: np.ndarray,
) -> None:
    """Move each row to its label's part of `target`, keeping their order and `places`."""
    for i in range(len(rows)):
        row = rows[i]
        label = labels[row]
        place = places[label]
        target[place] = row
        places[label] = place + uint32(1)
    for label in range(uint64(1 << steps), uint64(2 << steps)):
        places[label] -= sizes[label]


@inner
def _orient(cell: np.ndarray, entry: int, first_axis: int, step: int, word: int, axes: int) -> None:
    """Set a part's place in the curve; at the end of a level, as `_vectorised.orient_part`."""
    if step == axes:
        odd = (word - 1) | 1 if word else 1
        corner = entry ^ (odd - 1) ^ (odd - 1) >> 1
        trailing_ones = 0
        while word and odd >> trailing_ones & 1:
            trailing_ones += 1
        turn = axes - 1 - _wrapped(trailing_ones, axes)
        entry = (corner & ((1 << (axes - turn)) - 1)) << turn | corner >> (axes - turn)
        first_axis, step, word = _wrapped(first_axis + turn, axes), 0, 0
    cell[ENTRY], cell[FIRST_AXIS], cell[STEP], cell[WORD] = entry, first_axis, step, word

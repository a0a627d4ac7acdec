"""The compiled engine of the mass curve: many samples at a time, and large ones in blocks."""

from typing import NamedTuple

import numpy as np

from hcp_core._base.threads import thread_map
from hcp_core._curves.mass.halving import cut_cells
from hcp_core._curves.median.orientation import CELL_FIELDS, WHOLE_SAMPLE, Orientation
from hcp_core._jit.memory import frozen, taken

BLOCK = 1 << 16  # Rows that stay in the cache, and that a kernel cuts well within a second.
BLOCK_HALVINGS = 4  # A larger cell is first halved so often.


class Table(NamedTuple):
    """Points (N, d), the distinct numbers that decide between copies, and integer masses."""

    points: np.ndarray
    ties: np.ndarray
    mass: np.ndarray


def compiled_cells(
    table: Table, offsets: np.ndarray, k: int, parts: int, orientation: Orientation = WHOLE_SAMPLE
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`cut_cells`: the pieces' rows within their samples, their ends, and the table of cells."""
    count, samples = len(table.points), len(offsets) - 1
    # A halving adds at most one piece. A level has fewer cells of several points than points.
    doubling = min(k, (count // samples).bit_length())
    halvings = samples * parts if parts > 1 else (samples << doubling) + (k - doubling) * count
    rows, ends = np.empty((2, count + halvings + 1), np.int64)
    cells = np.empty((samples * parts, CELL_FIELDS), np.int64)
    stop = 1 + cut_cells(*map(frozen, table), offsets, orientation, k, parts, rows, ends, cells)
    return rows[1:stop], ends[1:stop], cells


def compiled_pieces(
    table: Table, offsets: np.ndarray, k: int, threads: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `vectorised.mass_pieces`: the pieces' rows and ends, and each sample's count of them."""

    def cut_group(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        spans = offsets[samples[0] : samples[-1] + 2]
        group = Table(*(column[spans[0] : spans[-1]] for column in table))
        if len(samples) == 1:
            rows, ends = _cut_large(group, k, WHOLE_SAMPLE, threads)
            return rows + spans[0] if spans[0] else rows, ends, np.array([len(rows)])
        rows, ends, cells = compiled_cells(group, spans - spans[0], k, 1)
        return rows + spans[:-1].repeat(cells[:, 1]), ends, cells[:, 1]

    numbers = np.arange(len(offsets) - 1)
    if len(numbers) == 1 or (offsets[-1] <= BLOCK and threads == 1):
        return cut_group(numbers)
    share = min(BLOCK, -(-offsets[-1] // threads))
    is_first = (np.diff(offsets[:-1] // share) > 0) | (np.diff(offsets[1:]) > share)
    groups = thread_map(cut_group, np.split(numbers, 1 + np.flatnonzero(is_first)), threads)
    rows, ends, counts = map(np.concatenate, zip(*groups, strict=True))
    return rows, ends, counts


def _cut_large(
    table: Table, k: int, orientation: Orientation, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and ends of one cell's pieces."""
    offsets = np.array([0, len(table.points)])
    if offsets[1] <= BLOCK:
        return compiled_cells(table, offsets, k, 1, orientation)[:2]
    rows, ends, cells = compiled_cells(table, offsets, k, 1 << BLOCK_HALVINGS, orientation)
    mass = np.diff(ends, prepend=0)

    def cut_block(cell: list[int]) -> tuple[np.ndarray, np.ndarray]:
        start, size, entry, first_axis, step, word = cell
        members = rows[start : start + size]
        points, ties = taken(table.points, members), taken(table.ties, members)
        block = Table(points, ties, mass[start : start + size])
        way = entry, first_axis, step, word
        block_rows, block_ends = _cut_large(block, max(k - BLOCK_HALVINGS, 0), way, 1)
        return members.take(block_rows), block_ends + (ends[start] - mass[start])

    block_rows, block_ends = zip(*thread_map(cut_block, cells.tolist(), threads), strict=True)
    return np.concatenate(block_rows), np.concatenate(block_ends)

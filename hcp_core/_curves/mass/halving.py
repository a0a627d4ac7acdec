"""Halving the mass of cells, depth first. `vectorised.mass_pieces` states the curve itself.

A cell is a list of rows. The point at its median joins both halves, each with its part of the mass.
Copies of a point stay next to each other on every axis, so they act as one without being merged.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, int64, uint32, uint64

from hcp_core._curves.median.halving import MOST_BINS, Halves, halve
from hcp_core._curves.median.keys import LATTICE_LEVELS, Points, fill_keys
from hcp_core._curves.median.orientation import (
    CELL_FIELDS,
    Orientation,
    get_cell,
    next_halving,
    of_half,
    put_cell,
)
from hcp_core._curves.vectorised import MEDIAN_AXES
from hcp_core._jit import lanes
from hcp_core._jit.decorators import helper, kernel, widened

FEWER, FEW = 4, 8  # Up to these sizes, comparing all pairs of rows beats a histogram.
DEEPEST = 64  # A cell's mass is an int64, and each halving takes a bit off it.
# A waiting cell's further fields: its mass, the halvings left to it, the cells to make of it, and
# the row that it shares with the half before it, with that row's mass here.
MASS, HALVINGS, PARTS, PARTED_ROW, PARTED_MASS = range(CELL_FIELDS, CELL_FIELDS + 5)


class Output(NamedTuple):
    """Pieces in curve order. Entry 0 of `rows` and `ends` stands before the first piece."""

    rows: np.ndarray
    ends: np.ndarray  # The sample's mass up to and including each piece.
    cells: np.ndarray  # For `put_cell`: each finished cell's pieces and orientation.


@kernel
def cut_cells(
    coordinates: np.ndarray,
    ties: np.ndarray,
    mass: np.ndarray,
    offsets: np.ndarray,
    orientation: Orientation,
    k: int,
    parts: int,
    rows: np.ndarray,
    ends: np.ndarray,
    cells: np.ndarray,
) -> int:
    """Cut each sample `coordinates[offsets[s]:offsets[s + 1]]` into pieces. Returns their count.

    With `parts` = 1 they follow the curve of `k` halvings. With more, the halving stops at so many
    cells of equal mass. `ties` (N,) are distinct, and decide between copies of a point.
    """
    dim, largest = coordinates.shape[1], 0
    for sample in range(len(offsets) - 1):
        largest = max(largest, offsets[sample + 1] - offsets[sample])
    _, first_axis, step, _ = orientation
    keyed = min(dim, MEDIAN_AXES, first_axis + step + lanes.length(largest)) * (dim > 1)
    room = max(largest + DEEPEST + lanes.LANES, LATTICE_LEVELS)
    keys, lists = np.empty((largest, keyed), int32), np.empty((4, room), uint32)
    values, box = np.zeros((1, room))[0], np.empty((2, keyed))
    cell_mass, sums = np.empty((1, largest), int64)[0], np.empty((2, MOST_BINS), int64)
    stack = np.empty((DEEPEST, PARTED_MASS + 1), int64)
    halves = Halves(lists[1], lists[2], lists[3], np.empty((1, room), int32)[0], values, sums[0])
    count = 0
    rows[0], ends[0] = -1, 0
    for sample in range(len(offsets) - 1):
        start, stop = offsets[sample], offsets[sample + 1]
        size = total = 0
        for row in range(stop - start):
            cell_mass[row], lists[0, size] = mass[start + row], row
            size, total = size + (cell_mass[row] > 0), total + cell_mass[row]
        whole_keys = fill_keys(coordinates[start:stop], keys, box, values)
        points = Points(coordinates[start:stop], ties[start:stop], cell_mass, keys, whole_keys)
        _wait(stack, 0, 0, size, orientation, (total, k, parts, 0, cell_mass[0]))
        output = Output(rows[count:], ends[count:], cells[sample * parts :])
        last, rows[count] = rows[count], -1  # No piece joins one of the sample before.
        added = _descend(points, lists[0], stack, halves, sums[1], output)
        rows[count] = last
        count += added
    return count


@helper
def _wait(
    stack: np.ndarray,
    place: int,
    start: int,
    size: int,
    orientation: Orientation,
    fields: tuple[int, int, int, int, int],
) -> None:
    put_cell(stack, place, start, size, orientation)
    cell = stack[uint64(place)]
    cell[MASS], cell[HALVINGS], cell[PARTS], cell[PARTED_ROW], cell[PARTED_MASS] = fields


@helper
def _descend(
    points: Points,
    rows: np.ndarray,
    stack: np.ndarray,
    halves: Halves,
    scratch: np.ndarray,
    output: Output,
) -> int:
    """Cut the one cell on the stack. The waiting cells' rows lie one after another in `rows`."""
    axes, follows_curve = min(points.coordinates.shape[1], MEDIAN_AXES), stack[0, PARTS] == 1
    waiting, count, end, finished = 1, 0, 0, 0
    while waiting:
        waiting -= 1
        start, size, orientation = get_cell(stack, waiting)
        cell, members = stack[uint64(waiting)], rows[start:]
        total, k, parts = cell[MASS], cell[HALVINGS], cell[PARTS]
        points.mass[uint64(cell[PARTED_ROW])] = cell[PARTED_MASS]
        if follows_curve and size == 1:
            count, end = _append(output, count, end, members[0], total)
        elif follows_curve and size == 2:
            count, end = _follow_pair(points, members, k, orientation, scratch, output, count, end)
        elif parts == 1 and not follows_curve:
            put_cell(output.cells, finished, count, size, orientation)
            for i in range(size):
                count, end = count + 1, end + points.mass[members[i]]
                output.rows[uint64(count)], output.ends[uint64(count)] = members[i], end
            finished += 1
        else:
            axis, reverse = next_halving(orientation, axes)
            half = total // parts * (parts >> 1) if parts > 1 and parts & 1 else total >> 1
            cut = axis, reverse, half, total
            first, second, parted, share = 0, 0, 0, 0
            if size <= FEWER:
                first, second, parted, share = _halve_few(points, members, size, FEWER, cut, halves)
            elif size <= FEW:
                first, second, parted, share = _halve_few(points, members, size, FEW, cut, halves)
            if first == 0:
                first, second, parted, share = _halve_many(points, members, size, cut, halves)
            # Past k the axis stays, so that halving on sorts the cell along it.
            before = of_half(orientation, 0, axes) if k > 0 else orientation
            after = of_half(orientation, 1, axes) if k > 0 else orientation
            rest = points.mass[uint64(parted)] - share
            fields = total - half, k - 1, parts - (parts >> 1), parted, rest
            _wait(stack, waiting, start, second, after, fields)
            fields = half, k - 1, max(parts >> 1, 1), parted, share
            _wait(stack, waiting + 1, start + second, first, before, fields)
            waiting += 2
    if follows_curve:
        put_cell(output.cells, 0, 0, count, orientation)
    return count


@helper
def _append(output: Output, count: int, end: int, row: int, mass: int) -> tuple[int, int]:
    """A piece of the same point as the last one lengthens that."""
    count += output.rows[uint64(count)] != row
    output.rows[uint64(count)], output.ends[uint64(count)] = row, end + mass
    return count, end + mass


@helper
def _halve_many(
    points: Points, rows: np.ndarray, size: int, cut: tuple[int, int, int, int], halves: Halves
) -> tuple[int, int, int, int]:
    """Replace `rows[:size]` by the half that the curve visits second, and then the first.

    `cut` is the axis, whether the upper half is first, the first half's mass, and the cell's.
    Returns the sizes of the first and second half, the parted row, and its mass in the first.
    """
    axis, reverse, half, total = cut
    wanted, lower, upper = total - half if reverse else half, halves.lower, halves.upper
    lowers, lower_mass = halve(points, axis, rows, size, 0, 2 * wanted, halves)
    uppers, excess = size - lowers, lower_mass - wanted
    parted = lower[lowers - 1] if excess >= 0 else upper[uppers - 1]  # The median is dealt last.
    lower[lowers] = upper[uppers] = parted
    lowers, uppers = lowers + (excess < 0), uppers + (excess > 0)
    lower_share = points.mass[parted] - excess if excess >= 0 else -excess
    first, second = (
        (upper[:uppers], lower[:lowers]) if reverse else (lower[:lowers], upper[:uppers])
    )
    for i in range(len(second)):
        rows[i] = second[i]
    behind = rows[len(second) :]
    for i in range(len(first)):
        behind[i] = first[i]
    share = points.mass[parted] - lower_share if reverse else lower_share
    return len(first), len(second), widened(parted), share


@helper
def _halve_few(
    points: Points,
    rows: np.ndarray,
    size: int,
    width: int,
    cut: tuple[int, int, int, int],
    halves: Halves,
) -> tuple[int, int, int, int]:
    """`_halve_many` without branches. It gives zeros, and does nothing, if the median is tied.

    Weightless rows pad the cell to the constant `width`, so that the loops unroll.
    """
    axis, reverse, half, _ = cut
    values, mass, shares = halves.values, halves.histogram, halves.histogram[FEW:]
    members, sign = halves.tied, 1.0 - 2 * reverse
    for i in range(width):
        is_member = -int64(i < size)
        row = members[i] = rows[uint64(i & is_member)]
        values[i] = sign * points.coordinates[row, uint64(axis)]
        mass[i] = points.mass[row] & is_member
    taken = 0
    for i in range(width):
        room = half
        for j in range(width):
            room -= mass[j] & -int64(values[j] < values[i])
        excess = (room & ~(room >> 63)) - mass[i]
        shares[i] = mass[i] + (excess & (excess >> 63))  # The room, clipped to the row's mass.
        taken += shares[i]
    if taken != half:  # Tied points have each taken the same stretch.
        return 0, 0, 0, 0
    second = parted = 0
    for i in range(width):
        rows[uint64(second)] = members[i]
        second += shares[i] < mass[i]
        parted |= i * ((shares[i] > 0) & (shares[i] < mass[i]))
    count = second
    for i in range(width):
        rows[uint64(count)] = members[i]
        count += shares[i] > 0
    return count - second, second, widened(members[uint64(parted)]), shares[uint64(parted)]


@helper
def _follow_pair(
    points: Points,
    rows: np.ndarray,
    k: int,
    orientation: Orientation,
    scratch: np.ndarray,
    output: Output,
    count: int,
    end: int,
) -> tuple[int, int]:
    """Append a cell of two points. Each halving leaves a half that is all one point's."""
    axes, a, b = min(points.coordinates.shape[1], MEDIAN_AXES), int64(rows[0]), int64(rows[1])
    x, y = points.coordinates[uint64(a)], points.coordinates[uint64(b)]
    column = 0
    while column < len(x) and x[column] == y[column]:
        column += 1
    wins_tie = x[column] < y[column] if column < len(x) else points.weights[a] < points.weights[b]
    a_mass, total = points.mass[uint64(a)], points.mass[uint64(a)] + points.mass[uint64(b)]
    # The pieces fill `scratch` from both ends: a's with their mass, and b's with its negative.
    # Masks stand for conditions, which would become branches that no processor can foretell.
    front, back = 0, 2 * DEEPEST
    while True:
        axis, reverse = next_halving(orientation, axes)
        left, right = x[uint64(axis)], y[uint64(axis)]
        a_leads = int64((left < right) | ((left == right) & wins_tie)) ^ reverse
        if k <= 0 or a_mass == 0 or a_mass == total:
            break
        half = total >> 1
        second = widened((a_mass & -a_leads | (total - a_mass) & (a_leads - 1)) >= half)
        piece = total - half - (total & second)
        of_b = -(a_leads ^ second)
        scratch[uint64(front)] = scratch[uint64(back - 1)] = (piece ^ of_b) - of_b
        front, back = front + second, back - 1 + second
        a_mass, total, k = a_mass - (piece & ~of_b), total - piece, k - 1
        orientation = of_half(orientation, second, axes)
    scratch[uint64(front + 1 - a_leads)], scratch[uint64(front + a_leads)] = a_mass, a_mass - total
    for i in range(front + 2 + 2 * DEEPEST - back):
        piece = scratch[uint64(i + (back - front - 2 & (front + 1 - i) >> 63))]
        of_b = piece >> 63
        if piece:
            count, end = _append(output, count, end, a ^ (a ^ b) & of_b, (piece ^ of_b) - of_b)
    return count, end

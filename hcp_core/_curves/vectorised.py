"""The vectorised engine: the curves stated once, for NumPy and Torch.

Every function orders many samples at once. `sample` (N,) numbers the sample of each row and never
falls. `table` (N, c) holds the d coordinates and then the weight, if there is one: its columns,
left to right, break ties.
"""

from hcp_core._base.arrays import Array, arange, argsort, cast, group_maximum, namespace
from hcp_core._inputs.curve import WORD_BITS

# The median curve's orientation is one bit an axis in an int64. Equal weights would need 2^62
# points to reach a further axis.
MEDIAN_AXES = 62
# A point goes to the lower half if the mass above it exceeds the mass below it by more than
# 2^-22 of the cell's. The margin lets float32 weights split as the counts that they stand for.
MASS_MARGIN_BITS = 22


def sort_by(columns: list[Array]) -> Array:
    """Rows in lexicographic order of `columns`; equal rows stay in place."""
    rows = arange(len(columns[0]), columns[0])
    for column in reversed(columns):
        rows = rows[argsort(column[rows])]
    return rows


def median_order(table: Array, dim: int, sample: Array, mass: Array | None) -> Array:
    """Halve every cell along one axis after another, until each holds one point.

    A level of the curve halves a cell once along each axis, starting with `first_axis`, and visits
    the parts in Gray code order from the corner `entry`. `word` numbers the part visited so far.
    """
    xp, axes = namespace(table), min(dim, MEDIAN_AXES)
    rows = sort_by([sample, *table.T])
    cell, coordinates = sample, table[rows, :axes]
    mass = xp.ones_like(rows) if mass is None else mass[rows]
    entry, first_axis, word = (xp.zeros_like(rows) for _ in range(3))
    position, step = arange(len(rows), rows), 0
    while True:
        along = sort_by([cell, coordinates[position, (first_axis + step) % axes]])
        cells = cell[along]
        start, stop = xp.searchsorted(cells, cells), xp.searchsorted(cells, cells, side="right")
        if (stop - start == 1).all():
            return rows[along]
        upper = xp.zeros_like(rows)
        upper[along] = cast(~_in_lower_half(mass[along], start, stop), "int64")
        visited_second = upper ^ ((entry >> (axes - 1 - step)) & 1) ^ (word & 1)
        word = 2 * word + visited_second
        cell = xp.zeros_like(rows)
        cell[along] = 2 * start + visited_second[along]
        step = (step + 1) % axes
        if step == 0:
            entry, first_axis = orient_part(entry, first_axis, word, axes)
            word = xp.zeros_like(word)


def _in_lower_half(mass: Array, start: Array, stop: Array) -> Array:
    """For sorted points whose cells span `start:stop`, which lie below the median of mass."""
    cumulative = namespace(mass).cumsum(mass, 0)
    below = (cumulative - mass) - (cumulative - mass)[start]
    above = cumulative[stop - 1] - cumulative
    return (below == 0) | (above - below > mass_margin(below + mass + above, stop - start))


def mass_margin(total: Array, size: Array) -> Array:
    """The margin of a cell's median. Masses of 1 are counts, which are exact and need none."""
    return (total >> MASS_MARGIN_BITS) * (total > size)


def orient_part(entry: Array, first_axis: Array, word: Array, axes: int) -> tuple[Array, Array]:
    """Entry corner and first axis of part `word`, such that the curve runs on without a jump."""
    xp = namespace(word)
    odd = xp.where(word > 0, (word - 1) | 1, 1)
    corner = entry ^ (odd - 1) ^ ((odd - 1) >> 1)
    trailing_ones = sum(cast((odd + 1) % (2 << bit) == 0, "int64") for bit in range(axes))
    turn = axes - 1 - xp.where(word > 0, trailing_ones % axes, 0)
    kept = corner & ((1 << (axes - turn)) - 1)
    return (kept << turn) | (corner >> (axes - turn)), (first_axis + turn) % axes


def mass_pieces(
    table: Array, sample: Array, mass: Array, change: Array | None, k: int
) -> tuple[Array, Array, Array | None]:
    """Halve every cell's mass `k` times, in the median curve's way, and part the median's point.

    The last column of `table` decides between copies of a point. `change` holds zeros whose
    derivative is that of each row's share of the integer `mass`. Returns the pieces in curve order:
    their rows, their sample's mass up to and including each, and their `change`.
    """
    xp, axes = namespace(table), min(table.shape[1] - 1, MEDIAN_AXES)
    by_rank = sort_by([sample, *table.T])
    rank = xp.where(mass[by_rank] > 0)[0]
    rows = by_rank[rank]
    cell, mass, change = sample[rows], mass[rows], None if change is None else change[rows]
    entry, first_axis, word = (xp.zeros_like(rows) for _ in range(3))
    for halving in range(k + 1):
        step = halving % axes
        sign = 1 - 2 * (((entry >> (axes - 1 - step)) ^ word) & 1)
        along = sort_by(
            [cell, sign * table[by_rank[rank], (first_axis + step) % axes], sign * rank]
        )
        cell, rank, mass = cell[along], rank[along], mass[along]
        change = None if change is None else change[along]
        start, stop = xp.searchsorted(cell, cell), xp.searchsorted(cell, cell, side="right")
        if halving == k or (stop - start == 1).all():
            break
        before, total = _before_and_total(mass, start, stop)
        first = xp.minimum(((total >> 1) - before).clip(0), mass)
        first = xp.where(stop - start == 1, mass, first)  # One point's cell stays whole.
        halves = xp.hstack([first, mass - first])
        kept = xp.where(halves > 0)[0]
        if change is not None:
            before, total = _before_and_total(change, start, stop)
            moved = xp.where(first == mass, change, (total / 2 - before) * (first > 0))
            change = xp.hstack([moved, change - moved])[kept]
        second, source = kept // len(mass), kept % len(mass)
        cell, rank, mass = 2 * start[source] + second, rank[source], halves[kept]
        entry, first_axis, word = (state[along[source]] for state in (entry, first_axis, word))
        word = 2 * word + second
        if step == axes - 1:
            entry, first_axis = orient_part(entry, first_axis, word, axes)
            word = xp.zeros_like(word)
    rows = by_rank[rank]
    owner = sample[rows]
    start, stop = xp.searchsorted(owner, owner), xp.searchsorted(owner, owner, side="right")
    ends = _before_and_total(mass, start, stop)[0] + mass
    # Neighbouring pieces of one point become one.
    last = xp.where(rows != xp.hstack([rows[1:], rows[:1] * 0 - 1]))[0]
    if change is not None:
        change = xp.diff(xp.cumsum(change, 0)[last], prepend=xp.zeros_like(change[:1]))
    return rows[last], ends[last], change


def _before_and_total(values: Array, start: Array, stop: Array) -> tuple[Array, Array]:
    """Sums within the spans `start:stop`. Integers may wrap around, which cancels."""
    cumulative = namespace(values).cumsum(values, 0)
    outside = (cumulative - values)[start]
    return cumulative - values - outside, cumulative[stop - 1] - outside


def grid_order(
    table: Array, dim: int, sample: Array, orders: Array, box: Array | None, hilbert: bool
) -> Array:
    """Sort by the index of each point's grid cell. `orders` (S,) holds each sample's k.

    This is Skilling's transform ("Programming the Hilbert curve", 2004), applied to what is left
    of each coordinate after the leading bits. Without its reflections it is the Z-order curve.
    """
    xp = namespace(table)
    rest = list(_unit_coordinates(table[:, :dim], sample, len(orders), box).T)
    flipped = [xp.zeros_like(sample) for _ in range(dim)]
    parity, row_order = xp.zeros_like(sample), orders[sample]
    words: list[Array] = []
    for level in range(int(orders.max())):
        digits = []
        for axis in range(dim):
            digit = cast(rest[axis] >= 0.5, "int64")
            rest[axis] = 2 * rest[axis] - digit
            digits.append(digit ^ flipped[axis])
        for axis, digit in enumerate(digits):
            if hilbert:
                for state in (rest, flipped):
                    state[0], state[axis] = (
                        xp.where(digit == 1, state[0], state[axis]),
                        xp.where(digit == 1, state[axis], state[0]),
                    )
                flipped[0] = flipped[0] ^ digit
                parity = parity ^ digit
            if (level * dim + axis) % WORD_BITS == 0:
                words.append(xp.zeros_like(sample))
            words[-1] = 2 * words[-1] + (parity if hilbert else digit) * (level < row_order)
    return sort_by([sample, *words, *table.T])


def _unit_coordinates(points: Array, sample: Array, count: int, box: Array | None) -> Array:
    xp = namespace(points)
    if box is None:
        lower = -group_maximum(-points, sample, count)[sample]
        upper = group_maximum(points, sample, count)[sample]
    else:
        lower, upper = box
    # Halving is exact for large numbers, and keeps the side of a huge box finite.
    shrink = 1 - 0.5 * cast((abs(lower) > 1e300) | (abs(upper) > 1e300), "float64")
    side = upper * shrink - lower * shrink
    return (points * shrink - lower * shrink) / xp.where(side > 0, side, 1)

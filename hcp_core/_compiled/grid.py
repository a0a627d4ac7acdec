"""The grid curves, from as few index bits as part the points.

One word of each index orders nearly all rows. Only those that it leaves tied get the whole index.
Skilling's transform runs on a block of points at a time, without branches, so that it vectorises.
"""

import numpy as np
from numpy import uint32, uint64

from hcp_core._compiled.jit import frozen, inner, kernel
from hcp_core._compiled.sort import sort_rows
from hcp_core.curves import WORD_BITS
from hcp_core.threads import shares, thread_map

BLOCK = 256
LIMB_BITS = 31  # A coordinate is held as 32-bit limbs, most significant first.
SPARE_BITS = 20  # Index bits beyond log2(n) in the first word; clustered data needs many.


def grid_order(
    table: np.ndarray,
    dim: int,
    bounds: np.ndarray,
    orders: np.ndarray,
    box: np.ndarray | None,
    hilbert: bool,
    threads: int,
) -> np.ndarray:
    """The rows of each sample `table[bounds[s]:bounds[s + 1]]` in curve order."""
    table = frozen(table)
    boxes = np.empty((len(orders), 2, dim))
    if box is None:
        _bounding_boxes(table, bounds, boxes)
    else:
        boxes[:] = box

    def indices(points: np.ndarray, spans: np.ndarray, bits: int) -> np.ndarray:
        words = np.zeros((len(points), -(-bits // WORD_BITS)))

        def fill(rows: slice) -> None:
            part = np.minimum(np.maximum(spans, rows.start), rows.stop)
            _indices(points, part, boxes, orders, bits, hilbert, words)

        thread_map(fill, shares(len(points), threads), threads)
        return words

    all_bits = int(orders.max()) * dim
    first_bits = min(len(table).bit_length() + SPARE_BITS, WORD_BITS, all_bits)
    leading, rows = indices(table, bounds, first_bits), np.empty(len(table), uint32)
    tied = np.flatnonzero(_tied(table, rows, sort_rows(leading, bounds, rows)))
    if len(tied):
        # Tied rows keep their places as a set, since the whole index begins with the first word.
        points, spans = frozen(table.take(rows[tied], axis=0)), np.searchsorted(tied, bounds)
        among_tied = np.empty(len(tied), uint32)
        sort_rows(np.hstack([indices(points, spans, all_bits), points]), spans, among_tied)
        rows[tied] = rows[tied][among_tied]
    return rows.astype(np.int64)


@inner
def _bounding_boxes(table: np.ndarray, bounds: np.ndarray, boxes: np.ndarray) -> None:
    boxes[:, 0] = np.inf
    boxes[:, 1] = -np.inf
    for sample in range(len(boxes)):
        for start in range(bounds[sample], bounds[sample + 1], BLOCK):
            points = table[start : min(start + BLOCK, bounds[sample + 1])]
            for axis in range(boxes.shape[2]):
                low, high = boxes[sample, 0, axis], boxes[sample, 1, axis]
                for i in range(len(points)):
                    low = points[i, axis] if points[i, axis] < low else low
                    high = points[i, axis] if points[i, axis] > high else high
                boxes[sample, 0, axis], boxes[sample, 1, axis] = low, high


@kernel
def _tied(table: np.ndarray, rows: np.ndarray, repeats: np.ndarray) -> np.ndarray:
    """Mark the runs of sorted rows that share their word and are not all one row repeated."""
    tied = np.zeros(len(rows), np.bool_)
    first, differ = 0, False
    for i in range(1, len(rows) + 1):
        if i < len(rows) and repeats[i]:
            for column in range(table.shape[1]):
                differ |= table[rows[i], column] != table[rows[first], column]
        else:
            if differ:
                tied[first:i] = True
            first, differ = i, False
    return tied


@kernel
def _indices(
    points: np.ndarray,
    bounds: np.ndarray,
    boxes: np.ndarray,
    orders: np.ndarray,
    bits: int,
    hilbert: bool,
    words: np.ndarray,
) -> None:
    """Write the first `bits` bits of each point's index into its row of `words`."""
    dim = boxes.shape[2]
    limbs = np.empty((dim, (bits - 1) // dim // LIMB_BITS + 1, BLOCK), uint32)
    unit, word, flags = np.empty(BLOCK), np.empty(BLOCK, uint64), np.empty((2, BLOCK), uint32)
    for sample in range(len(orders)):
        for start in range(bounds[sample], bounds[sample + 1], BLOCK):
            stop = min(start + BLOCK, bounds[sample + 1])
            _quantise(points[start:stop], boxes[sample], min(bits, dim), unit, limbs)
            sample_bits = min(bits, orders[sample] * dim)
            _encode(limbs, sample_bits, hilbert, word, flags, words[start:stop])


@inner
def _quantise(
    points: np.ndarray, box: np.ndarray, axes: int, unit: np.ndarray, limbs: np.ndarray
) -> None:
    for axis in range(axes):
        lower, upper = box[0, axis], box[1, axis]
        shrink = 0.5 if max(abs(lower), abs(upper)) > 1e300 else 1.0
        side = upper * shrink - lower * shrink
        side = side if side > 0 else 1.0
        for i in range(len(points)):
            unit[i] = points[i, axis]
        for i in range(len(points)):
            unit[i] = (unit[i] * shrink - lower * shrink) / side
        for limb in range(limbs.shape[1]):
            digits = limbs[axis, limb]
            for i in range(len(points)):
                scaled = unit[i] * 2.0**LIMB_BITS
                whole = np.floor(scaled) - (unit[i] == 1.0)  # The upper face is in the last cell.
                digits[i], unit[i] = np.int32(whole), scaled - whole


@inner
def _encode(
    limbs: np.ndarray,
    bits: int,
    hilbert: bool,
    word: np.ndarray,
    flags: np.ndarray,
    words: np.ndarray,
) -> None:
    count, dim, digits, parity = len(words), len(limbs), flags[0], flags[1]
    word[:] = 0
    parity[:] = 0
    carried = uint32(hilbert)  # Undoing the Gray code carries the parity of all earlier bits.
    for bit in range(bits):
        level, axis = divmod(bit, dim)
        limb, shift = level // LIMB_BITS, uint32(LIMB_BITS - 1 - level % LIMB_BITS)
        own = limbs[axis, limb]
        for i in range(count):
            digits[i] = own[i] >> shift & uint32(1)
            parity[i] = parity[i] & carried ^ digits[i]
            word[i] = word[i] << uint64(1) | uint64(parity[i])
        if (bit + 1) % WORD_BITS == 0 or bit + 1 == bits:
            for i in range(count):
                words[i, bit // WORD_BITS], word[i] = np.int64(word[i]), 0
        if hilbert:
            for lower in range(limb, limbs.shape[1]):
                mask = uint32((1 << (shift if lower == limb else LIMB_BITS)) - 1)
                _reflect_or_swap(limbs[0, lower], limbs[axis, lower], axis, digits[:count], mask)


@inner
def _reflect_or_swap(
    first: np.ndarray, own: np.ndarray, axis: int, digits: np.ndarray, mask: uint32
) -> None:
    """Skilling's step on the bits in `mask`: a 1 reflects the first axis, a 0 swaps with it."""
    if axis == 0:  # `own` is `first`, and the general loop would not vectorise on one array.
        for i in range(len(digits)):
            first[i] ^= mask if digits[i] else uint32(0)
        return
    for i in range(len(digits)):
        reflected = mask if digits[i] else uint32(0)
        swapped = uint32((first[i] ^ own[i]) & (mask ^ reflected))
        first[i] ^= reflected | swapped
        own[i] ^= swapped

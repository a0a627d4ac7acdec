"""Plans from fixed slots to each sample's points. A row of `embed` holds the slots' mean images.

The slots are cells of equal mass, or the points of a reference under the optimal plan. The second
is linear optimal transport.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._base.linalg import random_frames
from hcp_core._curves.copies import merge_copies
from hcp_core._curves.mass.compiled import compiled_cells
from hcp_core._curves.mass.pieces import as_table
from hcp_core._inputs.collection import Collection
from hcp_core._jit.decorators import inner
from hcp_core._jit.memory import frozen
from hcp_core._solvers.batch import Batch, Solutions, Wanted
from hcp_core._solvers.dense.proof import PAIRS
from hcp_core._solvers.problem import SQUARED, Options


class Entries(NamedTuple):
    """Slot `slots[e]` takes `mass[e]` from the point `rows[e]`. Slots count on through samples."""

    slots: np.ndarray
    rows: np.ndarray
    mass: np.ndarray


def curve_frames(rng: np.random.Generator, dim: int, size: int, count: int) -> np.ndarray:
    """(count, d, q) axes of random rotations, as many as the halvings into `size` cells reach."""
    axes = min(dim, max((size - 1).bit_length(), 1))
    # Scaling changes no order, and keeps the largest floats from overflowing.
    return np.ascontiguousarray(random_frames(rng, dim, axes, count)) / (2 * dim)


def cell_entries(samples: Collection, frame: np.ndarray, size: int) -> Entries:
    """Each sample in `size` cells of equal mass, by halving along the axes of `frame` (d, q)."""
    rotated = np.empty((len(samples.points), frame.shape[1]))
    _rotate(frozen(samples.points), frame, rotated)
    table = as_table(rotated, samples.weights, samples.offsets)
    if size == 1:
        return Entries(
            np.arange(len(samples)).repeat(samples.sizes), np.arange(len(rotated)), 1.0 * table.mass
        )
    rows, ends, cells = compiled_cells(table, samples.offsets, size.bit_length(), size)
    counts = cells[:, 1].reshape(-1, size).sum(1)
    mass, starts = np.diff(ends, prepend=0), counts.cumsum() - counts
    mass[starts] = ends[starts]
    slots = np.arange(len(cells)).repeat(cells[:, 1])
    return Entries(slots, rows + samples.offsets[:-1].repeat(counts), mass.astype(np.float64))


@inner
def _rotate(points: np.ndarray, frame: np.ndarray, rotated: np.ndarray) -> None:
    """Unlike a matrix product, it rounds a point alike wherever that stands in the array."""
    for row in range(len(points)):
        for axis in range(frame.shape[1]):
            total = 0.0
            for column in range(len(frame)):
                total += points[row, column] * frame[column, axis]
            rotated[row, axis] = total


def optimal_entries(samples: Collection, reference: np.ndarray, options: Options) -> Entries:
    """The optimal plan under the squared distance from `reference` (m, d) to each sample."""
    # Where several plans are optimal, the solver's choice would follow the order of the rows.
    merged, merged_rows = merge_copies(samples)
    size, count = len(reference), len(samples)
    both = Collection(
        np.concatenate([merged.points, reference]),
        np.append(merged.probabilities, np.full(size, 1 / size)),
        np.append(merged.offsets, len(merged.points) + size),
    )
    pairs = np.column_stack([np.full(count, count), np.arange(count)])
    plans = Solutions(Batch(both, pairs, SQUARED), options, Wanted.PLANS).evidence
    counts = plans.counts[:, PAIRS]
    sample = np.arange(count).repeat(counts)
    places = np.arange(len(sample)) + (plans.starts - counts.cumsum() + counts)[sample]
    given_rows = np.empty(len(merged.points), np.int64)
    given_rows[merged_rows] = np.arange(len(merged_rows))
    rows = given_rows[plans.cols[places] + merged.offsets[sample]]
    return Entries(plans.rows[places] + size * sample, rows, plans.mass[places])


def slot_means(points: np.ndarray, entries: Entries) -> np.ndarray:
    """(slots, d) the mean of each slot's points."""
    totals = np.bincount(entries.slots, entries.mass)
    means = np.zeros((len(totals), points.shape[1]))
    _add_shares(frozen(points), *entries, totals, means)
    return means


@inner
def _add_shares(
    points: np.ndarray,
    slots: np.ndarray,
    rows: np.ndarray,
    mass: np.ndarray,
    totals: np.ndarray,
    means: np.ndarray,
) -> None:
    for entry in range(len(rows)):
        slot, row = np.uint64(slots[entry]), np.uint64(rows[entry])
        share = mass[entry] / totals[slot]
        for axis in range(points.shape[1]):
            means[slot, axis] += share * points[row, axis]

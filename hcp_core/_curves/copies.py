"""A form of samples that depends on their distributions alone."""

import numpy as np

from hcp_core._curves.sort import sort_rows
from hcp_core._inputs.collection import Collection


def merge_copies(samples: Collection) -> tuple[Collection, np.ndarray]:
    """Each sample's distinct points in lexicographic order, and (N,) which of them each row is."""
    rows, repeats = sort_rows(samples.points, samples.offsets)
    merged_rows = np.empty(len(rows), np.int64)
    merged_rows[rows] = np.cumsum(~repeats) - 1
    weights = np.bincount(merged_rows, samples.weights).astype(np.float64)
    offsets = np.append(merged_rows[rows[samples.offsets[:-1]]], len(weights))
    weights /= np.maximum.reduceat(weights, offsets[:-1]).repeat(np.diff(offsets))
    return Collection(samples.points[rows[~repeats]], weights, offsets), merged_rows

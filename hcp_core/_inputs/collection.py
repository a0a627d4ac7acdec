"""Many samples in one array, as the pairwise functions hold them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcp_core._base.arrays import to_numpy
from hcp_core._base.caching import cached_property
from hcp_core._base.capacity import require_memory
from hcp_core._base.threads import slices
from hcp_core._inputs.labels import entries, first_labels, reordering, row_labels
from hcp_core._inputs.samples import Sample, as_sample, refuse_sparse_or_mapping

STRIP_ENTRIES = 1 << 17
ENTRY_BYTES = 8


@dataclass(frozen=True)
class Collection:
    """Sample s is `points[offsets[s]:offsets[s + 1]]`.

    `weights` (N,) are positive with largest entry 1 in each sample, or None where all are equal.
    """

    points: np.ndarray
    weights: np.ndarray | None
    bounds: np.ndarray  # Programs rely on this name of `offsets`.

    @property
    def offsets(self) -> np.ndarray:
        return self.bounds

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def span(self, index: int) -> slice:
        return slice(self.offsets[index], self.offsets[index + 1])

    def sample(self, index: int) -> Sample:
        weights = None if self.weights is None else self.weights[None, self.span(index)]
        return Sample(self.points[None, self.span(index)], weights)

    def strips(self, width: int) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Runs of samples whose points times `width` make a cache-sized matrix.

        Yields the samples, their rows, and their offsets within those rows.
        """
        for run in slices(len(self), max(1, STRIP_ENTRIES // (width * int(self.sizes.max())))):
            offsets = self.offsets[run.start : run.stop + 1]
            yield run, slice(offsets[0], offsets[-1]), offsets - offsets[0]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """(N,) weights that sum to 1 in each sample."""
        weights = np.ones(len(self.points)) if self.weights is None else self.weights
        return weights / np.repeat(np.add.reduceat(weights, self.offsets[:-1]), self.sizes)


def sample_weights(samples: Any, weights: Any, name: str, weights_name: str) -> Any:
    """Each sample's entry of `weights`, unchecked, once `samples` is seen to be a sequence."""
    refuse_sparse_or_mapping(samples, name)
    refuse_sparse_or_mapping(weights, weights_name)
    if hasattr(samples, "columns"):
        raise ValueError(f"{name} is one table; pass a sequence of samples, such as [{name}]")
    if not hasattr(samples, "__len__") or len(samples) == 0:
        raise ValueError(f"{name} must be a sequence of at least one sample")
    if weights is None:
        weights = [None] * len(samples)
    if not hasattr(weights, "__len__"):
        raise ValueError(f"{weights_name} must be a sequence with an entry for each sample")
    if len(weights) != len(samples):
        raise ValueError(
            f"{weights_name} has {len(weights)} entries for the {len(samples)} samples of {name}"
        )
    places = reordering(row_labels(weights), row_labels(samples), weights_name)
    weights = entries(weights)
    return weights if places is None else [weights[place] for place in places]


def checked_samples(samples: Any, weights: Any, name: str, weights_name: str) -> list[Sample]:
    """Check a sequence of samples, or one (S, n, d) array, and their weights."""
    weights = sample_weights(samples, weights, name, weights_name)
    checked = []
    for index, (points, point_weights) in enumerate(zip(samples, weights, strict=True)):
        sample = as_sample(points, point_weights, (f"{name}[{index}]", f"{weights_name}[{index}]"))
        if sample.batched:
            raise ValueError(f"{name}[{index}] must have shape (n, d) or (n,)")
        checked.append(sample)
        if sample.dim != checked[0].dim:
            raise ValueError(
                f"{name}[0] and {name}[{index}] have different dimensions: "
                f"d = {checked[0].dim} and d = {sample.dim}"
            )
    return _in_columns_of(checked, checked, name)


def _in_columns_of(samples: list[Sample], leaders: list[Sample], name: str) -> list[Sample]:
    """`samples` with their columns in the order of the first labelled one among `leaders`."""
    columns = first_labels(sample.columns for sample in leaders)
    return [sample.with_columns(columns, f"{name}[{i}]") for i, sample in enumerate(samples)]


def require_matrix(xs: Any, ys: Any, entry_bytes: int) -> None:
    """Refuse a matrix of distances that cannot fit, before any of its samples is looked at."""
    with suppress(TypeError):  # What is no sequence is named by the checks that follow.
        rows, cols = len(xs), len(xs if ys is None else ys)
        require_memory(entry_bytes * rows * cols, f"a matrix of {rows} × {cols} distances")


def checked_sides(
    xs: Any, ys: Any, weights_x: Any, weights_y: Any
) -> tuple[list[Sample], list[Sample]]:
    """Both sides of a pairwise call. Without `ys`, they are one and the same list."""
    require_matrix(xs, ys, ENTRY_BYTES)
    left = checked_samples(xs, weights_x, "xs", "weights_x")
    if ys is None:
        if weights_y is not None:
            raise ValueError("weights_y is given without ys")
        return left, left
    right = checked_samples(ys, weights_y, "ys", "weights_y")
    if left[0].dim != right[0].dim:
        raise ValueError(
            f"xs and ys have different dimensions: d = {left[0].dim} and d = {right[0].dim}"
        )
    return left, _in_columns_of(right, left, "ys")


def collect(samples: list[Sample]) -> Collection:
    """The samples in one float64 array, without their points of weight zero."""
    points = [to_numpy(sample.points)[0] for sample in samples]
    weights = None
    if any(sample.weights is not None for sample in samples):
        given = [np.ones(s.size) if s.weights is None else to_numpy(s.weights)[0] for s in samples]
        points = [cloud[mass > 0] for cloud, mass in zip(points, given, strict=True)]
        weights = np.concatenate([mass[mass > 0] for mass in given])
    offsets = np.cumsum([0, *map(len, points)])
    return Collection(np.concatenate(points, dtype=np.float64), weights, offsets)


def as_collections(
    xs: Any, ys: Any, weights_x: Any, weights_y: Any
) -> tuple[Collection, Collection]:
    """Check and collect both sides of a pairwise call."""
    left, right = checked_sides(xs, ys, weights_x, weights_y)
    collected = collect(left)
    return collected, collected if right is left else collect(right)

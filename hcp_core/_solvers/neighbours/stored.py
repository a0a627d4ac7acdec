"""The samples of an index, and the coordinates in which their bounds are computed."""

from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import distinct_rows
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.curve import as_curve
from hcp_core._solvers.monotone.matrix import in_curve_order

PROJECTED_AXES = 8  # Up to here, projections and groups of nearby points say much about a sample.
# A bound gives way by this share of its samples' radii. That is far more than rounding adds to it.
MARGIN = 1e-9
LEAST_RADIUS = 1e-130  # In `Units`. The margin then also covers squares that underflow.


class Cloud(NamedTuple):
    """One sample: `points` (n, d) and positive `weights` (n,), whose largest is 1."""

    points: np.ndarray
    weights: np.ndarray


class Stored(NamedTuple):
    """Sample s has the `points[rows[offsets[s]:offsets[s + 1]]]`, and its part of `weights`.

    In few dimensions a sample's rows follow the Hilbert curve. In many, equal points are stored
    once, as the words of a corpus.
    """

    points: np.ndarray
    rows: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, samples: Collection, threads: int) -> "Stored":
        if samples.points.shape[1] > PROJECTED_AXES:
            points, rows = distinct_rows(samples.points)
        else:
            samples = in_curve_order(samples, as_curve("median", None), threads)
            points, rows = samples.points, np.arange(len(samples.points))
        weights = np.ones(len(rows)) if samples.weights is None else samples.weights
        return cls(points, rows, weights, samples.offsets)

    @classmethod
    def joined(cls, parts: list["Stored"]) -> "Stored":
        """What `of` gives for the samples of all parts."""
        firsts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
        points = np.concatenate([part.points for part in parts])
        rows = np.concatenate([part.rows + at for part, at in zip(parts, firsts, strict=True)])
        if points.shape[1] > PROJECTED_AXES:
            points, merged = distinct_rows(points)
            rows = merged[rows]
        sizes = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
        return cls(points, rows, np.concatenate([part.weights for part in parts]), sizes.cumsum())

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def cloud(self, number: int) -> Cloud:
        span = slice(self.offsets[number], self.offsets[number + 1])
        return Cloud(self.points.take(self.rows[span], axis=0), self.weights[span])

    def after(self, query: Cloud, chosen: np.ndarray) -> Collection:
        """`query` as sample 0, and then the `chosen` samples."""
        starts, sizes = self.offsets[chosen], self.offsets[chosen + 1] - self.offsets[chosen]
        ends, first = sizes.cumsum(), len(query.points)
        places = np.arange(ends[-1]) + np.repeat(starts - (ends - sizes), sizes)
        points = np.empty((first + ends[-1], self.points.shape[1]))
        points[:first] = query.points
        self.points.take(self.rows[places], axis=0, out=points[first:], mode="clip")
        weights = np.concatenate([query.weights, self.weights[places]])
        return Collection(points, weights, np.concatenate([[0, first], first + ends]))


class Units(NamedTuple):
    """An origin and a length that put a typical sample near the unit cube.

    A sample that overflows there gets an infinite margin, so it is never ruled out by mistake.
    """

    origin: np.ndarray
    length: float

    @classmethod
    def of(cls, samples: Stored) -> "Units":
        firsts = samples.points[samples.rows[samples.offsets[:-1]]]
        origin = np.quantile(firsts, 0.5, axis=0, method="lower")
        sizes = abs(samples.points[:: 1 + len(samples.points) // 1000] - origin).max(1)
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        typical = np.quantile(sizes, 0.5, method="lower") if len(sizes) else 1.0
        # A power of two, so that scaling rounds nothing.
        return cls(origin, float(np.ldexp(1.0, np.frexp(typical)[1] - 1)))

    def scaled(self, cloud: Cloud) -> Cloud:
        return Cloud((cloud.points - self.origin) / self.length, cloud.weights)


def margin(scaled: Cloud) -> float:
    """This sample's part of what a bound gives way by."""
    return MARGIN * max(abs(scaled.points).max() * scaled.points.shape[1], LEAST_RADIUS)

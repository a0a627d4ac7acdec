"""The cheapest lower bound on W: from the samples' one-dimensional marginals.

Every plan couples the marginals too. So with r = min(p, norm), W is at least the `norm`-norm of the
vector of the marginals' distances W_r. For `norm` ≤ p that is Jensen's inequality, and otherwise
Minkowski's for integrals. The Euclidean norm is the same in every orthonormal frame, so it takes
the best of several.

A marginal is kept as the means of its quantile function over equal bins, and r is rounded down to 1
or 2. Each step can only lower the bound. With one bin it is the distance between the means.
"""

import math

import numpy as np

from hcp_core._costs.contract import pair_cost
from hcp_core._costs.minkowski import Minkowski
from hcp_core._jit.decorators import kernel
from hcp_core._jit.memory import frozen
from hcp_core._solvers.neighbours.stored import PROJECTED_AXES, Cloud

FRAMES = 8
MOST_BINS = 32
SKETCH_SIZE = 512  # The most numbers kept for a sample, unless it has more axes.
LARGEST_GAP = 1e140  # Wider gaps count as this, so that their squares stay finite.


class Sketcher:
    """Makes and compares sketches (bins, axes), for samples of up to `longest` points."""

    def __init__(self, cost: Minkowski, dim: int, longest: int) -> None:
        self._cost, self._dim, self._directions = cost, dim, None
        if cost.is_euclidean and 1 < dim <= PROJECTED_AXES:
            turned = np.linalg.qr(np.random.default_rng(0).normal(size=(FRAMES - 1, dim, dim)))[0]
            self._directions = np.concatenate([np.eye(dim), *turned])
        axes = dim if self._directions is None else len(self._directions)
        self._bins = max(1, min(MOST_BINS, longest, SKETCH_SIZE // axes))

    def sketch(self, cloud: Cloud) -> np.ndarray:
        points, shares = cloud.points, cloud.weights / cloud.weights.sum()
        values = points.T if self._directions is None else self._directions @ points.T
        if self._bins == 1:
            return (values @ shares)[None]
        return bin_means(frozen(values), frozen(values.argsort(1)), shares, self._bins)

    def bounds(self, sketch: np.ndarray, sketches: np.ndarray) -> np.ndarray:
        """(S,) lower bounds between one sketch and each of `sketches` (S, bins, axes)."""
        length, is_squared = Minkowski(1.0, self._cost.norm), min(self._cost) >= 2
        return sketch_distances(length, frozen(sketch), frozen(sketches), self._dim, is_squared)


@kernel
def bin_means(values: np.ndarray, orders: np.ndarray, shares: np.ndarray, bins: int) -> np.ndarray:
    """(bins, axes) means of `values` (axes, n) over equal parts of the mass, in rising order."""
    means = np.zeros((bins, len(values)))
    for axis in range(len(values)):
        current, room = 0, 1.0
        for point in orders[axis]:
            mass = shares[point] * bins
            while mass > room and current < bins - 1:
                means[current, axis] += room * values[axis, point]
                current, mass, room = current + 1, mass - room, 1.0
            means[current, axis] += mass * values[axis, point]
            room -= mass
    return means


@kernel
def sketch_distances(
    length: Minkowski, sketch: np.ndarray, sketches: np.ndarray, dim: int, is_squared: bool
) -> np.ndarray:
    """For each of `sketches`, the greatest `length` of a frame's marginal distances."""
    bins, axes = sketch.shape
    bounds, gaps, origin = np.zeros(len(sketches)), np.empty(axes), np.zeros((1, dim))
    by_frame, share = gaps.reshape(axes // dim, dim), 1 / bins
    for sample in range(len(sketches)):
        gaps[:] = 0.0
        for current in range(bins):
            ours, theirs = sketch[current], sketches[sample, current]
            for axis in range(axes):
                gap = abs(ours[axis] - theirs[axis])
                gaps[axis] += share * (gap * gap if is_squared else gap)
        if is_squared:
            for axis in range(axes):
                gaps[axis] = math.sqrt(gaps[axis])
        for axis in range(axes):
            gaps[axis] = min(gaps[axis], LARGEST_GAP)
        for frame in range(len(by_frame)):
            bounds[sample] = max(bounds[sample], pair_cost(length, by_frame, frame, origin, 0))
    return bounds

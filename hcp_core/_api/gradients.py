"""Exact distances as tensors that autograd can follow, with their optimal plans held fixed.

The gradient in a pair's cost is the mass that moves between them, in a penalty the mass that stays,
and in a weight the dual potential.
"""

from dataclasses import dataclass

import numpy as np

from hcp_core._api.settings import Settings
from hcp_core._base.arrays import Array, cast, namespace, needs_gradient, on_device_of, to_numpy
from hcp_core._base.floats import safe_root
from hcp_core._inputs.collection import Collection
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.batch import Batch, Solutions
from hcp_core._solvers.dense.proof import PAIRS
from hcp_core._solvers.problem import DUST

# A weightless point's gradient is cut off at this multiple of the others' largest, unless it is
# small enough for the caller's dtype anyway.
STEEPEST_WEIGHTLESS = 1e3


@dataclass(frozen=True)
class Stacked:
    """All `samples`' points (N, d), weights (N,) and penalties (N,) in the caller's library."""

    samples: list[Sample]
    points: Array
    weights: Array | None
    penalties: Array | None
    matrices: Array | None

    @classmethod
    def of(cls, samples: list[Sample], matrices: Array | None) -> "Stacked":
        xp, weights, penalties = namespace(samples[0].points), None, None
        points = xp.concatenate([sample.points.reshape(-1, sample.dim) for sample in samples])
        if any(sample.weights is not None for sample in samples):
            weights = _joined([sample.weights_or_ones() for sample in samples])
        if samples[0].penalties is not None:
            penalties = _joined([sample.penalties for sample in samples])
        return cls(samples, points, weights, penalties, matrices)

    def collection(self) -> Collection:
        sizes = np.repeat([s.size for s in self.samples], [len(s.points) for s in self.samples])
        return Collection(
            to_numpy(self.points), to_numpy(self.weights), np.append(0, sizes.cumsum())
        )


def with_gradients(
    stacked: Stacked, batch: Batch, solved: Solutions, settings: Settings, root: bool
) -> Array:
    """(P,) results. Distances between distributions never form the cost, which may overflow."""
    ends, p = _Ends(batch, solved), batch.cost.p
    if stacked.matrices is not None:
        values = _paid_in_matrices(stacked.matrices, solved)
    elif batch.is_normalised:
        values = _plan_distances(stacked.points, batch, solved)
    else:
        values = _plan_distances(cast(stacked.points, "float64"), batch, solved) ** p
    if stacked.penalties is not None:
        values = values + _penalties_paid(stacked, ends, solved)
    if needs_gradient(stacked.weights):
        values = values + cast(_changes_by_weights(stacked, ends, batch, solved), values.dtype)
    if batch.is_normalised:
        return settings.in_callers_terms(values, root)
    return safe_root(values, p / settings.exponent) if root else values


class _Ends:
    """Each point of each pair: its `pair`, its row `point` of the stack, its evidence's `place`."""

    def __init__(self, batch: Batch, solved: Solutions) -> None:
        self.sizes = batch.samples.sizes[batch.pairs]
        self.pair = np.repeat(np.arange(len(self.sizes)), self.sizes.sum(1))
        self.point = _runs(batch.samples.offsets[batch.pairs.ravel()], self.sizes.ravel())
        self.place = _runs(solved.evidence.starts, self.sizes.sum(1))


def _plan_distances(points: Array, batch: Batch, solved: Solutions) -> Array:
    """Each plan's cost as a tensor. Plans of like length go together, padded with empty entries."""
    evidence, firsts = solved.evidence, batch.samples.offsets[batch.pairs]
    counts = evidence.counts[:, PAIRS]
    classes = np.frexp(counts)[1]
    groups, parts = [np.flatnonzero(classes == kind) for kind in np.unique(classes)], []
    for group in groups:
        # One empty entry keeps the points in the graph, even if nothing moves.
        numbers, lengths = np.arange(max(counts[group].max(), 1)), counts[group, None]
        places = evidence.starts[group, None] + np.minimum(numbers, lengths - 1).clip(0)
        source, target = (
            _taken(points, first[:, None] + rows[places].clip(0))
            for first, rows in zip(firsts[group].T, (evidence.rows, evidence.cols), strict=True)
        )
        moved = on_device_of(np.where(numbers < lengths, evidence.mass[places], 0), points)
        parts.append(batch.cost.plan_distance(source, target, moved))
    distances = namespace(points).concatenate(parts)
    return distances[on_device_of(np.argsort(np.concatenate(groups)), points)]


def _paid_in_matrices(matrices: Array, solved: Solutions) -> Array:
    """One look-up for the batch, since each has a gradient as large as all the costs."""
    pair, rows, cols, mass = (on_device_of(part, matrices) for part in _entries(solved))
    paid = cast(matrices[pair % len(matrices), rows, cols], "float64") * mass
    return paid.new_zeros(len(solved.upper)).index_add(0, pair, paid)


def _penalties_paid(stacked: Stacked, ends: _Ends, solved: Solutions) -> Array:
    (pair, rows, cols, mass), length = _entries(solved), len(solved.evidence.mass)
    starts = solved.evidence.starts[pair]
    places = np.append(starts + rows, starts + ends.sizes[pair, 0] + cols)
    held = to_numpy(stacked.weights)[ends.point]
    left = held - np.bincount(places, np.tile(mass, 2), length)[ends.place]
    rounding = DUST * held * np.bincount(places, minlength=length)[ends.place]
    stays = (left > rounding) & np.isfinite(to_numpy(stacked.penalties)[ends.point])
    return _sums(
        stacked.penalties, ends.point[stays], left[stays], ends.pair[stays], len(ends.sizes)
    )


def _changes_by_weights(stacked: Stacked, ends: _Ends, batch: Batch, solved: Solutions) -> Array:
    """(P,) zeros that have the results' gradients in the weights."""
    torch, p, gradient = namespace(stacked.points), batch.cost.p, solved.evidence.potentials
    gradient = gradient[ends.place]
    if batch.is_normalised:  # The p-th root gives the potentials a factor.
        with np.errstate(all="ignore"):
            factors = (solved.units / solved.upper) ** p * solved.upper / p
            gradient = gradient * np.where(solved.upper > 0, factors, 0)[ends.pair]
    gradient = np.nan_to_num(gradient)
    # Padding may lie anywhere. Its gradient must stay finite, or a mask would turn it into NaN.
    is_positive, dtype = to_numpy(stacked.weights)[ends.point] > 0, stacked.samples[0].dtype
    safe = min(torch.finfo(kind).max for kind in (torch.float32, dtype)) ** 0.5
    steepest = np.maximum.reduceat(abs(gradient) * is_positive, _starts(ends.sizes.sum(1)))
    limit = np.maximum(safe, STEEPEST_WEIGHTLESS * steepest)[ends.pair]
    weights: Array = stacked.weights
    if stacked.penalties is None:
        weights = _joined([sample.probabilities() for sample in stacked.samples])
    factors = gradient.clip(-limit, limit)
    return _sums(weights - weights.detach(), ends.point, factors, ends.pair, len(ends.sizes))


def _entries(solved: Solutions) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The pair, row, column and mass of all plans' entries."""
    evidence, counts = solved.evidence, solved.evidence.counts[:, PAIRS]
    places, pair = _runs(evidence.starts, counts), np.repeat(np.arange(len(counts)), counts)
    rows, cols = (side[places].astype(np.int64) for side in (evidence.rows, evidence.cols))
    return pair, rows, cols, evidence.mass[places]


def _sums(
    values: Array, rows: np.ndarray, factors: np.ndarray, pair: np.ndarray, count: int
) -> Array:
    """(count,) sums of `values[rows] * factors`, by their `pair`."""
    terms = _taken(values, rows) * on_device_of(factors, values)
    return terms.new_zeros(count).index_add(0, on_device_of(pair, terms), terms)


def _taken(values: Array, rows: np.ndarray) -> Array:
    """`values[rows]`, by the operation whose backward pass is quickest."""
    taken = values.index_select(0, on_device_of(rows.ravel(), values))
    return taken.reshape(*rows.shape, *values.shape[1:])


def _joined(batches: list[Array]) -> Array:
    return namespace(batches[0]).concatenate([batch.reshape(-1) for batch in batches])


def _starts(lengths: np.ndarray) -> np.ndarray:
    return lengths.cumsum() - lengths


def _runs(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The numbers from each of `firsts` on, so many each."""
    return np.arange(lengths.sum()) + np.repeat(firsts - _starts(lengths), lengths)

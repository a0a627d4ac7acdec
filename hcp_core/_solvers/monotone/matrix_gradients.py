"""`pairwise` for tensors that need a gradient: samples of one size are handled as one batch."""

from collections import defaultdict
from dataclasses import replace
from functools import reduce

import numpy as np

from hcp_core._base.arrays import (
    Array,
    arange,
    detached,
    namespace,
    on_device_of,
    product,
    to_numpy,
)
from hcp_core._base.floats import SAFE_COSTS, all_finite, narrowed
from hcp_core._base.threads import slices
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample, matched
from hcp_core._solvers.monotone.coupling import couple, in_order, transport_cost
from hcp_core._solvers.monotone.distance import along_curve

# A product's entry this small beside the two norms has lost too many digits, and is redone.
CANCELLED = 1e-5
BATCH_ENTRIES = 1 << 18  # Coordinates of the pairs that are coupled at a time.


def differentiable_matrix(
    left: list[Sample], right: list[Sample], p: float, curve: Curve, root: bool, threads: int
) -> Array:
    """The (S, T) tensor of distances between checked samples, of which some are tensors."""
    tensors = [sample for sample in left + right if sample.dtype is not None]
    torch = namespace(tensors[0].points)
    dtype = reduce(torch.promote_types, {sample.dtype for sample in tensors})
    xs, rows = _batches(left, tensors[0], curve, threads)
    ys, cols = (xs, rows) if right is left else _batches(right, tensors[0], curve, threads)
    matrix = torch.vstack(
        [torch.hstack([_block(x, y, p, root, curve.dust) for y in ys]) for x in xs]
    )
    return narrowed(matrix[rows][:, cols], dtype)


def _batches(
    samples: list[Sample], like: Sample, curve: Curve, threads: int
) -> tuple[list[Sample], Array]:
    """Batches with their rows in curve order, and each sample's place among all their entries."""
    numbers = defaultdict(list)
    for number, sample in enumerate(samples):
        numbers[sample.size, sample.weights is None, sample.dtype].append(number)
    batches = []
    for group in numbers.values():
        members = [samples[number] for number in group]
        join = namespace(members[0].points).concatenate
        weights = (
            None if members[0].weights is None else join([sample.weights for sample in members])
        )
        batch = Sample(join([sample.points for sample in members]), weights, dtype=members[0].dtype)
        ordered = replace(in_order(batch, along_curve(batch, curve, threads)), dtype=batch.dtype)
        batches.append(matched(ordered, like)[0])
    return batches, on_device_of(np.argsort(np.concatenate(list(numbers.values()))), like.points)


def _block(x: Sample, y: Sample, p: float, root: bool, dust: float) -> Array:
    """The distances between all entries of two ordered batches."""
    shape = len(x.points), len(y.points)
    if p == 2 and x.weights is None and y.weights is None and x.size == y.size and max(shape) > 1:
        costs, trusted = _product_costs(x, y)
        if all_finite(costs):
            costs = namespace(costs).where(trusted, costs, 1)
            block, pairs = costs.sqrt() if root else costs, np.argwhere(~to_numpy(trusted))
            if len(pairs) == 0:
                return block
            redone = _pair_distances(x, y, pairs, p, root, dust).to(block.dtype)
            return block.index_put(tuple(on_device_of(pairs.T, block)), redone)
    return _pair_distances(x, y, np.argwhere(np.ones(shape)), p, root, dust).reshape(shape)


def _product_costs(x: Sample, y: Sample) -> tuple[Array, Array]:
    """|x − y|² = |x|² + |y|² − 2 x·y in float64, and which entries have kept their digits."""
    left, right = (side.points.flatten(1).double() for side in (x, y))
    centre = detached(right).mean(0)
    left, right = left - centre, right - centre
    norms = (left * left).sum(1)[:, None] + (right * right).sum(1)
    costs = norms - 2 * product(left, right.T)
    if x is y:
        costs = (costs + costs.T) / 2
    return costs / x.size, (costs > CANCELLED * norms) & (costs > SAFE_COSTS[0])


def _pair_distances(
    x: Sample, y: Sample, pairs: np.ndarray, p: float, root: bool, dust: float
) -> Array:
    """The distance for each of the (count, 2) numbers of an entry of `x` and one of `y`."""

    def entries(batch: Sample, numbers: np.ndarray) -> tuple[Sample, Array]:
        chosen = on_device_of(numbers, batch.points)
        weights = None if batch.weights is None else batch.weights.index_select(0, chosen)
        order = arange(batch.size, batch.points).expand(len(numbers), -1)
        return Sample(batch.points.index_select(0, chosen), weights), order

    distances = []
    for some in slices(len(pairs), max(1, BATCH_ENTRIES // ((x.size + y.size) * x.dim))):
        (left, rows), (right, cols) = entries(x, pairs[some, 0]), entries(y, pairs[some, 1])
        distances.append(
            transport_cost(left, right, couple(left, right, rows, cols, dust=dust), p, root)
        )
    return namespace(x.points).cat(distances)

"""One vector for each sample, such that Euclidean distances stand for W₂."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from hcp_core._api.settings import checked_settings
from hcp_core._base.arrays import Array, cast, namespace, needs_gradient, on_device_of, to_numpy
from hcp_core._base.capacity import require_memory
from hcp_core._base.floats import narrowed
from hcp_core._base.progress import Progress
from hcp_core._base.threads import thread_map
from hcp_core._inputs.collection import Collection, checked_samples, collect
from hcp_core._inputs.labels import first_labels
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._inputs.samples import Sample, as_sample
from hcp_core._jit.notice import notice
from hcp_core._solvers.embedding import (
    Entries,
    cell_entries,
    curve_frames,
    optimal_entries,
    slot_means,
)
from hcp_core._torch.entry import entry_point

GROUP_ROWS = 1 << 13  # Points and slots that are handled at a time, and so stay in the cache.

Planner = Callable[[Collection], Entries]


@entry_point("record", key="hcp_core.embed")
def embed(
    samples: Any,
    weights: Any = None,
    *,
    size: int = 32,
    n_curves: int = 8,
    reference: Any = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> Any:
    """One row for each sample, whose Euclidean distances stand for W₂, in W₂'s units.

    A row holds the centres of `size` cells of equal mass along the mass curve, for each of
    `n_curves` random rotations. With `reference`, it holds where the optimal plan sends each of
    the reference's points, which is slower and follows W₂ more closely. Either is divided by the
    root of the number of points in the row, so that shifting a sample by v moves its row by ‖v‖.

    A row depends on its sample's distribution and on the arguments alone, so rows from different
    calls can be compared. Their distance is neither an upper nor a lower bound on W₂. A call of
    over five seconds shows its progress on standard error.

    Args:
        samples: N samples of shape (nᵢ, d), in a sequence or one (N, n, d) array.
        weights: For each sample its weights, (nᵢ,) at any scale, or None for uniform.
        size: The cells of each curve.
        n_curves: How many rotations are drawn.
        reference: (m, d) points of equal weight, which take the place of `size`, `n_curves` and
            `seed`. Their position and scale do not matter.
        seed: An integer or a NumPy Generator, which fixes the rotations. None is a new draw.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        An (N, n_curves · size · d) array, or (N, m · d) with `reference`. For tensors it is a
        tensor of their dtype and device, differentiable in the samples' points.

    Raises:
        ValueError: For points that are empty or not finite and real; samples or a reference of
            different dimensions; weights that are negative, all zero, of the wrong length or in
            need of a gradient; a result too large for the memory; or an option out of its range.
            The message names the argument.

    Example:
        >>> rows = embed([[[0, 0], [1, 0]], [[3, 4], [4, 4]]])
        >>> rows.shape, round(float(np.linalg.norm(rows[0] - rows[1])), 9)
        ((2, 512), 5.0)
    """
    options = checked_settings(2, None, 0, 1, None, None, n_jobs).options
    size, n_curves = check_count(size, "size"), check_count(n_curves, "n_curves")
    rng, given = generator(seed), checked_samples(samples, weights, "samples", "weights")
    if any(needs_gradient(sample.weights) for sample in given):
        raise ValueError("embed gives no gradient for the weights; detach them")
    count, dim = len(given), given[0].dim
    if reference is not None:
        reference = _checked_reference(reference, given)
        size, n_curves = len(reference), 1
    length = n_curves * size * dim
    require_memory(8 * count * length + 100 * size, f"{count} rows of length {length}")
    sizes = np.array([sample.size + size for sample in given])
    groups = np.split(np.arange(count), 1 + np.flatnonzero(np.diff(sizes.cumsum() // GROUP_ROWS)))
    at_once, per_group = options.shared_among(len(groups))
    planners: list[Planner] = [partial(optimal_entries, reference=reference, options=per_group)]
    if reference is None:
        frames = curve_frames(rng, dim, size, n_curves)
        planners = [partial(cell_entries, frame=frame, size=size) for frame in frames]

    tensors = [sample for sample in given if sample.dtype is not None]
    has_gradient = any(needs_gradient(sample.points) for sample in tensors)
    rows = np.empty((count, n_curves, size * dim))

    def fill(group: np.ndarray) -> list[Entries]:
        """The plans are kept only for a gradient."""
        part, kept = slice(group[0], group[-1] + 1), []
        collected = collect(given[part])
        for curve, planner in enumerate(planners):
            entries = planner(collected)
            means = slot_means(collected.points, entries).reshape(len(group), -1)
            np.divide(means, np.sqrt(size * n_curves), out=rows[part, curve])
            kept += [entries] if has_gradient else []
        progress.advance(len(group))
        return kept

    with Progress(count, "samples", notice.working_seconds) as progress:
        plans = thread_map(fill, groups, at_once, options.deadline.cancel)
    if not tensors:
        return rows.reshape(count, length)
    torch = namespace(tensors[0].points)
    result = on_device_of(rows, tensors[0].points)
    if has_gradient:
        changes = [
            _change_of_means([given[number] for number in group], entries, result)
            for group, entries in zip(groups, plans, strict=True)
        ]
        result = result + torch.cat(changes) / np.sqrt(size * n_curves)
    dtype = reduce(torch.promote_types, {sample.dtype for sample in tensors})
    return narrowed(result.reshape(count, length), dtype)


def _checked_reference(reference: Any, samples: list[Sample]) -> np.ndarray:
    checked = as_sample(reference, None, ("reference", "weights"))
    if checked.batched:
        raise ValueError("reference must be one sample, of shape (m, d) or (m,)")
    if checked.dim != samples[0].dim:
        raise ValueError(
            f"reference and samples have different dimensions: d = {checked.dim} and "
            f"d = {samples[0].dim}"
        )
    columns = first_labels(sample.columns for sample in samples)
    return cast(to_numpy(checked.with_columns(columns, "reference").points)[0], "float64")


def _change_of_means(samples: list[Sample], plans: Sequence[Entries], like: Array) -> Array:
    """Zeros (S, curves, size · d) that have the derivative of the slots' means in the points."""
    torch, present = namespace(like), []
    for sample in samples:
        points = on_device_of(sample.points[0], like).double()
        present.append(points[on_device_of(sample.weights_or_ones()[0] > 0, like)])
    points = torch.cat(present)
    points, changes = points - points.detach(), []
    for entries in plans:
        totals = np.bincount(entries.slots, entries.mass)
        slots, rows, shares = (
            on_device_of(part, like)
            for part in (*entries[:2], entries.mass / totals[entries.slots])
        )
        zeros = points.new_zeros((len(totals), points.shape[1]))
        change = zeros.index_add(0, slots, shares[:, None] * points[rows])
        changes.append(change.reshape(len(samples), -1))
    return torch.stack(changes, 1)

"""Input checks for `unmatched`: weights that count as given, penalties, and empty samples."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hcp_core._base.arrays import Array, cast, is_tensor, namespace, on_device_of, to_numpy
from hcp_core._inputs.collection import sample_weights
from hcp_core._inputs.labels import Labels, aligned, last_labels, row_labels
from hcp_core._inputs.samples import Sample, as_sample, as_tensors, matched, real_array


class Given(NamedTuple):
    """One sample as the caller passed it, and the `names` of its three parts."""

    points: Any
    weights: Any
    penalties: Any
    names: tuple[str, str, str]


def penalty_sides(unmatched: Any, mass: float) -> tuple[Any, Any]:
    """The penalties of x and of y, unchecked."""
    if mass != 1:
        raise ValueError(
            "mass and unmatched exclude each other: mass fixes how much moves, and unmatched lets "
            "the penalties decide"
        )
    if isinstance(unmatched, tuple | list) and len(unmatched) == 2:
        return unmatched[0], unmatched[1]
    if _is_one_number(unmatched):
        return unmatched, unmatched
    raise ValueError(
        "unmatched must be one number, or a tuple (penalties of x, penalties of y) in which each "
        "is a number or has one for each point"
    )


def given_samples(samples: Any, weights: Any, penalties: Any, side: int) -> list[Given]:
    """One side of a pairwise call, with one penalty or an entry of them for each sample."""
    name, weights_name = (("xs", "weights_x"), ("ys", "weights_y"))[side]
    weights = sample_weights(samples, weights, name, weights_name)
    if _is_one_number(penalties):
        penalties = [penalties] * len(samples)
    names = name, weights_name, f"unmatched[{side}]"
    parts = zip(samples, weights, sample_weights(samples, penalties, name, names[2]), strict=True)
    return [
        Given(*part, (f"{name}[{index}]", f"{weights_name}[{index}]", f"{names[2]}[{index}]"))
        for index, part in enumerate(parts)
    ]


def penalised_samples(given: list[Given]) -> list[Sample]:
    """The samples, checked and brought to one library, dtype and batch size."""
    present = [None if _is_empty(one.points) else _sample(one) for one in given]
    dim = next((sample.dim for sample in present if sample is not None), 2)
    samples = [s or _placeholder(one, dim) for s, one in zip(present, given, strict=True)]
    penalties = [
        checked_penalties(
            one.penalties, row_labels(one.points), sample, one.names[2], empty is None
        )
        for one, sample, empty in zip(given, samples, present, strict=True)
    ]
    for one, values in zip(given, penalties, strict=True):
        if (values < 0).any():
            raise ValueError(f"{one.names[2]} holds a negative penalty")
    like = samples[0]
    for sample in samples[1:]:
        like = matched(like, sample)[0]
    if like.dtype is None and (
        tensors := [one.penalties for one in given if is_tensor(one.penalties)]
    ):
        like = as_tensors(like, cast(tensors[0], "float64"), None)
    samples = [matched(like, sample)[1] for sample in samples]
    return [
        with_penalties(sample, values, is_empty=checked is None)
        for sample, values, checked in zip(samples, penalties, present, strict=True)
    ]


def with_penalties(sample: Sample, penalties: Array, is_empty: bool) -> Sample:
    """The sample with checked penalties, one for each of its points."""
    penalties = on_device_of(penalties, sample.points)
    spread = namespace(penalties).broadcast_to(penalties, sample.points.shape[:2])
    return replace(sample, weights=sample.weights_or_ones(), penalties=spread, is_empty=is_empty)


def checked_penalties(
    penalties: Any, labels: Labels, sample: Sample, name: str, is_empty: bool = False
) -> Array:
    """float64 penalties that broadcast to the sample's (B, n). They may be +inf."""
    values = cast(real_array(penalties, name, allows_infinity=True), "float64")
    size = 0 if is_empty else sample.size
    if tuple(values.shape) not in (
        (),
        (size,),
        (len(sample.points), size) if sample.batched else (),
    ):
        raise ValueError(
            f"{name} must be one penalty or have one for each of {size} points, but has shape "
            f"{tuple(values.shape)}"
        )
    if is_empty:
        return np.zeros(())
    return aligned(values, last_labels(penalties), labels, name) if values.ndim else values


def _is_one_number(value: Any) -> bool:
    return not isinstance(value, tuple | list) and not getattr(value, "shape", ())


def _is_empty(points: Any) -> bool:
    shape = getattr(points, "shape", (len(points),) if isinstance(points, list | tuple) else ())
    return len(shape) in (1, 2, 3) and shape[len(shape) == 3] == 0


def _sample(given: Given) -> Sample:
    return as_sample(given.points, given.weights, given.names[:2], normalises=False)


def _placeholder(given: Given, dim: int) -> Sample:
    """One weightless point. A tensor stays in the graph, and so gets its empty gradient."""
    if given.weights is not None and np.size(to_numpy(given.weights)):
        raise ValueError(f"{given.names[1]} has weights, but {given.names[0]} has no points")
    batch = tuple(np.shape(given.points)[:1]) if np.ndim(given.points) == 3 else ()
    point = np.ones((*batch, 1, dim))
    if is_tensor(given.points):
        point = cast(on_device_of(point, given.points), given.points.dtype) + given.points.sum()
    return as_sample(point, np.zeros(1), given.names[:2], normalises=False)

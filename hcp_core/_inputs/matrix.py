"""Input checks for a caller's own matrix of costs."""

from typing import Any, NamedTuple

import numpy as np

from hcp_core._base.arrays import Array, cast, is_tensor, on_device_of, to_numpy
from hcp_core._inputs.labels import Labels, aligned, last_labels, row_labels
from hcp_core._inputs.samples import Sample, as_sample, as_tensors, matched, real_array
from hcp_core._inputs.unmatched import checked_penalties, penalty_sides, with_penalties


class CostMatrix(NamedTuple):
    """(B, n, m) `costs`, and their `rows` and `cols` as samples whose points are all 0."""

    costs: Array
    rows: Sample
    cols: Sample
    column_labels: Labels


def checked_matrix(costs: Any, a: Any, b: Any, unmatched: Any, mass: float) -> CostMatrix:
    given_penalties = None if unmatched is None else penalty_sides(unmatched, mass)
    array = real_array(costs, "costs", allows_infinity=True)
    if array.ndim not in (2, 3) or 0 in array.shape[: None if unmatched is None else -2]:
        raise ValueError(
            f"costs must have shape (n, m) or (batch, n, m) and not be empty, got "
            f"{tuple(array.shape)}"
        )
    *batch, n, m = array.shape
    labels, sizes = (row_labels(costs), last_labels(costs)), (n, m)
    rows, cols = (
        _side(weights, (*batch, size), side_labels, names, unmatched is None)
        for weights, size, side_labels, names in zip(
            (a, b), sizes, labels, (("the rows of costs", "a"), ("its columns", "b")), strict=True
        )
    )
    if is_tensor(array):
        is_float = is_tensor(costs) and costs.is_floating_point()
        rows = as_tensors(rows, array, costs.dtype if is_float else None)
        cols = as_tensors(cols, array, rows.dtype)
    elif tensors := [side for side in given_penalties or () if is_tensor(side)]:
        rows = as_tensors(rows, cast(tensors[0], "float64"), None)
    rows, cols = matched(rows, cols)
    array = on_device_of(array if batch else array[None], rows.points)
    if not (n and m):
        array = on_device_of(np.zeros((len(array), rows.size, cols.size)), array) + array.sum()
    sides = [rows, cols]
    for k, given in enumerate(given_penalties or ()):
        penalties = checked_penalties(given, labels[k], sides[k], f"unmatched[{k}]", not sizes[k])
        sides[k] = with_penalties(sides[k], penalties, is_empty=not sizes[k])
    return CostMatrix(array, sides[0], sides[1], labels[1])


def _side(
    weights: Any, shape: tuple[int, ...], labels: Labels, names: tuple[str, str], normalises: bool
) -> Sample:
    """The rows or the columns as a sample, whose points are all 0."""
    if not shape[-1]:
        if weights is not None and np.size(to_numpy(weights)):
            raise ValueError(f"{names[1]} has weights, but costs has no place for them")
        weights, shape = np.zeros(1), (*shape[:-1], 1)
    elif labels is not None and last_labels(weights) is not None:
        weights = aligned(real_array(weights, names[1]), last_labels(weights), labels, names[1])
    return as_sample(np.zeros((*shape, 1)), weights, names, normalises)

"""Input checks for a caller's own matrix of costs."""

from typing import Any, NamedTuple

import numpy as np

from hcp_core._base.arrays import (
    Array,
    cast,
    is_tensor,
    namespace,
    needs_gradient,
    on_device_of,
    to_numpy,
)
from hcp_core._inputs.labels import Labels, aligned, last_labels, row_labels
from hcp_core._inputs.samples import Sample, as_sample, as_tensors, matched, real_array
from hcp_core._inputs.sparse import SparseCosts, checked_sparse
from hcp_core._inputs.unmatched import checked_penalties, penalty_sides, with_penalties


class CostMatrix(NamedTuple):
    """(B, n, m) `costs`, and their `rows` and `cols` as samples whose points are all 0.

    One matrix, (1, n, m), may serve a batch of weights. Sparse costs are a list of one
    `SparseCosts`.
    """

    costs: Array
    rows: Sample
    cols: Sample
    column_labels: Labels


def checked_matrix(costs: Any, a: Any, b: Any, unmatched: Any, mass: float) -> CostMatrix:
    given_penalties = None if unmatched is None else penalty_sides(unmatched, mass)
    array = _checked_costs(costs)
    if len(array.shape) not in (2, 3) or 0 in array.shape[: None if unmatched is None else -2]:
        raise ValueError(
            f"costs must have shape (n, m) or (batch, n, m) and not be empty, got "
            f"{tuple(array.shape)}"
        )
    *batch, n, m = array.shape
    labels, sizes = (row_labels(costs), last_labels(costs)), (n, m)
    has_own_batch, batch = bool(batch), batch or _batch_of(a, n, "a") or _batch_of(b, m, "b")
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
    if is_sparse := isinstance(array, SparseCosts):
        array = [array._replace(shape=(rows.size, cols.size))]
    else:
        array = on_device_of(array if has_own_batch else array[None], rows.points)
        if not (n and m):
            array = on_device_of(np.zeros((len(array), rows.size, cols.size)), array) + array.sum()
    sides = [rows, cols]
    for k, given in enumerate(given_penalties or ()):
        penalties = checked_penalties(given, labels[k], sides[k], f"unmatched[{k}]", not sizes[k])
        sides[k] = with_penalties(sides[k], penalties, is_empty=not sizes[k])
    if is_sparse and any(needs_gradient(part) for s in sides for part in (s.weights, s.penalties)):
        raise ValueError("sparse costs give no gradient; detach the weights and penalties")
    return CostMatrix(array, sides[0], sides[1], labels[1])


def _batch_of(weights: Any, size: int, name: str) -> list[int]:
    """[B] for weights of shape (B, size), and otherwise nothing."""
    if weights is None:
        return []
    shape = weights.shape if hasattr(weights, "shape") else real_array(weights, name).shape
    return [shape[0]] if len(shape) == 2 and shape[0] and shape[1] == size else []


def _checked_costs(costs: Any) -> Array:
    if isinstance(costs, SparseCosts):
        return costs
    if hasattr(costs, "tocsr"):
        return checked_sparse(costs)
    # The usual advice, to make them dense, would turn their forbidden pairs into free ones.
    if isinstance(costs, list | tuple) and any(hasattr(entry, "tocsr") for entry in costs):
        raise ValueError("costs holds sparse matrices; pass them one at a time")
    if is_tensor(costs) and costs.layout != namespace(costs).strided:
        raise ValueError(
            "costs is a sparse tensor; pass a SciPy sparse matrix, or a dense tensor with inf for "
            "the forbidden pairs"
        )
    return real_array(costs, "costs", allows_infinity=True)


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

"""The samples of an exact problem, or of a matrix of them, with or without `unmatched`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hcp_core._base.arrays import needs_gradient, to_numpy
from hcp_core._base.capacity import require_memory
from hcp_core._inputs.collection import checked_sides, require_matrix
from hcp_core._inputs.samples import Sample, as_pair, matched
from hcp_core._inputs.unmatched import Given, given_samples, penalised_samples, penalty_sides

Named = list[tuple[str, Sample]]
ENTRY_BYTES = 100  # Of a matrix's entry: its pair of samples, its bounds, and room to work in.


def checked_pair(x: Any, y: Any, a: Any, b: Any, unmatched: Any, mass: float) -> Named:
    if unmatched is None:
        return list(zip("xy", _uncopied_pair(x, y, a, b), strict=True))
    x_penalties, y_penalties = penalty_sides(unmatched, mass)
    source = Given(x, a, x_penalties, ("x", "a", "unmatched[0]"))
    target = Given(y, b, y_penalties, ("y", "b", "unmatched[1]"))
    return list(zip("xy", penalised_samples([source, target]), strict=True))


def checked_pairs(
    xs: Any, ys: Any, weights_x: Any, weights_y: Any, unmatched: Any, mass: float
) -> tuple[Named, np.ndarray, np.ndarray]:
    """The samples, the (P, 2) pairs of them to solve, and where those lie in the matrix.

    Each entry of the matrix has its number among the pairs from 1, or 0 for a zero.
    """
    require_matrix(xs, ys, ENTRY_BYTES // 2 if ys is None else ENTRY_BYTES)
    if unmatched is None:
        left, right = checked_sides(xs, ys, weights_x, weights_y)
        like = next((sample for sample in left + right if sample.dtype is not None), left[0])
        samples = [matched(sample, like)[0] for sample in (left if ys is None else left + right)]
        samples = [replace(sample, dtype=like.dtype) for sample in samples]
        is_symmetric = ys is None
    else:
        if ys is None and weights_y is not None:
            raise ValueError("weights_y is given without ys")
        x_penalties, y_penalties = penalty_sides(unmatched, mass)
        given = given_samples(xs, weights_x, x_penalties, 0)
        given += given_samples(
            *((xs, weights_x) if ys is None else (ys, weights_y)), y_penalties, 1
        )
        samples = penalised_samples(given)
        if samples[0].batched:
            raise ValueError("each sample of xs and ys must have shape (n, d) or (n,)")
        is_symmetric = ys is None and (
            x_penalties is y_penalties or all(map(_same_penalties, samples, samples[len(xs) :]))
        )
    rows, cols = len(xs), len(samples) - len(xs)
    names = [f"xs[{row}]" for row in range(rows)] + [f"ys[{col}]" for col in range(cols)]
    return list(zip(names, samples, strict=True)), *_layout(rows, None if is_symmetric else cols)


def _uncopied_pair(x: Any, y: Any, a: Any, b: Any) -> tuple[Sample, Sample]:
    """`as_pair`, but two float32 arrays stay so, since a copy would take as long as a solver."""
    are_single = type(x) is type(y) is np.ndarray and x.dtype == y.dtype == np.float32
    if not (are_single and x.ndim == y.ndim > 1 and x.shape[-1] == y.shape[-1]):
        return as_pair(x, y, a, b)
    require_memory(x.nbytes + y.nbytes, f"x and y, of shapes {x.shape} and {y.shape},")
    # A finite sum of squares proves every entry finite, in one pass that BLAS makes quick.
    if not (x.size and y.size and math.isfinite(float(np.vdot(x, x)) + float(np.vdot(y, y)))):
        return as_pair(x, y, a, b)
    source, target = as_pair(x[..., :1], y[..., :1], a, b)
    if source.dtype is not None:  # The weights are tensors.
        return as_pair(x, y, a, b)
    x, y = (points if source.batched else points[None] for points in (x, y))
    return replace(source, points=x), replace(target, points=y)


def _same_penalties(one: Sample, other: Sample) -> bool:
    """Penalties with gradients of their own are not the same, even at equal values."""
    if needs_gradient(one.penalties) or needs_gradient(other.penalties):
        return False
    return np.array_equal(to_numpy(one.penalties), to_numpy(other.penalties))


def _layout(rows: int, cols: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The samples of the columns follow those of the rows. None makes the matrix symmetric."""
    if cols is not None:
        places = np.arange(rows * cols).reshape(rows, cols)
        return np.stack(np.divmod(places.ravel(), cols), 1) + np.array([0, rows]), places + 1
    if rows == 1:  # Its distance to itself keeps the result in the caller's graph.
        return np.zeros((1, 2), np.int64), np.ones((1, 1), np.int64)
    pairs, places = np.stack(np.triu_indices(rows, 1), 1), np.zeros((rows, rows), np.int64)
    places[*pairs.T] = places[*pairs.T[::-1]] = 1 + np.arange(len(pairs))
    return pairs, places

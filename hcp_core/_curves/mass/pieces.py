"""Cutting samples into pieces along the mass curve, with either engine."""

from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import (
    Array,
    arange,
    cast,
    detached,
    namespace,
    needs_gradient,
    on_device_of,
    to_numpy,
)
from hcp_core._base.threads import worthwhile
from hcp_core._curves import vectorised
from hcp_core._curves.mass.compiled import Table, compiled_pieces
from hcp_core._curves.ordering import MAX_ROWS, runs_compiled
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample

TOTAL_BITS = 61  # Masses are integers, so that cells are halved exactly. Twice a total still fits.
TIE_BITS = 21  # Of a weight. With a row's number they fill one float64.


class Pieces(NamedTuple):
    """Each batch entry's pieces in curve order, (B, P). An entry with fewer ends in empty ones.

    The masses sum to 1, and are multiples of 2⁻⁵², so that adding them up rounds nothing.
    """

    rows: Array
    mass: Array


def cut_sample(sample: Sample, curve: Curve, threads: int) -> Pieces | Array:
    """The pieces, or just their (B, n) rows where they are whole points of equal weight."""
    batch, size, dim = sample.points.shape
    weights = None if sample.weights is None else sample.weights.reshape(-1)
    offsets = np.arange(batch + 1) * size
    points = detached(sample.points).reshape(-1, dim)
    rows, mass, counts = cut_rows(points, weights, offsets, curve, threads)
    if batch == 1:
        rows, mass = rows[None], mass[None]
    else:
        places, last = np.arange(counts.max()), counts[:, None] - 1
        index = on_device_of(np.minimum(places, last) + (counts.cumsum() - counts)[:, None], rows)
        rows = rows[index] - on_device_of(offsets[:-1, None], rows)
        mass = mass[index] * on_device_of(places <= last, rows)
    return rows if weights is None and rows.shape[1] == size else Pieces(rows, mass)


def cut_rows(
    points: Array, weights: Array | None, offsets: np.ndarray, curve: Curve, threads: int
) -> tuple[Array, Array, np.ndarray]:
    """Cut many samples, given as to `order_rows`: the pieces' rows and masses, and (S,) counts."""
    k, like = curve.halvings if points.shape[1] > 1 else 0, points  # A line needs only sorting.
    follows_weights = needs_gradient(weights)
    if runs_compiled(curve, points) and not follows_weights:
        points, weights = to_numpy(points), None if weights is None else to_numpy(weights)
        table = as_table(cast(points, "float64"), weights, offsets)
        rows, ends, counts = compiled_pieces(table, offsets, k, worthwhile(threads, len(points)))
        return on_device_of(rows, like), on_device_of(_shares(ends, counts), like), counts
    sample = on_device_of(np.arange(len(offsets) - 1).repeat(np.diff(offsets)), points)
    table = as_table(cast(points, "float64"), detached(weights), offsets)
    change = _change_of_shares(weights, sample, table.mass > 0) if follows_weights else None
    columns = namespace(points).hstack([table.points, table.ties[:, None]])
    rows, ends, change = vectorised.mass_pieces(columns, sample, table.mass, change, k)
    counts = np.bincount(to_numpy(sample[rows]))
    return rows, _shares(ends, counts) + (0 if change is None else change), counts


def as_table(points: Array, weights: Array | None, offsets: np.ndarray) -> Table:
    """For samples whose largest weight is 1. Copies of a point go by weight, and then by row."""
    if len(points) >= MAX_ROWS:
        raise ValueError(f"x has {len(points)} points; one call orders fewer than {MAX_ROWS}")
    sizes, ties = offsets[1:] - offsets[:-1], cast(arange(len(points), points), "float64")
    totals = sizes if weights is None else np.add.reduceat(to_numpy(weights), offsets[:-1])
    scale = on_device_of((1 << TOTAL_BITS - np.frexp(totals)[1].astype(int)).repeat(sizes), points)
    if weights is None:
        return Table(points, ties, scale)
    ties += (weights * 2**TIE_BITS).round() * MAX_ROWS
    return Table(points, ties, cast((weights * scale).round(), "int64"))


def _shares(ends: Array, counts: np.ndarray) -> Array:
    """Each piece's share of its sample, from the pieces' integer ends."""
    xp, stops = namespace(ends), on_device_of(counts.cumsum(), ends)
    reached = cast(ends, "float64")
    totals = reached[stops - 1]
    reached /= totals if len(counts) == 1 else on_device_of(to_numpy(totals).repeat(counts), ends)
    reached += 1  # This rounds to multiples of 2⁻⁵².
    shares = xp.empty_like(reached)
    xp.subtract(reached[1:], reached[:-1], out=shares[1:])
    starts = stops - on_device_of(counts, ends)
    shares[starts] = reached[starts] - 1
    return shares


def _change_of_shares(weights: Array, sample: Array, is_present: Array) -> Array:
    """Zeros that have the derivative of the normalised weights."""
    weights = weights * is_present
    shares = weights / weights.new_zeros(int(sample[-1]) + 1).index_add(0, sample, weights)[sample]
    return shares - shares.detach()

"""Coupling two ordered samples, and what a coupling costs. Differentiable for tensors.

This is the north-west corner rule as one sort of the cumulative masses, which autograd can follow.
`north_west.py` has the rule as a compiled loop, and its reference.
"""

from typing import NamedTuple, TypeAlias

from hcp_core._base.arrays import Array, arange, argsort, cast, detached, namespace, take_rows
from hcp_core._costs.minkowski import mean_power_sum
from hcp_core._curves.mass.pieces import Pieces
from hcp_core._inputs.samples import Sample

Order: TypeAlias = Array | Pieces
"""A sample along a curve: its (B, n) row numbers, or the pieces that the mass curve cuts."""


class Coupling(NamedTuple):
    """Mass moved from `rows` to `cols`, each (B, entries). `mass` is None where all is equal."""

    rows: Array
    cols: Array
    mass: Array | None


def rows_of(order: Order) -> Array:
    return order.rows if isinstance(order, Pieces) else order


def in_order(sample: Sample, order: Order) -> Sample:
    """`sample` with one row for each point or piece, along the curve."""
    if isinstance(order, Pieces):
        return Sample(take_rows(sample.points, order.rows), order.mass)
    weights = None if sample.weights is None else take_rows(sample.weights, order)
    return Sample(take_rows(sample.points, order), weights)


def cumulative_mass(sample: Sample, order: Order) -> Array:
    """(B, n) mass up to and including each point in `order`; the last is exactly 1."""
    xp = namespace(rows_of(order))
    if isinstance(order, Pieces):
        return xp.cumsum(order.mass, 1)
    if sample.weights is None:
        return xp.broadcast_to(
            cast(arange(sample.size, order) + 1, "float64") / sample.size, order.shape
        )
    cumulative = xp.cumsum(take_rows(sample.weights, order), 1)
    return cumulative / cumulative[:, -1:]


def is_matching(x: Sample, y: Sample, *orders: Order) -> bool:
    """Whether the coupling pairs whole points one to one."""
    is_whole = not any(isinstance(order, Pieces) for order in orders)
    return is_whole and x.weights is None and y.weights is None and x.size == y.size


def couple(x: Sample, y: Sample, x_order: Order, y_order: Order, *, dust: float = 0.0) -> Coupling:
    """The north-west corner rule: n + m − 1 entries, of which those up to `dust` are zero."""
    if is_matching(x, y, x_order, y_order):
        return Coupling(x_order, y_order, None)
    x_cumulative, y_cumulative = cumulative_mass(x, x_order), cumulative_mass(y, y_order)
    xp, x_order, y_order = namespace(x_cumulative), rows_of(x_order), rows_of(y_order)
    # Each cut in [0, 1] moves on to the next point of one of the two samples.
    cuts = xp.hstack([x_cumulative[:, :-1], y_cumulative[:, :-1]])
    merged = argsort(detached(cuts))
    cuts, zero = take_rows(cuts, merged), xp.zeros_like(x_cumulative[:, :1])
    mass = xp.hstack([cuts, zero + 1]) - xp.hstack([zero, cuts])
    if dust:
        mass = mass - detached(mass) * (mass <= dust)
    x_place = xp.hstack([cast(zero, "int64"), xp.cumsum(merged < x_order.shape[1] - 1, 1)])
    y_place = arange(x_place.shape[1], x_place) - x_place
    return Coupling(take_rows(x_order, x_place), take_rows(y_order, y_place), mass)


def transport_cost(x: Sample, y: Sample, coupling: Coupling, p: float, root: bool) -> Array:
    """(B,) costs of `coupling`, right at any magnitude, with a finite gradient at zero."""
    xp = namespace(x.points)
    source, target = take_rows(x.points, coupling.rows), take_rows(y.points, coupling.cols)
    for sample, rows in ((x, coupling.rows), (y, coupling.cols)):
        if sample.weights is not None:  # A weightless point may lie too far off to subtract.
            present = take_rows(sample.weights, rows)[..., None] > 0
            source, target = xp.where(present, source, 0), xp.where(present, target, 0)
    return mean_power_sum(source, target, coupling.mass, p, root)

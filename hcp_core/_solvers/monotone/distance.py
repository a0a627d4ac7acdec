"""HCP between two checked samples: order both, and sum the cost of coupling them so."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from hcp_core._base.arrays import (
    Array,
    is_tensor,
    namespace,
    needs_gradient,
    on_device_of,
    to_numpy,
)
from hcp_core._base.floats import SAFE_COSTS
from hcp_core._base.nested import map_tensors
from hcp_core._base.threads import thread_map, worthwhile
from hcp_core._curves.mass.pieces import Pieces, cut_sample
from hcp_core._curves.ordering import order_sample, runs_compiled
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample
from hcp_core._jit.memory import taken
from hcp_core._solvers.monotone.coupling import (
    Coupling,
    Order,
    couple,
    is_matching,
    rows_of,
    transport_cost,
)
from hcp_core._solvers.monotone.north_west import coupled_cost, matched_cost

CALL_POINTS = 1000  # From here on, a kernel's call for each batch entry beats one array operation.
# Up to this many points a side, the calls cost as much as the sorting, so both sides share them.
SMALL = 8000

Orders: TypeAlias = Sequence[Order]
"""Those of two samples."""


def along_curve(sample: Sample, curve: Curve, threads: int) -> Order:
    return (cut_sample if curve.name == "mass" else order_sample)(sample, curve, threads)


def curve_coupling(
    x: Sample,
    y: Sample,
    curve: Curve,
    threads: int,
    known_orders: tuple[Order | None, Order | None] = (None, None),
) -> Coupling:
    """Order both samples and couple them."""
    return couple(x, y, *curve_orders(x, y, curve, threads, known_orders), dust=curve.dust)


def curve_orders(
    x: Sample,
    y: Sample,
    curve: Curve,
    threads: int,
    known_orders: tuple[Order | None, Order | None] = (None, None),
) -> Orders:
    """Order both samples, side by side where that pays."""
    points = len(x.points) * min(x.size, y.size)
    together = all(order is None for order in known_orders) and runs_compiled(curve, x.points)
    alike = x.weights is None and y.weights is None and x.size == y.size
    if curve.name == "mass":  # Pieces follow their weights' gradient, which needs this thread.
        alike, together = False, together and not any(needs_gradient(s.weights) for s in (x, y))
    if together and alike and points <= SMALL:
        both = Sample(np.concatenate([to_numpy(x.points), to_numpy(y.points)]))
        orders = on_device_of(order_sample(both, curve, 1), x.points)
        return orders[: len(x.points)], orders[len(x.points) :]
    outer = min(2, worthwhile(threads, 2 * points)) if together else 1
    if outer > 1 and is_tensor(x.points):  # Torch's transforms do not reach into other threads.
        arrays = [map_tensors(to_numpy, sample) for sample in (x, y)]
        array_orders = thread_map(lambda s: along_curve(s, curve, threads // 2), arrays, outer)
        return [_for_batch_of(x, order) for order in array_orders]

    def order(side: int) -> Order:
        sample, known = (x, y)[side], known_orders[side]
        if known is None:
            return along_curve(sample, curve, threads // outer)
        return _for_batch_of(sample, known)

    return thread_map(order, (0, 1), outer)


def _for_batch_of(sample: Sample, order: Order) -> Order:
    """`order` in the library, on the device and with the batch size of `sample`."""
    if isinstance(order, Pieces):
        return Pieces(*(_for_batch_of(sample, part) for part in order))
    shape = len(sample.points), order.shape[1]
    return namespace(sample.points).broadcast_to(on_device_of(order, sample.points), shape)


def ordered_cost(
    x: Sample, y: Sample, orders: Orders, p: float, root: bool, curve: Curve, threads: int
) -> Array:
    """(B,) costs of coupling the samples in their `orders`. Arrays need no stored plan for it."""

    def compiled(entry: int) -> float:
        points, entry_orders = (
            (x.points[entry], y.points[entry]),
            (rows_of(orders[0])[entry], rows_of(orders[1])[entry]),
        )
        if is_matching(x, y, *orders):
            return matched_cost(*points, *entry_orders, p, threads)
        a, b = _weights_in_order(x, orders[0], entry), _weights_in_order(y, orders[1], entry)
        return coupled_cost(*points, entry_orders, (a, b), p, threads, curve.dust)

    few_calls = len(x.points) == 1 or sum(rows_of(o).shape[1] for o in orders) >= CALL_POINTS
    if few_calls and not is_tensor(x.points) and runs_compiled(curve, x.points):
        costs = [compiled(entry) for entry in range(len(x.points))]
        if all(SAFE_COSTS[0] < cost < SAFE_COSTS[1] for cost in costs):
            return np.array([cost ** (1 / p) if root else cost for cost in costs])
    return transport_cost(x, y, couple(x, y, *orders, dust=curve.dust), p, root)


def _weights_in_order(sample: Sample, order: Order, entry: int) -> np.ndarray | None:
    if isinstance(order, Pieces):
        return order.mass[entry]
    return None if sample.weights is None else taken(sample.weights[entry], order[entry])

"""The HCP distance and its plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from hcp_core._compiled.cost import matched_cost
from hcp_core._entry import entry_point
from hcp_core._labels import first_labels, row_labels
from hcp_core._nested import map_tensors
from hcp_core.arrays import Array, beside, is_tensor, namespace, to_numpy
from hcp_core.coupling import Coupling, couple, transport_cost
from hcp_core.curves import Curve, as_curve
from hcp_core.inputs import (
    Sample,
    Seed,
    as_sample,
    check_count,
    check_power,
    generator,
    matched,
    require_single,
)
from hcp_core.ordering import Prepared, order_sample, runs_compiled
from hcp_core.plan import Plan, as_plan
from hcp_core.refinement import refined
from hcp_core.threads import thread_count, thread_map, worthwhile

# A plain sum of powers in this range has lost nothing to underflow or overflow.
SAFE_COSTS = (1e-290, np.inf)
# Up to this many points a side, the calls cost as much as the sorting, so both sides share them.
SMALL = 8000


@entry_point("distance")
def hcp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    curve: str = "median",
    k: int | None = None,
    refine: int = 0,
    seed: Seed = None,
    root: bool = True,
    box: Any = None,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The Hilbert curve projection distance (Li, Meng, Xu and Yu, 2024).

    Both samples are sorted along a Hilbert curve and coupled in that order by a plan P. The
    distance is (Σᵢⱼ Pᵢⱼ Σ_c |xᵢc − yⱼc|ᵖ)^(1/p): a metric, and an upper bound on Wasserstein's.

    Args:
        x: Points, (n, d), (n,) or (B, n, d), or the result of `prepare`.
        y: Points, (m, d), (m,) or (B, m, d), or the result of `prepare`.
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y.
        p: The cost's power, at least 1.
        curve: As in `hilbert_order`, like `k`, `box`, `engine` and `n_jobs`.
        refine: Rounds that lower the plan's cost toward Wasserstein's. The result is then still
            an upper bound, but no metric.
        seed: Of the refinement's random rotations.
        root: False leaves out the p-th root.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Example:
        >>> hcp([[0, 0], [1, 0]], [[4, 4], [3, 4]])
        5.0
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine, box), thread_count(n_jobs)
    x, y, coupling = _coupled(x, y, a, b, p, chosen, refine, seed, threads)
    plain = coupling.mass is None and not x.batched and not is_tensor(x.points)
    if plain and runs_compiled(chosen, x.points):
        rows, cols = coupling.rows[0], coupling.cols[0]
        cost = matched_cost(x.points[0], y.points[0], rows, cols, p, threads)
        if SAFE_COSTS[0] < cost < SAFE_COSTS[1]:
            return cost ** (1 / p) if root else cost
    return x.result(transport_cost(x, y, coupling, p, root))


@entry_point("record")
def hcp_plan(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    curve: str = "median",
    k: int | None = None,
    refine: int = 0,
    seed: Seed = None,
    box: Any = None,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Plan:
    """The transport plan whose cost is `hcp` with the same arguments: x (n, d), y (m, d).

    Example:
        >>> plan = hcp_plan([0.0, 1.0], [5.0], [3, 1])
        >>> plan.rows.tolist(), plan.cols.tolist(), plan.mass.tolist()
        ([0, 1], [0, 0], [0.75, 0.25])
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine, box), thread_count(n_jobs)
    y_rows = row_labels(y)
    x, y, coupling = _coupled(x, y, a, b, p, chosen, refine, seed, threads)
    require_single(x, "hcp_plan")
    return replace(as_plan(x, y, coupling), labels=(y_rows, y.columns))


def _coupled(
    x: Any, y: Any, a: Any, b: Any, p: float, curve: Curve, refine: int, seed: Seed, threads: int
) -> tuple[Sample, Sample, Coupling]:
    rounds = check_count(refine, "refine", least=0)
    # A wrong seed is refused even where none is needed, without making a generator for a right one.
    plain_seed = seed is None or (type(seed) is int and seed >= 0)
    rng = generator(seed) if rounds or not plain_seed else None
    x, x_order = _unpacked(x, a, ("x", "a"), curve)
    given = y
    y, y_order = _unpacked(y, b, ("y", "b"), curve)
    if y_order is not None:
        y, prepared = y.with_columns(x.columns, "y"), y
        if y is not prepared:  # The curve depends on the order of the columns.
            y_order = order_sample(y, given.curve, threads)
        y = replace(y, columns=first_labels([x.columns, y.columns]))
    x, y = matched(x, y)
    curve = curve if curve.box is None else curve.with_columns(first_labels([x.columns, y.columns]))
    coupling = curve_coupling(x, y, curve, threads, (x_order, y_order))
    if rounds and rng is not None:
        coupling = refined(x, y, coupling, p, rounds, rng, threads)
    return x, y, coupling


def _unpacked(
    points: Any, weights: Any, names: tuple[str, str], curve: Curve
) -> tuple[Sample, Array | None]:
    if not isinstance(points, Prepared):
        return as_sample(points, weights, names), None
    if weights is not None:
        raise ValueError(
            f"{names[0]} is prepared, so give its weights to prepare, not as {names[1]}"
        )
    if (points.curve.name, points.curve.k) != (curve.name, curve.k):
        raise ValueError(
            f"{names[0]} was prepared with curve={points.curve.name!r}, k={points.curve.k}, "
            f"but this call has curve={curve.name!r}, k={curve.k}"
        )
    return points.sample, points.order


def curve_coupling(
    x: Sample,
    y: Sample,
    curve: Curve,
    threads: int,
    known_orders: tuple[Array | None, Array | None] = (None, None),
) -> Coupling:
    """Order both samples, side by side where that pays, and couple them."""
    points = len(x.points) * min(x.size, y.size)
    together = all(order is None for order in known_orders) and runs_compiled(curve, x.points)
    alike = x.weights is None and y.weights is None and x.size == y.size
    if together and alike and points <= SMALL:
        both = Sample(np.concatenate([to_numpy(x.points), to_numpy(y.points)]))
        orders = beside(order_sample(both, curve, 1), x.points)
        return couple(x, y, orders[: len(x.points)], orders[len(x.points) :])
    outer = min(2, worthwhile(threads, 2 * points)) if together else 1
    if outer > 1 and is_tensor(x.points):  # Torch's transforms do not reach into other threads.
        arrays = [map_tensors(to_numpy, sample) for sample in (x, y)]
        found = thread_map(lambda s: order_sample(s, curve, threads // 2), arrays, outer)
        return couple(x, y, *(beside(order, x.points) for order in found))

    def order(side: int) -> Array:
        sample, known = (x, y)[side], known_orders[side]
        if known is None:
            return order_sample(sample, curve, threads // outer)
        spread = namespace(sample.points).broadcast_to
        return spread(beside(known, sample.points), sample.points.shape[:2])

    return couple(x, y, *thread_map(order, (0, 1), outer))

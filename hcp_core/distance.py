"""The HCP distance and its plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from hcp_core._compiled.cost import coupled_cost, matched_cost
from hcp_core._compiled.jit import frozen
from hcp_core._entry import entry_point
from hcp_core._labels import first_labels, row_labels
from hcp_core._nested import map_tensors
from hcp_core._range import all_finite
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
from hcp_core.ordering import Prepared, order_compiled, order_sample, runs_compiled
from hcp_core.plan import Plan, as_plan
from hcp_core.refinement import refined
from hcp_core.threads import thread_count, thread_map, worthwhile

# A plain sum of powers in this range has lost nothing to underflow or overflow.
SAFE_COSTS = (1e-290, np.inf)
# Up to this many points a side, the calls cost as much as the sorting, so both sides share them.
SMALL = 8000
CALL_POINTS = 1000  # From here on, a kernel's call for each batch entry beats one array operation.
PLAIN_DTYPES = frozenset(map(np.dtype, ("float64", "float32", "int64", "int32", "uint8")))

Orders: TypeAlias = Sequence[Array]
"""The (B, n) and (B, m) row numbers of two samples."""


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
    rounds, rng = _refinement(refine, seed)
    if a is None and b is None and not rounds:
        cost = _small_cost(x, y, p, chosen)
        if SAFE_COSTS[0] < cost < SAFE_COSTS[1]:
            return cost ** (1 / p) if root else cost
    x, y, orders = _ordered(x, y, a, b, chosen, threads)
    if rng is None:
        return x.result(ordered_cost(x, y, orders, p, root, chosen, threads))
    coupling = refined(x, y, couple(x, y, *orders), p, rounds, rng, threads)
    if coupling.mass is None:
        return x.result(ordered_cost(x, y, coupling[:2], p, root, chosen, threads))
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
    rounds, rng = _refinement(refine, seed)
    x, y, orders = _ordered(x, y, a, b, chosen, threads)
    require_single(x, "hcp_plan")
    coupling = couple(x, y, *orders)
    if rng is not None:
        coupling = refined(x, y, coupling, p, rounds, rng, threads)
    return replace(as_plan(x, y, coupling), labels=(y_rows, y.columns))


def _refinement(refine: int, seed: Seed) -> tuple[int, np.random.Generator | None]:
    """The rounds, and their generator if there are any."""
    rounds = check_count(refine, "refine", least=0)
    if rounds:
        return rounds, generator(seed)
    # A wrong seed is refused even where none is needed, without making a generator for a right one.
    if not (seed is None or (type(seed) is int and seed >= 0)):
        generator(seed)
    return 0, None


def _small_cost(x: Any, y: Any, p: float, curve: Curve) -> float:
    """The cost of two small, clean arrays of one shape, with the fewest calls. Else NaN."""
    if not (type(x) is type(y) is np.ndarray and x.shape == y.shape and x.ndim == 2 and x.size):
        return np.nan
    if len(x) > SMALL or x.dtype not in PLAIN_DTYPES or y.dtype not in PLAIN_DTYPES:
        return np.nan
    both, size = np.concatenate((x, y), dtype=np.float64), len(x)
    if curve.engine == "vectorised" or curve.box is not None or not all_finite(both):
        return np.nan
    both = frozen(both)
    rows = frozen(order_compiled(both, None, np.array((0, size, 2 * size)), curve, 1))
    return matched_cost(both, both, rows[:size], rows[size:], p, 1)


def _ordered(
    x: Any, y: Any, a: Any, b: Any, curve: Curve, threads: int
) -> tuple[Sample, Sample, Orders]:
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
    return x, y, curve_orders(x, y, curve, threads, (x_order, y_order))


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
    """Order both samples and couple them."""
    return couple(x, y, *curve_orders(x, y, curve, threads, known_orders))


def curve_orders(
    x: Sample,
    y: Sample,
    curve: Curve,
    threads: int,
    known_orders: tuple[Array | None, Array | None] = (None, None),
) -> Orders:
    """Order both samples, side by side where that pays."""
    points = len(x.points) * min(x.size, y.size)
    together = all(order is None for order in known_orders) and runs_compiled(curve, x.points)
    alike = x.weights is None and y.weights is None and x.size == y.size
    if together and alike and points <= SMALL:
        both = Sample(np.concatenate([to_numpy(x.points), to_numpy(y.points)]))
        orders = beside(order_sample(both, curve, 1), x.points)
        return orders[: len(x.points)], orders[len(x.points) :]
    outer = min(2, worthwhile(threads, 2 * points)) if together else 1
    if outer > 1 and is_tensor(x.points):  # Torch's transforms do not reach into other threads.
        arrays = [map_tensors(to_numpy, sample) for sample in (x, y)]
        found = thread_map(lambda s: order_sample(s, curve, threads // 2), arrays, outer)
        return [beside(order, x.points) for order in found]

    def order(side: int) -> Array:
        sample, known = (x, y)[side], known_orders[side]
        if known is None:
            return order_sample(sample, curve, threads // outer)
        spread = namespace(sample.points).broadcast_to
        return spread(beside(known, sample.points), sample.points.shape[:2])

    return thread_map(order, (0, 1), outer)


def ordered_cost(
    x: Sample, y: Sample, orders: Orders, p: float, root: bool, curve: Curve, threads: int
) -> Array:
    """(B,) costs of coupling the samples in their `orders`. Arrays need no stored plan for it."""

    def compiled(entry: int) -> float:
        points, own = (x.points[entry], y.points[entry]), (orders[0][entry], orders[1][entry])
        if x.weights is None and y.weights is None and x.size == y.size:
            return matched_cost(*points, *own, p, threads)
        a, b = (None if side.weights is None else side.weights[entry] for side in (x, y))
        return coupled_cost(*points, own, (a, b), p, threads)

    few_calls = len(x.points) == 1 or x.size + y.size >= CALL_POINTS
    if few_calls and not is_tensor(x.points) and runs_compiled(curve, x.points):
        costs = [compiled(entry) for entry in range(len(x.points))]
        if all(SAFE_COSTS[0] < cost < SAFE_COSTS[1] for cost in costs):
            return np.array([cost ** (1 / p) if root else cost for cost in costs])
    return transport_cost(x, y, couple(x, y, *orders), p, root)

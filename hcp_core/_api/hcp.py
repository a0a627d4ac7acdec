"""The HCP distance and its plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from hcp_core._base.arrays import arange, namespace, take_rows
from hcp_core._base.floats import SAFE_COSTS, all_finite
from hcp_core._base.threads import thread_count
from hcp_core._curves.mass.pieces import Pieces, cut_rows
from hcp_core._curves.ordering import order_compiled
from hcp_core._inputs.curve import Curve, as_curve
from hcp_core._inputs.labels import first_labels, row_labels
from hcp_core._inputs.options import Seed, check_count, check_power, generator
from hcp_core._inputs.prepared import Prepared
from hcp_core._inputs.samples import Sample, as_sample, matched, require_single
from hcp_core._jit.memory import frozen
from hcp_core._solvers.monotone.coupling import (
    Coupling,
    Order,
    couple,
    in_order,
    rows_of,
    transport_cost,
)
from hcp_core._solvers.monotone.distance import (
    SMALL,
    Orders,
    along_curve,
    curve_orders,
    ordered_cost,
)
from hcp_core._solvers.monotone.north_west import coupled_cost, matched_cost
from hcp_core._solvers.plan import Plan, as_plan
from hcp_core._solvers.refinement.rounds import refined
from hcp_core._torch.entry import entry_point

PLAIN_DTYPES = frozenset(map(np.dtype, ("float64", "float32", "int64", "int32", "uint8")))


@entry_point("distance", key="hcp_core.distance.hcp", random_if="refine")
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
    distance is (Σᵢⱼ Pᵢⱼ Σ_c |xᵢc − yⱼc|ᵖ)^(1/p), an upper bound on Wasserstein's.

    With the grid curve or the mass curve at one `k` it is a metric on distributions. With the
    default median curve it is a metric on samples of one size with equal weights, but not on
    distributions: repeating a sample's rows can change it.

    The median curve halves along one axis after another, so it never reaches the axes after the
    first ⌈log₂ n⌉. They count in the cost, but hardly show a difference that lies in them alone.
    Take `wasserstein` or `iprhcp` for such wide samples.

    Args:
        x: Points, (n, d), (n,) or (B, n, d), or the result of `prepare`.
        y: Points, (m, d), (m,) or (B, m, d), or the result of `prepare`.
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), likewise.
        p: The cost's power, at least 1.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        refine: Rounds that lower the plan's cost toward Wasserstein's. The cost stays an upper
            bound, but is then random and need not be symmetric.
        seed: An integer or a NumPy Generator, for the refinement's random rotations.
            None is a new draw, which for tensors comes from Torch's generator.
        root: False leaves out the p-th root.
        box: (lower, upper) corners of a grid curve's box. None is each sample's bounding box.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; a point outside
            `box`; a prepared sample with weights or with another `curve` or `k`; `refine` with
            weights that need a gradient; or an option out of its range. The message names the
            argument.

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
    coupling = _refined(x, y, orders, p, chosen, rounds, rng, threads)
    if coupling.mass is None:
        return x.result(ordered_cost(x, y, coupling[:2], p, root, chosen, threads))
    return x.result(transport_cost(x, y, coupling, p, root))


@entry_point("record", key="hcp_core.distance.hcp_plan", random_if="refine")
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
    """The transport plan that couples two samples in curve order. Its cost is their `hcp`.

    Args:
        x: Points, (n, d) or (n,), or the result of `prepare`.
        y: Points, (m, d) or (m,), or the result of `prepare`.
        a: Weights of x, (n,), at any scale. None is uniform.
        b: Weights of y, (m,), likewise.
        p: The cost's power, at least 1. It matters only to `refine`.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        refine: Rounds that lower the plan's cost toward Wasserstein's. The cost stays an upper
            bound, but is then random and need not be symmetric.
        seed: An integer or a NumPy Generator, for the refinement's random rotations.
            None is a new draw, which for tensors comes from Torch's generator.
        box: (lower, upper) corners of a grid curve's box. None is each sample's bounding box.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A `Plan` of at most n + m − 1 entries, which holds tensors for tensors. On the mass curve
        a point may have about k − log₂ n entries.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; a batch axis; a
            point outside `box`; a prepared sample with weights or with another `curve` or `k`;
            `refine` with weights that need a gradient; or an option out of its range. The message
            names the argument.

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
    if rng is None:
        coupling = couple(x, y, *orders, dust=chosen.dust)
    else:
        coupling = _refined(x, y, orders, p, chosen, rounds, rng, threads)
    return replace(as_plan(x, y, coupling, curve == "mass"), labels=(y_rows, y.columns))


def _refined(
    x: Sample,
    y: Sample,
    orders: Orders,
    p: float,
    curve: Curve,
    rounds: int,
    rng: np.random.Generator,
    threads: int,
) -> Coupling:
    if not any(isinstance(order, Pieces) for order in orders):
        return refined(x, y, couple(x, y, *orders), p, rounds, rng, threads)
    # The refinement needs a plan without cycles, so each piece counts as a point of its own.
    x, y, xp = in_order(x, orders[0]), in_order(y, orders[1]), namespace(x.points)
    rows, cols = (xp.broadcast_to(arange(s.size, s.points), s.points.shape[:2]) for s in (x, y))
    rows, cols, mass = refined(
        x, y, couple(x, y, rows, cols, dust=curve.dust), p, rounds, rng, threads
    )
    return Coupling(take_rows(rows_of(orders[0]), rows), take_rows(rows_of(orders[1]), cols), mass)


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
    both, offsets = frozen(both), np.array((0, size, 2 * size))
    if curve.name == "mass":
        rows, mass, (cut, _) = cut_rows(both, None, offsets, curve, 1)
        if len(rows) > 2 * size:
            pieces = (rows[:cut], rows[cut:]), (mass[:cut], mass[cut:])
            return coupled_cost(both, both, *pieces, p, 1, curve.dust)
    else:
        rows = frozen(order_compiled(both, None, offsets, curve, 1))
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
            y_order = along_curve(y, given.curve, threads)
        y = replace(y, columns=first_labels([x.columns, y.columns]))
    x, y = matched(x, y)
    curve = curve if curve.box is None else curve.with_columns(first_labels([x.columns, y.columns]))
    return x, y, curve_orders(x, y, curve, threads, (x_order, y_order))


def _unpacked(
    points: Any, weights: Any, names: tuple[str, str], curve: Curve
) -> tuple[Sample, Order | None]:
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
    return points.sample, points.order if points.mass is None else Pieces(points.order, points.mass)

"""The ordering of one sample, alone or kept with the sample."""

from typing import Any

from hcp_core._base.arrays import Array
from hcp_core._base.threads import thread_count
from hcp_core._curves.mass.pieces import Pieces
from hcp_core._curves.ordering import order_sample
from hcp_core._inputs.curve import as_curve
from hcp_core._inputs.prepared import Prepared
from hcp_core._inputs.samples import as_sample
from hcp_core._solvers.monotone.distance import along_curve
from hcp_core._torch.entry import entry_point


@entry_point("order", differentiable=False, key="hcp_core.ordering.hilbert_order")
def hilbert_order(
    x: Any,
    weights: Any = None,
    *,
    curve: str = "median",
    k: int | None = None,
    box: Any = None,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Array:
    """The permutation that sorts points along a Hilbert curve.

    The ordering depends on the points and weights alone, never on that of the rows. Points of
    weight zero come last and leave the others as they are.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        weights: Weights, (n,) or (B, n), at any scale. None is uniform. The median curve splits at
            the median of mass.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            or "zorder" (the grid without reflections). The mass curve is no permutation.
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            The median curve takes none.
        box: (lower, upper) corners of a grid curve's box. None is each sample's bounding box.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        int64 row numbers, (n,) or (B, n), as an array or a tensor like `x`.

    Raises:
        ValueError: For points that are empty or not finite and real; weights that are negative, all
            zero or of the wrong length; a point outside `box`; or an option out of its range. The
            message names the argument.

    Example:
        >>> hilbert_order([[1, 0], [0, 0], [1, 1], [0, 1]]).tolist()
        [1, 3, 2, 0]
    """
    sample = as_sample(x, weights, ("x", "weights"))
    order = order_sample(sample, as_curve(curve, k, engine, box), thread_count(n_jobs))
    return order if sample.batched else order[0]


@entry_point("record", key="hcp_core.ordering.prepare")
def prepare(
    x: Any,
    weights: Any = None,
    *,
    curve: str = "median",
    k: int | None = None,
    box: Any = None,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Prepared:
    """Order a sample once, for many calls of `hcp` or `hcp_plan` with the same `curve` and `k`.

    The points are not copied: prepare them anew after they change.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        weights: Weights, (n,) or (B, n), at any scale. None is uniform. The median curve splits at
            the median of mass.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        box: (lower, upper) corners of a grid curve's box. None is each sample's bounding box.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A `Prepared`, to pass as `x` or `y`.

    Raises:
        ValueError: For points that are empty or not finite and real; weights that are negative, all
            zero or of the wrong length; a point outside `box`; or an option out of its range. The
            message names the argument.

    Example:
        >>> from hcp_core import hcp
        >>> target = prepare([[3.0, 4.0]])
        >>> hcp([[0.0, 0.0]], target)
        5.0
    """
    sample, chosen = as_sample(x, weights, ("x", "weights")), as_curve(curve, k, engine, box)
    chosen = chosen.with_columns(sample.columns)
    order = along_curve(sample, chosen, thread_count(n_jobs))
    if isinstance(order, Pieces):
        return Prepared(sample, chosen, order.rows, mass=order.mass)
    return Prepared(sample, chosen, order)

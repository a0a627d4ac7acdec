"""The matrix of HCP distances."""

from typing import Any

import numpy as np

from hcp_core._base.arrays import needs_gradient, on_device_of
from hcp_core._base.floats import narrowed
from hcp_core._base.threads import thread_count
from hcp_core._inputs.collection import checked_sides, collect
from hcp_core._inputs.curve import as_curve
from hcp_core._inputs.options import check_power
from hcp_core._solvers.monotone.matrix import in_curve_order, ordered_distances
from hcp_core._solvers.monotone.matrix_gradients import differentiable_matrix
from hcp_core._torch.entry import entry_point


@entry_point("matrix", key="hcp_core.matrix.pairwise")
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The matrix of `hcp(xs[i], ys[j])`, with each sample ordered only once.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, likewise. None compares `xs` with itself, and gives a symmetric matrix.
        weights_x: For each sample of `xs` its weights, (nᵢ,) at any scale, or None for uniform.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        root: False leaves out the p-th root.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        An (S, T) array, or a tensor for tensors. It is differentiable in points and weights,
        fastest at p = 2 for samples of one size without weights.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; `weights_y`
            without `ys`; or an option out of its range. The message names the argument.

    Example:
        >>> pairwise([[[0, 0]], [[3, 4]]]).tolist()
        [[0.0, 5.0], [5.0, 0.0]]
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine), thread_count(n_jobs)
    left, right = checked_sides(xs, ys, weights_x, weights_y)
    tensors = [sample for sample in left + right if sample.dtype is not None]
    if any(needs_gradient(part) for s in tensors for part in (s.points, s.weights)):
        return differentiable_matrix(left, right, p, chosen, root, threads)
    x = in_curve_order(collect(left), chosen, threads)
    y = x if right is left else in_curve_order(collect(right), chosen, threads)
    matrix = ordered_distances(x, y, p, threads, chosen.dust)
    with np.errstate(all="ignore"):
        matrix = matrix if root else matrix**p
    return (
        narrowed(on_device_of(matrix, tensors[0].points), tensors[0].dtype) if tensors else matrix
    )

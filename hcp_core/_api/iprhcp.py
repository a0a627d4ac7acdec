"""IPRHCP: HCP averaged over random subspaces."""

from typing import Any

import numpy as np

from hcp_core._base.arrays import namespace
from hcp_core._base.floats import near_most, power_mean
from hcp_core._base.linalg import random_frames
from hcp_core._base.threads import slices, thread_count
from hcp_core._inputs.collection import as_collections
from hcp_core._inputs.curve import as_curve
from hcp_core._inputs.options import Seed, check_count, check_power, check_subspace, generator
from hcp_core._inputs.samples import as_pair
from hcp_core._solvers.monotone.projections import (
    centred,
    distances_by_projection,
    onto,
    projected_matrix,
)
from hcp_core._torch.entry import entry_point

PROJECTED_ENTRIES = 1 << 22  # Coordinates of one sample's projections that are held at a time.


@entry_point("distance", key="hcp_core.projected.iprhcp")
def iprhcp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    n_projections: int = 50,
    seed: Seed = None,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The integral projection robust HCP distance: (mean of HCPᵖ over random subspaces)^(1/p).

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), likewise.
        p: The cost's power, at least 1.
        q: The subspaces' dimension, at most d.
        n_projections: How many orthonormal d × q frames are drawn, uniformly.
        seed: An integer or a NumPy Generator. It draws the same frames for arrays and tensors.
            None is a new draw, which for tensors comes from Torch's generator.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        root: False leaves out the p-th root.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A float; for tensors a tensor of their dtype and device, differentiable in points and
        weights. With a batch axis, B values.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; points so large
            that a projection overflows; or an option out of its range. The message names the
            argument.

    Example:
        >>> round(iprhcp([[0, 0]], [[3, 4]], seed=0), 6)
        5.0
    """
    p, chosen, threads = check_power(p), as_curve(curve, k, engine), thread_count(n_jobs)
    x, y = centred(*as_pair(x, y, a, b))
    count = check_count(n_projections, "n_projections")
    frames = random_frames(generator(seed), x.dim, check_subspace(q, x.dim), count)
    at_once = max(1, PROJECTED_ENTRIES // (len(x.points) * max(x.size, y.size) * q))
    distances = [
        distances_by_projection(x, y, onto(frames[some]), p, chosen, threads)
        for some in slices(count, at_once)
    ]
    joined = distances[0] if at_once >= count else namespace(x.points).hstack(distances)
    return x.result(power_mean(joined, p, root))


@entry_point("array", differentiable=False, key="hcp_core.projected.iprhcp_pairwise")
def iprhcp_pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    q: int = 2,
    n_projections: int = 50,
    seed: Seed = None,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of `iprhcp(xs[i], ys[j])`, all on the same frames.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, likewise. None compares `xs` with itself, and gives a symmetric matrix.
        weights_x: For each sample of `xs` its weights, (nᵢ,) at any scale, or None for uniform.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        q: The subspaces' dimension, at most d.
        n_projections: How many orthonormal d × q frames are drawn, uniformly.
        seed: An integer or a NumPy Generator. It draws the same frames for arrays and tensors.
            None is a new draw, which for tensors comes from Torch's generator.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        root: False leaves out the p-th root.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        An (S, T) NumPy array, also for tensors. It has no gradient.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; `weights_y`
            without `ys`; points so large that a projection overflows; or an option out of its
            range. The message names the argument.

    Example:
        >>> iprhcp_pairwise([[[0, 0]]], [[[3, 4]]], seed=0).round(6).tolist()
        [[5.0]]
    """
    x, y = as_collections(xs, ys, weights_x, weights_y)
    dim, count = x.points.shape[1], check_count(n_projections, "n_projections")
    project = onto(random_frames(generator(seed), dim, check_subspace(q, dim), count))
    chosen, threads = as_curve(curve, k), thread_count(n_jobs)
    centre = near_most(y.points[0], y.points)
    distances = projected_matrix(
        x, y, lambda points: project(points[None] - centre)[0], check_power(p), chosen, threads
    )
    with np.errstate(over="ignore"):
        return distances if root else distances ** float(p)

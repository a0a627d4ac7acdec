"""PRHCP: HCP in the subspace where two samples differ most."""

from dataclasses import dataclass, replace
from typing import Any

from hcp_core._base.arrays import Array, cast
from hcp_core._base.threads import thread_count
from hcp_core._inputs.curve import as_curve
from hcp_core._inputs.labels import row_labels
from hcp_core._inputs.options import check_power
from hcp_core._inputs.samples import as_pair, require_single
from hcp_core._solvers.monotone.coupling import transport_cost
from hcp_core._solvers.plan import Plan, as_plan
from hcp_core._solvers.subspace import coupled_in_subspace
from hcp_core._torch.entry import entry_point


@dataclass(frozen=True)
class Subspace:
    """What `prhcp_subspace` returns. For tensors, all but `converged` hold tensors.

    Attributes:
        basis: (d, q) orthonormal columns.
        plan: HCP's plan between `x @ basis` and `y @ basis`.
        distance: HCP between them.
        converged: Whether the subspace had stopped moving within `max_iter` updates.
    """

    basis: Array
    plan: Plan
    distance: Any
    converged: bool


@entry_point("distance", key="hcp_core.subspace.prhcp")
def prhcp(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    max_iter: int = 10,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Any:
    """The projection robust HCP distance: HCP in the subspace of the paper's Algorithm 2.

    The algorithm is a heuristic for the largest HCP over all q-dimensional subspaces.
    `prhcp_subspace` also tells whether it converged. The gradient holds the subspace fixed.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), likewise.
        p: The cost's power, at least 1.
        q: The subspace's dimension, at most d.
        max_iter: The most updates of the subspace.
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
        >>> round(prhcp([[0, 0, 0]], [[0, 3, 4]], q=1), 6)
        5.0
    """
    p, chosen = check_power(p), as_curve(curve, k, engine)
    x, y, coupling, _, _ = coupled_in_subspace(
        *as_pair(x, y, a, b), q, max_iter, chosen, thread_count(n_jobs)
    )
    return x.result(transport_cost(x, y, coupling, p, root))


@entry_point("record", key="hcp_core.subspace.prhcp_subspace")
def prhcp_subspace(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    q: int = 2,
    max_iter: int = 10,
    curve: str = "median",
    k: int | None = None,
    root: bool = True,
    engine: str = "auto",
    n_jobs: int | None = None,
) -> Subspace:
    """The subspace in which `prhcp` compares two samples, with the plan and the distance there.

    Args:
        x: Points, (n, d) or (n,).
        y: Points, (m, d) or (m,).
        a: Weights of x, (n,), at any scale. None is uniform.
        b: Weights of y, (m,), likewise.
        p: The cost's power, at least 1.
        q: The subspace's dimension, at most d.
        max_iter: The most updates of the subspace.
        curve: "median" (the adaptive sort behind the paper's results), "grid" (its Algorithm 1),
            "zorder" (the grid without reflections), or "mass" (the median curve on distributions,
            which halves each cell's mass exactly).
        k: The order of a grid curve, which has 2^k cells a side. None is 5·ln(n), at most 52.
            For the mass curve, the number of halvings. None is 20. The median curve takes none.
        root: False leaves the p-th root out of the distance.
        engine: "compiled", "vectorised", or "auto": compiled except for tensors off the CPU.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Returns:
        A `Subspace`, with `basis` (d, q), `plan`, `distance` and `converged`.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; a batch axis;
            points so large that a projection overflows; or an option out of its range. The message
            names the argument.

    Example:
        >>> subspace = prhcp_subspace([[0, 0, 0]], [[0, 3, 4]], q=1)
        >>> subspace.basis.round(6).ravel().tolist(), subspace.converged
        ([0.0, 0.6, 0.8], True)
    """
    p, chosen = check_power(p), as_curve(curve, k, engine)
    y_rows = row_labels(y)
    x, y = as_pair(x, y, a, b)
    require_single(x, "prhcp_subspace")
    x, y, coupling, bases, converged = coupled_in_subspace(
        x, y, q, max_iter, chosen, thread_count(n_jobs)
    )
    distance = x.result(transport_cost(x, y, coupling, p, root))
    basis = bases[0] if x.dtype is None else cast(bases[0], x.dtype)
    plan = replace(as_plan(x, y, coupling, chosen.name == "mass"), labels=(y_rows, y.columns))
    return Subspace(basis, plan, distance, converged)

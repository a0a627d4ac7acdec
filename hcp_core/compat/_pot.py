"""`ot.emd` and `ot.emd2` of POT (Python Optimal Transport)."""

from numbers import Real
from typing import Any

import numpy as np

from hcp_core._base.arrays import Array, is_tensor, namespace, needs_gradient, on_device_of
from hcp_core._solvers.plan import Plan
from hcp_core.compat._histograms import Histograms, Optimum, as_costs, as_weights, costs_of_entries

USUAL_CAP = 100_000
OPTIMAL = 1  # POT's `result_code`.


def emd(
    a: Any,
    b: Any,
    M: Any,
    numItermax: float = USUAL_CAP,
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """The plan of least cost between two histograms, called as POT's `ot.emd`.

    Args:
        a: The rows' masses, (n,). `[]` or None is 1/n each.
        b: The columns' masses, (m,), likewise, with the same total.
        M: (n, m) costs. `inf` forbids a pair, and so does its absence from a sparse matrix.
        numItermax: The solver has no cap, and always ends at the optimum. A cap below both 100,000
            and the longer side asks for an unfinished plan, and is an error.
        log: Whether to return a dictionary too.
        center_dual: Whether to shift the dual potentials so that a·u = b·v.
        numThreads: Without effect, as in POT.
        check_marginals: False allows unequal totals, and scales `b` to that of `a`.
        potentials_init: Must be None, since the solver takes no warm start.

    Returns:
        The (n, m) plan in the weights' dtype, without gradient. It is a tensor for tensors, and in
        COO format for a sparse `M`. With `log`, a pair of it and a dictionary with `cost`, the dual
        potentials `u` (n,) and `v` (m,), `warning` (None) and `result_code` (1).

    Raises:
        AssertionError: If the totals differ, or the weights' lengths are not the sides of `M`.
        ValueError: For NaN, `-inf`, weights that are negative or all zero, a problem in which every
            plan needs a forbidden pair, or an option that cannot be honoured.

    Example:
        >>> emd([2.0, 1.0], [1.0, 2.0], [[0.0, 1.0], [5.0, 0.0]]).round(9).tolist()
        [[1.0, 1.0], [0.0, 1.0]]
    """
    given = Histograms(as_weights(a, "a"), as_weights(b, "b"), as_costs(M), check_marginals)
    _check_options(given, numItermax, potentials_init)
    best, like = given.optimum(log and center_dual), _model(given)
    plan = _plan_matrix(best.plan, given.costs, like)
    return (plan, _log(best.cost, best, like)) if log else plan


def emd2(
    a: Any,
    b: Any,
    M: Any,
    processes: int = 1,
    numItermax: float = USUAL_CAP,
    log: bool = False,
    return_matrix: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """The least cost of transport between two histograms, called as POT's `ot.emd2`.

    Args:
        a: The rows' masses, (n,). `[]` or None is 1/n each.
        b: The columns' masses, (m,), likewise, with the same total. (m, k) holds k histograms.
        M: (n, m) costs. `inf` forbids a pair, and so does its absence from a sparse matrix.
        processes: Without effect, as in POT.
        numItermax: The solver has no cap, and always ends at the optimum. A cap below both 100,000
            and the longer side asks for an unfinished plan, and is an error.
        log: Whether to return a dictionary too.
        return_matrix: Whether to return that dictionary with the plan in it, as `G`.
        center_dual: Whether to shift the dual potentials so that a·u = b·v.
        numThreads: Without effect, as in POT.
        check_marginals: False allows unequal totals, and scales `b` to that of `a`.
        potentials_init: Must be None, since the solver takes no warm start.

    Returns:
        A float, or for tensors a tensor. Its gradient in `M` is the plan, and in the weights their
        dual potentials less the mean. With `log` or `return_matrix`, a list of it and a dictionary
        with `cost`, the potentials `u` (n,) and `v` (m,), `warning` (None) and `result_code` (1).
        For k histograms, a list of k such results.

    Raises:
        AssertionError: If the totals differ, or the weights' lengths are not the sides of `M`.
        ValueError: For NaN, `-inf`, weights that are negative or all zero, a problem in which every
            plan needs a forbidden pair, or an option that cannot be honoured.

    Example:
        >>> round(emd2([2.0, 1.0], [1.0, 2.0], [[0.0, 1.0], [5.0, 0.0]]), 9)
        1.0
    """
    a, b, M = as_weights(a, "a"), as_weights(b, "b"), as_costs(M)

    def solved(target: Array | None) -> Any:
        given = Histograms(a, target, M, check_marginals)
        _check_options(given, numItermax, potentials_init)
        if not (log or return_matrix or is_tensor(M) or is_tensor(a) or is_tensor(target)):
            return given.least_cost()
        best, like = given.optimum(center_dual), _model(given)
        cost = _cost_tensor(best, given, like) if is_tensor(like) else best.cost
        if return_matrix:
            return [cost, _log(cost, best, like) | {"G": _plan_matrix(best.plan, M, like)}]
        return [cost, _log(cost, best, like)] if log else cost

    return list(map(solved, b.T)) if b is not None and b.ndim == 2 else solved(b)


def _check_options(given: Histograms, cap: float, potentials: Any) -> None:
    if not isinstance(cap, (int, Real)):
        raise TypeError(f"numItermax must be a number, got {cap!r}")
    if 0 < cap < USUAL_CAP and cap < max(given.shape):  # To POT, 0 is no cap.
        raise ValueError(
            f"numItermax={cap} asks to stop before a plan of shape {given.shape} is found, but "
            "this solver counts no iterations; hcp_core.transport stops early by max_seconds"
        )
    if potentials is not None:
        raise ValueError("potentials_init cannot be honoured: this solver takes no warm start")


def _model(given: Histograms) -> Array:
    """The argument whose library, device and dtype the results take."""
    parts = [part for part in (given.a, given.b, given.costs) if part is not None]
    return next(filter(is_tensor, parts), parts[0])


def _like(values: np.ndarray, like: Array) -> Array:
    """In the form of `like`, but in float64 where that holds whole numbers."""
    if not is_tensor(like):
        return values.astype(like.dtype, copy=False) if like.dtype.kind == "f" else values
    dtype = like.dtype if like.is_floating_point() else None
    return namespace(like).as_tensor(values, dtype=dtype, device=like.device)


def _plan_matrix(plan: Plan, costs: Any, like: Array) -> Any:
    mass = _like(plan.mass, like)
    if is_tensor(like):
        rows, cols = (on_device_of(side.astype(np.int64), like) for side in (plan.rows, plan.cols))
        if is_tensor(costs) and costs.is_sparse:
            torch = namespace(like)
            places = torch.stack([rows, cols])
            return torch.sparse_coo_tensor(places, mass, plan.shape, check_invariants=True)
        return Plan(rows, cols, mass, plan.shape).to_dense()
    if like is not costs and like.dtype.kind in "iu" and np.allclose(mass, mass.round(), 1e-12):
        mass = mass.round().astype(like.dtype)  # Counts move in whole numbers.
    plan = Plan(plan.rows, plan.cols, mass, plan.shape)
    return plan.to_sparse().tocoo() if hasattr(costs, "tocsr") else plan.to_dense()


def _log(cost: Any, best: Optimum, like: Array) -> dict[str, Any]:
    u, v = _like(best.u, like), _like(best.v, like)
    return {"cost": cost, "u": u, "v": v, "warning": None, "result_code": OPTIMAL}


def _cost_tensor(best: Optimum, given: Histograms, like: Array) -> Array:
    """The cost, plus zeros that carry its gradients."""
    slopes = [(given.a, best.u - best.u.mean()), (given.b, best.v - best.v.mean())]
    if needs_gradient(given.costs):
        slopes.append((costs_of_entries(given.costs, best.plan), best.plan.mass))
    cost = _like(np.array(best.cost), like)
    for values, slope in slopes:
        if needs_gradient(values):
            cost = cost + ((values - values.detach()) * _like(slope, values)).sum().to(cost)
    return cost

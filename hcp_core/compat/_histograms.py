"""A problem as POT's users state it: two histograms whose total counts, and a matrix of costs."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from hcp_core._api.transport import transport, transport_cost
from hcp_core._base.arrays import Array, is_tensor, namespace, on_device_of, to_numpy
from hcp_core._base.callers import callers_level
from hcp_core._inputs.samples import real_array
from hcp_core._inputs.sparse import SparseCosts
from hcp_core._solvers.plan import Plan

TOTALS_GAP = 1.5e-6  # POT takes totals that are closer than this for equal.


class Optimum(NamedTuple):
    """The cost and the plan at the histograms' own total, and the dual potentials."""

    cost: float
    plan: Plan
    u: np.ndarray
    v: np.ndarray


class Histograms:
    """`a`, `b` and `costs` are arrays or tensors as given. Uniform weights are None."""

    def __init__(self, a: Any, b: Any, costs: Any, checks_totals: bool) -> None:
        self.a, self.b, self.costs = a, b, costs
        self._matrix = _matrix(costs)
        n, m = self.shape = self._matrix.shape
        (self._a, self._total), (self._b, b_total) = _side(a, n, "a"), _side(b, m, "b")
        if checks_totals and abs(self._total - b_total) >= TOTALS_GAP:
            raise AssertionError(
                f"a sums to {self._total:.9g} but b to {b_total:.9g}; make the totals equal, or "
                "pass check_marginals=False to scale b"
            )

    def least_cost(self) -> float:
        return self._total * transport_cost(self._matrix, self._a, self._b)

    def optimum(self, centres: bool) -> Optimum:
        """If it `centres` the potentials, a·u and b·v are equal."""
        best = transport(self._matrix, self._a, self._b)
        if not best.converged:
            warnings.warn(
                f"float64 proves the least cost only to lie between {self._total * best.lower:.9g} "
                f"and {self._total * best.upper:.9g}",
                RuntimeWarning,
                stacklevel=callers_level(),
            )
        plan, (u, v) = best.plan, best.potentials
        if centres:
            shift = (_mean(v, self._b) - _mean(u, self._a)) / 2
            u, v = u + shift, v - shift
        plan = Plan(plan.rows, plan.cols, self._total * plan.mass, plan.shape)
        return Optimum(self._total * best.upper, plan, u, v)


def as_weights(weights: Any, name: str) -> Array | None:
    """None for those that stand for uniform ones."""
    if weights is None:
        return None
    if type(weights) is not np.ndarray and not is_tensor(weights):
        weights = real_array(weights, name)
    return None if weights.ndim and not len(weights) else weights


def as_costs(costs: Any) -> Any:
    """An array, a SciPy sparse matrix, or a tensor that is dense or coalesced."""
    if type(costs) is np.ndarray or hasattr(costs, "tocsr"):
        return costs
    if not is_tensor(costs):
        return real_array(costs, "M", allows_infinity=True)
    return costs if costs.layout == namespace(costs).strided else costs.to_sparse_coo().coalesce()


def costs_of_entries(costs: Array, plan: Plan) -> Array:
    """The tensor's cost for each entry of the plan, with its gradient."""
    if not costs.is_sparse:
        return costs[on_device_of(plan.rows, costs), on_device_of(plan.cols, costs)]
    stored = np.ravel_multi_index(tuple(to_numpy(costs.indices())), plan.shape)
    places = stored.searchsorted(np.ravel_multi_index((plan.rows, plan.cols), plan.shape))
    return costs.values()[on_device_of(places, costs)]


def _matrix(costs: Any) -> Any:
    if costs.ndim != 2:
        raise ValueError(f"M must have shape (n, m), got {tuple(costs.shape)}")
    if not is_tensor(costs):
        return costs
    if not costs.is_sparse:
        return to_numpy(real_array(costs, "M", allows_infinity=True))
    values = to_numpy(real_array(costs.values(), "M.values()", allows_infinity=True)).astype(float)
    rows, cols = (side[values < np.inf].astype(np.int32) for side in to_numpy(costs.indices()))
    return SparseCosts(rows, cols, values[values < np.inf], (costs.shape[0], costs.shape[1]))


def _side(weights: Array | None, size: int, name: str) -> tuple[np.ndarray | None, float]:
    """The weights and their total. Equal weights become None, which the quickest solvers ask."""
    if weights is None:
        return None, 1.0
    if weights.shape != (size,):
        kind = AssertionError if weights.ndim and len(weights) != size else ValueError
        raise kind(f"{name} has shape {tuple(weights.shape)}, but M needs ({size},)")
    if type(weights) is not np.ndarray or weights.dtype != np.float64:
        weights = to_numpy(real_array(weights, name)).astype(np.float64, copy=False)
    first = weights.item(0)
    if 0 < first == weights.item(-1) < np.inf and not np.count_nonzero(weights != first):
        return None, first * size
    return weights, float(np.add.reduce(weights))


def _mean(potential: np.ndarray, weights: np.ndarray | None) -> float:
    if weights is None:
        return np.add.reduce(potential) / len(potential)
    return weights.dot(potential) / np.add.reduce(weights)

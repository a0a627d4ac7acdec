"""First derivatives for distances that are solved in NumPy, handed over to autograd."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from baselines.common import Problem, as_problem
from hcp_core._base.arrays import cast, detached, namespace, needs_gradient, on_device_of, to_numpy
from hcp_core._inputs.samples import as_pair


class Gradient(NamedTuple):
    """Of a cost, in one sample's `points` (n, d) and normalised `weights` (n,)."""

    points: np.ndarray
    weights: np.ndarray


Linearised = tuple[float, Gradient, Gradient]  # A cost, and its gradients in x and in y.


def solve_with_gradient(
    distance: Callable[[Problem], float],
    linearised: Callable[[Problem], Linearised],
    pair: tuple[Any, ...],
    p: float,
    degree: float = 1,
) -> Any:
    """`distance` for each batch entry, or the p-th root of `linearised`'s cost if autograd asks.

    The distance grows as the points' unit to the power `degree`. Its gradient at 0 is 0.
    """
    x, y = as_pair(*pair)
    problems = (as_problem(x, y, entry) for entry in range(len(x.points)))
    if not any(map(needs_gradient, (x.points, x.weights, y.points, y.weights))):
        with np.errstate(over="ignore"):
            values = np.array([distance(problem) * problem.unit**degree for problem in problems])
        return x.result(on_device_of(values, x.points))
    sides = [(cast(side.present_points(), "float64"), side.probabilities()) for side in (x, y)]
    results = []
    for entry, problem in enumerate(problems):
        cost, *gradients = linearised(problem)
        change = 0.0  # Zero in value, with the cost's gradient.
        for (points, weights), gradient in zip(sides, gradients, strict=True):
            present = on_device_of(np.flatnonzero(to_numpy(weights[entry]) > 0), points)
            inputs = points[entry, present], weights[entry, present]
            for given, unit, slope in zip(inputs, (problem.unit, 1), gradient, strict=True):
                change = (
                    change + ((given - detached(given)) / unit * on_device_of(slope, given)).sum()
                )
        value = max(cost, 0.0) ** (1 / p) * problem.unit**degree
        results.append(value + change * (value / (p * cost) if cost > 0 else 0.0))
    return x.result(namespace(x.points).stack(results))

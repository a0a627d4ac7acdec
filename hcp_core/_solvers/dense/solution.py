"""One transport problem, solved exactly on its whole matrix of costs."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from hcp_core._base.deadline import SILENT, OutOfTimeError
from hcp_core._base.threads import slices, thread_map
from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._costs.products import (
    ROUNDING,
    Centred,
    Products,
    centred,
    euclidean_costs,
    fill_lower_costs,
    squared_norms,
)
from hcp_core._jit.memory import frozen, writable
from hcp_core._solvers.choice import is_short
from hcp_core._solvers.dense.given import solve_given
from hcp_core._solvers.dense.matrix import HIGH_COST, is_transposed, solve_matrix
from hcp_core._solvers.dense.points import (
    c_transform_by_pairs,
    fill_costs,
    plan_cost,
    restore_shift,
    strips,
    without_shift,
)
from hcp_core._solvers.dense.proof import (
    IS_SHARP,
    PAIRS,
    Proof,
    dual_objective,
    empty_proof,
    entries_of,
    keep,
    penalties_paid,
    positive_part,
)
from hcp_core._solvers.dense.reduction import empty_matrix
from hcp_core._solvers.dense.small import NO_PRODUCT, solve_small
from hcp_core._solvers.masses import Side, moved_share
from hcp_core._solvers.problem import ABSOLUTE, DirectSolution, Options, Problem, distance_bounds

STRIP_ENTRIES, STRIP_PRODUCTS = 1 << 21, 1 << 31  # Of one matrix product, whichever is reached.
NEAR_ORIGIN = {np.float32: 1, np.float64: 20}  # The squared offset, over the squared spread.


class Matrix(Protocol):
    """One way to fill the matrix with the costs, or with lower bounds on them.

    It is made from a problem whose weights are positive. If there is a `shift`, the costs are those
    between the `centred` samples, whose coordinates have the relative error `rounding`.
    """

    x: np.ndarray
    y: np.ndarray
    centred: tuple[Centred, Centred]
    shift: np.ndarray | None
    rounding: float

    def fill(self, costs: np.ndarray, options: Options) -> bool:
        """Returns whether it could."""

    def entry_costs(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """The true costs of some pairs."""


class ByPairs:
    """Each cost from its two points."""

    rounding = ROUNDING

    def __init__(self, problem: Problem) -> None:
        self.x, self.y = self._points = writable(problem.x), writable(problem.y)
        self._cost, self.shift = problem.cost, None
        if problem.ignores_shifts:
            left, right, shift, is_large = without_shift(self.x, self.y, *problem.weights)
            self.centred = left, right
            if is_large:
                self._points, self.shift = (left.points, right.points), shift

    def fill(self, costs: np.ndarray, options: Options) -> bool:
        fill_in_strips(self._cost, *self._points, options, costs)
        return True

    def entry_costs(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return pair_costs(self._cost, self.x, self.y, rows, cols)


def fill_in_strips(
    cost: Cost, x: np.ndarray, y: np.ndarray, options: Options, costs: np.ndarray
) -> None:
    """`fill_costs` on all threads, with an eye on the deadline."""

    def fill_strip(rows: slice) -> None:
        options.deadline.check()
        fill_costs(cost, x[rows], y, costs[rows])

    thread_map(fill_strip, strips(cost, x, y), options.threads)


class ByProduct:
    """Lower bounds on Euclidean costs, from a matrix product in `dtype`."""

    def __init__(self, dtype: Any, problem: Problem) -> None:
        self.x, self.y = frozen(problem.x), frozen(problem.y)
        self._p, self.rounding = problem.cost.p, float(np.finfo(dtype).eps) / 2
        (x, x_mean), (y, y_mean) = map(_with_mean, (self.x, self.y), problem.weights)
        self.centred, self.shift = (x, y), None
        # Centring takes a pass over the points, and near the origin it saves no digits.
        offset, least_norms = x_mean @ x_mean + y_mean @ y_mean, x.norms.min() + y.norms.min()
        if x.points.dtype == dtype and offset < NEAR_ORIGIN[dtype] * (least_norms - offset):
            return
        if problem.ignores_shifts:
            self.shift = x_mean - y_mean
        else:
            x_mean = y_mean = (x_mean + y_mean) / 2
        self.centred = centred(x.points, x_mean, dtype), centred(y.points, y_mean, dtype)

    def fill(self, costs: np.ndarray, options: Options) -> bool:
        products = Products(*self.centred)
        if not products.are_valid:
            return False
        length = min(STRIP_ENTRIES // len(self.y), STRIP_PRODUCTS // self.y.size)
        for rows in slices(len(self.x), 1 + length):
            options.deadline.check()
            dots = products.of_rows(rows)
            fill_lower_costs(dots, products.x_terms[rows], products.y_terms, self._p, costs[rows])
        return True

    def entry_costs(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return euclidean_costs(self.x, self.y, rows, cols, self._p)


def solve_by_pairs(problem: Problem, options: Options) -> DirectSolution | None:
    return _solve_in_steps(ByPairs, problem, options)


def solve_by_product(dtype: Any, problem: Problem, options: Options) -> DirectSolution | None:
    return _solve_in_steps(partial(ByProduct, dtype), problem, options)


def solve_in_one_kernel(problem: Problem, options: Options) -> DirectSolution | None:
    if options.deadline.left() <= 0:
        return None
    (x, y), moved = map(writable, problem[:2]), moved_share(problem.marginals.mass)
    proof, given = empty_proof(len(x), len(y)), (problem.sides, moved, problem.ignores_shifts)
    solve_small(problem.cost, x, y, NO_PRODUCT, *given, SILENT, proof)
    return as_solution(proof, problem)


def solve_given_matrix(problem: Problem, options: Options) -> DirectSolution | None:
    assert isinstance(problem.matrix, np.ndarray)
    proof = given_proof(problem.matrix, problem.sides, problem.marginals.mass, HIGH_COST, options)
    return as_solution(proof, problem)


def given_proof(
    costs: np.ndarray, sides: tuple[Side, Side], mass: float, high: float, options: Options
) -> Proof:
    """`solve_given` for costs of any dtype."""
    given, proof = frozen(np.asarray(costs, np.float64)), empty_proof(*costs.shape)
    options.deadline.run(
        lambda alarm: solve_given(given, sides, moved_share(mass), high, alarm, proof),
        is_short(ABSOLUTE, len(costs), costs.shape[1], 0),
    )
    return proof


def as_solution(proof: Proof, problem: Problem) -> DirectSolution | None:
    """None if the proof has no cost."""
    (upper, lower), u, v = proof.objectives.tolist(), proof.u, proof.v
    if math.isnan(upper):
        return None
    if problem.matrix is None:
        lower, upper = distance_bounds(lower, upper, problem.cost.p)
        if not lower:  # Zeros prove that much, and sum to it exactly.
            u, v = u * 0, v * 0
    entries, is_sharp = entries_of(proof), bool(proof.counts[IS_SHARP])
    return DirectSolution(lower, upper, entries, (u, v), problem, c_transform_by_pairs, is_sharp)


def _solve_in_steps(
    make_matrix: Callable[[Problem], Matrix], problem: Problem, options: Options
) -> DirectSolution | None:
    if options.deadline.left() <= 0:
        return None
    (x, x_rows), (y, y_rows) = (positive_part(side, len(side.weights)) for side in problem.sides)
    points = [
        p if len(r) == len(p) else p[r] for p, r in ((problem.x, x_rows), (problem.y, y_rows))
    ]
    if is_swapped := is_transposed(x, y):
        x, x_rows, y, y_rows, points = y, y_rows, x, x_rows, points[::-1]
    matrix = make_matrix(problem._replace(x=points[0], y=points[1], a=x.weights, b=y.weights))
    moved = moved_share(problem.marginals.mass)
    costs = empty_matrix(x, y, moved)
    try:
        if not matrix.fill(costs, options):
            return None
    except OutOfTimeError:
        return None
    proof = options.deadline.run(
        partial(solve_matrix, costs, x, y, moved, HIGH_COST),
        is_short(problem.cost, len(x_rows), len(y_rows), 0),
    )
    pairs, penalty = proof.counts[PAIRS], penalties_paid(proof, x, y, False)
    rows, cols, mass = proof.rows[:pairs], proof.cols[:pairs], proof.mass[:pairs]
    primal = plan_cost(
        matrix.entry_costs(rows, cols), mass, matrix.x, matrix.y, rows, cols, penalty
    )
    if matrix.shift is not None:
        restore_shift(proof.u, matrix.centred[0], matrix.shift, 1.0, matrix.rounding)
        restore_shift(proof.v, matrix.centred[1], matrix.shift, -1.0, matrix.rounding)
    proof.objectives[:] = primal, dual_objective(proof, x, y, moved.share)
    kept = empty_proof(len(problem.x), len(problem.y))
    keep(proof, x_rows, y_rows, is_swapped, kept)
    return as_solution(kept, problem)


def _with_mean(points: np.ndarray, weights: np.ndarray) -> tuple[Centred, np.ndarray]:
    """The sample about the origin, and its mean in its own precision, since any centre is right."""
    shares = (weights / weights.sum()).astype(points.dtype)
    return Centred(points, squared_norms(points)), (shares @ points).astype(np.float64)

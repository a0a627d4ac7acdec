"""Transport in which mass may stay unmatched at a penalty: what all of its solvers share.

It is a balanced problem with one dummy node on each side, which can take all of the other side's
mass. An arc to a dummy node costs the point's penalty, and the arc between the two is free. The
dual gains the constraints u ≤ x's penalties and v ≤ y's.
"""

import math
from collections.abc import Callable

import numpy as np

from hcp_core._costs.minkowski import scaled_norm
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.masses import SMALLEST_SHARE
from hcp_core._solvers.problem import (
    FEASIBILITY_MARGIN,
    DirectSolution,
    Entries,
    InfeasibleError,
    Marginals,
    Options,
    Potentials,
    Problem,
    Solution,
    rescaled,
)

SAME_TOTAL = 5e-7  # Totals this close are equal but for the rounding of float32 weights.
LARGEST = float(np.finfo(float).max)


class PenalisedSolution:
    """The `Solution` for weights at any scale, which `solve` sees with a sum of about 1.

    Where the plan is wanted, it does not see the penalty that the heavier side pays under every
    plan. That could use up the tolerance, and the digits that tell plans apart.
    """

    def __init__(
        self, problem: Problem, options: Options, solve: Callable[[Problem, Options], Solution]
    ) -> None:
        self._penalties, self._p = [side.penalties for side in problem.sides], problem.cost.p
        (a, b), self._exponent = _in_common_scale(problem)
        self._shift = _common_penalty(a, b, *self._penalties) if options.needs_plan else 0.0
        self._unavoidable = self._shift * (b.sum() - a.sum())
        x_penalties, y_penalties = map(_shifted, self._penalties, (self._shift, -self._shift))
        if (callback := options.callback) is not None:
            options = options._replace(
                callback=lambda lower, upper: callback(self._restored(lower), self._restored(upper))
            )
        marginals = Marginals(penalties=(x_penalties, y_penalties))
        self._solution = solution = solve(problem._replace(a=a, b=b, marginals=marginals), options)
        self.lower, self.upper = self._restored(solution.lower), self._restored(solution.upper)
        self.solver, self.is_sharp = solution.solver, solution.is_sharp

    @property
    def entries(self) -> Entries:
        rows, cols, mass = self._solution.entries
        return rows, cols, np.ldexp(mass, self._exponent)

    def potentials(self, unit: float = 1.0) -> Potentials:
        (u, v), margin = self._solution.potentials(), FEASIBILITY_MARGIN * abs(self._shift)
        with np.errstate(over="ignore"):
            shifted = u - self._shift - margin, v + self._shift - margin
        u, v = map(np.minimum, shifted, self._penalties)
        return rescaled((u, v), 1 / unit, self._p)

    def _restored(self, distance: float) -> float:
        if self._p == 1:
            distance += self._unavoidable
        elif self._unavoidable and distance < math.inf:
            distance = scaled_norm(
                np.array([distance, self._unavoidable ** (1 / self._p)]), self._p
            )
        whole, rest = divmod(self._exponent / self._p, 1)
        with np.errstate(over="ignore"):
            return float(np.ldexp(distance * 2**rest, int(whole)))


def leave_all(problem: Problem, options: Options) -> Solution:
    """One side has no mass, so all of the other stays."""
    distance = sum(penalty_of(*side) for side in problem.sides) ** (1 / problem.cost.p)
    u, v = (np.where(weights > 0, penalties, np.nan) for weights, penalties in problem.sides)
    nothing = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
    return DirectSolution(distance, distance, nothing, (u, v), problem, c_transform_by_pairs)


def penalty_of(left: np.ndarray, penalties: np.ndarray) -> float:
    """What it costs to leave these masses unmatched. None left costs nothing at any penalty."""
    return float((left[left > 0] * penalties[left > 0]).sum())


def _in_common_scale(problem: Problem) -> tuple[list[np.ndarray], int]:
    """The weights over 2^exponent, which makes their sum about 1, and that even exponent."""
    weights, names = (
        problem.weights,
        "xy" if problem.matrix is None else ("the rows", "the columns"),
    )
    exponent = math.frexp(max(side.max() for side in weights))[1]
    exponent += math.frexp(sum(np.ldexp(side, -exponent).sum() for side in weights))[1]
    exponent -= exponent % 2
    scaled = [np.where(w > 0, np.ldexp(w, -exponent).clip(SMALLEST_SHARE), 0) for w in weights]
    for side, (_, penalties) in enumerate(problem.sides):
        needed, held = scaled[side][np.isinf(penalties)].sum(), scaled[1 - side].sum()
        if needed > held * (1 + SAME_TOTAL):
            needed, held = np.ldexp([needed, held], exponent)
            raise InfeasibleError(
                f"a mass of {needed:.9g} in {names[side]} must be matched, since its penalty in "
                f"unmatched is inf, but there is only {held:.9g} in {names[1 - side]}"
            )
        if needed > held:
            scaled[1 - side] *= needed / held
    return scaled, exponent


def _common_penalty(
    a: np.ndarray, b: np.ndarray, x_penalties: np.ndarray, y_penalties: np.ndarray
) -> float:
    """The heavier side's least penalty, negated if that is x.

    Moving it onto the other side's penalties changes the cost of all plans alike.
    """
    surplus = b.sum() - a.sum()
    is_lopsided = abs(surplus) > SAME_TOTAL and a.any() and b.any()
    if not is_lopsided or min(x_penalties.min(), y_penalties.min()) < 0:
        return 0.0
    least = y_penalties[b > 0].min() if surplus > 0 else -x_penalties[a > 0].min()
    return float(least) if np.isfinite(least) else 0.0


def _shifted(penalties: np.ndarray, shift: float) -> np.ndarray:
    """Finite ones stay finite. Those of weightless points may have been under the common one."""
    if not shift:
        return penalties
    return np.where(np.isinf(penalties), np.inf, (penalties + shift).clip(0, LARGEST))

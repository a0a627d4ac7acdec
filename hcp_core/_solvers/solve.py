"""One exact problem: try the solvers of its route until one proves its answer."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._solvers.blocks import solve_in_blocks
from hcp_core._solvers.choice import allowed_gap, route
from hcp_core._solvers.dense.precise import solve_precisely
from hcp_core._solvers.dense.solution import (
    solve_by_pairs,
    solve_by_product,
    solve_given_matrix,
    solve_in_one_kernel,
)
from hcp_core._solvers.grid import solve_on_grid
from hcp_core._solvers.matching import solve_matching
from hcp_core._solvers.monotone.circle import solve_on_circle
from hcp_core._solvers.monotone.line import solve_on_line
from hcp_core._solvers.monotone.partial import solve_partly_on_line
from hcp_core._solvers.multiscale.solution import MultiscaleSolution
from hcp_core._solvers.problem import (
    ROUNDING_GAP,
    Callback,
    Entries,
    Options,
    Potentials,
    Problem,
    Solution,
)
from hcp_core._solvers.sparse import solve_sparse
from hcp_core._solvers.unmatched import PenalisedSolution, leave_all

# A solver gives None if the costs leave its range, or time runs out before it has a plan.
SOLVERS: dict[str, Callable[[Problem, Options], Solution | None]] = {
    "unmatched": leave_all,
    "line": solve_on_line,
    "circle": solve_on_circle,
    "chains": solve_partly_on_line,
    "grid": solve_on_grid,
    "small": solve_in_one_kernel,
    "dense": solve_by_pairs,
    "product32": partial(solve_by_product, np.float32),
    "product64": partial(solve_by_product, np.float64),
    "matching": solve_matching,
    "matrix": solve_given_matrix,
    "sparse": solve_sparse,
    "blocks": solve_in_blocks,
    "precise": solve_precisely,
    "multiscale": MultiscaleSolution,
}

REPORTING = "blocks", "multiscale"  # These have bounds before they end.


def solve(problem: Problem, options: Options) -> Solution:
    """Bounds on the distance that meet `options.tol`, unless time or precision runs out."""
    report = None if options.callback is None else _Tightening(options.callback)
    if report is not None:
        options = options._replace(callback=report)
    with np.errstate(all="ignore"):  # What overflows is left out of the bounds.
        if problem.marginals.penalties is None:
            solution = _follow_route(problem, options)
        else:
            solution = PenalisedSolution(problem, options, _follow_route)
    is_short = solution.upper > solution.lower * (1 + options.tol)
    if is_short and _gap(solution, problem.cost.p) <= ROUNDING_GAP:
        solution.lower = solution.upper
    if report is not None:
        report.finish(solution.lower, solution.upper)
    return solution


def _follow_route(problem: Problem, options: Options) -> Solution:
    names, allowed, p = route(problem, options), allowed_gap(problem, options), problem.cost.p
    if options.callback is not None and names[0] not in REPORTING and "multiscale" in names:
        # The others have nothing to show until they end, so the first bounds come from this one.
        MultiscaleSolution(problem, options._replace(deadline=Deadline(0)))
    options = options._replace(tol=min(options.tol, math.expm1(math.log1p(allowed) / p)))
    needs_sharp = options.needs_plan and "precise" in names
    solutions = []
    for name in names:
        if (solution := SOLVERS[name](problem, options)) is None:
            continue
        solution.solver = name
        is_proved = _gap(solution, p) <= max(allowed, ROUNDING_GAP)
        if is_proved and (solution.is_sharp or not needs_sharp):
            return solution
        solutions.append(solution)
        if options.deadline.left() <= 0:
            break
    return _Joined(solutions[::-1])


class _Joined:
    """The best plan and the best potentials among solutions that each fell short."""

    def __init__(self, solutions: list[Solution]) -> None:
        self._primal = min(solutions, key=lambda solution: solution.upper)
        self._dual = max(solutions, key=lambda solution: solution.lower)
        self.lower, self.upper = min(self._dual.lower, self._primal.upper), self._primal.upper
        self.solver, self.is_sharp = self._primal.solver, self._primal.is_sharp

    @property
    def entries(self) -> Entries:
        return self._primal.entries

    def potentials(self, unit: float = 1.0) -> Potentials:
        return self._dual.potentials(unit)


def _gap(solution: Solution, p: float) -> float:
    """The relative duality gap."""
    if solution.upper <= solution.lower:
        return 0.0
    if not solution.lower > 0:
        return math.inf
    return math.expm1(min(p * math.log(solution.upper / solution.lower), 100))


class _Tightening:
    """Tells the caller of bounds that tighten the last, whichever solver they come from."""

    def __init__(self, callback: Callback) -> None:
        self._callback, self._callers_errors = callback, np.geterr()
        self._last = -math.inf, math.inf

    def __call__(self, lower: float, upper: float) -> None:
        if lower >= self._last[0] and upper <= self._last[1]:
            self.finish(lower, upper)

    def finish(self, lower: float, upper: float) -> None:
        if (lower, upper) != self._last:
            self._last = lower, upper
            with np.errstate(**self._callers_errors):
                self._callback(lower, upper)

"""What each solver of a transport problem is given, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._costs.contract import Cost
from hcp_core._costs.minkowski import Minkowski
from hcp_core._inputs.sparse import SparseCosts
from hcp_core._jit.memory import writable
from hcp_core._solvers.masses import Side

Callback = Callable[[float, float], object]
Potentials = tuple[np.ndarray, np.ndarray]  # u and v.
Penalties = tuple[np.ndarray, np.ndarray]  # Of unmatched mass, at each x and at each y.
Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # A plan's rows, columns and shares of mass.
CTransform = Callable[[Cost, np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # u from x, y, v.

# A plan's cost in this range, with no pair's above it, has lost nothing to underflow or a cap.
TRUSTED_COSTS = (1e-200, 1e200)
# A plan that moves no more mass for each entry may be the rounding of two equal distributions.
DUST = 1e-15
# Potentials give way by this share of their terms, to be feasible as floats.
FEASIBILITY_MARGIN = 4e-15
# Those margins can leave this relative duality gap at an optimal plan.
ROUNDING_GAP = 5e-10
SQUARED, ABSOLUTE = Minkowski(2.0, 2.0), Minkowski(1.0, 1.0)
NO_PENALTIES = np.empty(0)


class InfeasibleError(ValueError):
    """No plan has a finite cost. In a batch, `pair` is the problem's number."""

    pair = 0


class Marginals(NamedTuple):
    """The share `mass` of each normalised sample moves.

    With `penalties`, the weights count as given, and any mass may stay behind; see `unmatched.py`.
    """

    mass: float = 1.0
    penalties: Penalties | None = None

    @property
    def moves_all(self) -> bool:
        return self.mass == 1 and self.penalties is None


class Problem(NamedTuple):
    """What is solved: points x (n, d) and y (m, d), and weights that are None where all are 1.

    The points are both float64 or both float32. The weights are float64, and may hold zeros. A
    `matrix` (n, m) gives the costs in place of the points, which are then 0 under `ABSOLUTE`.
    """

    x: np.ndarray
    y: np.ndarray
    a: np.ndarray | None
    b: np.ndarray | None
    cost: Cost = SQUARED
    marginals: Marginals = Marginals()
    matrix: np.ndarray | SparseCosts | None = None

    @property
    def weights(self) -> tuple[np.ndarray, np.ndarray]:
        x, y, a, b = self[:4]
        return np.ones(len(x)) if a is None else a, np.ones(len(y)) if b is None else b

    @property
    def sides(self) -> tuple[Side, Side]:
        """The weights and penalties as kernels take them."""
        penalties = self.marginals.penalties or (NO_PENALTIES, NO_PENALTIES)
        x, y = map(Side, map(writable, self.weights), map(writable, penalties))
        return x, y

    @property
    def ignores_shifts(self) -> bool:
        return ignores_shifts(self.cost, self.marginals.moves_all)

    def in_float64(self) -> "Problem":
        if self.x.dtype == np.float64:
            return self
        return self._replace(x=self.x.astype(np.float64), y=self.y.astype(np.float64))

    def transposed(self) -> "Problem":
        x, y, a, b, cost, (mass, penalties), matrix = self
        marginals = Marginals(mass, penalties and (penalties[1], penalties[0]))
        return Problem(y, x, b, a, cost, marginals, None if matrix is None else matrix.transpose())


def ignores_shifts(cost: Cost, moves_all: bool) -> bool:
    """Whether moving a sample leaves the optimal plans as they are."""
    return moves_all and cost.p == 2 and cost.is_euclidean


class Options(NamedTuple):
    """How hard to try. `needs_plan` is false if only the distance will be read."""

    tol: float
    deadline: Deadline
    threads: int
    callback: Callback | None = None
    needs_plan: bool = True

    def gap_tolerance(self, p: float) -> float:
        """The relative duality gap that `tol` allows under the p-th root."""
        return math.expm1(min(p * math.log1p(self.tol), 100))

    def shared_among(self, pairs: int) -> tuple[int, "Options"]:
        """How many of these pairs to solve at once, and each one's options."""
        at_once = 1 if self.callback is not None else max(1, min(self.threads, pairs))
        return at_once, self._replace(threads=self.threads // at_once)


class Solution(Protocol):
    """Bounds on the distance, with the plan and the potentials that prove them."""

    lower: float
    upper: float
    solver: str
    is_sharp: bool  # Whether the cheap pairs are resolved too, beside any that are far dearer.

    @property
    def entries(self) -> Entries:
        """The plan, with rows and columns as the caller counts them."""

    def potentials(self, unit: float = 1.0) -> Potentials:
        """Feasible potentials for all of the caller's rows, for points in units of `unit`."""


@dataclass
class DirectSolution:
    """The `Solution` of a solver that works in the caller's units.

    `proven` is NaN at the weightless points, which the solver never saw. They get their potentials
    from `c_transform` when those are asked for.
    """

    lower: float
    upper: float
    entries: Entries
    proven: Potentials
    problem: Problem
    c_transform: CTransform
    is_sharp: bool = True
    solver: str = ""

    def potentials(self, unit: float = 1.0) -> Potentials:
        u, v = self.proven
        self._complete(self.problem, u, v)
        self._complete(self.problem.transposed(), v, u)
        return (u, v) if unit == 1 else rescaled((u, v), 1 / unit, self.problem.cost.p)

    def _complete(self, problem: Problem, u: np.ndarray, v: np.ndarray) -> None:
        """Put the largest feasible values at u's NaNs. Those of v bind nothing."""
        if problem.a is None or not (free := np.isnan(u)).any():
            return
        (mass, penalties), seen = problem.marginals, ~np.isnan(v)
        if problem.matrix is not None:
            raised = v + FEASIBILITY_MARGIN * abs(v)
            if isinstance(problem.matrix, SparseCosts):
                largest = problem.matrix.least(raised)[free]
            else:
                largest = (problem.matrix[np.ix_(free, seen)] - raised[seen]).min(1, initial=np.inf)
            largest *= 1 - FEASIBILITY_MARGIN * np.sign(largest)
        else:
            largest = self.c_transform(problem.cost, problem.x[free], problem.y[seen], v[seen])
        if penalties is not None:
            largest = np.minimum(largest, penalties[0][free])
        elif mass < 1:  # The largest potential is then part of the lower bound.
            largest = np.minimum(largest, np.nanmax(u))
        u[free] = np.where(largest < np.inf, largest, 0)


def at_rows(values: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """(count,) with `values` at `rows`, and NaN elsewhere."""
    spread = np.full(count, np.nan) if len(rows) < count else np.empty(count)
    spread[rows] = values
    return spread


def rescaled(potentials: Potentials, factor: float, p: float) -> Potentials:
    """The potentials for points that are `factor` times as far apart."""
    with np.errstate(all="ignore"):
        # In two halves, since the power may overflow where the products do not.
        half = np.float64(factor) ** (p / 2)
        u, v = (np.where(side == 0, 0, side * half * half) for side in potentials)
        return u, v


def distance_bounds(dual: float, primal: float, p: float) -> tuple[float, float]:
    """The lower and the upper bound, from the two objectives."""
    upper = primal ** (1 / p)
    return min(dual ** (1 / p), upper) if dual > 0 else 0.0, upper

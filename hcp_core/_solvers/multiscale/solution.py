"""One transport problem, from the caller's rows to the solver's points and back."""

import numpy as np

from hcp_core._base.caching import cached_property
from hcp_core._base.deadline import OutOfTimeError
from hcp_core._solvers.c_transform.kd_tree import arrange
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.multiscale.certificate import Certificate
from hcp_core._solvers.multiscale.coarse_to_fine import Multiscale
from hcp_core._solvers.multiscale.constraints import Constraint, Penalised, constraint_leaving
from hcp_core._solvers.multiscale.iterate import Iterate
from hcp_core._solvers.multiscale.levels import Level, plan_shares, split
from hcp_core._solvers.multiscale.support import Support, penalised_supports, supports
from hcp_core._solvers.network_simplex import Flow
from hcp_core._solvers.problem import Entries, Options, Potentials, Problem, rescaled


class MultiscaleSolution:
    """The `Solution` of any problem, at any magnitude. What overflows is left out of its bounds."""

    solver, is_sharp = "multiscale", True

    def __init__(self, problem: Problem, options: Options) -> None:
        problem = problem.in_float64()
        self._points, self._options = problem[:2], options
        self._supports, constraint = _supports_and_constraint(problem)
        points = [support.points for support in self._supports]
        self._places, self._sides = zip(
            *arrange(points, options.deadline, options.threads), strict=True
        )
        left, right = map(_full_level, self._supports, self._places)
        self.certificate = proof = Certificate(left, right, constraint, problem, options)
        while not proof.converged and options.deadline.left() > 0:
            self._multiscale().run()
            # A far point can make the first plan's cost a bad guide to the unit.
            if proof.converged or options.deadline.left() <= 0 or not proof.rescale():
                break
        if options.needs_plan and not proof.is_checkable:
            self._multiscale().shrink_potentials()
        self.lower, self.upper = proof.lower, proof.upper

    def _multiscale(self) -> Multiscale:
        x_sides, y_sides = (sides / self.certificate.unit for sides in self._sides)
        return Multiscale(self.certificate, self._pricer(), (x_sides, y_sides))

    @cached_property
    def entries(self) -> Entries:
        """The plan's rows and columns, as the caller counts them, and its masses."""
        (x, y), flow = self._supports, self.certificate.flow
        rows, cols = self._places[0][flow.rows], self._places[1][flow.cols]
        flow = Flow(rows.astype(np.int32), cols.astype(np.int32), flow.mass)
        if len(x.points) < len(x.rows) or len(y.points) < len(y.rows):
            flow = split(flow, (x.totals(x.mass), y.totals(y.mass)), (x.mass, y.mass))
        mass = plan_shares(flow, x, y)
        return x.rows[flow.rows], y.rows[flow.cols], mass

    def potentials(self, unit: float = 1.0) -> Potentials:
        """Feasible potentials for all of the caller's rows, for points in units of `unit`."""
        with np.errstate(all="ignore"):
            return rescaled(self._potentials, self.certificate.unit / unit, self.certificate.cost.p)

    @cached_property
    def _potentials(self) -> Potentials:
        """Weightless points, which the solver never saw, get theirs by a c-transform."""
        proof = self.certificate
        best = Iterate(proof.x, proof.y, proof.constraint, proof.flow, *proof.potentials)
        u, v = (self._for_rows(side) for side in (0, 1))
        x, y = (points / proof.unit for points in self._points)
        x_free, y_free = np.isnan(u), np.isnan(v)
        if x_free.any():
            gradients = best.v_gradients(proof.cost)
            u[x_free] = self._c_transform(x[x_free], best.y.points, best.v, gradients)
        if y_free.any():
            gradients = best.u_gradients(proof.cost)
            v[y_free] = self._c_transform(y[y_free], best.x.points, best.u, gradients)
        if x_free.any() and y_free.any():  # Two weightless points are a pair too.
            weightless = x[x_free]
            arranged_u = u[x_free][arrange([weightless], self._options.deadline, 1)[0].places]
            limit = self._c_transform(y[y_free], weightless, arranged_u, np.zeros(weightless.shape))
            v[y_free] = np.minimum(v[y_free], limit)
        return proof.constraint.clip_added(u, best.u), proof.constraint.clip_added(v, best.v)

    def _for_rows(self, side: int) -> np.ndarray:
        """One side's potentials in the caller's order, with NaN at the weightless points."""
        support, proven = self._supports[side], self.certificate.potentials[side]
        distinct, potentials = np.empty(len(proven)), np.full(len(self._points[side]), np.nan)
        distinct[self._places[side]] = proven
        potentials[support.rows] = support.spread(distinct)
        return potentials

    def _pricer(self) -> Pricer:
        """For the cost in the certificate's present unit."""
        return Pricer(self.certificate.cost, self._options.deadline, self._options.threads)

    def _c_transform(
        self, x: np.ndarray, y: np.ndarray, v: np.ndarray, gradients: np.ndarray
    ) -> np.ndarray:
        try:
            return self._pricer().c_transform(x, y, v, gradients).potential
        except OutOfTimeError:  # Feasible too, since no cost is negative.
            return np.full(len(x), -v.max())


def _supports_and_constraint(problem: Problem) -> tuple[tuple[Support, Support], Constraint]:
    if problem.marginals.penalties is not None:
        return penalised_supports(problem), Penalised()
    x, y, unmatched = supports(problem)
    return (x, y), constraint_leaving(unmatched)


def _full_level(support: Support, places: np.ndarray) -> Level:
    mass, shares = support.totals(support.mass), support.totals(support.shares)
    penalties = None if support.penalties is None else support.penalties[places]
    return Level(support.points, mass[places], shares[places], np.arange(len(places)), penalties)

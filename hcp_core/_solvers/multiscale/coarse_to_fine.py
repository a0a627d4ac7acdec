"""The multiscale solver: solve coarse versions of both samples, and start each finer one from that.

The scheme is that of Schmitzer ("A sparse multiscale algorithm for dense optimal transport", 2016)
and of Gerber and Maggioni ("Multiscale strategies for computing optimal transport", 2017). Each
level is solved by column generation, around an auction for an assignment and else around a network
simplex. Ours differs in four ways.

- Optimality is checked by a c-transform over all pairs, not by Schmitzer's shielding
  neighbourhoods, so the points need lie on no grid.
- A level is solved only to a duality gap, and the next one starts from its plan and potentials.
- A coarse answer is prolongated to all points and checked there. If its gap is within the
  tolerance, the finer levels are never solved. A matching that just misses is mended first; see
  `rematching.py`.
- Nodes that are too small to matter at this tolerance stay whole; see `schedule.py`.
"""

import math
import time
from contextlib import suppress

import numpy as np

from hcp_core._base.deadline import OutOfTimeError
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.multiscale.certificate import Certificate
from hcp_core._solvers.multiscale.column_generation import NEW_ARCS, ColumnGeneration
from hcp_core._solvers.multiscale.constraints import Assignment, Balanced, Constraint
from hcp_core._solvers.multiscale.iterate import Iterate, first_iterate, prolongate
from hcp_core._solvers.multiscale.levels import coarsened
from hcp_core._solvers.multiscale.rematching import rematched
from hcp_core._solvers.multiscale.schedule import Schedule, Stage
from hcp_core._solvers.multiscale.support import is_assignment

# Rough seconds of a check on all points: for each point, and for each coordinate of each pair where
# the tree prunes nothing.
POINT_SECONDS, PAIR_SECONDS = 3e-6, 2e-10


class Multiscale:
    """Gives a certificate ever better plans and potentials, until it has converged."""

    def __init__(
        self, certificate: Certificate, pricer: Pricer, sides: tuple[np.ndarray, np.ndarray]
    ) -> None:
        """`sides` are those of the two samples' `Arrangement`s, in the certificate's unit."""
        self._certificate, self._pricer = certificate, pricer
        self._x, self._y, self._tolerance = certificate.x, certificate.y, certificate.gap_tolerance
        self._sides = sides
        self._begin(certificate.constraint)

    def run(self) -> None:
        try:
            if not self._solve_coarse_levels():
                self._pricer.deadline.check()
                self._solve_all_points(*self._on_all_points())
        except OutOfTimeError:
            self._certificate.improve(flow=self._level.iterate.split_among(self._x, self._y))

    def shrink_potentials(self) -> None:
        """Prove the best plan anew from potentials of 0, which then grow no more than they must."""
        proof = self._certificate
        lower, potentials, had_converged = proof.lower, proof.potentials, proof.converged
        proof.forget_lower()
        iterate = Iterate(self._x, self._y, proof.constraint, proof.flow, *proof.potentials)
        with suppress(OutOfTimeError):
            self._solve_all_points(iterate, np.zeros(self._y.points.shape))
        if proof.lower < lower and not (had_converged and proof.converged):
            proof.lower, proof.potentials = min(lower, proof.upper), potentials

    def _solve_coarse_levels(self) -> bool:
        """Returns whether one of them was enough."""
        proof, dim = self._certificate, self._x.points.shape[1]
        if not proof.constraint.can_coarsen(self._x, self._y):
            return False
        # Nodes of this size change the distance by about the share `tol`.
        schedule = Schedule(
            self._sides, proof.unshifted_upper * math.sqrt(3 * proof.options.tol / dim)
        )
        if not (
            isinstance(proof.constraint, Balanced) and is_assignment(self._x.mass, self._y.mass)
        ):
            return self._solve_stages(schedule.stages())
        # The auction needs nodes of one mass, so none can stay whole. With heavy tails it is slow.
        if schedule.has_heavy_tails() and (
            self._solve_stages(schedule.stages()) or self._check_on_all_points()
        ):
            return True
        self._begin(Assignment())
        return self._solve_stages(Schedule(self._sides, None).stages())

    def _begin(self, constraint: Constraint) -> None:
        root = first_iterate(self._x, self._y, constraint, self._pricer.cost)
        self._level = ColumnGeneration(root, self._pricer, self._tolerance)

    def _solve_stages(self, stages: list[Stage]) -> bool:
        last_gap, check_seconds = math.inf, self._check_seconds()
        for stage in stages:
            gap, seconds = self._solve_level(stage)
            # Each finer level will open a gap that is smaller again by about this factor.
            shrink = min(max(gap / last_gap, 0.25), 0.8) if 0 < last_gap < math.inf else 0.8
            promising = gap * shrink / (1 - shrink) <= self._tolerance and stage.is_near
            # The next level may take ten times as long, and leave no time for a check.
            last_chance = (
                0 < self._pricer.deadline.left() - check_seconds < 10 * seconds + check_seconds
            )
            # After the last level, the first round on all points is the check.
            wants_check = promising or last_chance or stage.may_suffice
            if wants_check and stage is not stages[-1] and self._check_on_all_points():
                return True
            last_gap = gap
        return False

    def _solve_level(self, stage: Stage) -> tuple[float, float]:
        """The level's first relative duality gap, and the seconds that solving it took."""
        began = time.perf_counter()
        x, y = map(
            self._level.iterate.constraint.weighed, map(coarsened, (self._x, self._y), stage.starts)
        )
        iterate, gradients = prolongate(self._level.iterate, x, y, self._pricer)
        self._begin_level(iterate, self._tolerance / 20, gap_reduction=0.01)
        first_gap, *_ = self._level.rounds(gradients)
        cost = self._level.unshifted_cost
        return first_gap / cost if cost > 0 else math.inf, time.perf_counter() - began

    def _begin_level(self, iterate: Iterate, tolerance: float, gap_reduction: float = 0.0) -> None:
        shift_cost = self._certificate.shift_cost(iterate.x, iterate.y)
        # A few nodes say little about how many arcs the points will need.
        new_arcs = self._level.new_arcs if len(self._level.iterate.u) >= 1000 else NEW_ARCS
        self._level = ColumnGeneration(
            iterate, self._pricer, tolerance, shift_cost, gap_reduction, new_arcs
        )

    def _check_seconds(self) -> float:
        n, (m, dim) = len(self._x.points), self._y.points.shape
        dense = PAIR_SECONDS * n * m * dim
        return dense if dim > 4 else min(dense, POINT_SECONDS * (n + m))

    def _on_all_points(self) -> tuple[Iterate, np.ndarray]:
        return prolongate(self._level.iterate, self._x, self._y, self._pricer)

    def _check_on_all_points(self) -> bool:
        pricer, certificate, clip = (
            self._pricer,
            self._certificate,
            self._certificate.constraint.clip,
        )
        iterate, gradients = self._on_all_points()
        x, y, v = iterate.x.points, iterate.y.points, clip(iterate.v, iterate.y)
        by_row = pricer.c_transform(x, y, v, gradients)
        u = clip(by_row.potential, iterate.x)
        if self._suffices_prolongated(iterate._replace(u=u, v=v)):
            return True
        by_col = pricer.c_transform(y, x, u, pricer.gradients(x, y, by_row))
        return certificate.improve(potentials=(u, by_col.potential))

    def _suffices_prolongated(self, iterate: Iterate) -> bool:
        """Whether a coarse answer does on all points, if need be with its worst pairs mended."""
        proof = self._certificate
        if proof.improve(iterate.flow, (iterate.u, iterate.v)):
            return True
        if not isinstance(iterate.constraint, Assignment):
            return False
        return proof.improve(rematched(iterate, self._pricer, proof.allowed_gap))

    def _solve_all_points(self, start: Iterate, gradients: np.ndarray) -> None:
        self._begin_level(start, self._tolerance)
        for _ in self._level.rounds(gradients):
            iterate = self._level.iterate
            if iterate.flow is start.flow:
                if self._suffices_prolongated(iterate):
                    return
            elif self._certificate.improve(iterate.flow, (iterate.u, iterate.v)):
                return

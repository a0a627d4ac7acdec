"""Coarse to fine: which levels to solve, and when to check a coarse answer on all points."""

import math
import time

import numpy as np

from hcp_core._certified.certificate import Certificate
from hcp_core._certified.clock import OutOfTimeError
from hcp_core._certified.levels import (
    carried,
    coarse_depths,
    coarsened,
    first_stage,
    split,
)
from hcp_core._certified.pricing import Pricer
from hcp_core._certified.solver import OPT, Solver


class Search:
    """Offers a certificate ever better plans and potentials, until it is content."""

    def __init__(self, certificate: Certificate, pricer: Pricer) -> None:
        self._certificate, self._pricer = certificate, pricer
        self._x, self._y, self._goal = certificate.x, certificate.y, certificate.goal
        self._solver = Solver(first_stage(self._x, self._y, pricer.ground), pricer, self._goal)

    def run(self) -> None:
        try:
            if not self._solve_coarse_levels():
                self._solve_all_points()
        except OutOfTimeError:
            flow = self._solver.stage.flow
            self._certificate.offer(flow=split(flow, self._x.mass, self._y.mass))

    def _solve_coarse_levels(self) -> bool:
        """Returns whether one of them was enough."""
        depths = coarse_depths(max(len(self._x.mass), len(self._y.mass)))
        last_gap = math.inf
        for depth in depths:
            self._pricer.clock.check()
            x, y = coarsened(self._x, depth), coarsened(self._y, depth)
            stage, slopes = carried(self._solver.stage, x, y, self._pricer)
            self._solver = Solver(stage, self._pricer, self._goal / OPT["cg"], OPT["narrow"])
            began = time.perf_counter()
            rounds = self._solver.rounds(slopes)
            first_gap = next(rounds)
            pricing_seconds = (time.perf_counter() - began) * len(self._x.mass) / len(x.mass)
            for _ in rounds:
                pass
            gap = first_gap / self._solver.cost if self._solver.cost > 0 else math.inf
            # Each finer level will open a gap that is smaller again by about this factor.
            shrink = min(max(gap / last_gap, 0.25), 0.8) if 0 < last_gap < math.inf else 0.8
            promising = gap * shrink / (1 - shrink) <= self._goal * OPT["gate"] and depth in depths[-3:]
            needed = 10 * (time.perf_counter() - began) + 4 * pricing_seconds
            if OPT["verbose"]:
                print(
                    depth,
                    f"gap {gap:.2e} predicted {gap * shrink / (1 - shrink):.2e} {time.process_time():.2f}s",
                )
            worth_checking = promising or self._pricer.clock.left() < needed
            if depth != depths[-1] and worth_checking and self._check_on_all_points():
                return True
            last_gap = gap
        return False

    def _check_on_all_points(self) -> bool:
        pricer, certificate = self._pricer, self._certificate
        stage, slopes = carried(self._solver.stage, self._x, self._y, pricer)
        x, y = stage.x.points, stage.y.points
        by_row = pricer.offers(x, y, stage.v, slopes)
        if certificate.offer(stage.flow, (by_row.potential, stage.v)):
            return True
        by_col = pricer.offers(y, x, by_row.potential, pricer.slopes(x, y, by_row))
        return certificate.offer(potentials=(by_row.potential, by_col.potential))

    def _solve_all_points(self) -> None:
        self._pricer.clock.check()
        stage, slopes = carried(self._solver.stage, self._x, self._y, self._pricer)
        self._solver = Solver(stage, self._pricer, self._goal)
        for _ in self._solver.rounds(slopes):
            stage = self._solver.stage
            if self._certificate.offer(stage.flow, (stage.u, stage.v)):
                return

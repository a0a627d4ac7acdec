"""Optimal transport between two levels, on the arcs that pricing finds worth having."""

from collections.abc import Generator, Iterator

import numpy as np

from hcp_core._certified.arcs import Arcs
from hcp_core._certified.levels import Flow, Stage
from hcp_core._certified.pricing import OPT, Pricer
from hcp_core._compiled.simplex import Basis, plant, refresh, sweep
from hcp_core.threads import slices

ROWS_A_CALL = 8192  # Between two looks at the clock.
# A price this many times the gap that we may leave would fill it with its rounding error.
LARGEST_PRICE = 1e13
FRESH_STARTS = 3


class Solver:
    """Improves `stage`, which holds a valid plan at all times.

    It ends once the plan's cost is within a share `goal` of the potentials' value. On a coarse
    level it is enough to `narrow` the first gap by some factor.
    """

    def __init__(self, stage: Stage, pricer: Pricer, goal: float, narrow: float = 0.0) -> None:
        self.stage, self._pricer, self._goal, self._narrow = stage, pricer, goal, narrow
        self._arcs = Arcs(stage.x.points, stage.y.points, pricer.ground)
        self._a, self._b = (level.mass / level.mass.sum() for level in (stage.x, stage.y))
        self.cost = self._plan_cost()

    def rounds(self, slopes: np.ndarray) -> Iterator[float]:
        """Price and solve in turn. `slopes` are those of the stage's prices.

        Yields the gap to the plan's `cost` whenever the stage's potentials are feasible.
        """
        for _ in range(FRESH_STARTS):
            if (yield from self._rounds_on_one_basis(slopes)):
                return

    def _rounds_on_one_basis(self, slopes: np.ndarray) -> Generator[float, None, bool]:
        """Returns whether the goal was met, or else rounding has stalled the basis."""
        pricer, ground = self._pricer, self._pricer.ground
        x, y, v = self.stage.x.points, self.stage.y.points, self._tame_prices()
        count = OPT["K"] if x.shape[1] < 5 else OPT["KH"]
        by_row = pricer.offers(x, y, v, slopes, count)
        yield self._feasible(by_row.potential, v)
        if self._is_done():
            return True
        by_col = pricer.offers(y, x, by_row.potential, pricer.slopes(x, y, by_row), count)
        yield (gap := self._feasible(by_row.potential, by_col.potential))
        self._goal = max(self._goal, min(self._narrow * gap / (self.cost or 1), OPT["cmax"]))
        if self._is_done():
            return True
        basis = plant(len(x), *self.stage.flow, self.stage.costs(ground), by_col.potential)
        self._arcs.add(by_row.partners, by_col.partners, self.stage)
        self._solve(basis)
        while True:
            # The basis's potentials are the ceilings, so that only violated arcs are found.
            u, v = self.stage.u, self.stage.v
            by_row = pricer.offers(x, y, v, self.stage.y_slopes(ground), OPT["K2"], u)
            yield self._feasible(by_row.potential, v)
            if self._is_done():
                return True
            if OPT["both"]:
                by_col = pricer.offers(y, x, u, self.stage.x_slopes(ground), OPT["K2"], v)
            self._arcs.add(by_row.partners, by_col.partners, self.stage)
            if not self._solve(basis):
                return False

    def _tame_prices(self) -> np.ndarray:
        """The prices, without those that a far point has blown up on a coarser level."""
        v = np.where(np.isfinite(self.stage.v), self.stage.v, 0)
        v -= np.partition(v, len(v) // 2)[len(v) // 2]
        return np.where(abs(v) <= LARGEST_PRICE * max(self._goal, 1e-9) * self.cost, v, 0)

    def _plan_cost(self) -> float:
        mass = self.stage.flow.mass
        return float((self.stage.costs(self._pricer.ground) * (mass / mass.sum())).sum())

    def _feasible(self, u: np.ndarray, v: np.ndarray) -> float:
        """Keep feasible potentials, and return their gap."""
        self.stage = self.stage._replace(u=u, v=v)
        self._value = float((self._a * u).sum() + (self._b * v).sum())
        if OPT["verbose"] > 1 and len(u) > 3000:
            import time; print(f"    {time.process_time():.2f} {self.cost:.6g} {self._value:.6g}")
        return self.cost - self._value

    def _is_done(self) -> bool:
        return self.cost <= max(self._value, 0) * (1 + self._goal)

    def _solve(self, basis: Basis) -> bool:
        """Pivot until no arc gains enough to matter. Returns whether any did."""
        n, arcs = len(self._a), self._arcs.by_row()
        slack = self._goal / (1 + self._goal) * self.cost * OPT["sl"]
        pivots, total = 1, 0
        try:
            while pivots:
                pivots = 0
                for rows in slices(n, ROWS_A_CALL):
                    self._pricer.clock.check()
                    pivots += sweep(basis, *arcs, rows.start, rows.stop, slack)
                total += pivots
        finally:  # Out of time too, the plan is better than it was.
            refresh(basis)
            u, v = basis.potential[:n].copy(), -basis.potential[n:-1]
            self.stage = self.stage._replace(flow=_flow(basis, n), u=u, v=v)
        self.cost = self._plan_cost()
        if OPT["verbose"] > 1 and len(u) > 3000:
            import time; print(f"    {time.process_time():.2f} solved {total/n:.1f} {len(arcs[1])/n:.1f}")
        return total > 0


def _flow(basis: Basis, n: int) -> Flow:
    children = np.flatnonzero(basis.nodes["flow"]).astype(np.int32)
    parents, mass = basis.nodes["parent"][children], basis.nodes["flow"][children]
    return Flow(np.minimum(children, parents), np.maximum(children, parents) - np.int32(n), mass)

"""Optimal transport between two levels, on the arcs that pricing finds worth having."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from hcp_core._certified.levels import Flow, Stage
from hcp_core._certified.pricing import Pricer
from hcp_core._compiled.ground import pair_costs
from hcp_core._compiled.pricing import NO_POINT
from hcp_core._compiled.simplex import Basis, plant, refresh, sweep
from hcp_core.threads import slices

OPT = dict(K=8, both=99, sl=0.5, K2=8, cg=4, cmin=1e-3, gate=1, verbose=0, ce=0)

MOST_ARCS = 48  # For each point. Beyond that, the least promising half is dropped.
ROWS_A_CALL = 8192  # Between two looks at the clock.
# A price this many times the gap that we may leave would fill it with its rounding error.
LARGEST_PRICE = 1e13


class Round(NamedTuple):
    """The cost of the solver's plan, and feasible potentials with their value."""

    upper: float
    lower: float
    u: np.ndarray
    v: np.ndarray


class Solver:
    """Improves `stage`, which holds a valid plan at all times."""

    def __init__(self, stage: Stage, pricer: Pricer, goal: float) -> None:
        self.stage, self._pricer, self._goal = stage, pricer, goal
        self._arcs = np.empty(0, np.int64)  # Row and column in one number each, sorted.

    def rounds(self) -> Iterator[Round]:
        """Price and solve in turn, until the relative gap is within the goal or nothing helps."""
        for _ in range(3):
            self.stage = self.stage._replace(v=self._tame_prices())
            if (yield from self._rounds_on_one_basis()):
                return

    def _tame_prices(self) -> np.ndarray:
        """The prices, without those that a far point has blown up on a coarser level."""
        v = np.where(np.isfinite(self.stage.v), self.stage.v, 0)
        v -= np.partition(v, len(v) // 2)[len(v) // 2]
        return np.where(abs(v) <= LARGEST_PRICE * max(self._goal, 1e-9) * self._cost(), v, 0)

    def _cost(self) -> float:
        mass = self.stage.flow.mass
        return float((self.stage.costs(self._pricer.ground) * (mass / mass.sum())).sum())

    def _rounds_on_one_basis(self) -> Generator[Round, None, bool]:
        """Returns whether the goal was met."""
        ground, offers = self._pricer.ground, self._pricer.offers
        x, y = self.stage.x.points, self.stage.y.points
        a, b = (level.mass / level.mass.sum() for level in (self.stage.x, self.stage.y))
        basis, u = None, None
        number = 0
        while True:
            upper, v = self._cost(), self.stage.v
            by_row = offers(
                x, y, v, self.stage.y_slopes(ground), OPT["K"] if u is None else OPT["K2"], u
            )
            lower = float((a * by_row.potential).sum() + (b * v).sum())
            yield Round(upper, lower, by_row.potential, v)
            if upper <= lower * (1 + self._goal):
                return True
            slopes = self.stage.x_slopes(ground)
            if u is None:
                by_col = offers(y, x, by_row.potential, slopes, OPT["K"])
                v = by_col.potential
                lower = float((a * by_row.potential).sum() + (b * v).sum())
                yield Round(upper, lower, by_row.potential, v)
                if upper <= lower * (1 + self._goal):
                    return True
                basis = plant(len(x), *self.stage.flow, self.stage.costs(ground), v)
                self._add_arcs(by_row.partners, by_col.partners, basis)
            elif number <= OPT["both"]:
                by_col = offers(y, x, u, slopes, OPT["K2"], v)
                self._add_arcs(by_row.partners, by_col.partners, basis)
            else:
                self._add_arcs(by_row.partners, by_row.partners[:0], basis)
            number += 1
            if (
                not self._solve(basis, self._goal / (1 + self._goal) * upper * OPT["sl"])
                and u is not None
            ):
                return False
            u = basis.potential[: len(x)].copy()

    def _add_arcs(self, by_row: np.ndarray, by_col: np.ndarray, basis: Basis) -> None:
        rows, cols = (np.arange(len(side))[:, None] for side in (by_row, by_col))
        if len(self._arcs) > MOST_ARCS * len(basis.nodes):
            self._drop_arcs(basis)
        flow = self.stage.flow
        arcs = np.concatenate(
            [
                self._arcs,
                (rows << 32 | by_row)[by_row != NO_POINT],
                (by_col.astype(np.int64) << 32 | cols)[by_col != NO_POINT],
                flow.rows.astype(np.int64) << 32 | flow.cols,
            ]
        )
        arcs.sort()
        self._arcs = arcs[np.append(True, arcs[1:] != arcs[:-1])]

    def _drop_arcs(self, basis: Basis) -> None:
        rows, cols, costs = self._listed_arcs()
        reduced = costs - basis.potential[rows] + basis.potential[len(self.stage.x.mass) + cols]
        self._arcs = np.sort(self._arcs[np.argsort(reduced, kind="stable")[: len(rows) // 2]])

    def _listed_arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, cols = (self._arcs >> 32).astype(np.int32), self._arcs.astype(np.int32)
        x, y = self.stage.x.points, self.stage.y.points
        return rows, cols, pair_costs(x, y, rows, cols, self._pricer.ground)

    def _solve(self, basis: Basis, slack: float) -> bool:
        """Pivot until no arc gains `slack`. Returns whether any did."""
        n = len(self.stage.x.mass)
        _, cols, costs = self._listed_arcs()
        first_arc = self._arcs.searchsorted(np.arange(n + 1) << 32)
        pivots, total = 1, 0
        try:
            while pivots:
                pivots = 0
                for rows in slices(n, ROWS_A_CALL):
                    self._pricer.clock.check()
                    pivots += sweep(basis, first_arc, cols, costs, rows.start, rows.stop, slack)
                total += pivots
        finally:
            refresh(basis)
            self.stage = self.stage._replace(flow=_flow(basis, n), v=-basis.potential[n:-1])
        return total > 0


def _flow(basis: Basis, n: int) -> Flow:
    children = np.flatnonzero(basis.nodes["flow"]).astype(np.int32)
    parents, mass = basis.nodes["parent"][children], basis.nodes["flow"][children]
    return Flow(np.minimum(children, parents), np.maximum(children, parents) - np.int32(n), mass)

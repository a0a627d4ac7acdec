"""The restricted problem of column generation: its arcs, and the two solvers that work on them."""

import math
from typing import Protocol

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._costs.contract import Cost, pair_costs
from hcp_core._solvers import auction
from hcp_core._solvers.c_transform.search import NO_POINT
from hcp_core._solvers.multiscale.iterate import Iterate
from hcp_core._solvers.network_simplex import (
    Flow,
    Network,
    basic_flow,
    pivot_through,
    update_potentials,
)

MOST_ARCS = 48  # For each point. Beyond that, the half of higher reduced cost is dropped.
FIRST_STEP = 0.5  # The auction's first ε, as a share of the arcs' median reduced cost.
MEAN_SHARE = 0.3  # Of their mean, which counts in its place if it is larger.
LARGEST_GAP_REDUCTION = 300  # In one round. Later arcs would undo finer work.


class Arcs:
    """The pairs that a plan may use."""

    def __init__(self, x: np.ndarray, y: np.ndarray, cost: Cost) -> None:
        self._x, self._y, self._cost = x, y, cost
        self._keys = np.empty(0, np.int64)  # Row and column in one number each, sorted.

    def add(self, iterate: Iterate, by_row: np.ndarray, by_col: np.ndarray | None = None) -> None:
        """Add the iterate's plan, each row's partners (n, k) and each column's (m, k)."""
        if len(self._keys) > MOST_ARCS * (len(self._x) + len(self._y)):
            rows, cols, costs = self._listed()
            ranked = np.argsort(costs - iterate.u[rows] - iterate.v[cols], kind="stable")
            self._keys = self._keys[ranked[: len(ranked) // 2]]
        new = [arc_keys(iterate.flow.rows, iterate.flow.cols)]
        new.append(arc_keys(np.arange(len(by_row))[:, None], by_row)[by_row != NO_POINT])
        if by_col is not None:
            new.append(arc_keys(by_col, np.arange(len(by_col))[:, None])[by_col != NO_POINT])
        keys = np.sort(np.concatenate([self._keys, *new]))
        self._keys = keys[np.append(True, keys[1:] != keys[:-1])]

    def network(self, iterate: Iterate) -> Network:
        """One group of arcs for each row."""
        (_, cols, costs), n = self._listed(), len(self._x)
        first_arc = self._keys.searchsorted(np.arange(n + 1) << 32)
        network = Network(n, np.arange(n), iterate.x.shares, first_arc, cols, costs)
        return iterate.constraint.network(network, iterate.x, iterate.y)

    def _listed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, cols = (self._keys >> 32).astype(np.int32), self._keys.astype(np.int32)
        return rows, cols, pair_costs(self._cost, self._x, self._y, rows, cols)


class Restricted(Protocol):
    def solve(
        self, iterate: Iterate, network: Network, gap: float, allowed: float
    ) -> tuple[Iterate, bool]:
        """Narrow the iterate's duality `gap` on these arcs toward the `allowed` one.

        Returns a valid iterate, even when time runs out, and whether it could go on from there.
        """


class BySimplex:
    """The network simplex, which keeps its basis from round to round."""

    def __init__(self, iterate: Iterate, cost: Cost, deadline: Deadline) -> None:
        x, y, constraint, flow, u, v = iterate
        self._basis = constraint.warm_start(x, y, flow, iterate.entry_costs(cost), (u, v))
        self._deadline = deadline

    def solve(
        self, iterate: Iterate, network: Network, gap: float, allowed: float
    ) -> tuple[Iterate, bool]:
        # Masses sum to 1, so reduced costs within this leave at most half of the allowed gap.
        tolerance, pivots, all_pivots, violation = allowed / 2, 1, 0, np.inf
        # The last passes change next to nothing, and pricing will show if they were needed.
        while pivots and violation > tolerance / 50:
            pivots = pivot_through(self._basis, network, tolerance, self._deadline)
            all_pivots, violation = all_pivots + pivots, self._basis.violation[0]
        return self._solution(iterate), all_pivots > 0 or self._deadline.left() <= 0

    def _solution(self, iterate: Iterate) -> Iterate:
        """`iterate` with the plan and the potentials of the basis, less its dummy nodes."""
        update_potentials(self._basis)
        n, m, potential = len(iterate.u), len(iterate.v), self._basis.potential
        first_col = n + iterate.constraint.dummy_nodes
        rows, cols, mass = basic_flow(self._basis, first_col)
        real = (rows < n) & (cols < m)
        u, v = potential[:n].copy(), -potential[first_col : first_col + m]
        if iterate.constraint.has_penalties:  # They count from the dummy column's potential.
            u, v = u - potential[first_col + m], v + potential[first_col + m]
        return iterate._replace(flow=Flow(rows[real], cols[real], mass[real]), u=u, v=v)


class ByAuction:
    """The auction, for an assignment. It gives up where the simplex would be quicker."""

    def __init__(self, iterate: Iterate, cost: Cost, deadline: Deadline) -> None:
        self._cost, self._deadline = cost, deadline
        self._last_step, self._rounds = math.inf, 0

    def solve(
        self, iterate: Iterate, network: Network, gap: float, allowed: float
    ) -> tuple[Iterate, bool]:
        arcs = auction.Adjacency(network.first_arc, network.heads, network.costs)
        matching, n = self._matching(iterate), network.n
        steps, updates = self._steps(iterate, network, gap, allowed), max(50, math.isqrt(n) // 3)
        finished = 0
        for _ in auction.phases(arcs, matching, steps, updates, self._deadline):
            flow = Flow(np.arange(n, dtype=np.int32), matching.partner.copy(), iterate.flow.mass)
            u = matching.paid - matching.v[matching.partner]
            iterate = iterate._replace(flow=flow, u=u, v=matching.v.copy())
            finished += 1
        return iterate, finished == len(steps)

    def _matching(self, iterate: Iterate) -> auction.Matching:
        (rows, cols, _), n = iterate.flow, len(iterate.u)
        partner, owner, paid = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n)
        partner[rows], owner[cols], paid[rows] = cols, rows, iterate.entry_costs(self._cost)
        return auction.Matching(partner, paid, owner, iterate.v.copy())

    def _steps(self, iterate: Iterate, network: Network, gap: float, allowed: float) -> list[float]:
        """The ε of each phase. A larger first one would blur the potentials that we start from."""
        last = max(allowed, gap / LARGEST_GAP_REDUCTION)
        if self._rounds:
            first = auction.SCALING * self._last_step
            last = min(last, self._last_step / min(self._rounds, 2))
        else:
            arcs = np.arange(0, len(network.heads), 1 + len(network.heads) // 4096)
            rows = network.first_arc.searchsorted(arcs, "right") - 1
            reduced = network.costs[arcs] - iterate.u[rows] - iterate.v[network.heads[arcs]]
            # Under a high power, the few long arcs would take endless bids of a typical size.
            typical = max(float(np.median(reduced)), MEAN_SHARE * float(reduced.mean()))
            first = max(FIRST_STEP * typical, last / LARGEST_GAP_REDUCTION)
            last = min(last, first)
        self._last_step, self._rounds = last, self._rounds + 1
        return auction.falling_steps(first, last)


def arc_keys(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    return rows.astype(np.int64) << 32 | cols

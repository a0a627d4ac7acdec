"""The constraint on a plan's marginals. All that the solver does differently for one is here.

Partial transport becomes a balanced problem with one dummy node on each side (Chapel, Alaya and
Gasso, "Partial optimal transport with applications on positive-unlabeled learning", 2020). We leave
out the arc between the two dummies in place of making it dear, and only the network simplex sees
them: plans, potentials and the c-transform know the real points alone. Penalties for unmatched mass
use the same two nodes; see `_solvers/unmatched.py`.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from hcp_core._solvers.multiscale.levels import Level, split, split_matching, unmatched_mass
from hcp_core._solvers.network_simplex import Basis, Flow, Network, initial_basis
from hcp_core._solvers.problem import Potentials
from hcp_core._solvers.unmatched import penalty_of

Levels = tuple[Level, Level]  # Of x and of y.
DUMMY_GROUP = 4  # Arcs in each group of the dummy row.


class Constraint(Protocol):
    dummy_nodes: ClassVar[int]  # On each side of the network, after the real points.
    has_penalties: ClassVar[
        bool
    ]  # These tie the potentials down, so that no shift leaves them valid.

    def moved(self, x_total: np.ndarray, y_total: np.ndarray) -> np.ndarray:
        """The mass that a first plan moves, out of the samples' totals."""

    def can_coarsen(self, x: Level, y: Level) -> bool:
        """Whether a plan between coarse levels splits into a valid one."""

    def penalties_paid(self, flow: Flow, x: Level, y: Level) -> float:
        """What the mass costs that `flow` leaves unmatched."""

    def weighed(self, coarse: Level) -> Level:
        """A coarse level with the masses that it is solved for."""

    def split(self, flow: Flow, coarse: Levels, fine: Levels) -> Flow:
        """A plan between coarse levels, shared out among the points of finer ones."""

    def clip(self, potential: np.ndarray, level: Level) -> np.ndarray:
        """One side's potential, lowered wherever that costs the dual objective nothing."""

    def clip_added(self, potential: np.ndarray, proven: np.ndarray) -> np.ndarray:
        """A potential with weightless points added, such that it proves what `proven` did."""

    def dual_objective(self, potential: np.ndarray, level: Level) -> float:
        """One side's part of the lower bound, where uᵢ + vⱼ ≤ cost(i, j) for every pair."""

    def network(self, network: Network, x: Level, y: Level) -> Network:
        """The real points' `network` with the dummy nodes' arcs."""

    def warm_start(
        self, x: Level, y: Level, flow: Flow, costs: np.ndarray, potentials: Potentials
    ) -> Basis:
        """The basis of `flow`, with these potentials wherever the flow leaves them free."""


def constraint_leaving(unmatched: int) -> Constraint:
    """The constraint that leaves this whole-numbered mass unmatched on each side."""
    return Partial(unmatched) if unmatched else Balanced()


class _TrueMasses:
    """A node weighs what its points do."""

    has_penalties: ClassVar[bool] = False

    def can_coarsen(self, x: Level, y: Level) -> bool:
        return True

    def penalties_paid(self, flow: Flow, x: Level, y: Level) -> float:
        return 0.0

    def weighed(self, coarse: Level) -> Level:
        return coarse

    def split(self, flow: Flow, coarse: Levels, fine: Levels) -> Flow:
        return split(flow, (coarse[0].mass, coarse[1].mass), (fine[0].mass, fine[1].mass))


class Balanced(_TrueMasses):
    """All mass moves: the marginals equal the samples' masses."""

    dummy_nodes: ClassVar[int] = 0

    def moved(self, x_total: np.ndarray, y_total: np.ndarray) -> np.ndarray:
        return x_total

    def clip(self, potential: np.ndarray, level: Level) -> np.ndarray:
        return potential

    def clip_added(self, potential: np.ndarray, proven: np.ndarray) -> np.ndarray:
        return potential

    def dual_objective(self, potential: np.ndarray, level: Level) -> float:
        return float((level.shares * potential).sum())

    def network(self, network: Network, x: Level, y: Level) -> Network:
        return network

    def warm_start(
        self, x: Level, y: Level, flow: Flow, costs: np.ndarray, potentials: Potentials
    ) -> Basis:
        return initial_basis(len(x.mass), *flow, costs, potentials[1])


class Assignment(Balanced):
    """Equally many points of one mass. A level's nodes count as equal too, for the auction.

    They differ by one point at most, and a coarse level only guides the finer ones.
    """

    def weighed(self, coarse: Level) -> Level:
        count = len(coarse.mass)
        return coarse._replace(mass=np.ones(count, np.int64), shares=np.full(count, 1 / count))

    def split(self, flow: Flow, coarse: Levels, fine: Levels) -> Flow:
        return split_matching(flow, coarse, fine)


@dataclass(frozen=True)
class Partial(_TrueMasses):
    """The marginals are at most the samples' masses, and each falls short by `unmatched` in all.

    A plan costs at least the u of the mass that it takes and the v of the mass that it fills. The
    unmatched mass takes no more off that than the largest u and the largest v would.
    """

    unmatched: int
    dummy_nodes: ClassVar[int] = 1

    def moved(self, x_total: np.ndarray, y_total: np.ndarray) -> np.ndarray:
        return x_total - self.unmatched

    def clip(self, potential: np.ndarray, level: Level) -> np.ndarray:
        # The best cut lies where the mass of the highest potentials, which would stay, begins.
        order = np.argsort(potential)
        cumulative = level.mass[order].cumsum()
        last_moved = order[cumulative.searchsorted(cumulative[-1] - self.unmatched)]
        return np.minimum(potential, potential[last_moved])

    def clip_added(self, potential: np.ndarray, proven: np.ndarray) -> np.ndarray:
        return np.minimum(potential, proven.max())

    def dual_objective(self, potential: np.ndarray, level: Level) -> float:
        largest, total = potential.max(), int(level.mass.sum())
        moved = (total - self.unmatched) / total
        return float((level.shares * (potential - largest)).sum() + moved * largest)

    def network(self, network: Network, x: Level, y: Level) -> Network:
        return _with_dummy_arcs(network, y, np.zeros(len(x.mass)), np.zeros(len(y.mass)))

    def warm_start(
        self, x: Level, y: Level, flow: Flow, costs: np.ndarray, potentials: Potentials
    ) -> Basis:
        (u, v), n = potentials, len(x.mass)
        full = _with_dummy_entries(flow, x, y)
        costs = np.append(costs, np.zeros(len(full.mass) - len(costs)))
        return initial_basis(n + 1, *full, costs, np.append(v, -u.max()))


class Penalised(_TrueMasses):
    """The marginals are at most the samples' masses, and what is left pays its penalties."""

    dummy_nodes: ClassVar[int] = 1
    has_penalties: ClassVar[bool] = True

    def moved(self, x_total: np.ndarray, y_total: np.ndarray) -> np.ndarray:
        return np.minimum(x_total, y_total)

    def can_coarsen(self, x: Level, y: Level) -> bool:
        # A node with points of both kinds could neither all stay nor be sure to find room.
        return all(must.all() or not must.any() for must in map(np.isinf, _penalties(x, y)))

    def penalties_paid(self, flow: Flow, x: Level, y: Level) -> float:
        return sum(
            penalty_of(
                unmatched_mass(ends, flow.mass, side.mass) / side.mass * side.shares, penalties
            )
            for side, ends, penalties in zip((x, y), flow[:2], _penalties(x, y), strict=True)
        )

    def split(self, flow: Flow, coarse: Levels, fine: Levels) -> Flow:
        if self.can_coarsen(*fine):
            return super().split(flow, coarse, fine)
        # The coarse levels are then the two roots, and the points that must move go first.
        rows, cols = (np.argsort(np.isfinite(side), stable=True) for side in _penalties(*fine))
        roots = coarse[0].mass, coarse[1].mass
        ranked = split(flow, roots, (fine[0].mass[rows], fine[1].mass[cols]))
        return Flow(
            rows[ranked.rows].astype(np.int32), cols[ranked.cols].astype(np.int32), ranked.mass
        )

    def clip(self, potential: np.ndarray, level: Level) -> np.ndarray:
        return np.minimum(potential, *_penalties(level))

    def clip_added(self, potential: np.ndarray, proven: np.ndarray) -> np.ndarray:
        return potential

    def dual_objective(self, potential: np.ndarray, level: Level) -> float:
        return float((level.shares * potential).sum())

    def network(self, network: Network, x: Level, y: Level) -> Network:
        return _with_dummy_arcs(network, y, *_penalties(x, y))

    def warm_start(
        self, x: Level, y: Level, flow: Flow, costs: np.ndarray, potentials: Potentials
    ) -> Basis:
        (x_penalties, y_penalties), n, m = _penalties(x, y), len(x.mass), len(y.mass)
        rows, cols, mass = _with_dummy_entries(flow, x, y)
        costs = np.concatenate(
            [costs, x_penalties[rows[cols == m]], y_penalties[cols[rows == n]], [0]]
        )
        # One unit more than is matched keeps the arc between the dummy nodes in every basis.
        rows, cols = np.append(rows, np.int32(n)), np.append(cols, np.int32(m))
        mass = np.append(mass, flow.mass.sum() + 1)
        return initial_basis(n + 1, rows, cols, mass, costs, np.append(potentials[1], 0))


def _penalties(*levels: Level) -> list[np.ndarray]:
    return [level.penalties for level in levels if level.penalties is not None]


def _with_dummy_arcs(
    network: Network, y: Level, x_penalties: np.ndarray, y_penalties: np.ndarray
) -> Network:
    """Each row gets an arc to the dummy column, and the dummy row one to each column."""
    n, tails, shares, first_arc, heads, costs = network
    m = len(y.mass)
    # A pivot pass takes one arc from each group, so the dummy row's arcs form many groups.
    starts, ends = np.arange(0, m, DUMMY_GROUP), first_arc[1:]
    return Network(
        n + 1,
        np.append(tails, np.full(len(starts), n)),
        np.append(shares, np.add.reduceat(y.shares, starts)),
        np.append(first_arc[:-1] + tails, len(heads) + n + np.append(starts, m)),
        np.append(np.insert(heads, ends, m), np.arange(m, dtype=np.int32)),
        np.append(np.insert(costs, ends, x_penalties), y_penalties),
    )


def _with_dummy_entries(flow: Flow, x: Level, y: Level) -> Flow:
    """The flow, then what the rows send to the dummy column, then what the dummy row sends."""
    (rows, cols, mass), n, m = flow, len(x.mass), len(y.mass)
    x_left, y_left = unmatched_mass(rows, mass, x.mass), unmatched_mass(cols, mass, y.mass)
    to_dummy, from_dummy = np.flatnonzero(x_left), np.flatnonzero(y_left)
    return Flow(
        np.concatenate([rows, to_dummy, np.full(len(from_dummy), n)], dtype=np.int32),
        np.concatenate([cols, np.full(len(to_dummy), m), from_dummy], dtype=np.int32),
        np.concatenate([mass, x_left[to_dummy], y_left[from_dummy]]),
    )

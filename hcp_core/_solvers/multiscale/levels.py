"""Coarse versions of a sample, and sharing a coarse plan out among finer points."""

from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import kernel
from hcp_core._solvers.masses import Masses, true_mass
from hcp_core._solvers.monotone.north_west import split_entries
from hcp_core._solvers.multiscale.support import Support
from hcp_core._solvers.network_simplex import Flow

BothMasses = tuple[np.ndarray, np.ndarray]  # Of x and of y.


class Level(NamedTuple):
    """One point for each of some k-d tree nodes, at the node's centre of mass.

    Node k begins at the sample's point `starts[k]`. Its `mass` is a whole number, and `shares`
    holds its true share of the sample. `penalties` are those of its unmatched mass, if it has any.
    """

    points: np.ndarray
    mass: np.ndarray
    shares: np.ndarray
    starts: np.ndarray
    penalties: np.ndarray | None = None


def plan_shares(flow: Flow, x: Level | Support, y: Level | Support) -> np.ndarray:
    """The entries' true shares of all mass."""
    return true_mass(*flow, Masses(x.mass, x.shares), Masses(y.mass, y.shares))


def mean_point(level: Level) -> np.ndarray:
    return np.einsum("i,ij->j", level.shares, level.points)


def coarsened(full: Level, starts: np.ndarray) -> Level:
    """The level whose nodes begin at these points."""
    if len(starts) == len(full.points):
        return full
    mass, shares = np.add.reduceat(full.mass, starts), np.add.reduceat(full.shares, starts)
    inside = full.shares / np.repeat(shares, np.diff(starts, append=len(full.points)))
    centres = _weighted_sums(full.points, inside, starts)
    if full.penalties is None:
        return Level(centres, mass, shares, starts)
    penalties = np.add.reduceat(
        np.where(np.isinf(full.penalties), np.inf, full.penalties * inside), starts
    )
    return Level(centres, mass, shares, starts, penalties)


@kernel
def _weighted_sums(points: np.ndarray, weights: np.ndarray, starts: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(starts), points.shape[1]))
    for run in range(len(starts)):
        for point in range(starts[run], starts[run + 1] if run + 1 < len(starts) else len(points)):
            for axis in range(points.shape[1]):
                sums[run, axis] += weights[point] * points[point, axis]
    return sums


def split(flow: Flow, coarse: BothMasses, fine: BothMasses) -> Flow:
    """`flow` shared out among finer points, of which each coarse point holds a run."""
    x_starts = _mass_before(flow.rows, flow.cols, flow.mass, coarse[0])
    y_starts = _mass_before(flow.cols, flow.rows, flow.mass, coarse[1])
    return Flow(*split_entries(flow.mass, x_starts, y_starts, fine[0].cumsum(), fine[1].cumsum()))


def split_matching(flow: Flow, coarse: tuple[Level, Level], fine: tuple[Level, Level]) -> Flow:
    """A matching of nodes as one of finer points, though the nodes differ a little in size.

    The points of two matched nodes pair off in order. Those left over pair off along y's tree.
    """
    count = len(fine[0].starts)
    x_first, y_first = (f.starts.searchsorted(c.starts) for c, f in zip(coarse, fine, strict=True))
    x_sizes, y_sizes = np.diff(x_first, append=count), np.diff(y_first, append=count)
    partner = np.empty(len(x_first), np.int64)
    partner[flow.rows] = flow.cols
    rows, nodes = np.arange(count, dtype=np.int32), partner.repeat(x_sizes)
    ranks = rows - x_first.repeat(x_sizes)
    cols, is_paired = y_first[nodes] + ranks, ranks < y_sizes[nodes]
    is_free = np.ones(count, bool)
    is_free[cols[is_paired]] = False
    left_over = np.flatnonzero(~is_paired)
    cols[left_over[np.argsort(nodes[left_over], stable=True)]] = np.flatnonzero(is_free)
    return Flow(rows, cols.astype(np.int32), np.ones(count, np.int64))


def unmatched_mass(ends: np.ndarray, mass: np.ndarray, held: np.ndarray) -> np.ndarray:
    """What each point has left of the mass that it `held`, after the entries that end there."""
    left = held.copy()
    np.subtract.at(left, ends, mass)
    return left


def _mass_before(
    ends: np.ndarray, other_ends: np.ndarray, mass: np.ndarray, held: np.ndarray
) -> np.ndarray:
    """The mass before each entry. A point's entries come in order, and then what it keeps."""
    order = np.argsort(ends.astype(np.int64) << 32 | other_ends)
    before, ordered, kept = np.empty_like(mass), mass[order], unmatched_mass(ends, mass, held)
    before[order] = ordered.cumsum() - ordered
    return before + (kept.cumsum() - kept)[ends]

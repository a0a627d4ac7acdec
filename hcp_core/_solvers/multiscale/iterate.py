"""The solver's state on one level, and its prolongation to a finer level."""

from typing import NamedTuple

import numpy as np

from hcp_core._costs.contract import Cost, mean_gradients, pair_costs
from hcp_core._solvers.c_transform.search import NO_POINT
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.multiscale.constraints import Constraint
from hcp_core._solvers.multiscale.levels import Level, coarsened
from hcp_core._solvers.network_simplex import Flow


class Iterate(NamedTuple):
    """Two levels, a plan between them that meets the `constraint`, and dual potentials."""

    x: Level
    y: Level
    constraint: Constraint
    flow: Flow
    u: np.ndarray
    v: np.ndarray

    def entry_costs(self, cost: Cost) -> np.ndarray:
        return pair_costs(cost, self.x.points, self.y.points, self.flow.rows, self.flow.cols)

    def split_among(self, x: Level, y: Level) -> Flow:
        return self.constraint.split(self.flow, (self.x, self.y), (x, y))

    def u_gradients(self, cost: Cost) -> np.ndarray:
        """(n, d): the gradients that u would have if the plan were optimal."""
        rows, cols, mass = self.flow
        return mean_gradients(cost, self.y.points, self.x.points, cols, rows, mass)

    def v_gradients(self, cost: Cost) -> np.ndarray:
        """(m, d): the same for v."""
        return mean_gradients(cost, self.x.points, self.y.points, *self.flow)


def first_iterate(x: Level, y: Level, constraint: Constraint, cost: Cost) -> Iterate:
    """The root of x's tree, sent to the root of y's."""
    x, y = (constraint.weighed(coarsened(side, np.zeros(1, np.int64))) for side in (x, y))
    root = np.zeros(1, np.int32)
    u = pair_costs(cost, x.points, y.points, root, root)
    flow = Flow(root, root, constraint.moved(x.mass, y.mass))
    return Iterate(x, y, constraint, flow, u, np.zeros(1))


def prolongate(coarse: Iterate, x: Level, y: Level, pricer: Pricer) -> tuple[Iterate, np.ndarray]:
    """The iterate on finer levels, and the gradients of its v, which is extended linearly."""
    sizes = np.diff(y.starts.searchsorted(coarse.y.starts), append=len(y.mass))
    gradients = coarse.v_gradients(pricer.cost).repeat(sizes, 0)
    shifts = y.points - coarse.y.points.repeat(sizes, 0)
    v = coarse.v.repeat(sizes) + np.einsum("ij,ij->i", shifts, gradients)
    v[~np.isfinite(v)] = 0
    # One v that is too high would lower every u near it, so the coarse u's c-transform caps them.
    caps = pricer.c_transform(
        y.points, coarse.x.points, coarse.u, coarse.u_gradients(pricer.cost), ceilings=v
    )
    capped = caps.partners[:, :1] != NO_POINT
    gradients = np.where(capped, pricer.gradients(y.points, coarse.x.points, caps), gradients)
    u, v = np.full(len(x.mass), -caps.potential.max()), caps.potential
    return Iterate(x, y, coarse.constraint, coarse.split_among(x, y), u, v), gradients

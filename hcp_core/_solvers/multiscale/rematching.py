"""Mending a matching of all points by solving again for its worst pairs alone.

Two matched k-d tree nodes can differ by a point, and the points left over are paired blindly. They
are few, but can hold most of the duality gap. Solving for all points would take far longer.
"""

import numpy as np

from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.multiscale.column_generation import ColumnGeneration
from hcp_core._solvers.multiscale.iterate import Iterate
from hcp_core._solvers.multiscale.levels import Level
from hcp_core._solvers.network_simplex import Flow

WORST_SHARE = 0.1  # Of the pairs. Fewer than this are left over.
GAP_REDUCTION = 0.1  # Their own gap needs to shrink to this share of itself, and no further.


def rematched(iterate: Iterate, pricer: Pricer, allowed_gap: float) -> Flow:
    """The iterate's matching, with its pairs of highest reduced cost matched anew among themselves.

    Its rows must be in order, and its potentials feasible. It stays as it is if the other pairs
    alone exceed the `allowed_gap`.
    """
    flow, costs = iterate.flow, iterate.entry_costs(pricer.cost)
    reduced_costs = costs - iterate.u - iterate.v[flow.cols]
    count = int(WORST_SHARE * len(costs))
    ranked = np.argpartition(-reduced_costs, count)
    rows, others = np.sort(ranked[:count]), ranked[count:]
    worst_gap, worst_cost = reduced_costs[rows].sum(), costs[rows].sum()
    may_suffice = reduced_costs[others].sum() < allowed_gap * len(costs)
    if not (may_suffice and worst_gap > 0 and 0 < worst_cost < np.inf):
        return flow
    cols = np.sort(flow.cols[rows])  # Sorted, both sides keep the order of their trees.
    partners = cols.searchsorted(flow.cols[rows]).astype(np.int32)
    start = Flow(np.arange(count, dtype=np.int32), partners, flow.mass[rows])
    x, y = _part(iterate.x, rows), _part(iterate.y, cols)
    worst = Iterate(x, y, iterate.constraint, start, iterate.u[rows], iterate.v[cols])
    solver = ColumnGeneration(worst, pricer, GAP_REDUCTION * worst_gap / worst_cost)
    for _ in solver.rounds(worst.v_gradients(pricer.cost)):
        pass
    mended, new_cols = solver.iterate.flow, flow.cols.copy()
    new_cols[rows[mended.rows]] = cols[mended.cols]
    return flow._replace(cols=new_cols)


def _part(level: Level, chosen: np.ndarray) -> Level:
    count = len(chosen)
    shares = np.full(count, 1 / count)
    return Level(level.points[chosen], level.mass[chosen], shares, np.arange(count))

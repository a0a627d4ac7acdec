"""The c-transform of dual potentials v: u(x) = min over y of c(x, y) − v(y).

It is the largest u with u(x) + v(y) ≤ c(x, y) for every pair, so it turns any v into a lower bound
(Peyré and Cuturi, "Computational Optimal Transport", 2019, section 3.2). The y that attain the
minimum are the arcs of least reduced cost, so it is the pricing step of column generation too.
Ours skips most pairs by a search in a tree, or in many dimensions by a matrix product. It lowers u
by a margin for rounding.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import slices, thread_map
from hcp_core._costs.contract import Cost, mean_gradients
from hcp_core._solvers.c_transform.majorants import majorant_tree
from hcp_core._solvers.c_transform.screening import screen
from hcp_core._solvers.c_transform.search import BLOCK_LANES, NO_POINT, Smallest, k_smallest
from hcp_core._solvers.choice import suits_a_product
from hcp_core._solvers.problem import FEASIBILITY_MARGIN

# Coordinates compared in one call, which takes a fraction of a second even if nothing is pruned.
CALL_WORK = 5e8
THREAD_WORK = 500_000  # Less than this is not worth a second thread.


class CTransform(NamedTuple):
    """Each point's best `partners` (n, k), best first, and its largest feasible `potential`."""

    partners: np.ndarray
    potential: np.ndarray


@dataclass(frozen=True)
class Pricer:
    """Takes c-transforms under one cost."""

    cost: Cost
    deadline: Deadline
    threads: int

    def c_transform(
        self,
        x: np.ndarray,
        y: np.ndarray,
        v: np.ndarray,
        gradients: np.ndarray,
        k: int = 1,
        ceilings: np.ndarray | None = None,
    ) -> CTransform:
        """The `k` best of y for each x, among those whose value is under its ceiling.

        `gradients` (m, d) are a guess at those of `v`. They affect only the speed, and so does
        whether the points have been put in the order of their k-d trees.
        """
        self.deadline.check()
        limits = np.full(len(x), np.inf) if ceilings is None else ceilings
        smallest = Smallest(np.empty((len(x), k), np.int32), np.empty((len(x), k)))
        by_product = suits_a_product(self.cost, len(x) * len(y), x.shape[1])
        if not (by_product and screen(self.cost, x, y, v, limits, smallest, self.deadline)):
            self._search_tree(x, y, v, gradients, limits, smallest)
        least, best = smallest.values[:, 0], smallest.partners[:, 0]
        terms = abs(least) + np.where(best == NO_POINT, 0, abs(v[best]))
        return CTransform(smallest.partners, least - FEASIBILITY_MARGIN * terms)

    def _search_tree(
        self,
        x: np.ndarray,
        y: np.ndarray,
        v: np.ndarray,
        gradients: np.ndarray,
        ceilings: np.ndarray,
        smallest: Smallest,
    ) -> None:
        tree = majorant_tree(y, v, gradients, _tree_depth(*y.shape), self.cost.largest_curvature)
        partners, values = smallest

        def search(rows: slice) -> None:
            self.deadline.check()
            k_smallest(self.cost, x[rows], tree, ceilings[rows], partners[rows], values[rows])

        row_work = y.size * self.cost.work
        threads = self.threads if len(x) * row_work > THREAD_WORK else 1
        # Calls take whole blocks, so that ties fall alike on any number of threads.
        length = min(int(CALL_WORK / row_work), len(x) // (1 if threads == 1 else 4 * threads))
        thread_map(search, slices(len(x), BLOCK_LANES * (1 + length // BLOCK_LANES)), threads)

    def gradients(self, x: np.ndarray, y: np.ndarray, transform: CTransform) -> np.ndarray:
        """The gradient of the transform's potential at each x, or 0 where it has no partner."""
        rows = np.flatnonzero(transform.partners[:, 0] != NO_POINT).astype(np.int32)
        cols, mass = transform.partners[rows, 0], np.ones(len(rows), np.int64)
        return mean_gradients(self.cost, y, x, cols, rows, mass)


def _tree_depth(count: int, dim: int) -> int:
    """Leaves grow with the dimension, as boxes prune less, until there is only one."""
    leaf = 12 if dim <= 4 else 32 if dim < 12 else count
    return max(0, (count // leaf).bit_length() - 1)

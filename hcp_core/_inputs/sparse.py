"""A caller's sparse matrix of costs, in which a pair that is not stored is forbidden."""

from typing import Any, NamedTuple

import numpy as np

from hcp_core._inputs.samples import real_array


class SparseCosts(NamedTuple):
    """The finite `costs` of the pairs (`rows`, `cols`), each of which occurs once."""

    rows: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    shape: tuple[int, int]

    def transpose(self) -> "SparseCosts":
        return SparseCosts(self.cols, self.rows, self.costs, (self.shape[1], self.shape[0]))

    def by_row(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each row's pairs begin, and their columns and costs."""
        rows, cols, costs, (n, _) = self
        if (rows[1:] < rows[:-1]).any():
            order = np.argsort(rows, stable=True)
            rows, cols, costs = rows[order], cols[order], costs[order]
        return rows.searchsorted(np.arange(n + 1, dtype=np.int32)), cols, costs

    def to_dense(self) -> np.ndarray:
        dense = np.full(self.shape, np.inf)
        dense[self.rows, self.cols] = self.costs
        return dense

    def least(self, v: np.ndarray) -> np.ndarray:
        """(n,) each row's least cost − v, or infinity. The NaNs of `v` bind nothing."""
        least = np.full(self.shape[0], np.inf)
        np.minimum.at(least, self.rows, self.costs - np.where(np.isnan(v), -np.inf, v)[self.cols])
        return least


def checked_sparse(matrix: Any) -> SparseCosts:
    """A SciPy matrix in any format, by rising rows. As in SciPy, repeated entries add up."""
    if len(matrix.shape) != 2:
        raise ValueError(f"sparse costs must have shape (n, m), got {matrix.shape}")
    by_row = matrix.tocsr()
    if not by_row.has_canonical_format:
        by_row = by_row.copy()
        by_row.sum_duplicates()
    costs = real_array(by_row.data, "costs.data", allows_infinity=True)
    rows = np.arange(matrix.shape[0], dtype=np.int32).repeat(np.diff(by_row.indptr))
    is_allowed, cols = costs < np.inf, by_row.indices.astype(np.int32)
    return SparseCosts(rows[is_allowed], cols[is_allowed], costs[is_allowed], matrix.shape)

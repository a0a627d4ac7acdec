"""The pairs that the simplex may use."""

import numpy as np

from hcp_core._certified.levels import Stage
from hcp_core._compiled.ground import Ground, pair_costs
from hcp_core._compiled.pricing import NO_POINT

MOST_ARCS = 48  # For each point. Beyond that, the less promising half is dropped.


class Arcs:
    def __init__(self, x: np.ndarray, y: np.ndarray, ground: Ground) -> None:
        self._x, self._y, self._ground = x, y, ground
        self._keys = np.empty(0, np.int64)  # Row and column in one number each, sorted.

    def add(self, by_row: np.ndarray, by_col: np.ndarray, stage: Stage) -> None:
        """Add each row's partners (n, k), each column's (m, k), and the stage's own plan."""
        if len(self._keys) > MOST_ARCS * (len(self._x) + len(self._y)):
            rows, cols, costs = self._listed()
            ranked = np.argsort(costs - stage.u[rows] - stage.v[cols], kind="stable")
            self._keys = self._keys[ranked[: len(ranked) // 2]]
        rows, cols = np.arange(len(by_row))[:, None], np.arange(len(by_col))[:, None]
        found = [
            _keys(rows, by_row)[by_row != NO_POINT],
            _keys(by_col, cols)[by_col != NO_POINT],
            _keys(stage.flow.rows, stage.flow.cols),
        ]
        keys = np.sort(np.concatenate([self._keys, *found]))
        self._keys = keys[np.append(True, keys[1:] != keys[:-1])]

    def by_row(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each row's arcs begin (n + 1,), and all arcs' columns and costs."""
        _, cols, costs = self._listed()
        return self._keys.searchsorted(np.arange(len(self._x) + 1) << 32), cols, costs

    def _listed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, cols = (self._keys >> 32).astype(np.int32), self._keys.astype(np.int32)
        return rows, cols, pair_costs(self._x, self._y, rows, cols, self._ground)


def _keys(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    return rows.astype(np.int64) << 32 | cols

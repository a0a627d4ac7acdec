"""Figure 6b: every method's time against the sample size.

A uniform sample of the unit cube is compared with one of the cube shifted by 1 along every axis.
Each method runs at growing n until a cell passes the budget.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list
from tasks.harness.timing import distance_and_time


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, d=cfg.d, n=sorted(as_list(cfg.n)))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).random((2, cell["n"], cell["d"]))
    return distance_and_time(cell, x, y + 1)

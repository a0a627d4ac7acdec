"""Figure 7: how fast each distance between two samples of one Gaussian falls toward zero.

Both samples are standard normal, so the true distance is 0. The slope of log distance against
log n is each method's rate, and is set beside the theorems' bounds.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.timing import distance_only


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, d=cfg.d, n=cfg.n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).standard_normal((2, cell["n"], cell["d"]))
    yield distance_only(cell, x, y)

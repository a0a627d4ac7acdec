"""Figure 4: how the grid's order k, the dimension d and the size n bear on distance and time.

Two uniform samples of the unit cube are compared on the grid curve of each order k: over all n in
the dimensions `d`, and at the smallest n in the dimensions `more_d`. Other methods have no k, and
run once at each size.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list
from tasks.harness.timing import distance_and_time

GRIDS = ["hcp_grid", "hcp_zorder"]
REPEAT_SECONDS = 0.002  # One call this short would time little but a cold cache.


def cells(cfg: DictConfig) -> Iterator[Spec]:
    others = [method for method in cfg.methods if method not in GRIDS]
    more = [d for d in as_list(cfg.more_d) if d not in as_list(cfg.d)]
    for d, n in ((cfg.d, cfg.n), (more, min(as_list(cfg.n)))):
        yield from grid(cfg, GRIDS, d=d, n=n, k=cfg.k)
        yield from grid(cfg, others, d=d, n=n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).random((2, cell["n"], cell["d"]))
    return distance_and_time(
        cell, x, y, REPEAT_SECONDS, **({"k": cell["k"]} if "k" in cell.setting else {})
    )

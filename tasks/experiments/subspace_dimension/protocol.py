"""Figure 5: PRHCP against the subspace's dimension q, for samples that differ in q* coordinates.

The source is uniform in [−1, 1]ᵈ. The target is the same points with their first q* coordinates
moved outward by 2, so the true W is 2√q*. PRHCP searches a subspace of each dimension q.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.timing import distance_only


def cells(cfg: DictConfig) -> Iterator[Spec]:
    specs = [
        spec
        for spec in grid(cfg, n=cfg.n, d=cfg.d, q_star=cfg.q_star, q=cfg.q)
        if max(spec[2]["q"], spec[2]["q_star"]) <= spec[2]["d"]
    ]
    if {spec[2]["d"] for spec in specs} != set(as_list(cfg.d)):
        raise UserError("each d must be at least one of the q and one of the q_star")
    return iter(specs)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x = cell.data_rng(cell["n"], cell["d"]).uniform(-1, 1, (cell["n"], cell["d"]))
    y = x + 2 * np.sign(x) * (np.arange(cell["d"]) < cell["q_star"])
    yield distance_only(cell, x, y, q=cell["q"])

"""How close to the Wasserstein distance each fast plan comes, for the time that it takes.

Each method runs at growing effort, such as rounds or plans, on six pairs of samples. Its excess
over exact W is drawn against its time, and refinement is judged in the time of 64 BSP-OT plans.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks.datasets.pairs import PAIRS, mesh_pools, samples
from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list, check_choices
from tasks.harness.timing import distance_and_time, warm_up

EFFORT_ARGUMENT = {
    "hcp_refined": "refine",
    "bsp": "n_plans",
    "min_sliced": "n_projections",
    "sinkhorn": "reg",
}


def load(cfg: DictConfig) -> Data:
    return mesh_pools(cfg, max(as_list(cfg.n)))


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("pair", cfg.pair, PAIRS)
    for method in cfg.methods:
        yield from grid(cfg, [method], pair=cfg.pair, n=cfg.n, effort=cfg.efforts.get(method, 0))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = samples(cell["pair"], cell["n"], cell.data_rng(cell["pair"], cell["n"]), data.content)
    name, effort = cell.method.name, cell["effort"]
    if name == "sinkhorn":
        effort = (x.var(0) + y.var(0) + (x.mean(0) - y.mean(0)) ** 2).sum() / effort
    if name == "hcp_refined":  # Every kind of round has its own kernel.
        warm_up("rounds", lambda: cell.method(x[:300], y[:300], refine=9))
    yield from distance_and_time(
        cell, x, y, 0.15, **({EFFORT_ARGUMENT[name]: effort} if name in EFFORT_ARGUMENT else {})
    )

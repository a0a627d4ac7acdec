"""How close to the Wasserstein distance each fast plan comes, for the time that it takes.

This is the track `couplings` at every effort, such as rounds or plans, on six pairs of samples.
Each plan's excess over W is drawn against its time, and read within the time of 64 BSP-OT plans.
A method without a plan is judged by its distance.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks._tracks.cells import remembered
from tasks._tracks.plans import Pair, judge, refereed
from tasks.datasets._registry.samples import Sample
from tasks.datasets.pairs import PAIRS, mesh_pools, samples
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock

EFFORT_ARGUMENT = {
    "hcp_refined": "refine",
    "bsp": "n_plans",
    "min_sliced": "n_projections",
    "sinkhorn": "reg",
}
REPEAT_SECONDS = 0.15


def load(cfg: DictConfig) -> Data:
    return mesh_pools(cfg, max(as_list(cfg.n)))


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("pair", cfg.pair, PAIRS)
    for method in cfg.methods:
        yield from grid(cfg, [method], pair=cfg.pair, n=cfg.n, effort=cfg.efforts.get(method, 0))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    case = cell["pair"], cell["n"]
    x, y = samples(*case, cell.data_rng(*case), data.content)
    with off_the_clock():
        w = remembered(data, (case, cell.trial), lambda: refereed(Sample(x), Sample(y), 0).w)
    method, effort = cell.method, cell["effort"]
    if method.name == "sinkhorn":
        effort = (x.var(0) + y.var(0) + (x.mean(0) - y.mean(0)) ** 2).sum() / effort
    offered = {EFFORT_ARGUMENT[method.name]: effort} if method.name in EFFORT_ARGUMENT else {}
    warm_up_method(cell, x, y, **offered)
    if method.name == "hcp_refined":  # Every kind of round has its own kernel.
        warm_up("rounds", lambda: method(x[:300], y[:300], refine=9))
    if method.plan:
        warm_up((method.name, "plan"), lambda: method.coupling(x[:30], y[:30], **offered))
        pair = Pair(Sample(x), Sample(y), w, cell.seed)
        judged = judge(cell, method, pair, REPEAT_SECONDS, **offered)
        cost, seconds = judged.cost, judged.seconds
    else:
        cost, seconds = timed(lambda: method(x, y, seed=cell.seed, **offered), REPEAT_SECONDS)
    yield measured("distance", cost)
    yield measured("excess", 100 * (cost / w - 1))
    yield measured("seconds", seconds)

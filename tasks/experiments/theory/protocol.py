"""The paper's theorems, properties and examples, checked numerically.

Inequalities and equalities are checked as ratios on random mixtures. Rates are slopes fitted to
distances whose true value is 0. `theorems.py` computes the quantities themselves.
"""

from collections.abc import Iterator

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.worker import off_the_clock

CURVES = {"hcp_grid": "grid", "hcp": "median", "hcp_zorder": "zorder"}
HILBERT = ["hcp_grid", "hcp"]
THETAS = [0.01, 0.1, 0.2, 0.3, 0.4]
PROJECTED_FROM = 20


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("method", cfg.methods, CURVES)
    sizes = as_list(cfg.n)
    yield from grid(cfg, HILBERT, part="ratios")
    yield from grid(cfg, part="uniform", d=cfg.d, n=sizes)
    yield from grid(cfg, HILBERT, part="discrete", d=cfg.d, n=sizes)
    yield from grid(cfg, HILBERT, part="separated", d=2, n=sizes)
    yield from grid(cfg, HILBERT, part="projected", d=PROJECTED_FROM, n=sizes)
    yield from grid(cfg, ["hcp_grid"], part="order", d=cfg.d, n=max(sizes), k=cfg.k)
    yield from grid(cfg, HILBERT, part="variation")
    yield from (spec for spec in grid(cfg, HILBERT, part="examples", theta=THETAS) if spec[1] == 0)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    with off_the_clock():
        from tasks.experiments.theory import theorems
    part, curve = cell["part"], CURVES[cell.method.name]
    n, d = cell.setting.get("n", 0), cell.setting.get("d", 0)
    rng = cell.data_rng(part, n, d)
    if part == "ratios":
        values = theorems.ratios(rng, curve)
    elif part == "examples":
        values = theorems.examples(cell["theta"], curve)
    elif part == "variation":
        values = {"shrinkage": theorems.variation_shrinkage(rng, curve)}
    elif part == "order":
        values = {"distance": theorems.coarse_distance(rng, n, d, cell["k"])}
    else:
        values = {"distance": theorems.sampling_distance(part, rng, n, d, curve)}
    return (measured(metric, value) for metric, value in values.items())

"""The paper's theorems, properties and examples, checked numerically.

Each equality and inequality meets a search for counter-examples. Each rate is a slope, fitted to
errors of sampling whose limit is 0.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from hcp_core import hcp
from tasks.experiments.theory._counter_examples import kept
from tasks.experiments.theory._sampling import Sampler
from tasks.experiments.theory._search import ROUNDING, Search
from tasks.experiments.theory._statements import STATEMENTS, Distances
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.worker import off_the_clock

CURVES = {"hcp_grid": "grid", "hcp": "median", "hcp_mass": "mass", "hcp_zorder": "zorder"}
HILBERT = ["hcp_grid", "hcp", "hcp_mass"]
THETAS = [0.01, 0.1, 0.2, 0.3, 0.4]
PROJECTED_FROM = 20
# The theorems are about the limit in k. The default k would also change with the number of rows.
LIMIT_K = 52
BATCHES = 10  # A rate's trials are recorded as this many means, which keeps the records small.
# By part: the samples of one trial, where the error varies too much for one to decide a slope.
NOISY = {"separated": 3, "discrete": 10, "repeated": 5}


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("method", cfg.methods, CURVES)
    _check_powers(cfg)
    sizes, dims = as_list(cfg.n), as_list(cfg.d)
    yield from _once(
        grid(cfg, HILBERT, part="search", statement=list(STATEMENTS), samples=cfg.trials)
    )
    yield from grid(cfg, HILBERT, part="ratios")
    yield from _batches(cfg, list(CURVES), "uniform", d=dims, n=sizes)
    for part in ("stretched", "unequal", "discrete", "repeated"):
        yield from _batches(cfg, HILBERT, part, d=dims, n=sizes)
    yield from _batches(cfg, HILBERT, "separated", d=2, n=sizes)
    above_q = [d for d in dims if d > 2 and d != PROJECTED_FROM]
    yield from _batches(cfg, HILBERT, "projected", d=[*above_q, PROJECTED_FROM], n=sizes)
    # These three reach their rates late, so they go on to larger samples, IPRHCP in fewer trials.
    large = sorted(n for n in as_list(cfg.large_n) if n > max(sizes))
    yield from _batches(cfg, ["hcp_grid"], "projected", d=above_q, n=large[:2], samples=3)
    yield from _batches(cfg, ["hcp_grid"], "projected", d=PROJECTED_FROM, n=large, samples=1)
    larger = [n for n in as_list(cfg.zorder_n) if large and n > large[-1]]
    yield from _batches(cfg, ["hcp_zorder"], "uniform", d=min(dims), n=large + larger)
    yield from _batches(cfg, ["hcp_grid"], "coarse", d=dims, n=sizes)
    yield from _batches(cfg, ["hcp_grid"], "order", d=dims, n=max(sizes), k=cfg.k)
    yield from grid(cfg, HILBERT, part="variation")
    yield from _once(grid(cfg, HILBERT, part="examples", theta=THETAS))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    with off_the_clock():
        from tasks.experiments.theory import theorems

        _compile_kernels(CURVES[cell.method.name])
    part, curve = cell["part"], CURVES[cell.method.name]
    n, d = cell.setting.get("n", 0), cell.setting.get("d", 0)
    rng = cell.data_rng(part, n, d)
    if part == "search":
        yield from _searched(cell, curve, as_list(cfg.p))
    elif part == "ratios":
        yield from _records(theorems.ratios(rng, curve))
    elif part == "examples":
        yield from _records(theorems.examples(cell["theta"], curve, as_list(cfg.p)))
    elif part == "variation":
        yield measured("shrinkage", theorems.variation_shrinkage(rng, curve))
    elif part == "order":
        for p in as_list(cfg.rate_p):
            distance = partial(theorems.coarse_distance, rng, n, d, cell["k"], p)
            yield measured("distance", np.mean([distance() for _ in range(cell["samples"])]), p=p)
    else:
        # Corollary 3.3 is about p ≥ d.
        powers = [p for p in as_list(cfg.rate_p) if part != "separated" or p >= d]
        sampler = Sampler(rng, n, d, curve, powers)
        means = np.mean([sampler.errors(part) for _ in range(cell["samples"])], axis=0)
        yield from (measured("distance", mean, p=p) for p, mean in zip(powers, means, strict=True))


@cache
def _compile_kernels(curve: str) -> None:
    """Small and large samples, with and without weights, each have their own."""
    rng = np.random.default_rng(0)
    for n in (8, 20_000):
        x, y = rng.random((2, n, 2))
        hcp(x, y, curve=curve)
        hcp(x, y, rng.random(n), curve=curve)


def _searched(cell: Cell, curve: str, powers: list[float]) -> Output:
    from baselines import wasserstein

    name, statement = cell["statement"], STATEMENTS[cell["statement"]]
    distance = partial(hcp, curve=curve, k=LIMIT_K if curve == "grid" else None)
    distances = Distances(distance, wasserstein)
    search = Search(statement, distances, powers, cell["samples"])
    excesses, smallest = search.run(cell.data_rng(name))
    for p, excess in excesses.items():
        counts = {"cases": len(excess), "failures": (excess > ROUNDING).sum()}
        yield from _records(counts | {"largest_excess": excess.max()}, p=p)
    if smallest:
        yield from kept(cell.method.name, name, smallest, statement.sides(distances, smallest))


def _records(values: dict[str, Any], **coordinates: Any) -> Output:
    return (measured(metric, value, **coordinates) for metric, value in values.items())


def _once(specs: Iterator[Spec]) -> Iterator[Spec]:
    return (spec for spec in specs if spec[1] == 0)


def _batches(cfg: DictConfig, methods: list[str], part: str, **axes: Any) -> Iterator[Spec]:
    axes.setdefault("samples", math.ceil(cfg.trials / BATCHES) * NOISY.get(part, 1))
    return (spec for spec in grid(cfg, methods, part=part, **axes) if spec[1] < BATCHES)


def _check_powers(cfg: DictConfig) -> None:
    for key in ("p", "rate_p"):
        powers = as_list(cfg[key])
        if not powers or any(type(p) not in (int, float) or not 1 <= p <= 16 for p in powers):
            raise UserError(
                f"{key} must be a number from 1 to 16 or a list of them, got {cfg[key]}"
            )

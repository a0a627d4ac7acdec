"""The exact Wasserstein distance on problems of many shapes, beside the best peer for each.

The library gets each job in one call. A peer gets it as a user would write it: a loop over the
pairs, which counts the making of each cost matrix but no gradient. All times are for one pair.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from baselines._diagrams import diagonal_prices
from baselines._gromov import gromov
from hcp_core import transport, wasserstein, wasserstein_bounds, wasserstein_pairwise
from hcp_core._api.compiling import compile_exact_solvers, compile_other_costs
from tasks.datasets.corpus import load_corpus
from tasks.experiments.solvers.jobs import (
    DRAWN,
    Job,
    Weighted,
    given_costs,
    job_named,
    marginal_options,
    samples,
)
from tasks.harness.bounds import CERTIFIED
from tasks.harness.cells import Cell, Data, Output, Skip, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.methods import imported
from tasks.harness.timing import timed, warm_up, warm_up_method

FLOOR = "least_work"
DRAWN_JOBS = 300


def chosen_jobs(cfg: DictConfig) -> dict[str, Job]:
    names = list(cfg.jobs) if cfg.job is None else as_list(cfg.job)
    check_choices("job", names, list(cfg.jobs))
    usual = DRAWN_JOBS if cfg.job is None else 0
    drawn = usual if cfg.drawn is None else cfg.drawn
    names += [f"{DRAWN}{number}" for number in range(drawn)]
    return {name: job_named(cfg, name) for name in names}


def load(cfg: DictConfig) -> Data:
    needs_texts = any(job.kind == "documents" for job in chosen_jobs(cfg).values())
    return load_corpus(cfg) if needs_texts else Data()


def cells(cfg: DictConfig) -> Iterator[Spec]:
    named = {rival for job in cfg.jobs.values() for rival in job.get("rivals", [])}
    for name, job in chosen_jobs(cfg).items():
        methods = [method for method in cfg.methods if method in job.rivals or method not in named]
        # A drawn job is itself one trial among many.
        specs = grid(cfg, methods, job=name)
        yield from (spec for spec in specs if name in cfg.jobs or spec[1] == 0)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    job = job_named(cfg, cell["job"])
    xs, ys = samples(job, cell.data_rng(cell["job"]), data.content)
    costs = None
    if job.form == "costs":
        costs = given_costs(job, xs[0][0], ys[0][0], cell.data_rng("costs"))
    marginals = marginal_options(job, xs[0][0], ys[0][0], costs)
    repeat_for = cfg.repeat_seconds if cell["job"] in cfg.jobs else cfg.repeat_seconds / 5
    if cell.method.name == CERTIFIED:
        warm_up("exact solvers", compile_exact_solvers)
        if job.metric or job.period or job.kind == "diagrams":
            warm_up("other costs", compile_other_costs)
        call = _library_call(job, xs, ys, cell.method.options | marginals)
        if costs is not None:
            call = partial(_on_given_costs, costs, xs[0][1], ys[0][1], job.p, marginals)
        if job.form == "loss":  # Torch sets itself up in its first backward pass.
            warm_up("loss", _library_call(job, xs[:1], ys[:1], {}))
        result, seconds = timed(call, repeat_for)
        if job.form == "bounds":
            yield measured("lower", result.lower)
            yield measured("converged", result.converged)
        distances = np.ravel(result.upper if job.form == "bounds" else result)
        distance, seconds = distances[0], seconds / len(distances)
    else:
        offered = {"p": job.p, "norm": job.norm, "seed": cell.seed, "costs": costs} | marginals
        limits = repeat_for, cfg.loop_seconds
        distance, seconds = _rivals_loop(cell, job, xs, ys, offered, *limits)
    if cell.method.name != FLOOR:
        yield measured("distance", distance)  # Of the first pair.
    yield measured("seconds", seconds)


def _library_call(
    job: Job, xs: list[Weighted], ys: list[Weighted], given: Any
) -> Callable[[], Any]:
    options = {"p": job.p, "norm": job.norm, "tol": job.tol} | given
    options |= {"metric": job.metric, "period": job.period}
    (x, a), (y, b) = (map(list, zip(*side, strict=True)) for side in (xs, ys))
    if job.kind == "diagrams":
        options["unmatched"] = tuple(diagonal_prices(side[0], job.p, job.norm) for side in (x, y))
    if job.form == "gromov":
        return partial(gromov, x[0], y[0], a[0], b[0], tol=job.tol, seed=0)
    if job.form == "matrix":
        return partial(wasserstein_pairwise, x, y, weights_x=a, weights_y=b, **options)
    if job.form in ("distance", "bounds"):
        function = wasserstein if job.form == "distance" else wasserstein_bounds
        return partial(function, x[0], y[0], a[0], b[0], **options)
    weights = (np.stack(a), np.stack(b)) if job.weights else ()
    if job.form == "batch":
        return partial(wasserstein, np.stack(x), np.stack(y), *weights, **options)
    import torch

    source, target = torch.tensor(np.stack(x), requires_grad=True), torch.tensor(np.stack(y))

    def forward_and_backward() -> np.ndarray:
        distances = wasserstein(source, target, *weights, **options)
        distances.sum().backward()
        return distances.detach().numpy()

    return forward_and_backward


def _on_given_costs(costs: Any, a: Any, b: Any, p: float, marginals: Any) -> float:
    return float(transport(costs, a, b, **marginals).upper ** (1 / p))


def _rivals_loop(
    cell: Cell,
    job: Job,
    xs: list[Weighted],
    ys: list[Weighted],
    offered: dict[str, Any],
    repeat_for: float,
    loop_for: float,
) -> tuple[float, float]:
    """The first pair's distance, and the seconds for a pair."""
    pairs = list(itertools.product(xs, ys) if job.form == "matrix" else zip(xs, ys, strict=True))
    try:
        if job.kind == "images":  # Its peer takes nothing but images.
            warm_up(cell.method.name, partial(cell.method, *[xs[0][0][:4]] * 2, *np.eye(2, 4)))
        else:
            warm_up_method(cell, xs[0][0], ys[0][0], p=job.p)
    except ModuleNotFoundError as error:
        raise Skip(f'needs the package {error.name}, as from the extra "assignment"') from None
    # Bound once, since the harness's own dispatch would double the time of a tiny problem.
    solve = partial(
        imported(cell.method.function), **cell.method.arguments(cell.method.function, offered)
    )
    problems = [(x, y) if a is None else (x, y, a, b) for (x, a), (y, b) in pairs]
    if len(problems) == 1:
        return timed(partial(solve, *problems[0]), repeat_for)
    distances, began = [], time.perf_counter()
    for problem in problems:
        distances.append(solve(*problem))
        if time.perf_counter() - began > loop_for:
            break
    return distances[0], (time.perf_counter() - began) / len(distances)

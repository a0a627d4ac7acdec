"""Time and memory of HCP beside other packages' routines.

One distance between a pair of samples is timed over a grid of sizes and rivals. With repeats, it is
set against BSP-OT at equal threads, and followed as points and threads grow. Then come a matrix of
distances and its gradient, refinement, IPRHCP's memory, an autoencoder's penalty with its gradient,
and the start of a new process.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits

import hcp_core
from tasks.experiments.speed.samples import KINDS, drawn, kinds_in
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.memory import with_peak_memory
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock

CURVES = ["hcp", "hcp_grid"]
PENALTIES = ["iprhcp", "sw"]
SPREAD = {"seconds": 0.5, "low_seconds": 0.1, "high_seconds": 0.9}  # Quantiles of the repeats.
# Each runs in a new process, on a copy of the library that cannot hold a cache.
START_UP = {
    "compile_seconds": (
        "x = np.random.rand(300000, 2); hcp(x, -x); hcp(x, -x, curve='grid'); hcp(x, x, x[:, 0]); "
        "pairwise([x, x[1:]])"
    ),
    "refine_compile_seconds": (
        "x = np.random.rand(99, 2); hcp(x, -x, refine=9); hcp(x, -x[1:], refine=9)"
    ),
    "seconds": "hcp(*np.random.rand(2, 1000, 2))",
}


def cells(cfg: DictConfig) -> Iterator[Spec]:
    if any(not OmegaConf.is_list(row) or len(row) != 3 for row in cfg.equal_threads):
        raise UserError("each row of equal_threads must be [kind, n, d]")
    check_choices("kind", kinds_in(cfg), KINDS)
    yield from _pair_cells(cfg)
    for kind, n, d in cfg.equal_threads:
        yield from _few_trials(
            cfg, [*CURVES, "pot_bsp"], "equal_threads", kind=kind, d=d, n=n, cores=1
        )
    scaling = {"kind": cfg.scaling.kind, "d": 3, "n": cfg.scaling.n, "cores": [1, cfg.threads]}
    yield from _few_trials(cfg, CURVES, "scaling", **scaling)
    yield from _few_trials(cfg, ["iprhcp"], "projections", kind="exponential", **cfg.projections)
    yield from _few_trials(
        cfg, ["hcp"], "refine", kind=["exponential", "weighted"], d=3, n=cfg.refine.n
    )
    yield from _few_trials(cfg, ["hcp"], "gradient", passes=[1, 2])
    yield from grid(cfg, ["hcp", "pot_bsp"], work="matrix")
    yield from grid(cfg, PENALTIES, work="penalty")
    if cfg.start_up and "hcp" in cfg.methods:
        yield "hcp", 0, {"work": "start_up"}


def _few_trials(cfg: DictConfig, methods: list[str], work: str, **axes: Any) -> list[Spec]:
    specs = grid(cfg, methods, work=work, **axes)
    return _by_data([spec for spec in specs if spec[1] < cfg.other_trials])


def _by_data(specs: list[Spec]) -> list[Spec]:
    """Cells on the same data follow each other, so that it is drawn once."""

    def data_of(spec: Spec) -> tuple[int, ...]:
        _, trial, at = spec
        return list(KINDS).index(at.get("kind", "gaussian")), at.get("d", 0), at.get("n", 0), trial

    return sorted((spec for spec in specs if _exists(spec[0], spec[2])), key=data_of)


def _pair_cells(cfg: DictConfig) -> list[Spec]:
    rivals, specs = [method for method in cfg.methods if method not in PENALTIES], []
    axes = {"kind": cfg.kind, "d": cfg.d, "n": sorted(as_list(cfg.n)), "cores": [1, cfg.threads]}
    for method, trial, at in grid(cfg, rivals or None, work="pair", **axes):
        in_full = at["kind"] == "gaussian" and at["d"] <= 3 and at["cores"] == cfg.threads
        limits = [cfg.largest_n] + ([] if in_full else [cfg.other_largest_n])
        fits = at["n"] * at["d"] <= cfg.largest_nd and all(
            at["n"] <= limit.get(method, np.inf) for limit in limits
        )
        if fits and (in_full or trial < cfg.other_trials):
            specs.append((method, trial, at))
    return _by_data(specs)


def _exists(method: str, at: dict[str, Any]) -> bool:
    """Meshes have three dimensions, and the bare rivals take no weights."""
    return {"mesh": at.get("d") == 3, "weighted": method in [*CURVES, "w"]}.get(
        at.get("kind", ""), True
    )


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    works = {
        "pair": _pair,
        "equal_threads": _repeated_pair,
        "scaling": _repeated_pair,
        "projections": _projections,
        "refine": _refine,
        "gradient": _gradient,
        "matrix": _matrix,
        "penalty": _penalty,
        "start_up": _start_up,
    }
    return works[cell["work"]](cell, cfg, data)


def _samples(cell: Cell, cfg: DictConfig, data: Data) -> list[np.ndarray]:
    with off_the_clock():
        samples = drawn(data.content, cfg.seed, cell.trial, cell["kind"], cell["n"], cell["d"])
    warm_up_method(cell, samples[0], samples[1], weighted=len(samples) > 2)
    return samples


def _pair(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    call = partial(cell.method, *_samples(cell, cfg, data), seed=cell.seed, n_jobs=cell["cores"])
    with threadpool_limits(cell["cores"]):
        (distance, seconds), megabytes = with_peak_memory(lambda: timed(call))
        if seconds < 30 * cfg.repeat_seconds:  # A short call is timed again, on memory in use.
            seconds = timed(call, cfg.repeat_seconds)[1]
    yield measured("distance", distance)
    yield measured("seconds", seconds)
    if megabytes is not None:
        yield measured("megabytes", round(megabytes, 2))


def _repeated(call: Callable[[], object], cfg: DictConfig, times: list[float]) -> Output:
    """The median and spread of `times` and of further calls, until there are enough."""
    while len(times) < cfg.repeats or sum(times) < cfg.repeat_seconds:
        times = [*times, timed(call)[1]]
    yield from map(measured, SPREAD, np.quantile(times, list(SPREAD.values())))


def _repeated_pair(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    samples = _samples(cell, cfg, data)
    call = partial(cell.method, *samples, seed=cell.seed, n_jobs=cell["cores"])
    with threadpool_limits(cell["cores"]):
        (_, seconds), megabytes = with_peak_memory(lambda: timed(call))
        yield from _repeated(call, cfg, [seconds])
    yield from _memory_over_input(megabytes, samples)


def _memory_over_input(megabytes: float | None, samples: list[np.ndarray]) -> Output:
    if megabytes is not None:
        yield measured(
            "memory_over_input", round(1e6 * megabytes / sum(s.nbytes for s in samples), 3)
        )


def _projections(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    samples = _samples(cell, cfg, data)
    call = partial(cell.method, *samples, seed=cell.seed)
    (_, seconds), megabytes = with_peak_memory(lambda: timed(call))
    yield measured("seconds", seconds)
    yield from _memory_over_input(megabytes, samples)


def _refine(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    samples, options = (
        _samples(cell, cfg, data),
        {"seed": 0, "refine": cfg.refine.rounds, "n_jobs": 1},
    )
    warm_up(("refine", cell["kind"]), lambda: cell.method(*(s[:99] for s in samples), **options))
    yield from _repeated(partial(cell.method, *samples, **options), cfg, [])


def _gradient(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    """A matrix of distances between tensors, alone or with its backward pass."""
    with off_the_clock():
        import torch
    shape = 2, cfg.gradient.clouds, cfg.gradient.points, 3
    clouds = torch.tensor(cell.data_rng().standard_normal(shape), dtype=torch.float32)
    xs, ys = (side.clone().requires_grad_(cell["passes"] == 2) for side in clouds)

    def step() -> None:
        matrix: Any = cell.method.matrix(xs, ys)
        if matrix.requires_grad:
            matrix.sum().backward()

    warm_up(("gradient", cell["passes"]), step)
    yield from _repeated(step, cfg, [])


def _matrix(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    rng, size = cell.data_rng(), cfg.matrix
    xs, ys = (rng.standard_normal((count, size.points, 3)) for count in (size.rows, size.columns))
    warm_up_method(cell, xs[0], ys[0])
    pair_seconds = timed(
        lambda: cell.method(rng.choice(xs), rng.choice(ys)), 3 * cfg.repeat_seconds
    )[1]
    yield measured("extrapolated_seconds", len(xs) * len(ys) * pair_seconds)
    if cell.method.pairwise:
        warm_up("matrix", lambda: cell.method.matrix(xs, ys))
        yield measured(
            "seconds", timed(lambda: cell.method.matrix(xs, ys), 10 * cfg.repeat_seconds)[1]
        )


def _penalty(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    """An autoencoder's penalty, forward and backward: batch 100, latent 64, 50 projections."""
    with off_the_clock():
        import torch
    rng = cell.data_rng()
    codes, prior = torch.tensor(rng.standard_normal((2, 100, 64)), dtype=torch.float32)
    codes.requires_grad_()

    def step() -> None:
        cell.method(codes, prior, seed=rng, root=False).backward()

    warm_up((cell.method.name, "penalty"), lambda: timed(step, 0.1))
    yield measured("seconds", timed(step, 10 * cfg.repeat_seconds)[1])


def _start_up(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    with off_the_clock(), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "hcp_core")
        shutil.copytree(
            Path(hcp_core.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
        )
        # A file in its place keeps even the superuser from making the cache folder.
        for package in list(copy.rglob("__init__.py")):
            package.with_name("__pycache__").touch()
        environment = os.environ | {
            "XDG_CACHE_HOME": folder,
            "HOME": folder,
            "PYTHONPATH": folder,
            "NUMBA_CACHE_DIR": "",
        }
        for metric, code in START_UP.items():
            command = [sys.executable, "-c", f"import numpy as np; from hcp_core import *; {code}"]
            start = partial(subprocess.run, command, cwd=folder, env=environment, check=True)
            yield measured(metric, timed(start, 3)[1])

"""Time and memory of HCP beside other packages' routines, against this suite's own targets.

There are four kinds of work: one distance between a pair of samples, a matrix of distances, an
autoencoder's penalty with its gradient, and the start of a new process.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

import hcp_core
from tasks.datasets.synthetic import clusters, pixels
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured, trial_rng
from tasks.harness.config import as_list, check_choices
from tasks.harness.memory import with_peak_memory
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock

KINDS = ("gaussian", "clustered", "pixels")
PENALTIES = ["iprhcp", "sw"]
# Each runs in a new process, on a copy of the library that cannot hold a cache.
START_UP = {
    "compile_seconds": (
        "x = np.random.rand(70000, 2); hcp(x, -x); hcp(x, -x, curve='grid'); hcp(x, x, x[:, 0]); "
        "pairwise([x, x[1:]])"
    ),
    "refine_compile_seconds": (
        "x = np.random.rand(99, 2); hcp(x, -x, refine=9); hcp(x, -x[1:], refine=9)"
    ),
    "seconds": "hcp(*np.random.rand(2, 1000, 2))",
}


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("kind", cfg.kind, KINDS)
    rivals, specs = [method for method in cfg.methods if method not in PENALTIES], []
    axes = {"kind": cfg.kind, "d": cfg.d, "n": sorted(as_list(cfg.n)), "cores": [1, cfg.threads]}
    for method, trial, at in grid(cfg, rivals or None, work="pair", **axes):
        targeted = at["kind"] == "gaussian" and at["d"] <= 3 and at["cores"] == cfg.threads
        limits = [cfg.largest_n] + [cfg.other_largest_n] * (not targeted)
        fits = at["n"] * at["d"] <= cfg.largest_nd and all(
            at["n"] <= own.get(method, np.inf) for own in limits
        )
        if fits and (targeted or trial < cfg.other_trials):
            specs.append((method, trial, at))
    # Cells on the same data follow each other, so that it is drawn once.
    yield from sorted(
        specs, key=lambda spec: (KINDS.index(spec[2]["kind"]), spec[2]["d"], spec[2]["n"], spec[1])
    )
    yield from grid(cfg, ["hcp", "pot_bsp"], work="matrix")
    yield from grid(cfg, PENALTIES, work="penalty")
    if cfg.start_up and "hcp" in cfg.methods:
        yield "hcp", 0, {"work": "start_up"}


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    works = {"pair": _pair, "matrix": _matrix, "penalty": _penalty, "start_up": _start_up}
    return works[cell["work"]](cell, cfg)


@lru_cache(maxsize=1)
def _samples(seed: int, trial: int, kind: str, n: int, d: int) -> list[np.ndarray]:
    rng = trial_rng(seed, trial, kind, n, d)
    if kind == "pixels":
        return [pixels(rng, n, d, photo) for photo in (0, 1)]
    return [
        clusters(rng, n, d, 20, 0.02) if kind == "clustered" else rng.standard_normal((n, d))
        for _ in "xy"
    ]


def _pair(cell: Cell, cfg: DictConfig) -> Output:
    with off_the_clock():
        x, y = _samples(cfg.seed, cell.trial, cell["kind"], cell["n"], cell["d"])
    warm_up_method(cell, x, y)
    call = partial(cell.method, x, y, seed=cell.seed, n_jobs=cell["cores"])
    with threadpool_limits(cell["cores"]):
        (distance, seconds), megabytes = with_peak_memory(lambda: timed(call))
        if seconds < 30 * cfg.repeat_seconds:  # A short call is timed again, on memory in use.
            seconds = timed(call, cfg.repeat_seconds)[1]
    yield measured("distance", distance)
    yield measured("seconds", seconds)
    if megabytes is not None:
        yield measured("megabytes", round(megabytes, 2))


def _matrix(cell: Cell, cfg: DictConfig) -> Output:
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


def _penalty(cell: Cell, cfg: DictConfig) -> Output:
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


def _start_up(cell: Cell, cfg: DictConfig) -> Output:
    with off_the_clock(), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "hcp_core")
        shutil.copytree(
            Path(hcp_core.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
        )
        # A file in its place keeps even the superuser from making the cache folder.
        for package in (copy, copy / "_compiled"):
            (package / "__pycache__").touch()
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

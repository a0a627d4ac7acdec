"""Time and memory of HCP beside other packages' routines, against this suite's own targets.

There are four kinds of work: one distance between a pair of samples, a matrix of distances, an
autoencoder's penalty with its gradient, and the start of a new process.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

import hcp_core
from tasks.datasets.synthetic import clusters, pixels
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured, trial_rng
from tasks.harness.claims import TARGET, Finding, claim, each
from tasks.harness.config import as_list, check_choices
from tasks.harness.figures import figure, label, method_lines
from tasks.harness.memory import with_peak_memory
from tasks.harness.results import Run
from tasks.harness.tables import by_method, entry, stacked, write_table
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock

TITLE = "Speed and memory"
METRIC = "seconds"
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


def report(run: Run) -> None:
    cores = run.config["threads"]
    _pair_tables(run, cores)
    _other_work_table(run)
    _figures(run, cores)
    _claims(run, cores)


def _pair_tables(run: Run, cores: int) -> None:
    kinds, dims = run.levels("kind"), run.levels("d")
    for count in sorted(run.levels("cores"), reverse=True):
        threads = f"{count:g} thread" + "s" * (count != 1)
        tables = {
            f"{kind}, d = {d:g}": by_method(
                run, "seconds", "n", spread=False, kind=kind, d=d, cores=count
            )
            for kind in kinds
            for d in dims
        }
        if count == cores and "gaussian, d = 3" in tables:
            write_table(
                run,
                "summary",
                f"Seconds for one distance on Gaussian data at d = 3, {threads}",
                tables["gaussian, d = 3"],
            )
        write_table(
            run,
            f"seconds_{count:g}",
            f"Seconds for one distance, {threads}",
            stacked("data", tables),
        )


def _figures(run: Run, cores: int) -> None:
    kinds, dims = run.levels("kind"), run.levels("d")
    for name, metric, count in (
        ("seconds", "seconds", cores),
        ("seconds_one_thread", "seconds", 1),
        ("memory", "megabytes", cores),
    ):
        title = (
            "Time of one distance" if metric == "seconds" else "Peak memory beyond the input"
        ) + f"; threads: {count}"
        with figure(run, name, title, len(kinds), len(dims), (2.9, 2.3), dpi=90) as axes:
            for (row, column), ax in np.ndenumerate(axes[: len(kinds), : len(dims)]):
                method_lines(ax, run, metric, "n", kind=kinds[row], d=dims[column], cores=count)
                label(
                    ax, "points per sample, n", metric, f"{kinds[row]}, d = {dims[column]:g}", "xy"
                )


def _other_work_table(run: Run) -> None:
    others = run.rows(work=["matrix", "penalty", "start_up"])
    keys = others[["work", "method", "metric"]].drop_duplicates().to_numpy()
    rows = [
        [work, run.label(method), metric, entry(run, metric, work=work, method=method)]
        for work, method, metric in keys
    ]
    write_table(
        run,
        "other_work",
        "The pairwise matrix, an autoencoder's penalty, and start-up",
        pd.DataFrame(rows, columns=["work", "method", "metric", "value"]),
    )


def _claims(run: Run, cores: int) -> None:
    def pair(metric: str, method: str, n: int, d: int = 3) -> float:
        return run.mean(metric, method=method, n=n, d=d, kind="gaussian", cores=cores)

    def faster(method: str, n: int, d: int, factor: int) -> Finding:
        ours, theirs = pair("seconds", method, n, d), pair("seconds", "pot_bsp", n, d)
        return f"{theirs / ours:.1f}× ({1000 * ours:.3g} ms against {1000 * theirs:.4g} ms)", [
            theirs / ours >= factor
        ]

    def matrix(method: str) -> Finding:
        ours = run.mean("seconds", work="matrix", method="hcp")
        loop = run.mean("extrapolated_seconds", method=method)
        return f"{loop / ours:.0f}× ({ours:.3g} s against {loop:.3g} s, extrapolated)", [
            loop / ours >= 1000
        ]

    def both_curves(ratio: Callable[[str], float], most: float) -> Finding:
        return each(
            {run.label(m): ratio(m) for m in ("hcp", "hcp_grid")},
            lambda value: value <= most,
            "{:.2f}×",
        )

    def start_up(metrics: dict[str, str], most: float) -> Finding:
        return each(
            {name: run.mean(metric, work="start_up") for name, metric in metrics.items()},
            lambda s: s <= most,
            "{:.2f} s",
        )

    def penalty() -> Finding:
        ours, theirs = (run.mean("seconds", work="penalty", method=method) for method in PENALTIES)
        return f"{ours / theirs:.2f}× ({1000 * ours:.2f} ms against {1000 * theirs:.2f} ms)", [
            ours <= 2 * theirs
        ]

    for method, n, d, factor in (
        ("hcp", 10**6, 3, 8),
        ("hcp_grid", 10**6, 3, 20),
        ("hcp", 1000, 2, 3),
    ):
        statement = f"{run.label(method)} is faster than one BSP-OT plan at n = {n:,}, d = {d}."
        claim(run, TARGET, statement, f"at least {factor}×", partial(faster, method, n, d, factor))
    for method, name in (("pot_bsp", "BSP-OT"), ("hcp", "hcp")):
        claim(
            run,
            TARGET,
            f"pairwise is faster than a loop of {name} over the pairs.",
            "at least 1000×",
            partial(matrix, method),
        )
    claim(
        run,
        TARGET,
        "Time grows little faster than n from 10⁶ to 10⁷ points.",
        "at most 14×",
        lambda: both_curves(lambda m: pair("seconds", m, 10**7) / pair("seconds", m, 10**6), 14),
    )
    claim(
        run,
        TARGET,
        "Extra memory at 10⁷ × 3 is modest.",
        "at most 2× the two samples' 480 MB",
        lambda: both_curves(lambda m: pair("megabytes", m, 10**7) / 480, 2),
    )
    claim(
        run,
        TARGET,
        "A new process imports and answers quickly once compiled.",
        "at most 1.5 s",
        partial(start_up, {"process": "seconds"}, 1.5),
    )
    compiling = {
        "both curves, weights and pairwise": "compile_seconds",
        "refinement, when first used": "refine_compile_seconds",
    }
    claim(
        run,
        TARGET,
        "Compiling is quick, also from a read-only install.",
        "at most 30 s",
        partial(start_up, compiling, 30),
    )
    claim(run, TARGET, "The IPRHCP penalty costs little more than SWAE's.", "at most 2×", penalty)

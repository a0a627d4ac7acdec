"""Figure 1: distances between two Gaussian mixtures as one cluster moves.

The source has ten equal clusters on the unit circle. The target has nine on the circle and one at
(0, α). Every method measures the same pair at each α, and is timed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid
from tasks.harness.claims import Finding, claim, each
from tasks.harness.figures import cloud, figure, label, label_plane, method_lines
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, stacked, write_table
from tasks.harness.timing import distance_and_time

TITLE = "Gaussian mixtures"
METRIC = "distance"
SLICED = ("sw", "max_sw", "gsw")


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n, alpha=cfg.alpha)


def ring(count: int) -> np.ndarray:
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    n, rng = cell["n"], cell.data_rng(cell["n"])
    centres = ring(10), np.vstack([ring(9), [0, cell["alpha"]]])
    x, y = (
        own[np.arange(n) % 10] + cfg.cluster_std * rng.standard_normal((n, 2)) for own in centres
    )
    yield from distance_and_time(cell, x, y)
    if cell.trial == 0:
        yield Kept(f"samples/{n}/{cell['alpha']:g}", np.array([x[:1000], y[:1000]], np.float16))


def report(run: Run) -> None:
    _tables(run)
    _figure(run)
    _claims(run)


def _tables(run: Run) -> None:
    for metric in ("distance", "seconds"):
        table = stacked("n", {n: by_method(run, metric, "alpha", n=n) for n in run.levels("n")})
        write_table(run, metric, f"Mean {metric} ± standard deviation over trials", table)


def _figure(run: Run) -> None:
    sizes, first = run.levels("n"), min(run.levels("alpha"))
    title = "Ten clusters on a circle, against nine and one at (0, α)"
    with figure(run, "mixture", title, len(sizes), 3) as axes:
        for (samples, distances, times), n in zip(axes, sizes, strict=True):
            for side, points in enumerate(run.arrays.get(f"samples/{n}/{first:g}", [])):
                cloud(samples, points, bool(side), ("source", "target")[side])
            label_plane(samples, f"The samples at α = {first:g}, n = {n}")
            method_lines(distances, run, "distance", "alpha", n=n)
            label(distances, "offset α", "distance", "Distance")
            method_lines(times, run, "seconds", "alpha", n=n)
            label(times, "offset α", "seconds", "Time", "y")


def _claims(run: Run) -> None:
    def curve(method: str) -> pd.Series:
        return run.curve("distance", "alpha", method=method, n=max(run.levels("n")))

    def trend(methods: tuple[str, ...], sign: int) -> Finding:
        if len(curve("w")) < 3:
            raise Missing("a trend needs three values of alpha")
        return each(
            {run.label(m): curve(m).corr(curve("w")) for m in methods},
            lambda r: sign * r > 0.5,
            "r = {:+.2f}",
        )

    def close(method: str) -> Finding:
        return each(
            {"mean ratio to W": (curve(method) / curve("w")).mean()}, lambda ratio: ratio < 1.25
        )

    def fastest() -> Finding:
        ours = run.mean("seconds", method="hcp")
        return each(
            {
                run.label(m): run.mean("seconds", method=m) / ours
                for m in ("w", "sinkhorn", *SLICED)
            },
            lambda r: r > 1,
            "{:.0f}×",
        )

    for method in ("hcp", "hcp_grid"):
        claim(
            run,
            "Figure 1",
            f"{run.label(method)} moves with W as α grows.",
            "correlation over α above 0.5",
            partial(trend, (method,), 1),
        )
        claim(
            run,
            "Figure 1",
            f"{run.label(method)} is close to W.",
            "within 25%",
            partial(close, method),
        )
    claim(
        run,
        "Figure 1",
        "The sliced distances move against W.",
        "correlation over α below −0.5",
        partial(trend, SLICED, -1),
    )
    claim(
        run,
        "Figure 1",
        "HCP takes the least time.",
        "each rival's time over HCP's is above 1",
        fastest,
    )

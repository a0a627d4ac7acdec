"""Figure 5: PRHCP against the subspace's dimension q, for samples that differ in q* coordinates.

The source is uniform in [−1, 1]ᵈ. The target is the same points with their first q* coordinates
moved outward by 2, so the true W is 2√q*. PRHCP searches a subspace of each dimension q.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import Finding, claim, each
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.figures import REFERENCE, figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, stacked, write_table
from tasks.harness.timing import distance_only

TITLE = "The subspace's dimension"
METRIC = "distance"
TABLED = [1, 2, 4, 7, 10, 20, 30]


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


def report(run: Run) -> None:
    _tables(run)
    _figure(run)
    _claims(run)


def _tables(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")
    shown = [q for q in run.levels("q") if q in TABLED or len(run.levels("q")) < 10]
    tables = {
        f"{describe(size)}, q* = {star} (W = {2 * star**0.5:.2f})": by_method(
            run, "distance", "q", q=shown, q_star=star, **size
        )
        for size in sizes
        for star in stars
    }
    write_table(
        run,
        "distance",
        "Mean distance ± standard deviation over trials",
        stacked("setting", tables),
    )


def _figure(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")
    title = "Uniform points, and the same points pushed apart in q* coordinates"
    with figure(run, "subspace_dimension", title, len(sizes), len(stars), (2.9, 2.8)) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            method_lines(ax, run, "distance", "q", q_star=stars[column], **sizes[row])
            ax.axhline(2 * stars[column] ** 0.5, label="true W = 2√q*", **REFERENCE)
            label(
                ax,
                "subspace dimension, q",
                "distance",
                f"q* = {stars[column]}, {describe(sizes[row])}",
            )


def _claims(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")

    def curves(method: str) -> dict[int, pd.Series]:
        return {
            star: run.curve("distance", "q", method=method, q_star=star, **sizes[-1])
            for star in stars
        }

    def rises(method: str) -> Finding:
        below = {
            f"q* = {star}": curve.loc[:star].diff().dropna()
            for star, curve in curves(method).items()
        }
        return each(
            {name: steps.min() for name, steps in below.items() if len(steps)},
            lambda step: step > 0,
            "{:+.2f}",
        )

    def stable(method: str) -> Finding:
        above = {f"q* = {star}": curve.loc[star:] for star, curve in curves(method).items()}
        return each(
            {name: 100 * (c.max() / c.min() - 1) for name, c in above.items() if len(c) > 1},
            lambda gap: gap < 5,
            "{:.1f}%",
        )

    for method in ("prhcp", "prhcp_grid"):
        claim(
            run,
            "Figure 5",
            f"{run.label(method)} rises while q < q*.",
            "the smallest step up to q* is positive",
            partial(rises, method),
        )
        claim(
            run,
            "Figure 5",
            f"{run.label(method)} is stable for q ≥ q*.",
            "the means differ by under 5%",
            partial(stable, method),
        )

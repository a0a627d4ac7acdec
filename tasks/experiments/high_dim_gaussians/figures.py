"""Figure 6a: the tables and figures."""

from typing import Any

import numpy as np

from tasks.experiments.high_dim_gaussians.protocol import SETTINGS, true_distance
from tasks.harness.figures import REFERENCE, figure, label, line, method_style
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, write_table

FULL_SPACE = ("w", "sinkhorn", "tsw", "hcp", "hcp_grid")


def draw(run: Run) -> None:
    sizes = run.settings("n", "d")
    for number, size in enumerate(sizes):
        suffix = f"_{number}" if number else ""
        _tables(run, size, suffix)
        _figure(run, size, suffix)


def _tables(run: Run, size: dict[str, Any], suffix: str) -> None:
    for setting, words in SETTINGS.items():
        table = by_method(run, "distance", "theta", setting=setting, **size)
        truth = [true_distance(setting, theta) for theta in run.levels("theta", setting=setting)]
        table.loc[len(table)] = ["true W", *(f"{value:.3g}" for value in truth)]
        caption = f"Mean distance ± standard deviation: {words}, {describe(size)}"
        write_table(run, f"{setting}{suffix}", caption, table)


def _figure(run: Run, size: dict[str, Any], suffix: str) -> None:
    title = f"Gaussians that differ in two coordinates, {describe(size)}; B = [[0, 1], [1, 0]]"
    with figure(run, f"gaussians{suffix}", title, 2, 3) as axes:
        for (full, projected), (setting, words) in zip(axes.T, SETTINGS.items(), strict=True):
            for method in run.methods:
                ax, look = full if method in FULL_SPACE else projected, method_style(run, method)
                line(ax, run, "distance", "theta", look, method=method, setting=setting, **size)
            measured_at = run.levels("theta", setting=setting)
            thetas = np.linspace(min(measured_at), max(measured_at), 81)
            truth = [true_distance(setting, theta) for theta in thetas]
            for ax, kind in ((full, "In the full space"), (projected, "By projections or kernels")):
                ax.plot(thetas, truth, label="true W", **REFERENCE)
                label(ax, "θ", "distance", f"{kind}:\n{words}")

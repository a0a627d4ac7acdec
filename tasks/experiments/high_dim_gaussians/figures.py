"""Figure 6a: the tables and figures."""

from typing import Any

import numpy as np

from tasks.experiments.high_dim_gaussians.claims import PUBLISHED, at_scale, correlation_table
from tasks.experiments.high_dim_gaussians.protocol import SCALES, SETTINGS, true_distance
from tasks.harness.figures import (
    PUBLISHED_MARK,
    REFERENCE,
    addition_panels,
    figure,
    label,
    main_panels,
    mean_lines,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, write_table

PAPER_GROUPS = {
    "In the best subspace": ["prhcp", "prw", "max_sw"],
    "By random projections or a kernel": ["iprhcp", "sw", "gsw3", "mmd"],
    "In the full space": ["hcp", "w", "sinkhorn", "tsw"],
}
NOTEBOOK_WORDS = {
    "variance": "covariance θ²I against 9I",
    "correlation": "covariance 9I + 9θB against 9I",
}


def draw(run: Run) -> None:
    scales = [scale for scale in SCALES if scale in (run.levels("scale") or ["text"])]
    paper = [method for group in PAPER_GROUPS.values() for method in group]
    others = addition_panels(run, paper)
    caption = (
        "At the notebook's scale and for each thing that θ changes: the correlation of the mean "
        "distance with the true W, and its growth from the smallest true W to the largest"
    )
    write_table(run, "correlation_with_w", caption, correlation_table(run))
    for number, size in enumerate(run.settings("n", "d")):
        suffix = f"_{number}" if number else ""
        for scale in scales:
            own_suffix = suffix if scale == scales[0] else f"_{scale}{suffix}"
            _tables(run, size, scale, own_suffix)
            _figure(run, f"gaussians{own_suffix}", size, scale, main_panels(run, PAPER_GROUPS))
        if others:
            _figure(run, f"gaussians_additions{suffix}", size, scales[0], others)


def _words(setting: str, scale: str) -> str:
    return (SETTINGS | NOTEBOOK_WORDS if scale == "notebook" else SETTINGS)[setting]


def _tables(run: Run, size: dict[str, Any], scale: str, suffix: str) -> None:
    for setting in SETTINGS:
        where = at_scale(run, setting, scale) | size
        table = by_method(run, "distance", "theta", **where)
        truth = [true_distance(setting, theta, scale) for theta in run.levels("theta", **where)]
        table.loc[len(table)] = ["true W", *(f"{value:.3g}" for value in truth)]
        caption = f"Mean distance: {_words(setting, scale)}, {describe(size)}"
        write_table(run, f"{setting}{suffix}", caption, table)


def _figure(
    run: Run, name: str, size: dict[str, Any], scale: str, groups: dict[str, list[str]]
) -> None:
    title = (
        f"Gaussians that differ in two coordinates, at the {scale}'s scale; {describe(size)}, "
        "B = [[0, 1], [1, 0]]"
    )
    with figure(run, name, title, len(groups), len(SETTINGS), (3.4, 2.5), dpi=100) as axes:
        for row, (kind, methods) in zip(axes, groups.items(), strict=True):
            for ax, setting in zip(row, SETTINGS, strict=True):
                where = at_scale(run, setting, scale) | size
                mean_lines(ax, run, methods, "distance", "theta", **where)
                measured_at = run.levels("theta", **where)
                thetas = np.linspace(min(measured_at), max(measured_at), 81)
                truth = [true_distance(setting, theta, scale) for theta in thetas]
                ax.plot(thetas, truth, label="true W", **REFERENCE)
                if scale == "notebook" and "prhcp" in methods:
                    look = PUBLISHED_MARK | {"label": "PRHCP, published"}
                    ax.plot(list(PUBLISHED[setting]), list(PUBLISHED[setting].values()), **look)
                label(ax, "θ", "distance", (f"{kind}:\n" if kind else "") + _words(setting, scale))

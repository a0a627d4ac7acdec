"""The theorems: the tables and figures."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.theory.claims import RATES, fitted_slope, order_bound, rate
from tasks.experiments.theory.protocol import HILBERT, THETAS
from tasks.harness.figures import (
    REFERENCE,
    figure,
    label,
    mean_lines,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import estimate, write_table

PANELS = {
    "uniform": "two samples of a cube",
    "separated": "two samples of two squares",
    "discrete": "ten atoms and their sample",
    "projected": "IPRHCP of two samples of a cube",
}


def draw(run: Run) -> None:
    _rates_table(run)
    _rates_figure(run)
    _order_figure(run)
    _example_figure(run)


def _rates_table(run: Run) -> None:
    cases = [
        (part, method, int(d))
        for part in RATES
        for d in run.levels("d", part=part)
        for method in run.levels("method", part=part)
    ]
    rows = [
        [
            *RATES[part],
            run.label(m),
            d,
            estimate(partial(fitted_slope, run, part, m, d), ".3f"),
            f"{rate(part, m, d):.3f}",
        ]
        for part, m, d in cases
    ]
    columns = ["source", "what converges", "method", "d", "slope, 95% interval", "bound"]
    write_table(
        run,
        "rates",
        "Log-log slopes in n. The proofs cover the grid curves only",
        pd.DataFrame(rows, columns=columns),
    )


def _bound(ax: Any, means: pd.Series, shape: np.ndarray) -> None:
    """A bound's constant is open, so its shape is drawn with one that clears the points."""
    constant = 1.15 * (means / shape).max()
    ax.plot(means.index, constant * shape, label="the bound's shape", **REFERENCE)


def _rates_figure(run: Run) -> None:
    panels = [(part, int(d)) for part in RATES for d in run.levels("d", part=part)]
    title = "Convergence in n. The bounds are for the grid curve, and fix a slope but no constant"
    with figure(run, "theory", title, -(-len(panels) // 4), 4, (3.1, 2.9), dpi=95) as axes:
        for ax, (part, d) in zip(axes.flat, panels, strict=False):
            mean_lines(ax, run, run.methods, "distance", "n", part=part, d=d)
            with suppress(Missing):
                rows = run.values("distance", part=part, d=d)
                highest = rows.pivot_table(index="n", columns="method", values="value").max(axis=1)
                _bound(ax, highest, highest.index.to_numpy(float) ** rate(part, "hcp_grid", d))
            label(ax, "points, n", "distance", f"{RATES[part][0]}, d = {d}:\n{PANELS[part]}", "xy")
        for unused in axes.flat[len(panels) :]:
            unused.set_axis_off()


def _order_figure(run: Run) -> None:
    if not (dims := run.levels("d", part="order", status="ok")):
        return
    title = "Theorem 8: a cube against its sample on the grid of order k"
    with figure(run, "order", title, 1, len(dims), (3.1, 2.9)) as axes:
        for ax, d in zip(axes.flat, dims, strict=True):
            mean_lines(ax, run, ["hcp_grid"], "distance", "k", part="order", d=d)
            means = run.curve("distance", "k", part="order", d=d)
            _bound(ax, means, order_bound(max(run.levels("n")), d, means.index.to_numpy(float)))
            label(ax, "grid order, k", "distance", f"d = {d:g}")
            ax.set_ylim(bottom=0)


def _example_figure(run: Run) -> None:
    with figure(run, "example", "Example 1: two of four points move by 2θ") as axes:
        ax, thetas = axes[0, 0], np.array(THETAS)
        mean_lines(ax, run, HILBERT, "example_1", "theta")
        ax.plot(thetas, np.sqrt(2 * thetas**2 + 1 / 8), label="the paper's value", **REFERENCE)
        ax.plot(thetas, 2**0.5 * thetas, color="0.6", linewidth=5, alpha=0.5, label="W", zorder=0)
        label(ax, "θ", "distance")

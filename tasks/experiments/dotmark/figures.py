"""DOTmark: the tables and figures."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.dotmark.claims import first_pairs
from tasks.harness.bounds import CERTIFIED
from tasks.harness.cells import OK
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import entry, write_table

SMALLEST_ERROR = 1e-7  # Exact answers are drawn here.


def draw(run: Run) -> None:
    _times(run)
    _frontier(run)


def errors(run: Run, method: str, side: int, effort: int) -> pd.Series:
    """By class, the excess over the published optimum, or else over the best lower bound."""
    where = {"side": side, "trial": 0, "status": OK}
    lower = run.rows(metric="lower", method=CERTIFIED, **where).groupby("images")["value"].max()
    published = run.rows(metric="excess", method=method, effort=effort, **where)
    over_lower = first_pairs(run, "distance", method, side, effort=effort) / lower - 1
    return published.set_index("images")["value"].reindex(over_lower.index).fillna(over_lower)


def _times(run: Run) -> None:
    rows = []
    for images in run.levels("images"):
        row = {"class": images}
        for side in run.levels("side"):
            where = {"images": images, "side": side, "trial": 0}
            if "w_dense" in run.levels("method", **where):
                row[f"{side}², POT"] = entry(run, "seconds", ".2g", method="w_dense", **where)
            digits = run.levels("effort", method=CERTIFIED, **where)
            for effort in digits if side > 128 else digits[-1:]:
                ours: dict[str, Any] = where | {"method": CERTIFIED, "effort": effort}
                stopped = (run.rows(metric="converged", **ours)["value"] == 0).any()
                text = entry(run, "seconds", ".3g", **ours) + (" (stopped)" if stopped else "")
                row[f"{side}², tol 1e-{effort}"] = text
            for method in (name for name in run.chosen if name not in ("w_dense", CERTIFIED)):
                if efforts := run.levels("effort", method=method, **where):
                    text = entry(run, "seconds", method=method, effort=max(efforts), **where)
                    row[f"{side}², {run.label(method)}"] = text
        rows.append(row)
    caption = (
        f"Time of POT and of our bounds, by image size and tolerance, {thread_limit(run)}. "
        "Each is a single trial, on the class's first pair of images"
    )
    write_table(run, "seconds", caption, pd.DataFrame(rows))


def _frontier(run: Run) -> None:
    sides = run.levels("side")
    title = (
        "Error against time as rounds or digits grow: medians over the classes, and their range.\n"
        f"Exact answers are drawn at {SMALLEST_ERROR:g}; {thread_limit(run)}"
    )
    with figure(run, "frontier", title, -(-len(sides) // 2), min(len(sides), 2)) as axes:
        for ax, side in zip(axes.flat, sides, strict=False):
            for method in run.methods:
                points = []
                for effort in run.levels("effort", method=method, side=side):
                    with suppress(Missing):
                        error = errors(run, method, side, effort).clip(lower=SMALLEST_ERROR)
                        seconds = first_pairs(run, "seconds", method, side, effort=effort)
                        points.append([seconds.median(), error.median(), error.min(), error.max()])
                if points := [point for point in points if np.isfinite(point).all()]:
                    times, middle, low, high = np.array(points).T
                    style = method_style(run, method)
                    ax.plot(times, middle, **style)
                    ax.vlines(times, low, high, color=style["color"], alpha=0.3, linewidth=1)
            label(ax, "seconds", "distance / W − 1", f"{side} × {side} pixels", "xy")
        for ax in axes.flat[len(sides) :]:
            ax.set_axis_off()

"""Shapes in any pose: the tables and figures."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tasks.experiments.alignment.claims import LEVEL, against_peer
from tasks.experiments.alignment.protocol import PEER
from tasks.harness.claims import span, thread_limit
from tasks.harness.figures import figure, label, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import duration, entry, ranked_entries, write_table

POSES = {"aligned": "aligned", "random": "in random poses"}


def draw(run: Run) -> None:
    for part in (_matching_figure, _accuracy, _copies, _race):
        with suppress(Missing):
            part(run)


def _accuracy(run: Run) -> None:
    settings = run.values("accuracy")[["method", "n"]].drop_duplicates()
    rows = [
        {"method": run.label(method), "n": int(n)}
        | {
            f"% right, {POSES[pose]}": ranked_entries(
                run, "accuracy", "highest", ".1f", n=n, pose=pose
            ).get(method, "")
            for pose in run.levels("pose", metric="accuracy")
        }
        | {"time a pair": duration(run.mean("seconds", method=method, n=n), form=".2g")}
        for method, n in settings.itertuples(index=False)
    ]
    caption = f"Nearest-neighbour classification of clouds of n points, {thread_limit(run)}"
    write_table(run, "accuracy", caption, pd.DataFrame(rows))


def _copies(run: Run) -> None:
    rows = [
        {
            "method": run.label(method),
            "% matched to their own copy": entry(run, "true_partners", ".1f", method=method),
        }
        for method in run.levels("method", metric="true_partners")
    ]
    caption = (
        f"A shape of {run.config['pair_points']:,} points against its shuffled and turned copy"
    )
    write_table(run, "copies", caption, pd.DataFrame(rows))


def _race(run: Run) -> None:
    methods = [method for method in run.levels("method", metric="cost") if method != PEER]
    ratios = {method: against_peer(run, method) for method in methods}
    if not ratios:
        return
    rows = [
        {
            "method": run.label(method),
            "time": span(run.values("seconds", part="race", method=method)["value"], ".2g") + " s",
        }
        for method in (*methods, PEER)
    ]
    for row, pairs in zip(rows, ratios.values(), strict=False):
        row["times as fast as POT"] = span(pairs["speed_up"], ".2g")
        row["cost over POT's"] = span(pairs["cost"])
        row["at most 1% above"] = f"{(pairs['cost'] <= LEVEL).sum()} of {len(pairs)}"
    title = f"Pairs of shapes of {run.config['pair_points']:,} points, {thread_limit(run)}"
    write_table(run, "race", title, pd.DataFrame(rows).fillna(""))
    with figure(run, "race", title, panel=(6.0, 3.6)) as axes:
        ax, peer = axes[0, 0], method_style(run, PEER)
        ax.axhline(1, color=peer["color"], label=peer["label"])
        for method, pairs in ratios.items():
            ax.plot(
                pairs["speed_up"], pairs["cost"], **method_style(run, method) | {"linestyle": ""}
            )
        label(ax, "times as fast as POT", "cost over POT's (lower is better)", log="x")


def _matching_figure(run: Run) -> None:
    methods = [method for method in run.methods if f"partners/{method}" in run.arrays]
    if not methods:
        return
    source = run.arrays["source"].astype(float)
    panels = {"a generated chair, coloured by height": source}
    panels |= {run.label(method): run.arrays[f"partners/{method}"] for method in methods}
    title = "A turned copy, with each point in the colour of the point that it is matched to"
    with figure(run, "matching", title, 1, len(panels), (3.2, 3.4), leading=True) as axes:
        for ax, (name, points) in zip(axes.flat, panels.items(), strict=True):
            across, up, depth = _seen(points.astype(float), is_copy=points is not source).T
            order = np.argsort(depth)
            look = {"s": 6, "linewidths": 0, "cmap": "viridis", "rasterized": True}
            ax.scatter(across[order], up[order], c=source[order, 2], **look)
            ax.set(xlim=(-1, 1), ylim=(-1, 1), aspect="equal")
            label(ax, "across", "up", name)


def _seen(points: np.ndarray, is_copy: bool) -> np.ndarray:
    """Across, up and toward the eye: the shape from its front and side, and the copy as it lies."""
    if is_copy:
        return points
    return points @ np.array([[0.8, 0.18, -0.57], [0.6, -0.24, 0.76], [0.0, 0.95, 0.3]])

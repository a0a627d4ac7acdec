"""Outliers: the tables and figures."""

from typing import Any

from tasks.datasets.pairs import PAIRS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, line, method_lines, method_style
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    if run.levels("clutter"):
        caption = "Accuracy in per cent, by the share of clutter in the test clouds"
        table = by_method(run, "accuracy", "clutter", ".1f", best="highest", work="accuracy")
        write_table(run, "accuracy", caption, table)
        with figure(run, "accuracy", "Nearest-neighbour accuracy on cluttered test clouds") as axes:
            method_lines(axes[0, 0], run, "accuracy", "clutter")
            label(axes[0, 0], "share of clutter in a test cloud", "accuracy (%)")
    if run.levels("pair"):
        tables = {
            PAIRS[pair]: by_method(run, "seconds", "n", ".2g", False, "lowest", pair=pair)
            for pair in run.levels("pair")
        }
        write_table(run, "seconds", f"Time, {thread_limit(run)}", stacked("pair", tables))
    if run.levels("share"):
        _distances(run)


def _lines(ax: Any, run: Run, by: str, **where: Any) -> None:
    for method in run.methods:
        # HCP runs along W, which must not hide it.
        look = {"markersize": 9, "fillstyle": "none", "zorder": 1} if method == "w" else {}
        line(ax, run, "distance", by, method_style(run, method) | look, method=method, **where)


def _distances(run: Run) -> None:
    n = int(max(run.levels("n", work="distance")))
    share, reach = (sorted(run.levels(name)) for name in ("share", "reach"))
    share, reach = share[len(share) // 2], reach[len(reach) // 2]
    title = f"Two Gaussians one unit apart, with outliers in the first; n = {n}"
    origin = f"{run.info['profile']} profile, synthetic data"
    with figure(run, "distance", title, 1, 2, origin=origin) as ((by_share, by_reach),):
        _lines(by_share, run, "share", n=n, reach=reach)
        label(by_share, "share of outliers", "distance", f"at a range of {reach:g}", "y")
        _lines(by_reach, run, "reach", n=n, share=share)
        label(by_reach, "range of the outliers", "distance", f"for a share of {share:g}", "xy")

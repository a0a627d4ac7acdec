"""Outliers: the tables and figures."""

from tasks.datasets.pairs import PAIRS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    if run.levels("clutter"):
        caption = "Accuracy in per cent, by the share of clutter in the test clouds"
        table = by_method(run, "accuracy", "clutter", ".1f", work="accuracy")
        write_table(run, "accuracy", caption, table)
        with figure(run, "accuracy", "Nearest-neighbour accuracy on cluttered test clouds") as axes:
            method_lines(axes[0, 0], run, "accuracy", "clutter")
            label(axes[0, 0], "share of clutter in a test cloud", "accuracy (%)")
    if run.levels("pair"):
        tables = {
            PAIRS[pair]: by_method(run, "seconds", "n", ".2g", False, pair=pair)
            for pair in run.levels("pair")
        }
        write_table(run, "seconds", f"Time, {thread_limit(run)}", stacked("pair", tables))
    if run.levels("share"):
        _distances(run)


def _distances(run: Run) -> None:
    n = int(max(run.levels("n", work="distance")))
    share, reach = (sorted(run.levels(name)) for name in ("share", "reach"))
    share, reach = share[len(share) // 2], reach[len(reach) // 2]
    title = f"Two Gaussians one unit apart, with outliers in the first; n = {n}"
    with figure(run, "distance", title, 1, 2) as ((by_share, by_reach),):
        method_lines(by_share, run, "distance", "share", n=n, reach=reach)
        label(by_share, "share of outliers", "distance", f"at a range of {reach:g}", "y")
        method_lines(by_reach, run, "distance", "reach", n=n, share=share)
        label(by_reach, "range of the outliers", "distance", f"for a share of {share:g}", "xy")

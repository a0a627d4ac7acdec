"""Figure 1: the tables and figures."""

from tasks.harness._statistics import Best
from tasks.harness.claims import thread_limit
from tasks.harness.figures import (
    MOST_LINES,
    additions,
    cloud,
    figure,
    label,
    label_plane,
    main_methods,
    mean_lines,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table

PAPER_METHODS = ["w", "sinkhorn", "hcp", "sw", "max_sw", "gsw_sum"]


def draw(run: Run) -> None:
    _tables(run)
    _figure(run)
    _additions_figure(run)


def _tables(run: Run) -> None:
    for metric, words in (("distance", "distance"), ("seconds", "time")):
        best: Best | None = "lowest" if metric == "seconds" else None
        table = stacked(
            "n", {n: by_method(run, metric, "alpha", best=best, n=n) for n in run.levels("n")}
        )
        write_table(run, metric, f"Mean {words}", table)


def _figure(run: Run) -> None:
    sizes, first = run.levels("n"), min(run.levels("alpha"))
    methods = main_methods(run, PAPER_METHODS)
    title = "Ten clusters on a circle, against nine and one at (0, α)"
    with figure(run, "mixture", title, len(sizes), 3) as axes:
        for (samples, distances, times), n in zip(axes, sizes, strict=True):
            for side, points in enumerate(run.arrays.get(f"samples/{n}/{first:g}", [])):
                cloud(samples, points, bool(side), ("source", "target")[side])
            label_plane(samples, f"The samples at α = {first:g}, n = {n}")
            mean_lines(distances, run, methods, "distance", "alpha", n=n)
            label(distances, "offset α", "distance", "Distance")
            mean_lines(times, run, methods, "seconds", "alpha", n=n)
            label(times, "offset α", "median seconds", f"Time, {thread_limit(run)}", "y")


def _additions_figure(run: Run) -> None:
    if not (groups := additions(run, PAPER_METHODS, MOST_LINES - 2)):
        return
    n = max(run.levels("n"))
    with figure(run, "mixture_additions", "Other methods beside W and HCP", 1, len(groups)) as axes:
        for ax, group in zip(axes.flat, groups, strict=True):
            mean_lines(ax, run, ["w", "hcp", *group], "distance", "alpha", n=n)
            label(ax, "offset α", "distance", f"n = {n}")

"""Figure 1: the tables and figures."""

from tasks.harness.figures import cloud, figure, label, label_plane, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    _tables(run)
    _figure(run)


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

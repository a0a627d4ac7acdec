"""Figure 7: the tables and figures."""

from functools import partial

from tasks.experiments.sample_complexity.claims import fitted_slope, proven_rate
from tasks.harness.figures import figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, estimate, stacked, write_table


def draw(run: Run) -> None:
    _tables(run)
    _figure(run)


def _tables(run: Run) -> None:
    tables = {}
    for d in run.levels("d"):
        tables[d] = by_method(run, "distance", "n", spread=False, d=d)
        tables[d]["slope, 95% interval"] = [
            estimate(partial(fitted_slope, run, method, d), ".3f") for method in run.methods
        ]
        tables[d]["theorem's bound"] = [proven_rate(method, d) for method in run.methods]
    caption = (
        "Mean distance, and its log-log slope in n. The theorems assume bounded support, which a "
        "Gaussian lacks"
    )
    write_table(run, "distance", caption, stacked("d", tables))


def _figure(run: Run) -> None:
    dims = run.levels("d")
    title = "Two samples of one standard Gaussian (true distance 0)"
    if 2 in dims:
        title += "\nAt d = 2 the subspace is the whole plane, so HCP's variants lie on HCP"
    with figure(run, "sample_complexity", title, 1, len(dims), (4.4, 3.8)) as axes:
        for ax, d in zip(axes.flat, dims, strict=True):
            method_lines(ax, run, "distance", "n", d=d)
            label(ax, "points per sample, n", "distance", f"d = {d}", "xy")
            ax.set_xticks(run.levels("n"), map(str, run.levels("n")))
            ax.set_xticks([], minor=True)

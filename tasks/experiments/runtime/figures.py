"""Figure 6b: the tables and figures."""

from tasks.harness.figures import figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    _tables(run)
    _figure(run)


def _tables(run: Run) -> None:
    dims = run.levels("d")
    write_table(
        run,
        "seconds",
        "Mean seconds",
        stacked("d", {d: by_method(run, "seconds", "n", spread=False, d=d) for d in dims}),
    )


def _figure(run: Run) -> None:
    dims = run.levels("d")
    title = "Uniform samples of two cubes; a line ends where its method passes the budget"
    with figure(run, "runtime", title, 1, len(dims), (7.5, 4.8)) as axes:
        for ax, d in zip(axes.flat, dims, strict=True):
            method_lines(ax, run, "seconds", "n", d=d)
            label(ax, "points per sample, n", "seconds", f"d = {d}", "xy")

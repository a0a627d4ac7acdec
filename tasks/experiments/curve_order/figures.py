"""Figure 4: the tables and figures."""

from typing import Any

from tasks.experiments.curve_order.protocol import GRIDS
from tasks.harness.config import as_list
from tasks.harness.figures import figure, label, line, method_style, series_style
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    dims, orders = as_list(run.config["d"]), sorted(map(int, run.levels("k")))
    _tables(run, dims, orders)
    _figure(run, dims, orders)


def _without_order(run: Run) -> list[str]:
    return [method for method in run.methods if method not in GRIDS]


def _tables(run: Run, dims: list[int], orders: list[int]) -> None:
    others = _without_order(run)
    for metric in ("distance", "seconds"):
        tables = {
            f"d = {d}, k = {k}": by_method(run, metric, "n", d=d, k=k) for d in dims for k in orders
        }
        tables |= {
            f"d = {d}": by_method(run, metric, "n", d=d, method=others) for d in dims if others
        }
        write_table(
            run,
            metric,
            f"Mean {metric} ± standard deviation over trials",
            stacked("setting", tables),
        )


def _figure(run: Run, dims: list[int], orders: list[int]) -> None:
    smallest = min(run.levels("n"))

    def lines(ax: Any, metric: str, by: str, **where: Any) -> None:
        for number, (method, k) in enumerate(
            (m, k) for m in run.methods if m in GRIDS for k in orders
        ):
            look = series_style(number) | {
                "linestyle": "--",
                "label": f"{run.label(method)}, k = {k}",
            }
            line(ax, run, metric, by, look, method=method, k=k, **where)
        for method in _without_order(run):
            line(ax, run, metric, by, method_style(run, method), method=method, **where)

    title = (
        "Two uniform samples of the unit cube. The grid has 2^k cells a side, and its lines often "
        "coincide; plain HCP has no k"
    )
    with figure(run, "curve_order", title, 2, len(dims) + 1) as axes:
        for row, metric in zip(axes, ("distance", "seconds"), strict=True):
            for ax, d in zip(row, dims, strict=False):
                lines(ax, metric, "n", d=d)
                label(ax, "points per sample, n", metric, f"d = {d}", "xy")
            lines(row[-1], metric, "d", n=smallest)
            label(row[-1], "dimension, d", metric, f"n = {smallest}")

"""Figure 4: the tables and figures."""

from contextlib import suppress
from typing import Any

from tasks.experiments.curve_order.protocol import GRIDS, size_for_large_d
from tasks.harness.config import as_list
from tasks.harness.figures import (
    REFERENCE,
    figure,
    label,
    mean_line,
    mean_lines,
    series_style,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, describe, stacked, write_table


def draw(run: Run) -> None:
    dims, orders = as_list(run.config["d"]), sorted(map(int, run.levels("k")))
    _tables(run, dims, orders)
    _distance_figure(run, dims, orders)
    _time_figure(run, dims, orders)


def _without_order(run: Run) -> list[str]:
    return [method for method in run.methods if method not in GRIDS]


def _tables(run: Run, dims: list[int], orders: list[int]) -> None:
    others = _without_order(run)
    for metric, words in (("distance", "distance"), ("seconds", "time")):
        tables = {
            f"d = {d}, k = {k}": by_method(run, metric, "n", d=d, k=k) for d in dims for k in orders
        }
        tables |= {
            f"d = {d}": by_method(run, metric, "n", d=d, method=others) for d in dims if others
        }
        write_table(
            run,
            metric,
            f"Mean {words}",
            stacked("setting", tables),
        )


def _lines(ax: Any, run: Run, orders: list[int], metric: str, by: str, **where: Any) -> None:
    grids = [(method, k) for method in run.methods if method in GRIDS for k in orders]
    for number, (method, k) in enumerate(grids):
        look = series_style(number) | {"linestyle": "--", "label": f"{run.label(method)}, k = {k}"}
        mean_line(ax, run, metric, by, look, method=method, k=k, **where)
    mean_lines(ax, run, _without_order(run), metric, by, **where)


def _distance_figure(run: Run, dims: list[int], orders: list[int]) -> None:
    title = "Two uniform samples of a cube: the grid's lines coincide while k is large enough for n"
    with figure(run, "curve_order", title, 1, len(dims), (4, 3.2)) as axes:
        for ax, d in zip(axes.flat, dims, strict=True):
            _lines(ax, run, orders, "distance", "n", d=d)
            if max(run.levels("n")) > (largest := max(as_list(run.config["n"]))):
                ax.axvline(largest, label="the paper's largest n", **REFERENCE | {"linewidth": 1})
            label(ax, "points per sample, n", "distance", f"d = {d}", "xy")


def _time_figure(run: Run, dims: list[int], orders: list[int]) -> None:
    sizes = [min(run.levels("n")), *size_for_large_d(as_list(run.config.get("large_n", [])))]
    panels = [("n", "points per sample, n", {"d": d}) for d in dims]
    panels += [("d", "dimension, d", {"n": n}) for n in sizes]
    title = f"Time of one distance against n and d; threads: {run.config['threads']}"
    with figure(run, "time", title, 1, len(panels), (3, 3)) as axes:
        for ax, (by, words, where) in zip(axes.flat, panels, strict=True):
            _lines(ax, run, orders, "seconds", by, **where)
            with suppress(Missing):
                least = run.values("seconds", **where).groupby(by)["value"].min()
                at = least.index.to_numpy(float)[-3:]
                ax.plot(at, 0.6 * least.iloc[-1] * at / at[-1], label="linear growth", **REFERENCE)
            label(ax, words, "median seconds", describe(where), "xy")
            if by == "d":
                ticks = [d for d in run.levels("d", **where) if int(d).bit_count() == 1]
                ax.set_xticks(ticks, map(str, ticks))
                ax.set_xticks([], minor=True)

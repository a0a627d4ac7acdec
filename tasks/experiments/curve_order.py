"""Figure 4: how the grid's order k, the dimension d and the size n bear on distance and time.

Two uniform samples of the unit cube are compared on the grid curve of each order k: over all n in
the dimensions `d`, and at the smallest n in the dimensions `more_d`. Other methods have no k, and
run once at each size.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import Finding, claim, each, log_slope, slopes
from tasks.harness.config import as_list
from tasks.harness.figures import figure, label, line, method_style, series_style
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table
from tasks.harness.timing import distance_and_time

TITLE = "The curve's order"
METRIC = "distance"
GRIDS = ["hcp_grid", "hcp_zorder"]
REPEAT_SECONDS = 0.002  # One call this short would time little but a cold cache.


def cells(cfg: DictConfig) -> Iterator[Spec]:
    others = [method for method in cfg.methods if method not in GRIDS]
    more = [d for d in as_list(cfg.more_d) if d not in as_list(cfg.d)]
    for d, n in ((cfg.d, cfg.n), (more, min(as_list(cfg.n)))):
        yield from grid(cfg, GRIDS, d=d, n=n, k=cfg.k)
        yield from grid(cfg, others, d=d, n=n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).random((2, cell["n"], cell["d"]))
    return distance_and_time(
        cell, x, y, REPEAT_SECONDS, **({"k": cell["k"]} if "k" in cell.setting else {})
    )


def report(run: Run) -> None:
    dims, orders = as_list(run.config["d"]), sorted(map(int, run.levels("k")))
    _tables(run, dims, orders)
    _figure(run, dims, orders)
    _claims(run, dims, orders)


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


def _claims(run: Run, dims: list[int], orders: list[int]) -> None:
    smallest = min(run.levels("n"))

    def insensitive() -> Finding:
        gaps = {}
        for d in dims:
            means = pd.DataFrame(
                {
                    k: run.curve("distance", "n", method="hcp_grid", d=d, k=k)
                    for k in orders
                    if k > 3
                }
            )
            if means.shape[1] > 1:
                gaps[f"d = {d}"] = 100 * (means.max(axis=1) / means.min(axis=1) - 1).max()
        return each(gaps, lambda gap: gap < 5, "{:.2f}%")

    def linear(by: str, settings: dict[str, dict[str, int]]) -> Finding:
        found = {
            name: log_slope(run, "seconds", by, method="hcp_grid", k=orders[-1:], **where)
            for name, where in settings.items()
        }
        return slopes(found, lambda name, slope: slope <= 1.15)

    claim(
        run,
        "Figure 4",
        "The distance hardly depends on k once k > 3.",
        "the means differ by under 5% at every n",
        insensitive,
    )
    at_most_linear = "log-log slope at most 1.15 at the largest k; the cost of a call flattens it"
    claim(
        run,
        "Figure 4",
        "Time grows no faster than linearly in n.",
        at_most_linear,
        lambda: linear("n", {f"d = {d}": {"d": d} for d in dims}),
        "1",
    )
    claim(
        run,
        "Figure 4",
        "Time grows no faster than linearly in d.",
        at_most_linear,
        lambda: linear("d", {f"n = {smallest}": {"n": smallest}}),
        "1",
    )

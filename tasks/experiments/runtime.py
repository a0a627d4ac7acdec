"""Figure 6b: every method's time against the sample size.

A uniform sample of the unit cube is compared with one of the cube shifted by 1 along every axis.
Each method runs at growing n until a cell passes the budget.
"""

from collections.abc import Iterator

import pandas as pd
from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import Finding, claim, each, log_slope, slopes
from tasks.harness.config import as_list
from tasks.harness.figures import figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table
from tasks.harness.timing import distance_and_time

TITLE = "Run time"
METRIC = "seconds"
OURS = ("hcp", "hcp_grid", "iprhcp", "iprhcp_grid", "prhcp", "prhcp_grid")
LARGE = 1000  # Below this, the cost of a call outweighs that of the points.


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, d=cfg.d, n=sorted(as_list(cfg.n)))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).random((2, cell["n"], cell["d"]))
    return distance_and_time(cell, x, y + 1)


def report(run: Run) -> None:
    _tables(run)
    _figure(run)
    _claims(run)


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


def _claims(run: Run) -> None:
    dims, large = run.levels("d"), [n for n in run.levels("n") if n >= LARGE]

    def times(method: str) -> pd.Series:
        return run.curve("seconds", "n", method=method, d=dims[0])

    def linear() -> Finding:
        found = {
            run.label(m): log_slope(run, "seconds", "n", method=m, n=large, d=dims[0]) for m in OURS
        }
        return slopes(found, lambda name, slope: slope <= 1.15)

    def rivals() -> pd.DataFrame:
        finished = run.levels("method", metric="seconds", status="ok", d=dims[0])
        return pd.DataFrame({method: times(method) for method in finished if method not in OURS})

    def by_size(ratios: pd.Series, least: float) -> Finding:
        return each(
            {f"n = {n}": ratio for n, ratio in ratios.dropna().items()},
            lambda ratio: ratio > least,
            "{:.1f}×",
        )

    def comparable() -> Finding:
        typical = rivals().median(axis=1)
        ratios = {
            run.label(method): (times(method) / typical).dropna() for method in ("iprhcp", "prhcp")
        }
        return each(
            {name: own.max() for name, own in ratios.items() if len(own)},
            lambda ratio: ratio <= 3,
            "{:.1f}×",
        )

    claim(
        run,
        "Figure 6b",
        "HCP and its variants take time about linear in n.",
        f"log-log slope from n = {LARGE} at most 1.15",
        linear,
        "1",
    )
    claim(
        run,
        "Figure 6b",
        "HCP is faster than every competitor.",
        "the fastest one's time over HCP's is above 1",
        lambda: by_size(rivals().min(axis=1) / times("hcp"), 1),
    )
    claim(
        run,
        "Figure 6b",
        "IPRHCP and PRHCP are comparable to the competitors.",
        "at most 3× the median of those that finished, at every n",
        comparable,
    )
    claim(
        run,
        "Figure 6b",
        "PRHCP is much faster than PRW.",
        "PRW's time over PRHCP's is above 3",
        lambda: by_size(times("prw") / times("prhcp"), 3),
    )

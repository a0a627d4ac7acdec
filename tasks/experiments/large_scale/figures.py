"""Large scale: the tables and figures."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import pandas as pd

from tasks.experiments.large_scale.claims import over_w, speed_ups
from tasks.experiments.large_scale.protocol import PAIRS
from tasks.harness.bounds import CERTIFIED
from tasks.harness.claims import listed, thread_limit
from tasks.harness.figures import REFERENCE, figure, label, main_methods, mean_lines, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, stacked, write_table

EXACT = (CERTIFIED, "w_dense", "w_lazy")


def draw(run: Run) -> None:
    if run.levels("pair"):
        _over_w_table(run)
        tables = {
            PAIRS[pair]: by_method(run, "seconds", "n", ".2g", False, "lowest", pair=pair)
            for pair in run.levels("pair")
        }
        timing = f"{thread_limit(run)}; {_tolerances(run)}"
        write_table(run, "seconds", f"Time, {timing}", stacked("pair", tables))
        _over_w_figure(run)
        for ax, pair in _panels(run, "seconds", f"Time against n, {timing}"):
            mean_lines(ax, run, run.methods, "seconds", "n", pair=pair)
            label(ax, "n", "median seconds", PAIRS[pair], "xy")
    with suppress(Missing):
        ratios = speed_ups(run, "w_dense", ["weights", "d", "n"], work="exact").unstack()
        table = ratios.map("{:.1f}".format).add_prefix("n = ").reset_index().astype({"d": int})
        caption = f"Dense POT's time over that of six certified digits, {thread_limit(run)}"
        write_table(run, "exact", caption, table)


def _tolerances(run: Run) -> str:
    tol, large_tol, n = (run.config[key] for key in ("tol", "large_tol", "large_from"))
    return f"the bounds close to {100 * tol:g}%, and to {100 * large_tol:g}% from n = {n}"


def _over_w_table(run: Run) -> None:
    rows = []
    methods = [method for method in main_methods(run, ["hcp"]) if method not in EXACT]
    for pair, method in product(run.levels("pair"), methods):
        with suppress(Missing):
            ratios = over_w(run, method, pair).map("{:.2f}".format)
            texts = {
                f"n = {n:.0f}": least if least == most else f"{least}–{most}"
                for n, least, most in ratios.itertuples()
            }
            named = {"method": run.label(method)} if methods != ["hcp"] else {}
            rows.append({"pair": PAIRS[pair], **named, **texts})
    caption = f"{listed(map(run.label, methods))} over W, as the bounds enclose it"
    write_table(run, "hcp_over_w", caption, pd.DataFrame(rows))


def _over_w_figure(run: Run) -> None:
    if run.rows(method=CERTIFIED).empty:
        return
    for ax, pair in _panels(run, "over_w", "Each distance over the certified upper bound on W"):
        for method in (method for method in run.methods if method not in EXACT):
            with suppress(Missing):
                ax.plot(over_w(run, method, pair)["least"], **method_style(run, method))
        ax.axhline(1, **REFERENCE | {"zorder": 1, "linewidth": 1}, label="the upper bound on W")
        label(ax, "n", "distance / upper bound", PAIRS[pair], "x")


def _panels(run: Run, name: str, title: str) -> Iterator[tuple[Any, str]]:
    pairs = run.levels("pair")
    with figure(run, name, title, -(-len(pairs) // 4), min(len(pairs), 4), (3.0, 2.7)) as axes:
        yield from zip(axes.flat, pairs, strict=False)
        for ax in axes.flat[len(pairs) :]:
            ax.set_axis_off()

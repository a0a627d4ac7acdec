"""Tightness: the tables and figures."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tasks.experiments.tightness.claims import in_equal_time, trade_off
from tasks.experiments.tightness.protocol import PAIRS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import duration, write_table


def draw(run: Run) -> None:
    _table(run)
    _figure(run)


def _table(run: Run) -> None:
    rows = []
    for pair in run.levels("pair"):
        with suppress(Missing):
            theirs, ours = in_equal_time(run, pair)
            plain = trade_off(run, pair, "hcp_refined")["excess"].get(0, np.nan)
            rows.append(
                {
                    "pair": PAIRS[pair],
                    "plain HCP (%)": f"{plain:.1f}",
                    "BSP-OT (%)": f"{theirs.excess:.2f}",
                    "BSP-OT, time": duration(theirs.seconds),
                    "refined HCP (%)": f"{ours.excess:.2f}",
                    "refined HCP, time": duration(ours.seconds),
                    "rounds": ours.name,
                }
            )
    caption = f"Excess over W within the time of 64 BSP-OT plans, {thread_limit(run)}"
    write_table(run, "equal_time", caption, pd.DataFrame(rows))


def _figure(run: Run) -> None:
    pairs, n = run.levels("pair"), max(run.levels("n"))
    title = f"Cost over W against time, n = {n}; each mark has its own seed and effort"
    with figure(run, "tightness", title, -(-len(pairs) // 3), min(len(pairs), 3)) as axes:
        for ax, pair in zip(axes.flat, pairs, strict=False):
            for method in (method for method in run.methods if method != "w"):
                with suppress(Missing):
                    points = trade_off(run, pair, method)
                    ax.plot(
                        points["seconds"],
                        points["excess"].clip(lower=1e-3),
                        **method_style(run, method),
                    )
            label(ax, "seconds", "cost / W − 1 (%)", PAIRS[pair], "xy")

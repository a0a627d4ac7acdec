"""Tightness: the tables and figures."""

from contextlib import suppress

import pandas as pd

from tasks._tracks.figures import panels
from tasks.experiments.tightness.claims import BSP_PLANS, trade_off
from tasks.experiments.tightness.protocol import EFFORT_ARGUMENT, PAIRS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import label, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import duration, write_table

LEAST_SHOWN = 1e-3


def draw(run: Run) -> None:
    methods = [method for method in run.methods if method != "w"] or run.methods
    curves: dict[str, dict[str, pd.DataFrame]] = {}
    for pair in run.levels("pair"):
        for method in methods:
            with suppress(Missing):
                points = trade_off(run, pair, method)
                curves.setdefault(pair, {})[method] = points
    if curves:
        _table(run, curves)
        _figure(run, curves)


def _table(run: Run, curves: dict[str, dict[str, pd.DataFrame]]) -> None:
    rows = []
    for pair, by_method in curves.items():
        limit = by_method["bsp"]["seconds"].get(BSP_PLANS) if "bsp" in by_method else None
        for method, points in by_method.items():
            in_time = points if limit is None else points[points["seconds"] <= limit]
            shown = [in_time.iloc[-1] if len(in_time) else points.iloc[0]]
            if method == "hcp_refined" and shown[0].name != 0 and 0 in points.index:
                shown.insert(0, points.loc[0])  # Plain HCP.
            rows += [
                {
                    "pair": PAIRS[pair],
                    "method": run.label(method),
                    "effort": f"{point.name:g}" if method in EFFORT_ARGUMENT else "",
                    "excess (%)": f"{point.excess:.2f}",
                    "time": duration(point.seconds),
                }
                for point in shown
            ]
    caption = (
        f"Excess over W at each method's most effort within the time of {BSP_PLANS} BSP-OT plans, "
        f"or else at its least; {thread_limit(run)}. Refined HCP at effort 0 is plain HCP"
    )
    write_table(run, "equal_time", caption, pd.DataFrame(rows))


def _figure(run: Run, curves: dict[str, dict[str, pd.DataFrame]]) -> None:
    title = (
        f"Cost over W against time, n = {max(run.levels('n'))}; each mark has its own seed and "
        f"effort\nAn excess under {LEAST_SHOWN}% is drawn there"
    )
    with panels(run, "tightness", title, len(curves), (3.6, 3.0)) as axes:
        for ax, (pair, by_method) in zip(axes, curves.items(), strict=True):
            for method, points in by_method.items():
                excess = points["excess"].clip(lower=LEAST_SHOWN)
                ax.plot(points["seconds"], excess, **method_style(run, method))
            label(ax, "seconds", "cost / W − 1 (%)", PAIRS[pair], "xy")

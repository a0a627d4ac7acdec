"""Figure 9: the tables and figures."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from tasks.datasets.photos import CREDITS
from tasks.experiments.color_transfer.claims import at_goal, flow_progress
from tasks.harness.claims import span, thread_limit
from tasks.harness.figures import (
    REFERENCE,
    figure,
    label,
    level_line,
    marks_only,
    method_style,
    picture,
    plain,
    typical,
)
from tasks.harness.files import replacing
from tasks.harness.results import PRIVATE, Missing, Run
from tasks.harness.tables import duration, entry, write_table


def draw(run: Run) -> None:
    flows = run.levels("method", way="flow", status="ok")
    _table(run)
    _recoloured_files(run)
    _pictures(run, flows)
    _distance_figure(run, flows)


def _reached(run: Run, method: str) -> list[str]:
    """The steps and the mean seconds that a flow took to the goal."""
    try:
        arrivals = at_goal(run, method)
    except Missing:
        return ["", ""]
    if (there := arrivals.dropna()).empty:
        return ["never", ""]
    share = f" ({len(there)} of {len(arrivals)} trials)" if len(there) < len(arrivals) else ""
    return [span(there["step"], ".0f") + share, duration(there["seconds"].mean())]


def _table(run: Run) -> None:
    rows = []
    for at in run.settings("way", "method"):
        flows = at["way"] == "flow"
        last: dict[str, Any] = at | {"step": run.config["steps"] if flows else 1}
        one_step = ["", entry(run, "seconds", **last)]
        rows.append(
            [
                run.label(at["method"]),
                at["way"].replace("_", " "),
                *(_reached(run, at["method"]) if flows else one_step),
                entry(run, "smoothed_distance", **at),
                entry(run, "scrambling", **at),
                entry(run, "distance", **last),
                entry(run, "late_scrambling", **at),
                entry(run, "megabytes", **at),
            ]
        )
    columns = ["method", "way", "steps to the goal", "time", "W of the picture", "its scatter"]
    columns += ["W at the end", "scatter at the end", "peak MB"]
    caption = (
        f"Exact W to the target's colours on {run.config['judge_points']} pixels, where two "
        f"samples of the target are {entry(run, 'floor', spread=False)} apart; scatter is how far "
        f"a pixel lands from its near colours; {thread_limit(run)}"
    )
    write_table(run, "transfer", caption, pd.DataFrame(rows, columns=columns))


def _distance_figure(run: Run, flows: list[str]) -> None:
    title = "Mean distance to the target's colours"
    with figure(run, "distance", title, 1, 2, (4.2, 3.4)) as axes:
        by_step, by_time = axes.flat
        for method in flows:
            progress = flow_progress(run, method)
            look = method_style(run, method) | {"label": plain(f"{run.label(method)}, flow")}
            by_step.plot(progress.index, progress["distance"], **look)
            by_time.plot(progress["seconds"].iloc[1:], progress["distance"].iloc[1:], **look)
        for method in run.levels("method", way="one_step", status="ok"):
            name = plain(f"{run.label(method)}, one step")
            place = (
                typical(run.values(metric, method=method, way="one_step")["value"], metric)
                for metric in ("seconds", "distance")
            )
            by_time.plot(*place, **marks_only(run, method, label=name, ms=10, fillstyle="none"))
        for ax in axes.flat:
            level_line(ax, run, "floor", REFERENCE | {"label": "the target against itself"})
            with suppress(Missing):
                ax.axhline(run.mean("goal"), label="the goal", color="0.5", linewidth=0.8)
        label(by_step, "step", "exact W on a sample of pixels", "Against steps", "y")
        label(by_time, "median seconds", "exact W", f"Against time, {thread_limit(run)}", "xy")


def _recoloured_files(run: Run) -> None:
    for key, image in run.arrays.items():
        if key.startswith(f"{PRIVATE}_full/"):
            with replacing(run.folder / f"recoloured_{'_'.join(key.split('/')[1:])}.png") as path:
                Image.fromarray(image).save(path)


def _result_title(run: Run, way: str, method: str) -> str:
    if way != "flow":
        return f"{run.label(method)}, one step"
    with suppress(Missing):
        if not np.isnan(step := at_goal(run, method)["step"].iloc[0]):
            return f"{run.label(method)}, flow at the goal: step {step:.0f}"
    return f"{run.label(method)}, flow at its end: step {run.config['steps']}"


def _pictures(run: Run, flows: list[str]) -> None:
    """The paper's two panels. Only those of the built-in photographs are public."""
    credit = CREDITS.get(run.info["data"]["name"])
    stored, prefix, footer = ("", "", f"\n{credit}") if credit else (PRIVATE, f"{PRIVATE}_", "")
    small = {key.removeprefix(stored): image for key, image in run.arrays.items()}
    if "source" not in small:
        return
    shown = {"source": "source", "target": "target colours"}
    results = [key for key in small if key.startswith("result/")]
    # The paper's two flows stand first, beside the two photographs.
    for key in sorted(results, key=lambda key: key not in ("result/flow/hcp", "result/flow/sw")):
        shown[key] = _result_title(run, *key.split("/")[1:])
    title, rows = f"The source in the target's colours{footer}", -(-len(shown) // 4)
    with figure(run, f"{prefix}results", title, rows, 4, (2.7, 1.9), dpi=95) as axes:
        for ax in axes.flat:
            ax.set_axis_off()
        for ax, (key, words) in zip(axes.flat, shown.items(), strict=False):
            picture(ax, small[key], words)
    if not (steps := sorted({int(key.split("/")[2]) for key in small if key.startswith("stage/")})):
        return
    title = f"The image along each flow{footer}"
    with figure(run, f"{prefix}stages", title, len(flows), len(steps), (1.9, 1.4), dpi=95) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            method, step = flows[row], steps[column]
            picture(ax, small[f"stage/{method}/{step}"], f"{run.label(method)}, step {step}")

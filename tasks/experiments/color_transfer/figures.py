"""Figure 9: the tables and figures."""

from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from tasks.datasets.photos import CREDITS
from tasks.experiments.color_transfer.claims import (
    PUBLISHED_SECONDS,
    common_goal,
    flow_progress,
    time_to_goal,
)
from tasks.harness.figures import REFERENCE, figure, label, marks_only, method_style, picture
from tasks.harness.files import replacing
from tasks.harness.results import PRIVATE, Run
from tasks.harness.tables import entry, write_table


def draw(run: Run) -> None:
    _table(run)
    _pictures(run, run.levels("method", way="flow", status="ok"))
    _distance_figure(run)


def _table(run: Run) -> None:
    flows = run.levels("method", way="flow", status="ok")
    rows = []
    for at in run.settings("way", "method"):
        last: dict[str, Any] = at | {"step": run.config["steps"] if at["way"] == "flow" else 1}
        reached, published = "", ""
        if at["way"] == "flow" and at["method"] in flows:
            seconds = time_to_goal(run, at["method"])
            reached = "never" if np.isnan(seconds) else f"{seconds:.3g}"
            published = str(PUBLISHED_SECONDS.get(at["method"], "")) if run.comparable else ""
        found = [
            entry(run, "distance", **last),
            entry(run, "smoothed_distance", **at),
            entry(run, "seconds", **last),
        ]
        rows.append(
            [
                run.label(at["method"]),
                at["way"].replace("_", " "),
                *found,
                reached,
                published,
                entry(run, "megabytes", **at),
            ]
        )
    columns = [
        "method",
        "way",
        "final W",
        "after smoothing",
        "seconds",
        f"seconds to W ≤ {common_goal(run):.3f}",
        "published seconds",
        "peak MB",
    ]
    caption = (
        f"Exact W to the target's colours on {run.config['judge_points']} pixels; two samples of "
        f"the target itself are {entry(run, 'floor', spread=False)} apart"
    )
    write_table(run, "transfer", caption, pd.DataFrame(rows, columns=columns))


def _distance_figure(run: Run) -> None:
    title = "Distance to the target's colours against time"
    with figure(run, "distance", title, panel=(6, 3.6)) as axes:
        ax = axes[0, 0]
        for method in run.levels("method", way="flow", status="ok"):
            progress = flow_progress(run, method)[1:]
            look = method_style(run, method) | {"label": f"{run.label(method)}, flow"}
            ax.plot(progress["seconds"], progress["distance"], **look)
        for method in run.levels("method", way="one_step", status="ok"):
            name = f"{run.label(method)}, one step"
            place = (run.mean(m, method=method, way="one_step") for m in ("seconds", "distance"))
            ax.plot(*place, **marks_only(run, method, label=name, markersize=10, fillstyle="none"))
        if not run.rows(metric="floor").empty:
            ax.axhline(run.mean("floor"), label="the target against itself", **REFERENCE)
        label(ax, "seconds", "exact W on a sample of pixels", log="xy")


def _pictures(run: Run, flows: list[str]) -> None:
    """The recoloured images and the paper's two panels. Only the built-in photos are public."""
    prefix = PRIVATE * (run.info["data"]["name"] not in CREDITS)
    for key, image in run.arrays.items():
        if key.startswith(f"{PRIVATE}_full/"):
            with replacing(run.folder / f"recoloured_{'_'.join(key.split('/')[1:])}.png") as path:
                Image.fromarray(image).save(path)
    small = {
        key.removeprefix(prefix): image
        for key, image in run.arrays.items()
        if key.startswith(prefix)
    }
    if "source" not in small:
        return
    shown = {"source": "source", "target": "target colours"}
    shown |= {
        key: f"{run.label(key.split('/')[2])}, {key.split('/')[1].replace('_', ' ')}"
        for key in small
        if key.startswith("result/")
    }
    credit, prefix = (
        "" if prefix else f"\n{CREDITS[run.info['data']['name']]}",
        prefix and f"{prefix}_",
    )
    with figure(
        run,
        f"{prefix}results",
        f"The source in the target's colours{credit}",
        -(-len(shown) // 4),
        4,
        (2.7, 1.9),
        dpi=95,
    ) as axes:
        for ax in axes.flat:
            ax.set_axis_off()
        for ax, (key, title) in zip(axes.flat, shown.items(), strict=False):
            picture(ax, small[key], title)
    steps = sorted({int(key.split("/")[2]) for key in small if key.startswith("stage/")})
    with figure(
        run,
        f"{prefix}stages",
        f"The image along each flow{credit}",
        len(flows),
        len(steps) + 1,
        (1.9, 1.4),
        dpi=95,
    ) as axes:
        for row, method in zip(axes, flows, strict=False):
            for ax, step in zip(row, [*steps, run.config["steps"]], strict=True):
                picture(
                    ax,
                    small.get(f"stage/{method}/{step}", small[f"result/flow/{method}"]),
                    f"{run.label(method)}, step {step}",
                )

"""Figure 8: the tables and figures."""

from typing import Any

import numpy as np

from tasks.datasets.flow_targets import PUMA
from tasks.experiments.flows.protocol import ANIMATED, FRAME_EVERY, PANEL_EVERY, STEPWISE
from tasks.harness.figures import animation, cloud, figure, label, method_lines, method_style, plain
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table


def draw(run: Run) -> None:
    n, snapshot = max(run.levels("n")), min(run.config["snapshot_step"], run.config["steps"])
    _tables(run, snapshot)
    _convergence_figure(run, n)
    _point_figures(run, n, snapshot)


def _tables(run: Run, snapshot: int) -> None:
    for name, metric, words, step in (
        ("distance", "distance", "Exact W to the target", snapshot),
        ("final", "distance", "Exact W to the target", run.config["steps"]),
        ("seconds", "seconds", "Seconds", run.config["steps"]),
    ):
        tables = {n: by_method(run, metric, "shape", step=step, n=n) for n in run.levels("n")}
        caption = f"{words} at step {step}, mean ± standard deviation"
        write_table(run, name, caption, stacked("n", tables))


def _shape_name(run: Run, shape: str) -> str:
    return "outline (stand-in)" if shape == PUMA and run.info["data"]["stand_in"] else str(shape)


def _convergence_figure(run: Run, n: int) -> None:
    shapes, title = run.levels("shape"), f"Exact W to the target along each flow, n = {n}"
    with figure(run, "convergence", title, 2, len(shapes), (3.2, 3.0)) as axes:
        for (by_step, by_time), shape in zip(axes.T, shapes, strict=True):
            method_lines(by_step, run, "distance", "step", shape=shape, n=n)
            for method in run.levels("method", shape=shape, n=n, status="ok"):
                seconds, distances = (
                    run.curve(metric, "step", method=method, shape=shape, n=n)[1:]
                    for metric in ("seconds", "distance")
                )
                by_time.plot(seconds, distances, **method_style(run, method))
            label(by_step, "step", "W", _shape_name(run, shape), "y")
            label(by_time, "seconds", "W", "", "xy")


def _point_figures(run: Run, n: int, snapshot: int) -> None:
    def show(ax: Any, shape: str, method: str, step: int) -> None:
        # A target read from a file is not ours to publish, so only generated ones are kept.
        if (target := run.arrays.get(f"target/{n}/{shape}")) is not None:
            cloud(ax, target, True, "target", 5)
        if (points := run.arrays.get(f"points/{n}/{shape}/{method}/{step}")) is not None:
            cloud(ax, points, False, "moving points", 2)
        ax.set(xticks=[], yticks=[])

    def sheet(name: str, heading: str, rows: list[tuple[str, str, int]]) -> None:
        with figure(run, name, heading, len(rows), len(run.methods), (1.45, 1.4), dpi=95) as axes:
            for (row, column), ax in np.ndenumerate(axes):
                show(ax, rows[row][1], run.methods[column], rows[row][2])
                ax.set(
                    title=plain(run.label(run.methods[column])) * (row == 0),
                    ylabel=plain(rows[row][0]) * (column == 0),
                )

    rows = [(_shape_name(run, shape), shape, snapshot) for shape in run.levels("shape")]
    sheet("snapshots", f"The points in the plane at step {snapshot}", rows)
    if STEPWISE not in run.levels("shape"):
        return
    end = run.config["steps"] + 1
    rows = [(f"step {step}", STEPWISE, step) for step in range(0, end, PANEL_EVERY)]
    sheet("steps", "The points in the plane on their way to 25 Gaussians", rows)
    animated = [method for method in ANIMATED if method in run.methods]

    def frame(axes: np.ndarray, step: int) -> None:
        for ax, method in zip(axes, animated, strict=True):
            show(ax, STEPWISE, method, step)
            ax.set_aspect("equal", adjustable="box")
            ax.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8), title=f"{run.label(method)}, step {step}")

    if animated:
        animation(run, "flow", len(animated), frame, range(0, end, FRAME_EVERY))

"""Figure 8: points flow toward a target by descending each distance."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.flow_targets import GENERATED, PUMA, draw_target, load_targets, target_name
from tasks.flow import flow
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.claims import Finding, claim
from tasks.harness.config import as_list
from tasks.harness.figures import animation, cloud, figure, label, method_lines, method_style, plain
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, stacked, write_table
from tasks.harness.worker import off_the_clock

TITLE = "Wasserstein flows"
METRIC = "distance"
STEPWISE, PANEL_EVERY = "gaussians_25", 30
ANIMATED, FRAME_EVERY = ("hcp", "sw"), 10
START_STD = 0.25

load = load_targets


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n, shape=[target_name(target) for target in as_list(cfg.target)])


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    with off_the_clock():
        from baselines import wasserstein
    n, shape, method = cell["n"], cell["shape"], cell.method.name
    rng = cell.data_rng(n, shape)
    target, start = (
        draw_target(shape, n, rng, data.content),
        START_STD * rng.standard_normal((n, 2)),
    )
    snapshot = min(cfg.snapshot_step, cfg.steps)
    every = FRAME_EVERY if method in ANIMATED else PANEL_EVERY
    for step, seconds, points in flow(
        cell, start, target, cfg.steps, cfg.learning_rate, p_schedule=cfg.p_schedules.get(method)
    ):
        if step in (*cfg.judged_steps, snapshot, cfg.steps):
            with off_the_clock():
                yield measured("distance", wasserstein(points, target), step=step)
            yield measured("seconds", seconds, step=step)
        if cell.trial == 0 and (step == snapshot or (shape == STEPWISE and step % every == 0)):
            yield Kept(f"points/{n}/{shape}/{method}/{step}", points.astype(np.float16))
    if cell.trial == 0 and shape not in data.content:
        yield Kept(f"target/{n}/{shape}", target.astype(np.float16))


def report(run: Run) -> None:
    shapes, n = run.levels("shape"), max(run.levels("n"))
    snapshot = min(run.config["snapshot_step"], run.config["steps"])
    for name, metric, step in (
        ("distance", "distance", snapshot),
        ("final", "distance", run.config["steps"]),
        ("seconds", "seconds", run.config["steps"]),
    ):
        table = stacked(
            "n",
            {size: by_method(run, metric, "shape", step=step, n=size) for size in run.levels("n")},
        )
        write_table(
            run,
            name,
            f"{'Exact W to the target' if metric == 'distance' else 'Seconds'} at step {step}, "
            "mean ± standard deviation",
            table,
        )

    def title(shape: str) -> str:
        return (
            "outline (stand-in)" if shape == PUMA and run.info["data"]["stand_in"] else str(shape)
        )

    with figure(
        run,
        "convergence",
        f"Exact W to the target along each flow, n = {n}; bands: 10–90% of trials",
        2,
        len(shapes),
        (3.2, 3.0),
    ) as axes:
        for (by_step, by_time), shape in zip(axes.T, shapes, strict=True):
            method_lines(by_step, run, "distance", "step", shape=shape, n=n)
            for method in run.levels("method", shape=shape, n=n, status="ok"):
                seconds, distances = (
                    run.curve(metric, "step", method=method, shape=shape, n=n)[1:]
                    for metric in ("seconds", "distance")
                )
                by_time.plot(seconds, distances, **method_style(run, method))
            label(by_step, "step", "W", title(shape), "y")
            label(by_time, "seconds", "W", "", "xy")

    def show(ax: Any, shape: str, method: str, step: int) -> None:
        # A target read from a file is not ours to publish, so only generated ones are drawn.
        for key, is_target in (
            (f"target/{n}/{shape}", True),
            (f"points/{n}/{shape}/{method}/{step}", False),
        ):
            if key in run.arrays:
                cloud(
                    ax,
                    run.arrays[key],
                    is_target,
                    "target" if is_target else "moving points",
                    5 if is_target else 2,
                )
        ax.set(xticks=[], yticks=[])

    def sheet(name: str, heading: str, rows: list[tuple[str, str, int]]) -> None:
        with figure(run, name, heading, len(rows), len(run.methods), (1.45, 1.4), dpi=95) as axes:
            for (row, column), ax in np.ndenumerate(axes):
                show(ax, rows[row][1], run.methods[column], rows[row][2])
                ax.set(
                    title=plain(run.label(run.methods[column])) * (row == 0),
                    ylabel=plain(rows[row][0]) * (column == 0),
                )

    sheet(
        "snapshots",
        f"The points in the plane at step {snapshot}",
        [(title(shape), shape, snapshot) for shape in shapes],
    )
    if STEPWISE in shapes:
        steps = range(0, run.config["steps"] + 1, PANEL_EVERY)
        sheet(
            "steps",
            "The points in the plane on their way to 25 Gaussians",
            [(f"step {step}", STEPWISE, step) for step in steps],
        )
        if animated := [method for method in ANIMATED if method in run.methods]:

            def frame(axes: np.ndarray, step: int) -> None:
                for ax, method in zip(axes, animated, strict=True):
                    show(ax, STEPWISE, method, step)
                    ax.set_aspect("equal", adjustable="box")
                    ax.set(
                        xlim=(-1.8, 1.8),
                        ylim=(-1.8, 1.8),
                        title=f"{run.label(method)}, step {step}",
                    )

            animation(
                run, "flow", len(animated), frame, range(0, run.config["steps"] + 1, FRAME_EVERY)
            )

    def ahead(shape: str, method: str) -> Finding:
        rivals = [
            m for m in run.levels("method", shape=shape, status="ok") if not m.startswith("hcp")
        ]
        if not rivals:
            raise Missing("no sliced method ran")
        means = {
            m: run.mean("distance", method=m, shape=shape, n=n, step=snapshot)
            for m in (method, *rivals)
        }
        best = min(rivals, key=means.__getitem__)
        lower = [means[method] < means[rival] for rival in rivals]
        return (
            f"{means[method]:.3g}, below {sum(lower)} of {len(rivals)} rivals; the best is "
            f"{run.label(best)} at {means[best]:.3g}",
            lower,
        )

    for shape in (shape for shape in shapes if shape in (*GENERATED[:3], PUMA)):
        for method in ("hcp", "hcp_grid"):
            statement = f"On {shape}, {run.label(method)} converges faster than the sliced flows."
            claim(
                run,
                "Figure 8",
                statement,
                f"lower mean W at step {snapshot} than each rival",
                partial(ahead, shape, method),
                needs_data=shape == PUMA,
            )

"""Figure 8: the tables and figures."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from tasks.datasets.flow_targets import PUMA
from tasks.experiments.flows.claims import RIVALS
from tasks.experiments.flows.protocol import (
    ANIMATED,
    EARLY_STEPS,
    FRAME_EVERY,
    PANEL_EVERY,
    SILHOUETTE_REACH,
    STEPWISE,
)
from tasks.harness.estimates import paired_ratio
from tasks.harness.figures import (
    REFERENCE,
    additions,
    animation,
    cloud,
    figure,
    interval_lines,
    label,
    main_methods,
    marks_only,
    plain,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, stacked, write_table

PAPER_METHODS = ["hcp_authors", *RIVALS]
SHEET_METHODS = ["hcp_authors", "sw", "gsw_sum", "max_sw", "max_gsw_sum"]
Row = tuple[str, str, int]  # Of a sheet: its name, the target and the step.


def draw(run: Run) -> None:
    n, snapshot = max(run.levels("n")), min(run.config["snapshot_step"], run.config["steps"])
    _tables(run, snapshot)
    _convergence_figure(run, "convergence", n, [main_methods(run, PAPER_METHODS)])
    _early_figure(run, n)
    if others := additions(run, PAPER_METHODS):
        groups = [["hcp_authors", *group] for group in others]
        _convergence_figure(run, "convergence_additions", n, groups)
    rows = [(_shape_name(run, shape), shape, snapshot) for shape in run.levels("shape")]
    on_sheets = main_methods(run, SHEET_METHODS)
    heading = f"The points in the plane at step {snapshot}"
    _sheet(run, "snapshots", heading, n, rows, on_sheets)
    for number, group in enumerate(others, 1):
        _sheet(run, f"snapshots_additions_{number}", heading, n, rows, group)
    if STEPWISE in run.levels("shape"):
        steps = range(0, run.config["steps"] + 1, PANEL_EVERY)
        rows = [(f"step {step}", STEPWISE, step) for step in steps if 0 < step <= snapshot]
        _sheet(run, "steps", "The points on their way to 25 Gaussians", n, rows, on_sheets)
        _animation(run, n)


def _tables(run: Run, snapshot: int) -> None:
    for name, step in (("distance", snapshot), ("final", run.config["steps"])):
        tables = {
            n: by_method(run, "distance", "shape", best="lowest", step=step, n=n)
            for n in run.levels("n")
        }
        caption = f"Mean exact W to the target at step {step}"
        write_table(run, name, caption, stacked("n", tables))


def _shape_name(run: Run, shape: str) -> str:
    return "outline (stand-in)" if shape == PUMA and run.info["data"]["stand_in"] else str(shape)


def _origin(run: Run, shapes: list[str]) -> str:
    """The run's data is only the Puma, so a figure without it does not name it."""
    profile = f"{run.info['profile']} profile"
    if PUMA not in shapes:
        return profile
    stand_in = run.info["data"]["stand_in"]
    return f"{profile}; " + (
        "an outline stands in for the Puma" if stand_in else "the paper's Puma"
    )


def _convergence_figure(run: Run, name: str, n: int, groups: list[list[str]]) -> None:
    shapes, title = run.levels("shape"), f"Mean exact W to the target along each flow, n = {n}"
    with figure(
        run, name, title, len(groups), len(shapes), origin=_origin(run, shapes), panel=(3.1, 3)
    ) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            interval_lines(ax, run, groups[row], "distance", "step", shape=shapes[column], n=n)
            label(ax, "step", "W", _shape_name(run, shapes[column]), "y")


def _early_figure(run: Run, n: int) -> None:
    """The gaps that decide the early steps are too small to see among the whole curves."""
    is_papers = "hcp_authors" in run.methods and not run.added
    leader, name = ("hcp_authors", "HCP") if is_papers else (run.subject, run.label(run.subject))
    rivals = [method for method in main_methods(run, PAPER_METHODS) if method != leader]
    steps = [step for step in EARLY_STEPS if step in run.levels("step")]
    if not (rivals and steps):
        return
    shapes = run.levels("shape")
    title = (
        f"Each flow's W over that of {name}, with its paired 95% interval; above 1, {name} leads"
    )
    with figure(run, "early", title, 1, len(shapes), (3.1, 3), origin=_origin(run, shapes)) as axes:
        for ax, shape in zip(axes.flat, shapes, strict=True):
            for (place, rival), step in product(enumerate(rivals), steps):
                with suppress(Missing):
                    where = {"shape": shape, "n": n, "step": step}
                    margin = paired_ratio(run, "distance", rival, leader, **where)
                    bar = np.nan_to_num([[margin.value - margin.low], [margin.high - margin.value]])
                    look = marks_only(run, rival, label=plain(run.label(rival)), capsize=2)
                    ax.errorbar(step + 3 * (place - len(rivals) / 2), margin.value, bar, **look)
            ax.axhline(1, **REFERENCE | {"linewidth": 1})
            label(ax, "step", f"W over that of {name}", _shape_name(run, shape))
            ax.set_xticks(steps)


def _show(ax: Any, run: Run, n: int, shape: str, method: str, step: int) -> None:
    if (target := run.arrays.get(f"target/{n}/{shape}")) is not None:
        cloud(ax, target, True, "target", 14)
    if (silhouette := run.arrays.get(f"silhouette/{n}/{shape}")) is not None:
        rows, columns = np.nonzero(silhouette)
        centres = (np.column_stack([columns, rows]) + 0.5) / len(silhouette) * 2 - 1
        cloud(ax, centres * SILHOUETTE_REACH, True, "target", 14)
    if (points := run.arrays.get(f"points/{n}/{shape}/{method}/{step}")) is not None:
        cloud(ax, points, False, "moving points", 2.5)
    ax.set(xticks=[], yticks=[])


def _sheet(run: Run, name: str, title: str, n: int, rows: list[Row], wanted: list[str]) -> None:
    if not rows or not (methods := [method for method in wanted if method in run.methods]):
        return
    origin = _origin(run, [shape for _, shape, _ in rows])
    with figure(run, name, title, len(rows), len(methods), (2.3, 2.2), 85, origin) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            row_name, shape, step = rows[row]
            _show(ax, run, n, shape, methods[column], step)
            ax.set_title(plain(run.label(methods[column])) if row == 0 else "")
            ax.set_ylabel(plain(row_name) if column == 0 else "")


def _animation(run: Run, n: int) -> None:
    animated = [method for method in ANIMATED if method in run.methods]

    def frame(axes: np.ndarray, step: int) -> None:
        for ax, method in zip(axes, animated, strict=True):
            _show(ax, run, n, STEPWISE, method, step)
            ax.set_aspect("equal", adjustable="box")
            ax.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8), title=f"{run.label(method)}, step {step}")

    if animated:
        steps = range(0, run.config["steps"] + 1, FRAME_EVERY)
        animation(run, "flow", len(animated), frame, steps)

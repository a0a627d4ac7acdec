"""Figure 5: the tables and figures."""

from typing import Any

from tasks.experiments.subspace_dimension.claims import PUBLISHED_LEVELS, in_frame
from tasks.harness.figures import (
    PUBLISHED_MARK,
    figure,
    label,
    line,
    main_methods,
    same_limits,
    series_style,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, stacked, write_table

TABLED = [1, 2, 4, 7, 10, 20, 30]
Panel = tuple[str, str, dict[str, Any]]  # A method, its data in words, and its records.
FRAME_WORDS = {"axes": "on the axes", "rotated": "under a random rotation"}


def draw(run: Run) -> None:
    frames = [frame for frame in FRAME_WORDS if frame in (run.levels("frame") or ["axes"])]
    panels = [
        (method, f"data {FRAME_WORDS[frame]}, {describe(size)}", in_frame(run, frame) | size)
        for size in run.settings("n", "d")
        for frame in frames
        for method in run.methods
    ]
    _table(run, panels)
    # First the paper's data, in our basis and in the eigensolver's.
    usual = run.methods[: 1 + (run.methods[:2] == ["prhcp", "prhcp_eigen"])]
    main = [panel for panel in panels[: len(run.methods)] if panel[0] in main_methods(run, usual)]
    _figure(run, "subspace_dimension", main)
    _figure(run, "subspace_additions", [panel for panel in panels if panel not in main])


def _table(run: Run, panels: list[Panel]) -> None:
    shown = [q for q in run.levels("q") if q in TABLED or len(run.levels("q")) < 10]
    tables = {
        f"{words}, q* = {star} (W = {2 * star**0.5:.2f})": by_method(
            run, "distance", "q", q=shown, q_star=star, **where
        )
        for _, words, where in panels
        for star in run.levels("q_star")
    }
    caption = "Mean distance"
    write_table(run, "distance", caption, stacked("setting", tables))


def _figure(run: Run, name: str, panels: list[Panel]) -> None:
    if not panels:
        return
    title = "Uniform points against the same points pushed apart in q* directions"
    with figure(run, name, title, -(-len(panels) // 2), min(len(panels), 2), (4.4, 3.4)) as axes:
        for ax, (method, words, where) in zip(axes.flat, panels, strict=False):
            for number, star in enumerate(run.levels("q_star")):
                look = series_style(number) | {"label": f"q* = {star}", "markevery": 1, "ms": 3}
                line(ax, run, "distance", "q", look, method=method, q_star=star, **where)
                true_w = 2 * star**0.5
                ax.axhline(true_w, color=look["color"], linestyle=":", linewidth=1)
                if method in ("prhcp", "prhcp_eigen") and star in PUBLISHED_LEVELS:
                    ax.plot(max(run.levels("q")) + 1, PUBLISHED_LEVELS[star], **PUBLISHED_MARK)
            ax.plot([], [], color="0.4", linestyle=":", label="true W = 2√q*")
            label(ax, "subspace dimension, q", "distance", f"{run.label(method)}\n{words}")
        same_limits(axes.flat[: len(panels)])
        for unused in axes.flat[len(panels) :]:
            unused.set_axis_off()

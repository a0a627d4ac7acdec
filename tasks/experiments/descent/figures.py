"""Descent: W along the way, on the first reported pair."""

from tasks._tracks.contests import Contest
from tasks._tracks.figures import FLOOR, panels
from tasks.experiments.descent.protocol import AFTER_STEPS
from tasks.harness.figures import label, mean_lines
from tasks.harness.results import Run


def draw(run: Run, contests: list[Contest]) -> None:
    if not (shown := [c for c in contests if c.measure == AFTER_STEPS and c.outcomes]):
        return
    title = "The first pair's descent, at each method's best setting for equal steps"
    with panels(run, "descents", title, len(shown), (3.2, 2.8)) as axes:
        for ax, contest in zip(axes, shown, strict=True):
            mean_lines(ax, run, run.methods, "w_left", "step", **contest.case.where)
            ax.axhline(100, label=f"floor: {AFTER_STEPS.floor}", **FLOOR)
            label(ax, "step", "W left (%)", contest.case.title, "xy")

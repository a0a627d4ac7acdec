"""Couplings: every setting's excess against its time, on the tuning pair."""

from tasks._tracks.contests import Contest
from tasks._tracks.figures import FLOOR, panels
from tasks._tracks.tables import REUSED
from tasks.experiments.couplings.protocol import EXCESS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import label, method_style
from tasks.harness.results import Run

LEAST_SHOWN = 0.01


def draw(run: Run, contests: list[Contest]) -> None:
    if not (shown := [c for c in contests if c.measure == EXCESS and c.outcomes]):
        return
    reused = run.info.get("reused_times", [])
    title = (
        f"Every setting on the tuning pair: down and to the left is better\nAn excess under "
        f"{LEAST_SHOWN}% is drawn there; {thread_limit(run)}"
    )
    title += f"; {REUSED} timed in an earlier run" if reused else ""
    with panels(run, "frontiers", title, len(shown), (3.4, 3.2), leading=True) as axes:
        for ax, contest in zip(axes, shown, strict=True):
            for method in contest.outcomes:
                seconds, excess = (
                    run.rows(metric=metric, method=method, **contest.case.where)["value"]
                    for metric in ("tuning_seconds", "tuning_excess")
                )
                look = method_style(run, method)
                look["label"] += REUSED if method in reused else ""
                ax.plot(seconds, excess.clip(lower=LEAST_SHOWN), **look)
            ax.axhline(contest.floor, label=f"floor: {EXCESS.floor}", **FLOOR)
            label(ax, "seconds a plan", EXCESS.words, contest.case.title, "xy")

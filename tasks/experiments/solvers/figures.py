"""Solvers: the table and the figure."""

from contextlib import suppress

import pandas as pd

from tasks.experiments.solvers.claims import TIE, Race, other_rivals, races
from tasks.experiments.solvers.jobs import job_named
from tasks.experiments.solvers.protocol import FLOOR
from tasks.harness.bounds import CERTIFIED
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, method_style, plain
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, duration, write_table


def draw(run: Run) -> None:
    if run.rows(method=CERTIFIED).empty:  # There is no race without our solver.
        table = by_method(run, "seconds", "job", spread=False, best="lowest")
        write_table(run, "seconds", f"Mean time for one pair, {thread_limit(run)}", table)
    with suppress(Missing):
        by_job = {str(job_named(run.config, name)): race for name, race in races(run).items()}
        _figure(run, {job: race for job, race in by_job.items() if len(race.others)})
        rows = [_row(run, job, race) for job, race in by_job.items()]
        caption = (
            f"Median time for one pair of samples, n × d each, {thread_limit(run)}. "
            "HCP and BSP-OT give only upper bounds on W, and Gromov-Wasserstein solvers a local "
            "optimum. The floor is two sorts, or one float32 product"
        )
        if plans := run.info["methods"].get("bsp", {}).get("options", {}).get("n_plans"):
            caption += f". BSP-OT merges {plans} plans"
        write_table(run, "seconds", caption, pd.DataFrame(rows))


def _row(run: Run, job: str, race: Race) -> dict[str, str]:
    def timing(method: str) -> str:
        return f"{run.label(method)}: {duration(race.others[method], form='.2g')}"

    has_pot = "pot_simplex" in race.others
    return {
        "job": job,
        "ours": duration(race.ours, form=".2g"),
        "fastest exact peer": timing(race.peer) if race.peer else "",
        "we are": _in_words(race.speed_up) if race.peer else "",
        "against POT's simplex": _in_words(race.others["pot_simplex"] / race.ours)
        if has_pot
        else "",
        "not exact": "; ".join(
            timing(name) for name in other_rivals(race) if name not in run.added
        ),
        **{
            run.label(name): duration(race.others[name], form=".2g")
            for name in run.added
            if name in race.others
        },
        "floor": duration(race.others[FLOOR], form=".2g") if FLOOR in race.others else "",
    }


def _in_words(speed_up: float) -> str:
    if 1 / TIE <= speed_up <= TIE:
        return "level"
    return f"{speed_up:.1f}× faster" if speed_up > 1 else f"{1 / speed_up:.1f}× slower"


def _figure(run: Run, by_job: dict[str, Race]) -> None:
    title = f"Each method's time over ours, {thread_limit(run)}"
    with figure(run, "solvers", title, panel=(10.0, 1.0 + 0.24 * len(by_job))) as axes:
        ax, ours = axes[0, 0], method_style(run, CERTIFIED)
        ax.axvline(1, color=ours["color"], label=ours["label"])
        for method in run.methods:
            ran = [(row, race) for row, race in enumerate(by_job.values()) if method in race.others]
            if ran:
                ratios = [race.others[method] / race.ours for _, race in ran]
                look = method_style(run, method) | {"linestyle": "", "markersize": 6}
                ax.plot(ratios, [row for row, _ in ran], **look)
        ax.set_yticks(range(len(by_job)), map(plain, by_job))
        ax.invert_yaxis()
        label(ax, "time over ours: left of the line is faster than we are", "job (n × d)", log="x")

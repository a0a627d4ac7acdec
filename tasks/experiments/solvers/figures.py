"""Solvers: the table and the figure."""

from contextlib import suppress

import pandas as pd

from tasks.experiments.solvers.claims import (
    TIE,
    Race,
    drawn_speed_ups,
    other_rivals,
    races,
    share_lost,
)
from tasks.experiments.solvers.jobs import job_named
from tasks.experiments.solvers.protocol import FLOOR
from tasks.harness.bounds import CERTIFIED
from tasks.harness.claims import thread_limit
from tasks.harness.figures import figure, label, method_style, plain, series_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, duration, write_table


def draw(run: Run) -> None:
    if run.rows(method=CERTIFIED).empty:  # There is no race without our solver.
        table = by_method(run, "seconds", "job", spread=False, best="lowest")
        write_table(run, "seconds", f"Mean time for one pair, {thread_limit(run)}", table)
    with suppress(Missing):
        _distribution(run, drawn_speed_ups(run))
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
        if any(job_named(run.config, name).kind == "documents" for name in races(run)):
            caption += (
                ". On short texts the package `wasserstein` is far quicker than POT, but needs "
                "NumPy 1 and is left out"
            )
        write_table(run, "seconds", caption, pd.DataFrame(rows))


def _distribution(run: Run, drawn: pd.DataFrame) -> None:
    groups = dict(list(drawn.groupby("group")))
    title = f"Problems drawn at random, {thread_limit(run)}"
    with figure(run, "drawn", title, columns=2, leading=True) as axes:
        for number, (name, rows) in enumerate(groups.items()):
            look = series_style(number)
            axes[0, 0].ecdf(rows["speed_up"], label=name, **look | {"markevery": 0.15})
            axes[0, 1].plot(rows["peer"], rows["speed_up"], **look | {"linestyle": ""})
        axes[0, 0].axvline(1, color="grey", linewidth=0.8)
        axes[0, 1].axhline(1, color="grey", linewidth=0.8)
        label(axes[0, 0], "our speed-up over the best peer", "share of problems below it", log="x")
        label(axes[0, 1], "the best peer's seconds", "our speed-up", log="xy")
    table = [
        {
            "problems": name,
            "count": len(rows),
            "median speed-up": f"{rows['speed_up'].median():.1f}",
            "we are slower in": share_lost(rows["speed_up"]),
            "worst": _in_words(rows["speed_up"].min()),
        }
        for name, rows in (groups | {"all": drawn}).items()
    ]
    caption = (
        "Problems whose sizes, dimension, cost, marginals and data are drawn at random, each "
        f"against its fastest exact peer, {thread_limit(run)}. Slower means by over {TIE - 1:.0%}"
    )
    write_table(run, "drawn_groups", caption, pd.DataFrame(table))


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

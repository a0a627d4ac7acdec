"""A track's tables: each measure by method and data set, the leading groups, and the settings."""

from itertools import groupby

import pandas as pd

from tasks._tracks.contests import PART, Contest
from tasks.harness.claims import span, thread_limit
from tasks.harness.results import Run
from tasks.harness.tables import write_table

REUSED = "§"
RULE = (
    "no other method beats it in a paired test at the 5% level, corrected for the number of rivals"
)


def by_measure(contests: list[Contest]) -> list[list[Contest]]:
    """The contests that have any outcome, in a list for each measure."""
    held = (contest for contest in contests if contest.outcomes)
    return [list(group) for _, group in groupby(held, lambda contest: contest.measure)]


def write_tables(run: Run, contests: list[Contest]) -> None:
    for group in by_measure(contests):
        _measure_table(run, group)
    _leaders(run, contests)
    _settings(run, contests)
    _absent(run, contests)


def _measure_table(run: Run, group: list[Contest]) -> None:
    measure = group[0].measure
    reused = run.info.get("reused_times", []) if measure.is_timed else []
    methods = [method for method in run.methods if any(method in c.outcomes for c in group)]

    def entry(contest: Contest, method: str) -> str:
        if method not in contest.outcomes:
            return "–"
        marks = (PART if contest.is_partial(method) else "") + (REUSED if method in reused else "")
        return measure.written(contest.mean(method)) + marks

    rows = [[run.label(method), *(entry(c, method) for c in group)] for method in methods]
    if measure.floor:
        rows.append([f"floor: {measure.floor}", *(measure.written(c.floor or 0) for c in group)])
    table = pd.DataFrame(rows, columns=["method", *(c.case.title for c in group)])
    # Times from two runs are not ranked.
    ranked = [] if set(reused) & set(methods) else group
    leading = [(methods.index(method), c.case.title) for c in ranked for method in c.leaders]
    entries = " ".join(table.to_numpy().flat)
    mean = "mean" if measure.offset is None else "geometric mean"
    notes = {
        f"{measure.words[0].upper()}{measure.words[1:]}: the {mean} over "
        f"{span([c.units for c in group], '.0f')} {measure.unit}": True,
        thread_limit(run): measure.is_timed,
        f"Bold: {RULE}": bool(leading),
        "W itself is the referee": any(len(c.entrants) < len(c.outcomes) for c in group),
        f"{PART} on part of the {measure.unit}, to save time": PART in entries,
        f"{REUSED} timed in an earlier run": REUSED in entries,
    }
    write_table(run, measure.name, ". ".join(filter(notes.get, notes)), table, leading)


def _leaders(run: Run, contests: list[Contest]) -> None:
    rows = [
        [contest.measure.words, contest.case.title, ", ".join(map(contest.named, contest.leaders))]
        for contest in contests
        if is_ranked(contest)
    ]
    table = pd.DataFrame(rows, columns=["measure", "data set", "leading group"])
    caption = f"The leading groups, the best mean first. A method is in one if {RULE}"
    part = (
        f". {PART} ran on part of the data, to save time"
        if any(PART in row[2] for row in rows)
        else ""
    )
    write_table(run, "leaders", caption + part, table)


def is_ranked(contest: Contest) -> bool:
    """Whether there are rivals, and their times, if these count, come from one run."""
    reused = contest.run.info.get("reused_times", []) if contest.measure.is_timed else []
    return len(contest.entrants) > 1 and not set(reused) & set(contest.entrants)


def _settings(run: Run, contests: list[Contest]) -> None:
    rows: dict[tuple[str, str, str], list[str]] = {}
    for contest in contests:
        for method in contest.outcomes if contest.measure.is_tuned_for else ():
            if setting := contest.setting(method):
                key = run.label(method), contest.case.title, setting
                rows.setdefault(key, []).append(contest.measure.words)
    table = pd.DataFrame(
        [
            [*key, "; ".join(goals)]
            for key, goals in sorted(rows.items(), key=lambda row: row[0][0])
        ],
        columns=["method", "data set", "setting", "chosen for"],
    )
    caption = (
        "The settings that were chosen on the tuning data. At an edge, the list was not widened "
        "further, for its limit of widenings or of time, or since the neighbouring value tied"
    )
    if table["chosen for"].nunique() == 1:
        table = table.drop(columns="chosen for")
    write_table(run, "settings", caption, table)


def _absent(run: Run, contests: list[Contest]) -> None:
    rows: dict[tuple[str, str], dict[str, None]] = {}
    for contest in contests:
        for method in (method for method in run.methods if method not in contest.outcomes):
            key = run.label(method), contest.reason(method)
            rows.setdefault(key, {})[contest.case.title] = None
    table = pd.DataFrame(
        [[*key, "; ".join(titles)] for key, titles in rows.items()],
        columns=["method", "reason", "data sets"],
    )
    write_table(run, "not_run", "What was not run, and why", table)

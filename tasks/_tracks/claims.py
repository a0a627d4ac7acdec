"""A track's sentences: which methods lead in each measure, and where the run's subject stands."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from tasks._tracks.contests import Contest, contests
from tasks._tracks.figures import draw_measures
from tasks._tracks.outcomes import Measure
from tasks._tracks.tables import by_measure, is_ranked, write_tables
from tasks.harness._words import counted
from tasks.harness.claims import listed, sum_up
from tasks.harness.results import Missing, Run

MOST_NAMES = 4


def report_track(run: Run, measures: Sequence[Measure]) -> list[Contest]:
    """The tables, figures and sentences that every track has."""
    found = contests(run, measures)
    write_tables(run, found)
    draw_measures(run, found)
    for group in by_measure(found):
        if ranked := list(filter(is_ranked, group)):
            sum_up(run, partial(who_leads, ranked))
    sum_up(run, partial(_standing, run, list(filter(is_ranked, found))))
    return found


def most_often_leading(group: list[Contest]) -> tuple[list[str], int]:
    """The methods that are in the most leading groups, and in how many.

    A method that ran on part of the data is left out, since too few outcomes are hard to beat.
    """
    counts = Counter(m for contest in group for m in contest.leaders if not contest.is_partial(m))
    if not counts:
        raise Missing("no method that ran in full is in a leading group")
    most = max(counts.values())
    return [method for method in counts if counts[method] == most], most


def who_leads(group: list[Contest]) -> str:
    """One sentence on a measure's contests."""
    run, words = group[0].run, group[0].measure.words.partition(" (")[0]
    methods, count = most_often_leading(group)
    names = listed(map(run.label, methods))
    names = names if len(methods) <= MOST_NAMES else f"{len(methods)} methods"
    where = group[0].case.title if len(group) == 1 else f"{count} of {len(group)} data sets"
    return f"{words}: {names} {'is' if len(methods) == 1 else 'are'} unbeaten on {where}"


def _standing(run: Run, ranked: list[Contest]) -> str:
    entered = [c for c in ranked if run.subject in c.entrants and c.measure.name != "seconds"]
    if not entered:
        raise Missing("the subject has no rival")
    count = sum(run.subject in contest.leaders for contest in entered)
    return (
        f"time aside, {run.label(run.subject)} is in the leading group in {count} of "
        f"{counted(len(entered), 'comparison')}"
    )

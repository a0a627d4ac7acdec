"""The leaderboard: what the true neighbours cost, and which data sets tell methods apart."""

from functools import partial

from tasks._tracks.comparisons import WIN, compare
from tasks._tracks.contests import Contest
from tasks.experiments.leaderboard.protocol import ACCURACY, RECALL, SECONDS
from tasks.harness.claims import listed, remark, span, sum_up
from tasks.harness.results import Missing, Run

INDEX = "w_index"


def check(run: Run, contests: list[Contest]) -> None:
    sum_up(run, partial(_on_the_index, [c for c in contests if INDEX in c.outcomes]))
    accuracies = [contest for contest in contests if contest.measure == ACCURACY]
    if flat := [contest.case.title for contest in accuracies if not _beats_guessing(contest)]:
        remark(run, lambda: f"on {listed(flat)} no method beats always guessing the largest class")


def _on_the_index(contests: list[Contest]) -> str:
    if not contests:
        raise Missing("the index did not run")
    times = [1000 * contest.mean(INDEX) for contest in contests if contest.measure == SECONDS]
    recalls = [contest.mean(INDEX) for contest in contests if contest.measure == RECALL]
    return (
        f"the index finds {span(recalls, '.0f')}% of W's neighbours, in {span(times, '.2g')} ms a "
        "query"
    )


def _beats_guessing(contest: Contest) -> bool:
    for outcomes in contest.outcomes.values():
        guesses = outcomes.copy()
        guesses["value"] = outcomes["floor"]
        result = compare(outcomes, guesses, ACCURACY, len(contest.outcomes))
        if result and result.outcome == WIN:
            return True
    return False

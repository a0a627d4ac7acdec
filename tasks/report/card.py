"""The scorecard: a verdict and a sentence for each figure, table and theorem of the paper."""

from collections import Counter

import pandas as pd

from tasks.harness._drawn import UNSHARED
from tasks.harness.claims import (
    FURTHER,
    ILLUSTRATION,
    INCONCLUSIVE,
    MAIN,
    NOT_REPRODUCED,
    NOT_RUN,
    PARTLY,
    REPRODUCED,
    verdict_of,
)
from tasks.harness.estimates import Case
from tasks.harness.results import Claim, Run
from tasks.report._markdown import sentence
from tasks.report.contents import PAPER_ITEMS, claim_of

COLUMNS = ["item", "verdict", "finding", "other_curve", "data", "claim"]
# Programs read these of `scorecard` too.
DETAILS = ["paper", "its claims", "first claim", "published", "ours"]
# A main claim that could not be checked leaves its item undecided.
CASES: dict[str, list[Case]] = {
    REPRODUCED: [True],
    PARTLY: [True, False],
    NOT_REPRODUCED: [False],
    INCONCLUSIVE: [None],
    NOT_RUN: [None],
}


def overall(claims: list[Claim]) -> str:
    """The main claims' verdict. A further claim that fails turns reproduced into partly."""
    main = [claim.verdict for claim in claims if claim.role == MAIN]
    if set(main) <= {NOT_RUN}:
        return NOT_RUN
    if ILLUSTRATION in main:
        return ILLUSTRATION
    verdict = verdict_of(case for verdict in main for case in CASES[verdict])
    further_fails = any(False in CASES[claim.verdict] for claim in claims if claim.role == FURTHER)
    return PARTLY if verdict == REPRODUCED and further_fails else verdict


def scorecard(runs: list[Run]) -> pd.DataFrame:
    """A row for each item of the paper: the `COLUMNS` that the report shows, then `DETAILS`."""
    rows = [[*_row(item, runs), claim_of(item), *_details(item, runs)] for item in PAPER_ITEMS]
    return pd.DataFrame(rows, columns=COLUMNS + DETAILS)


def rank(run: Run) -> tuple[bool, int]:
    """Sorts an experiment's runs: the paper's data first, and then the most to show."""
    return not run.comparable, -sum(not name.startswith(UNSHARED) for name in run.figures)


def _data_name(run: Run) -> str:
    return run.info["data"]["name"] or "synthetic"


def _claims(item: str, runs: list[Run], other_curve: bool = False) -> list[Claim]:
    of_item = [claim for run in runs for claim in run.claims if claim.source == item]
    return [claim for claim in of_item if bool(claim.other_curve) == other_curve]


def _row(item: str, runs: list[Run]) -> list[str]:
    checked = [run for run in runs if overall(_claims(item, [run])) != NOT_RUN]
    # Other data speaks for the paper only where none of the paper's own was run.
    checked = [run for run in checked if run.comparable] or checked
    if not checked:
        reasons = [claim.ours for claim in _claims(item, runs)] or ["its experiment has no run"]
        return [item, NOT_RUN, f"Not checked: {reasons[0]}.", "", ""]
    verdict = overall(_claims(item, checked))
    # One run speaks for the row, if possible one with the row's verdict.
    speaker = min(checked, key=lambda run: (overall(_claims(item, [run])) != verdict, rank(run)))
    finding = _sentence(item, speaker)
    if len({_sentence(item, run) for run in checked}) > 1:
        trials = " (single trial)" if speaker.is_single_trial else ""
        finding = f"on {_data_name(speaker)}{trials}, {finding}"
    by_curve: dict[str, list[Claim]] = {}
    for claim in _claims(item, checked, other_curve=True):
        by_curve.setdefault(claim.other_curve, []).append(claim)
    return [
        item,
        verdict,
        sentence(finding),
        "; ".join(f"{curve}: {overall(claims)}" for curve, claims in by_curve.items()),
        ", ".join(map(_data_name, checked)),
    ]


def _details(item: str, runs: list[Run]) -> list[str]:
    """The tally of the item's claims, and the first that was checked."""
    claims = _claims(item, runs)
    counts = Counter(claim.verdict for claim in claims)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    if first := next((claim for claim in claims if claim.verdict != NOT_RUN), None):
        return [item, tally, first.statement, first.published, first.ours]
    return [item, tally, "", "", ""]


def _sentence(item: str, run: Run) -> str:
    """The experiment's own sentence, or else its first claim that was checked."""
    first = next(claim for claim in _claims(item, [run]) if claim.verdict != NOT_RUN)
    stand_by = f"on the claim “{first.statement.removesuffix('.')}”, the verdict is {first.verdict}"
    return run.findings.get(item, stand_by)

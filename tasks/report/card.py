"""The scorecard: a verdict for each figure, table and theorem of the paper."""

from collections import Counter

import pandas as pd

from tasks.harness.claims import NOT_RUN, PARTLY, VERDICTS
from tasks.harness.results import Claim, Run
from tasks.report.contents import PAPER_ITEMS


def overall(claims: list[Claim]) -> str:
    verdicts = {claim.verdict for claim in claims} - {NOT_RUN}
    if not verdicts:
        return NOT_RUN
    unanimous = len(verdicts) == 1
    return verdicts.pop() if unanimous else PARTLY


def scorecard(runs: list[Run]) -> pd.DataFrame:
    """A row for each figure, table and theorem: the tally of its claims, and the first one."""
    rows = []
    for item in PAPER_ITEMS:
        found = [
            (run.info["data"]["name"] or "synthetic", claim)
            for run in runs
            for claim in run.claims
            if claim.source == item
        ]
        names, claims = list(dict(found)), [claim for _, claim in found]
        counts = Counter(claim.verdict for claim in claims)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        checked = [(name, claim) for name, claim in found if claim.verdict != NOT_RUN] or found
        name, first = checked[0] if checked else ("", Claim(item, "", "", "", "", NOT_RUN))
        ours = f"{first.ours} (on {name})" if len(names) > 1 else first.ours
        data = ", ".join(names)
        rows.append([item, overall(claims), tally, first.statement, first.published, ours, data])
    return pd.DataFrame(
        rows, columns=["paper", "verdict", "its claims", "first claim", "published", "ours", "data"]
    )

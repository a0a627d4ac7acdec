"""Where a short run decides nothing: its values beside the committed and the published ones."""

import json
import re
import textwrap
from pathlib import Path

from tasks import report
from tasks.harness.claims import INCONCLUSIVE, MAIN, NOT_RUN
from tasks.harness.results import Run

COMMITTED = Path(__file__).parents[1] / "results"
WIDTH = 100


def side_by_side(runs: list[Run], committed: Path = COMMITTED) -> list[str]:
    """Lines on the undecided main claims of each item that is inconclusive."""
    card, lines = report.scorecard(runs), []
    claims = [(run, claim) for run in runs for claim in run.claims]
    for item in card["item"][card["verdict"] == INCONCLUSIVE]:
        for run, claim in claims:
            is_main = claim.source == item and claim.role == MAIN and not claim.other_curve
            if not (is_main and claim.verdict == INCONCLUSIVE):
                continue
            stored = _committed_value(run, item, claim.statement, committed)
            values = {
                "this run": claim.ours,
                "committed": stored or "no such measurement",
                "published": claim.published or "no number is given",
            }
            lines += textwrap.wrap(f"{item}: {claim.statement}", WIDTH)
            for name, value in values.items():
                lead = f"    {name:<11}"
                lines += textwrap.wrap(
                    value, WIDTH, initial_indent=lead, subsequent_indent=" " * 15
                )
    return ["Where this run's trials decide nothing:", *lines] if lines else []


def _committed_value(run: Run, item: str, statement: str, committed: Path) -> str | None:
    """That of the standard run on the same data, with its verdict."""
    for path in sorted((committed / run.info["experiment"]).glob("standard*/claims.json")):
        data = json.loads(path.with_name("run.json").read_text("utf-8"))["data"]
        if re.search(r"\+|stand-in", path.parent.name) or data["name"] != run.info["data"]["name"]:
            continue
        for claim in json.loads(path.read_text("utf-8")):
            is_same = (claim["source"], claim["statement"]) == (item, statement)
            if is_same and claim["verdict"] != NOT_RUN:
                return f"{claim['ours']} ({claim['verdict']})"
    return None

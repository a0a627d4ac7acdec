"""A run's claims as tables. A value for each of many settings gets a table of its own."""

from collections import defaultdict

from tasks.harness.claims import EXTRA, FURTHER, OUTCOMES
from tasks.harness.results import Claim, Run
from tasks.report._markdown import text_table

SHORTEST_SERIES = 3
WIDEST_SERIES = 6  # Settings side by side. More stand one under another.
ROLES = {FURTHER: " (A further claim.)", EXTRA: " (Our own check.)"}


def claim_sections(run: Run) -> list[str]:
    """The headings and tables, with the claims on the other curve apart from the judged ones."""
    groups: dict[str, list[Claim]] = defaultdict(list)
    for claim in sorted(run.claims, key=lambda claim: bool(claim.other_curve)):
        heading = "Checks" if claim.source in OUTCOMES else "Claims"
        groups[f"On the {claim.other_curve} curve" if claim.other_curve else heading].append(claim)
    parts = []
    for heading, claims in groups.items():
        aside = "These have no say in the verdict." if claims[0].other_curve else ""
        parts += [f"## {heading}", aside, _verdicts(claims, run), *_series_tables(claims, run)]
    return parts


def _series(claim: Claim) -> tuple[str, dict[str, str]]:
    """From "note; a: 1; b: 2; c: 3", the note and the values by setting. Or all as the note."""
    parts = [part.partition(": ") for part in claim.ours.split("; ")]
    values = {name: value for name, colon, value in parts if colon}
    notes = [name for name, colon, _ in parts if not colon]
    if len(values) < SHORTEST_SERIES or len(values) + len(notes) < len(parts):
        return claim.ours, {}
    return "; ".join([*notes, "by setting below"]), values


def _published(claim: Claim, run: Run) -> tuple[str, list[str]]:
    """As one text, or as a value for each setting of our series where the two match up."""
    if not run.comparable:
        return "", []
    values = claim.published.split("; " if "; " in claim.published else ", ")
    return ("", values) if len(values) == len(_series(claim)[1]) else (claim.published, [])


def _verdicts(claims: list[Claim], run: Run) -> str:
    several_items = len({claim.source for claim in claims}) > 1
    rows = [
        {
            "item": claim.source * several_items,
            "claim": claim.statement + ROLES.get(claim.role, ""),
            "verdict": claim.verdict,
            "test": claim.threshold,
            "ours": _series(claim)[0],
            "published": _published(claim, run)[0],
        }
        for claim in claims
    ]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    return text_table(columns, ([row[column] for column in columns] for row in rows))


def _series_tables(claims: list[Claim], run: Run) -> list[str]:
    """One for each set of settings."""
    rows: dict[tuple[str, ...], list[list[str]]] = defaultdict(list)
    for claim in claims:
        if values := _series(claim)[1]:
            rows[tuple(values)].append([claim.statement, *values.values()])
            if published := _published(claim, run)[1]:
                rows[tuple(values)].append(["(published)", *published])
    tables = []
    for settings, group in rows.items():
        lines = [["by setting", *settings], *group]
        if len(settings) > WIDEST_SERIES:
            lines = [list(column) for column in zip(*lines, strict=True)]
        tables.append(text_table(lines[0], lines[1:]))
    return tables

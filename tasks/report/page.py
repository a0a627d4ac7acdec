"""The report's page, from the stored runs."""

import os
import shlex
import sys
from collections import Counter
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from tasks.harness.errors import UserError
from tasks.harness.files import write_text
from tasks.harness.results import PRIVATE, Run, as_text, draw, read_run
from tasks.harness.tables import formatted, markdown_text
from tasks.report.card import COLUMNS, scorecard
from tasks.report.contents import EXPERIMENTS

LONG_TABLE_LINES = 24


def stored_runs(results: Path, profile: str) -> list[Run]:
    """The profile's runs, redrawn. Runs with overrides count where an experiment has no other."""
    runs: list[Run] = []
    for name in EXPERIMENTS:
        found = [
            read_run(path.parent) for path in sorted((results / name).glob(f"{profile}*/run.json"))
        ]
        found = [run for run in found if not run.info["overrides"]] or found
        runs += map(draw, [run for run in found if not run.info["data"]["stand_in"]] or found)
    return runs


def section(run: Run, results: Path) -> str:
    info = run.info
    machine = run.info["machine"]
    folder = quote(run.folder.relative_to(results).as_posix())
    title = sys.modules[info["module"]].TITLE + (
        f": {info['data']['name']}" if info["data"]["name"] else ""
    )
    settings = {"profile": info["profile"], **info["choices"], **info["overrides"]}
    arguments = [f"+experiment={info['experiment']}", *(f"{k}={v}" for k, v in settings.items())]
    command = f"python -m tasks.run {shlex.join(arguments)}"
    figures = [name for name in run.figures if not name.startswith(PRIVATE)]
    long_tables = [name for name, text in run.tables.items() if text.count("\n") > LONG_TABLE_LINES]
    tables = [text for name, text in run.tables.items() if name not in long_tables][:2]
    links = [
        f"[{path.name}]({folder}/{path.name})"
        for pattern in ("*.png", "*.gif", "*.md", "records.csv")
        for path in sorted(run.folder.glob(pattern))
        if not path.name.startswith((PRIVATE, "recoloured"))
    ]
    claims = [
        [c.heading, c.statement, c.threshold, c.published, c.ours, c.verdict] for c in run.claims
    ]
    stopped = Counter(status for status in run.records["status"] if status != "ok")
    facts = [
        *info["data"]["notes"],
        "Cuts: " + ("; ".join(info["cuts"]) or "none") + ".",
        *(f"{count} cells have no value: {status}." for status, count in stopped.items()),
        f"{machine['cpu']}, {machine['threads']} of {machine['cores']} threads, Python "
        f"{info['packages']['python']}.",
    ]
    return "\n\n".join(
        [
            f"## {markdown_text(title)}",
            f"    {' '.join(command.splitlines())}",
            "\n".join(f"- {markdown_text(fact)}" for fact in facts),
            *(f"![{name}]({folder}/{name}.png)" for name in figures[:1]),
            *(text.strip() for text in tables),
            formatted(
                pd.DataFrame(
                    claims, columns=["source", "claim", "threshold", "published", "ours", "verdict"]
                )
            ),
            "Files: " + ", ".join(links),
        ]
    )


def write_report(results: Path, profile: str) -> None:
    if not (runs := stored_runs(results, profile)):
        raise UserError(f"{results} holds no run of the {profile} profile")
    card = scorecard(runs)[COLUMNS]
    introduction = (
        f"# Results of the {profile} profile\n\n"
        "`python -m tasks.report` builds this page from the stored records. A verdict rests on the "
        "paper's own claims alone: on the median curve (plain HCP) for experiments, and on the "
        "grid curve of Algorithm 1 for the theory and for Figures 2 to 4. *Partly* holds in some "
        "of the paper's settings or claims and fails in others. *Inconclusive* is inside the "
        "noise, or beyond what a cut protocol can decide. We chose the thresholds, and knew "
        "results when we did. The sections give every claim with its threshold, and what was cut."
    )
    shown = card.rename(columns={"other_curve": "other curve"})
    sections = [section(run, results) for run in runs]
    standard = profile == "standard"
    path = results / ("README.md" if standard else f"{profile}.md")
    write_text(path, "\n\n".join([introduction, formatted(shown), *sections]) + "\n")
    table = card.map(as_text).to_csv(index=False, lineterminator="\n")
    # Another profile's scorecard must not replace the committed one.
    own_name = not standard and any(results.glob("*/standard*/run.json"))
    write_text(results / (f"scorecard-{profile}.csv" if own_name else "scorecard.csv"), table)
    print(formatted(shown.drop(columns="finding"), str, "simple"))
    print(f"\nThe full report is {os.path.abspath(path)}")

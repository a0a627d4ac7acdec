"""Build the report from stored records: `python -m tasks.report [--profile standard]`.

`--join FOLDER …` instead joins the runs of a sweep into one table and one figure.
"""

import argparse
import os
import shlex
import sys
from collections import Counter
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from tasks.harness.claims import NOT_REPRODUCED, NOT_RUN, PARTLY, REPRODUCED, TARGET, VERDICTS
from tasks.harness.errors import UserError, print_any_text
from tasks.harness.files import write_text
from tasks.harness.results import PRIVATE, Claim, Run, draw, read_run
from tasks.harness.sweep import join
from tasks.harness.tables import formatted, markdown_text

# In the order of the report, which `reproduce.sh` also runs them in.
EXPERIMENTS = (
    "gaussian_mixture",
    "illustrations",
    "curve_order",
    "subspace_dimension",
    "high_dim_gaussians",
    "runtime",
    "sample_complexity",
    "flows",
    "color_transfer",
    "modelnet",
    "documents",
    "latent_ae",
    "generative_ae",
    "theory",
    "speed",
    "tightness",
)
PAPER_ITEMS = (
    *(f"Figure {number}" for number in (1, 2, 3, 4, 5, "6a", "6b", 7, 8, 9, 10, 11)),
    *(f"Table {number}" for number in (1, 2, 3)),
    *(f"Theorem {number}" for number in range(1, 9)),
    *(f"Corollary {number}" for number in (3.3, 3.4, 5.1)),
    "Example 1",
    "Example 2",
    "Section 3.6",
)
PROFILES = ("quick", "standard", "paper")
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


def overall(claims: list[Claim]) -> str:
    verdicts = {claim.verdict for claim in claims} - {NOT_RUN}
    return NOT_RUN if not verdicts else verdicts.pop() if len(verdicts) == 1 else PARTLY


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
    verdict_words = {REPRODUCED: "met", NOT_REPRODUCED: "missed"}
    claims = [
        [
            c.source,
            c.statement,
            c.threshold,
            c.published,
            c.ours,
            verdict_words.get(c.verdict, c.verdict) if c.source == TARGET else c.verdict,
        ]
        for c in run.claims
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
    card = scorecard(runs)
    introduction = (
        f"# Results of the {profile} profile\n\n"
        "`python -m tasks.report` builds this page from the stored records. Each claim is a "
        "statement of the paper with a threshold "
        "that this suite chose. A claim is partly reproduced when some of its cases hold, and a "
        "figure, table or theorem when its claims differ. Plain HCP is the median curve, and "
        "(grid) is the paper's Algorithm 1. The sections give every claim, and what was cut from "
        "each protocol."
    )
    path = results / ("README.md" if profile == "standard" else f"{profile}.md")
    write_text(
        path,
        "\n\n".join([introduction, formatted(card), *(section(run, results) for run in runs)])
        + "\n",
    )
    print(formatted(card[["paper", "verdict", "its claims", "data"]], str, "simple"))
    print(f"\nThe full report is {os.path.abspath(path)}")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m tasks.report", description=__doc__)
    parser.add_argument("--results-dir", type=Path, default=Path("results"))
    parser.add_argument(
        "--profile", choices=PROFILES, help="default: standard, or else the one that has runs"
    )
    parser.add_argument(
        "--join", nargs="+", type=Path, metavar="FOLDER", help="the run folders of a sweep"
    )
    parser.add_argument("--by", help="with --join: the column on the horizontal axis")
    parser.add_argument("--list", action="store_true", help="print the experiments' names")
    print_any_text()
    options = parser.parse_args(arguments)
    results = options.results_dir.expanduser()
    stored = (
        name for name in ("standard", "paper", "quick") if any(results.glob(f"*/{name}*/run.json"))
    )
    try:
        if options.list:
            print(*EXPERIMENTS)
        elif options.join:
            print(f"Wrote {join([read_run(folder) for folder in options.join], options.by)}")
        else:
            write_report(results, options.profile or next(stored, "standard"))
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())

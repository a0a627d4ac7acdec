"""A run's page: the findings, then figures, tables and claims, and last how it was made."""

import shlex
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from tasks.harness._cuts import parts_of_cut
from tasks.harness._drawn import UNSHARED, is_own_module
from tasks.harness._words import counted
from tasks.harness.cells import OK
from tasks.harness.claims import TARGET
from tasks.harness.results import Run
from tasks.harness.tables import markdown_text
from tasks.report._claim_tables import claim_sections
from tasks.report._markdown import bullets, link, paragraphs, sentence, text_table
from tasks.report._names import names_in
from tasks.report.card import scorecard
from tasks.report.contents import PAPER_ITEMS, description

LONG_TABLE_LINES = 32
SHOWN_TABLES = 3


def page_text(title: str, run: Run, start: Path, others: Mapping[str, Path] | None = None) -> str:
    """Links lead from the folder `start`. `others` are the pages of its runs on other data."""
    also = ", ".join(link(name, path, start) for name, path in (others or {}).items())
    text = paragraphs(
        [
            f"# {markdown_text(title)}",
            markdown_text(description(run.info["experiment"])),
            markdown_text(f"This run: {run.origin}.") + (f" Also run on {also}." if also else ""),
            *_findings(run),
            *_figures(run, start),
            *_tables(run, start),
            *claim_sections(run),
            "## How it was run",
            *_command(run),
            *_cuts(run),
            _files(run, start),
        ]
    )
    return paragraphs([text, names_in(text)]) + "\n"


def name_of(run: Run) -> str:
    """What tells the run from others of its experiment."""
    return ", ".join([run.origin, *(f"{k}={v}" for k, v in run.info["overrides"].items())])


def shown_figures(run: Run) -> list[Path]:
    """The leading ones first."""
    names = dict.fromkeys([*run.leading_figures, *run.figures])
    paths = [run.folder / f"{name}.png" for name in names if _may_show(run, name)]
    return [path for path in paths if path.exists()]


def _may_show(run: Run, name: str) -> bool:
    """A committed page cannot show what git ignores."""
    never_committed = bool(run.info["overrides"]) or run.info["profile"] != "standard"
    return never_committed or not name.startswith(UNSHARED)


def _findings(run: Run) -> list[str]:
    card = scorecard([run])
    card = card[card["item"].isin({claim.source for claim in run.claims})]
    rows = card[["item", "claim", "verdict", "finding"]].to_numpy().tolist()
    # A user's experiment may have items of its own.
    unlisted = [
        f"{source}: {words}"
        for source, words in run.findings.items()
        if source not in (*PAPER_ITEMS, TARGET)
    ]
    summary = run.summary or [words for source, words in run.findings.items() if source == TARGET]
    return [
        text_table(["item", "the paper claims", "verdict", "finding"], rows) if rows else "",
        bullets(markdown_text(sentence(words)) for words in (*unlisted, *summary, *run.remarks)),
    ]


def _figures(run: Run, start: Path) -> list[str]:
    links = [link(path.stem.replace("_", " "), path, start) for path in shown_figures(run)]
    count = max(len(run.leading_figures), 1)
    more = ", ".join(links[count:])
    return [*(f"!{shown}" for shown in links[:count]), f"More figures: {more}." if more else ""]


def _tables(run: Run, start: Path) -> list[str]:
    short = [name for name, text in run.tables.items() if text.count("\n") <= LONG_TABLE_LINES]
    long = [name for name in run.tables if name not in short]
    # A long table is left out only where several short ones fill the page.
    shown = short[:SHOWN_TABLES] if len(short) > 1 else short + long[:1]
    more = ", ".join(
        link(name.replace("_", " "), run.folder / f"{name}.md", start)
        for name in run.tables
        if name not in shown
    )
    return [
        "## Tables" if run.tables else "",
        *(run.tables[name] for name in shown),
        f"More tables: {more}." if more else "",
    ]


def _command(run: Run) -> list[str]:
    info, machine = run.info, run.info["machine"]
    settings = {"profile": info["profile"], **info["choices"], **info["overrides"]}
    arguments = [f"+experiment={info['experiment']}", *(f"{k}={v}" for k, v in settings.items())]
    command = f"python -m tasks.run {shlex.join(arguments)}"
    where = (
        f"Measured on {machine['threads']} of {machine['cores']} threads ({machine['cpu']}), with "
        f"Python {info['packages']['python']}."
    )
    if machine.get("device", "cpu") != "cpu":
        where += f" The models were trained on {machine['device']}."
    needs_folder = " Add the --config-dir that holds your files." if is_own_module(run) else ""
    return [f"    {' '.join(command.splitlines())}", markdown_text(where + needs_folder)]


def _cuts(run: Run) -> list[str]:
    stopped = Counter(status for status in run.records["status"] if status != OK)
    facts = [
        *run.info["data"]["notes"],
        *(
            f"{counted(count, 'measurement has', 'measurements have')} no value: {status}."
            for status, count in stopped.items()
        ),
    ]
    cuts = [[part or "not set" for part in parts_of_cut(cut)] for cut in run.info["cuts"]]
    return [
        bullets(map(markdown_text, facts)),
        "The profile cut these settings:" if cuts else "The profile cut no setting.",
        text_table(["setting", "in this run", "in full"], cuts) if cuts else "",
    ]


def _files(run: Run, start: Path) -> str:
    paths = [path for path in sorted(run.folder.glob("[!.]*")) if _may_show(run, path.name)]
    return f"Files: {', '.join(link(path.name, path, start) for path in paths if path.is_file())}."

"""Writing the report: its pages in Markdown, the same in HTML, and the scorecard as CSV."""

import os
from itertools import chain, groupby
from pathlib import Path

import pandas as pd

from tasks.harness.errors import UserError
from tasks.harness.files import digest, write_text
from tasks.harness.results import Run, as_text
from tasks.harness.tables import formatted
from tasks.report._benchmark import benchmark_page
from tasks.report._experiment import name_of, page_text
from tasks.report._front import ROUGH, front_text, pictures, what_to_fetch
from tasks.report._markdown import Page
from tasks.report._runs import own_runs, stored_runs
from tasks.report._site import FOLDER, write_site
from tasks.report._thumbnails import write_thumbnails
from tasks.report.card import COLUMNS, rank, scorecard


def section(run: Run, results: Path) -> str:
    """A drawn run's page, with links that lead from the folder `results`."""
    return page_text(run.title, run, results)


def write_report(results: Path, profile: str) -> None:
    results = Path(os.path.abspath(results))
    runs = stored_runs(results, profile)
    user_pages = [_own_page(run, results) for run in own_runs(results, runs)]
    if not runs and not any(page.runs[0].info["profile"] == profile for page in user_pages):
        raise UserError(f"{results} holds no run of the {profile} profile")
    by_experiment = {
        name: _experiment_pages(sorted(group, key=rank), results, profile)
        for name, group in groupby(runs, lambda run: run.folder.parent.name)
    }
    pages = {name: group[0] for name, group in by_experiment.items()}
    card = scorecard(runs)[COLUMNS]
    thumbnails = write_thumbnails(pictures(card, pages), results / FOLDER / f"thumbnails-{profile}")
    path = results / ("README.md" if profile == "standard" else f"{profile}.md")
    benchmark = benchmark_page(pages, results / FOLDER / f"benchmark{_suffix(profile)}")
    text = front_text(profile, card, pages, user_pages, thumbnails, results, benchmark)
    front = Page(path, "Summary", text)
    others = [*filter(None, [benchmark]), *chain(*by_experiment.values()), *user_pages]
    for page in (front, *others):
        write_text(page.path, page.text)
    _write_scorecard(card, results, profile)
    index = write_site(results, front, others)

    shown = card.drop(columns=["finding", "claim"]).rename(columns={"other_curve": "other curve"})
    print(formatted(shown, str, "simple"))
    if profile == "quick":
        print(f"\n{ROUGH}")
    if advice := what_to_fetch(card, pages):
        print(f"\n{advice}")
    print(f"\nThe full report is {index}")


def _suffix(profile: str) -> str:
    return ".md" if profile == "standard" else f".{profile}.md"


def _experiment_pages(runs: list[Run], results: Path, profile: str) -> list[Page]:
    """A page for each run. The first is named for the experiment alone."""
    name, suffix = runs[0].folder.parent.name, _suffix(profile)
    stems = [name, *(f"{name}-{number}" for number in range(2, len(runs) + 1))]
    paths = [results / FOLDER / f"{stem}{suffix}" for stem in stems]
    labels = [
        name_of(run) if run.info["overrides"] else run.info["data"]["name"] or run.folder.name
        for run in runs
    ]
    pages = []
    for place, (run, path) in enumerate(zip(runs, paths, strict=True)):
        title = f"{run.title}: {labels[place]}" if place else run.title
        others = {label: to for label, to in zip(labels, paths, strict=True) if to != path}
        text = page_text(title, run, path.parent, others)
        pages.append(Page(path, title, text, (run, *runs[:place], *runs[place + 1 :])))
    return pages


def _own_page(run: Run, results: Path) -> Page:
    path = results / FOLDER / f"own.{digest(run.folder.relative_to(results).as_posix())[:8]}.md"
    title = f"{run.title}: {name_of(run)}"
    return Page(path, title, page_text(title, run, path.parent), (run,))


def _write_scorecard(card: pd.DataFrame, results: Path, profile: str) -> None:
    # Another profile's scorecard must not replace the committed one.
    own_name = profile != "standard" and any(results.glob("*/standard*/run.json"))
    table = card.map(as_text).to_csv(index=False, lineterminator="\n")
    write_text(results / (f"scorecard-{profile}.csv" if own_name else "scorecard.csv"), table)

"""The report's first page: what holds, the scorecard, and the suite's own benchmarks."""

from itertools import groupby
from pathlib import Path

import pandas as pd

from tasks.harness.claims import FAILED, ILLUSTRATION, NOT_RUN, VERDICTS, listed
from tasks.harness.tables import markdown_text
from tasks.report._experiment import shown_figures
from tasks.report._markdown import Page, address, bullets, link, paragraphs, sentence, table
from tasks.report._names import names_in
from tasks.report.contents import experiment_of, is_benchmark, needed_data, picture_of

ROUGH = "The quick profile has few trials and small sizes. The standard one gives firmer verdicts."
OPENING = (
    "We reran the paper on the Hilbert curve projection (HCP) distance, a fast upper bound on the "
    "Wasserstein distance W. Each of its figures, tables and theorems gets a verdict. "
    "[Names](#names) spells out the other abbreviations."
)
MEANINGS = (
    "*Partly* means that some of the paper's settings or claims hold and others fail. "
    "*Inconclusive* means that noise or a cut protocol leaves it open. The paper states no "
    "thresholds: we chose them, and knew results when we did."
)
EXPERIMENTS = (
    "These are judged on the median curve, which the published numbers come from. Figures 2 to 4 "
    "are judged on the grid curve, which they describe. The last column gives the verdict on the "
    "other curve. Methods whose times are compared have the same limit of threads."
)
THEORY = "These are judged on the grid curve, which the proofs are about."
SHOWN = {
    "claim": "the paper claims",
    "verdict": "verdict",
    "finding": "finding",
    "other_curve": "other curve",
}


def front_text(
    profile: str,
    card: pd.DataFrame,
    pages: dict[str, Page],
    user_pages: list[Page],
    thumbnails: dict[str, Path],
    start: Path,
    benchmark: Page | None,
) -> str:
    """`pages` are the experiments', by name, and `thumbnails` are by item or benchmark."""

    def heading(words: str, page: Page | None, key: str) -> str:
        """A row's first cell."""
        if not page:
            return markdown_text(words)
        parts = [link(words, page.path, start)]
        if key in thumbnails:
            picture = link(f"thumbnail of {words}", thumbnails[key], start)
            parts.append(f"[!{picture}]({address(page.path, start)})")
        return " ".join(parts + (["(single trial)"] if page.runs[0].is_single_trial else []))

    def scorecard(rows: pd.DataFrame) -> str:
        cells = [
            [heading(item, pages.get(experiment_of(item)), item), *map(markdown_text, others)]
            for item, *others in rows[["item", *SHOWN]].to_numpy()
        ]
        return table(["item", *SHOWN.values()], cells)

    def remarks(of_benchmarks: bool) -> str:
        return bullets(
            f"{markdown_text(sentence(remark))} ({link(page.title, page.path, start)})"
            for name, page in pages.items()
            if is_benchmark(name) == of_benchmarks
            for remark in page.runs[0].remarks
        )

    benchmarks = [
        [heading(page.title, page, name), markdown_text(_headline(page))]
        for name, page in pages.items()
        if is_benchmark(name)
    ]
    is_experiment = card["item"].map(_is_experiment)
    sections = {
        "What the paper does not say": remarks(of_benchmarks=False),
        "The paper's experiments": paragraphs([EXPERIMENTS, scorecard(card[is_experiment])]),
        "The paper's theory": paragraphs([THEORY, scorecard(card[~is_experiment])]),
        "Our own benchmarks": paragraphs(
            [
                f"{link(benchmark.title, benchmark.path, start)} sums up the five tracks on which "
                "distances are ranked."
                if benchmark
                else "",
                table(["benchmark", "finding"], benchmarks) if benchmarks else "",
                remarks(of_benchmarks=True),
            ]
        ),
        "Your runs": bullets(link(page.title, page.path, start) for page in user_pages),
    }
    parts = [f"# Results of the {profile} profile", OPENING, ROUGH if profile == "quick" else ""]
    parts += [_summary(card), MEANINGS, markdown_text(what_to_fetch(card, pages))]
    parts += [f"## {title}\n\n{text}" for title, text in sections.items() if text]
    return paragraphs([*parts, names_in(paragraphs(parts))]) + "\n"


def pictures(card: pd.DataFrame, pages: dict[str, Page]) -> dict[str, Path]:
    """The figure that stands for each of the paper's experiments, and for each benchmark."""
    wanted = {
        item: (experiment_of(item), picture_of(item))
        for item in filter(_is_experiment, card["item"])
    }
    wanted |= {name: (name, None) for name in pages if is_benchmark(name)}
    chosen = {}
    for key, (name, stem) in wanted.items():
        runs = pages[name].runs if name in pages else ()
        if figures := [path for run in runs for path in shown_figures(run)]:
            chosen[key] = next((path for path in figures if path.stem == stem), figures[0])
    return chosen


def what_to_fetch(card: pd.DataFrame, pages: dict[str, Page]) -> str:
    """One line on the data that would fill the rows which ran on a stand-in, if there are any."""
    lacking = [
        needed_data(name)
        for name in map(experiment_of, card["item"][card["verdict"] == NOT_RUN])
        if name in pages and any(run.info["data"]["stand_in"] for run in pages[name].runs)
    ]
    if not (files := dict.fromkeys(filter(None, lacking))):
        return ""
    return (
        f"To fill the rows that are not run, put {listed(files)} in the folder HCP_DATA_DIR "
        "(docs/data.md has the addresses)."
    )


def _is_experiment(item: str) -> bool:
    return item.startswith(("Figure", "Table"))


def _headline(page: Page) -> str:
    """A benchmark's first sentence, and whatever must be known to read it."""
    run = page.runs[0]
    caveats = {
        "It ran on stand-in data.": run.info["data"]["stand_in"],
        "A check of its results failed.": any(claim.verdict == FAILED for claim in run.claims),
    }
    return " ".join([*map(sentence, run.summary[:1]), *filter(caveats.get, caveats)])


def _summary(card: pd.DataFrame) -> str:
    lines = []
    for verdict in (*VERDICTS, ILLUSTRATION):
        if items := card["item"][card["verdict"] == verdict].tolist():
            count = f"{len(items)} of {len(card)}"
            lines.append(f"**{verdict.capitalize()}** ({count}): {_grouped(items)}.")
    return bullets(lines)


def _grouped(items: list[str]) -> str:
    """As in "Figures 1 and 7; Table 2"."""
    groups = []
    for kind, of_kind in groupby(items, lambda item: item.partition(" ")[0]):
        numbers = [item.partition(" ")[2] for item in of_kind]
        plural = f"{kind[:-1]}ies" if kind.endswith("y") else kind.removesuffix("s") + "s"
        groups.append(f"{plural if len(numbers) > 1 else kind} {listed(numbers)}".strip())
    return markdown_text("; ".join(groups))

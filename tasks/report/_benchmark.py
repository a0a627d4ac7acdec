"""The page that sums up the benchmark's five tracks: which distance to use when."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from tasks._tracks import TRACKS
from tasks._tracks.contests import PART, Contest, contests, is_referee
from tasks._tracks.tables import RULE, by_measure, is_ranked
from tasks.harness.claims import listed
from tasks.harness.figures import figure, plain
from tasks.harness.results import Run
from tasks.harness.tables import markdown_text
from tasks.report._markdown import Page, bullets, link, paragraphs
from tasks.report._names import names_in

TITLE = "Which distance to use"
REFEREE = "Exact W"
USES = {
    "recall": "To find W's neighbours without the exact search",
    "accuracy": "To classify by neighbours",
    "rank_correlation": "To order pairs as W does",
    "scaled_error": "To estimate W up to a factor",
    "w_after_equal_steps": "As a loss, if steps are what you pay for",
    "w_after_equal_time": "As a loss, if time is what you pay for",
    "excess": "For a plan near the optimal one",
    "labels_carried": "To carry labels along a plan",
    "power": "To tell two samples apart",
}
MOST_NAMES = 5
READING = (
    "A method's place on a data set is 1 plus the number of methods that beat it in a paired "
    "test, so methods that cannot be told apart share a place. The picture gives the mean place "
    "over a track's data sets. Each method runs at the setting that was best on separate tuning "
    "data, which is seldom its quickest. A dash is a method that is not on that track: it has no "
    "gradient or no plan, or was left out to save time."
)


def benchmark_page(pages: dict[str, Page], path: Path) -> Page | None:
    """The page and its picture, if any track has ranked methods. `pages` are by experiment."""
    tracks = {track: pages[track] for track in TRACKS if track in pages}
    groups = [group for page in tracks.values() for group in _ranked(page.runs[0])]
    if not groups:
        return None
    _picture(groups, path)
    advice = [
        paragraphs([f"**{USES[group[0].measure.name]}**", bullets(_advice(group))])
        for group in groups
        if group[0].measure.name in USES
    ]
    text = paragraphs(
        [
            f"# {TITLE}",
            f"!{link('methods against tracks', path.with_suffix('.png'), path.parent)}",
            READING,
            "## What to use when",
            f"Each line names a leading group, the best mean first. A method is in it if {RULE}. "
            f"{PART} marks a method that ran on part of the data, and so is harder to beat.",
            *advice,
            "## The tracks",
            bullets(
                f"{link(page.title, page.path, path.parent)} ({markdown_text(page.runs[0].origin)})"
                for page in tracks.values()
            ),
            "`hcp bench my_module.distance` sets your own distance beside these.",
        ]
    )
    return Page(path, TITLE, paragraphs([text, names_in(text)]) + "\n")


def _ranked(run: Run) -> list[list[Contest]]:
    found = contests(run, import_module(run.info["module"]).MEASURES)
    return by_measure(list(filter(is_ranked, found)))


def _advice(group: list[Contest]) -> list[str]:
    lines = []
    for contest in group:
        leaders, measure = contest.leaders, contest.measure
        unit = "%" if measure.words.endswith("(%)") else ""

        def valued(method: str, contest: Contest = contest, unit: str = unit) -> str:
            return (
                f"{contest.named(method)} ({contest.measure.written(contest.mean(method))}{unit})"
            )

        names = list(map(valued, leaders[:MOST_NAMES]))
        names += [f"{len(leaders) - MOST_NAMES} more"] if len(leaders) > MOST_NAMES else []
        line = f"{contest.case.title}: {listed(names)}."
        if "hcp" in contest.entrants and "hcp" not in leaders[:MOST_NAMES]:
            place = "is among them" if "hcp" in leaders else "is behind"
            line += f" {valued('hcp')} {place}."
        lines.append(markdown_text(line[0].upper() + line[1:]))
    return lines


def _picture(groups: list[list[Contest]], path: Path) -> None:
    columns = list(map(_places, groups))
    shares: dict[str, list[float]] = {}
    for column in columns:
        for name, (_, share) in column.items():
            shares.setdefault(name, []).append(share)
    names = sorted(shares, key=lambda name: np.mean(np.nan_to_num(shares[name])))
    grid = np.array([[c.get(name, ("", np.nan))[1] for c in columns] for name in names])
    first = groups[0][0].run
    sheet = Run(path.parent, first.info, first.records, {})
    stand_ins = any(group[0].run.info["data"]["stand_in"] for group in groups)
    origin = f"{first.info['profile']} profile" + (", with stand-in data" if stand_ins else "")
    title = f"Mean place of each method: 1 is unbeaten; {PART} on part of the data"
    size = 3.6 + 0.5 * len(columns), 1.8 + 0.24 * len(names)
    with figure(sheet, path.stem, title, panel=size, origin=origin) as axes:
        ax = axes[0, 0]
        image = ax.imshow(100 * grid, cmap="Blues_r", vmin=0, vmax=100, aspect="auto")
        ax.figure.colorbar(image, ax=ax, label="rivals that beat it (%)", shrink=0.6, aspect=30)
        for (row, place), share in np.ndenumerate(grid):
            look: dict[str, Any] = {"color": "white" if share < 0.4 else "black", "fontsize": 8}
            words = columns[place].get(names[row], ("–", 0))[0]
            ax.text(place, row, words, ha="center", va="center", **look)
        tracks = [group[0].run.info["experiment"] for group in groups]
        for place in np.flatnonzero(np.array(tracks[1:]) != np.array(tracks[:-1])):
            ax.axvline(place + 0.5, color="black", linewidth=1)
        headings = [g[0].measure.heading(track) for g, track in zip(groups, tracks, strict=True)]
        ax.set_xticks(range(len(groups)), headings, rotation=40, ha="right", rotation_mode="anchor")
        ax.set_yticks(range(len(names)), list(map(plain, names)))
        ax.set(xlabel="track and measure", ylabel="method")


def _places(group: list[Contest]) -> dict[str, tuple[str, float]]:
    """By a method's name its mean place in words, and the share of its rivals that beat it."""
    run, places = group[0].run, {}
    for method in dict.fromkeys(method for contest in group for method in contest.outcomes):
        name = REFEREE if is_referee(run, method) else run.label(method)
        if not (entered := [contest for contest in group if method in contest.entrants]):
            places[name] = "referee", np.nan
            continue
        better = np.array([len(contest.beaten_by[method]) for contest in entered])
        rivals = np.array([len(contest.entrants) - 1 for contest in entered])
        is_partial = len(entered) < len(group) or any(c.is_partial(method) for c in entered)
        places[name] = (
            f"{1 + better.mean():.1f}" + (PART if is_partial else ""),
            np.mean(better / rivals),
        )
    return places

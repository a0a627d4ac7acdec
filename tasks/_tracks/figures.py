"""A track's figures: for each measure, every method's mean and interval on each data set."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tasks._tracks.comparisons import interval_of
from tasks._tracks.contests import Contest
from tasks._tracks.tables import by_measure, is_ranked
from tasks.harness.figures import figure, label, marks_only, plain
from tasks.harness.results import Run

FLOOR: dict[str, Any] = {"color": "#555555", "linestyle": (0, (3, 2)), "linewidth": 1}
LEADING: dict[str, Any] = {"color": "#E4E4E4", "linewidth": 0, "zorder": 0}
PANELS_IN_A_ROW = 4


@contextmanager
def panels(
    run: Run, name: str, title: str, count: int, size: tuple[float, float], leading: bool = False
) -> Iterator[Sequence[Any]]:
    """A figure of `count` panels, in rows of about equal length."""
    rows = -(-count // PANELS_IN_A_ROW)
    with figure(run, name, title, rows, -(-count // rows), size, leading=leading) as axes:
        yield list(axes.flat[:count])
        for unused in axes.flat[count:]:
            unused.remove()


def draw_measures(run: Run, contests: list[Contest]) -> None:
    for group in by_measure(contests):
        measure = group[0].measure
        if measure.name == "seconds":
            continue
        methods = [method for method in run.methods if any(method in c.outcomes for c in group)]
        better = "higher" if measure.higher_is_better else "lower"
        title = f"{measure.words}: {better} is better; bars are 95% intervals of each mean"
        size = 3.1, 0.9 + 0.19 * len(methods)
        title = title[0].upper() + title[1:]
        with panels(run, measure.name, title, len(group), size, not run.figures) as axes:
            for ax, contest in zip(axes, group, strict=True):
                _panel(ax, contest, methods)


def _panel(ax: Any, contest: Contest, methods: list[str]) -> None:
    run, measure = contest.run, contest.measure
    ends = {}
    for place, method in enumerate(methods):
        if method in contest.outcomes:
            ax.plot(max(contest.mean(method), -1), place, **marks_only(run, method, markersize=5.5))
            ends[method] = interval_of(contest.outcomes[method], measure)
        if is_ranked(contest) and method in contest.leaders:
            ax.axhspan(place - 0.45, place + 0.45, label="leading group", **LEADING)
    if contest.floor is not None:
        ax.axvline(contest.floor, label=plain(f"floor: {measure.floor}"), **FLOOR)
    if measure.offset is not None:
        ax.set_xscale("symlog", linthresh=min(measure.offset, 1))
    limits = ax.get_xlim()  # The interval of two trials must not squeeze all the means together.
    margin = 0 if measure.offset is not None else 0.1 * np.ptp(limits)
    limits = limits[0] - margin, limits[1] + margin
    for method, interval in ends.items():
        colour = marks_only(run, method)["color"]
        ax.hlines(methods.index(method), *np.clip(interval, *limits), color=colour, linewidth=1)
    is_first = ax.get_subplotspec().is_first_col()
    names = [plain(run.label(method)) if is_first else "" for method in methods]
    ax.set_yticks(range(len(methods)), names)
    ax.set(xlim=limits, ylim=(len(methods) - 0.4, -0.6))
    label(ax, measure.words, "", contest.case.title)

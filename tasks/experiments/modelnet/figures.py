"""Table 1: the tables and figures."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.modelnet.claims import (
    PUBLISHED_ACCURACY,
    PUBLISHED_DEVIATION,
    PUBLISHED_SECONDS,
    SIZES,
)
from tasks.harness.claims import span, thread_limit
from tasks.harness.estimates import by_trial
from tasks.harness.figures import (
    PUBLISHED_MARK,
    addition_panels,
    figure,
    interval_lines,
    label,
    main_methods,
    mean_lines,
    method_style,
    plain,
    same_limits,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import DEVIATION, by_method, duration, write_table
from tasks.models.neighbours import write_differences

PAPER_METHODS = list(PUBLISHED_ACCURACY)
# Our additions, each beside the methods of the paper that it throws light on.
COMPARISONS = {
    "The power p and the curve": ["hcp", "tsw", "hcp_p1", "hcp_grid", "hcp_mass"],
    "SW's slices and GSW's polynomials": ["sw", "sw_50", "gsw_sum", "gsw", "gsw_odd"],
}
POINTS, PER_CENT = "points per cloud, n", "accuracy (%)"


def draw(run: Run) -> None:
    _tables(run)
    _all_methods_figure(run)
    _accuracy_figure(run)
    _additions_figure(run)
    _time_figure(run)
    _confusion_figure(run, run.subject, max(run.levels("n")))


def _tables(run: Run) -> None:
    sizes = run.levels("n")

    def with_published(table: pd.DataFrame, values: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
        rows = []
        for method, row in zip(run.methods, table.to_numpy().tolist(), strict=True):
            rows.append(row)
            if run.comparable and method in values:
                known = dict(zip(SIZES, values[method], strict=False))
                rows.append([f"{run.label(method)}, published", *(known.get(n, "") for n in sizes)])
        return pd.DataFrame(rows, columns=table.columns)

    accuracy = by_method(run, "accuracy", "n", ".1f", DEVIATION, "highest")
    pair_seconds = by_method(run, "extrapolated_seconds", "n", spread=False, best="lowest")
    write_table(
        run,
        "accuracy",
        "Mean accuracy in per cent" + _slices_note(run),
        with_published(accuracy, PUBLISHED_ACCURACY),
        spread=DEVIATION,
    )
    write_table(
        run,
        "seconds",
        f"Time for all test × train distances, each cloud prepared once, {thread_limit(run)}",
        by_method(run, "seconds", "n", spread=False, best="lowest"),
    )
    caption = (
        "Time pair by pair, train × train included, extrapolated from a sample of pairs; TSW "
        f"grows its trees for each pair; {thread_limit(run)}. Published times "
        "are from another machine"
    )
    published = {name: list(map(duration, seconds)) for name, seconds in PUBLISHED_SECONDS.items()}
    write_table(run, "seconds_pair_by_pair", caption, with_published(pair_seconds, published))
    write_differences(run, "hcp", {f"n = {n}": {"n": n} for n in sizes})


def _slices_note(run: Run) -> str:
    if "sw" not in run.methods:
        return ""
    with suppress(Missing):
        n, slices = min(run.levels("n")), run.info["methods"].get("sw", {}).get("options", {})
        scores = by_trial(run, "accuracy", method="sw", n=n)
        return (
            f". A trial of SW has one draw of {slices.get('n_projections')} slices, and at n = {n} "
            f"scores {span(scores, '.1f')}"
        )
    return ""


def _size_axis(ax: Any, run: Run, unit: str, title: str, log: str = "x") -> None:
    label(ax, POINTS, unit, title, log)
    ax.set_xticks(run.levels("n"), map(str, run.levels("n")))
    ax.set_xticks([], minor=True)


def _main_methods(run: Run) -> list[str]:
    """The paper's methods, exact W and the user's. A short run shows all that it has."""
    usual = [*PAPER_METHODS, "w_index"]
    return run.methods if len(run.methods) <= len(usual) else main_methods(run, usual)


def _all_methods_figure(run: Run) -> None:
    """The main methods, and beside them the published table on the same scale."""
    methods = _main_methods(run)
    title = "Nearest-neighbour accuracy on point clouds"
    with figure(run, "accuracy_together", title, 1, 1 + run.comparable, (4.4, 3.6)) as axes:
        ours, *published = axes.flat
        interval_lines(ours, run, methods, "accuracy", "n")
        _size_axis(ours, run, PER_CENT, "Ours")
        for ax in published:
            for method in (method for method in methods if method in PUBLISHED_ACCURACY):
                values = PUBLISHED_ACCURACY[method]
                ax.plot(SIZES[: len(values)], values, **method_style(run, method))
            _size_axis(ax, run, PER_CENT, "Published")
            ax.set_xticks(SIZES, map(str, SIZES))
        same_limits(axes[0])


def _accuracy_figure(run: Run) -> None:
    """A panel for each method of the paper, so that nothing hides a published value."""
    methods = main_methods(run, PAPER_METHODS) or run.methods
    title = "Nearest-neighbour accuracy on point clouds, mean ± standard deviation over trials"
    rows, columns = -(-len(methods) // 3), min(len(methods), 3)
    with figure(run, "accuracy", title, rows, columns, (3.2, 2.5)) as axes:
        for ax, method in zip(axes.flat, methods, strict=False):
            ours = run.rows(metric="accuracy", status="ok", method=method).groupby("n")["value"]
            look = method_style(run, method) | {"label": None, "capsize": 2}
            ax.errorbar(ours.mean().index, ours.mean(), ours.std().fillna(0), **look)
            if run.comparable and method in PUBLISHED_ACCURACY:
                values, deviations = PUBLISHED_ACCURACY[method], PUBLISHED_DEVIATION[method]
                beside = 1.1 * np.array(SIZES[: len(values)])  # So that the bars do not overlap.
                ax.errorbar(beside, values, deviations, capsize=2, elinewidth=0.8, **PUBLISHED_MARK)
            _size_axis(ax, run, PER_CENT, run.label(method))
        same_limits(axes.flat[: len(methods)])
        for unused in axes.flat[len(methods) :]:
            unused.set_axis_off()


def _additions_figure(run: Run) -> None:
    placed = [*PAPER_METHODS, "w_index", *(m for group in COMPARISONS.values() for m in group)]
    added = set(run.methods) - {*PAPER_METHODS, *run.chosen}
    groups = {words: methods for words, methods in COMPARISONS.items() if added & set(methods)}
    groups |= addition_panels(run, placed, "hcp")
    if not groups:
        return
    title = "Mean accuracy of our additions, beside the paper's methods that they explain"
    with figure(run, "accuracy_additions", title, 1, len(groups), (4.2, 3.3)) as axes:
        for ax, (words, methods) in zip(axes.flat, groups.items(), strict=True):
            mean_lines(ax, run, methods, "accuracy", "n")
            _size_axis(ax, run, PER_CENT, words)


def _time_figure(run: Run) -> None:
    panels = {
        "seconds": "Each cloud prepared once",
        "extrapolated_seconds": "Pair by pair, extrapolated",
    }
    title = f"Time for all distances, {thread_limit(run)}"
    with figure(run, "time", title, 1, len(panels), (4.2, 3.3)) as axes:
        for ax, (metric, words) in zip(axes.flat, panels.items(), strict=True):
            mean_lines(ax, run, _main_methods(run), metric, "n")
            _size_axis(ax, run, "median seconds", words, "xy")


def _confusion_figure(run: Run, method: str, n: int) -> None:
    counts = [
        array for name, array in run.arrays.items() if name.startswith(f"confusion/{method}/{n}/")
    ]
    if not counts:
        return
    total, classes = np.sum(counts, 0), [plain(name) for name in run.arrays["classes"]]
    shares, side = 100 * total / total.sum(1, keepdims=True), max(5.0, 0.25 * len(classes))
    with figure(
        run, "confusion", f"Confusion of {run.label(method)} at n = {n}", panel=(side + 1, side)
    ) as axes:
        ax = axes[0, 0]
        ax.figure.colorbar(
            ax.imshow(shares, cmap="Blues", vmin=0, vmax=100), label="per cent of the true class"
        )
        ax.set_xticks(range(len(classes)), classes, rotation=60, ha="right")
        ax.set_yticks(range(len(classes)), classes)
        ax.set(xlabel="predicted class", ylabel="true class")
        for i, j in np.argwhere(shares >= 0.5):
            ax.text(
                j,
                i,
                f"{shares[i, j]:.0f}",
                ha="center",
                va="center",
                color="white" if shares[i, j] > 55 else "black",
            )

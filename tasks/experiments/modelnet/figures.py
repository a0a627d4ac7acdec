"""Table 1: the tables and figures."""

import numpy as np
import pandas as pd

from tasks.experiments.modelnet.claims import PUBLISHED_ACCURACY, PUBLISHED_SECONDS, SIZES
from tasks.harness.figures import figure, label, marks_only, method_lines, plain
from tasks.harness.results import Run
from tasks.harness.tables import by_method, write_table
from tasks.models.neighbours import write_differences


def draw(run: Run) -> None:
    _tables(run)
    _accuracy_figure(run)
    _confusion_figure(run, run.methods[0], max(run.levels("n")))


def _tables(run: Run) -> None:
    sizes = run.levels("n")

    def with_published(table: pd.DataFrame, values: dict[str, tuple[float, ...]]) -> pd.DataFrame:
        rows = []
        for method, row in zip(run.methods, table.to_numpy().tolist(), strict=True):
            rows.append(row)
            if run.comparable and method in values:
                known = dict(zip(SIZES, values[method], strict=False))
                rows.append([f"{run.label(method)}, published", *(known.get(n, "") for n in sizes)])
        return pd.DataFrame(rows, columns=table.columns)

    accuracy = by_method(run, "accuracy", "n", ".1f")
    pair_seconds = by_method(run, "extrapolated_seconds", "n", spread=False)
    write_table(
        run,
        "accuracy",
        "Accuracy in per cent, mean ± standard deviation over trials",
        with_published(accuracy, PUBLISHED_ACCURACY),
    )
    write_table(
        run,
        "seconds",
        "Seconds for all test × train distances, each cloud prepared once",
        by_method(run, "seconds", "n", spread=False),
    )
    caption = (
        "Seconds pair by pair, train × train included, extrapolated from a sample of pairs; TSW "
        "grows its trees for each pair. Published times are from another machine"
    )
    write_table(
        run, "seconds_pair_by_pair", caption, with_published(pair_seconds, PUBLISHED_SECONDS)
    )
    write_differences(run, "hcp", {f"n = {n}": {"n": n} for n in sizes})


def _accuracy_figure(run: Run) -> None:
    panels: tuple[tuple[str, str, str, dict[str, tuple[float, ...]], str], ...] = (
        ("accuracy", "accuracy (%)", "Accuracy", PUBLISHED_ACCURACY, "x"),
        ("seconds", "seconds", "Each cloud prepared once", {}, "xy"),
        ("extrapolated_seconds", "seconds", "Pair by pair, extrapolated", PUBLISHED_SECONDS, "xy"),
    )
    title = "Nearest-neighbour classification of point clouds"
    if run.comparable:
        title += "; hollow marks are published"
    with figure(run, "accuracy", title, 1, len(panels)) as axes:
        for ax, (metric, unit, words, published, log) in zip(axes.flat, panels, strict=True):
            method_lines(ax, run, metric, "n")
            for method, values in published.items():
                if run.comparable and method in run.methods:
                    look = marks_only(run, method, fillstyle="none", markersize=7)
                    ax.plot(SIZES[: len(values)], values, **look)
            label(ax, "points per cloud, n", unit, words, log)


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

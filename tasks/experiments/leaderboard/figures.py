"""The leaderboard: every setting's recall against its time, on the tuning queries."""

from typing import Any

import pandas as pd

from tasks._tracks.figures import FLOOR, panels
from tasks._tracks.tables import REUSED
from tasks.experiments.leaderboard.protocol import RECALL
from tasks.experiments.leaderboard.standings import Board, boards
from tasks.harness.claims import thread_limit
from tasks.harness.figures import label, method_style
from tasks.harness.results import Run
from tasks.harness.tables import duration, write_table

FRONTIER: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 6, "zorder": 0, "label": "frontier"}


def draw(run: Run) -> None:
    if not (all_boards := boards(run)):
        return
    title = (
        f"Every setting, for the {run.config['neighbours']} nearest neighbours: up and to the left "
        f"is better\nBars are 95% intervals; {thread_limit(run)}"
    )
    title += f"; {REUSED} timed in an earlier run" if run.info.get("reused_times") else ""
    with panels(run, "frontiers", title, len(all_boards), (4.4, 3.9), leading=True) as axes:
        for ax, board in zip(axes, all_boards, strict=True):
            _panel(ax, run, board)
    for board in all_boards:
        _table(run, board)


def _mark(run: Run, method: str) -> str:
    return REUSED if method in run.info.get("reused_times", []) else ""


def _panel(ax: Any, run: Run, board: Board) -> None:
    best = board.frontier("recall")
    times, values = best["seconds"].tolist(), best["recall"].tolist()
    ax.step([*times, board.rows["seconds"].max()], [*values, values[-1]], where="post", **FRONTIER)
    for method, rows in board.rows.groupby("method", sort=False):
        look = method_style(run, str(method))
        look["label"] += _mark(run, str(method))
        ax.plot(rows["seconds"], rows["recall"], **look)
        ends = rows["recall_low"], rows["recall_high"]
        ax.vlines(rows["seconds"], *ends, color=look["color"], alpha=0.35, linewidth=0.8)
    chance = 100 * min(run.config["neighbours"] / board.samples, 1)
    ax.axhline(chance, label=f"floor: {RECALL.floor}", **FLOOR)
    heading = f"{board.name}: {board.queries} queries among {board.samples}"
    label(ax, "seconds a query", RECALL.words, heading, "x")


def _with_interval(row: pd.Series, measure: str) -> str:
    return f"{row[measure]:.1f} ({row[f'{measure}_low']:.0f} to {row[f'{measure}_high']:.0f})"


def _table(run: Run, board: Board) -> None:
    measures = [measure for measure in ("recall", "accuracy") if measure in board.rows]
    rows = [
        [
            run.label(row["method"]),
            row["setting"],
            duration(row["seconds"]) + _mark(run, row["method"]),
            row["queries"],
            *(_with_interval(row, measure) for measure in measures),
        ]
        for _, row in board.rows.sort_values("seconds").iterrows()
    ]
    columns = ["method", "setting", "time a query", "queries", *measures]
    caption = (
        f"Every setting that was tried on {board.name}, quickest first, among {board.samples} "
        f"samples. In per cent with 95% intervals; {thread_limit(run)}"
    )
    caption += (
        f". {REUSED} timed in an earlier run" if any(REUSED in row[2] for row in rows) else ""
    )
    name = "_".join(["tuning", *map(str, board.where.values())])
    write_table(run, name, caption, pd.DataFrame(rows, columns=columns))

"""A method's card as a table, a picture and a few sentences."""

import math
from typing import Any

import pandas as pd

from tasks._bench.card import NOT_RUN
from tasks._tracks.comparisons import LOSS, TIE, WIN
from tasks._tracks.outcomes import TIME_NOISE, Measure
from tasks.harness._words import counted
from tasks.harness.claims import listed, thread_limit
from tasks.harness.figures import PALETTE, figure, plain
from tasks.harness.results import Missing, Run
from tasks.harness.tables import write_table

# The marker tells them apart too, for print in grey.
LOOKS: dict[str, dict[str, Any]] = {
    WIN: {"color": PALETTE[0], "marker": "^"},
    TIE: {"color": "#999999", "marker": "o"},
    LOSS: {"color": PALETTE[5], "marker": "v"},
    NOT_RUN: {"color": "#999999", "marker": "x"},
}
MOST_COLUMNS = 4  # Of rivals' panels in one row.


def draw_card(card: Run) -> None:
    """Write card.md, card.tex, card.png and card.pdf, and fill in the card's `summary`."""
    if card.records.empty:
        raise Missing("the card has no row for these methods")
    _table(card)
    _picture(card)
    card.summary = [_tally(card, rival) for rival in card.levels("rival")]
    reasons = card.rows(outcome=NOT_RUN).groupby("reason", sort=False)["track"].unique()
    card.summary += [f"Not run in {listed(tracks)}. {why}." for why, tracks in reasons.items()]


def _label(card: Run) -> str:
    return card.label(card.info["method"])


def _measure(card: Run, track: str, name: str) -> Measure:
    return Measure(**card.info["measures"][f"{track}/{name}"])


def _tally(card: Run, rival: str) -> str:
    def counts(outcomes: pd.Series) -> str:
        words = (WIN, "wins"), (TIE, "ties"), (LOSS, "losses")
        return listed(counted(int((outcomes == one).sum()), one, many) for one, many in words)

    rows = card.rows(rival=rival)
    is_time = rows["measure"] == "seconds"
    times = f" In time: {counts(rows['outcome'][is_time])}." if is_time.any() else ""
    return f"Against {card.label(rival)}: {counts(rows['outcome'][~is_time])}.{times}"


def _table(card: Run) -> None:
    rivals, rows = card.levels("rival"), []
    for keys, group in card.records.groupby(["track", "measure", "dataset"], sort=False):
        track, name, dataset = map(str, keys)
        measure = _measure(card, track, name)

        def written(value: float, measure: Measure = measure) -> str:
            return "–" if math.isnan(value) else measure.written(value)

        fullest = group.sort_values("count", ascending=False).iloc[0]
        theirs = [
            NOT_RUN
            if math.isnan(row.theirs)
            else written(row.theirs) + (f" {row.outcome}" if row.outcome != NOT_RUN else "")
            for row in group.itertuples()
        ]
        ours = NOT_RUN if math.isnan(fullest["ours"]) else written(fullest["ours"])
        words = f"{measure.words} {'↑' if measure.higher_is_better else '↓'}"
        title = card.info["titles"][f"{track}/{dataset}"]
        rows.append([words, title, written(fullest["floor"]), ours, *theirs])
    for row, above in zip(rows[::-1], rows[-2::-1], strict=False):
        row[0] = "" if row[0] == above[0] else row[0]
    columns = ["measure", "data set", "floor", _label(card)]
    columns += [f"against {card.label(rival)}" for rival in rivals]
    caption = (
        f"Where {_label(card)} wins, ties and loses. Each rival's value stands before the outcome. "
        "A tie is a difference that a paired test cannot tell from 0, at the 5% level and "
        "corrected for the number of rivals. The floor is what guessing or doing nothing scores. "
        f"Times are from one run with {thread_limit(card)}, and count from a ratio of "
        f"{TIME_NOISE**2:.1f}. Where one side ran on part of the data, both are judged on that part"
    )
    write_table(card, "card", caption, pd.DataFrame(rows, columns=columns))


def _picture(card: Run) -> None:
    """A row for each measure, and in each rival's panel a mark for each data set."""
    rivals = card.levels("rival")
    lines = card.records[["track", "measure"]].drop_duplicates().to_numpy().tolist()
    names = [_measure(card, track, name).heading(track) for track, name in lines]
    widest = card.records.groupby(["track", "measure", "rival"]).size().max()
    rows = -(-len(rivals) // MOST_COLUMNS)
    shape = rows, -(-len(rivals) // rows)
    title = f"Where {_label(card)} wins, ties and loses; each mark is a data set"
    with figure(card, "card", title, *shape, (3.4, 0.6 + 0.24 * len(lines)), leading=True) as axes:
        for ax, rival in zip(axes.flat, rivals, strict=False):
            for place, (track, name) in enumerate(lines):
                outcomes = card.rows(rival=rival, track=track, measure=name)["outcome"]
                ordered = sorted(outcomes, key=list(LOOKS).index)
                for outcome in dict.fromkeys(ordered):
                    counts = [count for count, of in enumerate(ordered, 1) if of == outcome]
                    look = LOOKS[outcome] | {"label": outcome, "linestyle": "", "markersize": 6}
                    ax.plot(counts, [place] * len(counts), **look)
            is_first = ax.get_subplotspec().is_first_col()
            ax.set_yticks(range(len(lines)), [plain(name) if is_first else "" for name in names])
            ax.set_xticks(range(1, widest + 1, -(-widest // 5)))
            ax.set(xlim=(0.3, widest + 0.7), ylim=(len(lines) - 0.4, -0.6), xlabel="data sets")
            ax.set_title(plain(f"against {card.label(rival)}"))
        for unused in axes.flat[len(rivals) :]:
            unused.remove()

"""Table 2: the tables and figures."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tasks.experiments.documents.claims import PUBLISHED, PUBLISHED_DEVIATION
from tasks.experiments.documents.document_models import READINGS
from tasks.harness.claims import thread_limit
from tasks.harness.figures import (
    PUBLISHED_MARK,
    REFERENCE,
    figure,
    label,
    marks_only,
    plain,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import DEVIATION, entry, ranked_entries, write_table
from tasks.models.neighbours import write_differences

CONTROLS = ("majority", "random_subspace", "supervised_subspace")
SCORES = {"accuracy": "accuracy", "balanced_accuracy": "balanced accuracy", "macro_f1": "macro F1"}


def draw(run: Run) -> None:
    _scores_table(run)
    _readings_table(run)
    write_differences(run, "prhcp", {"points": {}})
    _figure(run)


def _scores_table(run: Run) -> None:
    measured = [ranked_entries(run, metric, "highest", ".1f", DEVIATION) for metric in SCORES]
    measured.append(ranked_entries(run, "seconds", None, spread=False))
    rows = [
        [
            run.label(method),
            *(entries[method] for entries in measured),
            len(run.rows(method=method, metric="accuracy", status="ok")),
            *(PUBLISHED[method] if run.comparable and method in PUBLISHED else ("", "")),
        ]
        for method in run.methods
    ]
    copies = (
        f"{entry(run, 'duplicates', '.0f', spread=False)} of "
        f"{entry(run, 'test_documents', '.0f', spread=False)}"
    )
    caption = (
        f"Mean scores in per cent; {thread_limit(run)}. On average {copies} "
        "test documents have a duplicate in training"
    )
    published = ["published accuracy", "published seconds"]
    columns = ["method", *SCORES.values(), "time", "trials", *published]
    write_table(run, "accuracy", caption, pd.DataFrame(rows, columns=columns), spread=DEVIATION)


def _readings_table(run: Run) -> None:
    readings = [
        [
            run.label(method),
            words,
            *(
                entry(run, metric, ".1f", method=method, reading=reading)
                for metric in ("validation_accuracy", "reading_accuracy")
            ),
            len(run.rows(method=method, reading=reading, metric="chosen")),
        ]
        for method in run.levels("method", metric="chosen")
        for reading, words in READINGS.items()
    ]
    columns = [
        "method",
        "Algorithm 2 receives",
        "validation accuracy",
        "test accuracy",
        "times chosen",
    ]
    write_table(
        run,
        "readings",
        "The readings of Algorithm 2, each fitted on training documents only",
        pd.DataFrame(readings, columns=columns),
    )


def _figure(run: Run) -> None:
    """The paper's methods, then the controls, then the rest, with a gap between the groups."""
    rest = [method for method in run.methods if method not in (*PUBLISHED, *CONTROLS)]
    groups = [[m for m in group if m in run.methods] for group in (PUBLISHED, CONTROLS, rest)]
    places: dict[str, float] = {}
    for gaps, group in enumerate(groups):
        places |= {method: -(len(places) + row + 0.7 * gaps) for row, method in enumerate(group)}
    title = "Nearest-neighbour classification of documents, mean ± standard deviation over trials"
    with figure(run, "accuracy", title, 1, 2, (4.4, 3.8)) as axes:
        for ax, metric in zip(axes.flat, ("accuracy", "balanced_accuracy"), strict=True):
            for method, place in places.items():
                values = run.rows(metric=metric, method=method, status="ok")["value"]
                look = marks_only(run, method, markersize=6, capsize=2)
                ax.errorbar(values.mean(), place, xerr=np.nan_to_num(values.std()), **look)
                if metric == "accuracy" and run.comparable and method in PUBLISHED:
                    spread = {"xerr": PUBLISHED_DEVIATION[method], "elinewidth": 0.8}
                    ax.errorbar(PUBLISHED[method][0], place - 0.35, **spread, **PUBLISHED_MARK)
            with suppress(Missing):
                ax.axvline(run.mean(metric, method="majority"), label="guessing", **REFERENCE)
            names = [plain(run.label(method)) if metric == "accuracy" else "" for method in places]
            ax.set_yticks(list(places.values()), names)
            ax.set_ylim(min(places.values()) - 0.7, 0.7)
            label(ax, f"{SCORES[metric]} (%)", "")

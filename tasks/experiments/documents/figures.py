"""Table 2: the tables and figures."""

import numpy as np
import pandas as pd

from tasks.experiments.documents.claims import PUBLISHED
from tasks.experiments.documents.document_models import READINGS
from tasks.harness.figures import figure, label, marks_only, plain
from tasks.harness.results import Run
from tasks.harness.tables import entry, write_table
from tasks.models.neighbours import write_differences

SCORES = {"accuracy": "accuracy", "balanced_accuracy": "balanced accuracy", "macro_f1": "macro F1"}


def draw(run: Run) -> None:
    _scores_table(run)
    _readings_table(run)
    write_differences(run, "prhcp", {"points": {}})
    _figure(run)


def _scores_table(run: Run) -> None:
    rows = [
        [
            run.label(method),
            *(entry(run, metric, ".1f", method=method) for metric in SCORES),
            entry(run, "seconds", spread=False, method=method),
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
        f"Scores in per cent, mean ± standard deviation. On average {copies} test documents have "
        "a duplicate in training"
    )
    published = ["published accuracy", "published seconds"]
    columns = ["method", *SCORES.values(), "seconds", "trials", *published]
    write_table(run, "accuracy", caption, pd.DataFrame(rows, columns=columns))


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
    title = "Nearest-neighbour classification of documents; a mark for each trial"
    with figure(run, "accuracy", title, 1, len(SCORES), (3.5, 3.4)) as axes:
        for ax, (metric, words) in zip(axes.flat, SCORES.items(), strict=True):
            for place, method in enumerate(run.methods):
                values = run.rows(metric=metric, method=method, status="ok")["value"]
                ax.plot(values, np.full(len(values), -place), **marks_only(run, method, alpha=0.7))
                if metric == "accuracy" and run.comparable and method in PUBLISHED:
                    ax.plot(PUBLISHED[method][0], -place, "k|", ms=16, mew=2, label="published")
            names = [plain(run.label(m)) if metric == "accuracy" else "" for m in run.methods]
            ax.set_yticks(-np.arange(len(run.methods)), names)
            label(ax, f"{words} (%)", "")

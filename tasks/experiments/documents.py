"""Table 2: nearest-neighbour classification of documents as bags of word vectors.

A trial splits the documents at random, and a test document takes the vote of its nearest training
documents. PRHCP learns one subspace on the training documents and compares by HCP inside it. The
paper leaves open which samples that learning receives, so a validation split chooses the reading.
"""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from hcp_core import pairwise
from hcp_core.curves import as_curve
from tasks.classification import nearest_neighbour_labels, write_differences
from tasks.datasets.corpus import Corpus, load_corpus
from tasks.document_models import READINGS, learn_subspace
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.claims import TARGET, Finding, claim, each, leads, paired_difference
from tasks.harness.figures import figure, label, marks_only, plain
from tasks.harness.methods import imported
from tasks.harness.results import Run
from tasks.harness.tables import entry, write_table
from tasks.harness.timing import timed, warm_up

TITLE = "Document classification"
METRIC = "accuracy"
PUBLISHED = {
    "prhcp": (74.6, 669.7),
    "tsw": (71.2, 287.7),
    "sinkhorn": (70.0, 10106.7),
    "sw": (68.6, 2789.7),
}
SCORES = {"accuracy": "accuracy", "balanced_accuracy": "balanced accuracy", "macro_f1": "macro F1"}

load = load_corpus


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg)


def split(corpus: Corpus, share: float, rng: np.random.Generator) -> tuple[Corpus, Corpus]:
    """A random `share` of the documents, and the rest."""
    order = rng.permutation(len(corpus))
    count = min(max(round(share * len(corpus)), 1), len(corpus) - 1)
    return corpus.subset(order[:count]), corpus.subset(order[count:])


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    corpus, method = data.content, cell.method
    if cfg.documents:
        corpus = corpus.subset(cell.data_rng("subset").permutation(len(corpus))[: cfg.documents])
    test, train = split(corpus, cfg.test_share, cell.data_rng("split"))
    if method.function == "hcp_core.prhcp":
        predicted = yield from _by_learnt_subspace(cell, cfg, test, train)
    else:

        def distances(test: Corpus, train: Corpus) -> np.ndarray:
            if method.function.startswith("tasks.document_models."):
                return imported(method.function)(test, train)
            return method.matrix(
                test.clouds(), train.clouds(), test.counts, train.counts, seed=cell.seed
            )

        warm_up(method.name, lambda: distances(*[train.subset(np.arange(8))] * 2))
        matrix, seconds = timed(lambda: distances(test, train))
        predicted = nearest_neighbour_labels(matrix, train.labels, cfg.neighbours)
        yield measured("seconds", seconds)

    from sklearn.metrics import f1_score, recall_score  # Slow to import.

    present = {"labels": np.unique(test.labels), "average": "macro", "zero_division": 0}
    yield measured("accuracy", 100 * np.mean(predicted == test.labels))
    yield measured("balanced_accuracy", 100 * recall_score(test.labels, predicted, **present))
    yield measured("macro_f1", 100 * f1_score(test.labels, predicted, **present))
    known = set(map(_bag, train.words, train.counts))
    yield measured("duplicates", sum(bag in known for bag in map(_bag, test.words, test.counts)))
    yield measured("test_documents", len(test))


def _bag(words: np.ndarray, counts: np.ndarray) -> frozenset[tuple[int, float]]:
    return frozenset(zip(words.tolist(), counts.tolist(), strict=True))


def _by_learnt_subspace(
    cell: Cell, cfg: DictConfig, test: Corpus, train: Corpus
) -> Generator[Any, None, np.ndarray]:
    """Try each reading of Algorithm 2, and return the labels by the one that validation chooses."""
    options = cell.method.options
    curve = as_curve(options["curve"], options.get("k"))

    def learn(known: Corpus, reading: str, pairs: int = cfg.subspace_pairs) -> np.ndarray:
        q = min(options["q"], known.vectors.shape[1])
        return learn_subspace(known, reading, q, options["max_iter"], curve, pairs, cell.seed)

    def classify(asked: Corpus, known: Corpus, basis: np.ndarray) -> tuple[np.ndarray, float]:
        weights: dict[str, Any] = {"weights_x": asked.counts, "weights_y": known.counts}
        matrix, seconds = timed(
            lambda: pairwise(
                asked.clouds(basis), known.clouds(basis), curve=curve.name, k=curve.k, **weights
            )
        )
        return nearest_neighbour_labels(matrix, known.labels, cfg.neighbours), seconds

    validation, rest = split(train, cfg.test_share, cell.data_rng("validation"))
    few = rest.subset(np.arange(min(len(rest), 30)))
    warm_up(cell.method.name, lambda: classify(few, few, learn(rest, "pairs", 5)))
    results = []
    for reading in READINGS:
        validated = 100 * np.mean(
            classify(validation, rest, learn(rest, reading))[0] == validation.labels
        )
        basis, fit_seconds = timed(partial(learn, train, reading))
        predicted, matrix_seconds = classify(test, train, basis)
        results.append((validated, reading, predicted, fit_seconds, matrix_seconds))
        yield measured("validation_accuracy", validated, reading=reading)
        yield measured("reading_accuracy", 100 * np.mean(predicted == test.labels), reading=reading)
    _, reading, predicted, fit_seconds, matrix_seconds = max(results, key=lambda result: result[0])
    yield measured("chosen", 1, reading=reading)
    yield measured("seconds", fit_seconds + matrix_seconds)
    yield measured("matrix_seconds", matrix_seconds)
    return predicted


def report(run: Run) -> None:
    _scores_table(run)
    _readings_table(run)
    write_differences(run, "prhcp", {"points": {}})
    _figure(run)
    _claims(run)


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


def _claims(run: Run) -> None:
    def matches(method: str) -> Finding:
        ours = run.mean("accuracy", method=method)
        return f"{ours:.1f}", [abs(ours - PUBLISHED[method][0]) <= 2]

    def most_accurate() -> Finding:
        lead = partial(paired_difference, run, "accuracy", "prhcp")
        return leads({f"over {run.label(m)}": lead(m) for m in PUBLISHED if m != "prhcp"})

    for method, (accuracy, _) in PUBLISHED.items():
        claim(
            run,
            "Table 2",
            f"{run.label(method)} matches its published accuracy.",
            "within 2 points",
            partial(matches, method),
            str(accuracy),
        )
    claim(
        run,
        "Table 2",
        "PRHCP is the most accurate.",
        "its lead has a paired 95% interval above 0",
        most_accurate,
        "+3.4, +4.6, +6.0",
    )
    claim(
        run,
        "Table 2",
        "PRHCP's time is comparable to TSW's.",
        "at most 3×",
        lambda: each(
            {"ratio": run.mean("seconds", method="prhcp") / run.mean("seconds", method="tsw")},
            lambda ratio: ratio <= 3,
            "{:.1f}×",
        ),
        "2.3×",
    )
    if run.comparable and not run.config["documents"]:
        claim(
            run,
            TARGET,
            "HCP in the subspace is quick on 1.5 million weighted pairs.",
            "under 5 s",
            lambda: each(
                {"matrix": run.mean("matrix_seconds", method="prhcp")},
                lambda seconds: seconds < 5,
                "{:.2f} s",
            ),
        )

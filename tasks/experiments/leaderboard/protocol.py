"""The leaderboard: every method answers the same nearest-neighbour queries.

A trial draws queries and other samples from a data set. A method gives the matrix of distances
between them, and is timed on that, its preparation of the samples included. Recall is the share of
its nearest samples that are as near under W₂ as the true k-th neighbour, so that a tie counts
either way. Accuracy is that of their vote.

The knob is chosen by recall, on queries of its own. A slow method answers the first queries only.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from omegaconf import DictConfig

from hcp_core import WassersteinIndex
from tasks._tracks.cells import (
    load_track,
    refusals_skipped,
    remembered,
    request_of,
    require_counts,
    seed_of,
    track_cells,
)
from tasks._tracks.outcomes import Measure, stored, time_measure
from tasks._tracks.tuning import Tuning, knob_at, tune_knob, tuning_records
from tasks.datasets._registry import for_data_set
from tasks.datasets._registry.samples import Labelled
from tasks.harness.cells import Cell, Data, Output, Spec, measured
from tasks.harness.errors import UserError
from tasks.harness.memory import require_memory
from tasks.harness.methods import Method
from tasks.harness.timing import timed, warm_up
from tasks.harness.worker import off_the_clock
from tasks.models.neighbours import nearest_neighbour_labels

MEASURES = RECALL, ACCURACY, SECONDS = (
    Measure(
        "recall",
        "recall of W's neighbours (%)",
        True,
        "queries",
        "a random choice",
        of_w=True,
        is_tuned_for=True,
    ),
    Measure("accuracy", "accuracy (%)", True, "queries", "the largest class", is_binary=True),
    time_measure("time a query", "trials", "query_seconds"),
)
TIE = 1e-9  # A sample this little farther than the k-th is tied with it.
WARM_UP_SAMPLES = 8
FEWEST_QUERIES = 8

load = load_track


def cells(cfg: DictConfig) -> Iterator[Spec]:
    require_counts(cfg, neighbours=1, queries=1, samples=1)
    return track_cells(cfg)


@dataclass(frozen=True)
class Search:
    """One trial's queries and samples. `numbers` are the queries' in their data set."""

    queries: Labelled
    known: Labelled
    k: int
    numbers: np.ndarray
    seed: int = 0

    @cached_property
    def true(self) -> np.ndarray:
        """(Q, S) whether a sample is one of the query's true neighbours."""
        index = WassersteinIndex(self.known.points, self.known.weights, tol=0)
        true = np.zeros((len(self.queries), len(self.known)), bool)
        asked, count = np.arange(len(self.queries)), min(self.k + 1, len(self.known))
        while len(asked):  # Again with more neighbours, where even the last one ties.
            queries = self.queries.subset(asked)
            distances, nearest = index.query(queries.points, count, weights=queries.weights)
            is_near = distances <= distances[:, [self.k - 1]] * (1 + TIE)
            true[asked[:, None], nearest] = is_near
            asked = asked[is_near[:, -1] & (count < len(self.known))]
            count = min(4 * count, len(self.known))
        return true

    def recalls(self, distances: np.ndarray) -> np.ndarray:
        """(Q,) the share of true neighbours among those that a method's `distances` put nearest."""
        nearest = distances.argsort(1, kind="stable")[:, : self.k]
        return np.take_along_axis(self.true[: len(nearest)], nearest, 1).mean(1)


@dataclass(frozen=True)
class Answers:
    """For each query that was answered its recall and whether its vote was right, in per cent."""

    recalls: np.ndarray
    votes: np.ndarray
    query_seconds: float


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    has_classes = getattr(data.content[cell["dataset"]], "labels", None) is not None
    search = _search(cell, cfg, data, cell.trial)
    tuning = remembered(data, (cell.method, cell.setting), lambda: _tuned(cell, cfg, data))
    in_time = int(cfg.trial_seconds / tuning.result.query_seconds)
    method = cell.method.turned(tuning.value)
    answers = _answers(cell, cfg, method, search, max(in_time, FEWEST_QUERIES))

    count, chosen = len(answers.recalls), knob_at(method, tuning.value)
    asked, chance = search.numbers[:count], 100 * search.true[:count].mean(1)
    yield from stored(cell, RECALL, asked, answers.recalls, chosen, floor=chance)
    if has_classes:
        guesses = search.queries.labels[:count] == np.bincount(search.known.labels).argmax()
        yield from stored(cell, ACCURACY, asked, answers.votes, chosen, floor=100 * guesses)
    yield from stored(cell, SECONDS, cell.trial, answers.query_seconds, chosen)
    yield measured("queries", count, **chosen)
    yield measured("samples", len(search.known), **chosen)

    def summary(tried: Answers) -> dict[str, float]:
        return {
            "recall": tried.recalls.mean(),
            "recall_deviation": tried.recalls.std(),
            "query_seconds": tried.query_seconds,
            "queries": len(tried.recalls),
            "samples": len(_search(cell, cfg, data, 0, is_tuning=True).known),
        } | ({"accuracy": tried.votes.mean()} if has_classes else {})

    yield from tuning_records(cell, tuning, summary)


def _search(cell: Cell, cfg: DictConfig, data: Data, trial: int, is_tuning: bool = False) -> Search:
    def drawn() -> Search:
        source, rng = data.content[cell["dataset"]], request.rng("points")
        numbers = source.search(request, cfg.queries, for_data_set(cfg.samples, cell["dataset"]))
        queries, known = (source.labelled(chosen, request.n, rng) for chosen in numbers)
        search = Search(
            queries, known, min(cfg.neighbours, len(known)), numbers[0], seed_of(request)
        )
        search.true  # noqa: B018 - The referee's work is no method's.
        return search

    request = request_of(cell, trial, is_tuning)
    with off_the_clock():
        return remembered(data, (cell["dataset"], request), drawn)


def _tuned(cell: Cell, cfg: DictConfig, data: Data) -> Tuning[Answers]:
    search, count = _search(cell, cfg, data, 0, is_tuning=True), FEWEST_QUERIES
    cheapest = cell.method.turned(cell.method.knob_values[0])
    # All values answer the same queries: as many as leave time for the dearer ones.
    while count < len(search.queries):
        seconds = count * _answers(cell, cfg, cheapest, search, count).query_seconds
        if 4 * seconds > cfg.tuning_seconds:
            break
        count *= 4
    return tune_knob(
        cell.method,
        cfg,
        lambda method: _answers(cell, cfg, method, search, count),
        lambda answers: round(answers.recalls.mean(), 6),
        cfg.most_efforts.get(cell["dataset"], {}).get(cell.method.name),
    )


def _answers(cell: Cell, cfg: DictConfig, method: Method, search: Search, count: int) -> Answers:
    queries, known = search.queries.subset(range(min(count, len(search.queries)))), search.known
    require_memory(cell, max(map(len, queries.points)), max(map(len, known.points)))

    def matrix(x: Labelled, y: Labelled) -> np.ndarray:
        offered = {"seed": search.seed, "neighbours": search.k}
        with refusals_skipped(method):
            distances = method.matrix(x.points, y.points, x.weights, y.weights, **offered)
        return np.asarray(distances, float)

    few = [side.subset(range(min(WARM_UP_SAMPLES, len(side)))) for side in (queries, known)]
    warm_up(repr((method, cell.setting)), lambda: matrix(*few))
    distances, seconds = timed(lambda: matrix(queries, known), cfg.repeat_seconds)
    if distances.shape != (len(queries), len(known)) or np.isnan(distances).any():
        raise UserError(
            f"{method.name} must give a ({len(queries)}, {len(known)}) matrix without NaN; it gave "
            f"one of shape {distances.shape} with {np.isnan(distances).sum()} NaN"
        )
    votes = nearest_neighbour_labels(distances, known.labels, search.k) == queries.labels
    return Answers(100 * search.recalls(distances), 100.0 * votes, seconds / len(queries))

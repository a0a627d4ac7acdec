"""The tracks' data sets keep queries, searched samples and tuning data apart."""

from itertools import combinations

import numpy as np
import pytest
from hydra import compose, initialize_config_dir

from tasks.datasets._registry import load_data_sets
from tasks.datasets._registry.samples import Collection, Request, Sample
from tasks.harness.config import CONF, settle
from tasks.harness.errors import Skip


class Numbered(Collection):
    def sample(self, number, n, rng):
        return Sample(np.full((3, 1), float(number)))


def loaded(experiment, *overrides):
    overrides = [f"+experiment={experiment}", "download=false", *overrides]
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return load_data_sets(settle(compose("config", overrides), overrides, []).cfg)


@pytest.mark.parametrize("size", [10, 11, 57])
@pytest.mark.parametrize("has_split", [False, True])
def test_no_query_is_searched_or_tuned_on(rng, size, has_split):
    is_test = np.arange(size) % 3 == 0 if has_split else None
    source = Numbered(size, rng.integers(3, size=size), is_test)
    tuned_on = set(np.concatenate(source.search(Request(0, 0, True), 7, 100)))
    asked = set()
    for request in [Request(0, 0, True), *(Request(0, trial) for trial in range(12))]:
        queries, known = source.search(request, 7, 100)
        assert len(queries) and len(known) and not set(queries) & set(known)
        assert len(set(queries)) == len(queries) and not (has_split and is_test[known].any())
        asked |= set() if request.is_tuning else set(queries)
    assert not asked & tuned_on
    assert asked == (set(np.flatnonzero(is_test)) if has_split else set(range(size)) - tuned_on)


@pytest.mark.usefixtures("no_pictures")
def test_a_method_never_meets_its_query_among_the_samples(experiment, monkeypatch):
    nearest = []

    def matrix(self, xs, ys, *weights, **offered):
        gaps = np.array([[abs(x.sum() - y.sum()) + abs(len(x) - len(y)) for y in ys] for x in xs])
        nearest.append(gaps.min())
        return gaps

    monkeypatch.setattr("tasks.harness.methods.Method.matrix", matrix)
    experiment("leaderboard", "dataset=documents", "methods=[hcp]", "trials=2", "queries=5")
    assert nearest and min(nearest) > 0


@pytest.mark.parametrize("size", [4, 9, 15, 16])
def test_no_pair_repeats_or_is_tuned_on(size):
    source = Numbered(size)

    def pairs(is_tuning):
        requests = (Request(0, i, is_tuning) for i in range(source.distinct_pairs(is_tuning)))
        return [frozenset(side.points.item(0) for side in source.pair(r)) for r in requests]

    tuning, reported = pairs(True), pairs(False)
    samples = frozenset().union(*reported)
    assert sorted(map(sorted, reported)) == sorted(map(sorted, combinations(samples, 2)))
    assert not samples & frozenset().union(*tuning)
    assert len(frozenset().union(*reported[: len(samples) // 2])) == len(samples) // 2 * 2
    with pytest.raises(Skip, match="all pairs"):
        source.pair(Request(0, len(reported)))


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("shift", lambda x: x.mean(0)),
        ("scale", np.std),
        ("correlation", lambda x: abs(np.corrcoef(x.T)[0, 1])),
        ("lost_mode", lambda x: x.mean(0)),
        ("cytometry", lambda x: x.mean(0)),
    ],
)
def test_two_samples_differ_unless_drawn_under_the_null(name, statistic):
    source = loaded("power", f"dataset={name}").content[name]

    def gap(null):
        pairs = [source.two_samples(Request(0, i, n=20_000, d=2), null) for i in range(4)]
        return np.mean(
            [np.linalg.norm(statistic(x.points) - statistic(y.points)) for x, y in pairs]
        )

    assert gap("null") < 0.05 and gap(None) > 0.15


def test_every_data_set_has_a_stand_in():
    data = loaded("couplings", "dataset=[clouds,digits,bbcsport,cytometry,puma,noise_to_digits]")
    assert data.name.count("stand-in") == 5  # The digits serve twice.
    for source in data.content.values():
        x, y = source.pair(Request(0, 0, n=30))
        assert x.points.shape[1] == y.points.shape[1] and max(len(x), len(y)) <= 30


def test_the_real_cells_and_articles(real_data, monkeypatch):
    folder = f"data_dir={real_data('cytometry').parent}"
    cells = loaded("couplings", "dataset=cytometry", folder).content["cytometry"].laboratories
    assert [side.points.shape for side in cells] == [(31_342, 7), (21_900, 7)]
    real_data("bbcsport")
    monkeypatch.setattr(
        "tasks.datasets._registry.bbcsport.encode_words",
        lambda model, words, download: {word: np.ones(2) for word in words},
    )
    corpus = loaded("leaderboard", "dataset=bbcsport", folder).content["bbcsport"].corpus
    bags = {(*words, *counts) for words, counts in zip(corpus.words, corpus.counts, strict=True)}
    assert 700 < len(bags) == len(corpus) <= 727 and corpus.labels.max() == 4

"""The index against brute force, and each of its lower bounds against the distance."""

import pickle

import numpy as np
import ot
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.distance import cdist

from hcp_core import WassersteinIndex, wasserstein_pairwise
from hcp_core._base import progress
from hcp_core._inputs.collection import as_collections
from hcp_core._solvers.neighbours import search
from hcp_core._solvers.neighbours.stored import Stored

COSTS = [(1, None), (1, 2), (2, None), (2, 1), (1.5, None), (3, 2), (2, np.inf), (1, 3), (8, None)]


def collection(rng, count, dim, largest, weighted):
    """Samples of unequal sizes. In many dimensions they share their points, as documents do."""
    words = rng.normal(size=(60, dim))
    samples = [
        rng.normal(size=(size, dim)) * rng.uniform(0.3, 2, dim) + rng.normal(size=dim)
        if dim < 20
        else words[rng.integers(60, size=size)]
        for size in rng.integers(1, largest + 1, count)
    ]
    if not weighted:
        return samples, None
    return samples, [rng.integers(4, size=len(x)) + (np.arange(len(x)) == 0) for x in samples]


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    dim, largest = draw(st.sampled_from([1, 2, 3, 9, 40])), draw(st.sampled_from([1, 6, 70]))
    samples, weights = collection(rng, 22, dim, largest, draw(st.booleans()))
    p, norm = draw(st.sampled_from(COSTS))
    a, b = (None, None) if weights is None else (weights[:2], weights[2:])
    return samples[:2], samples[2:], a, b, {"p": p, "norm": norm}


@pytest.fixture
def one_by_one(monkeypatch):
    """Small samples would be solved in one batch, and no bound would be put to the test."""
    monkeypatch.setattr(search, "BATCH_WORK", 0)


@pytest.fixture
def solves(monkeypatch):
    """The numbers of the samples that were solved."""
    numbers, solved = [], search._distances

    def counted(bounds, query, chosen, *rest):
        numbers.extend(chosen)
        return solved(bounds, query, chosen, *rest)

    monkeypatch.setattr(search, "_distances", counted)
    return numbers


def assert_nearest(distances, indices, matrix, tol=0.0):
    taken = np.take_along_axis(matrix, indices, 1)
    assert (distances >= taken * (1 - 1e-9)).all() and (distances <= taken * (1 + tol + 1e-9)).all()
    assert (distances[:, 1:] >= distances[:, :-1]).all()
    for row, chosen, kth in zip(matrix, indices, distances[:, -1], strict=True):
        assert len(set(chosen)) == len(chosen)
        assert (np.delete(row, chosen) >= kth / (1 + tol + 1e-9)).all()


@settings(max_examples=60)
@given(problems(), st.sampled_from([1, 4, 20]), st.sampled_from([0, 1e-3, 0.5]))
def test_it_agrees_with_brute_force(one_by_one, problem, k, tol):
    queries, samples, a, b, cost = problem
    matrix = wasserstein_pairwise(queries, samples, weights_x=a, weights_y=b, tol=0, **cost)
    answer = WassersteinIndex(samples, b, tol=tol, **cost).query(queries, k, weights=a)
    assert_nearest(*answer, matrix, tol * (tol > 1e-3))


@settings(max_examples=60)
@given(problems(), st.sampled_from([1, 1e-200, 1e200]), st.sampled_from([0, 1e6]))
def test_no_bound_exceeds_the_distance_at_any_scale_or_offset(problem, scale, offset):
    queries, samples, a, b, cost = problem
    queries, samples = ([(x + offset) * scale for x in side] for side in (queries, samples))
    exact = wasserstein_pairwise(queries, samples, weights_x=a, weights_y=b, tol=0, **cost)[0]
    index = WassersteinIndex(samples, b, **cost)
    query = Stored.of(as_collections(queries, None, a, None)[0], 1).cloud(0)
    tighter = [index._bounds.tighter(query, s) for s in range(len(samples))]
    for bounds in (index._bounds.to_all(query), np.array(tighter)):
        assert (bounds <= exact).all() and (bounds > exact / 10).any()


def test_word_movers_distances_are_those_of_pot(rng):
    documents, counts = collection(rng, 90, 40, 9, weighted=True)
    shares = [count / count.sum() for count in counts]
    matrix = np.array(
        [
            [ot.emd2(a, b, cdist(x, y)) for y, b in zip(documents[3:], shares[3:], strict=True)]
            for x, a in zip(documents[:3], shares, strict=False)
        ]
    )
    index = WassersteinIndex(documents[3:], counts[3:], p=1, norm=2)
    assert_nearest(*index.query(documents[:3], 10, weights=counts[:3]), matrix)


@pytest.mark.parametrize("dim", [1, 2, 12])
@pytest.mark.parametrize("p", [1, 2])
def test_ties_go_by_index(one_by_one, rng, dim, p):
    samples = rng.integers(2, size=(60, 3, dim)) * (np.arange(dim) < 3)
    matrix = wasserstein_pairwise(samples[:9], samples, p=p).round(9)
    for k in (2, 15):
        indices = WassersteinIndex(samples, p=p).query(samples[:9], k)[1]
        assert (indices == matrix.argsort(1, kind="stable")[:, :k]).all()


@pytest.mark.parametrize("dim", [1, 3, 12])
@pytest.mark.parametrize("scale", [1e-310, 1e-150, 1e150, 1e306])
def test_samples_of_very_different_magnitudes(one_by_one, rng, dim, scale):
    samples = rng.normal(size=(12, 33, dim))
    samples[::3] *= scale
    matrix = wasserstein_pairwise(samples[:2], samples[2:], tol=0)
    assert_nearest(*WassersteinIndex(samples[2:]).query(samples[:2], 2), matrix)


def test_large_samples_whose_solves_stop_early(monkeypatch, one_by_one, rng):
    monkeypatch.setattr(search, "MOST_PAIRS", 0)
    results, solve = [], search._unless_beyond
    monkeypatch.setattr(
        search, "_unless_beyond", lambda *given: results.append(solve(*given)) or results[-1]
    )
    query, *samples = rng.random((7, 1250, 3))
    matrix = wasserstein_pairwise([query], samples, tol=0)
    assert_nearest(*WassersteinIndex(samples).query([query], 1), matrix, 1e-3)
    assert np.inf in results


@pytest.mark.parametrize(("dim", "size"), [(3, 64), (40, 8)])
def test_most_samples_are_never_solved(one_by_one, solves, rng, dim, size):
    samples = collection(rng, 201, dim, size, weighted=False)[0]
    WassersteinIndex(samples[1:]).query(samples[:1], 3)
    assert 3 <= len(solves) < 30


@pytest.mark.parametrize("dim", [2, 40])
def test_neither_threads_nor_pickling_change_a_result(rng, dim):
    samples, weights = collection(rng, 60, dim, 80, weighted=True)
    alone = WassersteinIndex(samples, weights, tol=0.3, n_jobs=1)
    threaded = pickle.loads(pickle.dumps(WassersteinIndex(samples, weights, tol=0.3, n_jobs=3)))
    for count in (1, 5):
        np.testing.assert_array_equal(threaded.query(samples[:count]), alone.query(samples[:count]))


def test_it_keeps_its_own_copy_and_aligns_labelled_columns(rng):
    points = rng.normal(size=(4, 5, 2))
    query = pd.DataFrame(points[2, :, ::-1].copy(), columns=["y", "x"])
    index = WassersteinIndex([pd.DataFrame(x, columns=["x", "y"], copy=False) for x in points])
    points[:] = 0
    distances, indices = index.query([query], 1)
    assert (len(index), distances.item(), indices.item()) == (4, approx(0), 2)


def test_only_long_work_shows_progress(monkeypatch, capsys):
    index = WassersteinIndex([[0], [1]], n_jobs=1)
    monkeypatch.setattr(progress, "QUIET_SECONDS", np.inf)
    index.query([[0], [1]], 1)
    assert "queries" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    index.query([[0], [1]], 1)
    assert "1 of 2 queries" in capsys.readouterr().err


PAIR = [[[0, 0]], [[1, 1]]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: WassersteinIndex([]), "samples must be a sequence of at least one"),
        (lambda: WassersteinIndex([[0], [np.nan]]), r"samples\[1\].*NaN"),
        (lambda: WassersteinIndex([[[0, 0]], [[0]]]), "different dimensions"),
        (lambda: WassersteinIndex(PAIR, [[1]]), "weights has 1 entries for the 2"),
        (lambda: WassersteinIndex(PAIR, [[1], [-1]]), r"weights\[1\]"),
        (lambda: WassersteinIndex(PAIR, p=0.5), "p must"),
        (lambda: WassersteinIndex(PAIR, norm=0), "norm must"),
        (lambda: WassersteinIndex(PAIR, tol=-1), "tol must"),
        (lambda: WassersteinIndex(PAIR, n_jobs=0), "n_jobs must"),
        (lambda: WassersteinIndex(PAIR).query(PAIR, 3), "k = 3 is more than the 2 samples"),
        (lambda: WassersteinIndex(PAIR).query(PAIR, 0), "k must"),
        (lambda: WassersteinIndex(PAIR).query(PAIR, 1.5), "k must"),
        (lambda: WassersteinIndex(PAIR).query([[0, 0]], 1), r"single query as \[x\]"),
        (lambda: WassersteinIndex(PAIR).query([[[0, np.inf]]], 1), r"queries\[0\]"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_sample_that_is_nearer_by_just_over_tol_is_found(one_by_one, monkeypatch):
    # The bound of the nearer sample is exact, and the other is solved first.
    monkeypatch.setattr(search.LowerBounds, "to_all", lambda *_: np.array([0.0, 1.0]))
    for distance, nearest in ((1.11, 1), (1.09, 0)):
        index = WassersteinIndex([[distance], [1.0]], tol=0.1)
        assert index.query([[0.0]], 1)[1].tolist() == [[nearest]]


def on_torus(x, y, periods, norm):
    gaps = abs(x[:, None] - y) % periods
    return np.linalg.norm(np.minimum(gaps, periods - gaps), norm, axis=-1)


def on_globe(x, y):
    (s, t), (u, v) = np.radians(x.T[..., None]), np.radians(y.T)
    cosines = np.sin(s) * np.sin(u) + np.cos(s) * np.cos(u) * np.cos(t - v)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


@pytest.mark.parametrize(
    ("options", "dim", "ground"),
    [
        ({}, 12, cdist),
        ({"metric": "cosine"}, 3, lambda x, y: cdist(x, y, "cosine")),
        ({"metric": "great_circle"}, 2, on_globe),
        ({"period": [90, np.inf], "norm": 1}, 2, lambda x, y: on_torus(x, y, [90, np.inf], 1)),
        ({"period": 70}, 5, lambda x, y: on_torus(x, y, 70, 2)),
    ],
)
def test_the_stored_samples_neighbours_after_adding_and_pickling(
    rng, one_by_one, options, dim, ground
):
    samples = [rng.uniform(-80, 80, dim) + rng.uniform(-9, 9, (n, dim)) for n in range(26, 40)]
    index = WassersteinIndex(samples[:5], **options)
    index.add(samples[5:9])
    pickled = pickle.dumps(index)
    assert b"hcp_core._" not in pickled
    index = pickle.loads(pickled)
    index.add(samples[9:])
    truth = np.sqrt([[ot.emd2([], [], ground(x, y) ** 2) for y in samples] for x in samples])
    np.fill_diagonal(truth, np.inf)
    distances, indices = index.query(None, 3)
    assert indices.tolist() == truth.argsort(1)[:, :3].tolist()
    assert distances == approx(np.sort(truth, 1)[:, :3])
    with pytest.raises(ValueError, match="the 13 other samples"):
        index.query(None, 14)

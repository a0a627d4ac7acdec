"""Penalties for unmatched mass, against a linear programme, SciPy's assignment, GUDHI and POT."""

import numpy as np
import ot
import pytest
import torch
from gudhi.wasserstein import wasserstein_distance as gudhi_distance
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hcp_core import transport_cost, wasserstein, wasserstein_bounds, wasserstein_pairwise
from tests.hcp_core.oracles import check_certificate, linear_programme

INF = np.inf


def diagram(rng, n):
    births = rng.random(n)
    return np.stack([births, births + rng.exponential(0.1, n)], 1)


def to_diagonal(points, p):
    return ((points[:, 1] - points[:, 0]) / 2) ** p


def test_a_small_set_goes_into_a_large_one(any_size):
    bounds = wasserstein_bounds([0, 10], [1, 2, 14, 60], p=1, unmatched=(INF, 0))
    assert bounds.upper == 5 and bounds.converged
    assert bounds.plan.to_dense().tolist() == [[1, 0, 0, 0], [0, 0, 1, 0]]


def test_random_problems_agree_with_a_linear_programme(any_size, rng):
    for _ in range(80):
        (n, m), dim, p = rng.integers(1, 25, 2), rng.choice([1, 2, 5]), rng.choice([1, 2, 3])
        x, y = (rng.normal(size=(k, dim)).round(rng.choice([0, 9])) for k in (n, m))
        a, b = (
            rng.choice([np.ones(k), 7 * rng.random(k), rng.integers(3, size=k)]) for k in (n, m)
        )
        kinds = [0.0], [0.4], [1e4], [INF], [0, 0.5, 2], [0.3, 1, 1, INF]
        penalties = tuple(rng.choice(kinds[rng.integers(6)], k) for k in (n, m))
        costs = cdist(x, y) ** p
        least = linear_programme(costs, a, b, penalties)
        if least is None:
            with pytest.raises(ValueError, match="must be matched"):
                wasserstein(x, y, a, b, unmatched=penalties)
            continue
        bounds = wasserstein_bounds(x, y, a, b, p=p, norm=2, tol=1e-9, unmatched=penalties)
        assert bounds.converged and bounds.upper**p == approx(least, rel=1e-8, abs=1e-9)
        check_certificate(bounds, costs, a, b, p, penalties)


@pytest.mark.parametrize(("n", "m", "p"), [(40, 55, 1), (300, 250, 2), (800, 700, 1)])
def test_persistence_diagrams_agree_with_scipy_and_gudhi(n, m, p, rng):
    x, y = diagram(rng, n), diagram(rng, m)
    costs, penalties = cdist(x, y, "chebyshev") ** p, (to_diagonal(x, p), to_diagonal(y, p))
    padded = np.zeros((n + m, n + m))
    padded[:n, :m], padded[:n, m:], padded[n:, :m] = costs, penalties[0][:, None], penalties[1]
    bounds = wasserstein_bounds(x, y, p=p, norm=INF, unmatched=penalties)
    assert bounds.upper**p == approx(padded[linear_sum_assignment(padded)].sum())
    assert bounds.upper == approx(gudhi_distance(x, y, order=p, internal_p=INF))
    check_certificate(bounds, costs, np.ones(n), np.ones(m), p, penalties)


@pytest.mark.parametrize("penalties", [(0.05, 0.2), (INF, 0), "mixed"])
def test_large_samples_are_proved_within_tol(penalties, rng):
    x, y = rng.normal(size=(1200, 2)), 0.5 + rng.normal(size=(1600, 2))
    penalties = (rng.choice([0.1, INF], 1200), 0.1) if penalties == "mixed" else penalties
    bounds = wasserstein_bounds(x, y, unmatched=penalties)
    assert bounds.converged
    check_certificate(bounds, cdist(x, y) ** 2, np.ones(1200), np.ones(1600), 2, penalties)
    early = wasserstein_bounds(x, y, unmatched=penalties, max_seconds=0)
    assert early.lower <= bounds.upper <= early.upper < INF


@pytest.mark.parametrize(("length", "weight"), [(1e-120, 1), (1e120, 1), (1, 1e-280), (1, 1e280)])
def test_any_magnitude(length, weight, any_size, rng):
    x, y, a, b = *rng.normal(size=(2, 20, 2)), *rng.random((2, 20))
    scaled = wasserstein(x * length, y * length, a * weight, b * weight, unmatched=0.3 * length**2)
    assert scaled / length / weight**0.5 == approx(wasserstein(x, y, a, b, unmatched=0.3))


@pytest.mark.parametrize("penalty", [1e9, 1e300, INF])
def test_a_penalty_that_is_never_paid_costs_no_digits(penalty, any_size, rng):
    x, y = rng.normal(size=(2, 30, 2))
    assert wasserstein(x, y, unmatched=penalty) == approx(
        (30 * ot.emd2([], [], ot.dist(x, y))) ** 0.5
    )
    weights, order = rng.random(30), rng.permutation(30)
    assert wasserstein(x, x[order], weights, weights[order], unmatched=penalty) == 0


def test_totals_that_differ_by_rounding_are_equal(any_size, rng):
    x, y = rng.normal(size=(7, 2)), rng.normal(size=(3, 2))
    a, b = np.full(7, 1 / 7, "float32"), np.full(3, 1 / 3, "float32")
    assert wasserstein(x, y, a, b, unmatched=INF) == approx(wasserstein(x, y), rel=1e-6)


def test_empty_samples_pay_the_others_penalties():
    points = np.array([[0.0, 1.0], [2.0, 5.0]])
    for empty in ([], np.empty((0, 2)), torch.empty(0, 2)):
        assert wasserstein(empty, points, p=1, unmatched=([], [1, 3])) == 4
        assert wasserstein(points, empty, [2, 2], unmatched=1, metric="cosine") == approx(2)
        assert wasserstein(empty, [], unmatched=INF) == 0
    bounds = wasserstein_bounds(points, [], p=1, unmatched=2)
    assert bounds.plan.to_dense().shape == (2, 0) and bounds.potentials[0].tolist() == [2, 2]
    assert wasserstein(points, points, [0, 0], p=1, unmatched=2) == 4


def test_a_matrix_and_a_batch_agree_with_single_calls(rng):
    diagrams = [diagram(rng, n) for n in (5, 0, 8)]
    penalties = [to_diagonal(points, 2) for points in diagrams]
    for theirs in (penalties, [0.01] * 3):
        sides = [list(zip(diagrams, side, strict=True)) for side in (penalties, theirs)]
        single = [[wasserstein(x, y, unmatched=(s, t)) for y, t in sides[1]] for x, s in sides[0]]
        for ys in (None, diagrams):
            matrix = wasserstein_pairwise(diagrams, ys, unmatched=(penalties, theirs))
            assert matrix == approx(np.array(single))
    batch, each = rng.normal(size=(3, 6, 2)), rng.random((3, 6))
    costs = np.stack([cdist(x, diagrams[0]) ** 2 for x in batch])
    totals = wasserstein(batch, diagrams[0], unmatched=(each, 1), root=False)
    assert totals == approx(transport_cost(costs, unmatched=(each, 1)))


@pytest.mark.parametrize("options", [{}, {"p": 1, "metric": "cosine"}, {"period": 0.7}])
def test_gradients_reach_points_weights_and_penalties(options, rng):
    parts = diagram(rng, 6), diagram(rng, 4), 0.5 + rng.random(6)

    def distance(x, y, a):
        return wasserstein(x, y, a, unmatched=(to_diagonal(x, 1), to_diagonal(y, 1)), **options)

    given = [torch.tensor(part, requires_grad=True) for part in parts]
    assert distance(*given).item() == approx(distance(*parts))
    assert torch.autograd.gradcheck(distance, given)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unmatched": -1}, "negative penalty"),
        ({"unmatched": np.nan}, "holds NaN"),
        ({"unmatched": "high"}, "real numbers"),
        ({"unmatched": np.ones(2)}, "one number, or a tuple"),
        ({"unmatched": ([1, 2, 3], 1)}, "one for each of 2 points"),
        ({"unmatched": 1, "mass": 0.5}, "exclude each other"),
        ({"unmatched": (INF, 0)}, "2 in x must be matched.*only 1 in y"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        wasserstein([0, 1], [5], **options)

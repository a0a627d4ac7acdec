"""Costs and penalties that span more digits than float64 has, against fractions and SciPy."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import ot
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hcp_core import transport, transport_cost, wasserstein_bounds
from tests.hcp_core.oracles import linear_programme

INF = np.inf


def exact_sum(values):
    return sum(map(Fraction, values)) if np.isfinite(values).all() else INF


def pairs_cost(bounds, costs):
    return bounds.plan.mass @ costs[bounds.plan.rows, bounds.plan.cols]


@pytest.mark.parametrize("far", [-1e10, -1e18, -1e100, -1e308])
def test_an_entry_that_no_plan_can_use_proves_nothing(far):
    costs = np.array([[0, INF, INF], [far, 9, 1], [0, 1, 0.5]])
    best = transport(costs)
    assert best.converged and best.upper == approx(2 / 3) == transport_cost(costs)


@pytest.mark.parametrize("huge", [1e12, 1e18, 1e150])
def test_among_huge_costs_of_both_signs_the_plan_is_the_best_permutation(huge, rng):
    for _ in range(40):
        costs = rng.choice([0, huge, -huge, INF], (5, 5), p=[0.5, 0.15, 0.1, 0.25])
        costs = np.where(costs, costs, rng.random((5, 5)))
        least = min(exact_sum(costs[range(5), order]) for order in permutations(range(5)))
        if least == INF:
            with pytest.raises(ValueError, match="no plan avoids"):
                transport(costs)
            continue
        best = transport(costs)
        assert best.converged and exact_sum(costs[range(5), best.plan.to_permutation()]) == least
        assert best.upper == approx(float(least / 5), rel=1e-9)
        u, v = best.potentials
        assert (u[:, None] + v <= costs).all()


@pytest.mark.parametrize("decades", [8, 20, 150])
@pytest.mark.parametrize("shape", [(60, 60), (30, 90), (150, 150)])
def test_costs_over_many_decades_agree_with_scipy(decades, shape, rng):
    costs = 10 ** rng.uniform(-decades, decades, shape)
    square = np.repeat(costs, shape[1] // shape[0], 0)
    for matrix, unmatched, divisor in ((square, None, shape[1]), (costs, (INF, 0), 1)):
        least = matrix[linear_sum_assignment(matrix)].sum() / divisor
        best = transport(costs, unmatched=unmatched)
        assert best.converged and best.upper == approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize("penalty", [1e9, 1e16, 1e300])
@pytest.mark.parametrize("shape", [(20, 30), (30, 20), (25, 25)])
@pytest.mark.parametrize("forbidden", [0, 0.9])
def test_a_huge_penalty_matches_all_that_it_can_at_the_least_cost(penalty, shape, forbidden, rng):
    costs = np.where(rng.random(shape) < forbidden, INF, rng.random(shape))
    for a, b in (map(np.ones, shape), (rng.integers(1, 4, size) for size in shape)):
        best = transport(costs, a, b, unmatched=penalty)
        left = a.sum() + b.sum() - 2 * best.plan.mass.sum()
        least = linear_programme(costs, a, b, (1000, 1000))
        assert best.converged and pairs_cost(best, costs) + 1000 * left == approx(least, abs=1e-7)


@pytest.mark.parametrize("penalty", [1e6, 1e16, 1e300])
def test_points_under_a_huge_penalty(any_size, penalty, rng):
    x, y = rng.normal(size=(80, 2)), rng.normal(size=(120, 2))
    costs, bounds = cdist(x, y) ** 2, wasserstein_bounds(x, y, unmatched=penalty)
    least = costs[linear_sum_assignment(costs)].sum()
    assert bounds.converged and pairs_cost(bounds, costs) == approx(least, rel=2.1e-3)
    assert bounds.upper**2 == approx(least + 40 * penalty)


def test_a_huge_cost_that_must_be_paid_leaves_the_others_optimal(rng):
    costs, a = np.full((41, 31), 1e17), np.append(rng.random(40), 5)
    costs[:40, :30], b = rng.random((40, 30)), np.append(np.full(30, a[:40].sum() / 30), 5)
    costs[40, 30] = 1e16
    plan = transport(costs, a, b).plan.to_dense()[:40, :30] * a.sum()
    assert (plan * costs[:40, :30]).sum() == approx(ot.emd2(a[:40], b[:30], costs[:40, :30].copy()))

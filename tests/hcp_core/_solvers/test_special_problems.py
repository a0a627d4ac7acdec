"""The solvers that serve one kind of problem, each alone, against a linear programme or POT."""

import numpy as np
import ot
import pytest
from pytest import approx
from scipy import sparse
from scipy.spatial.distance import cdist

from hcp_core import transport, transport_cost, wasserstein, wasserstein_bounds
from hcp_core._solvers import blocks, choice
from hcp_core._solvers.monotone import partial
from tests.hcp_core.oracles import check_certificate, linear_programme

INF = np.inf


@pytest.fixture
def never_small(monkeypatch):
    monkeypatch.setattr(choice, "SMALL_WORK", 0)


def test_assignments_in_every_form_agree_with_a_linear_programme(rng):
    by_paths = 0
    for _ in range(60):
        n, m = rng.integers(1, 22, 2)[[0, rng.integers(2)]]
        costs = rng.normal(size=(n, m)).round(rng.choice([0, 9])) + rng.choice([0, 100])
        costs[rng.random((n, m)) < rng.choice([0, 0.5])] = INF
        choices = [None, (INF, 0), (0, INF), (0.3, 0.3), (60, 60), (rng.random(n), -rng.random(m))]
        penalties, ones = choices[rng.integers(len(choices))], (np.ones(n), np.ones(m))
        least, stored = linear_programme(costs, *ones, penalties), np.nonzero(costs < INF)
        for given in (costs, costs.tolist(), sparse.coo_array((costs[stored], stored), (n, m))):
            if least is None:
                with pytest.raises(ValueError, match=r"no plan|must be matched"):
                    transport(given, unmatched=penalties)
                continue
            best = transport(given, unmatched=penalties)
            assert best.converged and best.upper == approx(least, abs=1e-7)
            assert transport_cost(given, unmatched=penalties) == approx(least, abs=1e-7)
            check_certificate(best, costs, *ones, 1, penalties)
            by_paths += best.solver == "matching"
    assert by_paths > 100


def test_an_assignment_leaves_the_callers_matrix_as_it_is(rng):
    costs = rng.random((9, 30))
    before, total = costs.copy(), transport_cost(costs, unmatched=0.1)
    assert np.array_equal(costs, before)
    costs.setflags(write=False)
    assert transport_cost(costs, unmatched=0.1) == total


@pytest.mark.parametrize("shape", [(13, 9), (5, 4, 6), (1, 70), (2, 2)])
@pytest.mark.parametrize("empty", [0, 0.7])
def test_a_flow_on_an_uneven_grid_is_an_optimal_plan(never_small, shape, empty, rng):
    lines = [rng.exponential(size=length).cumsum() - 1e3 for length in shape]
    x = np.stack(np.meshgrid(*lines), -1).reshape(-1, len(shape))
    y = x[rng.integers(len(x), size=len(x) + 3)]
    a, b = (rng.random(len(side)) * (rng.random(len(side)) > empty) for side in (x, y))
    a[0] = b[0] = 1
    bounds, costs = wasserstein_bounds(x, y, a, b, p=1), cdist(x, y, "cityblock")
    assert bounds.solver == "grid" and bounds.converged
    assert bounds.upper == approx(ot.emd2(a / a.sum(), b / b.sum(), costs))
    check_certificate(bounds, costs, a, b, 1)
    check_certificate(wasserstein_bounds(x, y, a, b, p=1, max_seconds=0), costs, a, b, 1)
    assert wasserstein(x, x[::-1], a, a[::-1], p=1) == 0


@pytest.mark.parametrize("p", [1, 2, 2.5])
@pytest.mark.parametrize("kind", ["normal", "ties", "tails", "shifted"])
def test_partial_transport_on_a_line_is_exact_for_even_weights(never_small, p, kind, rng):
    x, y = rng.standard_t(2 if kind == "tails" else 30, (2, 31, 1)).round(
        1 if kind == "ties" else 9
    )
    y = y + 1.5 * (kind == "shifted")
    for m, mass, penalty in ((31, 0.9, None), (31, 20 / 31, None), (25, 1, 0.05), (31, 1, 3)):
        costs, ones = cdist(x, y[:m]) ** p, (np.ones(31), np.ones(m))
        bounds = wasserstein_bounds(x, y[:m], p=p, mass=mass, unmatched=penalty)
        penalties = penalty and (penalty, penalty)
        assert bounds.upper**p == approx(linear_programme(costs, *ones, penalties, mass), abs=1e-9)
        assert bounds.converged and (bounds.solver == "chains" or kind == "ties")
        check_certificate(bounds, costs, *ones, p, penalties, mass)


def test_other_weights_on_a_line_are_cut_into_ever_finer_units(never_small, rng, monkeypatch):
    monkeypatch.setattr(choice, "EXACT_UP_TO", 0)
    monkeypatch.setattr(partial, "FIRST_UNITS", 16)
    x, y, a, b = rng.normal(size=(90, 1)), rng.normal(1, size=(70, 1)), rng.random(90), np.ones(70)
    a[::9] = 0
    for options in ({"mass": 0.95}, {"unmatched": (0.5, 2)}):
        bounds = wasserstein_bounds(x, y, a, b, tol=0.02, **options)
        assert bounds.solver == "chains" and bounds.converged
        marginals = options.get("unmatched"), options.get("mass", 1)
        check_certificate(bounds, cdist(x, y) ** 2, a, b, 2, *marginals)


@pytest.mark.parametrize(("p", "dtype"), [(2, "float64"), (1, "float32")])
def test_pricing_in_tiles_proves_its_matching(never_small, p, dtype, rng, monkeypatch):
    monkeypatch.setattr(choice, "MOST_ENTRIES", 0)
    monkeypatch.setattr(choice, "EXACT_UP_TO", 0)
    monkeypatch.setattr(blocks, "TILE", 77)
    x, y = rng.normal(size=(2, 300, 100)).astype(dtype)
    costs, ones = cdist(x, y) ** p, np.ones(300)
    bounds = wasserstein_bounds(x, y, p=p, norm=2)
    assert bounds.solver == "blocks" and bounds.converged
    assert bounds.lower**p <= ot.emd2([], [], costs) <= bounds.upper**p * (1 + 1e-12)
    check_certificate(bounds, costs, ones, ones, p)
    # float32 cannot tell these plans apart, which must not pass for a proof.
    far = wasserstein_bounds(x.astype(float), y.astype(float) + 1e4)
    assert far.solver == "multiscale" and far.converged

"""Sparse matrices of costs, against a linear programme and SciPy's sparse assignment."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from hcp_core import transport, transport_cost
from hcp_core._solvers import choice
from tests.hcp_core.oracles import check_certificate, linear_programme

INF = np.inf


@pytest.fixture
def alone(monkeypatch):
    """No dense solver follows."""
    monkeypatch.setattr(choice, "MOST_ENTRIES", 0)


def stored(costs):
    ends = np.nonzero(costs < INF)
    return sparse.coo_array((costs[ends], ends), costs.shape)


@pytest.mark.parametrize("kind", ["assignment", "balanced", "partial", "penalised"])
def test_random_problems_agree_with_a_linear_programme(alone, kind, rng):
    solved = 0
    for _ in range(60):
        n, m = rng.integers(1, 50, 2)[[0, 0 if kind == "assignment" else 1]]
        costs = rng.normal(size=(n, m)).round(rng.choice([0, 9])) + rng.choice([0, 100])
        costs[rng.random((n, m)) < rng.choice([0, 0.5, 0.9])] = INF
        a, b = (rng.choice([np.ones(k), rng.random(k), rng.integers(3, size=k)]) for k in (n, m))
        a[0], b[0], mass, penalties = a[0] or 1, b[0] or 1, 0.7 if kind == "partial" else 1.0, None
        if kind == "assignment":
            a, b = np.ones((2, n))
        if kind == "penalised":
            penalties = tuple(rng.choice([-1, 0, 0.7, 3, 80, INF], k) for k in (n, m))
        least = linear_programme(costs, a, b, penalties, mass)
        if least is None:
            with pytest.raises(ValueError, match=r"no plan keeps|must be matched"):
                transport(stored(costs), a, b, mass=mass, unmatched=penalties)
            continue
        best, solved = transport(stored(costs), a, b, mass=mass, unmatched=penalties), solved + 1
        assert best.converged and best.upper == approx(least, abs=1e-9)
        check_certificate(best, costs, a, b, 1, penalties, mass)
    assert 20 < solved < 60


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.lil_array])
def test_a_pair_that_is_not_stored_is_forbidden_and_a_stored_zero_is_free(form):
    assert transport_cost(form(np.diag([4, 8]))) == 6
    assert transport_cost(form(stored(np.array([[5, 0], [0, INF]])))) == 0


def test_a_large_assignment_agrees_with_scipy(rng):
    n = 20_000  # A dense matrix would take 3 GB.
    cols = np.column_stack([rng.permutation(n), rng.integers(n, size=(n, 4))]).ravel()
    pairs = np.int32([np.arange(n).repeat(5), cols])  # Older SciPy's solver takes no wider ones.
    costs = sparse.csr_array((1.0 + rng.integers(99, size=5 * n), tuple(pairs)))
    best = transport(costs)
    assert best.converged and best.solver == "sparse"
    assert best.upper == approx(costs[min_weight_full_bipartite_matching(costs)].mean())
    early = transport(costs, max_seconds=0)
    assert early.lower <= best.upper <= early.upper and not early.converged


def test_a_long_detour_and_a_huge_penalty(alone, rng):
    assert transport_cost(sparse.eye(300) + 1e-9 * sparse.eye(300, k=1)) == approx(1)
    costs = np.where(rng.random((30, 40)) < 0.93, INF, rng.random((30, 40)))
    plan = transport(stored(costs), unmatched=1e16).plan
    total = costs[plan.rows, plan.cols] @ plan.mass + 1000 * (70 - 2 * plan.mass.sum())
    assert total == approx(
        linear_programme(costs, np.ones(30), np.ones(40), (1000, 1000)), abs=1e-7
    )


def test_wide_ranges_go_on_to_the_precise_solver():
    best = transport(stored(np.array([[0, INF, INF], [-1e18, 9, 1], [0, 1, 0.5]])))
    assert best.converged and best.upper == approx(2 / 3)


def test_no_stored_pair_and_no_row():
    assert transport_cost(sparse.csr_array((2, 3)), unmatched=1) == 5
    assert transport_cost(sparse.csr_array((0, 3)), unmatched=1) == 3


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (sparse.csr_array((2, 2)), "row 0"),
        (sparse.csr_array([[np.nan]]), "NaN"),
        (sparse.csr_array([[1j]]), "complex"),
        ([sparse.eye(2)] * 2, "one at a time"),
    ],
)
def test_bad_input_is_named(costs, message):
    with pytest.raises(ValueError, match=message):
        transport_cost(costs)

"""Each function beside its original in POT or SciPy."""

import inspect

import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, sparse, stats

from hcp_core import compat

problems = given(st.integers(0, 2**32), st.integers(1, 9), st.integers(1, 9))


def histograms(rng, n, m):
    """With empty bins and any total, or uniform in either spelling."""
    total = rng.choice([1, 0.01, 70])
    a, b = (rng.random(size) * np.append(1, rng.random(size - 1) < 0.8) for size in (n, m))
    return [
        (total * a / a.sum(), total * b / b.sum()),
        (total * ot.unif(n), total * b / b.sum()),
        (total * ot.unif(n), total * ot.unif(m)),
        ([], []),
    ][rng.integers(4)]


def test_the_arguments_are_the_originals():
    for original in (ot.emd, ot.emd2, stats.wasserstein_distance_nd):
        ours, theirs = (
            [(name, value.default) for name, value in inspect.signature(f).parameters.items()]
            for f in (getattr(compat, original.__name__), original)
        )
        assert ours == theirs


@problems
def test_plans_costs_and_potentials(seed, n, m):
    rng = np.random.default_rng(seed)
    (a, b), costs = histograms(rng, n, m), rng.random((n, m))
    (plan, log), (expected, pots) = (side.emd(a, b, costs, log=True) for side in (compat, ot))
    assert plan == approx(expected, abs=1e-9) and log.keys() == pots.keys()
    assert compat.emd2(a, b, costs) == approx(pots["cost"]) == log["cost"]
    assert (log["u"][:, None] + log["v"] <= costs + 1e-12).all()
    assert plan.sum(1) @ log["u"] == approx(pots["cost"] / 2) == plan.sum(0) @ log["v"]
    ours, theirs = (side.emd2(a, b, costs, return_matrix=True) for side in (compat, ot))
    assert type(ours) is type(theirs) and ours[1].keys() == theirs[1].keys()


def test_many_targets_counts_float32_and_sparse_costs(rng):
    a, targets, costs = ot.unif(4), rng.dirichlet(np.ones(5), 3).T, rng.random((4, 5))
    assert compat.emd2(a, targets, costs) == approx(ot.emd2(a, targets, costs))
    unequal = {"a": a, "b": 3 * targets[:, 0], "M": costs, "check_marginals": False}
    assert compat.emd2(**unequal) == approx(ot.emd2(**unequal))
    counts = np.array([3, 1, 0, 7]), np.array([2, 2, 2, 4, 1])
    plan = compat.emd(*counts, costs)
    assert plan.dtype == np.int64 and plan == approx(ot.emd(*(1.0 * c for c in counts), costs))
    assert compat.emd(a.astype("f4"), [], costs).dtype == np.float32
    stored = sparse.coo_array(costs * (1 - np.eye(4, 5)))
    ours, theirs = (side.emd(a, ot.unif(5), stored) for side in (compat, ot))
    assert ours.format == "coo" and ours.toarray() == approx(theirs.toarray())


@pytest.mark.parametrize("is_sparse", [False, True])
def test_tensors_have_the_same_gradients(rng, is_sparse):
    import torch

    arrays = rng.dirichlet(np.ones(4)), rng.dirichlet(np.ones(5)), rng.random((4, 5))
    results = []
    for side in (compat, ot):
        a, b, costs = (torch.tensor(array, requires_grad=True) for array in arrays)
        matrix = costs.to_sparse() if is_sparse and side is compat else costs
        (cost := side.emd2(a, b, matrix)).backward()
        results.append([cost, a.grad, b.grad, costs.grad, side.emd(a, b, matrix).to_dense()])
    torch.testing.assert_close(*results)


@problems
def test_assignments(seed, n, m):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-2, 3, (n, m)) if seed % 2 else rng.normal(size=(n, m))
    maximize = bool(rng.integers(2))
    if seed % 3 == 0:
        costs = np.where(rng.random((n, m)) < 0.4, -np.inf if maximize else np.inf, costs)
    forms = costs, sparse.coo_array((costs[kept := np.isfinite(costs)], kept.nonzero()), (n, m))
    try:
        best = costs[optimize.linear_sum_assignment(costs, maximize)].sum()
    except ValueError:
        best = None
    for form in forms:
        if best is None:
            with pytest.raises(ValueError, match="infeasible"):
                compat.linear_sum_assignment(form, maximize)
            continue
        rows, cols = compat.linear_sum_assignment(form, maximize)
        assert costs[rows, cols].sum() == approx(best) and (np.diff(rows) > 0).all()
        assert len(rows) == len(set(cols)) == min(n, m)


@problems
def test_distances(seed, n, m):
    rng = np.random.default_rng(seed)
    axes = [(), (1,), (3,)][seed % 3]
    given = rng.normal(size=(n, *axes)), rng.normal(size=(m, *axes)), rng.random(n)
    assert compat.wasserstein_distance_nd(*given) == approx(stats.wasserstein_distance_nd(*given))


def test_empty_and_infinite_input():
    assert [side.tolist() for side in compat.linear_sum_assignment(np.ones((2, 0)))] == [[], []]
    for y in ([[1, 1]], [[-np.inf, 1]]):
        ours, theirs = (side.wasserstein_distance_nd([[np.inf, 0]], y) for side in (compat, stats))
        np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize(
    ("home", "name", "arguments", "kind"),
    [
        (ot, "emd", ([0.5, 0.5], [0.5, 0.6], np.eye(2)), AssertionError),
        (ot, "emd2", ([1.0], [0.5, 0.5], np.eye(2)), AssertionError),
        (optimize, "linear_sum_assignment", ([1, 2],), ValueError),
        (optimize, "linear_sum_assignment", ([[np.nan]],), ValueError),
        (optimize, "linear_sum_assignment", ([[np.inf]], True), ValueError),
        (optimize, "linear_sum_assignment", (np.array([["a"]]),), TypeError),
        (stats, "wasserstein_distance_nd", ([], [1]), ValueError),
        (stats, "wasserstein_distance_nd", ([[1]], [1]), ValueError),
        (stats, "wasserstein_distance_nd", ([[np.inf]], [[1]], [-1]), ValueError),
    ],
)
def test_the_kinds_of_error(home, name, arguments, kind):
    for side in (home, compat):
        with pytest.raises(kind):
            getattr(side, name)(*arguments)


@pytest.mark.parametrize("option", [{"numItermax": 1}, {"potentials_init": ([0, 0], [0, 0])}])
def test_an_option_that_cannot_be_honoured_is_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        compat.emd([], [], np.eye(2), **option)

"""The exact solvers' kernels, and the north-west corner rule, against POT and SciPy."""

import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hcp_core._solvers import auction
from hcp_core._solvers.choice import AUCTION_FROM, TIES_FROM
from hcp_core._solvers.dense.bidding import improve_potentials
from hcp_core._solvers.dense.matrix import MOST_PHASES
from hcp_core._solvers.dense.scans import first_potentials
from hcp_core._solvers.dense.shortest_paths import optimal_matching
from hcp_core._solvers.dense.tall import first_flow
from hcp_core._solvers.dense.ties import has_many_ties
from hcp_core._solvers.masses import moved_share, whole_masses
from hcp_core._solvers.monotone.north_west import north_west_plan
from hcp_core._solvers.network_simplex import Network, initial_basis, pivot_pass, update_potentials
from tests.hcp_core.oracles import solved_on_matrix as solved


@st.composite
def problems(draw):
    """Costs and integer masses with equal sums. Small integers make many pivots degenerate."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = rng.integers(1, 20, 2)
    costs = rng.integers(5, size=shape).astype(float) if draw(st.booleans()) else rng.random(shape)
    total = max(shape) * draw(st.sampled_from([1, 3, 1000]))
    a, b = (1 + rng.multinomial(total - size, np.full(size, 1 / size)) for size in shape)
    return costs, a, b


def least_cost(costs, a, b):
    return ot.emd2(a.astype(float), b.astype(float), costs)


@given(problems())
def test_the_north_west_corner_plan_is_optimal_on_a_line(problem):
    _, a, b = problem
    rows, cols, mass = north_west_plan(a.cumsum(), b.cumsum())
    plan = np.zeros((len(a), len(b)))
    plan[rows, cols] = mass
    costs = np.subtract.outer(np.arange(len(a)), np.arange(len(b))) ** 2.0
    assert mass.min() > 0 and plan == approx(ot.emd(a.astype(float), b.astype(float), costs))


@given(problems(), st.sampled_from([1.0, 0.6]))
def test_the_dense_simplex(problem, mass):
    costs, a, b = problem
    transport = solved(costs, a, b, mass)
    expected = ot.partial.partial_wasserstein2(
        a / a.sum(), b / b.sum(), costs, min(mass, 1 - 1e-14)
    )
    assert transport.mass @ costs[transport.rows, transport.cols] == approx(expected, abs=1e-12)
    assert transport.dual == approx(expected, abs=1e-12)
    assert (transport.u[:, None] + transport.v <= costs).all()


def shifted_costs(rng, n, d):
    """The 1-norm between shifted samples, under which many matchings tie."""
    return cdist(rng.normal(size=(n, d)), rng.normal(size=(n, d)) + 1, "cityblock")


@st.composite
def square_costs(draw):
    """On both sides of the sizes at which the solvers change, and of a whole number of vectors."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(
        st.sampled_from([1, 2, 8, 9, AUCTION_FROM - 1, AUCTION_FROM, TIES_FROM - 1, TIES_FROM, 130])
    )
    spread = rng.random((n, n))
    kinds = [spread, (3 * spread).round(), 0 * spread, spread**-3, np.outer(*rng.random((2, n)))]
    return draw(st.sampled_from([*kinds, shifted_costs(rng, n, 2)]))


@given(square_costs())
def test_the_dense_auction_and_shortest_paths(costs):
    ones = np.ones(len(costs))
    transport, least = solved(costs, ones, ones), costs[linear_sum_assignment(costs)].mean()
    assert costs[transport.rows, transport.cols].mean() == approx(least, rel=1e-12)
    assert transport.dual == approx(least, rel=1e-9, abs=1e-13)
    assert (transport.u[:, None] + transport.v <= costs).all()


def test_ties_are_told_from_a_sample_of_the_costs(rng):
    def is_tied(costs):
        return has_many_ties(costs, first_potentials(costs, len(costs)))

    x, y = rng.normal(size=(2, 400, 2))
    assert is_tied(shifted_costs(rng, 400, 2)) and is_tied(rng.integers(50, size=(400, 400)) / 7)
    assert not is_tied(cdist(x, y)) and not is_tied(rng.random((400, 400)))


def test_the_simplex_finishes_where_unseen_ties_make_the_paths_too_long(rng):
    ones, alarm, given_up = np.ones(800), np.zeros(1, np.uint8), 0
    for d in (5, 6, 6, 7):  # In several dimensions, few swaps of far points tie.
        costs = shifted_costs(rng, len(ones), d)
        v = first_potentials(costs, len(costs))
        if not has_many_ties(costs, v):
            improve_potentials(costs, v, MOST_PHASES, alarm)
            given_up += not len(optimal_matching(costs, len(costs), np.inf * ones, v, True, alarm))
        transport, least = solved(costs, ones, ones), ot.emd2([], [], costs)
        assert transport.mass @ costs[transport.rows, transport.cols] == approx(least, rel=1e-12)
        assert (transport.u[:, None] + transport.v <= costs).all()
    assert given_up


@given(square_costs(), st.booleans())
def test_after_the_alarm_the_dense_solvers_give_a_plan_and_feasible_potentials(costs, is_weighted):
    a = 1.0 + is_weighted * np.arange(len(costs))
    transport = solved(costs, a, a[::-1].copy(), alarm=1)
    assert np.bincount(transport.rows, transport.mass) == approx(a / a.sum())
    assert np.bincount(transport.cols, transport.mass) == approx(a[::-1] / a.sum())
    assert (transport.u[:, None] + transport.v <= costs).all()


@given(square_costs(), st.sampled_from([1, 10**6]))
def test_the_sparse_auction_ends_within_its_step_with_or_without_global_updates(costs, most_bids):
    n, step = len(costs), 1e-3 * np.median(costs) + 1e-3
    ends = np.tile(np.arange(n, dtype=np.int32), n)
    arcs = auction.Adjacency(n * np.arange(n + 1), ends, costs.ravel())
    by_col = auction.transposed(arcs)
    assert np.array_equal(by_col.costs, costs.T.ravel())
    matching = auction.Matching(
        ends[:n].copy(), costs.diagonal().copy(), ends[:n].copy(), np.zeros(n)
    )
    auction.release(arcs, matching, step)
    while auction.bid(arcs, matching, step, most_bids * n):
        auction.global_update(arcs, by_col, matching, step)
    values = costs - matching.v
    assert (values[range(n), matching.partner] <= values.min(1) + 1.002 * step).all()
    assert matching.paid.mean() <= costs[linear_sum_assignment(costs)].mean() + 1.002 * step
    assert np.array_equal(matching.owner[matching.partner], range(n))


@given(st.lists(st.integers(1, 60), min_size=1, max_size=9), st.sampled_from([1, 0.1, 1e-200]))
def test_counts_at_any_scale_become_exact_masses(counts, scale):
    counts = np.array(counts)
    x, y, unmatched = whole_masses(counts * float(scale), np.ones(7), moved_share(0.9))
    total = int(y.mass.sum())
    assert [int(mass) * counts.sum() for mass in x.mass] == [total * int(c) for c in counts]
    assert 10 * unmatched == total and x.shares == approx(counts / counts.sum())


@given(problems())
def test_the_network_simplex_keeps_a_strongly_feasible_tree_and_ends_at_the_optimum(problem):
    costs, a, b = problem
    n, m = costs.shape
    rows, cols, mass = north_west_plan(a.cumsum(), b.cumsum())
    basis = initial_basis(n, rows, cols, mass, costs[rows, cols], np.zeros(m))
    heads = np.tile(np.arange(m, dtype=np.int32), n)
    network = Network(n, np.arange(n), a / a.sum(), m * np.arange(n + 1), heads, costs.ravel())
    nodes = basis.nodes[:-1]
    while sum(pivot_pass(basis, network, row, row + 1, 1e-9) for row in range(n)):
        # An arc without flow points away from the root, so it never hangs a row from a column.
        assert (nodes["flow"][:n] > 0).all() and (nodes["flow"] >= 0).all()
        below = np.bincount(nodes["parent"], nodes["size"], n + m + 1)
        assert (basis.nodes["size"] == 1 + below).all()
    update_potentials(basis)
    u, v = basis.potential[:n], -basis.potential[n:-1]
    assert (u[:, None] + v <= costs + 1e-8).all()
    expected = least_cost(costs, a, b)
    assert nodes["flow"] @ abs(nodes["step"]) == approx(expected)
    assert a @ u + b @ v == approx(expected, abs=1e-8)


@pytest.mark.parametrize("is_tied", [False, True])
def test_the_first_plan_of_a_tall_problem_is_all_but_optimal(is_tied, rng):
    x, y = rng.normal(size=(3000, 2)), rng.normal(size=(8, 2))
    costs = cdist(x.round(), y.round(), "cityblock") if is_tied else cdist(x, y)
    a = rng.integers(1, 9, 3000)
    b = rng.multinomial(a.sum(), rng.dirichlet([3] * 8))
    rows, cols, mass = first_flow(costs, a, b, np.zeros(8), np.zeros(1, np.uint8))
    assert np.array_equal(np.bincount(rows, mass), a) and np.array_equal(np.bincount(cols, mass), b)
    assert mass @ costs[rows, cols] == approx(least_cost(costs, a, b), rel=1e-6)

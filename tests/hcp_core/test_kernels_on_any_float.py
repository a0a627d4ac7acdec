"""No kernel loops for ever or leaves its arrays, whatever floats it meets.

Compiled code ignores signals, so a watchdog thread ends the process if a test hangs. To check
every index as well, run this file with `NUMBA_BOUNDSCHECK=1`.
"""

import faulthandler
import sys
from functools import partial

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import baselines
from baselines import _energy, _line_systems, entropic, exact, gsw, gsw_sum, kernel_mmd, sw, tsw
from hcp_core import (
    WassersteinIndex,
    gromov_wasserstein,
    hcp,
    hilbert_order,
    iprhcp,
    iprhcp_pairwise,
    pairwise,
    prhcp,
    transport_cost,
    wasserstein,
    wasserstein_bounds,
    wasserstein_pairwise,
)
from hcp_core._base.deadline import Deadline
from hcp_core._costs.contract import pair_costs
from hcp_core._costs.minkowski import Minkowski
from hcp_core._curves.mass.pieces import cut_rows
from hcp_core._curves.median import order as median
from hcp_core._curves.ordering import order_rows
from hcp_core._inputs.curve import Curve
from hcp_core._jit.memory import frozen
from hcp_core._solvers import network_simplex
from hcp_core._solvers.c_transform.kd_tree import arrange
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.monotone import north_west
from hcp_core._solvers.refinement import assignment, cycles, window_simplex
from tests.hcp_core.oracles import solved_on_matrix

TIME_LIMIT = 300  # Seconds, most of them for compiling on a busy machine.
FINITE = [0.0, -0.0, 5e-324, 1e-310, 1e-45, 6e-8, 1.0, 65504.0, 3.4e38, 1e154, 1e300, 1.797e308]
ANY = [*FINITE, np.inf, np.nan]


@pytest.fixture(autouse=True)
def watchdog():
    faulthandler.dump_traceback_later(TIME_LIMIT, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@st.composite
def pairs(draw, extremes, sizes=(2, 13, 40, 150)):
    """Two (n, d) samples: values of half precision at some scale, mixed with `extremes`."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = 2, draw(st.sampled_from(sizes)), draw(st.integers(1, 4))
    plain = rng.uniform(-1, 1, shape).astype(np.float16) * np.float64(draw(st.sampled_from(FINITE)))
    chosen = draw(st.lists(st.sampled_from(extremes), min_size=1, max_size=3))
    odd = rng.choice(chosen, shape) * rng.choice([-1, 1], shape)
    return np.where(rng.random(shape) < draw(st.sampled_from([0.02, 0.3, 1])), odd, plain)


def is_permutation(rows):
    return (np.sort(rows) == np.arange(len(rows))).all()


def assert_orders_are_permutations(x):
    for name in ("median", "grid", "zorder"):
        for weights in (None, np.linspace(0.1, 1, len(x))):
            with np.errstate(all="ignore"):
                assert is_permutation(order_rows(x, weights, np.array([0, len(x)]), Curve(name), 1))


@given(pairs(ANY))
def test_sorts_and_curves(pair):
    assert_orders_are_permutations(pair[0])


@given(pairs(ANY))
def test_the_pieces_of_the_mass_curve(pair):
    size = len(pair[0])
    rows, mass, _ = cut_rows(pair[0], None, np.array([0, size]), Curve("mass"), 1)
    assert np.bincount(rows, mass) == approx(np.full(size, 1 / size))


@settings(max_examples=4)
@given(pairs(ANY, sizes=[70_000]))
def test_the_blocks_of_a_large_sample(monkeypatch, pair):
    monkeypatch.setattr(median, "BLOCK", 10_000)
    assert_orders_are_permutations(pair[0])


def test_sorting_while_subnormals_are_flushed_to_zero():
    x = 2.3e-308 + 1e-312 * np.arange(50.0)[::-1, None]
    torch.set_flush_denormal(True)
    try:
        assert_orders_are_permutations(x)
    finally:
        torch.set_flush_denormal(False)


@given(pairs(FINITE))
def test_finite_extremes_sort_as_numpy_does_in_both_engines(pair):
    x = pair[0]
    assert (x[hilbert_order(x[:, 0]), 0] == np.sort(x[:, 0])).all()
    assert (hilbert_order(x) == hilbert_order(x, engine="vectorised")).all()


@given(pairs(ANY, sizes=(2, 13, 40)), st.sampled_from([1.0, 2.0, 3.5]))
def test_the_solvers_keep_their_marginals(pair, p):
    (x, y), size = pair, pair.shape[1]
    rows, offsets = np.arange(size), np.array([0, size])
    match = rows.copy()
    assignment.rematch_windows(x, y, match, rows, offsets, p)
    cycles.keep_better_cycles(x, y, match, rows[::-1].copy(), p)
    assert is_permutation(match)
    plan = np.column_stack([np.tile(rows, 2), np.r_[rows, np.roll(rows, 1)], np.full(2 * size, 3)])
    for solved in (
        window_simplex.resolve_windows(
            x, y, plan, np.r_[0 : len(plan) : window_simplex.WIDTH, len(plan)], p
        ),
        cycles.without_cycles(x, y, plan, p),
    ):
        assert all((np.bincount(side, solved[:, 2]) == 6).all() for side in solved.T[:2])


def squared_distances(x, y):
    with np.errstate(all="ignore"):
        return ((x - y) ** 2).sum(-1)


@given(pairs(ANY, sizes=(2, 13, 40)))
def test_the_cost_of_a_coupling_is_numpys(pair):
    (x, y), size = pair, pair.shape[1]
    rows, offsets, totals = np.arange(size), np.array([0, size]), np.full(1, -1.0)
    counts = 1 + rows % 3
    repeated = squared_distances(x.repeat(counts, 0), y.repeat(counts[::-1], 0))
    with np.errstate(all="ignore"):
        matched, coupled = squared_distances(x, y).mean(), (repeated / counts.sum()).sum()
    a, b = counts / 4, counts[::-1] / 4
    x_cumulative, y_cumulative = (north_west.cumulative_shares(side, offsets) for side in (a, b))
    north_west.costs_to_many(
        frozen(x), x_cumulative, frozen(y), y_cumulative, offsets, 2.0, totals, 0.0
    )
    values = [
        north_west.matched_cost(x, y, rows, rows, 2.0, 1),
        north_west.coupled_cost(x, y, (rows, rows), (a, b), 2.0, 1),
        totals[0],
    ]
    # NaN is right only where NumPy has it too.
    assert values == approx([matched, coupled, coupled], rel=1e-9, abs=1e-300, nan_ok=True)


@given(pairs(ANY, sizes=(2, 13, 40)))
def test_a_coupling_ends_on_any_weights(pair):
    weights, rows = abs(pair[0, :, 0]), np.arange(pair.shape[1])
    zeros = np.zeros(pair.shape[1:])
    cost = north_west.coupled_cost(zeros, zeros + 1, (rows, rows), (weights, None), 2.0, 1)
    with np.errstate(all="ignore"):
        if 0 < weights.sum() < np.inf:
            assert cost == approx(zeros.shape[1])


@given(pairs(ANY, sizes=(2, 13, 40)), st.sampled_from([1.0, 0.7]), st.booleans())
def test_the_dense_solvers_keep_their_marginals(pair, mass, is_weighted):
    size = pair.shape[1]
    costs, a = np.resize(pair, (size + 1, size + 1))[1:, 1:], 1.0 + is_weighted * np.arange(size)
    penalised = solved_on_matrix(costs, a, np.ones(size), penalty=mass)
    assert np.bincount(penalised.cols, penalised.mass).max(initial=0) <= 1.01
    plan = solved_on_matrix(costs, a, np.ones(size), mass)
    assert (
        plan.mass.sum() == approx(mass) and np.bincount(plan.cols, plan.mass).max() <= 1.01 / size
    )
    assert (np.bincount(plan.rows, plan.mass, size) <= 1.01 * a / a.sum()).all()


@given(pairs(ANY, sizes=(2, 13, 150)), st.sampled_from([(2.0, 2.0), (1.0, 2.0), (3.0, np.inf)]))
def test_the_certified_solvers_kernels(pair, exponents):
    (x, y), size, cost = pair.copy(), pair.shape[1], Minkowski(*exponents)
    if not np.isnan(pair).any():  # The k-d tree is given checked points, and needs an order.
        assert all(is_permutation(tree.places) for tree in arrange([x, y], Deadline(None), 1))
    with np.errstate(all="ignore"):
        partners, _ = Pricer(cost, Deadline(None), 1).c_transform(x, y, x[:, 0].copy(), y, 3)
    assert partners.min() >= -1 and partners.max() < size
    rows, cols = np.indices((size, size), np.int32).reshape(2, -1)
    costs, diagonal = pair_costs(cost, x, y, rows, cols), np.arange(size, dtype=np.int32)
    basis = network_simplex.initial_basis(
        size, diagonal, diagonal, np.full(size, 3), costs[:: size + 1].copy(), np.zeros(size)
    )
    arcs = np.arange(size), np.ones(size), size * np.arange(size + 1), cols, costs
    while network_simplex.pivot_pass(basis, network_simplex.Network(size, *arcs), 0, size, 0.0):
        pass
    flow, parent = basis.nodes["flow"][:-1], basis.nodes["parent"][:-1]
    assert flow.min() >= 0 and (flow + np.bincount(parent, flow, 2 * size + 1)[:-1] == 3).all()


@given(pairs(FINITE, sizes=(2, 13, 45)), st.sampled_from([1, 2]), st.sampled_from([1, 0.7]))
def test_the_certified_bounds_are_in_order_and_under_hcp(any_size, pair, p, mass):
    bounds = wasserstein_bounds(*pair, p=p, mass=mass)
    assert 0 <= bounds.lower <= bounds.upper  # NaN is not.
    assert bounds.lower <= hcp(*pair, p=p) * (1 + 1e-9) + 1e-320
    assert bounds.plan.mass.sum() == approx(mass)


@given(
    pairs(FINITE, sizes=(2, 13, 45)),
    st.sampled_from([1, 2, 3]),
    st.sampled_from(["unmatched", "period", "metric"]),
    st.sampled_from(FINITE[4:]),
)
def test_the_bounds_are_in_order_under_other_costs_and_penalties(any_size, pair, p, option, size):
    if option == "metric":
        pair, size = pair[..., [0, -1]].clip([-90, -np.inf], [90, np.inf]), "great_circle"
    bounds = wasserstein_bounds(*pair, p=p, **{option: size})
    assert 0 <= bounds.lower <= bounds.upper  # NaN is not.
    assert not any(np.isnan(side).any() for side in bounds.potentials)


@given(pairs(ANY, sizes=(2, 13, 40)))
def test_the_baselines_kernels(pair):
    (x, y), (size, dim) = pair, pair.shape[1:]
    offsets, totals = np.array([0, size]), np.full(1, np.nan)
    mass, col_mass = np.full(size, 1 / size), np.full(dim, 1 / dim)
    entropic._scale(abs(x), abs(y), mass, col_mass, offsets, 50, 1e-6, totals)
    assert np.isnan(totals[0]) or totals[0] >= 0  # NaN says that it has not converged.
    entropic._scale(abs(x), np.ones(x.shape), mass, col_mass, offsets, 50, 1e-6, totals)
    if (abs(x) < 1e300).all():  # A flat kernel gives the product of the marginals.
        assert totals[0] == approx(abs(x).mean(), rel=1e-9, abs=1e-300)
    with np.errstate(all="ignore"):
        lifted = x.astype(np.float32), y.T.astype(np.float32)
        assert kernel_mmd._smoothed(mass, *lifted).shape == (size,)
        tree = tsw.grow_tree(x, 7, 4, np.random.default_rng(0))
    assert len(tree.parent) < 2 * size and tree.vectors(tree.leaves, mass, offsets).shape[0] == 1


def as_distance(matrix, **options):
    return lambda x, y: matrix([x], [y], **options)[0, 0]


DISTANCES = {
    "hcp": hcp,
    "hcp_grid": partial(hcp, curve="grid"),
    "hcp_refined": partial(hcp, refine=4, seed=0),
    "hcp_refined_unequal": lambda x, y: hcp(x, y[1:], refine=4, seed=0),
    "iprhcp": partial(iprhcp, q=1, n_projections=3, seed=0),
    "prhcp": partial(prhcp, q=1, max_iter=3),
    "w_certified": wasserstein,
    "w_partial": partial(wasserstein, p=1, norm=2, mass=0.6),
    "w_penalised": partial(wasserstein, unmatched=(1e-3, 1e30)),
    "w_periodic": partial(wasserstein, period=3e-5),
    "w_cosine": partial(wasserstein, metric="cosine"),
    "transport": lambda x, y: abs(transport_cost(x)),
    "gromov": lambda x, y: gromov_wasserstein(x, y, n_starts=2).distance,
    "w": baselines.wasserstein,
    "sinkhorn": partial(baselines.sinkhorn, max_iter=20),
    "sw": partial(baselines.sliced, n_projections=3, seed=0),
    "gsw": partial(baselines.generalized_sliced, n_projections=3, seed=0),
    "max_sw": partial(baselines.max_sliced, max_iter=3, seed=0),
    "max_gsw": partial(baselines.max_generalized_sliced, max_iter=3, seed=0),
    "tsw": partial(baselines.tree_sliced, n_trees=2, seed=0),
    "prw": partial(baselines.projection_robust, q=1, max_iter=3, seed=0),
    "gsw_sum": partial(gsw_sum.generalized_sliced_sum, n_projections=3, seed=0, root=False),
    "mmd": baselines.mmd,
    "imq": partial(baselines.mmd, kernel="imq"),
    "bsp": partial(baselines.bsp, n_plans=2, seed=0),
    "chamfer": baselines.chamfer,
    "flowtree": partial(baselines.flowtree, seed=0),
    "bures": baselines.bures_wasserstein,
    "sinkhorn_divergence": partial(baselines.sinkhorn_divergence, max_iter=20),
    "expected_sliced": partial(baselines.expected_sliced, n_projections=3, seed=0),
    "ebsw": partial(baselines.energy_based_sliced, n_projections=3, seed=0),
    "tsw_lines": partial(baselines.tree_sliced_lines, n_trees=2, seed=0),
    "energy": baselines.energy_distance,
    "tsw_lines_matrix": as_distance(_line_systems.pairwise, n_trees=2, seed=0),
    "energy_matrix": as_distance(_energy.pairwise),
    "index": lambda x, y: WassersteinIndex([y, y[::2]]).query([x], 1)[0].item(),
    "hcp_matrix": as_distance(pairwise),
    "iprhcp_matrix": as_distance(iprhcp_pairwise, q=1, n_projections=3, seed=0),
    "w_certified_matrix": as_distance(wasserstein_pairwise),
    "w_matrix": as_distance(exact.pairwise),
    "sinkhorn_matrix": as_distance(entropic.pairwise, max_iter=20),
    "sw_matrix": as_distance(sw.pairwise, n_projections=3, seed=0),
    "gsw_matrix": as_distance(gsw.pairwise, n_projections=3, seed=0),
    "tsw_matrix": as_distance(tsw.pairwise, n_trees=2, seed=0),
    "mmd_matrix": as_distance(kernel_mmd.pairwise),
}


@pytest.mark.filterwarnings("ignore:wasserstein stopped short")
@pytest.mark.filterwarnings("ignore::baselines.ConvergenceWarning")
@pytest.mark.parametrize("name", DISTANCES)
@settings(max_examples=25)
@given(
    pair=pairs(FINITE, sizes=(2, 13, 45)),
    dtype=st.sampled_from([None, torch.float16, torch.bfloat16, torch.float32]),
)
def test_every_function_answers_or_names_the_cause(name, pair, dtype):
    if dtype is not None:
        limit = torch.finfo(dtype).max
        pair = torch.tensor(pair).clip(-limit, limit).to(dtype)
    try:
        assert DISTANCES[name](*pair) >= 0  # NaN is not.
    except ValueError as error:
        assert any(cause in str(error) for cause in ("too large", "as far out", "zero vector"))

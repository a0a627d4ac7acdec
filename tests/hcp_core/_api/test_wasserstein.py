"""The certified bounds, against brute force, POT, SciPy and closed forms."""

import itertools
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import ot
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance_nd

from hcp_core import (
    hcp,
    pairwise,
    transport,
    transport_cost,
    wasserstein,
    wasserstein_bounds,
    wasserstein_pairwise,
)
from hcp_core._base import deadline, progress
from hcp_core._base.deadline import Deadline
from hcp_core._solvers import auction, batch, blocks, choice, solve
from hcp_core._solvers.c_transform import transform
from hcp_core._solvers.c_transform.kd_tree import arrange
from hcp_core._solvers.dense import solution as dense
from hcp_core._solvers.multiscale import coarse_to_fine, restricted
from hcp_core._solvers.multiscale.schedule import Schedule
from tests.hcp_core.oracles import check_certificate

COSTS = [(2, None), (1, 2), (1, None), (3, None), (1.5, 2.5), (2, 1), (2, np.inf), (1, np.inf)]


def shares(weights, count):
    weights = np.ones(count) if weights is None else np.asarray(weights, float)
    return weights / weights.sum()


def costs(x, y, p=2, norm=None):
    return cdist(x, y, "minkowski", p=norm or p) ** p


def exact(x, y, a=None, b=None, p=2, norm=None):
    weights = shares(a, len(x)), shares(b, len(y))
    return ot.emd2(*weights, costs(x, y, p, norm), numItermax=10**8) ** (1 / p)


def certified(x, y, a=None, b=None, p=2, norm=None, **options):
    """The bounds, once their evidence has been checked on every pair."""
    bounds = wasserstein_bounds(x, y, a, b, p=p, norm=norm, **options)
    a, b, matrix = shares(a, len(x)), shares(b, len(y)), costs(x, y, p, norm)
    (u, v), plan = bounds.potentials, bounds.plan.to_dense()
    assert (u[:, None] + v <= matrix * (1 + 1e-12) + 1e-12 * bounds.upper**p).all()
    mass = options.get("mass", 1)
    value = a @ u + b @ v - (1 - mass) * (u.max() + v.max())
    assert value == approx(bounds.lower**p, rel=1e-9, abs=0)
    assert (bounds.plan.mass > 0).all() and len(bounds.plan.mass) < len(x) + len(y)
    assert (plan.sum(1) <= a + 1e-14).all() and (plan.sum(0) <= b + 1e-14).all()
    assert plan.sum() == approx(mass, abs=1e-14)
    assert (plan * matrix).sum() == approx(bounds.upper**p, rel=1e-9, abs=0)
    assert bounds.lower <= bounds.upper
    assert bounds.converged == (bounds.upper <= bounds.lower * (1 + options.get("tol", 1e-3)))
    return bounds


def holds(bounds, value):
    return bounds.lower * (1 - 1e-9) <= value <= bounds.upper * (1 + 1e-9)


def drawn(rng, kind, n, d):
    normal = rng.standard_normal((n, d))
    return {
        "normal": normal,
        "tails": rng.standard_t(1.5, (n, d)),
        "ties": rng.integers(3, size=(n, d)).astype(float),
        "clusters": 0.01 * normal + rng.integers(2, size=(n, 1)),
        "flat": normal * (np.arange(d) == 0),
    }[kind]


def weighted(rng, kind, n):
    weights = {
        "none": None,
        "counts": rng.integers(1, 5, n),
        "real": rng.random(n),
        "zeros": rng.random(n) * (np.arange(n) % 3 == 0),
        "nothing": np.zeros(n),
        "few": np.arange(n) < n // 3,
        "wide": 10.0 ** rng.uniform(-25, 0, n),
    }
    return weights[kind]


KINDS = st.sampled_from(["normal", "tails", "ties", "clusters", "flat"])
WEIGHTS = st.sampled_from(["none", "counts", "real", "zeros", "wide"])
SIZES = st.sampled_from([1, 2, 7, 40, 150, 300])


@pytest.mark.parametrize(("p", "norm"), COSTS)
@given(
    st.integers(0, 10**6),
    st.tuples(KINDS, KINDS),
    st.tuples(WEIGHTS, WEIGHTS),
    st.tuples(SIZES, SIZES),
    st.sampled_from([1, 2, 3, 6, 20]),
    st.sampled_from([1e-1, 1e-3, 1e-8]),
    st.sampled_from([1, 1, 0.9, 0.5**0.5, 0.01]),
)
def test_any_problem_is_certified(any_size, p, norm, seed, kinds, weights, sizes, d, tol, mass):
    rng = np.random.default_rng(seed)
    x, y = (drawn(rng, kind, n, d) for kind, n in zip(kinds, sizes, strict=True))
    a, b = (weighted(rng, kind, n) for kind, n in zip(weights, sizes, strict=True))
    assert certified(x, y, a, b, p, norm, tol=tol, mass=mass).converged


@pytest.mark.parametrize(("p", "norm"), COSTS)
def test_the_bounds_hold_pots_value(any_size, p, norm, rng):
    x, y, a, b = rng.normal(size=(300, 3)), rng.exponential(size=(200, 3)), *[None] * 2
    for weights in ((a, b), (rng.random(300), rng.random(200))):
        bounds = certified(x, y, *weights, p, norm, tol=1e-9)
        assert bounds.converged and holds(bounds, exact(x, y, *weights, p, norm))


@pytest.mark.parametrize("mass", [0.999, 0.8, 1 / 3, 0.01])
@pytest.mark.parametrize(("p", "norm"), [(2, None), (1, 2)])
def test_partial_transport_agrees_with_pot(any_size, mass, p, norm, rng):
    x, y = rng.normal(size=(200, 2)), rng.exponential(size=(130, 2))
    for a, b in ((None, None), (rng.random(200), rng.random(130))):
        weights = shares(a, 200), shares(b, 130)
        cost = ot.partial.partial_wasserstein2(*weights, costs(x, y, p, norm), mass)
        bounds = certified(x, y, a, b, p, norm, tol=1e-9, mass=mass)
        assert bounds.converged and holds(bounds, cost ** (1 / p))
        matrix = wasserstein_pairwise(
            [x], [y], weights_x=[a], weights_y=[b], p=p, norm=norm, mass=mass
        )
        assert matrix[0, 0] == approx(bounds.upper, rel=1e-3)


@pytest.mark.parametrize("far", [30, 1e6, 1e30, 1e200])
def test_partial_transport_leaves_out_exactly_the_outliers(any_size, far, rng):
    x, y = rng.normal(size=(2, 300, 2))
    expected = exact(x[30:], y[30:]) * 0.9**0.5
    x[:30], y[:30] = far * (1 + rng.random((30, 2))), -far * (1 + rng.random((30, 2)))
    bounds = wasserstein_bounds(x, y, mass=0.9, tol=1e-7)
    assert bounds.converged and holds(bounds, expected)
    for moved in bounds.plan.marginals():
        assert np.flatnonzero(moved == 0).tolist() == list(range(30))


def test_a_plan_as_a_permutation_and_as_random_pairs(any_size, rng):
    x, y = rng.integers(4, size=(2, 60, 2))
    bounds = wasserstein_bounds(x, y)
    assert ((x - y[bounds.plan.to_permutation()]) ** 2).sum(1).mean() == approx(bounds.upper**2)
    plan = wasserstein_bounds(x[:3], y[:2], [1, 2, 5]).plan
    counts = np.zeros((3, 2))
    np.add.at(counts, plan.draw(20_000, seed=0), 1)
    assert counts / 20_000 == approx(plan.to_dense(), abs=0.015)
    with pytest.raises(ValueError, match="no permutation"):
        plan.to_permutation()


def test_it_agrees_with_scipy_and_with_every_permutation(rng):
    x, y = rng.normal(size=(2, 1200, 2))
    matrix = costs(x, y)
    assert holds(certified(x, y, tol=1e-9), matrix[linear_sum_assignment(matrix)].mean() ** 0.5)
    few = min(matrix[range(6), order].mean() for order in itertools.permutations(range(6)))
    assert wasserstein(x[:6], y[:6], tol=1e-12, root=False) == approx(few, rel=1e-11)
    emd = wasserstein(x[:30], y[:20], p=1, norm=2, tol=1e-9)
    assert emd == approx(wasserstein_distance_nd(x[:30], y[:20]), rel=1e-7)


def test_closed_forms(rng):
    x, y = rng.normal(size=(2, 20_000))
    assert holds(wasserstein_bounds(x, y), np.mean((np.sort(x) - np.sort(y)) ** 2) ** 0.5)
    cloud = rng.normal(size=(20_000, 2))
    assert holds(wasserstein_bounds(cloud, np.add(cloud, [3, 4]), tol=1e-6), 5)
    assert holds(wasserstein_bounds(cloud, 2 * cloud), (cloud**2).sum(1).mean() ** 0.5)


def test_a_coarse_level_can_be_enough(rng, monkeypatch):
    x, y = rng.normal(size=(3000, 2)), rng.exponential(size=(2500, 2)) + 1
    sizes, network = [], restricted.Arcs.network
    monkeypatch.setattr(
        restricted.Arcs, "network", lambda arcs, it: sizes.append(len(it.u)) or network(arcs, it)
    )
    assert certified(x, y, tol=5e-2).converged and 0 < max(sizes) <= 1024


def test_dropping_arcs_loses_no_accuracy(multiscale, rng, monkeypatch):
    monkeypatch.setattr(restricted, "MOST_ARCS", 3)
    assert certified(*rng.normal(size=(2, 400, 6)), tol=1e-9).converged


@pytest.mark.parametrize("kind", ["none", "counts", "real", "zeros", "wide"])
def test_identical_samples_give_exactly_zero(any_size, kind, rng):
    x, a, order = rng.normal(size=(500, 3)).round(), weighted(rng, kind, 500), rng.permutation(500)
    bounds = certified(x, x[order], a, None if a is None else a[order])
    assert (bounds.lower, bounds.upper, bounds.converged) == (0, 0, True)
    assert wasserstein(x, np.tile(x, (3, 1))) == 0


@pytest.mark.parametrize("far", [1e6, 1e12, 1e100, 1e250])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_far_point_in_both_samples_costs_no_accuracy(any_size, far, is_weighted, rng):
    x, y = rng.normal(size=(2, 300, 2))
    a = rng.random(301) if is_weighted else np.ones(301)
    b = np.append(rng.permutation(a[:-1]), a[-1])
    expected = exact(x, y, a[:-1], b[:-1]) * (1 - a[-1] / a.sum()) ** 0.5
    x, y = (np.vstack([points, [far, -far]]) for points in (x, y))
    bounds = wasserstein_bounds(x, y, a, b, tol=1e-7)
    assert bounds.converged and holds(bounds, expected)


@pytest.mark.parametrize("weight", [1, 1e-12, 1e-30, 0])
def test_a_far_point_in_one_sample(any_size, weight, rng):
    x, y = rng.normal(size=(2, 200, 2))
    x[0], a = 1e14, np.append(weight, np.ones(199))
    assert certified(x, y, a, tol=1e-7).converged


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-20, 1e20, 1e160, 1e300])
@pytest.mark.parametrize(("p", "norm"), [(2, None), (1, 2), (5, None)])
def test_any_magnitude(scale, p, norm, rng):
    x, y = rng.normal(size=(2, 100, 2))
    bounds = wasserstein_bounds(x * scale, y * scale, p=p, norm=norm, tol=1e-8)
    assert bounds.converged and holds(bounds, exact(x, y, p=p, norm=norm) * scale)


def test_a_light_pair_that_is_longer_than_the_largest_float():
    x, y = [[0, 0], [1.5e308, 1.5e308]], [[0, 0]]
    assert wasserstein(x, y, [99, 1]) == approx(1.5e307 * 2**0.5)
    assert wasserstein(x[1:], y) == np.inf


def test_a_large_offset_and_a_large_power(any_size, rng):
    x, y = rng.integers(1000, size=(2, 200, 2)) / 64
    assert holds(certified(x + 2.0**40, y + 2.0**40, tol=1e-8), exact(x, y))
    assert certified(x, y, p=40, tol=1e-6).converged
    gaps = abs(np.sort(x[:, 0]) - np.sort(y[:, 0]))
    expected = gaps.max() * np.mean((gaps / gaps.max()) ** 2000) ** (1 / 2000)
    assert holds(wasserstein_bounds(x[:, 0], y[:, 0], p=2000), expected)


def test_neither_threads_nor_the_order_of_rows_matter(rng):
    x, y, a = rng.integers(60, size=(3000, 2)), rng.normal(30, 9, (2000, 2)), rng.random(3000)
    order = rng.permutation(3000)
    one, two = (wasserstein_bounds(x, y, a, n_jobs=threads) for threads in (1, 3))
    shuffled = wasserstein_bounds(x[order], y[::-1], a[order])
    assert (one.lower, one.upper) == (two.lower, two.upper) == (shuffled.lower, shuffled.upper)
    assert np.array_equal(one.plan.cols, two.plan.cols)
    assert one.upper < hcp(x, y, a)


def test_the_callback_sees_the_bounds_tighten(any_size, rng):
    seen = []
    bounds = certified(*rng.normal(size=(2, 500, 2)), callback=lambda *pair: seen.append(pair))
    lower, upper = np.array(seen).T
    assert len(seen) > 1 and seen[-1] == (bounds.lower, bounds.upper)
    assert (np.diff(lower) >= 0).all() and (np.diff(upper) <= 0).all()


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_bounds_hold_wherever_time_runs_out(multiscale, is_weighted, rng, monkeypatch):
    x, y, a = rng.normal(size=(600, 2)), rng.normal(size=(500, 2)), weighted(rng, "zeros", 600)
    b, outcomes = weighted(rng, "zeros", 500), set()
    if not is_weighted:
        x, a, b = x[:500], None, None
    for looks in [*range(0, 240, 7), 10**4]:  # Each look at the clock takes a second.
        with monkeypatch.context() as patch:
            patch.setattr(
                deadline, "time", type("", (), {"perf_counter": itertools.count().__next__})
            )
            outcomes.add(certified(x, y, a, b, max_seconds=looks, tol=1e-8, n_jobs=1).converged)
    assert outcomes == {False, True}


def test_a_solve_that_is_stopped_after_its_blocks_has_a_good_plan(multiscale, rng, monkeypatch):
    x, y = rng.normal(size=(2, 600, 90))
    least, solver = exact(x, y) ** 2, solve.SOLVERS["multiscale"]
    monkeypatch.setattr(choice, "MOST_ENTRIES", 0)
    monkeypatch.setattr(blocks, "FEWEST_BLOCKS", 3)
    assert certified(x, y, max_seconds=1e9).solver == "multiscale"

    def stopped(problem, options):
        return solver(problem, options._replace(deadline=Deadline(0)))

    monkeypatch.setitem(solve.SOLVERS, "multiscale", stopped)
    bounds = certified(x, y, max_seconds=1e9)
    assert bounds.solver == "blocks" and bounds.lower > 0
    assert bounds.upper**2 - least < 0.2 * (costs(x, y).mean() - least)
    assert certified(x, y, max_seconds=0).upper ** 2 == approx(costs(x, y).mean(), rel=0.05)


def test_a_long_solve_shows_its_bounds_on_a_terminal_alone(multiscale, rng, monkeypatch, capsys):
    x, y = rng.normal(size=(2, 200, 2))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    wasserstein(x, y)
    assert "between" not in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    distance = wasserstein(x, y, metric="cosine")
    assert capsys.readouterr().err.split()[-1] == f"{distance:.6g}"


def test_stopping_short_warns(rng):
    x, y = rng.normal(size=(2, 300, 2))
    with pytest.warns(RuntimeWarning, match="short of tol.*max_seconds") as caught:
        assert wasserstein(x, y, max_seconds=0) > exact(x, y)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="float64"):  # Dust must move, and rounding hides it.
        assert 0 < wasserstein(x, x, 1 + 1e-13 * rng.random(300)) < 1e-6


def test_an_interrupt_in_the_callback_ends_the_search(rng):
    def interrupt(lower, upper):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wasserstein_bounds(*rng.normal(size=(2, 100, 2)), callback=interrupt)


@pytest.mark.parametrize(
    "bad",
    [
        {"p": 0.5},
        {"norm": 0.5},
        {"norm": np.nan},
        {"tol": -1},
        {"tol": np.nan},
        {"tol": None},
        {"mass": 0},
        {"mass": 1.1},
        {"mass": np.nan},
        {"max_seconds": -1},
        {"callback": 3},
        {"n_jobs": 0},
        {"a": [1, -1]},
        {"b": [1]},
    ],
)
def test_bad_arguments_are_named(bad):
    for function in (wasserstein, wasserstein_bounds):
        with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
            function([0, 1], [2, 3], **bad)


def test_labels_align_and_the_input_is_left_alone(rng):
    x, y = (pd.DataFrame(z, columns=["u", "v"]) for z in rng.normal(size=(2, 50, 2)))
    before = x.copy()
    assert wasserstein(x, y[["v", "u"]]) == wasserstein(x.to_numpy(), y.to_numpy())
    assert x.equals(before)


@pytest.mark.parametrize(("p", "norm"), [(2, None), (1, 2), (3, 1.5)])
@pytest.mark.parametrize(("root", "mass"), [(True, 1), (False, 0.7)])
def test_gradients_match_finite_differences(p, norm, root, mass, rng):
    shapes = (2, 5, 2), (4, 2), (2, 5), (4,)
    inputs = [torch.tensor(rng.random(shape) + 0.1, requires_grad=True) for shape in shapes]

    def loss(*tensors):
        return wasserstein(*tensors, p=p, norm=norm, root=root, tol=1e-11, mass=mass)

    assert torch.autograd.gradcheck(loss, inputs, atol=1e-5)


def test_a_weightless_point_has_the_gradient_of_gaining_weight(any_size, rng):
    x, y = rng.normal(size=(2, 6, 2))
    a, b = np.append(0, rng.random(5)), rng.random(6)
    weights = torch.tensor(a, requires_grad=True)
    wasserstein(x, y, weights, b, tol=1e-11).backward()
    rise = exact(x, y, a + 1e-7 * (a == 0), b) - exact(x, y, a, b)
    assert float(weights.grad[0]) == approx(rise / 1e-7, rel=1e-4)


@pytest.mark.parametrize("dtype", [torch.float16, torch.float32, torch.float64])
def test_tensors_keep_their_dtype_and_a_finite_gradient_at_zero(dtype, rng):
    x = torch.tensor(rng.normal(size=(3, 20, 2)), dtype=dtype, requires_grad=True)
    a = torch.ones(20, dtype=dtype, requires_grad=True)
    values = wasserstein(x, x.detach(), a, p=1, norm=2)
    values.sum().backward()
    assert values.dtype == dtype and values.tolist() == [0, 0, 0]
    assert x.grad.isfinite().all() and a.grad.isfinite().all()
    bounds = wasserstein_bounds(x[0], x[1])
    assert bounds.upper == approx(float(wasserstein(x[0], x[1]).detach()), rel=2e-3)
    assert torch.is_tensor(bounds.plan.mass) and torch.is_tensor(bounds.potentials[0])


def test_vmap_and_func_grad(rng):
    x, y = torch.tensor(rng.normal(size=(2, 3, 10, 2)))
    assert torch.allclose(torch.vmap(wasserstein)(x, y), wasserstein(x, y))
    leaf = x[0].clone().requires_grad_()
    wasserstein(leaf, y[0]).backward()
    assert torch.allclose(torch.func.grad(wasserstein)(x[0], y[0]), leaf.grad)


def test_pairwise(rng):
    xs = [rng.normal(size=(n, 2)) for n in (30, 50, 8)]
    weights = [None, rng.random(50), rng.random(8)]
    sides = list(zip(xs, weights, strict=True))
    expected = np.array([[exact(x, y, a, b) for y, b in sides] for x, a in sides])
    with warnings.catch_warnings(action="error"):
        square = wasserstein_pairwise(xs, weights_x=weights, tol=1e-9)
    assert square == approx(expected, abs=1e-7) and np.array_equal(square, square.T)
    leaf = torch.tensor(xs[0], requires_grad=True)
    row = wasserstein_pairwise([leaf], xs[1:], weights_y=weights[1:], tol=1e-9, root=False)
    assert row.detach().numpy() == approx(expected[:1, 1:] ** 2)
    assert torch.autograd.grad(row.sum(), leaf)[0].abs().sum() > 0


def reaching(monkeypatch):
    """A list that receives the name of each solver as it is used."""
    used = []

    def watch(owner, attribute, name):
        original = getattr(owner, attribute)
        monkeypatch.setattr(
            owner, attribute, lambda *args, **kw: used.append(name(*args)) or original(*args, **kw)
        )

    def named(name, solver):
        return lambda *arguments: used.append(name) or solver(*arguments)

    for name in solve.SOLVERS.keys() - {"multiscale"}:
        monkeypatch.setitem(solve.SOLVERS, name, named(name, solve.SOLVERS[name]))
    watch(restricted.ByAuction, "solve", lambda *_: "auction")
    watch(restricted.BySimplex, "solve", lambda *_: "simplex")
    watch(transform, "screen", lambda *_: "screening")
    return used


# Each switch between solvers, from both sides: n, d, options, and the solvers that must run.
SWITCHES = [
    (200, 1, {}, {"line"}),
    (200, 1, {"mass": 0.9}, {"small"}),
    (200, 1, {"period": 3}, {"circle"}),
    (200, 1, {"period": 3, "mass": 0.9}, {"small"}),
    (200, 1, {"unmatched": 0.1}, {"small"}),
    (1200, 2, {"unmatched": 0.01}, {"dense"}),
    (1201, 2, {"unmatched": 0.01}, {"simplex"}),
    (249, 1, {"mass": 0.9}, {"small"}),
    (250, 1, {"mass": 0.9}, {"chains"}),
    (700, 1, {"unmatched": 0.1}, {"chains"}),
    (700, 1, {"mass": 0.9, "weights": "real"}, {"dense"}),
    (600, 2, {"p": 1, "grid": 30}, {"grid"}),
    (600, 2, {"p": 1, "grid": 99}, {"dense"}),
    (500, 2, {"p": 1, "grid": 30}, {"small"}),
    (1201, 100, {"entries": 1201 * 1208}, {"blocks"}),
    (1201, 99, {"entries": 1201 * 1208}, {"auction", "screening"}),
    (615, 2, {"unmatched": 0.1}, {"dense"}),
    (159, 12, {"unmatched": 9}, {"product64"}),
    (701, 3, {"unmatched": 0.1, "weights": "real"}, {"simplex"}),
    (1201, 9, {"unmatched": 9, "entries": 1201 * 1208}, {"simplex"}),
    (30, 2, {"unmatched": 1, "weights": "nothing"}, {"unmatched"}),
    (30, 2, {"unmatched": (0, np.repeat([1, 1e16], 15)), "weights": "few"}, {"small", "precise"}),
    (614, 2, {}, {"small"}),
    (615, 2, {}, {"dense"}),
    (158, 12, {}, {"small"}),
    (159, 12, {}, {"product64"}),
    (170, 11, {}, {"small"}),
    (159, 12, {"dtype": "float32"}, {"product32"}),
    (159, 12, {"dtype": "float32", "p": 1, "norm": 2}, {"product32"}),
    (159, 12, {"dtype": "float32", "tol": 1e-8}, {"product64"}),
    (159, 12, {"dtype": "float32", "apart": 1e3}, {"product32", "product64"}),
    (159, 12, {"apart": 1e7}, {"product64", "small"}),
    (700, 3, {"weights": "real"}, {"dense"}),
    (701, 3, {"weights": "real"}, {"simplex"}),
    (701, 4, {"weights": "real"}, {"dense"}),
    (1200, 2, {}, {"dense"}),
    (1201, 2, {}, {"auction"}),
    (1201, 2, {"weights": "real"}, {"simplex"}),
    (1201, 2, {"tol": 0}, {"auction", "simplex"}),
    (1201, 8, {}, {"auction"}),
    (1201, 9, {}, {"dense"}),
    (1201, 3, {"p": 2.5}, {"auction"}),
    (1201, 4, {"p": 2.5}, {"dense"}),
    (1201, 12, {"weights": "zeros"}, {"product32"}),
    (1201, 12, {"entries": 1201 * 1208}, {"auction", "screening"}),
]


@pytest.mark.parametrize(
    ("n", "d", "options", "solvers"),
    SWITCHES,
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_each_solver_on_both_sides_of_each_switch(n, d, options, solvers, rng, monkeypatch):
    options, used = dict(options), reaching(monkeypatch)
    monkeypatch.setattr(choice, "MOST_ENTRIES", options.pop("entries", choice.MOST_ENTRIES))
    points = rng.normal(size=(2, n, d)) + options.pop("apart", 0) * (np.arange(n) % 2)[:, None]
    if "grid" in options:
        points = rng.integers(options.pop("grid"), size=points.shape)
    x, y = points.astype(options.pop("dtype", float))
    a = weighted(rng, options.pop("weights", "none"), n)
    if "unmatched" in options or "period" in options:
        bounds, gaps = wasserstein_bounds(x, y, a, **options), abs(x[:, None] - y)
        period, penalties = options.get("period", np.inf), options.get("unmatched")
        matrix = (np.minimum(gaps % period, period - gaps % period) ** 2).sum(2)
        penalties = (penalties, penalties) if np.isscalar(penalties) else penalties
        a, mass = np.ones(n) if a is None else 1.0 * a, options.get("mass", 1)
        check_certificate(bounds, matrix, a, np.ones(n), 2, penalties, mass)
    else:
        bounds = certified(x, y, a, **options)
    assert bounds.converged and set(used) == solvers
    assert bounds.solver == (used[-1] if used[-1] in solve.SOLVERS else "multiscale")


@pytest.mark.parametrize(("m", "solver"), [(50, "dense"), (51, "multiscale")])
def test_a_few_points_take_a_matrix_however_many_the_others_are(m, solver, rng):
    bounds = certified(rng.normal(size=(10_000, 2)), rng.normal(size=(m, 2)))
    assert bounds.converged and bounds.solver == solver


def test_the_switches_reach_every_solver():
    reached = set().union(*(solvers for *_, solvers in SWITCHES))
    assert solve.SOLVERS.keys() - reached == {"multiscale", "matching", "matrix", "sparse"}
    sizes = choice.PATHS_UP_TO, choice.PATHS_UP_TO + 1
    for kind in (np.asarray, np.ndarray.tolist):
        assert [transport(kind(np.ones((n, n)))).solver for n in sizes] == ["matching", "matrix"]


@pytest.mark.parametrize(
    ("n", "d", "options", "solvers"),
    [
        (300, 1, {}, []),
        (300, 1, {"p": 3, "a": np.arange(300.0) % 7}, []),
        (614, 2, {}, []),
        (615, 2, {}, ["dense"]),
        (158, 12, {}, []),
        (159, 12, {}, []),
        (30, 784, {"mass": 0.5}, []),
        (30, 784, {"a": np.arange(30.0)}, ["product64"]),
        (30, 784, {"p": 3}, []),
        (400, 784, {}, ["product64"]),
        (50, 2, {"unmatched": 0.3}, []),
        (50, 2, {"unmatched": (np.inf, 0)}, []),
        (50, 2, {"unmatched": ([0.3] * 50, 0.3)}, ["small"]),
        (choice.AUCTION_FROM - 1, 2, {}, []),
        (choice.AUCTION_FROM, 2, {}, []),
        (choice.TIES_FROM - 1, 2, {"p": 1}, []),
        (choice.TIES_FROM, 2, {"p": 1}, []),
    ],
)
def test_the_tiny_path_gives_what_the_route_does(n, d, options, solvers, rng, monkeypatch):
    x, y = rng.normal(size=(2, n, d)).round(1)
    expected, used = wasserstein_bounds(x, y, **options).upper, reaching(monkeypatch)
    assert wasserstein(x, y, **options) == approx(expected, rel=1e-12) and used == solvers
    matrix, p = costs(x, y, options.get("p", 2)), options.get("p", 2)
    marginals = {key: value for key, value in options.items() if key != "p"}
    assert transport_cost(matrix, **marginals) == approx(expected**p)


def test_a_product_of_points_far_from_the_origin_is_not_trusted(rng):
    x, y = rng.normal(size=(2, 30, 784))
    assert wasserstein(x + 2.0**30, y + 2.0**30) == approx(exact(x, y), rel=1e-6)
    x[3, 5] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        wasserstein(x, y)


@pytest.mark.parametrize("shape", [(127, 2), (128, 8), (3, 2000), (1500, 40)])
@pytest.mark.parametrize("kind", ["normal", "tails", "ties", "clusters"])
def test_many_points_against_a_few(shape, kind, rng):
    x, y = (drawn(rng, kind, n, 3) for n in shape)
    for p, weights, mass in ((2, "none", 1), (1, "wide", 1), (1, "none", 0.5), (4, "real", 1e-6)):
        a, b = (weighted(rng, weights, n) for n in shape)
        bounds = certified(x, y, a, b, p, tol=1e-8, mass=mass)
        assert bounds.converged and bounds.solver == "small"
    a, b = rng.random(shape[0]), rng.random(shape[1])
    bounds = wasserstein_bounds(x, y, a, b, unmatched=0.5)
    check_certificate(bounds, costs(x, y), a, b, 2, (0.5, 0.5))
    assert bounds.converged


def test_the_auction_does_not_stall_under_a_high_power(rng, monkeypatch):
    used = reaching(monkeypatch)
    assert wasserstein_bounds(*rng.normal(size=(2, 6000, 2)), p=8, norm=2).converged
    assert set(used) == {"auction"}


@pytest.mark.parametrize("wrong", [np.nan, -np.inf, -1.0])
@pytest.mark.parametrize("d", [1, 3])
def test_the_tiny_path_leaves_bad_input_to_the_checks(wrong, d):
    x, a = np.eye(3, d), np.array([1, 0, wrong])
    calls = [
        partial(wasserstein, x, x, a),
        partial(wasserstein, x, x, np.zeros(3)),
        partial(wasserstein, x, x, unmatched=wrong),
        partial(transport_cost, x, None, a),
    ]
    if wrong != -1:
        spoilt = np.where([[0], [1], [0]], wrong, x)
        for weights in (None, x[:, 0]):  # At a weightless point too.
            calls += [
                partial(wasserstein, spoilt, x, weights),
                partial(transport_cost, spoilt, weights),
            ]
    for call in calls:
        with pytest.raises(ValueError):
            call()


@pytest.mark.parametrize("options", [{}, {"unmatched": 9}, {"mass": 0.9}])
@pytest.mark.parametrize("n", [5400, 5700])
def test_the_costs_take_at_most_256_mb(n, options, rng, monkeypatch):
    def stop(*_):
        raise InterruptedError

    # Both solvers have their largest arrays by then.
    monkeypatch.setattr(dense, "fill_lower_costs", stop)
    monkeypatch.setattr(transform, "screen", stop)
    x, y = rng.normal(size=(2, n, 12))
    tracemalloc.start()
    try:
        with pytest.raises(InterruptedError):
            wasserstein_bounds(x, y, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 8 * n * n * (n == 5400) < peak < 256e6


@given(
    st.integers(0, 10**6),
    KINDS,
    WEIGHTS,
    st.sampled_from([(160, 160, 12), (200, 70, 30), (20, 20, 1000)]),
    st.sampled_from([np.float32, np.float64]),
    st.sampled_from([1, 1.5, 2]),
    st.sampled_from([0, 3, 1e4]),
    st.sampled_from([1, 1, 0.8]),
)
def test_products_are_certified_in_float64(
    any_size, seed, kind, weights, shape, dtype, p, shift, mass
):
    rng, (n, m, d) = np.random.default_rng(seed), shape
    x, y = drawn(rng, kind, n, d).astype(dtype), (drawn(rng, kind, m, d) + shift).astype(dtype)
    assert certified(x, y, weighted(rng, weights, n), None, p, 2, mass=mass).converged


@given(st.integers(0, 10**6), st.tuples(KINDS, KINDS), st.tuples(WEIGHTS, WEIGHTS), SIZES, SIZES)
def test_on_a_line_the_sorted_plan_is_proved_to_the_last_digits(seed, kinds, weights, n, m):
    rng = np.random.default_rng(seed)
    x, y = (drawn(rng, kind, size, 1) for kind, size in zip(kinds, (n, m), strict=True))
    a, b = (weighted(rng, kind, size) for kind, size in zip(weights, (n, m), strict=True))
    for p in (1, 2, 2.7):
        assert certified(x + seed % 3 * 100, y, a, b, p, tol=0).converged


@pytest.mark.parametrize("kind", ["cauchy", "circle", "lattice"])
def test_awkward_large_samples(kind, rng):
    angles = 7 * rng.random((2, 3000))
    x, y = {
        "cauchy": rng.standard_cauchy((2, 3000, 2)),
        "circle": np.stack([np.cos(angles), np.sin(angles)], 2),
        "lattice": rng.integers(55, size=(2, 3000, 2)),
    }[kind]
    bounds = certified(x, y)
    assert bounds.converged and len(bounds.plan.to_permutation()) == 3000


def test_the_simplex_takes_over_where_the_auction_gives_up(multiscale, rng, monkeypatch):
    monkeypatch.setattr(auction, "BIDS_PER_UPDATE", 0)
    used = reaching(monkeypatch)
    assert certified(*rng.normal(size=(2, 300, 2))).converged
    assert set(used) == {"auction", "simplex"}


@pytest.mark.parametrize(("n", "d"), [(200, 2), (200, 784), (1500, 2)])
@pytest.mark.parametrize("shift", [5, 1000])
def test_the_plan_does_not_depend_on_a_shift(n, d, shift, rng):
    x, y = rng.normal(size=(2, n, d))
    plans = [wasserstein_bounds(x, target).plan.to_permutation() for target in (y, y + shift)]
    assert (plans[0] == plans[1]).mean() > (0.9 if n > 1200 else 0.999)


def test_between_images_only_a_shift_of_the_grid_narrows_the_gap(rng):
    grid = np.indices((96, 96), float).reshape(2, -1).T
    a, b = (np.exp(-np.square(grid - centre).sum(1) / 400) for centre in (30, 60))
    here, moved = (wasserstein_bounds(grid, grid + shift, a, b, tol=0.01) for shift in (0, -500))
    gaps = [bounds.upper**2 - bounds.lower**2 for bounds in (here, moved)]
    # The blobs differ by little but their places, so without that shift the gap would be tiny.
    assert 1e-4 * here.upper**2 < gaps[0] < 0.021 * here.upper**2
    assert gaps[1] == approx(gaps[0], rel=0.1)


def test_the_levels_of_an_image_neither_repeat_nor_leap():
    grid = np.indices((256, 256), float).reshape(2, -1).T.copy()
    sides = arrange([grid], Deadline(None), 1)[0].sides
    for small in np.geomspace(0.5, 30, 12):
        sizes = np.array([stage.size for stage in Schedule((sides, sides), small).stages()])
        assert (sizes[1:] > sizes[:-1]).all() and (sizes[1:] <= 4 * sizes[:-1]).all()


@pytest.mark.parametrize(("p", "tol"), [(1, 0.01), (2, 0.02), (3, 0.01)])
def test_a_matching_mended_in_its_worst_pairs_is_cheaper_and_certified(p, tol, monkeypatch, rng):
    savings, rematched = [], coarse_to_fine.rematched

    def watched(iterate, pricer, allowed_gap):
        mended = iterate._replace(flow=rematched(iterate, pricer, allowed_gap))
        before, after = (one.entry_costs(pricer.cost).sum() for one in (iterate, mended))
        savings.append(1 - after / before)
        return mended.flow

    monkeypatch.setattr(coarse_to_fine, "rematched", watched)
    x, y = rng.normal(size=(1800, 2)), rng.exponential(size=(1800, 2))
    assert certified(x, y, p=p, norm=2, tol=tol).converged
    assert max(savings) > tol / 10


@pytest.mark.parametrize(("d", "dtype"), [(2, float), (784, float), (784, np.float32)])
def test_a_small_plan_is_optimal_whatever_tol_is(d, dtype, rng):
    x, y = rng.normal(size=(2, 200, d)).astype(dtype)
    plan = wasserstein_bounds(x, y, tol=0.5).plan
    assert np.array_equal(plan.to_permutation(), linear_sum_assignment(costs(x, y))[1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("d", [1, 3])
def test_tol_0_and_one_distribution_written_in_two_ways_converge(any_size, d, rng):
    (x, y), w, counts = rng.normal(size=(2, 200, d)), rng.random(200), rng.integers(2, 9, 200)
    assert wasserstein(x, y, w, tol=0) == approx(exact(x, y, w), rel=1e-12)
    assert certified(x, y, tol=0).converged
    assert wasserstein(x, x, w, w / w.sum()) == wasserstein(x, x[::-1], w, 3.3 * w[::-1]) == 0
    assert wasserstein(x, x.repeat(counts, 0), counts / counts.sum()) == 0
    assert wasserstein(x, x.repeat(100 + counts, 0), 100.0 + counts) == 0


@pytest.mark.parametrize("apart", [1e3, 1e5, 1e7])
@pytest.mark.parametrize(("d", "is_weighted"), [(1, False), (2, False), (2, True)])
def test_far_clusters_leave_potentials_that_a_user_can_sum(any_size, apart, d, is_weighted, rng):
    x, y = rng.normal(size=(2, 300, d)) + apart * rng.normal(size=(3, d)).repeat(100, 0)
    a = np.tile(rng.integers(1, 5, 100), 3) if is_weighted else None
    assert certified(x, y, a).converged


@pytest.mark.parametrize("d", [1, 3, 40])
@pytest.mark.parametrize(("p", "norm", "mass"), [(2, None, 1), (1, 2, 1), (3, None, 0.8)])
def test_a_matrix_of_mixed_sizes_is_that_of_single_calls(d, p, norm, mass, rng):
    xs = [rng.normal(size=(n, d)) + n % 5 for n in (1, 5, 12, 12, 100, 110)]
    weights = [
        weighted(rng, kind, len(x))
        for kind, x in zip(["none", "zeros", "real"] * 2, xs, strict=True)
    ]
    options, sides = {"p": p, "norm": norm, "mass": mass}, list(zip(xs, weights, strict=True))
    expected = [[certified(x, y, a, b, **options).upper for y, b in sides] for x, a in sides]
    for jobs in (1, 3):
        matrix = wasserstein_pairwise(
            xs, xs, weights_x=weights, weights_y=weights, n_jobs=jobs, **options
        )
        assert matrix == approx(np.array(expected), rel=1e-9)


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("weights_too", [False, True])
def test_the_gradients_of_a_matrix_match_finite_differences(d, weights_too, rng):
    points = [torch.tensor(rng.normal(size=(n, d)), requires_grad=True) for n in (2, 5, 3)]
    weights = [torch.tensor(0.2 + rng.random(n), requires_grad=weights_too) for n in (2, 5, 3)]

    def matrix(*tensors):
        return wasserstein_pairwise(tensors[:3], weights_x=tensors[3:])

    assert torch.autograd.gradcheck(matrix, points + weights, atol=1e-6)


def test_out_of_time_a_matrix_solves_nothing_and_gives_upper_bounds(rng, monkeypatch):
    xs, used = rng.normal(size=(5, 700, 2)), reaching(monkeypatch)
    least = wasserstein_pairwise(xs)
    used.clear()
    monkeypatch.setattr(batch, "GRACE_SECONDS", 1e9)
    with pytest.warns(RuntimeWarning, match="10 of 10 pairs.*max_seconds") as caught:
        matrix = wasserstein_pairwise(xs, max_seconds=0)
    assert not used and (least <= matrix).all() and matrix == approx(pairwise(xs))
    assert np.array_equal(caught[0].message.unfinished, ~np.eye(5, dtype=bool))


@pytest.mark.parametrize(
    "options", [{}, {"mass": 0.5}, {"unmatched": 0.4}, {"unmatched": (np.inf, 1)}, {"period": 2}]
)
def test_with_no_time_even_for_hcp_no_pair_is_begun(options, rng, monkeypatch):
    xs, ys = rng.normal(size=(4, 9, 2)), 3 * rng.random((5, 12, 2))
    least, used = wasserstein_pairwise(xs, ys, **options), reaching(monkeypatch)
    monkeypatch.setattr(batch, "GRACE_SECONDS", 0)
    for kernel in ("solve_samples", "costs_in_order"):
        monkeypatch.setattr(batch, kernel, lambda *_: used.append("loop"))
    with pytest.warns(RuntimeWarning, match="20 of 20 pairs"):
        matrix = wasserstein_pairwise(xs, ys, max_seconds=0, **options)
    assert not used and (least <= matrix).all() and (matrix < 20 * least).all()


@pytest.mark.parametrize("options", [{}, {"unmatched": 0.4}])
def test_out_of_time_a_gradient_is_that_of_the_upper_bound(options, rng):
    xs = torch.tensor(rng.normal(size=(3, 9, 2)), requires_grad=True)
    with pytest.warns(RuntimeWarning, match="max_seconds"):
        matrix = wasserstein_pairwise(xs, max_seconds=0, **options)
    assert (matrix >= wasserstein_pairwise(xs, **options)).all()
    assert torch.autograd.grad(matrix.sum(), xs)[0].abs().sum() > 0


def test_small_problems_of_every_kind_share_one_loop(rng, monkeypatch):
    xs, used = rng.normal(size=(6, 9, 2)), reaching(monkeypatch)
    wasserstein_pairwise(xs, unmatched=1), wasserstein(xs, xs[0], unmatched=(np.inf, 0))
    transport_cost(xs), transport_cost(xs, unmatched=1)
    assert not used


def test_the_alarm_rings_when_time_runs_out():
    def rings(alarm, looks):
        for _ in range(looks):
            time.sleep(0.01 * (not alarm[0]))
        return bool(alarm[0])

    assert Deadline(0.01).run(lambda alarm: rings(alarm, 3000), is_short=False)
    assert not Deadline(1e30).run(lambda alarm: rings(alarm, 2), is_short=False)


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_masked_padding_changes_no_gradient_however_far_it_lies(any_size, d, dtype, rng):
    x, y = torch.tensor(rng.normal(size=(2, 2, 6, d)), dtype=dtype)
    mask = torch.tensor([1, 1, 1, 1, 0, 0], dtype=dtype)

    def gradients(points, size):
        points, logits = (
            points[:, :size].clone().requires_grad_(),
            torch.linspace(0, 1, 6).to(dtype),
        )
        logits.requires_grad_()
        wasserstein(points, y, (logits.softmax(0) * mask)[:size], tol=1e-9).sum().backward()
        return points.grad[:, :4], logits.grad

    padded = torch.where(mask[:, None] > 0, x, 1e20)
    for gradient, expected in zip(gradients(padded, 6), gradients(x, 4), strict=True):
        assert torch.allclose(gradient, expected, atol=1e-5)


def test_the_bounds_refuse_to_pass_for_a_loss(rng):
    x, y = torch.tensor(rng.normal(size=(2, 5, 2)))
    with pytest.raises(ValueError, match="wasserstein_bounds has no gradient"):
        torch.func.grad(lambda points: points.sum() * 0 + wasserstein_bounds(points, y).upper)(x)

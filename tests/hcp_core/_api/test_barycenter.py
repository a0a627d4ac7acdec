"""Barycentres, against closed forms and POT."""

import numpy as np
import ot
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import sqrtm

from baselines import wasserstein as exact
from baselines.references import pot_barycenter_round, pot_barycenter_step
from hcp_core import barycenter

each_kind = pytest.mark.parametrize("tol", [None, 1e-4])


def objective(points, samples, shares, weights=None):
    parts = zip(samples, weights or [None] * len(samples), shares, strict=True)
    return sum(share * exact(points, x, None, w) ** 2 for x, w, share in parts) / sum(shares)


@each_kind
def test_shifted_copies_give_the_copy_at_the_mean_shift(tol, curve, rng):
    x, shifts = rng.integers(1000, size=(200, 3)) / 8, np.array([[0, 0, 0], [8, 0, 4], [0, 16, 0]])
    copies = [rng.permutation(x) + shift for shift in shifts]
    centre = barycenter(copies, [2, 1, 1], tol=tol, curve=curve)
    assert exact(centre, x + np.array([2, 4, 1])) == approx(0, abs=1e-9)


@each_kind
def test_on_a_line_it_averages_the_quantiles(tol, rng):
    x, y, counts = rng.normal(size=30), rng.exponential(size=20), np.tile([1, 5], 10)
    quantiles = np.sort(x).repeat(2) / 4 + np.sort(y.repeat(counts)) * 3 / 4
    centre = barycenter([x, y], [1, 3], weights=[None, counts], size=12, tol=tol)
    assert np.sort(centre[:, 0]) == approx(quantiles.reshape(12, 5).mean(1))


def test_two_gaussians_meet_on_their_geodesic(rng):
    first, second = np.array([[4, 1.5], [1.5, 1]]), np.array([[1, -0.8], [-0.8, 3]])
    samples = [rng.multivariate_normal([0, 0], covariance, 2000) for covariance in (first, second)]
    first, second = (np.cov(x.T) for x in samples)
    root = sqrtm(first)
    halfway = (
        np.eye(2) + np.linalg.inv(root) @ sqrtm(root @ second @ root) @ np.linalg.inv(root)
    ) / 2
    assert np.cov(barycenter(samples, tol=1e-4).T) == approx(halfway @ first @ halfway, abs=0.03)


def test_three_points_meet_halfway_along_their_plan():
    centre = barycenter([[[2, 5], [6, 3], [1, 2]], [[2, 3], [6, 4], [0, 6]]], tol=1e-6)
    assert np.array(sorted(centre.tolist())) == approx(np.array([[1, 5.5], [1.5, 2.5], [6, 3.5]]))


@pytest.mark.parametrize(("n", "d"), [(2, 2), (200, 2), (100, 10), (20, 1000)])
def test_two_samples_reach_the_closed_form(n, d, rng):
    x, y = rng.normal(size=(2, n, d))
    centre = barycenter([x, y], [1, 3], tol=1e-4)
    assert objective(centre, [x, y], [1, 3]) == approx(3 / 16 * exact(x, y) ** 2, rel=1e-4)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e300, 0), (1, 1e6)])
def test_neither_scale_nor_shift_changes_the_shape(scale, shift, rng):
    x, y = rng.normal(size=(2, 30, 2))
    halfway = (x + 30 * ot.emd([], [], ot.dist(x, y)) @ y) / 2
    centre = barycenter([x * scale, y * scale + shift], tol=1e-4)
    assert exact((centre - shift / 2) / scale, halfway) == approx(0, abs=1e-8)


def test_two_weighted_samples_reach_the_closed_form_given_enough_points(rng):
    samples, counts = [rng.normal(size=(4, 2)), rng.normal(size=(3, 2))], [[1, 2, 4, 5], None]
    centre = barycenter(samples, weights=counts, size=12, tol=1e-4)
    least = exact(*samples, counts[0]) ** 2 / 4
    assert objective(centre, samples, [1, 1], counts) == approx(least, rel=1e-4)


def test_one_sample_is_summarised_by_the_centres_of_its_clusters(rng):
    clusters = rng.normal([[[0, 0]], [[1, 9]], [[2, -9]]], 0.9, (3, 8, 2))
    centre = barycenter([clusters.reshape(-1, 2)], size=3, tol=1e-4)
    assert exact(centre, clusters.mean(1)) == approx(0, abs=1e-9)


DRAWS = {
    "gaussian": lambda rng, n: rng.normal(size=(n, 10)),
    "clusters": lambda rng, n: rng.normal(np.resize(rng.normal(size=(4, 2)), (n, 2)), 0.03),
    "heavy tails": lambda rng, n: rng.standard_t(1.5, (n, 2)),
    "ties": lambda rng, n: rng.integers(3, size=(n, 3)).astype(float),
}


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize(
    ("sizes", "weighted"), [([4] * 10, False), ([40] * 3, False), ([40, 30, 25], True)]
)
def test_it_comes_as_low_as_the_best_of_pots_starts(kind, sizes, weighted, rng):
    samples, size = [DRAWS[kind](rng, n) for n in sizes], max(sizes)
    masses = [rng.dirichlet(np.ones(n)) if weighted else ot.unif(n) for n in sizes]
    shares = rng.dirichlet(np.full(len(sizes), 5))
    starts = [np.resize(x, (size, x.shape[1])) for x in samples]
    ends = [ot.lp.free_support_barycenter(samples, masses, z, weights=shares) for z in starts]
    ours = barycenter(samples, shares, weights=masses, tol=1e-3)
    best = min(objective(z, samples, shares, masses) for z in ends)
    assert objective(ours, samples, shares, masses) < 1.01 * best


def test_many_points_in_a_few_clusters_get_several_starts():
    rng = np.random.default_rng(69)  # The first start alone ends 3% too high.
    centres = list(rng.normal(size=(6, 4, 2)))
    ends = [ot.lp.free_support_barycenter(centres, [ot.unif(4)] * 6, z) for z in centres]
    samples = [rng.normal(few.repeat(25, axis=0), 1e-3) for few in centres]
    best = min(objective(z, samples, [1] * 6) for z in ends)
    assert objective(barycenter(samples, tol=1e-3), samples, [1] * 6) < 1.01 * best


def test_threads_and_the_order_of_rows_change_nothing(rng):
    samples = rng.normal(size=(3, 40, 2))
    centre = barycenter(samples, tol=1e-3, n_jobs=1)
    assert (barycenter(samples, tol=1e-3, n_jobs=2) == centre).all()
    assert barycenter(samples[:, ::-1], tol=1e-3) == approx(centre)


def test_the_benchmarks_round_is_pots_own(rng):
    samples, start = list(rng.normal(size=(3, 40, 2))), rng.normal(size=(30, 2))
    theirs = ot.lp.free_support_barycenter(samples, [ot.unif(40)] * 3, start, numItermax=1)
    assert pot_barycenter_step(samples, start) == approx(theirs)
    assert pot_barycenter_round(samples, start)[1] == approx(objective(start, samples, [1] * 3))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 7, 50]), st.sampled_from([1e-1, 1e-5]))
def test_the_objective_never_rises_and_bounds_the_true_one(seed, size, tol):
    rng, seen = np.random.default_rng(seed), []
    samples = [rng.normal(size=(n, 2)).round(1) for n in rng.integers(1, 40, 3)]
    weights, shares = [rng.random(len(x)) for x in samples], rng.random(3)
    centre = barycenter(
        samples,
        shares,
        weights=weights,
        size=size,
        tol=tol,
        callback=lambda _, value: seen.append(value),
    )
    assert centre.shape == (size, 2) and (np.diff(seen) <= 1e-12).all()
    assert objective(centre, samples, shares, weights) <= seen[-1] * (1 + 1e-9)


@each_kind
def test_tensors_and_a_share_of_zero(tol, rng):
    x = torch.tensor(rng.normal(size=(20, 2)), dtype=torch.float32, requires_grad=True)
    centre = barycenter([x, rng.normal(size=(20, 2)), [[1e30, 0]] * 99], [1, 3, 0], tol=tol)
    centre.sum().backward()
    assert centre.shape == (20, 2) and centre.dtype == torch.float32
    assert x.grad.numpy() == approx(0.25)


@each_kind
@pytest.mark.parametrize("share", [0.0, 0.25, 1.0])
def test_the_slope_in_the_shares(tol, share):
    t = torch.tensor(share, requires_grad=True)
    for shares in (torch.stack([1 - t, t]), [1 - t, t]):
        centre = barycenter([[0, 2], [10, 14]], shares, tol=tol)
        assert centre.dtype == torch.float32 and centre.sum().item() == approx(2 + 22 * share)
        assert torch.autograd.grad(centre.sum(), t)[0].item() == approx(22)


def test_the_slope_at_a_share_of_zero_follows_the_optimal_plan(rng):
    x, y = rng.normal(size=(2, 20, 2))

    def spread(t):
        return barycenter([x, y], torch.stack([1 - t, t]), tol=1e-6).square().sum()

    moves = 20 * ot.emd([], [], ot.dist(x, y)) @ y - x
    assert torch.func.grad(spread)(torch.tensor(0.0).double()) == approx(2 * (x * moves).sum())


@pytest.mark.parametrize("tol", [None, 1e-9])
@pytest.mark.parametrize("d", [1, 2])
def test_gradients_are_the_finite_differences(tol, d, rng):
    draws = rng.normal(size=(5, d)), rng.normal(size=(4, d)), *map(rng.random, (5, 4, 2))
    inputs = [torch.tensor(draw, requires_grad=True) for draw in draws]

    def moments(x, y, a, b, shares):
        centre = barycenter([x, y], shares, weights=[a, b], size=3, tol=tol)
        return centre.sin().sum(0)

    assert torch.autograd.gradcheck(moments, inputs, fast_mode=True)


@each_kind
def test_at_equal_weights_the_mean_has_its_slope(tol, rng):
    x, y = rng.normal(size=(2, 12, 2))
    a = torch.ones(12, dtype=torch.float64, requires_grad=True)
    centre = barycenter([x, y], weights=[a, None], tol=tol)
    assert centre.detach().numpy() == approx(barycenter([x, y], tol=tol))
    centre[:, 0].mean().backward()
    assert a.grad.numpy() == approx((x[:, 0] - x[:, 0].mean()) / 24)


def test_shares_are_aligned_to_labelled_samples():
    samples = pd.Series({"low": np.array([0, 2]), "high": np.array([10, 14])})
    assert barycenter(samples, pd.Series({"high": 1, "low": 3})).ravel() == approx([2.5, 5])


@each_kind
def test_points_of_weight_zero_change_nothing(tol, rng):
    centre = barycenter([[0, 10, 0], [2, 12, 0]], weights=[[1, 1, 0]] * 2, tol=tol)
    assert centre.ravel() == approx([1, 11])
    samples = rng.normal(size=(3, 10, 2))
    padded = np.concatenate([np.full((3, 4, 2), 1e300), samples], axis=1)
    centre = barycenter(padded, weights=[np.arange(14) >= 4] * 3, tol=tol)
    assert (centre == barycenter(samples, tol=tol)).all()


def test_too_few_rounds_warn(rng):
    with pytest.warns(RuntimeWarning, match="max_iter=1"):
        barycenter(rng.normal(size=(3, 100, 2)), tol=1e-6, max_iter=1)


@pytest.mark.parametrize(
    "bad",
    [
        {"shares": [1]},
        {"shares": [1, -1]},
        {"shares": [0, 0]},
        {"size": 0},
        {"tol": 0},
        {"callback": 1},
        {"weights": 1},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        barycenter([[0, 1], [2, 3]], **bad)


@pytest.mark.parametrize("count", [2, 3])
def test_out_of_time_it_warns_and_gives_the_barycentre_under_hcp(count, rng):
    samples = rng.normal(size=(count, 40, 2))
    with pytest.warns(RuntimeWarning, match="max_seconds ran out"):
        points = barycenter(samples, tol=1e-3, max_seconds=0)
    assert np.array_equal(points, barycenter(samples))

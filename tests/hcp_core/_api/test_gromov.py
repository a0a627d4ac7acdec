"""The Gromov-Wasserstein distance, against its definition, brute force and POT."""

from itertools import permutations, product

import numpy as np
import ot
import pytest
import torch
from pytest import approx
from scipy.stats import ortho_group

from hcp_core import gromov_wasserstein


def defined_cost(x, y, rows, cols, mass):
    return mass @ (ot.dist(x[rows]) - ot.dist(y[cols])) ** 2 @ mass


def posed_copy(x, rng, more_axes=0):
    """The copy, and for each x its row in it."""
    order, padded = rng.permutation(len(x)), np.pad(x, ((0, 0), (0, more_axes)))
    turn = ortho_group.rvs(padded.shape[1], random_state=rng) if padded.shape[1] > 1 else [[-1]]
    return padded[order] @ turn + 3, np.argsort(order)


@pytest.mark.parametrize("tol", [1e-2, None])
@pytest.mark.parametrize("shapes", [((1, 2), (5, 1)), ((40, 3), (25, 2)), ((9, 30), (700, 3))])
def test_the_cost_is_that_of_a_valid_plan(shapes, tol, rng):
    x, y = (rng.standard_t(3, shape) for shape in shapes)
    b = rng.random(len(y)) * (np.arange(len(y)) % 4 > 0)
    match = gromov_wasserstein(x, y, None, b, tol=tol, seed=0)
    plan, (sent, received) = match.plan, match.plan.marginals()
    assert sent == approx(1 / len(x)) and received == approx(b / b.sum()) and match.converged
    assert match.cost == approx(defined_cost(x, y, plan.rows, plan.cols, plan.mass))
    assert match.distance == approx(match.cost**0.5)


def test_it_is_no_worse_than_pot(rng):
    for x, y in rng.gamma(2, size=(4, 2, 120, 3)) * [1, 0.8, 0.5]:
        theirs = ot.gromov.gromov_wasserstein2(ot.dist(x), ot.dist(y))
        assert gromov_wasserstein(x, y, seed=0).cost <= 1.01 * theirs


@pytest.mark.parametrize("tol", [1e-2, None])
@pytest.mark.parametrize(
    "kind", ["line", "plain", "whitened", "sphere", "many axes", "heavy tails"]
)
def test_a_posed_copy_gets_its_true_matching(kind, tol, rng):
    x = rng.normal(size=(900, {"line": 1, "many axes": 40}.get(kind, 3)))
    if kind == "whitened":
        x = np.linalg.qr(x - x.mean(0))[0]
    elif kind == "sphere":
        x /= np.linalg.norm(x, axis=1, keepdims=True)
    elif kind == "heavy tails":
        x /= rng.normal(size=(900, 1))
    y, truth = posed_copy(x, rng, more_axes=kind == "plain")
    match = gromov_wasserstein(x, y, tol=tol, seed=0)
    assert (match.plan.to_permutation() == truth).all() and match.converged
    assert match.distance < 1e-12 * x.var()


def test_regular_solids_match_although_they_have_no_principal_axes(rng):
    angles = np.arange(30) * 2 * np.pi / 30
    ring, cube = np.stack([np.cos(angles), np.sin(angles)], 1), list(product(range(9), repeat=3))
    for x in (ring, np.array(cube, float)):
        assert gromov_wasserstein(x, posed_copy(x, rng)[0], seed=0).distance < 1e-11


@pytest.mark.parametrize("scale", [1e-70, 1e70])
def test_any_magnitude(scale, rng):
    x, y = rng.normal(size=(2, 30, 2))
    plain, scaled = (gromov_wasserstein(x * s, y * s, seed=0) for s in (1, scale))
    assert scaled.distance / scale**2 == approx(plain.distance)
    assert gromov_wasserstein(np.full((3, 2), scale), [7]).cost == 0


def test_gradients_are_those_of_the_definition_with_the_plan_fixed(rng):
    x, y = (torch.tensor(rng.normal(size=shape), requires_grad=True) for shape in ((6, 9), (8, 2)))
    match = gromov_wasserstein(x, y, seed=0)
    defined = defined_cost(x, y, match.plan.rows, match.plan.cols, match.plan.mass)
    torch.testing.assert_close(*(torch.autograd.grad(c, (x, y)) for c in (match.cost, defined)))
    same = gromov_wasserstein(x.float(), x.float()).distance
    assert same.dtype == torch.float32 and torch.autograd.grad(same, x)[0].isfinite().all()


def test_seeds_threads_and_the_time_limit(rng):
    x, y = rng.random((2, 700, 3))
    one, two = (gromov_wasserstein(x, y, seed=3, n_jobs=threads) for threads in (1, 2))
    early = gromov_wasserstein(x, y, max_seconds=0)
    assert one.cost == two.cost < early.cost and not early.converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": np.ones((2, 3, 2))}, "no batch axis"),
        ({"a": torch.ones(2, requires_grad=True)}, "no gradient in the weights"),
        ({"n_starts": 0}, "n_starts must be"),
        ({"tol": -1}, "tol must be"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        gromov_wasserstein(**({"x": [0, 1], "y": [1, 2]} | options))


@pytest.mark.parametrize(("dtype", "offset"), [("float64", 0), ("float32", 0), ("float32", 100)])
def test_the_gradient_is_zero_at_distance_zero_and_only_there(dtype, offset, rng):
    x = rng.normal(size=(20, 3)) + offset
    y = posed_copy(x, rng)[0]

    def largest_gradient(*shapes):
        given = [torch.tensor(shape.astype(dtype), requires_grad=True) for shape in shapes]
        distance = gromov_wasserstein(*given, seed=0).distance
        return max(part.abs().max() for part in torch.autograd.grad(distance, given))

    assert largest_gradient(x, x) == largest_gradient(x, y) == 0
    step = 100 * np.finfo(dtype).eps ** 0.75 * (1 + offset / 100)
    assert largest_gradient(x, y + step * rng.normal(size=y.shape)) > 0.1


@pytest.mark.parametrize("seed", [1, 7, 14])
def test_unit_vectors_in_many_dimensions_find_their_noisy_copy(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(200, 30))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    y = (x + 0.02 * rng.normal(size=x.shape)) @ ortho_group.rvs(30, random_state=rng)
    y /= np.linalg.norm(y, axis=1, keepdims=True) ** (seed % 2)
    plan = gromov_wasserstein(x, y[::-1], seed=0).plan
    assert (plan.to_permutation() == np.arange(200)[::-1]).all()


@pytest.mark.parametrize("seed", [4, 10, 24])
def test_six_points_get_the_best_permutation(seed):
    x, y = np.random.default_rng(seed).normal(size=(2, 6, 3))
    orders = np.array(list(permutations(range(6))))
    costs = np.square(ot.dist(x) - ot.dist(y)[orders[:, :, None], orders[:, None]]).mean((1, 2))
    assert gromov_wasserstein(x, y, seed=0).cost == approx(costs.min())
    doubled = gromov_wasserstein(x, np.tile(y, (2, 1)), seed=0)  # No permutation is tried here.
    assert doubled.cost == approx(costs.min())


@pytest.mark.filterwarnings("error")
def test_matrices_of_distances_get_a_warning(rng):
    x, y = (torch.cdist(z, z).numpy() for z in torch.tensor(rng.random((2, 30, 2))).float())
    with pytest.warns(UserWarning, match="look like matrices of distances") as caught:
        gromov_wasserstein(x, y[:9, :9], n_starts=1)
    assert caught[0].filename == __file__
    for points in (x + 1, np.triu(x), x[:, :5]):
        gromov_wasserstein(points, y, n_starts=1)

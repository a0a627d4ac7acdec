"""Energy-based SW, TSW on systems of lines and the energy distance, against their definitions."""

from functools import partial

import numpy as np
import ot
import pytest
import torch
from pytest import approx
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.special import softmax

import baselines
from baselines import _energy, _energy_sliced, _line_systems


def weighted_pair(rng, dim, n=13, m=9):
    x, y = rng.normal(size=(n, dim)), rng.normal(size=(m, dim)) * 1.5 + 0.5
    x[:3] = y[0]
    return x, y, rng.dirichlet(np.ones(n)), rng.dirichlet(np.ones(m))


@pytest.mark.parametrize(("p", "temperature"), [(1, 1), (2, 1), (3, 0.1), (2, 1e-9)])
def test_energy_based_sliced_weighs_pots_slices(p, temperature, rng):
    pair = weighted_pair(rng, 3)
    log = ot.sliced_wasserstein_distance(*pair, n_projections=7, p=p, seed=2, log=True)[1]
    costs = log["projected_emds"]
    options = {"p": p, "n_projections": 7, "temperature": temperature, "seed": 2}
    expected = softmax(costs / temperature) @ costs
    assert baselines.energy_based_sliced(*pair, **options, root=False) == approx(expected)
    x, y, a, b = pair
    matrix = _energy_sliced.pairwise([x], [y], weights_x=[a], weights_y=[b], **options)
    assert matrix.item() ** p == approx(expected)


@pytest.mark.parametrize(("dim", "n_lines"), [(1, 2), (2, 1), (3, 4), (40, 3)])
def test_tree_sliced_lines_is_transport_in_each_trees_metric(dim, n_lines, rng):
    x, y, a, b = weighted_pair(rng, dim)
    mean = (a @ x + b @ y) / 2
    radius = np.sqrt((a @ ((x - mean) ** 2).sum(1) + b @ ((y - mean) ** 2).sum(1)) / 2)

    def on_tree(points, mass, root, lines):
        places = (points - root) @ lines.T
        gaps = (points - root)[:, None] - places[..., None] * lines
        shares = softmax(-3 * np.linalg.norm(gaps, axis=2) / radius, axis=1)
        # With an axis for each line, the tree's metric is the 1-norm.
        embedded = (places[..., None] * np.eye(n_lines)).reshape(-1, n_lines)
        return embedded, (mass[:, None] * shares).ravel()

    costs = []
    for root, lines in zip(*_line_systems.random_trees(dim, 3, n_lines, 0), strict=True):
        left, right = (on_tree(*side, mean + radius * root, lines) for side in ((x, a), (y, b)))
        costs.append(ot.emd2(left[1], right[1], cdist(left[0], right[0], "cityblock")))
    options = {"n_trees": 3, "n_lines": n_lines, "delta": 3, "seed": 0}
    assert baselines.tree_sliced_lines(x, y, a, b, **options) == approx(np.mean(costs))
    matrix = _line_systems.pairwise([x, y], weights_x=[a, b], **options)
    assert matrix[0, 1] == approx(np.mean(costs))


def test_the_matrix_on_lines_does_not_depend_on_its_tiles(rng, monkeypatch):
    xs = [rng.integers(3, size=(size, 2)) for size in (1, 5, 9, 2, 7)]
    matrix = partial(_line_systems.pairwise, n_trees=2, seed=0)
    whole = matrix(xs, xs)
    monkeypatch.setattr(_line_systems, "TILE", 2)
    assert matrix(xs) == approx(whole) and matrix(xs[:3], xs, n_jobs=2) == approx(whole[:3])


def test_the_gradient_on_lines_in_fixed_trees(rng):
    trees = _line_systems.random_trees(3, 2, 3, 0)
    points, weights = torch.tensor(rng.normal(size=(8, 3))), torch.tensor(rng.normal(size=8))
    assert torch.autograd.gradcheck(
        lambda z, w: _line_systems.mean_over_trees(z, w - w.mean(), trees, 2.0),
        (points.requires_grad_(), weights.requires_grad_()),
    )


@pytest.mark.parametrize(("dim", "n"), [(1, 13), (3, 700), (40, 700)])
def test_the_energy_distance_against_all_distances(dim, n, rng):
    x, y, a, b = weighted_pair(rng, dim, n)
    expected = np.sqrt(2 * a @ cdist(x, y) @ b - a @ cdist(x, x) @ a - b @ cdist(y, y) @ b)
    assert baselines.energy_distance(x, y, a, b) == approx(expected)
    matrix = _energy.pairwise([x, y], [y, x[::-1]], weights_x=[a, b], weights_y=[b, a[::-1]])
    assert matrix == approx(expected * np.eye(2), abs=1e-8)
    tensor, pooled = torch.tensor(x, requires_grad=True), np.vstack([x, y])
    baselines.energy_distance(tensor, y, a, b).backward()
    gaps, lengths = x[:, None] - pooled, cdist(x, pooled)
    pulls = np.einsum("ijk,ij->ik", gaps, np.r_[-a, b] / np.where(lengths > 0, lengths, 1))
    assert np.allclose(tensor.grad, a[:, None] * pulls / expected, rtol=1e-6, atol=1e-12)


def test_the_energy_distance_on_a_line_is_scipys(rng):
    x, y, a, b = weighted_pair(rng, 1)
    assert baselines.energy_distance(x, y, a, b) == approx(stats.energy_distance(*x.T, *y.T, a, b))


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
@pytest.mark.parametrize(
    ("distance", "degree"),
    [(baselines.energy_distance, 0.5), (partial(baselines.tree_sliced_lines, seed=0), 1)],
)
def test_any_magnitude(distance, degree, scale, rng):
    x, y = rng.normal(size=(2, 10, 2))
    assert distance(x * scale, y * scale) / scale**degree == approx(distance(x, y))

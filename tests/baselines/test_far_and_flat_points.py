"""Far points, flat samples and the ends of the float range, against SciPy and closed forms."""

from functools import partial

import numpy as np
import ot
import pytest
import torch
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, squareform
from sklearn.metrics import silhouette_score

import baselines
from baselines import (
    _energy,
    _energy_sliced,
    _line_systems,
    debiased,
    entropic,
    exact,
    gaussian,
    gsw,
    gsw_sum,
    kernel_mmd,
    nearest_points,
    qsw,
    quadtree_flow,
    sliced_plans,
    sw,
    tsw,
)
from hcp_core import hcp, iprhcp, iprhcp_pairwise, pairwise, prhcp

pytestmark = pytest.mark.filterwarnings("error")

MATRICES = {
    "hcp": pairwise,
    "iprhcp": partial(iprhcp_pairwise, n_projections=5, seed=0),
    "w": exact.pairwise,
    "sw": partial(sw.pairwise, n_projections=5, seed=0),
    "tsw": partial(tsw.pairwise, seed=0),
    "gsw": partial(gsw.pairwise, n_projections=5, seed=0),
    "gsw_sum": partial(gsw_sum.pairwise, n_projections=5, seed=0),
    "sinkhorn": partial(entropic.pairwise, reg=1),
    "sinkhorn32": partial(entropic.pairwise, reg=1, tol=1e-5, dtype="float32"),
    "chamfer": nearest_points.pairwise,
    "flowtree": partial(quadtree_flow.pairwise, seed=0),
    "bures": gaussian.pairwise,
    "qsw": partial(qsw.pairwise, n_projections=5, seed=0),
    "sinkhorn_divergence": partial(debiased.pairwise, reg=1),
    "expected_sliced": partial(sliced_plans.expected_sliced_pairwise, n_projections=5, seed=0),
    "ebsw": partial(_energy_sliced.pairwise, n_projections=5, seed=0),
    "tsw_lines": partial(_line_systems.pairwise, n_trees=3, seed=0),
    "energy": _energy.pairwise,
    "mmd": kernel_mmd.pairwise,
    "mmd32": partial(kernel_mmd.pairwise, dtype="float32"),
}


def assigned(x, y, p=2):
    costs = cdist(x, y, "minkowski", p=p) ** p
    return costs[linear_sum_assignment(costs)].mean() ** (1 / p)


def with_row(row, *samples):
    return [np.vstack([np.broadcast_to(row, points.shape[1]), points]) for points in samples]


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("size", [30, 200])
def test_wasserstein_of_map_coordinates_with_a_row_of_zeros(size, p, rng):
    x, y = with_row(0, *rng.normal(size=(2, size, 2)) + np.array([5e5, 5.4e6]))
    expected = assigned(x, y, p)
    assert baselines.wasserstein(x, y, p=p) == approx(expected)
    assert exact.pairwise([x], [y], p=p)[0, 0] == approx(expected)
    assert expected <= hcp(x, y, p=p, refine=4, seed=0) * (1 + 1e-9) < hcp(x, y, p=p)


@pytest.mark.parametrize("far", [1e5, 1e9, 1e20, 1e100])
def test_a_shared_far_point_only_takes_its_share_of_the_mass(far, rng):
    x, y, a, b = rng.normal(size=(50, 2)), rng.normal(size=(40, 2)), *map(rng.random, (50, 40))
    a, b = a / a.sum(), b / b.sum()
    sides, weights = with_row(far, x, y), ([1, *a], [1, *b])
    expected = (ot.emd2(a, b, ot.dist(x, y)) / 2) ** 0.5
    assert baselines.wasserstein(*sides, *weights) == approx(expected)
    expected = (ot.sinkhorn2(a, b, ot.dist(x, y), 1) / 2) ** 0.5
    assert baselines.sinkhorn(*sides, *weights, reg=1) == approx(expected, rel=1e-4)
    assert baselines.mmd(*sides, *weights, bandwidth=1) == approx(
        baselines.mmd(x, y, a, b, bandwidth=1) / 2
    )


@pytest.mark.parametrize("weight", [1e-6, 1e-9, 1e-12])
def test_a_light_far_point_on_one_side(weight, rng):
    x, y = rng.normal(size=(2, 60))
    x[0], a = -1e7, np.r_[weight, np.full(59, (1 - weight) / 59)]
    assert baselines.wasserstein(x, y, a) ** 2 == approx(ot.wasserstein_1d(x, y, a, p=2))


def test_two_far_clusters(rng):
    x, y = rng.normal(size=(2, 80, 2)) + 1e8 * (np.arange(80) % 2)[:, None]
    assert baselines.wasserstein(x, y) == approx(assigned(x, y))
    assert baselines.projection_robust(x, y, seed=0) == approx(assigned(x, y))
    signed, pooled = np.repeat([1, -1], 80) / 80, np.vstack([x, y])
    expected = (signed @ np.exp(-cdist(pooled, pooled, "sqeuclidean") / 2) @ signed) ** 0.5
    assert baselines.mmd(x, y, bandwidth=1) == approx(expected)
    assert kernel_mmd.pairwise([x], [y], bandwidth=1)[0, 0] == approx(expected)


@pytest.mark.parametrize(
    "distance",
    [
        hcp,
        prhcp,
        partial(iprhcp, seed=0),
        partial(baselines.sliced, seed=0),
        partial(baselines.max_sliced, seed=0),
        partial(baselines.projection_robust, q=1, seed=0),
    ],
)
@pytest.mark.parametrize(("dtype", "far"), [(torch.float32, 2.0**30), (torch.float64, 2.0**100)])
def test_a_far_point_does_not_blur_a_small_shift(distance, dtype, far, rng):
    x = rng.normal(size=(40, 2))
    y = x + np.array([0.03, 0.04])
    # The far row stays where it is, and counts as one of 41.
    expected = distance(*with_row([1e3, 0], x, y))
    value = distance(*(torch.tensor(side, dtype=dtype) for side in with_row([far, 0], x, y)))
    assert value.item() == approx(expected, rel=0.02) and 0.03 < expected < 0.05


@pytest.mark.parametrize(
    "name", sorted(set(MATRICES) - {"gsw", "gsw_sum", "tsw", "tsw_lines", "flowtree", "bures"})
)
def test_matrices_with_a_far_first_row(name, rng):
    x, y = rng.normal(size=(2, 20, 2))
    near, far = (MATRICES[name](with_row(row, x, y)) for row in (2.0**14, 2.0**70))
    assert far == approx(near, rel=2e-3)


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
@pytest.mark.parametrize(
    "name",
    ["hcp", "iprhcp", "w", "sw", "tsw", "mmd", "chamfer", "flowtree", "bures", "expected_sliced"],
)
def test_matrices_at_any_magnitude(name, scale, rng):
    xs = rng.normal(size=(3, 10, 2))
    rescaled = MATRICES[name](xs * scale) / (1 if name == "mmd" else scale)
    assert rescaled == approx(MATRICES[name](xs))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_of_one_list_suits_clustering_tools(name, weighted, rng):
    xs = [rng.normal(size=(12 + i * weighted, 3)) + 3 * (i % 2) for i in range(6)]
    weights = [rng.random(len(x)) for x in xs] if weighted else None
    matrix = MATRICES[name](xs, weights_x=weights)
    full = MATRICES[name](xs, xs, weights_x=weights, weights_y=weights)
    assert squareform(matrix) == approx(full[np.triu_indices(6, 1)], rel=1e-4)
    assert silhouette_score(matrix, np.arange(6) % 2, metric="precomputed") > 0.2


@pytest.mark.parametrize(
    "kind", ["constant", "plane", "line", "one-hot", "binary", "far row", "far rows"]
)
def test_bsp_on_flat_samples(kind, rng):
    def sample():
        points = rng.normal(size=(400, 3))
        return {
            "constant": points * [1, 1, 0] + 7,
            "plane": points[:, :2] @ [[1, 0, 1], [0, 1, 1]],
            "line": points[:, :1] * [1, 2, 3],
            "one-hot": np.hstack([points[:, :2], np.eye(4)[rng.integers(4, size=400)]]),
            "binary": np.hstack([points[:, :1], points[:, 1:] > 0]),
            "far row": with_row(1e6, points)[0],
            "far rows": np.vstack([points, 1e6 * np.eye(3)]),
        }[kind]

    x, y = sample(), sample()
    assert 1 - 1e-9 < baselines.bsp(x, y, seed=0) / assigned(x, y) < 1.15


@pytest.mark.parametrize(
    "distance",
    [
        partial(iprhcp, seed=0),
        partial(prhcp, q=1),
        partial(baselines.sliced, seed=0),
        partial(baselines.max_sliced, seed=0),
        partial(baselines.generalized_sliced, seed=0),
    ],
)
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_projection_that_overflows_says_so(distance, dtype, rng):
    x = torch.tensor(rng.choice([-0.9, 0.9], (30, 16)), dtype=dtype) * torch.finfo(dtype).max
    with pytest.raises(ValueError, match="too large"):
        distance(x, -x.abs())


def test_powers_out_of_range_are_refused_not_rounded_to_zero(rng):
    x, y = rng.normal(size=(2, 30, 2))
    with pytest.raises(ValueError, match="p = 80 is too large"):
        baselines.wasserstein(*with_row(1e7, x, y), p=80)
    with pytest.raises(ValueError, match="as far out as the rest"):
        baselines.tree_sliced(*with_row(1e200, x, y))

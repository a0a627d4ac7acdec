import tracemalloc

import numpy as np
import ot
import pytest
from pytest import approx

from baselines import projection_robust
from hcp_core import hcp, iprhcp, iprhcp_pairwise, prhcp, prhcp_subspace
from hcp_core._api import iprhcp as iprhcp_module
from hcp_core._base.linalg import leading_subspace, random_frames


@pytest.mark.parametrize("q", [1, 3, 5])
def test_frames_are_orthonormal_and_uniform(q, rng):
    frames = random_frames(rng, 5, q, 20_000)
    assert np.allclose(frames.swapaxes(1, 2) @ frames, np.eye(q))
    assert frames.mean(0) == approx(0, abs=0.02) and (frames**2).mean(0) == approx(0.2, abs=0.01)


def test_iprhcp_is_the_mean_over_its_frames(curve, rng):
    x, y, a = rng.normal(size=(40, 6)), rng.normal(size=(25, 6)), rng.random(40)
    frames = random_frames(np.random.default_rng(5), 6, 3, 7)
    expected = np.mean([hcp(x @ f, y @ f, a, p=3, curve=curve, root=False) for f in frames])
    assert iprhcp(x, y, a, p=3, q=3, n_projections=7, seed=5, curve=curve, root=False) == approx(
        expected
    )


def test_iprhcp_holds_few_projections_at_a_time(monkeypatch, rng):
    x, y = rng.normal(size=(2, 5000, 20))
    frames = random_frames(np.random.default_rng(0), 20, 2, 50)
    expected = np.mean([hcp(x @ frame, y @ frame, root=False) for frame in frames])
    monkeypatch.setattr(iprhcp_module, "PROJECTED_ENTRIES", x.size // 5)
    tracemalloc.start()
    try:
        assert iprhcp(x, y, seed=0, root=False) == approx(expected)
        assert tracemalloc.get_traced_memory()[1] < 2 * (x.nbytes + y.nbytes)
    finally:
        tracemalloc.stop()


def test_iprhcp_of_a_shift_and_on_lines(rng):
    x, y = rng.normal(size=(2, 30, 8))
    assert iprhcp(x, x + 1, q=2, n_projections=4000, seed=0) == approx(2**0.5, rel=0.03)
    lines = random_frames(np.random.default_rng(1), 8, 1, 50)[:, :, 0].T
    assert iprhcp(x, y, q=1, seed=1) == approx(
        ot.sliced_wasserstein_distance(x, y, projections=lines)
    )


@pytest.mark.parametrize("scale", [1, 100])
def test_a_planted_plane_is_found(scale, rng):
    rotation = random_frames(rng, 12, 12, 1)[0]
    x = rng.uniform(-1, 1, (300, 12))
    y = x + 2 * np.sign(x) * (np.arange(12) < 2)
    x, y, plane = scale * x @ rotation, scale * rng.permutation(y) @ rotation, rotation[:2]
    subspace = prhcp_subspace(x, y, max_iter=30)
    assert np.linalg.svd(plane @ subspace.basis)[1].min() > 0.98
    assert subspace.distance / scale == approx(8**0.5, rel=0.1)
    assert projection_robust(x, y, seed=0) / scale == approx(8**0.5, rel=1e-3)


def test_the_result_is_hcp_in_its_basis(curve, rng):
    x, y, b = rng.normal(size=(50, 7)), 2 * rng.normal(size=(31, 7)), rng.random(31)
    subspace = prhcp_subspace(x, y, None, b, q=3, curve=curve)
    assert subspace.basis.T @ subspace.basis == approx(np.eye(3))
    assert subspace.distance == approx(
        hcp(x @ subspace.basis, y @ subspace.basis, None, b, curve=curve)
    )
    assert subspace.distance == approx(prhcp(x[::-1], y, None, b, q=3, curve=curve))
    assert subspace.plan.to_dense().sum(0) == approx(b / b.sum())
    assert prhcp(x, y, q=7, curve=curve) == approx(hcp(x, y, curve=curve))


def test_convergence_is_reported(rng):
    x, y = rng.normal(size=(2, 60, 9))
    assert prhcp_subspace(x, x + 1, max_iter=10**9).converged
    assert not prhcp_subspace(x, y, max_iter=2).converged


def test_the_basis_depends_on_the_subspace_alone(rng):
    span, mixing = random_frames(rng, 6, 2, 1)[0].T, rng.normal(size=(9, 2))
    for q in (2, 4):
        assert leading_subspace(mixing @ span, q) == approx(leading_subspace(-span, q))
    assert leading_subspace(np.zeros((3, 4)), 2) == approx(np.eye(4, 2))


def test_iprhcp_pairwise_is_its_loop(rng):
    clouds, weights = (
        [rng.normal(size=(n, 5)) for n in (4, 7, 9)],
        [rng.random(n) for n in (4, 7, 9)],
    )
    pairs = list(zip(clouds, weights, strict=True))
    expected = [[iprhcp(x, y, a, b, n_projections=4, seed=1) for y, b in pairs] for x, a in pairs]
    assert iprhcp_pairwise(clouds, weights_x=weights, n_projections=4, seed=1) == approx(
        np.array(expected)
    )


def test_the_matrix_without_its_root(rng):
    x, y = rng.normal(size=(2, 9, 3))
    expected = iprhcp(x, y, p=3, seed=0, root=False)
    assert iprhcp_pairwise([x], [y], p=3, seed=0, root=False).item() == pytest.approx(expected)

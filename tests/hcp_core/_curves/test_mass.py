"""The mass curve, against its definition in exact fractions and against the axioms of a metric."""

from collections import Counter
from fractions import Fraction

import numpy as np
import ot
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hcp_core import (
    barycenter,
    hcp,
    hcp_plan,
    hilbert_order,
    iprhcp,
    iprhcp_pairwise,
    pairwise,
    prepare,
    prhcp,
    prhcp_subspace,
)
from hcp_core._curves.mass import compiled

MASS = {"curve": "mass"}
few_examples = settings(max_examples=15)


@st.composite
def samples(draw, count, dims=(1, 2, 3, 7)):
    """Samples of unequal sizes, with or without ties, and their counts, some of which are 0."""
    rng, dim = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.sampled_from(dims))
    decimals, drawn = draw(st.sampled_from([0, 9])), []
    for size in rng.choice([1, 2, 3, 8, 13, 45], count):
        counts = rng.integers(0, 5, size) + (np.arange(size) == 0)
        drawn.append((rng.normal(size=(size, dim)).round(decimals), counts))
    return drawn


def by_definition(points, counts, k):
    """(point, mass) along the curve in the plane, from the textbook's recursion for Hilbert's."""

    def cut(cell, k, axis, signs, quarter):
        cell = sorted(cell, key=lambda atom: (atom[0][axis], atom[0]), reverse=signs[axis] < 0)
        if k == 0 or len(cell) == 1:
            return cell
        room, first, second = sum(mass for _, mass in cell) / 2, [], []
        for point, mass in cell:
            part = min(mass, room)
            first += [(point, part)] if part else []
            second += [(point, mass - part)] if part < mass else []
            room -= part
        other = 1 - axis
        back = tuple(-sign if i == other else sign for i, sign in enumerate(signs))
        if quarter is None:  # The second half is crossed in the other direction.
            ways = (other, signs, 0), (other, back, 1)
        elif quarter == 0:
            ways = (axis, signs, None), (other, signs, None)
        else:
            forth = tuple(-sign if i == axis else sign for i, sign in enumerate(signs))
            ways = (other, forth, None), (axis, back, None)
        return cut(first, k - 1, *ways[0]) + cut(second, k - 1, *ways[1])

    merged = Counter(map(tuple, points.repeat(counts, 0).tolist()))
    atoms = [(point, Fraction(count, merged.total())) for point, count in merged.items()]
    return cut(atoms, k, 0, (1, 1), None)


def lp_distance(first, second, p):
    """Between two step functions on [0, 1]."""
    ends = [np.cumsum([mass for _, mass in side]) for side in (first, second)]
    cuts = np.unique(np.concatenate(ends))
    x, y = (
        np.array([point for point, _ in side])[np.searchsorted(side_ends, cuts)]
        for side, side_ends in zip((first, second), ends, strict=True)
    )
    return (np.diff(cuts, prepend=0).astype(float) @ (abs(x - y) ** p).sum(1)) ** (1 / p)


@few_examples
@given(samples(2, dims=[2]), st.sampled_from([1, 4, None]), st.sampled_from([1, 2, 3.5]))
def test_the_definition_in_exact_fractions(pair, k, p):
    (x, a), (y, b) = pair
    expected = lp_distance(by_definition(x, a, k or 20), by_definition(y, b, k or 20), p)
    assert hcp(x, y, a, b, p=p, k=k, **MASS) == approx(expected, rel=1e-11)


@few_examples
@given(samples(3), st.sampled_from([2, None, 99]))
def test_it_is_a_metric_above_wasserstein(three, k):
    points, counts = zip(*three, strict=True)
    matrix = np.array([[hcp(x, y, a, b, k=k, **MASS) for y, b in three] for x, a in three])
    assert matrix == approx(pairwise(points, weights_x=counts, k=k, **MASS))
    assert matrix == approx(matrix.T) and not matrix.diagonal().any()
    assert (matrix[:, None] <= matrix[:, :, None] + matrix + 1e-12).all()
    (x, a), (y, b), _ = three
    assert matrix[0, 1] ** 2 >= ot.emd2(a / a.sum(), b / b.sum(), ot.dist(x, y)) - 1e-12


@few_examples
@given(samples(2, dims=(2, 3, 7)))
def test_the_value_depends_on_the_distribution_alone(pair):
    (x, a), (y, b) = pair
    listed, shares = np.random.default_rng(0).permutation(x.repeat(a, 0)), a / a.sum()
    assert hcp(x, listed, shares, **MASS) == 0
    assert not pairwise([x, listed], weights_x=[shares, None], **MASS).any()
    far = np.where(a[:, None] > 0, x, 1e300)
    assert hcp(far, y, a, b, **MASS) == approx(hcp(listed, y, None, b, **MASS), rel=1e-11)
    value = iprhcp(listed, y, None, b, n_projections=3, seed=0, **MASS)
    options = {"weights_x": [a], "weights_y": [b], "n_projections": 3, "seed": 0}
    assert iprhcp_pairwise([x], [y], **options, **MASS)[0, 0] == approx(value)


def test_prhcp_depends_on_the_distribution_alone():
    rng = np.random.default_rng(0)
    x, y, a = rng.normal(size=(20, 4)), rng.normal(size=(15, 4)), rng.integers(1, 4, 20)
    subspace = prhcp_subspace(x, y, a, **MASS)
    assert prhcp(x.repeat(a, 0), y, **MASS) == approx(subspace.distance)
    assert subspace.plan.to_dense().sum(1) == approx(a / a.sum())


@few_examples
@given(samples(2), st.sampled_from([3, None]))
def test_both_engines_give_one_plan_whose_cost_is_the_distance(pair, k):
    (x, a), (y, b) = pair
    plan = hcp_plan(x, y, a, b, k=k, **MASS).to_dense()
    assert plan.sum(1) == approx(a / a.sum()) and plan.sum(0) == approx(b / b.sum())
    assert (plan * ot.dist(x, y)).sum() == approx(hcp(x, y, a, b, k=k, root=False, **MASS))
    prepared = prepare(torch.tensor(x), a, k=k, engine="vectorised", **MASS)
    assert (hcp_plan(prepared, y, None, b, k=k, **MASS).to_dense().numpy() == plan).all()


@pytest.mark.parametrize("dim", [1, 2, 3, 12])
def test_on_a_power_of_two_it_is_the_median_curve(dim):
    x, y = np.random.default_rng(dim).normal(size=(2, 128, dim))
    assert (hcp_plan(x, y, **MASS).to_permutation() == hcp_plan(x, y).to_permutation()).all()
    assert hcp(x, y, **MASS) == hcp(x, y)


def test_a_small_change_of_weights_is_a_small_distance():
    rng = np.random.default_rng(0)
    x, a = rng.normal(size=(200, 2)), 1 + 1e-4 * rng.normal(size=200)
    assert 0 < hcp(x, x, a, **MASS) < 0.05 * hcp(x, x, a)


@pytest.mark.parametrize("k", [2, None])
def test_blocks_batches_and_threads_change_nothing(monkeypatch, k):
    rng = np.random.default_rng(0)
    (x, y), a = rng.normal(size=(2, 3, 900, 3)).round(1), rng.random((3, 900)) ** 9
    expected = [hcp(*entry, k=k, **MASS) for entry in zip(x, y, a, strict=True)]
    assert hcp(x, y, a, k=k, engine="vectorised", **MASS) == approx(expected, rel=1e-12)
    monkeypatch.setattr("hcp_core._base.threads.POINTS_PER_THREAD", 10)
    for block in (2000, 50):
        monkeypatch.setattr(compiled, "BLOCK", block)
        assert hcp(x, y, a, k=k, n_jobs=4, **MASS) == approx(expected, rel=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_any_magnitude(scale):
    x, y = np.random.default_rng(0).normal(size=(2, 11, 2))
    assert hcp(x * scale, y * scale, **MASS) / scale == approx(hcp(x, y, **MASS))


def test_gradients_in_points_and_weights():
    rng = np.random.default_rng(0)
    given = rng.normal(size=(2, 5, 2)), rng.normal(size=(3, 2)), rng.random((2, 5)), rng.random(3)
    x, y, a, b = tensors = [torch.tensor(part, requires_grad=True) for part in given]
    options = {"k": 5, **MASS}
    assert torch.autograd.gradcheck(lambda *parts: hcp(*parts, **options), tensors, fast_mode=True)
    expected = torch.autograd.grad(hcp(*tensors, **options).sum(), tensors)
    matrix = pairwise(x, [y], weights_x=a, weights_y=[b], **options)
    torch.testing.assert_close(torch.autograd.grad(matrix.sum(), tensors), expected)
    at_zero = torch.autograd.grad(hcp(y, y, b, 3 * b, **options), (y, b))
    assert all(part.isfinite().all() for part in at_zero)


def test_refinement_lowers_the_cost_and_keeps_the_marginals():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(30, 2)), rng.normal(size=(21, 2))
    plan = hcp_plan(x, y, refine=3, seed=0, **MASS).to_dense()
    assert plan.sum(1) == approx(1 / 30) and plan.sum(0) == approx(1 / 21)
    assert (plan * ot.dist(x, y)).sum() < hcp(x, y, root=False, **MASS)


def test_what_needs_a_permutation_or_a_grid_refuses_it():
    x = np.eye(3)
    for call in (lambda: hilbert_order(x, **MASS), lambda: barycenter([x, x], **MASS)):
        with pytest.raises(ValueError, match="no permutation"):
            call()
    with pytest.raises(ValueError, match="box does not apply"):
        hcp(x, x, box=(0, 1), **MASS)

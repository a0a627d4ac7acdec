"""The plans that method files name, and gradients against finite differences."""

from functools import partial
from pathlib import Path

import numpy as np
import ot
import pytest
import torch
from omegaconf import OmegaConf
from pytest import approx
from scipy import sparse
from scipy.spatial.distance import cdist

import baselines
import conf
from baselines import _plans
from hcp_core import Plan
from tasks.harness.methods import imported

FILES = {
    path.stem: OmegaConf.to_container(OmegaConf.load(path))
    for path in sorted(Path(conf.__file__).parent.glob("method/*.yaml"))
}
SEEDED = ("hcp", "bsp", "min_swgg", "expected_sliced", "flowtree")


def dense(plan):
    if isinstance(plan, Plan):
        return plan.to_dense()
    return plan.toarray() if sparse.issparse(plan) else plan


@pytest.mark.parametrize(("dim", "weighted"), [(2, False), (1, True), (12, True)])
@pytest.mark.parametrize("name", [name for name, fields in FILES.items() if "plan" in fields])
def test_a_plan_has_the_marginals_and_costs_the_distance(name, dim, weighted, rng):
    fields, (x, y) = FILES[name], rng.random((2, 12, dim))
    x[:3], (a, b) = y[0], np.ones((2, 12))
    if weighted and name != "bsp":
        y, a, b = y[:9], rng.random(12), rng.random(9)
    if weighted:
        x[5], a[5], b[7] = 1e9, 0, 0
    options = fields.get("options", {}) | ({"seed": 0} if name.startswith(SEEDED) else {})
    options |= {"n_trees": 3} if "n_trees" in options else {}
    plan = dense(imported(fields["plan"])(x, y, a, b, **options))
    assert plan.min() >= 0 and plan.sum(1) == approx(a / a.sum(), abs=1e-6)
    assert plan.sum(0) == approx(b / b.sum(), abs=1e-6)
    p = options.get("p", 2)
    cost = np.vdot(plan, cdist(x, y, "minkowski", p=options.get("norm", p)) ** p) ** (1 / p)
    distance = baselines.sinkhorn if "sinkhorn" in name else imported(fields["function"])
    assert cost == approx(distance(x, y, a, b, **options), rel=0.05 if name == "bsp" else 1e-6)


def test_a_plan_refuses_a_batch():
    with pytest.raises(ValueError, match="no batch axis"):
        _plans.wasserstein(np.zeros((2, 3, 1)), np.zeros((2, 3, 1)))


@pytest.mark.parametrize("lightest", [1, 1e-30])
def test_the_stabilised_plan_is_that_of_pots_log_domain(lightest, rng):
    x, y, a, b = 3 * rng.random((14, 2)), 3 * rng.random((9, 2)), rng.random(14), rng.random(9)
    a[0], b[0] = lightest, lightest
    a, b, costs = a / a.sum(), b / b.sum(), ot.dist(x, y)
    expected = ot.sinkhorn(a, b, costs, 0.01, "sinkhorn_log", 10**5, 1e-8)
    assert costs.max() / 0.01 > 750  # The kernel underflows.
    assert _plans.sinkhorn(x, y, a, b, reg=0.01, tol=1e-8) == approx(expected, abs=1e-6)


LOSSES = {
    "ebsw": partial(baselines.energy_based_sliced, n_projections=3, seed=0),
    "energy": baselines.energy_distance,
    "chamfer": baselines.chamfer,
    "chamfer_p1": partial(baselines.chamfer, p=1),
    "bures": baselines.bures_wasserstein,
    "divergence": partial(baselines.sinkhorn_divergence, reg=2, tol=1e-12),
    "divergence_p3": partial(baselines.sinkhorn_divergence, p=3, reg=5, tol=1e-12),
    "min_swgg": partial(baselines.min_swgg, n_projections=3, seed=0),
    "expected_sliced": partial(baselines.expected_sliced, n_projections=3, seed=0),
}
ALL_LOSSES = LOSSES | {"tsw_lines": partial(baselines.tree_sliced_lines, n_trees=2, seed=0)}


@pytest.mark.parametrize("dim", [2, 10])
@pytest.mark.parametrize("name", LOSSES)
def test_a_gradient_against_finite_differences(name, dim, rng):
    inputs = rng.normal(size=(2, 6, dim)), rng.normal(size=(4, dim)), *map(rng.random, (6, 4))
    tensors = [torch.tensor(array, requires_grad=True) for array in inputs]
    values = LOSSES[name](*tensors)
    assert values.detach().numpy() == approx(LOSSES[name](*inputs))
    for number, gradient in enumerate(torch.autograd.grad(values.sum(), tensors)):
        step = 1e-6 * rng.normal(size=gradient.shape)
        ahead, behind = (
            LOSSES[name](*inputs[:number], inputs[number] + move, *inputs[number + 1 :]).sum()
            for move in (step, -step)
        )
        assert np.vdot(gradient.numpy(), step) == approx((ahead - behind) / 2, rel=1e-4)


@pytest.mark.parametrize("name", ALL_LOSSES)
def test_padding_changes_no_gradient_and_zero_has_a_finite_one(name, rng):
    def gradient(x, y, a=None):
        x = x.clone().requires_grad_()
        value = ALL_LOSSES[name](x, y, a)
        assert value.dtype == torch.float32
        return torch.autograd.grad(value, x)[0].numpy()

    x, y = torch.tensor(rng.normal(size=(2, 7, 3)), dtype=torch.float32)
    padded = gradient(torch.cat([x, torch.full((1, 3), 1e30)]), y, [1] * 7 + [0])
    assert padded == approx(np.vstack([gradient(x, y), np.zeros(3)]), abs=1e-5)
    assert np.isfinite(gradient(x, x)).all() and np.isfinite(gradient(x[:1], x[:1])).all()

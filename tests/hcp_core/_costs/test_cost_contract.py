"""Every cost against the contract, and a new cost that is defined in this file alone."""

from typing import NamedTuple

import numpy as np
import ot
import pytest
import torch
from pytest import approx

from hcp_core._api.exact import batch_distances
from hcp_core._api.settings import Settings
from hcp_core._base.arrays import namespace
from hcp_core._base.deadline import Deadline
from hcp_core._costs.contract import LARGEST_COST, block_by_pairs, pair_costs
from hcp_core._costs.great_circle import GreatCircle
from hcp_core._costs.minkowski import Minkowski
from hcp_core._costs.periodic import Periodic
from hcp_core._inputs.samples import as_pair
from hcp_core._jit.decorators import helper, inner
from hcp_core._solvers.c_transform.kd_tree import arrange
from hcp_core._solvers.c_transform.transform import Pricer
from hcp_core._solvers.multiscale.solution import MultiscaleSolution
from hcp_core._solvers.problem import Marginals, Options, Problem
from hcp_core._solvers.solve import solve


@helper
def wrapped(gap, period):
    return gap - period * np.floor(gap / period + 0.5)


class SquaredOnTorus(NamedTuple):
    """It is not convex, and so brings its own bound over a node."""

    period: float
    p = 2
    is_convex = is_euclidean = False
    largest_curvature = 0.0
    work = 5

    @inner
    def pair(self, x, row, y, col):
        total = 0.0
        for axis in range(x.shape[1]):
            gap = wrapped(y[col, axis] - x[row, axis], self.period)
            total += gap * gap
        return min(total, LARGEST_COST)

    @inner
    def pair_and_gradient(self, x, row, y, col, gradient):
        total = 0.0
        for axis in range(x.shape[1]):
            gradient[axis] = 2 * wrapped(y[col, axis] - x[row, axis], self.period)
            total += gradient[axis] * gradient[axis] / 4
        return min(total, LARGEST_COST)

    @inner
    def block(self, block, bounds, y, col, costs):
        block_by_pairs(self, block, bounds, y, col, costs)

    @inner
    def node_bounds(self, block, parent_bounds, tree, node, scratch, bounds):
        for lane in range(len(bounds)):
            bounds[lane] = -tree.offsets[node]
            for axis, side in enumerate(tree.axes[node]):
                gap = abs(wrapped(side.centre - block.points[lane, axis], self.period))
                gap = max(gap - side.half_width, 0)
                bounds[lane] += gap * gap - abs(side.gradient) * side.half_width

    def plan_distance(self, source, target, mass):
        turns = (target - source) / self.period
        turns = turns - namespace(turns).round(turns)
        return ((turns**2).sum(-1) * mass).sum(-1) ** 0.5 * self.period

    def in_units(self, unit):
        return SquaredOnTorus(self.period / unit)


def matrix(cost, x, y):
    gaps = abs(x[:, None] - y)
    if isinstance(cost, Minkowski):
        return np.linalg.norm(gaps, cost.norm, axis=2) ** cost.p
    if isinstance(cost, Periodic):
        gaps = np.minimum(gaps, 2 * cost.halves[: x.shape[1]] - gaps)
        return np.linalg.norm(gaps, cost.norm, axis=2) ** cost.p
    if isinstance(cost, GreatCircle):
        across = np.linalg.norm(np.cross(x[:, None], y), axis=2)
        return (cost.radius * np.arctan2(across, x @ y.T)) ** cost.p
    return (np.minimum(gaps, cost.period - gaps) ** 2).sum(2)


EXPONENTS = [(2.0, 2.0), (1.0, 2.0), (1.0, 1.0), (3.0, 1.5), (2.0, np.inf), (1.5, 1.5), (3.0, 3.0)]
EXPONENTS += [(2.5, 2.5), (2.0, 1.0), (3.0, 2.0)]
COSTS = [*(Minkowski(*exponents) for exponents in EXPONENTS), SquaredOnTorus(1.0)]
HALVES = np.resize([0.5, np.inf, 0.6], 12)
COSTS += [Periodic(*exponents, HALVES) for exponents in EXPONENTS[:5]]
COSTS += [GreatCircle(p, 0.8) for p in (1.0, 2.0, 3.0)]
each_cost = pytest.mark.parametrize("cost", COSTS, ids=lambda cost: repr(cost)[:30])


def points_for(cost, rng, shape):
    """The cost for this many axes, and points where it is defined."""
    if isinstance(cost, GreatCircle):
        points = rng.normal(size=(*shape[:-1], 3))
        return cost, cost.radius * points / np.linalg.norm(points, axis=-1, keepdims=True)
    if isinstance(cost, Periodic):
        return cost._replace(halves=HALVES[: shape[-1]]), rng.random(shape) - 0.5
    return cost, rng.random(shape)


@each_cost
def test_the_pair_its_gradient_and_the_differentiable_form_agree(cost, rng):
    cost, (x, y) = points_for(cost, rng, (2, 9, 3))
    rows = np.arange(9, dtype=np.int32)
    expected = matrix(cost, x, y).diagonal()
    assert pair_costs(cost, x, y, rows, rows) == approx(expected)
    assert pair_costs(cost.in_units(4), x / 4, y / 4, rows, rows) == approx(expected / 4**cost.p)
    target, gradients = torch.tensor(y, requires_grad=True), np.empty(y.shape)
    total = cost.plan_distance(torch.tensor(x), target, torch.ones(9).double()) ** cost.p
    total.backward()
    values = [cost.pair_and_gradient(x, row, y, row, gradients[row]) for row in range(9)]
    assert values == approx(expected) and total.item() == approx(expected.sum())
    errors = gradients - target.grad.numpy()
    if isinstance(cost, GreatCircle):  # Only a move along the sphere has a meaning.
        errors = np.cross(errors, y)
    assert errors == approx(0, abs=1e-9)


@each_cost
def test_the_differentiable_form_takes_a_batch_of_plans_with_empty_entries(cost, rng):
    cost, (x, y) = points_for(cost, rng, (2, 4, 5, 3))
    mass = rng.random((4, 5)) * (np.arange(5) < 4)
    expected = [matrix(cost, x[plan], y[plan]).diagonal() @ mass[plan] for plan in range(4)]
    assert cost.plan_distance(x, y, mass) ** cost.p == approx(expected)


@each_cost
@pytest.mark.parametrize("dim", [1, 3, 12])  # In 12, a product screens the Euclidean costs.
def test_blocks_and_node_bounds_give_the_c_transform_over_all_pairs(cost, dim, rng):
    cost, (x, y) = points_for(cost, rng, (2, 500, dim))
    arrange([x, y], Deadline(None), 1)
    v = 0.4 * (y**2).sum(1) + 0.01 * rng.random(500)
    values = matrix(cost, x, y) - v
    for gradients in (0.8 * y, rng.normal(size=y.shape)):
        partners, u = Pricer(cost, Deadline(None), 1).c_transform(x, y, v, gradients, 4)
        assert np.take_along_axis(values, partners, 1) == approx(np.sort(values)[:, :4])
        assert u == approx(values.min(1))


@pytest.mark.parametrize("solver", [solve, MultiscaleSolution])
@pytest.mark.parametrize(("scale", "mass"), [(1.0, 1.0), (1.0, 0.7), (2.0**200, 1.0)])
def test_a_new_cost_needs_no_change_to_the_solver(solver, scale, mass, rng):
    # Two clouds that are near only across the edge, where a convex cost's tangent would mislead.
    x, y = 0.3 * rng.random((300, 2)), 0.7 + 0.3 * rng.random((200, 2))
    costs = matrix(SquaredOnTorus(1.0), x, y)
    weights = ot.unif(300), ot.unif(200), costs
    least = ot.emd2(*weights) if mass == 1 else ot.partial.partial_wasserstein2(*weights, mass)
    problem = Problem(x * scale, y * scale, None, None, SquaredOnTorus(scale), Marginals(mass))
    solution = solver(problem, Options(1e-8, Deadline(None), 1))
    bounds = solution.lower, solution.upper
    assert bounds == approx([least**0.5 * scale] * 2, rel=1e-7)
    u, v = solution.potentials(scale)
    assert (u[:, None] + v <= costs + 1e-12).all()


def test_a_new_cost_gives_gradients(rng):
    settings = Settings(SquaredOnTorus(1.0), 1.0, Options(1e-9, Deadline(None), 1))
    points = [torch.tensor(rng.random((n, 2)), requires_grad=True) for n in (4, 3)]
    assert torch.autograd.gradcheck(
        lambda *xy: batch_distances(*as_pair(*xy), settings, True), points
    )

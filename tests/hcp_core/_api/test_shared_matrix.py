"""One matrix of costs for a batch of weights."""

import numpy as np
import ot
from pytest import approx
from scipy.sparse import csr_array

from hcp_core import transport_cost


def test_the_values_are_those_of_each_problem(rng):
    costs, a, b = rng.random((4, 5)), rng.dirichlet(np.ones(4), 3), rng.dirichlet(np.ones(5))
    expected = [ot.emd2(row, b, costs) for row in a]
    assert transport_cost(costs, a, b) == approx(expected)
    assert transport_cost(csr_array(costs.T), b, a.tolist()) == approx(expected)


def test_the_gradient_is_the_sum_of_the_plans(rng):
    import torch

    costs, a = rng.random((4, 5)), rng.dirichlet(np.ones(4), 3)
    tensor = torch.tensor(costs, requires_grad=True)
    transport_cost(tensor, torch.tensor(a)).sum().backward()
    assert tensor.grad.numpy() == approx(sum(ot.emd(row, [], costs) for row in a))

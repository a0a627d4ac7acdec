import numpy as np
import ot
import pytest
import torch
from pytest import approx

from baselines import generalized_sliced_sum, gsw_sum, max_generalized_sliced_sum


@pytest.mark.parametrize("function", [generalized_sliced_sum, max_generalized_sliced_sum])
def test_on_a_line_it_adds_the_distances_of_the_odd_powers(function, rng):
    x, y = rng.normal(size=30), rng.normal(size=20)
    expected = sum(ot.wasserstein_1d(x**odd, y**odd, p=2) ** 0.5 for odd in (1, 3, 5))
    assert function(x, y, seed=0) == approx(expected)
    assert function(x, y, seed=0, root=False) == approx(expected**2)
    with pytest.raises(ValueError, match="degree must be odd"):
        function(x, y, degree=4)


def test_the_matrix_is_its_loop(rng):
    xs, ys = rng.normal(size=(2, 3, 20, 3))
    expected = [[generalized_sliced_sum(x, y, seed=1) for y in ys] for x in xs]
    assert gsw_sum.pairwise(xs, ys, seed=1) == approx(np.array(expected))


def test_the_gradient_is_finite_at_zero(rng):
    x = torch.tensor(rng.normal(size=(10, 2)), requires_grad=True)
    generalized_sliced_sum(x, x.detach(), seed=0).backward()
    assert (x.grad == 0).all()

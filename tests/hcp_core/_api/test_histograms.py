"""Masses on a grid, against POT and SciPy."""

from functools import partial

import numpy as np
import ot
import pandas as pd
import pytest
import torch
from pytest import approx
from scipy.stats import wasserstein_distance

from hcp_core import transport_cost, wasserstein, wasserstein_histograms


@pytest.mark.parametrize("shapes", [((9,), (5,)), ((6, 7), (8, 3)), ((3, 4, 2), (2, 2, 5))])
def test_any_axes_shapes_and_spacing_agree_with_pot(shapes, rng):
    a, b = (rng.integers(4, size=shape).astype("uint8") for shape in shapes)
    spacing = 0.5 + rng.random(a.ndim)
    x, y = (np.array(list(np.ndindex(shape))) * spacing for shape in shapes)
    least = ot.emd2(a.ravel() / a.sum(), b.ravel() / b.sum(), ot.dist(x, y))
    assert wasserstein_histograms(a, b, spacing=spacing, root=False) == approx(least)


def test_closed_forms(rng):
    a, b = rng.random((2, 30))
    assert wasserstein_histograms(a, b, p=1) == approx(
        wasserstein_distance(range(30), range(30), a, b)
    )
    image = np.pad(rng.random((9, 9)), (0, 5))
    assert wasserstein_histograms(image, np.roll(image, (3, 4), (0, 1))) == approx(5)
    assert wasserstein_histograms([1, 0, 0, 0], [0, 0, 0, 1], period=4) == 1
    assert wasserstein_histograms([[2, 0]], [[0, 1]], p=1, unmatched=([[7, 0]], 9)) == 8
    assert wasserstein_histograms([0, 0], [0, 3], p=1, unmatched=2) == 6
    counts = pd.Series({"low": 1, "high": 5})
    assert wasserstein_histograms(counts, counts[::-1]) == 0


def test_gradients_in_both(rng):
    given = [
        torch.tensor(0.1 + rng.random(shape), requires_grad=True) for shape in ((3, 4), (2, 5))
    ]
    assert torch.autograd.gradcheck(wasserstein_histograms, given)
    assert wasserstein_histograms(given[0].half(), given[1].half()).dtype == torch.float16


def test_the_newer_calls_compile_as_one_graph(rng):
    def loss(a, b):
        penalised = wasserstein(a, b, metric="cosine", unmatched=(a.sum(1), 0.1))
        by_row = wasserstein_histograms(a, b, batch_axes=1)
        return by_row[3] + wasserstein_histograms(a, b) + transport_cost(a @ b.T) + penalised

    given = [torch.tensor(part, requires_grad=True).float() for part in rng.random((2, 4, 3))]
    compiled, eager = torch.compile(loss, backend="aot_eager", fullgraph=True)(*given), loss(*given)
    torch.testing.assert_close(compiled, eager)
    torch.testing.assert_close(*(torch.autograd.grad(total, given) for total in (compiled, eager)))


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        ([[1, -1]], {}, r"a is negative at index \[0, 1\]"),
        ([[0, 0]], {}, "a is all zero"),
        ([1, 1], {}, "equally many axes"),
        (3, {}, "array of masses"),
        ([[1, 1]], {"spacing": [1, 0]}, "spacing must be"),
        ([[1, 1]], {"unmatched": ([1, 1], 1)}, "shape"),
        ([[1, 1]], {"batch_axes": 2}, "batch_axes must be an integer from 0 to 1"),
        ([[1, 1]] * 2, {"batch_axes": 1}, "must agree in their leading axes"),
    ],
)
def test_bad_input_is_named(a, options, message):
    with pytest.raises(ValueError, match=message):
        wasserstein_histograms(a, [[1, 1]], **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("library", [np.asarray, torch.tensor])
def test_a_batch_compares_each_image_with_its_own(library, rng):
    a, b = rng.random((3, 1, 4, 5)), rng.random((3, 1, 2, 6))
    costs = ot.dist(*(np.array(list(np.ndindex(z.shape[2:]))) * [2, 0.5] for z in (a, b)))
    least = [
        [ot.emd2(u.ravel() / u.sum(), v.ravel() / v.sum(), costs)]
        for u, v in zip(a, b, strict=True)
    ]
    a, b = library(a), library(b)
    found = wasserstein_histograms(a, b, batch_axes=2, spacing=[2, 0.5], root=False)
    assert np.asarray(found) == approx(np.array(least))
    with pytest.warns(UserWarning, match="mass moves between its images.*batch_axes=2"):
        as_one_grid = wasserstein_histograms(a, b)
    assert wasserstein_histograms(a, b, batch_axes=0) == as_one_grid
    assert wasserstein_histograms(a[:1], b[:1], spacing=[1, 1, 2, 0.5], root=False) == approx(
        least[0][0]
    )


def test_a_batch_with_penalties_and_gradients(rng):
    a, b, penalties = [[2, 0], [3, 0]], [[0, 1], [0, 1]], ([[7, 0], [5, 0]], 9)
    assert wasserstein_histograms(a, b, batch_axes=1, unmatched=penalties).tolist() == approx(
        [8**0.5, 11**0.5]
    )
    given = [torch.tensor(0.1 + part, requires_grad=True) for part in rng.random((2, 2, 3))]
    assert torch.autograd.gradcheck(partial(wasserstein_histograms, batch_axes=1), given)

"""`embed`, against closed forms and POT's plans."""

import numpy as np
import ot
import pandas as pd
import pytest
import torch
from pytest import approx
from scipy.spatial.distance import pdist

from hcp_core import embed
from hcp_core._api import embed as module
from hcp_core._base import progress

LATTICE = np.indices((2, 3)).reshape(2, -1).T
FORMS = pytest.mark.parametrize(
    "options", [{"size": 1}, {"size": 7, "n_curves": 2}, {}, {"reference": LATTICE}], ids=str
)


@FORMS
def test_a_row_depends_on_its_distribution_alone(options, monkeypatch):
    rng = np.random.default_rng(0)
    x, counts, other = rng.integers(4, size=(30, 2)), rng.integers(0, 4, 30), rng.random((9, 2))
    far, listed = np.where(counts[:, None] > 0, x, 1e300), rng.permutation(x.repeat(counts, 0))
    samples, weights = [other, far, listed, x], [None, counts, None, counts / counts.sum()]
    rows = embed(samples, weights, **options)
    assert rows[1:] == approx(embed([listed], **options).repeat(3, 0), abs=1e-12)
    monkeypatch.setattr(module, "GROUP_ROWS", 1)
    assert (embed(samples, weights, n_jobs=2, **options) == rows).all()


@FORMS
@pytest.mark.parametrize("scale", [1e-300, 1, 1e307])
def test_a_shift_moves_a_row_by_its_length(options, scale):
    x = np.random.default_rng(0).normal(size=(40, 2))
    assert pdist(embed(scale * np.stack([x, x + np.array([3, 4])]), **options) / scale) == approx(5)


@pytest.mark.parametrize("size", [5, 8])
def test_on_a_line_the_cells_are_quantiles(size):
    rng = np.random.default_rng(0)
    x, counts = rng.normal(size=37), rng.integers(1, 5, 37)
    quantiles = np.sort(x.repeat(counts * size)).reshape(size, -1).mean(1)
    row = embed([x], [counts], size=size, n_curves=1)[0]
    assert np.sort(row) * size**0.5 == approx(quantiles)


def test_with_a_cell_for_each_point_the_distance_is_a_plans_cost():
    x, y = np.random.default_rng(0).normal(size=(2, 16, 9))
    rows = embed([x, y], size=16, n_curves=3)
    for centres in rows[0].reshape(3, 16, 9) * 48**0.5:
        assert np.sort(centres, 0) == approx(np.sort(x, 0))
    assert pdist(rows) ** 2 >= ot.emd2([], [], ot.dist(x, y))
    assert (rows != embed([x, y], size=16, n_curves=3, seed=1)).any()


@pytest.mark.parametrize("dim", [1, 3])
def test_a_reference_goes_where_pots_plan_sends_it(dim):
    rng = np.random.default_rng(0)
    reference, samples = rng.normal(size=(11, dim)), [rng.normal(size=(n, dim)) for n in (1, 7, 40)]
    weights = [rng.dirichlet(np.ones(len(x))) for x in samples]
    for row, x, a in zip(
        embed(samples, weights, reference=reference), samples, weights, strict=True
    ):
        images = 11 * ot.emd(np.full(11, 1 / 11), a, ot.dist(reference, x)) @ x
        assert row * 11**0.5 == approx(images.ravel())


@FORMS
def test_tensors_have_a_gradient(options):
    x = torch.tensor(np.random.default_rng(0).normal(size=(2, 6, 2)), requires_grad=True)
    weights = [None, [0, 1, 2, 3, 4, 5]]
    assert torch.autograd.gradcheck(lambda x: embed(x, weights, **options), x, fast_mode=True)
    assert (embed(x, **options).detach().numpy() == embed(x.detach().numpy(), **options)).all()
    assert embed(x.float(), **options).dtype == torch.float32


def test_labelled_columns_are_aligned():
    x, reference = (pd.DataFrame(p, columns=["u", "v"]) for p in (LATTICE**3, LATTICE + 0.5))
    rows = embed([x, x[["v", "u"]]], reference=reference[["v", "u"]])
    assert (rows == embed([x.to_numpy()], reference=reference.to_numpy())).all()


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    embed([LATTICE] * 3)
    assert "3 of 3 samples" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": 0}, "size must"),
        ({"n_curves": 1.5}, "n_curves must"),
        ({"size": 10**15}, "rows of length"),
        ({"seed": -1}, "seed must"),
        ({"reference": np.ones((4, 3))}, "different dimensions"),
        ({"reference": np.ones((2, 4, 2))}, "one sample"),
        ({"reference": [[0, np.nan]]}, "reference holds NaN"),
        ({"weights": [[1, 2]]}, "wrong length"),
        ({"weights": torch.ones(1, 6, requires_grad=True)}, "no gradient for the weights"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        embed([LATTICE], **options)

"""The methods that stand for `embed` on the tracks."""

import numpy as np
import ot
import pytest
from pytest import approx

from tasks.models.embeddings import distance, finished_by_w, matrix


@pytest.mark.parametrize("by_reference", [False, True])
def test_w_ranks_the_nearest_rows_and_no_other(rng, by_reference):
    samples = [1e6 + rng.normal(size=(n, 2)) for n in range(5, 14)]
    weights = [rng.dirichlet(np.ones(len(sample))) for sample in samples]
    (x, *ys), (a, *bs) = samples, weights
    options = {"size": 4, "by_reference": by_reference, "seed": 3}
    rough = matrix([x], ys, weights_x=[a], weights_y=bs, **options)[0]
    assert rough == approx([distance(x, y, a, b, **options) for y, b in zip(ys, bs, strict=True)])

    shortlist = rough.argsort()[:3]
    exact = [ot.emd2(a, bs[i], ot.dist(x - 1e6, ys[i] - 1e6)) ** 0.5 for i in shortlist]
    options |= {"shortlist": 3, "neighbours": 2}
    row = finished_by_w([x], ys, weights_x=[a], weights_y=bs, **options)[0]
    assert row.argsort()[:2].tolist() == shortlist[np.argsort(exact)[:2]].tolist()
    assert np.sort(row)[:3] == approx([*sorted(exact)[:2], np.inf])

"""`embed` as a method of the tracks: distances between rows, and a search that W finishes."""

from typing import Any

import numpy as np
from sklearn.metrics import euclidean_distances

from hcp_core import WassersteinIndex, embed


def distance(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    size: int = 32,
    n_curves: int = 8,
    by_reference: bool = False,
    seed: int | None = 0,
) -> float:
    """Between the rows of two samples. `by_reference` takes `size` Gaussian points as reference."""
    rows = _rows([x, y], [a, b], size, n_curves, by_reference, seed)
    return float(np.linalg.norm(rows[0] - rows[1]))


def matrix(
    xs: Any,
    ys: Any,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    size: int = 32,
    n_curves: int = 8,
    by_reference: bool = False,
    seed: int | None = 0,
) -> np.ndarray:
    """(S, T) values of `distance`, with each sample embedded once."""
    weights = [*_listed(weights_x, xs), *_listed(weights_y, ys)]
    rows = _rows([*xs, *ys], weights, size, n_curves, by_reference, seed)
    rows -= rows.mean(0)  # What all rows share would cancel in the product.
    return euclidean_distances(rows[: len(xs)], rows[len(xs) :])


def finished_by_w(
    xs: Any,
    ys: Any,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    size: int = 32,
    n_curves: int = 8,
    by_reference: bool = False,
    seed: int | None = 0,
    shortlist: int = 20,
    neighbours: int | None = None,
) -> np.ndarray:
    """(S, T) with W to each x's nearest `neighbours` among its `shortlist` nearest rows.

    All other entries are infinite.
    """
    a, b = _listed(weights_x, xs), _listed(weights_y, ys)
    options: Any = {"size": size, "n_curves": n_curves, "by_reference": by_reference, "seed": seed}
    rough = matrix(xs, ys, weights_x=a, weights_y=b, **options)
    exact = np.full(rough.shape, np.inf)
    for row, listed in enumerate(rough.argsort(1)[:, : max(shortlist, neighbours or len(ys))]):
        index = WassersteinIndex([ys[i] for i in listed], [b[i] for i in listed])
        count = min(neighbours or len(listed), len(listed))
        distances, nearest = index.query([xs[row]], count, weights=[a[row]])
        exact[row, listed[nearest[0]]] = distances[0]
    return exact


def _listed(weights: Any, samples: Any) -> list[Any]:
    return [None] * len(samples) if weights is None else list(weights)


def _rows(
    samples: list[Any],
    weights: list[Any],
    size: int,
    n_curves: int,
    by_reference: bool,
    seed: int | None,
) -> np.ndarray:
    if not by_reference:
        return embed(samples, weights, size=size, n_curves=n_curves, seed=seed)
    # The plans ignore the reference's position and scale, so one Gaussian suits any units.
    reference = np.random.default_rng(seed).normal(size=(size, *np.shape(samples[0])[1:]))
    return embed(samples, weights, reference=reference)

"""The routine behind the sliced family: map points to features, project, and sort."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import ot

from baselines.common import as_problem, ascend, power_gradient, warn_unconverged
from hcp_core._base.arrays import Array, cast, on_device_of, product
from hcp_core._base.capacity import require_memory
from hcp_core._base.floats import near_most
from hcp_core._base.threads import slices, thread_count
from hcp_core._inputs.collection import as_collections
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.options import Seed, check_count, check_power, generator
from hcp_core._inputs.samples import Sample, as_pair
from hcp_core._solvers.monotone.distance import curve_coupling
from hcp_core._solvers.monotone.projections import (
    centred,
    onto,
    projected_distance,
    projected_matrix,
)
from hcp_core._solvers.plan import as_plan

Features = Callable[[Array], Array]
Directions = Callable[[int, int, Seed], np.ndarray]
LINE = Curve()  # In one dimension a curve's order is the sorted order, and HCP is W.
START_CANDIDATES = 16


def linear(points: Array) -> Array:
    return points


def checked_projections(count: int, dim: int) -> int:
    count = check_count(count, "n_projections")
    require_memory(24 * count * (dim + 1), f"n_projections = {count}")
    return count


def directions(dim: int, count: int, seed: Seed) -> np.ndarray:
    """(dim, count) unit vectors. An integer seed gives the same ones as in POT."""
    rng = generator(seed)
    legacy = isinstance(seed, int | np.integer) and seed < 2**32
    state = np.random.RandomState(seed if legacy else rng.bit_generator)  # type: ignore[arg-type]
    return ot.sliced.get_random_projections(dim, checked_projections(count, dim), state)


def featured_pair(features: Features, x: Any, y: Any, a: Any, b: Any) -> tuple[Sample, Sample]:
    x, y = as_pair(x, y, a, b)
    if features is linear:  # Only then does a common offset cancel.
        return centred(x, y)
    x, y = (replace(side, points=features(side.present_points())) for side in (x, y))
    return x, y


def mean_over_slices(
    x: Sample,
    y: Sample,
    count: int,
    seed: Seed,
    p: float,
    root: bool,
    n_jobs: int | None,
    draw: Directions = directions,
) -> Any:
    project = onto(draw(x.dim, count, seed).T[:, :, None])
    return projected_distance(x, y, project, check_power(p), root, LINE, thread_count(n_jobs))


def best_slice(
    x: Sample, y: Sample, max_iter: int, tol: float, seed: Seed, p: float, root: bool
) -> Any:
    """W along the direction that projected gradient ascent finds; differentiable at it."""
    p, max_iter = check_power(p), check_count(max_iter, "max_iter")
    starts = directions(x.dim, START_CANDIDATES, seed)
    maximisers = [
        _best_direction(x, y, entry, starts, p, max_iter, tol) for entry in range(len(x.points))
    ]
    best = cast(on_device_of(np.stack(maximisers), x.points), x.points.dtype)
    return projected_distance(x, y, lambda points: product(points, best)[:, None], p, root, LINE, 1)


def _best_direction(
    x: Sample, y: Sample, entry: int, starts: np.ndarray, p: float, max_iter: int, tol: float
) -> np.ndarray:
    s = as_problem(x, y, entry)
    weights = [None if (w == w[0]).all() else w[None] / w.max() for w in (s.a, s.b)]

    def objective(direction: np.ndarray) -> tuple[float, np.ndarray]:
        left = Sample((s.x @ direction)[None], weights[0])
        right = Sample((s.y @ direction)[None], weights[1])
        plan = as_plan(left, right, curve_coupling(left, right, LINE, 1))
        gaps = left.points[0, plan.rows] - right.points[0, plan.cols]
        value, gradient = power_gradient(gaps, plan.mass, p)
        pull = np.bincount(plan.rows, gradient[:, 0], len(s.x)) @ s.x
        return value, (pull - np.bincount(plan.cols, gradient[:, 0], len(s.y)) @ s.y)[:, None]

    # The means' difference, and random directions turned toward where the second moments differ.
    turned = starts[:, :2]
    for _ in range(8):
        turned = s.x.T @ (s.a[:, None] * (s.x @ turned)) - s.y.T @ (s.b[:, None] * (s.y @ turned))
        turned /= np.linalg.norm(turned, axis=0) + 1e-300
    guesses = [s.a @ s.x - s.b @ s.y, *turned.T, *starts.T]
    units = [guess[:, None] / size for guess in guesses if (size := np.linalg.norm(guess)) > 1e-100]
    direction, _, converged = ascend(
        objective, max(units, key=lambda unit: objective(unit)[0]), max_iter, tol
    )
    if not converged:
        warn_unconverged("The ascent over directions", max_iter)
    return direction


def pairwise_over_slices(
    features: Features,
    sides: tuple[Any, ...],
    count: int,
    seed: Seed,
    p: float,
    n_jobs: int | None,
    draw: Directions = directions,
) -> np.ndarray:
    """(S, T) sliced distances on fixed slices, along each of which a sample is sorted once."""
    p, threads, (x, y) = check_power(p), thread_count(n_jobs), as_collections(*sides)
    centre = features(near_most(y.points[0], y.points)[None])
    axes = draw(centre.shape[1], count, seed)

    def project(points: np.ndarray) -> np.ndarray:
        parts = slices(len(points), max(1, (1 << 18) // len(axes)))
        return np.hstack([axes.T @ (features(points[part]) - centre).T for part in parts])[
            ..., None
        ]

    return projected_matrix(x, y, project, p, LINE, threads)

"""Small calls that reach every kernel, so that each is compiled or loaded from the cache."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from hcp_core._api.barycenter import barycenter
from hcp_core._api.embed import embed
from hcp_core._api.gromov import gromov_wasserstein
from hcp_core._api.hcp import hcp, hcp_plan
from hcp_core._api.index import WassersteinIndex
from hcp_core._api.iprhcp import iprhcp, iprhcp_pairwise
from hcp_core._api.pairwise import pairwise
from hcp_core._api.prhcp import prhcp
from hcp_core._api.transport import transport, transport_cost
from hcp_core._api.wasserstein import wasserstein, wasserstein_bounds, wasserstein_pairwise
from hcp_core._base.deadline import Deadline
from hcp_core._costs.minkowski import Minkowski
from hcp_core._inputs.collection import Collection
from hcp_core._jit.notice import notice
from hcp_core._solvers.batch import Batch, Solutions, Wanted
from hcp_core._solvers.blocks import solve_in_blocks
from hcp_core._solvers.choice import PRICING_AXES
from hcp_core._solvers.problem import Options, Problem


def compile_hcp() -> None:
    rng = np.random.default_rng(0)
    (x, y), a = rng.normal(size=(2, 600, 3)), rng.random(600)
    for weights in (None, a):
        for points in (x, x[:, :1], x.round()):
            others = y[:, : points.shape[1]]
            hcp(points, others, weights)
            hcp(points, others, weights, curve="grid")
            hcp(points, others, weights, curve="grid", k=1)
            hcp(points, others, weights, curve="mass")
        hcp(x, y, weights, refine=9, seed=0)
        iprhcp(x, y, weights, n_projections=2, seed=0)
        prhcp(x, y, weights, max_iter=2)
        for p in (1, 2):
            pairwise([x, y], weights_x=[weights, None], p=p)
        iprhcp_pairwise([x, y], weights_x=[weights, None], n_projections=2, seed=0)
    embed([x, y])
    x, y = rng.normal(size=(2, 40_000, 2))
    hcp(x, y, rng.random(40_000), n_jobs=2)


def compile_exact_solvers() -> None:
    rng = np.random.default_rng(0)
    some_zero = np.arange(2000.0) % 3
    for n, dim in ((10, 1), (10, 2), (700, 2), (1300, 2), (60, 100)):
        x, y = rng.normal(size=(2, n, dim))
        for dtype in (np.float64, np.float32):
            for shift in (0, 9):
                wasserstein_bounds(x.astype(dtype), (y + shift).astype(dtype), tol=0.1)
        wasserstein_bounds(x, y, some_zero[:n], some_zero[1 : n + 1], tol=0.1)
        wasserstein(x, y, tol=0.1)
        if n == 10:
            wasserstein_pairwise([x, y, x + y], max_seconds=900)
    # Larger problems in many axes: in float32 though given in float64, and with no stored matrix.
    wasserstein_bounds(*rng.normal(size=(2, 1210, 12)), tol=0.1)
    wasserstein_bounds(*rng.normal(size=(2, 5500, 12)), tol=10)
    for dtype in (np.float64, np.float32):
        compile_pricing(rng.normal(size=(20, 12)).astype(dtype))
    transport_cost(rng.random((2, 3, 3)))
    transport([[0, np.inf], [-1e18, 1]])
    for b in (None, np.arange(1.0, 4)):
        transport(rng.random((3, 3)), None, b)
        wasserstein(rng.random((3, 2)), rng.random((3, 2)), None, b)
    wasserstein_bounds(*rng.normal(size=(2, 300)), mass=0.5)
    wasserstein_bounds(*rng.integers(30, size=(2, 700, 2)), p=1)
    with suppress(ImportError):  # Without SciPy nobody has a sparse matrix.
        identity = hcp_plan([0, 1], [0, 1]).to_sparse()
        transport(identity)
        transport(identity, [1, 1], [1, 1], mass=0.5)
        transport(hcp_plan(*rng.random((2, 1300))).to_sparse())
    for dim in (2, 12):
        samples = rng.normal(size=(3, 40, dim))
        WassersteinIndex(samples).query(samples, 2)


def compile_pricing(points: np.ndarray) -> None:
    """No small problem takes this route."""
    padded = np.pad(points, ((0, 0), (0, PRICING_AXES)))
    solve_in_blocks(Problem(padded, 1 - padded, None, None), Options(1e-3, Deadline(None), 1))


def compile_applications() -> None:
    """Gromov, barycentres, and the plans and potentials that gradients are made of."""
    rng, options = np.random.default_rng(0), Options(1e-3, Deadline(None), 1)
    (x, y), a = rng.normal(size=(2, 30, 2)), rng.random(30)
    for weights in (None, a):
        for tol in (None, 0.1):
            gromov_wasserstein(x, y, weights, tol=tol, n_starts=1, seed=0)
            barycenter([x, y], weights=[weights, None], tol=tol, max_iter=2)
        for dtype, dim, count in product((np.float32, np.float64), (1, 2), (1, 2)):
            points = np.vstack([x, y])[:, :dim].astype(dtype)
            both = None if weights is None else np.tile(weights, 2)
            samples = Collection(points, both, np.array([0, 30, 60]))
            batch = Batch(samples, np.array([[0, 1]] * count), Minkowski(2.0, 2.0))
            Solutions(batch, options, Wanted.POTENTIALS_TOO)


def compile_other_costs() -> None:
    compile_penalties()
    compile_periods()
    compile_geometry(metric="great_circle")


def compile_periods() -> None:
    x, y = np.random.default_rng(0).normal(size=(2, 1300))
    compile_geometry(period=9)
    for n in (10, 700, 1300):
        wasserstein_bounds(x[:n], y[:n], period=9, tol=0.1)


def compile_geometry(**geometry: Any) -> None:
    """Kernels are compiled anew for each kind of cost."""
    (x, y), some_zero = np.random.default_rng(0).normal(size=(2, 1300, 2)), np.arange(1300.0) % 3
    wasserstein_pairwise([x[:10], y[:10], x[10:20]], max_seconds=900, **geometry)
    for n in (10, 700, 1300):
        wasserstein_bounds(x[:n], y[:n], tol=0.1, **geometry)
        wasserstein_bounds(x[:n], y[:n], some_zero[:n], tol=0.1, **geometry)


def compile_penalties() -> None:
    x, y = np.random.default_rng(0).normal(size=(2, 1300, 2))
    for n in (10, 700, 1300):
        wasserstein_bounds(x[:n], y[:n], unmatched=1, tol=0.1)


# The later groups call kernels of the first two, which by then are in the cache.
GROUPS: dict[str, Callable[[], None]] = {
    "HCP": compile_hcp,
    "Wasserstein": compile_exact_solvers,
    "the globe": partial(compile_geometry, metric="great_circle"),
    "periodic axes": compile_periods,
    "unmatched mass": compile_penalties,
    "Gromov, barycentres and gradients": compile_applications,
}


def compile_group(name: str) -> str:
    """Gives a line for the user, in place of the usual notice."""
    notice.is_due, began = False, time.perf_counter()
    GROUPS[name]()
    return f"{name}: done in {time.perf_counter() - began:.0f} s"

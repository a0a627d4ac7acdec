"""Small calls that reach every kernel, so that each is compiled or loaded from the cache."""

from contextlib import suppress
from typing import Any

import numpy as np

from hcp_core._api.embed import embed
from hcp_core._api.hcp import hcp, hcp_plan
from hcp_core._api.index import WassersteinIndex
from hcp_core._api.iprhcp import iprhcp, iprhcp_pairwise
from hcp_core._api.pairwise import pairwise
from hcp_core._api.prhcp import prhcp
from hcp_core._api.transport import transport, transport_cost
from hcp_core._api.wasserstein import wasserstein, wasserstein_bounds, wasserstein_pairwise
from hcp_core._base.deadline import Deadline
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


def compile_other_costs() -> None:
    rng, some_zero = np.random.default_rng(0), np.arange(2000.0) % 3
    x, y = rng.normal(size=(2, 1300, 2))
    for n in (10, 700, 1300):
        wasserstein_bounds(x[:n], y[:n], unmatched=1, tol=0.1)
        wasserstein_bounds(x[:n, 0], y[:n, 0], period=9, tol=0.1)
    # Kernels are compiled anew for each kind of cost.
    geometries: list[dict[str, Any]] = [{"metric": "great_circle"}, {"period": 9}]
    for geometry in geometries:
        wasserstein_pairwise([x[:10], y[:10], x[10:20]], max_seconds=900, **geometry)
        for n in (10, 700, 1300):
            wasserstein_bounds(x[:n], y[:n], tol=0.1, **geometry)
            wasserstein_bounds(x[:n], y[:n], some_zero[:n], tol=0.1, **geometry)

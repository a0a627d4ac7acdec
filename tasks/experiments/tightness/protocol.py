"""How close to the Wasserstein distance each fast plan comes, for the time that it takes.

Each method runs at growing effort, such as rounds or plans, on six pairs of samples. Its excess
over exact W is drawn against its time, and refinement is judged in the time of 64 BSP-OT plans.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from omegaconf import DictConfig

from hcp_core.linalg import random_frames
from tasks.datasets.modelnet import find_shapes, point_pools, unit_ball
from tasks.datasets.synthetic import clusters, pixels
from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.timing import distance_and_time, warm_up

PAIRS = {
    "gaussian": "one 2-d Gaussian twice",
    "mixtures": "two 2-d mixtures",
    "anisotropic": "anisotropic 3-d Gaussians",
    "gaussian_10d": "one 10-d Gaussian twice",
    "shapes": "a chair and a table",
    "pixels": "two photographs' pixels",
}
EFFORT_ARGUMENT = {
    "hcp_refined": "refine",
    "bsp": "n_plans",
    "min_sliced": "n_projections",
    "sinkhorn": "reg",
}


def load(cfg: DictConfig) -> Data:
    data = find_shapes(cfg)
    shapes = [
        next((shape for shape in data.content if shape.label == name), None)
        for name in ("chair", "table")
    ]
    if None in shapes:
        raise UserError("tightness needs meshes of the classes chair and table")
    pools = list(point_pools(filter(None, shapes), max(as_list(cfg.n))).values())
    return replace(data, checksum=f"{data.checksum}-{len(pools[0])}", content=pools)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("pair", cfg.pair, PAIRS)
    for method in cfg.methods:
        yield from grid(cfg, [method], pair=cfg.pair, n=cfg.n, effort=cfg.efforts.get(method, 0))


def samples(
    pair: str, n: int, rng: np.random.Generator, pools: list[np.ndarray]
) -> list[np.ndarray]:
    match pair:
        case "mixtures":
            return [clusters(rng, n, 2, count, 0.13) for count in (5, 8)]
        case "anisotropic":
            return [
                rng.standard_normal((n, 3)) * [3, 1, 0.3] @ frame
                for frame in random_frames(rng, 3, 3, 2)
            ]
        case "shapes":
            return [unit_ball(rng.choice(pool, n, replace=False)) for pool in pools]
        case "pixels":
            return [pixels(rng, n, 3, photo) for photo in (0, 1)]
    return list(rng.standard_normal((2, n, 10 if pair == "gaussian_10d" else 2)))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = samples(cell["pair"], cell["n"], cell.data_rng(cell["pair"], cell["n"]), data.content)
    name, effort = cell.method.name, cell["effort"]
    if name == "sinkhorn":
        effort = (x.var(0) + y.var(0) + (x.mean(0) - y.mean(0)) ** 2).sum() / effort
    if name == "hcp_refined":  # Every kind of round has its own kernel.
        warm_up("rounds", lambda: cell.method(x[:300], y[:300], refine=9))
    yield from distance_and_time(
        cell, x, y, 0.15, **({EFFORT_ARGUMENT[name]: effort} if name in EFFORT_ARGUMENT else {})
    )

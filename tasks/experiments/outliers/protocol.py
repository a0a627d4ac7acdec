"""What outliers do to each distance, and to partial transport, which may leave them out.

This experiment is ours; the paper names the problem and leaves it open. The work "distance" takes
two Gaussians one unit apart, and throws a share of the first to some reach. In "accuracy", a share
of each ModelNet test cloud becomes clutter in a cube around it. "speed" times partial transport.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from tasks.datasets import pairs
from tasks.datasets.clouds import load_clouds
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.harness.timing import distance_and_time, distance_only, warm_up
from tasks.models.neighbours import nearest_neighbour_labels

PARTIAL, POT_PARTIAL, WHOLE = "w_partial", "pot_partial", "w_certified"
SPEED_PAIRS = ("gaussian", "mixtures", "anisotropic", "pixels")


def load(cfg: DictConfig) -> Data:
    return load_clouds(cfg, cfg.cloud_points)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("work", cfg.work, ("distance", "accuracy", "speed"))
    check_choices("speed.pair", cfg.speed.pair, SPEED_PAIRS)
    compared = [method for method in cfg.methods if method not in (POT_PARTIAL, WHOLE)]
    if "distance" in as_list(cfg.work):
        yield from grid(cfg, compared, work="distance", n=cfg.n, share=cfg.share, reach=cfg.reach)
    if "accuracy" in as_list(cfg.work):
        yield from grid(cfg, compared, work="accuracy", clutter=cfg.clutter)
    for n in as_list(cfg.speed.n) if "speed" in as_list(cfg.work) else []:
        large = n >= cfg.speed.large_from
        methods, tol = [PARTIAL, WHOLE if large else POT_PARTIAL], 1e-2 if large else 1e-3
        specs = grid(cfg, methods, work="speed", pair=cfg.speed.pair, n=n, tol=tol)
        yield from (spec for spec in specs if spec[1] < cfg.speed.trials)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    if cell["work"] == "distance":
        x, y = cell.data_rng(cell["n"]).standard_normal((2, cell["n"], 2))
        count = round(cell["share"] * cell["n"])
        x[:count] *= cell["reach"] / np.linalg.norm(x[:count], axis=1, keepdims=True)
        yield distance_only(cell, x, y + np.array([1, 0]))
    elif cell["work"] == "accuracy":
        yield measured("accuracy", _accuracy(cell, cfg, data))
    else:
        x, y = pairs.samples(cell["pair"], cell["n"], cell.data_rng(cell["pair"], cell["n"]), [])
        warm_up((cell.method.name, "levels"), lambda: cell.method(x[:300], y[:300]))
        yield from distance_and_time(cell, x, y, 0.15, tol=cell["tol"])


def _accuracy(cell: Cell, cfg: DictConfig, data: Data) -> float:
    rng, n = cell.data_rng("clouds"), cfg.cloud_points
    train, train_labels = data.content.sampled(cell.trial, "train", n, rng)
    test, test_labels = data.content.sampled(cell.trial, "test", n, rng)
    cluttered = test[:, : round(cell["clutter"] * n)]
    cluttered[:] = rng.uniform(-cfg.clutter_reach, cfg.clutter_reach, cluttered.shape)
    warm_up((cell.method.name, "matrix"), lambda: cell.method.matrix(test[:2], train[:2], seed=0))
    distances = cell.method.matrix(test, train, seed=cell.seed)
    predicted = nearest_neighbour_labels(distances, train_labels, cfg.neighbours)
    return float(100 * np.mean(predicted == test_labels))

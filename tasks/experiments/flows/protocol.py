"""Figure 8: points flow toward a target by descending each distance.

The points start as a small Gaussian, and Adam moves them down the method's distance to a fixed
sample of the target. The judge is exact W, which no method optimises and which is off the clock.
The authors raise HCP's power p partway, at steps that depend on the target. Trials past
`full_trials` stop after the early steps, where the methods lie closest and need the most trials.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from hcp_core import wasserstein
from tasks.datasets.flow_targets import START_STD, draw_target, load_targets, target_name
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.config import as_list
from tasks.harness.worker import off_the_clock
from tasks.models.flow import flow

STEPWISE, PANEL_EVERY = "gaussians_25", 30
ANIMATED, FRAME_EVERY = ("hcp_authors", "sw"), 10
SILHOUETTE_SIDE, SILHOUETTE_REACH = 64, 1.0
EARLY_STEPS = [30, 60]

load = load_targets


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n, shape=[target_name(target) for target in as_list(cfg.target)])


def silhouette(points: np.ndarray) -> np.ndarray:
    """Which cells of a coarse grid hold a point: a file's own points are not ours to pass on."""
    edges = np.linspace(-SILHOUETTE_REACH, SILHOUETTE_REACH, SILHOUETTE_SIDE + 1)
    across, up = (points - points.mean(0)).T
    return np.histogram2d(up, across, bins=edges)[0] > 0


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    n, shape, method = cell["n"], cell["shape"], cell.method.name
    rng = cell.data_rng(n, shape)
    target = draw_target(shape, n, rng, data.content)
    start = START_STD * rng.standard_normal((n, 2))
    snapshot = min(cfg.snapshot_step, cfg.steps)
    every = FRAME_EVERY if method in ANIMATED else PANEL_EVERY
    by_target = method in cfg.authors_methods
    schedule = cfg.authors_p.get(shape) if by_target else cfg.p_schedules.get(method)
    steps, judged = cfg.steps, (*cfg.judged_steps, snapshot, cfg.steps)
    if cell.trial >= (cfg.full_trials or cfg.trials):
        steps, judged = min(steps, max(EARLY_STEPS)), tuple(EARLY_STEPS)
    for step, seconds, points in flow(
        cell, start, target, steps, cfg.learning_rate, p_schedule=schedule
    ):
        if step in judged:
            with off_the_clock():
                yield measured("distance", wasserstein(points, target, tol=1e-7), step=step)
            yield measured("seconds", seconds, step=step)
        if cell.trial == 0 and (step == snapshot or (shape == STEPWISE and step % every == 0)):
            yield Kept(f"points/{n}/{shape}/{method}/{step}", points.astype(np.float16))
    if cell.trial == 0 and shape in data.content:
        yield Kept(f"silhouette/{n}/{shape}", silhouette(data.content[shape]))
    elif cell.trial == 0:
        yield Kept(f"target/{n}/{shape}", target.astype(np.float16))

"""Labelled point clouds for classification, drawn from a data set of meshes."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.modelnet import Shape, find_shapes, is_normalised, point_pools, unit_ball
from tasks.harness.cells import Data, trial_rng
from tasks.harness.errors import UserError


@dataclass(frozen=True)
class Clouds:
    """`splits[trial][split]` lists (class number, key of `pools`)."""

    classes: list[str]
    splits: list[dict[str, list[tuple[int, str]]]]
    pools: dict[str, np.ndarray]
    normalised: bool = True

    def sampled(
        self, trial: int, split: str, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Clouds (count, n, 3), in the unit ball if `normalised`, and their class numbers."""
        labels, keys = zip(*self.splits[trial][split], strict=True)
        points = np.stack([rng.choice(self.pools[key], n, replace=False) for key in keys])
        return unit_ball(points) if self.normalised else points, np.array(labels)


def load_clouds(cfg: DictConfig, at_least: int, may_keep_scale: bool = False) -> Data:
    """For each trial its own meshes, with `at_least` points on each. The content is `Clouds`."""
    data = find_shapes(cfg, may_keep_scale)
    classes = sorted({shape.label for shape in data.content})
    wanted, short = {"train": cfg.train_per_class, "test": cfg.test_per_class}, set()

    def draw(trial: int, split: str, name: str) -> list[Shape]:
        candidates = [
            shape for shape in data.content if (shape.label, shape.split) == (name, split)
        ]
        if not candidates:
            raise UserError(f"the class {name} has no {split} mesh")
        if len(candidates) < wanted[split]:
            short.add(name)
        shuffled = trial_rng(cfg.seed, trial, split, name).permutation(len(candidates))
        return [candidates[i] for i in shuffled[: wanted[split]]]

    used: list[Shape] = []
    splits: list[dict[str, list[tuple[int, str]]]] = [{} for _ in range(cfg.trials)]
    for trial, split in product(range(cfg.trials), wanted):
        shapes = [shape for name in classes for shape in draw(trial, split, name)]
        splits[trial][split] = [(classes.index(shape.label), shape.identity) for shape in shapes]
        used += shapes
    pools = point_pools(used, at_least, is_normalised(cfg))
    notes = data.notes
    if short:
        names = ", ".join(sorted(short))
        notes += (f"Classes with fewer meshes than asked for give all they have: {names}.",)
    size = len(next(iter(pools.values())))
    return replace(
        data,
        checksum=f"{data.checksum}-{size}",
        content=Clouds(classes, splits, pools, is_normalised(cfg)),
        notes=notes,
    )

"""Table 1: nearest-neighbour classification of ModelNet point clouds.

A trial draws training and test meshes from each class, and n points from each surface, scaled into
the unit ball. A test cloud takes the vote of its nearest training clouds. Time is measured in two
ways: for the whole matrix with each cloud prepared once, and pair by pair as in the paper.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle, product

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.modelnet import Shape, find_shapes, point_pools, unit_ball
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured, trial_rng
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock
from tasks.models.neighbours import nearest_neighbour_labels


@dataclass(frozen=True)
class Clouds:
    """`splits[trial][split]` lists (class number, key of `pools`)."""

    classes: list[str]
    splits: list[dict[str, list[tuple[int, str]]]]
    pools: dict[str, np.ndarray]


def load(cfg: DictConfig) -> Data:
    data = find_shapes(cfg)
    classes = sorted({shape.label for shape in data.content})
    wanted, short = {"train": cfg.train_per_class, "test": cfg.test_per_class}, set()

    def draw(trial: int, split: str, name: str) -> list[Shape]:
        own = [shape for shape in data.content if (shape.label, shape.split) == (name, split)]
        if not own:
            raise UserError(f"the class {name} has no {split} mesh")
        if len(own) < wanted[split]:
            short.add(name)
        shuffled = trial_rng(cfg.seed, trial, split, name).permutation(len(own))
        return [own[i] for i in shuffled[: wanted[split]]]

    used: list[Shape] = []
    splits: list[dict[str, list[tuple[int, str]]]] = [{} for _ in range(cfg.trials)]
    for trial, split in product(range(cfg.trials), wanted):
        shapes = [shape for name in classes for shape in draw(trial, split, name)]
        splits[trial][split] = [(classes.index(shape.label), shape.identity) for shape in shapes]
        used += shapes
    pools = point_pools(used, max(as_list(cfg.n)))
    notes = data.notes
    if short:
        names = ", ".join(sorted(short))
        notes += (f"Classes with fewer meshes than asked for give all they have: {names}.",)
    size = len(next(iter(pools.values())))
    return replace(
        data,
        checksum=f"{data.checksum}-{size}",
        content=Clouds(classes, splits, pools),
        notes=notes,
    )


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    clouds: Clouds = data.content
    rng, method = cell.data_rng(cell["n"]), cell.method

    def sampled(split: str) -> tuple[np.ndarray, np.ndarray]:
        labels, keys = zip(*clouds.splits[cell.trial][split], strict=True)
        points = np.stack([rng.choice(clouds.pools[key], cell["n"], replace=False) for key in keys])
        return unit_ball(points), np.array(labels)

    with off_the_clock():
        (train, train_labels), (test, test_labels) = sampled("train"), sampled("test")
    warm_up((method.name, "matrix"), lambda: method.matrix(test[:2, :50], train[:2, :50], seed=0))
    warm_up_method(cell, test[0], train[0])

    distances, seconds = timed(lambda: method.matrix(test, train, seed=cell.seed))
    predicted = nearest_neighbour_labels(distances, train_labels, cfg.neighbours)
    yield measured("accuracy", 100 * np.mean(predicted == test_labels))
    yield measured("seconds", seconds)

    # The paper's way starts anew for each pair, and also compares the training clouds.
    pairs = cycle(zip(rng.permutation(len(test)), rng.permutation(len(train)), strict=False))

    def one_pair() -> float:
        i, j = next(pairs)
        return method(test[i], train[j], seed=cell.seed)

    count = len(test) * len(train) + len(train) * (len(train) - 1) // 2
    yield measured("extrapolated_seconds", count * timed(one_pair, cfg.pair_seconds)[1])
    confusion = np.zeros((len(clouds.classes),) * 2, np.uint16)
    np.add.at(confusion, (test_labels, predicted), 1)
    yield Kept(f"confusion/{method.name}/{cell['n']}/{cell.trial}", confusion)
    yield Kept("classes", np.array(clouds.classes))

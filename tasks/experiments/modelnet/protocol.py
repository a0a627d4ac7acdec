"""Table 1: nearest-neighbour classification of ModelNet point clouds.

A trial draws training and test meshes from each class, and n points from each surface, scaled into
the unit ball. A test cloud takes the vote of its nearest training clouds. Time is measured in two
ways: for the whole matrix with each cloud prepared once, and pair by pair as in the paper. Exact W
takes the first way through an index, which solves only the pairs that can decide the vote.
"""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.clouds import Clouds, load_clouds
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.config import as_list
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock
from tasks.models.neighbours import nearest_neighbour_labels


def load(cfg: DictConfig) -> Data:
    return load_clouds(cfg, max(as_list(cfg.n)), may_keep_scale=True)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    clouds: Clouds = data.content
    rng, method = cell.data_rng(cell["n"]), cell.method

    with off_the_clock():
        train, train_labels = clouds.sampled(cell.trial, "train", cell["n"], rng)
        test, test_labels = clouds.sampled(cell.trial, "test", cell["n"], rng)
    warm_up((method.name, "matrix"), lambda: method.matrix(test[:2, :50], train[:2, :50], seed=0))
    warm_up_method(cell, test[0], train[0])

    distances, seconds = timed(
        lambda: method.matrix(test, train, seed=cell.seed, neighbours=cfg.neighbours)
    )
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

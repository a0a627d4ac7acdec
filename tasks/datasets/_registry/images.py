"""Digits as samples: the inked pixels are points of the unit square that weigh their ink."""

from dataclasses import replace

import numpy as np
from omegaconf import DictConfig

from tasks.datasets._registry.samples import Collection, Sample
from tasks.datasets.images import load_images
from tasks.harness.cells import Data
from tasks.harness.errors import UserError


class Digits(Collection):
    def __init__(self, images: np.ndarray, labels: np.ndarray) -> None:
        super().__init__(len(images), labels)
        self.images = images

    def sample(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        ink = self.images[number]
        return Sample(np.argwhere(ink) / len(ink), ink[ink > 0] / ink.sum())


def load(cfg: DictConfig) -> Data:
    data = load_images(cfg)
    images = data.content  # Only the test part has labels.
    if images.test_labels is None:
        raise UserError(f"{cfg.experiment} reads only labelled digits as samples, not {data.name}")
    return replace(data, content=Digits(images.test[:, 0], images.test_labels))

"""A batch of Gaussian noise against a batch of images, which flow matching couples at each step."""

from dataclasses import dataclass, replace

import numpy as np
from omegaconf import DictConfig, OmegaConf

from tasks.datasets._registry.samples import Request, Sample, Source
from tasks.datasets.images import load_images
from tasks.harness.cells import Data

DEFAULT_BATCH = 256
TUNING_IMAGES = 10_000


@dataclass(frozen=True)
class Batches(Source):
    """Each image is one point, with a coordinate in [−1, 1] for each pixel."""

    tuning: np.ndarray
    reported: np.ndarray

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        rng, images = request.rng("batch"), self.tuning if request.is_tuning else self.reported
        n = request.n or DEFAULT_BATCH
        batch = images[rng.choice(len(images), n, replace=n > len(images))].reshape(n, -1)
        return Sample(rng.standard_normal(batch.shape)), Sample(batch / 127.5 - 1)


def load(cfg: DictConfig) -> Data:
    data = load_images(OmegaConf.create({**cfg, "data": cfg.data.images}))  # type: ignore[dict-item]
    return replace(data, content=Batches(data.content.train[:TUNING_IMAGES], data.content.test))

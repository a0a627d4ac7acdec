"""Pairs that need no file: Gaussians, mixtures, and the pixels of two photographs."""

from dataclasses import dataclass

from omegaconf import DictConfig

from tasks.datasets._registry.samples import Request, Sample, Source
from tasks.datasets.pairs import samples
from tasks.datasets.synthetic import clusters
from tasks.harness.cells import Data

DEFAULT_POINTS = 1000
MODES, MODE_SPREAD = 8, 0.2


@dataclass(frozen=True)
class Generated(Source):
    name: str

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        rng, n = request.rng(self.name), request.n or DEFAULT_POINTS
        if self.name == "noise_to_mixture":
            d = request.d or 2
            x, y = rng.standard_normal((n, d)), clusters(rng, n, d, MODES, MODE_SPREAD)
        else:
            x, y = samples(self.name, n, rng, [])
        return Sample(x), Sample(y)


def load(cfg: DictConfig) -> Data:
    return Data(content=Generated(cfg.data.pair))

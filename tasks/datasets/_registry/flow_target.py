"""The paper's flows in the plane: a small Gaussian, and one of the targets of its Figure 8."""

from dataclasses import dataclass, replace

import numpy as np
from omegaconf import DictConfig, OmegaConf

from tasks.datasets._registry.samples import Request, Sample, Source
from tasks.datasets.flow_targets import START_STD, draw_target, load_targets, target_name
from tasks.harness.cells import Data

DEFAULT_POINTS = 1000


@dataclass(frozen=True)
class Target(Source):
    name: str
    clouds: dict[str, np.ndarray]

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        rng, n = request.rng(self.name), request.n or DEFAULT_POINTS
        target = draw_target(self.name, n, rng, self.clouds)
        return Sample(START_STD * rng.standard_normal((n, 2))), Sample(target)


def load(cfg: DictConfig) -> Data:
    data = load_targets(OmegaConf.create({**cfg, "target": cfg.data.target}))  # type: ignore[dict-item]
    return replace(data, content=Target(target_name(cfg.data.target), data.content))

"""Two distributions that differ in one way: a shift, a scale, a correlation, or a lost mode.

A difference of one size is harder to see in more dimensions. So its size is `effect` × d to the
power `growth`. Each draw has directions or signs of its own.
"""

from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig

from tasks.datasets._registry.samples import Request, Sample, Source
from tasks.harness.cells import Data
from tasks.harness.config import check_choices

WAYS = "shift", "scale", "correlation", "lost_mode"
DEFAULT_POINTS, MODES = 100, 8


@dataclass(frozen=True)
class Alternative(Source):
    way: str
    effect: float
    growth: float

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        return self.two_samples(request, None)

    def two_samples(self, request: Request, null: str | None) -> tuple[Sample, Sample]:
        rng, n, d = request.rng(self.way, null), request.n or DEFAULT_POINTS, request.d or 2
        x, y = rng.standard_normal((2, n, d))
        size = self.effect * d**self.growth
        if self.way == "lost_mode":  # The modes lie `size` from the origin.
            centres = size * _directions(rng, MODES, d)
            x += centres[rng.integers(MODES, size=n)]
            y += centres[rng.integers(MODES if null else MODES - 1, size=n)]
        elif null:
            pass
        elif self.way == "shift":
            y += size * _directions(rng, 1, d)
        elif self.way == "scale":
            y *= 1 + size
        else:  # All coordinates share one factor, with random signs, and keep their variance.
            factor = rng.standard_normal((n, 1)) * rng.choice([-1, 1], d)
            y = np.sqrt(1 - min(size, 1)) * y + np.sqrt(min(size, 1)) * factor
        return Sample(x), Sample(y)


def _directions(rng: np.random.Generator, count: int, d: int) -> np.ndarray:
    vectors = rng.standard_normal((count, d))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def load(cfg: DictConfig) -> Data:
    check_choices("way", cfg.data.way, WAYS)
    return Data(content=Alternative(cfg.data.way, cfg.data.effect, cfg.data.growth))

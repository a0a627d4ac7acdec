"""The errors of sampling whose rates the paper bounds.

A grid lies on the box of the distribution, not of the sample. That is the paper's modified HCP.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcp_core import hcp, prepare
from hcp_core._base.linalg import random_frames

ATOMS = 10
FRAMES = 5
UNIT_CUBE = (0, 1)
ROWS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Sampler:
    """Each method named for a `part` draws samples of `n` points, and gives an error for each p."""

    rng: np.random.Generator
    n: int
    d: int
    curve: str
    powers: Sequence[float]

    def errors(self, part: str) -> np.ndarray:
        draw: Callable[[], np.ndarray] = getattr(self, part)
        return draw()

    def uniform(self) -> np.ndarray:
        return self._distances(self._cube(), self._cube(), UNIT_CUBE, UNIT_CUBE)

    def stretched(self) -> np.ndarray:
        return self._error_between_cubes(self.n)

    def unequal(self) -> np.ndarray:
        return self._error_between_cubes(3 * self.n + 1)

    def separated(self) -> np.ndarray:
        x, y = (self._cube() / 4 + 0.75 * self.rng.integers(2, size=(self.n, 1)) for _ in range(2))
        return self._distances(x, y, UNIT_CUBE, UNIT_CUBE)

    def discrete(self) -> np.ndarray:
        atoms, mass, counts = self._atoms()
        return self._distances(atoms, atoms, a=mass, b=counts)

    def repeated(self) -> np.ndarray:
        atoms, mass, counts = self._atoms()
        return self._distances(atoms, np.repeat(atoms, counts, axis=0), a=mass)

    def projected(self) -> np.ndarray:
        frames, powers = random_frames(self.rng, self.d, 2, FRAMES), np.array(self.powers)
        costs = []
        for frame, x, y in zip(frames, self._shadows(frames), self._shadows(frames), strict=True):
            box = frame.clip(max=0).sum(0), frame.clip(min=0).sum(0)
            costs.append(self._distances(x, y, box, box) ** powers)
        return np.mean(costs, axis=0) ** (1 / powers)

    def coarse(self) -> np.ndarray:
        """One sample moves to the centres of its cells, on the first grid that has n cells."""
        side = 2 ** math.ceil(math.log2(self.n) / self.d)
        centres = (np.floor(self._cube() * side) + 0.5) / side
        return self._distances(self._cube(), centres, UNIT_CUBE, UNIT_CUBE)

    def _cube(self) -> np.ndarray:
        return self.rng.random((self.n, self.d))

    def _atoms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        atoms, mass = self.rng.random((ATOMS, self.d)), self.rng.dirichlet(np.full(ATOMS, 5))
        return atoms, mass, self.rng.multinomial(self.n, mass)

    def _shadows(self, frames: np.ndarray) -> np.ndarray:
        """(FRAMES, n, 2) projections of one sample of the cube, which is never held whole."""
        shadows = np.empty((len(frames), self.n, 2))
        for start in range(0, self.n, ROWS_AT_ONCE):
            block = shadows[:, start : start + ROWS_AT_ONCE]
            block[:] = self.rng.random((block.shape[1], self.d)) @ frames
        return shadows

    def _error_between_cubes(self, m: int) -> np.ndarray:
        """The curves of [0, 1]ᵈ and [0, 2]ᵈ couple x with 2x, so the true HCPᵖ is d / (p + 1).

        The paper bounds the error of the mean. Its proof bounds the mean error, which is larger.
        """
        powers, larger = np.array(self.powers), 2 * self.rng.random((m, self.d))
        distances = self._distances(self._cube(), larger, UNIT_CUBE, (0, 2))
        return abs(distances - (self.d / (powers + 1)) ** (1 / powers))

    def _distances(
        self,
        x: np.ndarray,
        y: np.ndarray,
        x_box: Any = None,
        y_box: Any = None,
        a: Any = None,
        b: Any = None,
    ) -> np.ndarray:
        has_grid = self.curve in ("grid", "zorder")
        sides = [
            prepare(points, weights, curve=self.curve, box=box if has_grid else None)
            for points, weights, box in ((x, a, x_box), (y, b, y_box))
        ]
        return np.array([hcp(*sides, p=p, curve=self.curve) for p in self.powers])

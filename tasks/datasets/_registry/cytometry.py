"""T cells from two laboratories: seven markers a cell, and the population that it belongs to.

A pair holds cells from each laboratory. Under `mixed`, both samples first get random shares of
the populations, so that some pairs lie near and others far. Under `thinned`, both come from the
first laboratory, and the second sample keeps only that share of its largest population.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from tasks.datasets._registry.samples import TUNING_SHARE, Request, Sample, Source
from tasks.datasets.sources import as_stand_in, fetch, real_or_stand_in
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest

LABORATORIES = "W2_1", "FTV_1"  # Stanford and Yale.
NOTES = (
    "Each marker of the cells is standardised over both laboratories.",
    "The cells and their gating are the HIPC study's, as published with CytOpT.",
)
DEFAULT_CELLS = 500


@dataclass(frozen=True)
class Cells(Source):
    laboratories: list[Sample]
    mixed: bool
    thinned: float

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        rng, samples = request.rng("cells"), []
        for cells in self._part(request):
            populations = np.unique(np.asarray(cells.labels), return_inverse=True)[1]
            odds = rng.exponential(size=populations.max() + 1) if self.mixed else None
            chances = None if odds is None else odds[populations] / odds[populations].sum()
            n = min(request.n or DEFAULT_CELLS, len(cells))
            samples.append(cells.rows(rng.choice(len(cells), n, replace=False, p=chances)))
        return samples[0], samples[1]

    def two_samples(self, request: Request, null: str | None) -> tuple[Sample, Sample]:
        rng, cells = request.rng("cells", null), self._part(request)[0]
        largest = np.bincount(np.asarray(self.laboratories[0].labels)).argmax()
        weights = np.where(cells.labels == largest, 1.0 if null else self.thinned, 1.0)
        n = request.n or DEFAULT_CELLS
        return cells.drawn(n, rng), Sample(cells.points, weights).drawn(n, rng)

    def _part(self, request: Request) -> list[Sample]:
        """The cells are shuffled, and the first are kept for tuning."""
        ends = [int(TUNING_SHARE * len(cells)) for cells in self.laboratories]
        parts = [slice(end) if request.is_tuning else slice(end, None) for end in ends]
        return [cells.rows(part) for cells, part in zip(self.laboratories, parts, strict=True)]


def load(cfg: DictConfig) -> Data:
    def described(name: str, laboratories: list[Sample], notes: tuple[str, ...]) -> Data:
        pooled, rng = np.vstack([cells.points for cells in laboratories]), np.random.default_rng(0)
        standardised = [
            Sample((cells.points - pooled.mean(0)) / pooled.std(0), None, cells.labels)
            for cells in laboratories
        ]
        shuffled = [cells.rows(rng.permutation(len(cells))) for cells in standardised]
        checksum = array_digest(pooled, *(cells.labels for cells in laboratories))
        return Data(name, checksum, Cells(shuffled, cfg.data.mixed, cfg.data.thinned), notes=notes)

    def real() -> Data:
        return described("cytometry", [_read(cfg, name) for name in LABORATORIES], NOTES)

    def stand_in() -> Data:
        words = "generated cells in ten Gaussian populations, not the cytometry"
        return as_stand_in(described("cells", _generated(), ()), words)

    return real_or_stand_in(cfg, real, stand_in)


def _read(cfg: DictConfig, laboratory: str) -> Sample:
    def path_of(name: str) -> Path:
        urls = [f"{cfg.data.url}/{name}.csv"]
        return fetch(cfg, "cytometry", f"{name}.csv", urls, cfg.data.checksums[name])

    paths = path_of(f"{laboratory}_values"), path_of(f"{laboratory}_clust")
    try:
        markers, populations = (pd.read_csv(path, index_col=0) for path in paths)
        points, labels = markers.to_numpy(float), populations["x"][markers.index].to_numpy(int)
        if not np.isfinite(points).all() or (labels < 0).any():
            raise ValueError("a value is missing")
    except (ValueError, KeyError) as error:
        raise UserError(
            f"{paths[0]} and {paths[1].name} must hold each cell's markers and population, as "
            f"published ({type(error).__name__}: {error})"
        ) from None
    return Sample(points, None, labels)


def _generated() -> list[Sample]:
    """The second laboratory sees each marker with a gain and an offset of its own."""
    rng = np.random.default_rng(0)
    centres, shares = 2 * rng.standard_normal((10, 7)), rng.dirichlet(np.full(10, 3))
    laboratories = []
    for gain, offset in ((1, 0), (rng.uniform(0.7, 1.4, 7), rng.standard_normal(7))):
        labels = rng.choice(10, 10_000, p=shares)
        points = gain * (centres[labels] + rng.standard_normal((len(labels), 7))) + offset
        laboratories.append(Sample(points, None, labels))
    return laboratories

"""Agreement: every method's distances between pairs of samples, against certified W₂.

Rank correlation says whether it orders the pairs as W does. The error is the mean of |s·D / W − 1|
for its distances D, with the one factor s that makes this least. The spread is the standard
deviation of D over the method's own seeds, as a share of D.

The knob is chosen by rank correlation, on pairs of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig
from scipy.stats import rankdata

from hcp_core import wasserstein
from tasks._tracks.cells import (
    distance,
    load_track,
    remembered,
    request_of,
    require_counts,
    seed_of,
    track_cells,
)
from tasks._tracks.outcomes import Measure, stored
from tasks._tracks.tuning import Tuning, knob_at, tune_knob, tuning_records
from tasks.datasets._registry.samples import Request, Sample
from tasks.harness.cells import Cell, Data, Output, Spec
from tasks.harness.errors import Skip
from tasks.harness.methods import Method
from tasks.harness.timing import warm_up
from tasks.harness.worker import off_the_clock

MEASURES = CORRELATION, ERROR, SPREAD = (
    Measure(
        "rank_correlation",
        "rank correlation with W",
        True,
        "pairs",
        "a random order",
        ".3f",
        of_w=True,
        is_tuned_for=True,
    ),
    Measure("scaled_error", "error after scaling (%)", False, "pairs", "a constant", of_w=True),
    Measure("seed_spread", "spread over seeds (%)", False, "pairs"),
)
REFEREE_TOL = 1e-7
FEWEST_PAIRS = 3
PROBED_PAIRS = 3  # A method that gives these the same values under another seed has no spread.

load = load_track


def cells(cfg: DictConfig) -> Iterator[Spec]:
    require_counts(cfg, pairs=FEWEST_PAIRS, seeds=2)
    return track_cells(cfg)


@dataclass(frozen=True)
class Pair:
    request: Request
    x: Sample
    y: Sample
    w: float


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    pairs = _pairs(cell, cfg, data, cell.trial)
    tuning = remembered(data, (cell.method, cell.setting), lambda: _tuned(cell, cfg, data))
    method, chosen = cell.method.turned(tuning.value), knob_at(cell.method, tuning.value)
    values, w = _distances(cell, method, pairs), np.array([pair.w for pair in pairs])
    repeats = np.tile(values, (cfg.seeds, 1))
    if (_distances(cell, method, pairs[:PROBED_PAIRS], 1) != values[:PROBED_PAIRS]).any():
        repeats[1:] = [_distances(cell, method, pairs, seed) for seed in range(1, cfg.seeds)]
    sizes = abs(repeats).mean(0)
    spreads = (repeats - values).std(0, ddof=1) / np.where(sizes > 0, sizes, 1)

    numbers = [pair.request.number for pair in pairs]
    fields = {"correction": jackknife(values, w), "floor": 0, "distance": values}
    yield from stored(cell, CORRELATION, numbers, rank_correlation(values, w), chosen, **fields)
    floor = scaled_errors(np.ones(len(w)), w)
    yield from stored(cell, ERROR, numbers, scaled_errors(values, w), chosen, floor=floor)
    yield from stored(cell, SPREAD, numbers, 100 * spreads, chosen)
    if cell.method.knob:
        yield from tuning_records(cell, tuning, lambda score: {CORRELATION.name: score})


def rank_correlation(values: np.ndarray, w: np.ndarray) -> float:
    """Spearman's. It is 0 for a method that gives all pairs one value."""
    if np.ptp(values) == 0 or np.ptp(w) == 0:
        return 0.0
    return float(np.corrcoef(rankdata(values), rankdata(w))[0, 1])


def jackknife(values: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Each pair's effect on the rank correlation, scaled so that it acts as a term of a mean."""
    without = np.array(
        [rank_correlation(np.delete(values, i), np.delete(w, i)) for i in range(len(w))]
    )
    return (len(w) - 1) * (without.mean() - without)


def scaled_errors(values: np.ndarray, w: np.ndarray) -> np.ndarray:
    """|s·values / w − 1| in per cent. The best s is a weighted median of w / values."""
    ratios = values / w
    sizes = np.sort(ratios[ratios > 0])
    if not len(sizes):
        return np.full(len(w), 100.0)
    median = sizes[np.searchsorted(sizes.cumsum(), sizes.sum() / 2)]
    return 100 * abs(ratios / median - 1)


def _pairs(cell: Cell, cfg: DictConfig, data: Data, trial: int, tuning: bool = False) -> list[Pair]:
    def drawn() -> list[Pair]:
        source, pairs = data.content[cell["dataset"]], []
        end = min((trial + 1) * cfg.pairs, source.distinct_pairs(tuning))
        for number in range(trial * cfg.pairs, end):
            x, y = source.pair(request := request_of(cell, number, tuning))
            w = wasserstein(x.points, y.points, x.weights, y.weights, tol=REFEREE_TOL)
            pairs += [Pair(request, x, y, w)] if w > 0 else []
        return pairs

    with off_the_clock():
        pairs = remembered(data, (cell.setting, trial, tuning), drawn)
    if len(pairs) < FEWEST_PAIRS and not tuning:
        raise Skip("the data set has too few pairs of different samples left for this trial")
    return pairs


def _tuned(cell: Cell, cfg: DictConfig, data: Data) -> Tuning[float]:
    pairs = _pairs(cell, cfg, data, 0, tuning=True) if cell.method.knob else []

    def attempt(method: Method) -> float:
        if not pairs:
            return 0.0
        return rank_correlation(_distances(cell, method, pairs), np.array([p.w for p in pairs]))

    first = cell.method.turned(cell.method.knob_values[0])
    warm_up(repr((first, cell.setting)), lambda: _distances(cell, first, pairs[:1]))
    return tune_knob(cell.method, cfg, attempt, float)


def _distances(cell: Cell, method: Method, pairs: list[Pair], repeat: int = 0) -> np.ndarray:
    values = np.array([distance(cell, method, p.x, p.y, seed_of(p.request, repeat)) for p in pairs])
    if not np.isfinite(values).all():
        raise FloatingPointError(f"a distance is {values[~np.isfinite(values)][0]}")
    return values

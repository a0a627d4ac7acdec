"""Power: every method's distance as the statistic of a two-sample test at the 5% level.

A trial draws pairs of samples three times. The first pairs are under the null hypothesis, and the
distance that 5% of them reach is the threshold. The second are fresh ones under the null, and check
the level. The third differ, and the share of them above the threshold is the power.

The knob is chosen on draws of its own, by how often a pair that differs lies farther apart than
one that does not. That is less noisy than the power itself.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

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
from tasks.harness.cells import Cell, Data, Output, Spec, measured
from tasks.harness.methods import Method
from tasks.harness.timing import warm_up
from tasks.harness.worker import off_the_clock

LEVEL = 0.05
FEWEST_DRAWS = 19  # With fewer, no threshold has the level.
POWER = Measure(
    "power", "power (%)", True, "draws", "chance", ".0f", is_binary=True, is_tuned_for=True
)
MEASURES = (POWER,)


def load(cfg: DictConfig) -> Data:
    return load_track(cfg, thins=True)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    require_counts(cfg, draws=FEWEST_DRAWS, tuning_draws=1)
    return track_cells(cfg, thins=True)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    tuning = remembered(data, (cell.method, cell.setting), lambda: _tuned(cell, cfg, data))
    method, chosen = cell.method.turned(tuning.value), knob_at(cell.method, tuning.value)
    numbers = range(cell.trial * cfg.draws, (cell.trial + 1) * cfg.draws)
    null, fresh, different = (
        _distances(cell, data, method, numbers, name) for name in ("threshold", "level", None)
    )
    fields = {"correction": threshold_effects(null, different), "floor": 100 * LEVEL}
    yield from stored(cell, POWER, numbers, 100.0 * (different > threshold(null)), chosen, **fields)
    yield measured("level", 100 * np.mean(fresh > threshold(null)), **chosen)
    if cell.method.knob:
        yield from tuning_records(cell, tuning, lambda score: {POWER.name: score})


def threshold(null: np.ndarray, rank: int | None = None) -> float:
    """A fresh draw under the null exceeds the `rank`-th largest with chance rank / (draws + 1)."""
    return float(np.sort(null)[-(rank or _rank(null))])


def _rank(null: np.ndarray) -> int:
    return int(LEVEL * (len(null) + 1) + 1e-9)


def threshold_effects(null: np.ndarray, different: np.ndarray) -> np.ndarray:
    """Each null draw's effect on the power in per cent, scaled to act as a term of a mean.

    A draw that reaches the threshold raises it, and so costs power at the slope of the ROC curve.
    Without this, a lucky threshold would pass for a better method.
    """
    rank = _rank(null)
    strict, lenient = max(rank // 2, 1), rank + max(rank // 2, 1)
    powers = [np.mean(different > threshold(null, place)) for place in (strict, lenient)]
    slope = (powers[1] - powers[0]) * (len(null) + 1) / (lenient - strict)
    reaches = null >= threshold(null)
    return 100 * slope * (reaches.mean() - reaches)


def _tuned(cell: Cell, cfg: DictConfig, data: Data) -> Tuning[float]:
    def attempt(method: Method, draws: int = cfg.tuning_draws) -> float:
        null, different = (
            _distances(cell, data, method, range(draws), name, True) for name in ("null", None)
        )
        return float(100 * np.mean(different[:, None] > null))

    first = cell.method.turned(cell.method.knob_values[0])
    warm_up(repr((first, cell.setting)), lambda: attempt(first, 1))
    return tune_knob(cell.method, cfg, attempt if cell.method.knob else lambda _: 0.0, float)


def _distances(
    cell: Cell, data: Data, method: Method, numbers: range, null: str | None, tuning: bool = False
) -> np.ndarray:
    requests = [request_of(cell, number, tuning) for number in numbers]
    with off_the_clock():
        pairs = [data.content[cell["dataset"]].two_samples(request, null) for request in requests]
    values = np.array(
        [
            distance(cell, method, x, y, seed_of(request, null))
            for request, (x, y) in zip(requests, pairs, strict=True)
        ]
    )
    if np.isnan(values).any():
        raise FloatingPointError("a distance is nan")
    return values

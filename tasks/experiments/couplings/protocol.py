"""Couplings: every method's transport plan between two samples, against the optimal one.

The excess is how far the root of the plan's mean squared move lies above certified W₂. Where the
points have classes, as cells have populations, a plan also carries the labels of one sample to the
other. The share of mass that joins two points of one class is then measured too.

The knob is chosen by the excess, on a pair of its own.
"""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from tasks._tracks.cells import load_track, remembered, request_of, seed_of, track_cells
from tasks._tracks.outcomes import Measure, stored, time_measure
from tasks._tracks.plans import Judged, Pair, judge, random_cost, refereed
from tasks._tracks.tuning import Tuning, knob_at, tune_knob, tuning_records
from tasks.harness.cells import Cell, Data, Output, Spec
from tasks.harness.errors import Skip
from tasks.harness.timing import warm_up
from tasks.harness.worker import off_the_clock

RANDOM = "a random pairing"
MEASURES = EXCESS, LABELS, SECONDS = (
    Measure(
        "excess",
        "excess over W (%)",
        False,
        "pairs",
        RANDOM,
        ".3g",
        offset=0.01,
        of_w=True,
        is_tuned_for=True,
    ),
    Measure("labels_carried", "labels carried rightly (%)", True, "pairs", RANDOM),
    time_measure("time a plan", "pairs"),
)


def load(cfg: DictConfig) -> Data:
    return load_track(cfg, thins=True)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return track_cells(cfg, thins=True)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    if not cell.method.plan:
        raise Skip("the method gives no plan")
    pair = _pair(cell, data, cell.trial)
    tuning = remembered(data, (cell.method, cell.setting), lambda: _tuned(cell, cfg, data))
    judged = judge(cell, cell.method.turned(tuning.value), pair, cfg.repeat_seconds)
    x, y, chosen = pair.x, pair.y, knob_at(cell.method, tuning.value)
    floor = pair.excess(random_cost(x, y))
    yield from stored(cell, EXCESS, cell.trial, pair.excess(judged.cost), chosen, floor=floor)
    if judged.labels is not None:
        classes = np.unique(np.asarray(x.labels))[:, None]
        floor = 100 * ((x.labels == classes) @ x.masses) @ ((y.labels == classes) @ y.masses)
        yield from stored(cell, LABELS, cell.trial, judged.labels, chosen, floor=floor)
    yield from stored(cell, SECONDS, cell.trial, judged.seconds, chosen)
    excess = _pair(cell, data, 0, is_tuning=True).excess
    yield from tuning_records(
        cell, tuning, lambda tried: {"excess": excess(tried.cost), "seconds": tried.seconds}
    )


def _pair(cell: Cell, data: Data, trial: int, is_tuning: bool = False) -> Pair:
    def drawn() -> Pair:
        x, y = data.content[cell["dataset"]].pair(request)
        return refereed(x, y, seed_of(request))

    request = request_of(cell, trial, is_tuning)
    with off_the_clock():
        return remembered(data, (cell["dataset"], request), drawn)


def _tuned(cell: Cell, cfg: DictConfig, data: Data) -> Tuning[Judged]:
    pair, first = _pair(cell, data, 0, True), cell.method.turned(cell.method.knob_values[0])
    warm_up(repr((first, cell.setting)), lambda: judge(cell, first, pair, 0))
    return tune_knob(
        cell.method,
        cfg,
        lambda method: judge(cell, method, pair, cfg.repeat_seconds),
        lambda tried: -tried.cost,
    )

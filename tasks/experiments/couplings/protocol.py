"""Couplings: every method's transport plan between two samples, against the optimal one.

The excess is how far the root of the plan's mean squared move lies above certified W₂. Where the
points have classes, as cells have populations, a plan also carries the labels of one sample to the
other. The share of mass that joins two points of one class is then measured too.

The knob is chosen by the excess, on a pair of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig

from hcp_core import wasserstein
from tasks._tracks.cells import refusals_skipped, remembered, request_of, seed_of, track_cells
from tasks._tracks.outcomes import Measure, stored, time_measure
from tasks._tracks.tuning import Tuning, knob_at, tune_knob, tuning_records
from tasks.datasets._registry import load_data_sets
from tasks.datasets._registry.samples import Sample
from tasks.harness.cells import Cell, Data, Output, Spec
from tasks.harness.errors import Skip
from tasks.harness.memory import require_memory
from tasks.harness.methods import Method
from tasks.harness.timing import timed, warm_up
from tasks.harness.worker import off_the_clock
from tasks.models._plans import as_plan, excess, random_cost, root_cost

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
REFEREE_TOL = 1e-7

load = load_data_sets


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return track_cells(cfg, thins=True)


@dataclass(frozen=True)
class Pair:
    x: Sample
    y: Sample
    w: float
    seed: int


@dataclass(frozen=True)
class Judged:
    """A plan's excess and, with classes, the labels that it carries rightly, in per cent."""

    excess: float
    labels: float | None
    seconds: float


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    if not cell.method.plan:
        raise Skip("the method gives no plan")
    pair = _pair(cell, data, cell.trial)
    tuning = remembered(data, (cell.method, cell.setting), lambda: _tuned(cell, cfg, data))
    judged = _judged(cell, cfg, cell.method.turned(tuning.value), pair)
    x, y, chosen = pair.x, pair.y, knob_at(cell.method, tuning.value)
    floor = excess(random_cost(x, y), pair.w)
    yield from stored(cell, EXCESS, cell.trial, judged.excess, chosen, floor=max(floor, 0))
    if judged.labels is not None:
        classes = np.unique(np.asarray(x.labels))[:, None]
        floor = 100 * ((x.labels == classes) @ x.masses) @ ((y.labels == classes) @ y.masses)
        yield from stored(cell, LABELS, cell.trial, judged.labels, chosen, floor=floor)
    yield from stored(cell, SECONDS, cell.trial, judged.seconds, chosen)
    yield from tuning_records(cell, tuning, lambda of: {"excess": of.excess, "seconds": of.seconds})


def _pair(cell: Cell, data: Data, trial: int, is_tuning: bool = False) -> Pair:
    def drawn() -> Pair:
        x, y = data.content[cell["dataset"]].pair(request)
        w = wasserstein(x.points, y.points, x.weights, y.weights, tol=REFEREE_TOL)
        if w == 0:
            raise Skip("the two samples are equal")
        return Pair(x, y, w, seed_of(request))

    request = request_of(cell, trial, is_tuning)
    with off_the_clock():
        return remembered(data, (cell["dataset"], request), drawn)


def _tuned(cell: Cell, cfg: DictConfig, data: Data) -> Tuning[Judged]:
    pair, first = _pair(cell, data, 0, True), cell.method.turned(cell.method.knob_values[0])
    warm_up(repr((first, cell.setting)), lambda: _judged(cell, cfg, first, pair))
    return tune_knob(
        cell.method, cfg, lambda method: _judged(cell, cfg, method, pair), lambda of: -of.excess
    )


def _judged(cell: Cell, cfg: DictConfig, method: Method, pair: Pair) -> Judged:
    x, y = pair.x, pair.y
    require_memory(cell, len(x), len(y))
    with refusals_skipped(method):
        given, seconds = timed(
            lambda: method.coupling(x.points, y.points, x.weights, y.weights, seed=pair.seed),
            cfg.repeat_seconds,
        )
    plan, labels = as_plan(given, x, y), None
    if x.labels is not None and y.labels is not None:
        labels = 100 * plan.data @ (x.labels[plan.row] == y.labels[plan.col])
    return Judged(max(excess(root_cost(plan, x, y), pair.w), 0), labels, seconds)

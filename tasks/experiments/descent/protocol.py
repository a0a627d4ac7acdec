"""Descent: Adam moves one sample's points down each method's distance to another sample.

The judge is certified W₂, as a share of its value at the start. It is read after equal steps, and
after equal time. No method prepares the target beforehand. The step size is in units of the
target's spread, so that one list serves data of any scale.

For each of the two readings, the knob and then the step size are chosen on a pair of their own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from tasks._tracks.cells import load_track, remembered, request_of, require_counts, track_cells
from tasks._tracks.contests import STEP_SIZE
from tasks._tracks.outcomes import TIME_NOISE, Measure, stored, time_measure
from tasks._tracks.tuning import knob_at, tune
from tasks.datasets._registry import for_data_set
from tasks.experiments.descent.path import FEWEST_STEPS, Limits, Path, descend
from tasks.harness.cells import Cell, Data, Output, Spec, measured
from tasks.harness.config import as_list
from tasks.harness.errors import UserError

_LEFT: dict[str, Any] = {
    "floor": "no movement",
    "form": ".3g",
    "offset": 0.01,
    "is_tuned_for": True,
}
MEASURES = AFTER_STEPS, AFTER_TIME, SECONDS = (
    Measure("w_after_equal_steps", "W left after equal steps (%)", False, "pairs", **_LEFT),
    Measure(
        "w_after_equal_time", "W left after equal time (%)", False, "pairs", **_LEFT, is_timed=True
    ),
    time_measure("time a step", "pairs"),
)


def load(cfg: DictConfig) -> Data:
    return load_track(cfg, thins=True)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    require_counts(cfg, steps=1)
    if not all(isinstance(size, int | float) and size > 0 for size in as_list(cfg.step_size)):
        raise UserError(f"step_size must be a positive number or a list of them: {cfg.step_size}")
    return track_cells(cfg, thins=True)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    name = cell["dataset"]
    steps, seconds = for_data_set(cfg.steps, name), for_data_set(cfg.equal_seconds, name)
    limits = Limits(steps, seconds * TIME_NOISE, cfg.most_seconds)
    readings: dict[Measure, Callable[[Path], float]] = {
        AFTER_STEPS: lambda path: path.left_at(steps),
        AFTER_TIME: lambda path: path.left_at(seconds / path.step_seconds),
    }

    def paths(trial: int, is_tuning: bool) -> Callable[[Measure, Any, float], Path]:
        """The descent on one pair under a knob's value and a step size, each run once.

        Equal steps are read first. A descent that only equal time asks for can then be short.
        """
        request, found = request_of(cell, trial, is_tuning), {}
        pair = cache(lambda: data.content[name].pair(request))

        def path(goal: Measure, value: Any, size: float) -> Path:
            if (key := repr((value, size))) not in found:
                needed = limits if goal == AFTER_STEPS else replace(limits, steps=FEWEST_STEPS)
                found[key] = descend(cell, cell.method.turned(value), request, pair(), size, needed)
            return found[key]

        return path

    def tuned() -> dict[Measure, Choice]:
        path = paths(0, True)
        return {goal: _choice(cell, cfg, partial(path, goal), readings[goal]) for goal in readings}

    choices = remembered(data, (cell.method, cell.setting), tuned)
    reported = paths(cell.trial, False)
    for goal, choice in choices.items():
        path, chosen = (
            reported(goal, choice.value, choice.size),
            _columns(cell, choice.value, choice.size),
        )
        left, fields = readings[goal](path), {"floor": 100.0}
        if goal == AFTER_TIME:
            in_time = seconds / path.step_seconds
            fields["least"], fields["most"] = path.range(in_time / TIME_NOISE, in_time * TIME_NOISE)
            yield from stored(cell, SECONDS, cell.trial, path.step_seconds, chosen)
        if np.isfinite(left):
            yield from stored(cell, goal, cell.trial, left, chosen, **fields)
        if cell.trial == 0:
            for value, size, score in choice.tried:
                yield measured(f"tuning_{goal.name}", score, **_columns(cell, value, size))
            for step in path.shown_steps() if goal == AFTER_STEPS else ():
                yield measured("w_left", path.left_at(step), step=step, **chosen)


@dataclass(frozen=True)
class Choice:
    """A knob's value and a step size, and each pair of those that was tried, with its reading."""

    value: Any
    size: float
    tried: list[tuple[Any, float, float]]


def _choice(
    cell: Cell, cfg: DictConfig, path: Callable[[Any, float], Path], read: Callable[[Path], float]
) -> Choice:
    sizes = sorted(map(float, as_list(cfg.step_size)))
    middle = sizes[len(sizes) // 2]

    def score(of: Path) -> float:
        return -read(of)

    values, allowed = cell.method.knob_values, for_data_set(cfg.tuning_seconds, cell["dataset"])
    by_knob = tune(
        values,
        lambda value: path(value, middle),
        score,
        cfg.widenings,
        lambda of: of.step_seconds * for_data_set(cfg.steps, cell["dataset"]),
        allowed,
    )
    by_size = tune(sizes, lambda size: path(by_knob.value, size), score, 2 * cfg.widenings)
    tried = [(value, middle, read(of)) for value, of in by_knob.tried]
    tried += [(by_knob.value, size, read(of)) for size, of in by_size.tried if size != middle]
    return Choice(by_knob.value, by_size.value, [row for row in tried if np.isfinite(row[2])])


def _columns(cell: Cell, value: Any, size: float) -> dict[str, Any]:
    return knob_at(cell.method, value) | {STEP_SIZE: size}

"""A cell is one method at one setting in one trial. It yields measurements."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from omegaconf import DictConfig, OmegaConf

from tasks.harness.config import as_list
from tasks.harness.errors import Skip as Skip  # Experiments import it from here.
from tasks.harness.files import digest
from tasks.harness.methods import Method

OK = "ok"


@dataclass(frozen=True)
class Data:
    """What an experiment reads. Only data that is `comparable` is set beside the paper's values."""

    name: str | None = None
    checksum: str | None = None
    content: Any = None
    stand_in: bool = False
    comparable: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cell:
    """`setting` holds the swept parameters, and `cell["n"]` reads one.

    `key` is the cell's name in the store; it changes with the config, the data and the code.
    `order` is the k that the run gave to its grid method. It is among the method's options, and
    changes no seed, so that all orders see the same random numbers. The same holds for the value
    of the method's knob, whose place in its list is `effort`.
    """

    method: Method
    trial: int
    setting: dict[str, Any]
    run_seed: int
    key: str = ""
    order: int | None = None
    effort: int | None = None

    def __getitem__(self, name: str) -> Any:
        return self.setting[name]

    @property
    def seed(self) -> int:
        """The method's own seed."""
        return int(digest(self.run_seed, self.method.name, self.trial, self.setting)[:7], 16)

    def data_rng(self, *coordinates: Any) -> np.random.Generator:
        """Random numbers that all methods of this trial share."""
        return trial_rng(self.run_seed, self.trial, *coordinates)


def trial_rng(run_seed: int, trial: int, *coordinates: Any) -> np.random.Generator:
    return np.random.default_rng(int(digest(run_seed, trial, coordinates), 16))


Spec: TypeAlias = tuple[str, int, dict[str, Any]]
"""A cell as an experiment lists it: the method's name, the trial and the setting."""


def grid(cfg: DictConfig, methods: list[str] | None = None, **axes: Any) -> Iterator[Spec]:
    """Every method at every combination of `axes`, each a value or a list, in every trial."""
    for values in itertools.product(*map(as_list, axes.values())):
        setting = dict(zip(axes, values, strict=True))
        for method in cfg.methods if methods is None else [m for m in cfg.methods if m in methods]:
            limit = cfg.method_trials.get(method, cfg.trials)
            limits = (
                [count for n, count in limit.items() if setting.get("n", 0) >= int(n)]
                if OmegaConf.is_dict(limit)
                else [limit]
            )
            for trial in range(min([cfg.trials, *limits])):
                yield method, trial, setting


def is_time(metric: str) -> bool:
    return metric.endswith("seconds")


def measured(metric: str, value: Any, **coordinates: Any) -> dict[str, Any]:
    """One record. `coordinates`, such as `step`, become columns."""
    if not math.isfinite(value):
        raise FloatingPointError(f"{metric} is {float(value)}")
    digits = 4 if is_time(metric) else 10
    return {**coordinates, "metric": metric, "value": float(f"{float(value):.{digits}g}")}


@dataclass(frozen=True)
class Kept:
    """An array that a figure needs. A name that starts with "private" stays out of git."""

    name: str
    array: np.ndarray


Output: TypeAlias = Iterator[dict[str, Any] | Kept]


@dataclass
class Outcome:
    """A cell's result. `budget` is the limit that a stopped cell passed."""

    status: str = OK
    records: list[dict[str, Any]] = field(default_factory=list)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    budget: float | None = None

    @property
    def failed(self) -> bool:
        return self.status.startswith("failed")

"""A user's own samples, from a folder of class folders or from one table.

Their numbers are used as they are, unless `standardise` is set.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf

from hcp_core._base.threads import thread_count, thread_map
from tasks.datasets._registry.samples import Collection, Sample
from tasks.datasets.sources import existing
from tasks.harness._words import counted
from tasks.harness.cells import Data, trial_rng
from tasks.harness.errors import UserError
from tasks.harness.files import digest
from tasks.readers._input.source import on_disk
from tasks.readers._opening import Wanted
from tasks.readers._samples.folder import read_folder
from tasks.readers._samples.long_table import read_long_table
from tasks.readers._samples.sample_set import (
    TEST,
    VALIDATION,
    Choices,
    NamedSample,
    SampleSet,
    natural_order,
    some_of,
)
from tasks.readers._tables.delimited import Dialect, same_name

PREFIX = "data.own."
SWITCHES = ("standardise", "drop_missing", "transpose", "header")
UNEVEN_SCALES = 10  # Beyond this ratio of the coordinates' spreads, standardising is suggested.
GLANCE = 200  # So many samples, and so many points of each, show the spreads.


class OwnSamples(Collection):
    def __init__(self, samples: list[NamedSample], is_test: np.ndarray) -> None:
        classes = {label: number for number, label in enumerate(_by_class(samples))}
        labels = np.array([classes[sample.label] for sample in samples])
        super().__init__(len(samples), labels if len(classes) > 1 else None, is_test)
        self.samples = samples

    @property
    def largest(self) -> int:
        return max(len(sample.points) for sample in self.samples)

    def sample(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        return Sample(self.samples[number].points, self.samples[number].weights)


def load(cfg: DictConfig) -> Data:
    settings: Any = OmegaConf.to_container(cfg.data, resolve=True)
    try:
        data = _load(settings, cfg.seed)
    except UserError as error:
        raise UserError(_with_whole_names(str(error), settings)) from None
    return replace(data, notes=tuple(_with_whole_names(note, settings) for note in data.notes))


def _with_whole_names(message: str, settings: dict[str, Any]) -> str:
    """The readers know no config, so their messages name a setting by its last part."""
    named = re.sub(rf"(?<![\w./-])({'|'.join(settings)})=", rf"{PREFIX}\1=", message)
    return "".join(sign if sign.isprintable() else " " for sign in named)


def _load(settings: dict[str, Any], seed: int) -> Data:
    read = _read(settings)
    samples = sorted(map(_weighed, read.samples), key=lambda sample: natural_order(sample.name))
    if len(samples) < 2:
        raise UserError(f"{settings['path']} holds one sample, '{samples[0].name}'; it takes two")
    digests = thread_map(_digest, samples, thread_count(None))
    is_test, how = _split(samples, settings["test_share"], seed)
    training = [sample for sample, tested in zip(samples, is_test, strict=True) if not tested]
    if settings["standardise"]:
        scaling = _standardise(samples, training, read.columns)
    else:
        scaling = _unchanged(training, read.columns)
    content = OwnSamples(samples, is_test)
    labels = None if content.labels is None else content.labels.tolist()
    checksum = digest(digests, labels, is_test.tolist(), settings["standardise"])
    notes = *_summary(samples), *read.notes, how, *_doubts(samples, digests), scaling
    return Data(f"own-{digest(digests, labels)[:8]}", checksum, content, False, False, notes)


def _read(settings: dict[str, Any]) -> SampleSet:
    if settings["path"] is None:
        raise UserError("give your samples with path=FOLDER or path=TABLE")
    for key in SWITCHES:
        if not isinstance(settings[key], bool | None):
            raise UserError(f"{key}={settings[key]} must be true or false")
    path = existing(settings["path"], "path")
    weights, columns = settings["weight_column"], settings["columns"]
    if weights is True or isinstance(weights, list):
        raise UserError(f"weight_column={weights} must be one column's name or number")
    wanted = Wanted(
        Dialect(*(settings[key] for key in ("encoding", "delimiter", "decimal", "header"))),
        weights="weights" if weights is None else weights,
        **{
            key: settings[key] for key in ("array", "cloud", "sheet", "transpose", "surface_points")
        },
        drop_missing=bool(settings["drop_missing"]),
    )
    choices = Choices(
        **{key: value for key, value in settings.items() if key.endswith("_column")},
        columns=columns if isinstance(columns, list | None) else [columns],
        wanted=wanted,
    )
    if path.is_dir() or path.suffix.lower() == ".zip":
        return read_folder(path, choices)
    return read_long_table(on_disk(path), choices)


def _weighed(sample: NamedSample) -> NamedSample:
    """Without its points of weight 0, which no distance sees and no draw may take."""
    if sample.weights is None:
        return sample
    is_present = sample.weights > 0
    if not is_present.any():
        raise UserError(f"all weights of the sample '{sample.name}' are 0")
    weights = sample.weights[is_present].astype(float)
    # A power of two rounds nothing, and keeps the sum in range.
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])
    points = sample.points if is_present.all() else sample.points[is_present]
    return replace(sample, points=points, weights=weights)


def _digest(sample: NamedSample) -> str:
    hashed = hashlib.sha256(repr(sample.points.shape).encode())
    for array in (sample.points, sample.weights):
        if array is not None:
            hashed.update(np.ascontiguousarray(array).data)
    return hashed.hexdigest()


def _by_class(samples: list[NamedSample]) -> dict[str | None, list[int]]:
    members = defaultdict(list)
    for number, sample in enumerate(samples):
        members[sample.label].append(number)
    return dict(sorted(members.items(), key=lambda item: natural_order(item[0] or "")))


def _split(samples: list[NamedSample], share: Any, seed: int) -> tuple[np.ndarray, str]:
    """Which samples are the test samples, and a note on how they were chosen."""
    if type(share) is not float or not 0 < share < 1:
        raise UserError(f"test_share={share} must lie between 0 and 1")
    given, classes = {sample.split for sample in samples}, _by_class(samples)
    if len(given) > 1:
        tested = TEST if TEST in given else VALIDATION
        is_test, how = np.array([sample.split == tested for sample in samples]), "Your split has"
        for label, members in classes.items():
            if is_test[members].all():
                raise UserError(
                    f"the class '{label}' has no training sample, only "
                    f"{some_of(samples[number].name for number in members)}"
                )
    else:
        is_test = np.zeros(len(samples), bool)
        how = f"A random split{' of each class' if len(classes) > 1 else ''} gives"
        for number, (label, members) in enumerate(classes.items()):
            if len(members) < 2:
                raise UserError(
                    f"the class '{label}' is too small to split: its only sample is "
                    f"'{samples[members[0]].name}', and it takes one to train on and one to test"
                )
            count = min(max(round(share * len(members)), 1), len(members) - 1)
            is_test[trial_rng(seed, number, "split").permutation(members)[:count]] = True
    note = f"{how} {(~is_test).sum()} training and {counted(is_test.sum(), 'test sample')}."
    if VALIDATION in given and len(given) > 1:
        note += f" Those for validation count as {'training' if TEST in given else 'test'} samples."
    return is_test, note


def _moments(samples: list[NamedSample]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A unit for each coordinate, and in it the mean and standard deviation of the pooled points.

    A sample counts by its number of points, which share that among them by their weights.
    """
    low = np.min([sample.points.min(0) for sample in samples], 0)
    high = np.max([sample.points.max(0) for sample in samples], 0)
    unit = np.ldexp(1.0, np.frexp(np.maximum(-low, high))[1] - 1)  # So that no square overflows.

    def pooled(term: Any) -> np.ndarray:
        means = [np.average(term(s.points / unit), 0, s.weights) for s in samples]
        return np.average(means, 0, [len(sample.points) for sample in samples])

    mean = np.where(low < high, pooled(lambda points: points), low / unit)
    return unit, mean, np.sqrt(pooled(lambda points: np.square(points - mean)))


def _standardise(samples: list[NamedSample], training: list[NamedSample], names: list[str]) -> str:
    """In place, since the points may fill much of the memory. Returns the announcement."""
    unit, mean, spread = _moments(training)
    divisor = np.where(spread > 0, spread, 1 / unit)
    for sample in samples:
        sample.points[:] = (sample.points / unit - mean) / divisor
    note = (
        "STANDARDISED: each coordinate has the mean of the training samples' points taken off, and "
        "is divided by their standard deviation."
    )
    constant = [name for name, size in zip(names, spread, strict=True) if not size]
    return note + (
        f" Constant there, and so only centred: {some_of(constant)}." if constant else ""
    )


def _unchanged(training: list[NamedSample], names: list[str]) -> str:
    few = [
        replace(s, points=s.points[:: 1 + len(s.points) // GLANCE], weights=None)
        for s in training[:: 1 + len(training) // GLANCE]
    ]
    unit, _, spread = _moments(few)
    spreads, note = unit * spread, "Your numbers are used as they are."
    widest, narrowest = spreads.argmax(), np.where(spreads > 0, spreads, np.inf).argmin()
    if spreads[widest] / UNEVEN_SCALES > spreads[narrowest]:
        note += (
            f" But {names[widest]} spreads about {spreads[widest]:.2g} and {names[narrowest]} "
            f"{spreads[narrowest]:.2g}; standardise=true gives all coordinates one scale."
        )
    return note


def _summary(samples: list[NamedSample]) -> list[str]:
    sizes, classes = [len(sample.points) for sample in samples], _by_class(samples)
    points = (
        f"{min(sizes)} to {max(sizes)} points" if len({*sizes}) > 1 else counted(sizes[0], "point")
    )
    weighted = (
        " of positive weight" if any(sample.weights is not None for sample in samples) else ""
    )
    dim = samples[0].points.shape[1]
    notes = [f"Your data: {len(samples)} samples of {points}{weighted}, d = {dim}."]
    if len(classes) > 1:
        counts = (f"{label} ({len(members)})" for label, members in classes.items())
        return [*notes, f"The {len(classes)} classes are: {some_of(counts)}."]
    cause = "There are no labels" if None in classes else "All samples have one label"
    return [*notes, f"{cause}, so only what needs none is measured."]


def _doubts(samples: list[NamedSample], digests: list[str]) -> list[str]:
    """What may be a slip. A query's copy among the searched samples is found by every method."""
    names, labels = [s.name for s in samples], [label or "" for label in _by_class(samples)]
    doubts = {
        "These samples equal others, which flatters a search": _alike(names, digests),
        "These samples are kept apart, though their names look alike": _alike(
            names, map(same_name, names)
        ),
        "These classes are kept apart, though their names look alike": _alike(
            labels, map(same_name, labels)
        ),
    }
    return [f"{doubt}: {some_of(alike)}." for doubt, alike in doubts.items() if alike]


def _alike(names: list[str], keys: Iterable[str]) -> list[str]:
    """Those that share their key with another."""
    groups = defaultdict(list)
    for name, key in zip(names, keys, strict=True):
        groups[key].append(name)
    return [name for group in groups.values() if len(group) > 1 for name in group]

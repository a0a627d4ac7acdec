"""What both readers of many samples are told, and what they give."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tasks.readers._opening import Wanted
from tasks.readers._tables.choice import bare_name
from tasks.readers._tables.delimited import same_name
from tasks.readers._tables.table import Table
from tasks.readers.points import Points, points_of

TRAIN, VALIDATION, TEST = "train", "validation", "test"
SPLITS = {
    **dict.fromkeys(("train", "training"), TRAIN),
    **dict.fromkeys(("val", "valid", "validation", "dev"), VALIDATION),
    **dict.fromkeys(("test", "testing"), TEST),
}
WEIGHTS = re.compile(r"((sample|point|cell)[ _.-]?)?weights?")
LISTED_NAMES = 12


@dataclass(frozen=True)
class Choices:
    """Columns go by name or by number from 1. None finds one by its name, and False is none."""

    sample_column: Any = None
    label_column: Any = None
    split_column: Any = None
    weight_column: Any = None
    columns: list[Any] | None = None
    wanted: Wanted = field(default_factory=Wanted)


@dataclass(frozen=True)
class NamedSample:
    """`points` (n, d) and `weights` (n,) as in the file. `split` is a value of `SPLITS`."""

    name: str
    points: np.ndarray
    weights: np.ndarray | None
    label: str | None
    split: str | None


@dataclass(frozen=True)
class SampleSet:
    """`columns` name the coordinates. `notes` say what was read and what was not."""

    samples: list[NamedSample]
    columns: list[str]
    notes: list[str]


def weighted_points(table: Table, choices: Choices) -> Points:
    """A table's coordinates, with the weights that are chosen or that a column's name shows."""
    weights, listed = choices.weight_column, set(map(same_name, choices.columns or []))
    if weights is None and table.weights is None:
        named = (
            column.name
            for number, column in enumerate(table.columns, 1)
            if WEIGHTS.fullmatch(bare_name(column.name))
            and not {same_name(column.name), str(number)} & listed
        )
        weights = next(named, False)
    weights = None if weights is False else weights
    return points_of(table, choices.columns, weights, drop_missing=choices.wanted.drop_missing)


def column_notes(points: Points, left_out: dict[str, str], choices: Choices) -> list[str]:
    reasons = [f"{name} ({reason})" for name, reason in left_out.items()]
    notes = [f"The coordinates are: {some_of(points.used, 40)}."]
    notes += [f"Not coordinates: {some_of(reasons, 40)}."] if reasons else []
    if choices.weight_column is None and points.weights is not None and not points.grid:
        notes.append("The weights were found by their name; weight_column=false turns that off.")
    return notes


def as_name(text: str) -> str:
    """Without what nobody can see: the space around it, and how its accents are encoded."""
    return unicodedata.normalize("NFC", text.strip())


def some_of(names: Iterable[str], most: int = LISTED_NAMES) -> str:
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def natural_order(name: str) -> tuple[list[Any], str]:
    """A key under which s2 comes before s10."""
    parts = re.split(r"([0-9]{1,100})", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name

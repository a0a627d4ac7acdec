"""Samples from one table with a row for each point."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.readers._input.limits import reading
from tasks.readers._input.source import Source, unpacked
from tasks.readers._opening import open_table
from tasks.readers._samples.keys import Key, key_places, read_key
from tasks.readers._samples.sample_set import (
    SPLITS,
    Choices,
    NamedSample,
    SampleSet,
    column_notes,
    some_of,
    weighted_points,
)
from tasks.readers._samples.stacked import stacked_table
from tasks.readers._tables.delimited import same_name
from tasks.readers._tables.numerals import is_gap
from tasks.readers._tables.table import DROP_HINT, Table
from tasks.readers.points import Points

Keys = dict[str, list[Key]]  # By role.


def read_long_table(packed: Source, choices: Choices) -> SampleSet:
    with reading(packed.name, "a table of samples"):
        table, keys = _opened(unpacked(packed), choices)
        points = weighted_points(table, choices)
    rows = _named_rows(table, keys, points, choices.wanted.drop_missing)
    numbers = keys["sample"][0].codes
    for key in keys["sample"][1:]:
        numbers = pd.factorize(numbers * (len(key.names) + 1) + key.codes + 1)[0]
    # NumPy sorts narrow integers by radix, many times as quickly.
    numbers = numbers.astype(np.min_scalar_type(-numbers.max() - 1))
    order = rows[numbers[points.file_rows(rows)].argsort(kind="stable")]
    file_rows = points.file_rows(order)
    starts = np.flatnonzero(np.diff(numbers[file_rows], prepend=-1))
    if len(starts) == len(order) > 1 and choices.sample_column is None:
        raise UserError(
            f"{table.name}: {table.label(keys['sample'][0].place)} differs in every row, so each "
            "sample would be one point; name the column of samples with sample_column="
        )
    names = [
        "/".join(key.names[key.codes[row]] for key in keys["sample"]) for row in file_rows[starts]
    ]
    labels, splits = (
        _one_for_each(table, role, keys[role], file_rows, starts, names)
        for role in ("label", "split")
    )
    for split, row in zip(splits, file_rows[starts], strict=True):
        if split is not None and same_name(split) not in SPLITS:
            raise UserError(
                f"{_at(table, row, keys['split'][0])}: '{split}' is not train, validation or test; "
                "split_column=false splits by class instead"
            )
    notes = column_notes(points, points.left_out, choices) + _notes(table, keys, points, len(rows))
    del table  # Its columns take as much memory as the copy that follows.
    values = _by_sample(points.values, order, starts)
    weights = (
        [None] * len(starts)
        if points.weights is None
        else _by_sample(points.weights, order, starts)
    )
    parts = (split and SPLITS[same_name(split)] for split in splits)
    return SampleSet([*map(NamedSample, names, values, weights, labels, parts)], points.used, notes)


def _opened(source: Source, choices: Choices) -> tuple[Table, Keys]:
    """The table with its key columns set aside, and those columns."""

    def kept_as_text(names: list[str]) -> set[int]:
        return {at for places in key_places(names, choices, source.name).values() for at in places}

    table = stacked_table(source, choices.wanted.array) or open_table(
        source, replace(choices.wanted, kept_as_text=kept_as_text)
    )
    places = key_places([column.name for column in table.columns], choices, source.name)
    keys = {role: [read_key(table, place) for place in places[role]] for role in places}
    columns = list(table.columns)
    for role, key in _each(keys):
        place = key.place
        fault = f"{table.name}: {table.label(place)} gives the {role}, and cannot be a coordinate"
        columns[place] = replace(columns[place], fault=fault, aside=f"the {role}", texts=None)
    return replace(table, columns=columns), keys


def _each(keys: Keys) -> list[tuple[str, Key]]:
    return [(role, key) for role in keys for key in keys[role]]


def _named_rows(table: Table, keys: Keys, points: Points, drop_missing: bool) -> np.ndarray:
    """The places among `points` of those that have every key."""
    places = np.arange(len(points.values))
    for role, key in _each(keys):
        is_missing = key.codes[points.file_rows(places)] < 0
        if is_missing.any() and (not drop_missing or is_missing.all()):
            row = points.file_rows(places)[is_missing.argmax()]
            remedy = f"set {role}_column=false" if is_missing.all() else DROP_HINT
            raise UserError(f"{_at(table, row, key)}: the {role} is missing; mend it, or {remedy}")
        places = places[~is_missing]
    return places


def _one_for_each(
    table: Table, role: str, keys: list[Key], rows: np.ndarray, starts: np.ndarray, names: list[str]
) -> list[str | None]:
    """Each sample's label or split. `rows` lists the samples' rows, which begin at `starts`."""
    if not keys:
        return [None] * len(starts)
    key, codes = keys[0], keys[0].codes[rows]
    differs = codes != np.repeat(codes[starts], np.diff(starts, append=len(rows)))
    if differs.any():
        other = differs.argmax()
        sample = starts.searchsorted(other, "right") - 1
        first, second = (
            f"'{key.names[codes[at]]}' in row {table.row_number(int(rows[at]))}"
            for at in (starts[sample], other)
        )
        raise UserError(
            f"{table.name}: the sample '{names[sample]}' has two {role}s in the column "
            f"{table.label(key.place)}, {first} and {second}. If these are two samples, list both "
            f"columns in sample_column=[…]; else mend it, or choose another {role}_column="
        )
    return [key.names[code] for code in codes[starts]]


def _notes(table: Table, keys: Keys, points: Points, kept: int) -> list[str]:
    notes = [f"In the table, {'; '.join(points.notes)}."] if points.notes else []
    if dropped := len(points.values) - kept:
        rows_are = counted(dropped, "row is", "rows are")
        notes.append(f"{rows_are} dropped for a missing sample, label or split.")
    for key in (*keys["sample"], *keys["label"]):
        if gaps := [f"'{name}'" for name in key.names if is_gap(name)]:
            column = table.label(key.place)
            notes.append(f"In {column}, {some_of(gaps)} is taken for a name, not a missing value.")
    return notes


def _by_sample(array: np.ndarray, order: np.ndarray, starts: np.ndarray) -> list[np.ndarray]:
    is_as_stored = len(order) == len(array) and bool((np.diff(order) == 1).all())
    return np.split(array if is_as_stored else array.take(order, 0), starts[1:])


def _at(table: Table, row: int, key: Key) -> str:
    column = table.columns[key.place]
    named = f" ({column.name})" if column.name else ""
    return f"{table.name}, row {table.row_number(int(row))}, column {key.place + 1}{named}"

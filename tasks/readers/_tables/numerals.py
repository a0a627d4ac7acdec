"""Cells of text as numbers: decimal and thousands marks, and the first cell that is no number."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._tables.delimited import Row
from tasks.readers._tables.table import DROP_HINT, EMPTY, INDEX, WORDS, Column

MARKS = {"point": ".", "comma": ","}
MISSING = re.compile(
    r"(?i:[+-]?(nan|inf|infinity)|na|<na>|n/a|null|none)|#[A-Z/0]{2,}[!?]?|##+|-|\?"
)
INFINITE = re.compile(r"(?i)[+-]?inf(inity)?")
# A number with a unit, a currency or an accountant's brackets. Dates are not.
MEASURE = re.compile(
    r"(?!\d+[./-]\d+[./-]\d+)[(='\"+−$€£¥ -]*\d[\d.,'’\s]*([dD][+-]\d+|[^\d\s]{1,4}[23]?)?"
)
CELLS_THAT_VOTE = 50
# So many cells such as 12,345 between semicolons, and none with two commas, are decimals.
CELLS_THAT_CONVINCE = 10


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’\u00a0\u202f]\d{{3}})+"
    return re.compile(
        rf"[+−-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+−-]?\d+)?", re.ASCII
    )


NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
CLEANING = {
    mark: str.maketrans({**dict.fromkeys(".,' ’\u00a0\u202f"), mark: ".", "−": "-"})
    for mark in NUMBERS
}


class Stored(str):
    """A cell that a spreadsheet stores as a number, and that no decimal mark can change."""


def is_number(cell: str) -> bool:
    return bool(NUMBERS["."].fullmatch(cell) or NUMBERS[","].fullmatch(cell))


def looks_like_data(cell: str) -> bool:
    return is_number(cell) or bool(MISSING.fullmatch(cell))


def is_gap(cell: str) -> bool:
    return not cell or bool(MISSING.fullmatch(cell) and not INFINITE.fullmatch(cell))


def is_word(cell: str) -> bool:
    return bool(cell) and not looks_like_data(cell)


def possible_marks(decimal: str | None, delimiter: str | None) -> tuple[str, ...]:
    """The decimal marks that a file may use, the likelier first."""
    if decimal not in (None, *MARKS):
        raise UserError("decimal must be point or comma")
    return (MARKS[decimal],) if decimal else (",", ".") if delimiter == ";" else (".", ",")


def _value(cell: str, mark: str) -> float:
    if isinstance(cell, Stored):
        return float(cell)
    return float(cell.translate(CLEANING[mark])) if NUMBERS[mark].fullmatch(cell) else math.nan


def _marked(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if ("." in cell or "," in cell) and type(cell) is str]


def _shown_mark(marked: list[str]) -> str | None:
    """The mark of most of the cells that can be read in one way only."""
    fitting = ([mark for mark in NUMBERS if NUMBERS[mark].fullmatch(cell)] for cell in marked)
    votes = Counter(islice((marks[0] for marks in fitting if len(marks) == 1), CELLS_THAT_VOTE))
    return max(votes, key=votes.__getitem__, default=None)


class ColumnReader:
    """One column, a piece at a time. After its first `fault` it reads no more.

    A missing value is a fault too, unless it `keeps_gaps` as NaN.
    """

    def __init__(
        self, file_name: object, place: int, name: str, mark: str | None, keeps_gaps: bool = False
    ) -> None:
        self.file_name, self.place, self.name, self.mark = file_name, place, name, mark
        self.keeps_gaps = keeps_gaps
        self.values, self.count = np.empty(0), 0  # The first `count` are filled.
        self.fault: str | None = None
        self.aside: str | None = None

    def fail(self, row: Row, problem: str) -> None:
        named = f" ({self.name})" if self.name else ""
        self.fault = (
            f"{self.file_name}, row {row.number}, column {self.place + 1}{named}: {problem}"
        )

    def read(self, rows: list[Row], mark: str) -> None:
        cells = [row.fields[self.place] for row in rows]
        values = np.array([_value(cell, mark) for cell in cells])
        unread = np.flatnonzero(~np.isfinite(values))
        if len(unread) and not self.count:
            self.aside = _kind_of_content(cells)
        bad = next((i for i in unread if not (self.keeps_gaps and is_gap(cells[i]))), None)
        if bad is not None:
            cell = cells[bad]
            problem = f"'{cell[:60]}' is not a finite number" if cell else "the value is empty"
            remedy = f"mend it, {DROP_HINT}" if is_gap(cell) else "mend it"
            self.fail(rows[bad], f"{problem}; {remedy}, or choose other columns with columns=[…]")
        self.append(values)

    def append(self, values: np.ndarray, expected: int = 0) -> None:
        """Room for the `expected` rows of the whole column spares copying it as it grows."""
        end = self.count + len(values)
        if end > len(self.values):
            filled, self.values = (
                self.values[: self.count],
                np.empty(max(expected, end + self.count // 2)),
            )
            self.values[: self.count] = filled
        self.values[self.count : end], self.count = values, end

    def column(self, is_index: bool = False) -> Column:
        values = None if self.fault else self.values[: self.count]
        return Column(self.name, values, self.fault, INDEX if is_index else self.aside)


def _kind_of_content(cells: list[str]) -> str | None:
    """`WORDS` or `EMPTY`, or None for a column that is meant to hold numbers."""
    filled = [cell for cell in cells if cell and not MISSING.fullmatch(cell)]
    numeric = sum(is_number(cell) or bool(MEASURE.fullmatch(cell)) for cell in filled)
    return EMPTY if not filled else WORDS if 2 * numeric < len(filled) else None


def read_rows(readers: list[ColumnReader], rows: list[Row], likely: str) -> None:
    """Add `rows` to each column. One that shows no decimal mark takes that of the others."""
    for reader in (reader for reader in readers if reader.aside == EMPTY):
        reader.aside = _kind_of_content([row.fields[reader.place] for row in rows])
    live = [reader for reader in readers if not reader.fault and rows]
    marked = {
        reader: _marked([row.fields[reader.place] for row in rows])
        for reader in live
        if not reader.mark
    }
    for reader, cells in marked.items():
        reader.mark = _shown_mark(cells)
    unsure = {
        reader: numbers
        for reader, cells in marked.items()
        if not reader.mark and (numbers := list(filter(is_number, cells)))
    }
    shown = Counter(reader.mark for reader in readers if reader.mark and not reader.aside)
    usual = max(shown, key=shown.__getitem__, default=None) or _assumed_mark(
        [cell for cells in unsure.values() for cell in cells], likely
    )
    for reader in live:
        reader.mark = usual if reader in unsure else reader.mark
        reader.read(rows, reader.mark or likely)
        if reader in unsure and not usual and not reader.fault:
            cell = unsure[reader][0]
            reader.fail(
                next(row for row in rows if row.fields[reader.place] == cell),
                f"'{cell}' may hold a decimal or a thousands mark; set decimal=point or "
                "decimal=comma",
            )


def _assumed_mark(unsure: list[str], likely: str) -> str | None:
    """The mark of cells such as 1.234, if they all have the one that their delimiter goes with."""
    enough = likely == "." or len(unsure) >= CELLS_THAT_CONVINCE
    return likely if enough and all(likely in cell for cell in unsure) else None

"""A table of numbers in a text file, with its cells kept as text."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._input.text import decode, read_bytes
from tasks.readers._tables.delimited import Dialect, Row
from tasks.readers._tables.layout import fitted, without_footer
from tasks.readers._tables.numerals import ColumnReader, possible_marks, read_rows
from tasks.readers._tables.text_table import opening


@dataclass(frozen=True)
class TextTable:
    """The data rows, all of one width. `notes` say what else the file held."""

    path: Path
    rows: list[Row]
    names: list[str] | None
    has_index: bool
    marks: tuple[str, ...]  # The decimal marks that the file may use.
    notes: list[str]

    def numbers(self, columns: list[int]) -> np.ndarray:
        """(rows, len(columns)) finite values."""
        mark = self.marks[0] if len(self.marks) == 1 else None
        readers = [
            ColumnReader(self.path, place, self.names[place] if self.names else "", mark)
            for place in columns
        ]
        read_rows(readers, self.rows, self.marks[0])
        if fault := next((reader.fault for reader in readers if reader.fault), None):
            raise UserError(fault)
        return np.column_stack([reader.values[: reader.count] for reader in readers])


def read_table(path: Path, dialect: Dialect) -> TextTable:
    """Every cell as text. For the numbers alone, `read_points` is far quicker on a large file."""
    whole = opening(decode(read_bytes(path), path, dialect.encoding), dialect, path)
    layout, marks = whole.layout, possible_marks(dialect.decimal, whole.delimiter)
    rows, notes = without_footer(whole.rows, layout)
    rows = fitted(rows, layout, path)
    return TextTable(path, rows, layout.names, layout.index == 0, marks, [*layout.notes, *notes])

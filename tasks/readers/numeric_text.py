"""Tables of numbers in text files: finding the delimiter, the header and the decimal mark."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers.delimited import SPACE, Dialect, Row, is_index_name, read_text, split_rows

MARKS = {"point": ".", "comma": ","}
MISSING = re.compile(r"(?i:[+-]?(nan|inf|infinity)|na|n/a|null|none)|#[A-Z/0]{2,}[!?]?|##+|-|\?")
# Without the space it may be a spreadsheet's error, such as #DIV/0!, whose row must be reported.
COMMENT = re.compile(r"(?m)^ *#( .*|)$")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’\u00a0\u202f]\d{{3}})+"
    return re.compile(
        rf"[+−-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+−-]?\d+)?", re.ASCII
    )


NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
CLEANING = {
    mark: str.maketrans({**dict.fromkeys(".,' ’\u00a0\u202f"), mark: ".", "−": "-"})
    for mark in NUMBERS
}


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
        fields = [row.fields[column] for row in self.rows for column in columns]
        bad = {
            mark: next((i for i, f in enumerate(fields) if not _is_number(f, mark)), None)
            for mark in self.marks
        }
        fitting = [mark for mark in self.marks if bad[mark] is None]
        if not fitting:
            place = max(i for i in bad.values() if i is not None)
            problem = (
                f"'{fields[place]}' is not a finite number"
                if fields[place]
                else "the value is empty"
            )
            raise UserError(
                f"{self._at(place, columns)}: {problem}; mend it, or choose other columns with "
                "columns=[…]"
            )
        values = [
            np.array([float(f.translate(CLEANING[mark])) for f in fields]) for mark in fitting
        ]
        if (unsure := np.flatnonzero(values[0] != values[-1])).size:
            place = int(unsure[0])
            # A lone point is a decimal point, but for files with semicolons, which mark a comma
            # locale.
            if self.marks[0] == "," or any("," in field for field in fields):
                raise UserError(
                    f"{self._at(place, columns)}: '{fields[place]}' may hold a decimal or a "
                    "thousands mark; set decimal=point or decimal=comma"
                )
        return values[0].reshape(len(self.rows), len(columns))

    def _at(self, place: int, columns: list[int]) -> str:
        row, column = self.rows[place // len(columns)], columns[place % len(columns)]
        return f"{self.path}, row {row.number}, column {column + 1}" + (
            f" ({self.names[column]})" if self.names else ""
        )


def _is_number(field: str, mark: str) -> bool:
    return bool(NUMBERS[mark].fullmatch(field)) and math.isfinite(
        float(field.translate(CLEANING[mark]))
    )


def _looks_like_data(field: str) -> bool:
    return any(pattern.fullmatch(field) for pattern in (*NUMBERS.values(), MISSING))


def read_table(path: Path, dialect: Dialect) -> TextTable:
    if dialect.decimal not in (None, *MARKS):
        raise UserError("decimal must be point or comma")
    text, delimiter = read_text(path, dialect)
    comments = COMMENT.findall(text)
    text = COMMENT.sub("", text) if comments else text
    delimiter = delimiter or _delimiter(text, dialect, path)
    rows = split_rows(text, delimiter, path)
    while (  # An empty last column is dropped.
        rows
        and not any(len(row.fields) > 1 and row.fields[-1] for row in rows)
        and any(len(row.fields) > 1 for row in rows)
    ):
        rows = [Row(row.number, row.fields[:-1] or row.fields) for row in rows]
    data = [row for row in rows if any(map(_looks_like_data, row.fields))]
    if not data:
        raise UserError(f"{path} holds no numbers")
    width = Counter(len(row.fields) for row in reversed(data)).most_common(1)[0][0]
    start, header = _start_and_header(rows, width, dialect.header)
    notes = [f"row {row.number} is a title" for row in rows[:start] if row is not header]
    notes += [f"row {header.number} is the header"] if header else []
    notes += [f"{len(comments)} lines are comments"] * bool(comments)
    names = [""] * (width - len(header.fields)) + header.fields if header else None
    if (
        not header
        and comments
        and len(last := comments[-1].replace(delimiter, " ").split()) == width > 1
    ):
        names = last if dialect.header else None  # As NumPy writes a header.
    for row in rows[start:]:
        if len(row.fields) != width:
            column = min(len(row.fields), width) + 1
            raise UserError(
                f"{path}, row {row.number}, column {column}: the row has {len(row.fields)} fields "
                f"where others have {width}"
            )
    if not rows[start:]:
        raise UserError(f"{path} holds no data rows")
    has_index = names is not None and width > 1 and is_index_name(names[0])
    if has_index:
        notes.append("column 1 is a row index")
    likely_marks = (",", ".") if delimiter == ";" else (".", ",")
    marks = (MARKS[dialect.decimal],) if dialect.decimal else likely_marks
    return TextTable(path, rows[start:], names, has_index, marks, notes)


def _delimiter(text: str, dialect: Dialect, path: Path) -> str:
    lines = [line for line in re.sub(r'"[^"\n]*"', "0", text).split("\n") if line.strip(" \t;,|")]
    body = lines[-50:]

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in body) > len(body)

    for delimiter in ";|\t":
        if usual(re.escape(delimiter)) and not (delimiter == "\t" and usual(",\t|\t,")):
            return delimiter
    if not usual(",") or (
        all(map(_looks_like_data, body[-1].split())) and len(body[-1].split()) > 1
    ):
        return SPACE
    # "1,5" is two columns or one with a decimal comma. Only a header or a leading zero tells.
    numbers = [line.strip() for line in lines if _looks_like_data(line.strip())]
    if (
        dialect.decimal != "point"
        and len(numbers) >= len(lines) - 2
        and numbers
        and all(re.fullmatch(r"[+−-]?\d+(,\d+)?", line) for line in numbers)
    ):
        one_name = len(numbers) < len(lines) and "," not in lines[len(lines) - len(numbers) - 1]
        if dialect.decimal == "comma":
            return SPACE
        if one_name or any(re.search(r",0\d|^-0,", line) or "," not in line for line in numbers):
            raise UserError(
                f"{path}, column 1: '{numbers[0]}' may be one number or two; set decimal=comma "
                "for one, or delimiter=comma for two"
            )
    return ","


def _start_and_header(rows: list[Row], width: int, wanted: bool | None) -> tuple[int, Row | None]:
    """Where the data starts, and the row of names before it."""

    def is_data(row: Row) -> bool:
        # A first row with a slip in it is data too, and will be reported, unless it is mostly
        # words.
        found = [_looks_like_data(field) for field in row.fields if field]
        return any(found) if len(row.fields) == width else 2 * sum(found) > len(found)

    start = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    first, above = rows[start], rows[start - 1] if start else None
    if wanted is False:
        return start, None
    # R leaves out the name of its row labels.
    quoted_index = (
        above
        and len(above.fields) == width - 1 > 1
        and [r.fields[0] for r in rows[start:]] == [str(i + 1) for i in range(len(rows) - start)]
    )
    if above and (quoted_index or (len(above.fields) == width and all(above.fields[1:]))):
        return start, above
    # pandas numbers the columns that have no names.
    numbered = [str(i) for i in range(width)]
    has_fractions = all(
        any("." in field or "," in field for field in row.fields) for row in rows[start + 1 :]
    )
    by_pandas = first.fields == ["", *numbered[:-1]] or (
        first.fields == numbered and width > 1 and has_fractions and start + 1 < len(rows)
    )
    return (start + 1, first) if wanted or by_pandas else (start, None)

"""Sheets of an .xlsx file that a stray cell makes vast.

calamine lays out every cell between a sheet's corners, and ends the process if they do not fit.
openpyxl is slower by the cell, but streams.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

from tasks.harness.errors import UserError
from tasks.readers._input.limits import library
from tasks.readers._input.source import CHUNK_BYTES, check_members

MAX_CELLS, MAX_ROWS = 50_000_000, 1_048_576
# A sheet is sparse if it has more cells than this, and so many for each one that is filled.
SPARSE_CELLS, SPARSE_RATIO = 1_000_000, 20
CELL = re.compile(rb'c [^<>]*?\br="([A-Z]+)(\d+)"[^<>/]*>')

Cells = dict[int, dict[int, Any]]  # By row from 1, and by column from 0.


def has_a_sparse_sheet(file: IO[bytes], name: str) -> bool:
    archive = zipfile.ZipFile(file)
    check_members(archive, archive.infolist(), name)
    has_one = False
    for member in archive.infolist():
        if "worksheets/" in member.filename and member.filename.endswith(".xml"):
            with archive.open(member) as sheet:
                has_one |= _is_sparse(sheet, name)
    return has_one


def _is_sparse(sheet: IO[bytes], name: str) -> bool:
    count, rows, columns, rest = 0, 0, 0, b""
    while chunk := sheet.read(CHUNK_BYTES):
        cells = CELL.findall(rest + chunk)
        rest = chunk[-200:]
        count += len(cells)
        rows = max([rows, *(int(row) for _, row in cells)])
        columns = max([columns, *map(_column_number, {letters for letters, _ in cells})])
        if count > MAX_CELLS or rows > MAX_ROWS:
            raise _too_large(name, rows, columns)
    return rows * columns > _ample(count)


def _ample(filled: int) -> int:
    return min(max(SPARSE_CELLS, SPARSE_RATIO * filled), MAX_CELLS)


def _too_large(name: str, rows: int, columns: int) -> UserError:
    return UserError(
        f"{name} is too large: a sheet has {rows:,} rows and reaches column {columns:,}; copy "
        "the table to a new sheet, without any stray cell far from it"
    )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def streamed_sheets(
    file: IO[bytes], titles: list[str], name: str
) -> Iterator[tuple[list[tuple[int, list[Any]]], list[str]]]:
    """For each sheet, its filled rows at one width with their numbers, and notes on stray cells."""
    openpyxl = library("openpyxl", name)
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for title in titles:
        cells = _filled_cells(book[title], name)
        counts = Counter(column for row in cells.values() for column in row)
        # A column of one cell, to the right of all that have more, is no part of a table.
        shared = [column for column, count in counts.items() if count > 1]
        width = max(shared or counts, default=-1) + 1
        if len(cells) * width > _ample(counts.total()):
            raise _too_large(name, len(cells), width)
        strays = [
            f"{openpyxl.utils.get_column_letter(column + 1)}{number}"
            for number, row in cells.items()
            for column in row
            if column >= width
        ]
        rows = [(number, [*map(row.get, range(width))]) for number, row in cells.items()]
        listed = ", ".join(strays[:5]) + (", …" if len(strays) > 5 else "")
        yield rows, [f"stray cells are left out ({listed})"] if strays else []


def _filled_cells(sheet: Any, name: str) -> Cells:
    sheet.reset_dimensions()  # Or each row is padded to the corner that the file claims.
    cells, seen = {}, 0
    for number, row in enumerate(sheet.values, 1):
        if not row:
            continue
        seen += len(row)
        if seen > MAX_CELLS:
            raise _too_large(name, number, len(row))
        if filled := {column: cell for column, cell in enumerate(row) if cell is not None}:
            cells[number] = filled
    return cells

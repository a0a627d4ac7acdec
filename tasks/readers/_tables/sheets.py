"""The rows of an Excel sheet, through calamine."""

from collections.abc import Iterable
from typing import Any

from tasks.harness.errors import UserError
from tasks.readers._input.limits import library, reading
from tasks.readers._input.source import Source
from tasks.readers._tables.delimited import Row, same_name
from tasks.readers._tables.numerals import Stored, is_number
from tasks.readers._tables.sparse_sheets import has_a_sparse_sheet, streamed_sheets


def sheet_rows(source: Source, sheet: Any, of_numbers: bool = True) -> tuple[list[Row], list[str]]:
    """The filled rows of the sheet of this name or number from 1, and a note on which it is.

    With None, it is the one visible sheet that holds numbers or, unless `of_numbers`, anything.
    """
    calamine = library("python_calamine", source.name)
    with reading(source.name, "a workbook without a password"), source.open() as file:
        is_sparse = source.head(2) == b"PK" and has_a_sparse_sheet(file, source.name)
        file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(file)
        visible = [
            about.name
            for about in book.sheets_metadata
            if about.visible == calamine.SheetVisibleEnum.Visible
            and about.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        names = visible if sheet is None else [_named(book.sheet_names, sheet, source.name)]
        if is_sparse:
            contents = streamed_sheets(file, names, source.name)
        else:
            contents = ((_filled_rows(book.get_sheet_by_name(name)), []) for name in names)
        sheets, strays = {}, {}
        for name, (rows, notes) in zip(names, contents, strict=True):
            sheets[name], strays[name] = _as_text(rows), notes
    filled = [name for name in names if _holds_a_table(sheets[name], of_numbers)]
    if len(filled) > 1:
        setting = "sheet" if of_numbers else "data.sheet"
        raise UserError(
            f"{source.name} has the sheets {', '.join(filled)}; choose one with {setting}=NAME"
        )
    chosen = (filled or [name for name in names if sheets[name]] or [""])[0]
    which = [f"the sheet is {chosen}"] if len(book.sheet_names) > 1 else []
    return sheets.get(chosen, []), which + strays.get(chosen, [])


def _named(names: list[str], sheet: Any, file_name: str) -> str:
    for name in names:
        if same_name(name) == same_name(sheet):
            return name
    if type(sheet) is int and 1 <= sheet <= len(names):
        return names[sheet - 1]
    raise UserError(f"{file_name} has no sheet '{sheet}'; its sheets are: {', '.join(names)}")


def _holds_a_table(rows: list[Row], of_numbers: bool) -> bool:
    """A cover sheet has a few lines of words, and perhaps a year."""
    if of_numbers:
        return sum(any(map(is_number, row.fields)) for row in rows[:1000]) > 1
    return sum(sum(map(bool, row.fields)) > 1 for row in rows[:1000]) > 1


def _filled_rows(sheet: Any) -> list[tuple[int, list[Any]]]:
    if sheet.start is None:
        return []
    top, left = sheet.start
    rows = enumerate(sheet.to_python(), top + 1)
    return [(number, [""] * left + row) for number, row in rows if row.count("") < len(row)]


def _as_text(numbered: Iterable[tuple[int, list[Any]]]) -> list[Row]:
    rows = (Row(number, [*map(cell_text, cells)]) for number, cells in numbered)
    return [row for row in rows if any(row.fields)]


def cell_text(cell: Any) -> str:
    if type(cell) in (int, float):
        return Stored(repr(cell).removesuffix(".0"))
    return "" if cell is None else str(cell).strip()

"""A table of any size from text or from a sheet's rows.

Our own code reads the first and last rows, which show the layout. pandas reads what lies between, a
block at a time. A block that it cannot read goes to our own code too, which points at the bad cell.
"""

import io
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hcp_core._base.threads import slices, thread_count, thread_map
from tasks.readers._input.limits import check_numbers
from tasks.readers._input.text import with_unix_line_ends
from tasks.readers._tables.delimited import SPACE, Dialect, Row, declared_delimiter, split_rows
from tasks.readers._tables.delimiter import find_delimiter
from tasks.readers._tables.layout import Layout, find_layout, fitted, without_footer
from tasks.readers._tables.numerals import ColumnReader, possible_marks, read_rows
from tasks.readers._tables.table import EMPTY, WORDS, Column, Table, TextColumns, is_whole

# Without the space it may be a spreadsheet's error, such as #DIV/0!, whose row must be reported.
# A table that is copied from Markdown stands between fences.
COMMENT = re.compile(r"(?m)^ *(#([ \t].*|)|```\w*)$")
SMALL_BYTES = 200_000  # Read in less time than it takes to import pandas.
HEAD_BYTES, BLOCK_BYTES, TAIL_BYTES = 16_000, 2_000_000, 4_000
HEAD_LINES = 20
LINES_IN_A_CELL = 1000
ROWS_FOR_LAYOUT = 1000
SPARE_ROOM = 1.2  # Later rows may be shorter. Memory that is never written costs nothing.
MOST_THREADS = 4
GAPS = ["", "nan", "NaN", "NA", "N/A", "null", "None"]  # The usual ones. Our own code knows more.


@dataclass(frozen=True)
class Opening:
    """The start of a text, as rows."""

    rows: list[Row]
    delimiter: str
    layout: Layout


def opening(text: str, dialect: Dialect, name: object) -> Opening:
    text, delimiter = declared_delimiter(text, dialect)
    lines = enumerate(text.split("\n"), 1) if "#" in text else ()
    comments = [Row(number, [line]) for number, line in lines if COMMENT.match(line)]
    text = COMMENT.sub("", text)
    delimiter = delimiter or find_delimiter(text, dialect.decimal, name)
    rows = split_rows(text, delimiter, name)
    layout = find_layout(rows[:ROWS_FOR_LAYOUT], comments, dialect.header, delimiter == SPACE, name)
    if len(comments) > (layout.names is not None and not layout.start):
        layout = replace(layout, notes=(*layout.notes, "lines that start with # are comments"))
    return Opening(rows[layout.start :], delimiter, layout)


@dataclass(frozen=True)
class _Block:
    """The `columns` that pandas found in `raw` with this decimal `mark`, or none."""

    raw: bytes
    mark: str
    columns: list[np.ndarray]


class _Texts:
    """A column's cells as they are written, with each different one stored once."""

    def __init__(self) -> None:
        self.codes: dict[str, int] = {}
        self.pieces: list[np.ndarray] = []

    def add(self, cells: np.ndarray) -> None:
        import pandas as pd

        places, distinct = pd.factorize(cells)
        codes = [self.codes.setdefault(cell, len(self.codes)) for cell in distinct]
        self.pieces.append(np.array([*codes, -1], np.int32)[places])  # −1 is a cell that is absent.

    def joined(self) -> Any:
        import pandas as pd

        return pd.Categorical.from_codes(
            np.concatenate(self.pieces), pd.Index([*self.codes], object)
        )


class _Builder:
    """Gathers a table's pieces in order."""

    def __init__(
        self,
        name: str,
        layout: Layout,
        marks: tuple[str, ...],
        keeps_gaps: bool,
        kept_as_text: TextColumns | None,
    ) -> None:
        self.name, self.layout, self.likely, self.keeps_gaps = name, layout, marks[0], keeps_gaps
        self.readers = [
            ColumnReader(name, place, heading, marks[0] if len(marks) == 1 else None, keeps_gaps)
            for place, heading in enumerate(layout.names or [""] * layout.width)
        ]
        places = kept_as_text([reader.name for reader in self.readers]) if kept_as_text else ()
        self.texts = {place: _Texts() for place in places}
        for place in places:  # A reader with a fault reads no numbers.
            self.readers[place].fault = f"{name}: column {place + 1} holds names"
            self.readers[place].aside = WORDS
        self.notes = list(layout.notes)
        self.starts = [0]
        self.row_numbers: list[Callable[[], list[int]]] = []

    def count(self, rows: int, numbers: Callable[[], list[int]]) -> None:
        self.starts.append(self.starts[-1] + rows)
        self.row_numbers.append(numbers)
        check_numbers(self.starts[-1], len(self.layout.numeric), self.name)

    def add_rows(self, rows: list[Row], are_last: bool) -> None:
        if are_last:
            rows, notes = without_footer(rows, self.layout)
            self.notes += notes
        rows = fitted(rows, self.layout, self.name)
        read_rows(self.readers, rows, self.likely)
        for place, texts in self.texts.items():
            texts.add(np.array([str(row.fields[place]) for row in rows], object))
        self.count(len(rows), np.array([row.number for row in rows]).tolist)

    def live(self) -> tuple[list[ColumnReader], set[str], str]:
        """The readers without a fault, the decimal marks that they have seen, and one to try."""
        live = [reader for reader in self.readers if not reader.fault]
        marks = {reader.mark for reader in live if reader.mark}
        return live, marks, next(iter(marks), self.likely)

    def parse(self, block: bytes, delimiter: str) -> _Block:
        """It changes nothing, so that several threads can each take a block."""
        live, marks, mark = self.live()
        if len(marks) > 1 or not live:
            return _Block(block, mark, [])
        return _Block(
            block, mark, _parsed(block, delimiter, mark, [*self.texts], self.layout.width)
        )

    def add_quickly(self, parsed: _Block, delimiter: str, file_bytes: int) -> int:
        """How many rows pandas read: none unless every column of numbers is plainly that."""
        (live, marks, mark), block, frame = self.live(), parsed.raw, parsed.columns
        if len(marks) > 1 or not live or mark != parsed.mark:
            return 0
        if len(frame) <= max(self.layout.numeric[-1], live[-1].place, *self.texts):
            return 0
        columns = [frame[reader.place] for reader in live]
        so_far_empty = [r.place for r in self.readers[: len(frame)] if r.aside == EMPTY]
        blank = [frame[place] for place in (*so_far_empty, *range(len(self.readers), len(frame)))]
        are_numbers = all(map(_is_finite, columns)) or (
            self.keeps_gaps and _has_only_gaps(columns, block, delimiter, len(frame))
        )
        if not are_numbers or not all(map(_is_blank, blank)):
            return 0
        showing = [r for r in live if not r.mark and not is_whole(frame[r.place])]
        if mark == "," and not marks and showing:  # 1,234 may be a thousand and more.
            return 0
        expected = int(SPARE_ROOM * len(columns[0]) * file_bytes / len(block))
        for reader, values in zip(live, columns, strict=True):
            reader.append(values, expected)
        for place, texts in self.texts.items():
            texts.add(frame[place])
        for reader in showing:
            reader.mark = mark
        return len(columns[0])

    def table(self) -> Table:
        starts, row_numbers = self.starts, self.row_numbers

        def row_number(row: int) -> int:
            piece = bisect_right(starts, row) - 1
            return row_numbers[piece]()[row - starts[piece]]

        if any(reader.mark == "," and not reader.fault for reader in self.readers):
            self.notes.append("commas are decimal marks")
        columns = [reader.column(reader.place == self.layout.index) for reader in self.readers]
        count = starts[-1]
        if _ends_in_sums(columns):
            count -= 1
            self.notes.append(f"row {row_number(count)} holds sums, and is left out")
            columns = [c if c.values is None else replace(c, values=c.values[:-1]) for c in columns]
        for place, texts in self.texts.items():
            columns[place] = replace(columns[place], texts=texts.joined()[:count])
        return Table(self.name, columns, self.notes, row_number, self.layout.implied_names)


def _ends_in_sums(columns: list[Column]) -> bool:
    values = [column.values for column in columns if column.values is not None and not column.aside]
    with np.errstate(all="ignore"):
        return len(values) > 1 and all(
            len(numbers) > 5
            and numbers[-1] != 0
            and abs(np.nansum(numbers[:-1]) / numbers[-1] - 1) < 1e-6
            for numbers in values
        )


def _parsed(
    block: bytes, delimiter: str, mark: str, texts: list[int], width: int
) -> list[np.ndarray]:
    """The block's columns, or none if pandas cannot read it. Those at `texts` stay text."""
    import pandas as pd  # Slow to import, and small files do without.

    if b"#" in block:
        block = re.sub(rb"\n *#[ \t][^\n]*", b"", b"\n" + block)
    # Before pandas 3.1, the default parser may miss a number's last bit.
    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    # Looking out for such spaces slows pandas by a quarter.
    is_padded = b" " in block and (
        block.startswith(b" ") or b"\n " in block or f"{delimiter} ".encode() in block
    )
    options: dict[str, Any] = {} if is_exact else {"float_precision": "round_trip"}
    if texts:  # There "None" and "007" are names.
        width = max(width, block.count(delimiter.encode(), 0, block.find(b"\n")) + 1)
        gaps = {place: GAPS for place in range(width) if place not in texts}
        options |= {"dtype": dict.fromkeys(texts, object), "na_values": gaps}
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=r"\s+" if delimiter == SPACE else delimiter,
            decimal=mark,
            header=None,
            skipinitialspace=is_padded,
            keep_default_na=not texts,
            **options,
        )
    except ValueError:
        return []
    unread = np.empty(0, object)
    return [
        column.to_numpy() if column.dtype.kind in "iuf" or place in texts else unread
        for place, column in frame.items()
    ]


def _is_finite(column: np.ndarray) -> bool:
    return column.dtype.kind in "iuf" and bool(np.isfinite(column).all())


def _has_only_gaps(columns: list[np.ndarray], block: bytes, delimiter: str, width: int) -> bool:
    """Whether each NaN is a missing value. pandas also gives them for short rows and blank ones."""
    if any(column.dtype.kind not in "iuf" or np.isinf(column).any() for column in columns):
        return False
    rows = len(columns[0])
    fields = len(block.split()) if delimiter == SPACE else block.count(delimiter.encode()) + rows
    return fields == rows * width and not np.all([np.isnan(column) for column in columns], 0).any()


def _is_blank(column: np.ndarray) -> bool:
    return column.dtype.kind == "f" and bool(np.isnan(column).all())


def _row_end(raw: bytes, start: int, at: int) -> int:
    """The end of the first row that reaches `at`, where a row begins at `start`."""
    first = end = raw.find(b"\n", at) + 1 or len(raw)
    quotes = raw.count(b'"', start, end) if raw.find(b'"', start, end) >= 0 else 0
    for _ in range(LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        start, end = end, raw.find(b"\n", end) + 1 or len(raw)
        quotes += raw.count(b'"', start, end)
    return first  # The odd quote is a sign for inches, or the like.


def _head_end(raw: bytes) -> int:
    if len(raw) <= SMALL_BYTES:
        return len(raw)
    end = start = comments.end() if (comments := re.match(rb"(#.*\n)++", raw)) else 0
    for _ in range(HEAD_LINES):
        end = raw.find(b"\n", end) + 1 or len(raw)
    return _row_end(raw, start, max(end - 1, start + HEAD_BYTES))


def _later_spans(raw: bytes, end: int, width: int) -> Iterator[tuple[int, int]]:
    """The blocks after `end` and the tail, each of whole rows."""
    size = max(BLOCK_BYTES, min(width, 160) * BLOCK_BYTES // 8)  # Each column costs a call.
    tail = raw.rfind(b"\n", 0, max(len(raw) - TAIL_BYTES, 0))
    while (start := end) < len(raw):
        end = len(raw) if start >= tail else _row_end(raw, start, min(start + size, tail))
        yield start, end


def _lines_before(raw: bytes, end: int) -> int:
    """NumPy counts several times as quickly as `bytes.count`."""
    signs = np.frombuffer(raw, np.uint8, end)
    return sum(int(np.count_nonzero(signs[part] == ord("\n"))) for part in slices(end, 1 << 18))


def text_table(
    content: Callable[[], bytes],
    dialect: Dialect,
    name: str,
    keeps_gaps: bool = False,
    kept_as_text: TextColumns | None = None,
) -> Table:
    """The table in `content()`, which is UTF-8. A message that needs a row's number asks again."""
    raw = content()
    head_end = _head_end(raw)
    head = opening(with_unix_line_ends(raw[:head_end].decode()), dialect, name)
    marks = possible_marks(dialect.decimal, head.delimiter)
    builder = _Builder(name, head.layout, marks, keeps_gaps, kept_as_text)
    builder.add_rows(head.rows, head_end == len(raw))

    def rows_of(whole: bytes, start: int, end: int) -> list[Row]:
        text = COMMENT.sub("", with_unix_line_ends(whole[start:end].decode()))
        return split_rows(text, head.delimiter, name, _lines_before(whole, start) + 1)

    def numbers_of(start: int, end: int) -> Callable[[], list[int]]:
        return lambda: [row.number for row in rows_of(content(), start, end)]

    def parse(span: tuple[int, int]) -> _Block | None:
        return builder.parse(raw[slice(*span)], head.delimiter) if span[1] < len(raw) else None

    spans = list(_later_spans(raw, head_end, head.layout.width))
    threads = min(thread_count(None), MOST_THREADS)
    for some in slices(len(spans), threads):
        blocks = thread_map(parse, spans[some], threads)
        for (start, end), block in zip(spans[some], blocks, strict=True):
            if block and (count := builder.add_quickly(block, head.delimiter, len(raw))):
                builder.count(count, numbers_of(start, end))
            else:
                builder.add_rows(rows_of(raw, start, end), end == len(raw))
    return builder.table()


def table_of_rows(
    rows: list[Row],
    dialect: Dialect,
    name: str,
    keeps_gaps: bool = False,
    kept_as_text: TextColumns | None = None,
) -> Table:
    layout = find_layout(rows[:ROWS_FOR_LAYOUT], [], dialect.header, False, name)
    builder = _Builder(
        name, layout, possible_marks(dialect.decimal, None), keeps_gaps, kept_as_text
    )
    builder.add_rows(rows[layout.start :], are_last=True)
    return builder.table()

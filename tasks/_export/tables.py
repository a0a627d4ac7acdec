"""A table as booktabs tabulars that fit a width.

It takes the largest type that fits, with headers and long text broken into lines. What still does
not fit across or down a page goes on in another tabular.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise
from string import ascii_lowercase

import pandas as pd

from tasks._export.columns import NUMBER, Column, boxed, column_of
from tasks.harness.cells import OK
from tasks.harness.results import Run

POINTS_AN_INCH = 72.27
MARGIN = 0.985  # For what the estimate of a text's width leaves out, such as kerning.
HEADER_LINES = 7  # With the rules, and a last row that may have several.
MOST_KEYS = 3  # Columns that tell the rows apart, and are repeated in each tabular.


@dataclass(frozen=True)
class Size:
    """A size of type in a 10-point document."""

    command: str
    em: float  # In points. Computer Modern's small sizes are wide for their height.
    line: float
    gap: float  # Between columns.
    text: float  # Ems of a cell's text that are worth a smaller size to keep on one line.


SIZES = (
    Size("", 10.0, 12, 12, 16),
    Size("small", 9.25, 11, 8, 14),
    Size("footnotesize", 8.5, 9.5, 6, 10),
    Size("scriptsize", 7.98, 8, 5, 5),
)


def with_short_statuses(run: Run, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The table with a letter for each reason why a value is missing, and the caption's notes."""
    statuses = set(run.levels("status")) - {OK}
    used = dict.fromkeys(cell for cell in table.to_numpy().flat if cell in statuses)
    marks = {status: f"({letter})" for status, letter in zip(used, ascii_lowercase, strict=False)}
    notes = [f"{mark}: {status}" for status, mark in marks.items()]
    return table.map(lambda cell: marks.get(cell, cell)), notes


def tabulars(run: Run, table: pd.DataFrame, inches: float, tallest: float) -> list[str]:
    """The table's parts, each at most `inches` wide and `tallest` inches high."""
    table = table.loc[:, [any(map(str, cells)) for cells in table.to_numpy().T]]
    if table.empty:
        return []
    common, table = _common_text(table)
    headings, table = _headings(table)
    headings = ["; ".join(filter(None, [common, heading])) for heading in headings]
    columns = [
        column_of(run, header, list(cells))
        for header, cells in zip(table.columns, table.to_numpy().T, strict=True)
    ]
    keys = _key_count(headings, columns)

    def cost(size: Size) -> tuple[bool, int, bool, int]:
        blocks = _blocks(columns, keys, headings, size, inches)
        pages = sum(len(block.pages(tallest)) for block in blocks)
        return not all(map(Block.fits, blocks)), len(blocks), size == SIZES[-1], pages

    blocks = _blocks(columns, keys, headings, min(SIZES, key=cost), inches)
    return [block.latex(rows) for block in blocks for rows in block.pages(tallest)]


def _common_text(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """In words, the later columns whose text is the same in every row; and the other columns."""
    columns = [set(map(str, cells)) for cells in table.to_numpy().T]
    is_common = [
        False,
        *(len(texts) == 1 and not NUMBER.match(min(texts)) for texts in columns[1:]),
    ]
    if len(table) < 3 or is_common.count(False) < 2:
        return "", table
    words = "; ".join(f"{name}: {text}" for name, text in table.iloc[0][is_common].items())
    return words, table.loc[:, [not common for common in is_common]]


def _headings(table: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """First columns that repeat become headings over their rows: each row's, and the rest."""
    headings = [""] * len(table)
    while table.shape[1] > 2:
        texts = [str(cell) for cell in table.iloc[:, 0]]
        if not any(headings):  # A gap in the very first column stands for the entry above it.
            texts = [*accumulate(texts, _or_above)]
        if all(map(NUMBER.fullmatch, filter(None, texts))):
            texts = [f"{table.columns[0]} = {text}" if text else "" for text in texts]
        joined = ["; ".join(filter(None, pair)) for pair in zip(headings, texts, strict=True)]
        # A heading takes a line, and the next column must be able to name the rows.
        is_named = not all(NUMBER.fullmatch(str(cell)) for cell in table.iloc[:, 1])
        if 1.9 * len(list(groupby(joined))) > len(table) or not (is_named and all(joined)):
            break
        headings, table = joined, table.iloc[:, 1:]
    return headings, table


def _or_above(above: str, text: str) -> str:
    return text or above


def _key_count(headings: list[str], columns: list[Column]) -> int:
    for count in range(1, min(MOST_KEYS, len(columns) - 1) + 1):
        keys = zip(headings, *(column.cells for column in columns[:count]), strict=True)
        if len(set(keys)) == len(headings):
            return count
    return 1


@dataclass(frozen=True)
class Block:
    """Columns that stand side by side, of which the first `keys` name the rows."""

    columns: list[Column]
    keys: int
    headings: list[str]
    size: Size
    inches: float

    @property
    def room(self) -> float:
        """In ems, for the columns without their gaps."""
        gaps = self.size.gap * (len(self.columns) - 1)
        return (MARGIN * self.inches * POINTS_AN_INCH - gaps) / self.size.em

    def fits(self) -> bool:
        return sum(column.least(self.size.text) for column in self.columns) <= self.room

    def widths(self) -> list[float]:
        """Each column's least, and of the room that is left a share by what it could use."""
        least = [column.least(self.size.text) for column in self.columns]
        if not self.fits():
            return [width * self.room / sum(least) for width in least]
        widths = least
        # The cells are served before the headers.
        for wanted in ([max(c.widths) for c in self.columns], [c.natural for c in self.columns]):
            lack = [max(most - width, 0) for most, width in zip(wanted, widths, strict=True)]
            share = min((self.room - sum(widths)) / (sum(lack) or 1), 1)
            widths = [width + share * more for width, more in zip(widths, lack, strict=True)]
        return [width + 1e-6 for width in widths]

    def pages(self, tallest: float) -> list[list[int]]:
        """The rows that have a value here, in about equal runs that each fit a page."""
        widths, values = self.widths(), self.columns[self.keys :] or self.columns
        rows = [r for r in range(len(self.headings)) if any(str(c.cells[r]) for c in values)]
        heights = []
        for last, row in zip([None, *rows], rows, strict=False):
            lines = max(c.lines(row, w) for c, w in zip(self.columns, widths, strict=True))
            opens = last is None or self.headings[last] != self.headings[row]
            heights.append((lines + 1.6 * opens) * self.size.line)
        room = tallest * POINTS_AN_INCH - HEADER_LINES * self.size.line
        count = int(sum(heights) // room) + 1
        tops = dict(zip(rows, accumulate(heights, initial=0.0), strict=False))
        groups = [list(group) for _, group in groupby(rows, self.headings.__getitem__)]
        # A heading keeps its rows together, unless a page would then be too full.
        for pieces in (groups, [[row] for row in rows]):
            pages: list[list[int]] = [[] for _ in range(count)]
            for piece in pieces:
                pages[int(count * tops[piece[len(piece) // 2]] / sum(heights))] += piece
            if all(tops[page[-1]] - tops[page[0]] < room for page in pages if page):
                break
        return [page for page in pages if page]

    def latex(self, rows: list[int]) -> str:
        preamble = "".join(column.letters for column in self.columns)
        lines = [
            f"\\begin{{tabular}}{{@{{}}{preamble}@{{}}}}",
            *self._lines(rows),
            r"\end{tabular}",
        ]
        if self.size.command:
            half_gap = f"\\setlength{{\\tabcolsep}}{{{self.size.gap / 2:g}pt}}"
            lines = [f"{{\\{self.size.command}{half_gap}%", *lines[:-1], lines[-1] + "}"]
        return "\n".join(lines) + "%\n"

    def _lines(self, rows: list[int]) -> Iterator[str]:
        last = self.columns[-1]
        sized = [(c, w, c is last) for c, w in zip(self.columns, self.widths(), strict=True)]
        yield r"\toprule"
        yield " & ".join(c.head(w, is_last) for c, w, is_last in sized) + r" \\"
        yield r"\midrule"
        for number, (heading, group) in enumerate(groupby(rows, self.headings.__getitem__)):
            if heading:
                yield (r"\addlinespace" if number else "") + self._heading(heading)
            for row in group:
                yield " & ".join(c.cell(row, w, is_last) for c, w, is_last in sized) + r" \\"
        yield r"\bottomrule"

    def _heading(self, heading: str) -> str:
        count = sum(len(column.letters.replace("@{}", "")) for column in self.columns)
        text = boxed(self.columns[0].run, heading, self.room / 1.05)
        return f"\\multicolumn{{{count}}}{{@{{}}l@{{}}}}{{\\itshape {text}}} \\\\"


def _blocks(
    columns: list[Column], keys: int, headings: list[str], size: Size, inches: float
) -> list[Block]:
    """The fewest blocks that fit, with about equally many columns."""
    values = columns[keys:]
    for count in range(1, max(len(values), 1) + 1):
        ends = [-(-len(values) * place // count) for place in range(count + 1)]
        blocks = [
            Block(columns[:keys] + values[start:end], keys, headings, size, inches)
            for start, end in pairwise(ends)
        ]
        if all(block.fits() or len(block.columns) <= keys + 1 for block in blocks):
            break
    return [block if block.fits() else _as_text(block) for block in blocks]


def _as_text(block: Block) -> Block:
    """Text can be broken into lines of any width, and aligned numbers cannot."""
    return replace(block, columns=[Column(c.run, c.header, c.cells) for c in block.columns])

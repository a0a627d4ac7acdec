"""One column of a printed table: how wide it is, and its cells in LaTeX."""

import math
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.ft2font import FT2Font

from tasks.harness._latex import latex_names, latex_text, latex_with_names, unprintable, with_names
from tasks.harness.results import Run
from tasks.harness.tables import UNITS, Leading

# A number, its decimals, and what follows, such as " ± 0.3 ms". Widths here are in ems.
NUMBER = re.compile(r"([-+−]?\d(?:[\d,]*\d)?)(\.\d+)?(e[-+]?\d+)?([ ×%†‡–].{0,28})?")
BOLD = 1.16  # How much wider bold letters are.
UNKNOWN_LETTER = 0.85
LONGEST_WORD = 9.0  # A longer one may be broken anywhere.


@cache
def _letter_width(letter: str) -> float:
    """In Computer Modern, LaTeX's own font, which is wider than the Times of most journals."""
    if unprintable(letter):
        return text_width(latex_text(letter))
    if not letter.isascii() or letter in '<>|\\_"':
        return UNKNOWN_LETTER
    font = FT2Font(str(Path(mpl.get_data_path(), "fonts", "ttf", "cmr10.ttf")))
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def text_width(text: str) -> float:
    text = re.sub(r"\s", " ", text)
    # LaTeX widens the space after a stop or a colon.
    return sum(map(_letter_width, text)) + 0.12 * len(re.findall(r"[.:?!] ", text))


def cell_width(run: Run, cell: Any) -> float:
    # A command in a method's LaTeX name is taken for one wide letter.
    names = {
        label: "n" * len(re.sub(r"[${}^_]", "", re.sub(r"\\[a-zA-Z]+", "nn", latex)))
        for label, latex in latex_names(run).items()
    }
    width = text_width(with_names(run, " ".join(str(cell).split()), names, str))
    return width * (BOLD if isinstance(cell, Leading) else 1)


def boxed(run: Run, cell: Any, width: float, place: str = "t", ragged: str = "raggedright") -> str:
    """The cell in LaTeX, broken into lines if it is wider than `width`."""
    text = latex_with_names(run, cell)
    if isinstance(cell, Leading):
        text = f"\\textbf{{{text}}}"
    if cell_width(run, cell) <= width:
        return text
    for word in str(cell).split():
        if cell_width(run, word) > width:
            text = text.replace(latex_text(word), r"\allowbreak{}".join(map(latex_text, word)))
    return (
        f"\\parbox[{place}]{{{math.ceil(100 * width) / 100}em}}{{\\{ragged}\\strut {text}\\strut}}"
    )


@dataclass(frozen=True)
class Column:
    """A column of text, set flush left."""

    run: Run
    header: str
    cells: list[Any]

    @property
    def letters(self) -> str:
        """Its part of the tabular's preamble."""
        return "l"

    @cached_property
    def widths(self) -> list[float]:
        return [cell_width(self.run, cell) for cell in self.cells]

    @cached_property
    def natural(self) -> float:
        """The width at which nothing is broken into lines."""
        return max(cell_width(self.run, self.header), *self.widths)

    def least(self, text: float) -> float:
        """The width at which `text` ems of a cell stay on one line, and the header has three."""
        header = cell_width(self.run, self.header) / 2.6
        return max(self._longest_word(), header, min(max(self.widths), text))

    def _longest_word(self) -> float:
        words = {word for cell in (self.header, *self.cells) for word in str(cell).split()}
        return min(max((cell_width(self.run, word) for word in words), default=0), LONGEST_WORD)

    def lines(self, row: int, width: float) -> int:
        return 1 if self.widths[row] <= width else math.ceil(1.15 * self.widths[row] / width)

    def head(self, width: float, is_last: bool) -> str:
        return boxed(self.run, self.header, width, "b")

    def cell(self, row: int, width: float, is_last: bool) -> str:
        return boxed(self.run, self.cells[row], width)


@dataclass(frozen=True)
class Numbers(Column):
    """A column of numbers, aligned at the decimal point. What follows them has its own column."""

    @cached_property
    def matches(self) -> list[re.Match[str] | None]:
        return [NUMBER.fullmatch(str(cell)) for cell in self.cells]

    @cached_property
    def decimals(self) -> int:
        """The places to pad each number to. Times in different units have none in common."""
        tails = [match[4] or "" for match in self.matches if match]
        if len({word for tail in tails for word in re.findall(r"[µ\w]+", tail)} & set(UNITS)) > 1:
            return 0
        return max(len((match[2] or "") + (match[3] or "")) for match in self.matches if match)

    @cached_property
    def has_tails(self) -> bool:
        return any(match and match[4] for match in self.matches)

    @property
    def letters(self) -> str:
        return "r@{}l" if self.has_tails else "r"

    def _parts(self, match: re.Match[str]) -> tuple[str, str, str]:
        """The number, the blank digits that align it, and its tail."""
        fraction = (match[2] or "") + (match[3] or "")
        blank = ".".ljust(self.decimals, "0")[len(fraction) : self.decimals]
        return match[1].replace("-", "−") + fraction, blank, match[4] or ""

    @cached_property
    def number_width(self) -> float:
        parts = {row: self._parts(match) for row, match in enumerate(self.matches) if match}
        heads = [
            text_width(number) * (BOLD if isinstance(self.cells[row], Leading) else 1)
            + text_width(blank)
            for row, (number, blank, _) in parts.items()
        ]
        # The thin spaces around ± take half of a space each.
        tails = [text_width(tail.replace(" ± ", " ±")) for _, _, tail in parts.values()]
        return max(heads) + max(tails)

    @cached_property
    def widths(self) -> list[float]:
        return [
            self.number_width if match else cell_width(self.run, cell)
            for cell, match in zip(self.cells, self.matches, strict=True)
        ]

    def least(self, text: float) -> float:
        return max(super().least(0), self.number_width)

    def _across(self, text: Any, width: float, place: str, is_last: bool) -> str:
        if not self.has_tails:
            return boxed(self.run, text, width, place, "raggedleft")
        # TeX gives spare room to the tails, so that wider text starts where the numbers do.
        is_wide = min(cell_width(self.run, text), width) > self.number_width
        letter, ragged = ("l", "raggedright") if is_wide else ("c", "centering")
        box = boxed(self.run, text, width, place, ragged)
        return f"\\multicolumn{{2}}{{{letter}{'@{}' if is_last else ''}}}{{{box}}}" if box else "&"

    def head(self, width: float, is_last: bool) -> str:
        return self._across(self.header, width, "b", is_last)

    def cell(self, row: int, width: float, is_last: bool) -> str:
        if not (match := self.matches[row]):
            return self._across(self.cells[row], width, "t", is_last)
        number, blank, tail = self._parts(match)
        text = latex_text(number)
        if isinstance(self.cells[row], Leading):
            text = f"\\textbf{{{text}}}"
        text += f"\\phantom{{{blank}}}" if blank else ""
        rest = (("~" if tail.startswith(" ") else "") + latex_text(tail)).replace(
            r"~$\pm$ ", r"\,$\pm$\,"
        )
        return f"{text} & {rest}" if self.has_tails else text


def column_of(run: Run, header: Any, cells: list[Any]) -> Column:
    """`Numbers` if at least half of the cells are numbers. A method's name never is one."""
    labels = set(map(run.label, run.methods))
    filled = [text for text in map(str, cells) if text and not re.fullmatch(r"\([a-z]+\)", text)]
    matches = [NUMBER.fullmatch(text) for text in filled if text not in labels]
    # "25 Gaussians" is text, and "25 ms", "2 of 5" or "0.3 loss" a number.
    count = sum(not re.match(r" [A-Za-z]{5}", match[4] or "") for match in matches if match)
    kind = Numbers if count and 2 * count >= len(filled) else Column
    return kind(run, str(header), cells)

"""The files of an export: its figures, its tables, and the captions that place them."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks._export import figures
from tasks._export.columns import text_width
from tasks._export.tables import tabulars, with_short_statuses
from tasks.harness._latex import latex_names, latex_with_names, unprintable
from tasks.harness.files import replacing, write_text
from tasks.harness.results import Run

CAPTIONS = "captions"
FLOATS = {
    "tex": "\\begin{{table}}\n\\centering\n\\caption{{{caption}}}\n\\label{{tab:{stem}}}\n"
    "\\smallskip\\input{{{stem}.tex}}\n\\end{{table}}\n",
    "pdf": "\\begin{{figure}}\n\\centering\n\\includegraphics{{{stem}.pdf}}\n"
    "\\caption{{{caption}}}\n\\label{{fig:{stem}}}\n\\end{{figure}}\n",
}
PAGE_HEIGHT = 8.7  # Inches. Most journals give a little more.
LONGEST_WORD = 24  # Letters after which a caption's word, such as a file's name, may be broken.


@dataclass(frozen=True)
class Float:
    """A table or a figure. One that is too large for a page has several `parts`."""

    caption: str
    parts: list[bytes]


@dataclass
class Pages:
    """The `Printer` of `hcp export`. It writes nothing until all is drawn."""

    folder: Path
    width: float
    style: dict[str, Any] = field(default_factory=lambda: figures.STYLE)
    floats: dict[tuple[str, str], Float] = field(default_factory=dict)
    files: list[list[str]] = field(default_factory=list)
    unprintable: set[str] = field(default_factory=set)

    def figure(
        self, run: Run, name: str, caption: str, axes: np.ndarray, panel: tuple[float, float]
    ) -> None:
        parts = figures.documents(run, axes, panel, self.width, self._height_beside(caption))
        self._add(run, name, "pdf", caption, parts)

    def table(self, run: Run, name: str, caption: str, table: pd.DataFrame) -> None:
        table, notes = with_short_statuses(run, table)
        self._note_letters(run, " ".join(map(str, [*table.columns, *table.to_numpy().flat])))
        caption = ". ".join([caption, *notes])
        parts = tabulars(run, table, self.width, self._height_beside(caption))
        self._add(run, name, "tex", caption, [text.encode() for text in parts])

    def _height_beside(self, caption: str) -> float:
        """The inches of a page that the caption leaves, in type of 10 points on lines of 12."""
        lines = 1.1 * 10 * text_width(caption) / 72 / self.width + 3
        return max(PAGE_HEIGHT - lines * 12 / 72, PAGE_HEIGHT / 3)

    def _add(self, run: Run, name: str, suffix: str, caption: str, parts: list[bytes]) -> None:
        if parts:
            self._note_letters(run, caption)
            # A title's new line starts a sentence, unless it goes on in small letters.
            text = re.sub(r"(?<=\w)\n(?=[A-Z])", ". ", caption).removesuffix(".")
            self.floats[name, suffix] = Float(_breakable(run, f"{text}."), parts)

    def _note_letters(self, run: Run, text: str) -> None:
        for label in latex_names(run):
            text = text.replace(label, "")
        self.unprintable |= unprintable(text)

    def warnings(self) -> list[str]:
        letters = "".join(sorted(self.unprintable))
        advice = "For a method's name, give `latex` in its file."
        return (
            [f"pdflatex has no {letters}, so the code points stand in. {advice}"] if letters else []
        )

    def write(self) -> None:
        self._remove_last_export()
        placed, taken = [], {f"{CAPTIONS}.tex"}
        for (name, suffix), item in self.floats.items():
            self.files.append([])
            for number, content in enumerate(item.parts, 1):
                stem = _free_stem(name, suffix, taken)
                with replacing(self.folder / f"{stem}.{suffix}") as path:
                    path.write_bytes(content)
                self.files[-1].append(f"{stem}.{suffix}")
                part = f" Part {number} of {len(item.parts)}." if len(item.parts) > 1 else ""
                placed.append(FLOATS[suffix].format(caption=item.caption + part, stem=stem))
        heading = f"% For a text {self.width:g} inches wide. Needs booktabs and graphicx.\n"
        write_text(self.folder / f"{CAPTIONS}.tex", "\n".join([heading, *placed]))

    def _remove_last_export(self) -> None:
        """Only what it placed, since the user may keep other files here."""
        with suppress(FileNotFoundError):
            last = (self.folder / f"{CAPTIONS}.tex").read_text("utf-8", "replace")
            for kind, stem in re.findall(r"\\label\{(tab|fig):([\w-]+)\}", last):
                suffix = "tex" if kind == "tab" else "pdf"
                (self.folder / f"{stem}.{suffix}").unlink(missing_ok=True)


def _free_stem(name: str, suffix: str, taken: set[str]) -> str:
    """A name that LaTeX can read and that no file has yet, which is then added to `taken`."""
    stem = first = re.sub(r"[^A-Za-z0-9-]+", "_", name)
    number = 1
    while f"{stem}.{suffix}".lower() in taken:
        number += 1
        stem = f"{first}-{number}"
    taken.add(f"{stem}.{suffix}".lower())
    return stem


def _breakable(run: Run, caption: str) -> str:
    """The caption in LaTeX, where a line may end inside a name that TeX cannot hyphenate."""
    # The soft hyphen marks the places while the text is still plain.
    marked = re.sub(rf"\S{{{LONGEST_WORD},}}", _with_breaks, caption)
    return r"\allowbreak{}".join(latex_with_names(run, piece) for piece in marked.split("\xad"))


def _with_breaks(word: re.Match[str]) -> str:
    return re.sub(r"([-_/.]|[^-_/.]{8})(?=\w)", "\\1\xad", word[0])

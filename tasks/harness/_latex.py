"""Any text as LaTeX that prints it, under pdflatex and with no package."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

from tasks.harness.results import Run

MATHS = {
    "pm": "±",
    "times": "×",
    "leq": "≤",
    "geq": "≥",
    "cdot": "·",
    "dagger": "†",
    "ddagger": "‡",
    "mu": "µ",
    "surd": "√",
    "infty": "∞",
    "approx": "≈",
    "neq": "≠",
    "rightarrow": "→",
    "leftarrow": "←",
    "uparrow": "↑",
    "downarrow": "↓",
    "ell": "ℓ",
    "in": "∈",
    "sum": "∑",
    "|": "‖",
    "lambda": "λ",
    "Lambda": "Λ",
}
GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΥΦΨΩ"
LETTERS = dict(
    zip("ßøØłŁæÆœŒı", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE", "i"], strict=True)
)
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc", strict=True)
)  # fmt: skip


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1]
    return name.capitalize() if letter.isupper() else name.lower()


LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\textasciitilde{}",
    "[": "{[}",  # After a row's end, a bare [ or * would be taken for its option.
    "*": "{*}",
    '"': r"\texttt{\char34}",
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"$\\{name}$" for name, character in MATHS.items()},
    **{letter: f"$\\{_greek(letter)}$" for letter in GREEK},
    **{letter: f"\\{name}{{}}" for letter, name in LETTERS.items()},
    **{"−": "$-$", "°": r"$^\circ$", "…": r"\dots{}", "–": "--", "—": "---"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''"},
}


def latex_text(text: Any) -> str:
    """One line that prints as it reads. A letter that pdflatex lacks prints as its code point."""
    line = unicodedata.normalize("NFC", " ".join(str(text).split()))
    return "".join(_character(character) or f"(U+{ord(character):04X})" for character in line)


def unprintable(text: str) -> set[str]:
    """The characters that `latex_text` gives as code points."""
    letters = unicodedata.normalize("NFC", "".join(text.split()))
    return {character for character in letters if not _character(character)}


def _character(character: str) -> str | None:
    if character in LATEX or " " <= character <= "~":
        return LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base == character or not _character(base):
        return None
    kind = unicodedata.decomposition(character).split(" ")[0]
    if kind in ("<super>", "<sub>"):
        return f"${'^' if kind == '<super>' else '_'}{{\\mbox{{\\tiny {_character(base)}}}}}$"
    written = str(_character(base))
    for mark in marks:
        if mark in ACCENTS:
            written = f"\\{ACCENTS[mark]}{{{written}}}"
        elif not unicodedata.combining(mark):  # An accent that the fonts lack is left off.
            written += _character(mark) or ""
    return written


def latex_names(run: Run) -> dict[str, str]:
    """By its label, the LaTeX of each method whose file gives one."""
    methods = run.info["methods"]
    return {
        run.label(name): str(methods[name]["latex"])
        for name in methods
        if methods[name].get("latex")
    }


def with_names(run: Run, text: Any, names: dict[str, str], escape: Callable[[str], str]) -> str:
    """The text escaped, with `names` in place of the labels that they are for."""
    if not names:
        return escape(str(text))
    # All labels, the longest first, so that "HCP" is not found inside "HCP (grid)".
    labels = sorted(map(run.label, run.methods), key=len, reverse=True)
    parts = re.split(rf"(?<![\w-])({'|'.join(map(re.escape, labels))})(?![\w-])", str(text))
    return "".join(
        names[part] if place % 2 and part in names else escape(part)
        for place, part in enumerate(parts)
    )


def latex_with_names(run: Run, text: Any) -> str:
    """`latex_text`, with each method's name as its file writes it in LaTeX."""

    def keeping_spaces(part: str) -> str:
        return " ".join(map(latex_text, part.split(" ")))

    names = {label: f"{{{latex}}}" for label, latex in latex_names(run).items()}
    return with_names(run, " ".join(str(text).split()), names, keeping_spaces)

"""A printed figure's text: of a size that can be read, and broken or turned to fit its place."""

import re
from itertools import pairwise
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, LogFormatter, LogFormatterSciNotation, NullFormatter

from tasks.harness._latex import latex_names, with_names
from tasks.harness.figures import plain
from tasks.harness.results import Run

SMALLEST = 7  # Points.
RAISED = str.maketrans("-−0123456789", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
WORD = re.compile(r"(?:\\\$|\$[^$]*\$| = |\S)+")  # Neither mathematics nor "n = 10" is broken.


class PowersOfTen(LogFormatterSciNotation):
    """Exponents in the font's own raised digits, since Matplotlib would set them in 5 points."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        factor, exponent = f"{x:.2e}".split("e")
        is_shown = bool(super().__call__(x, pos))
        if float(factor) != 1 and high > 3 * low:  # Between the powers, at most two labels.
            is_shown = float(factor) in (2, 5) and high < 30 * low
        if not is_shown:
            return ""
        if low > 2e-4 and high < 5e4:
            return f"{x:g}"
        power = "10" + str(int(exponent)).translate(RAISED)
        return power if float(factor) == 1 else f"{float(factor):g}×{power}"


def with_maths(run: Run, text: str) -> str:
    """The text with each method's LaTeX name, where Matplotlib can set that."""
    names = {label: latex for label, latex in latex_names(run).items() if _can_set(latex)}
    if not names:
        return text
    return with_names(run, text.replace(r"\$", "$"), names, plain)


def _can_set(latex: str) -> bool:
    try:
        MathTextParser("path").parse(latex)
    except ValueError:
        return False
    return not re.search(r"[\\{}~]", re.sub(r"\$[^$]*\$", "", latex))


def inches(text: str, size: float = SMALLEST) -> float:
    has_maths = "$" in text.replace(r"\$", "")
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, has_maths)[0] / 72


def wrapped(text: str, width: float, size: float = SMALLEST) -> str:
    """The text in lines of at most `width` inches."""
    lines: list[str] = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in WORD.findall(paragraph):
            if inches(joined := f"{lines[-1]} {word}".lstrip(), size) <= width:
                lines[-1] = joined
            else:
                lines[-1:] = [*filter(None, lines[-1:]), *_pieces(word, width, size)]
    return "\n".join(lines)


def _pieces(word: str, width: float, size: float) -> list[str]:
    """A word, cut up only if it is far too long."""
    if "$" in word or len(word) < 16 or inches(word, size) <= width:
        return [word]
    if " " in word:
        return [piece for part in word.split() for piece in _pieces(part, width, size)]
    half = len(word) // 2
    return [*_pieces(word[:half], width, size), *_pieces(word[half:], width, size)]


def names_on(axis: Any) -> list[str]:
    """The labels of an axis whose ticks stand for names and not for numbers."""
    texts = [label.get_text() for label in axis.get_ticklabels()]
    is_named = any(re.search(r"[^\W\de]", text) for text in texts)
    is_set = isinstance(axis.get_major_locator(), FixedLocator) or axis.units is not None
    return texts if is_named and is_set else []


def set_powers(ax: Any) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(PowersOfTen())
        if isinstance(axis.get_minor_formatter(), LogFormatter):
            axis.set_minor_formatter(PowersOfTen(labelOnlyBase=False))


def part_ticks(ax: Any) -> None:
    """Turn the horizontal axis's labels, or drop the minor ones, where they run into each other."""
    if _collide(ax.xaxis):
        if len(ax.xaxis.get_ticklabels()) > 1:
            ax.xaxis.set_minor_formatter(NullFormatter())
        if _collide(ax.xaxis):
            ax.tick_params("x", which="both", labelrotation=90)
            for label in ax.get_xticklabels():
                label.set(ha="center", va="top", rotation_mode="default", multialignment="right")


def _collide(axis: Any) -> bool:
    low, high = sorted(axis.get_view_interval())
    labels = [
        label
        for label in axis.get_ticklabels(which="both")
        if label.get_text() and low <= label.get_position()[0] <= high
    ]
    if any(label.get_rotation() for label in labels):
        return False
    boxes = sorted((label.get_window_extent() for label in labels), key=lambda box: box.x0)
    gap = 2 * axis.figure.dpi / 72
    return any(left.x1 + gap > right.x0 for left, right in pairwise(boxes))

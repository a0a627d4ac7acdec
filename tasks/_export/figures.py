"""A drawn figure laid out anew for a width, with its text at a fixed size.

Panels that do not fit side by side go on in the next row, and rows that do not fit a page go on in
another file.
"""

import io
import math
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.gridspec import GridSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from tasks._export.lettering import (
    SMALLEST,
    inches,
    names_on,
    part_ticks,
    set_powers,
    with_maths,
    wrapped,
)
from tasks.harness.figures import add_legend, legend_entries
from tasks.harness.results import Run

TICKS = {"major.size": 2.5, "major.pad": 2, "major.width": 0.6, "minor.size": 1.3, "minor.pad": 3.2}
STYLE: dict[str, Any] = {
    "font.size": SMALLEST,
    "axes.titlesize": SMALLEST + 0.5,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.1,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in TICKS.items()},
}
# Lengths are in inches.
SHRINK = 0.43  # A panel stays readable down to this share of its width on the screen.
MARKS = 0.75  # Of their size on the screen.
LOWEST_PLOT, HIGHEST_PLOT = 1.05, 2.1
MANY_NAMES = 22
LINE = 1.25 * SMALLEST / 72
Rows: TypeAlias = list[list[Any]]  # Of axes, with None for a gap.


def documents(
    run: Run, axes: np.ndarray, panel: tuple[float, float], width: float, tallest: float
) -> list[bytes]:
    """The figure as PDF, in one file for each page that it takes. None if it shows nothing."""
    canvas = axes[0, 0].figure
    FigureCanvasAgg(canvas)
    canvas.set_layout_engine(None)  # Or saving would draw everything twice.
    narrowest = min(SHRINK * panel[0], 1.8 if axes.shape[1] > 1 else 2.7)
    if not (rows := _rows(axes, max(1, int(width / narrowest)))):
        return []
    named = sum(bool(ax and names_on(ax.yaxis)) for ax in rows[0])
    rooms = width / len(rows[0]), width / max(named, 1)
    words = {ax: _prepare(run, ax, *rooms) for row in rows for ax in row if ax}
    parts: list[bytes] = []
    most = len(rows)
    while rows:
        page = rows[: math.ceil(len(rows) / math.ceil(len(rows) / most))]
        height = _lay_out(run, canvas, page, words, panel, width)
        if height > tallest and len(page) > 1:
            most = min(max(1, int(len(page) * tallest / height)), len(page) - 1)
            continue
        # Each part repeats the legend and the axis, which take some of its height.
        count = math.ceil(1.15 * height / tallest) if height > tallest else 1
        for _ in _stretches([ax for ax in page[0] if ax], count):
            _resize(canvas, width, min(height, tallest))
            canvas.savefig(
                file := io.BytesIO(), format="pdf", dpi=300, metadata={"CreationDate": None}
            )
            parts.append(file.getvalue())
        rows = rows[len(page) :]
    return parts


def _stretches(row: list[Any], count: int) -> Iterator[None]:
    """Show a row of panels with a long list of names in `count` stretches, from the top down."""
    if count == 1 or not names_on(row[0].yaxis):
        yield
        return
    is_inverted = row[0].yaxis_inverted()
    ticks = sorted(row[0].get_yticks(), reverse=not is_inverted)
    for places in np.array_split(ticks, min(count, len(ticks))):
        for ax in row:
            ax.set_ylim(sorted([places.min() - 0.5, places.max() + 0.5], reverse=bool(is_inverted)))
        yield


def _rows(axes: np.ndarray, most: int) -> Rows:
    """The panels that show something, with at most `most` side by side."""
    shown = np.vectorize(lambda ax: bool(ax.has_data() or ax.texts))(axes)
    if not shown.any():
        return []
    columns = axes.shape[1]
    if 1 < columns <= most and shown[:-1].all() and shown[0].all():
        cells = zip(axes[shown.any(1)], shown[shown.any(1)], strict=True)
        return [[*row[kept], *[None] * int((~kept).sum())] for row, kept in cells]
    is_sheet = _name_each_panel(axes)
    runs = [list(row[kept]) for row, kept in zip(axes, shown, strict=True)]
    runs = runs if is_sheet else [list(axes[shown])]
    longest = min(max(map(len, runs)), columns if columns > most else axes.size)
    across = math.ceil(longest / math.ceil(longest / most))
    return [
        (run[start : start + across] + [None] * across)[:across]
        for run in runs
        for start in range(0, len(run), across)
    ]


def _name_each_panel(axes: np.ndarray) -> bool:
    """Give panels the words that only their row or column had, and say whether any lacked them."""
    is_sheet = False
    for (row, column), ax in np.ndenumerate(axes):
        if ax.figure is None:  # The last row had room to spare.
            continue
        top, first, bottom = axes[0, column], axes[row, 0], axes[-1, column]
        if not ax.get_title() and top.get_title():
            is_sheet = True
            ax.set_title(top.get_title())
        if (
            ax.axison
            and not ax.get_ylabel()
            and np.array_equal(ax.get_yticks(), first.get_yticks())
        ):
            ax.set_ylabel(first.get_ylabel())
            if not names_on(ax.yaxis) and (names := names_on(first.yaxis)):
                ax.set_yticks(first.get_yticks(), names)
        ax.set_xlabel(ax.get_xlabel() or bottom.get_xlabel())
    return is_sheet


def _with_colour_bars(ax: Any) -> list[Any]:
    return [ax, *(part.colorbar.ax for part in (*ax.images, *ax.collections) if part.colorbar)]


def _prepare(run: Run, ax: Any, room: float, row_room: float) -> tuple[str, str, str]:
    """Bring the panel's marks and text to their printed size. Gives its title and its labels.

    `room` is its width, and `row_room` that of all the panels whose rows it names.
    """
    for line in ax.lines:
        line.set(markersize=MARKS * line.get_markersize(), linewidth=MARKS * line.get_linewidth())
        line.set_markeredgewidth(MARKS * line.get_markeredgewidth())
    for marks in ax.collections:
        marks.set_rasterized(False)
        if isinstance(marks, PathCollection):
            marks.set_sizes(MARKS**4 * marks.get_sizes())
    for part in _with_colour_bars(ax):
        set_powers(part)
    if names := [with_maths(run, name) for name in names_on(ax.yaxis)]:
        # Many names on two lines each would not fit a page.
        share = 0.4 if len(names) <= MANY_NAMES else 0.62
        ax.set_yticks(
            ax.get_yticks(), [wrapped(name, share * min(row_room, 2 * room)) for name in names]
        )
    if names := [with_maths(run, name) for name in names_on(ax.xaxis)]:
        is_turned = any(label.get_rotation() for label in ax.get_xticklabels())
        widest = 1.2 if is_turned else max(0.8 * room / len(names), 0.6)
        ax.set_xticks(ax.get_xticks(), [wrapped(name, widest) for name in names])
    for text in ax.findobj(Text):
        text.set_fontsize(min(max(text.get_fontsize(), SMALLEST), STYLE["axes.titlesize"]))
    title, across, up = (
        with_maths(run, text) for text in (ax.get_title(), ax.get_xlabel(), ax.get_ylabel())
    )
    return title, across, up


def _lay_out(
    run: Run,
    canvas: Any,
    rows: Rows,
    words: dict[Any, tuple[str, str, str]],
    panel: tuple[float, float],
    width: float,
) -> float:
    """Make the canvas show just these rows, and give the height that they need."""
    panels = _place(canvas, rows)
    _legend(run, canvas, panels, width)
    height = len(rows) * (0.6 + 0.5 * panel[1]) + 1
    sizes = dict.fromkeys(panels, (width / len(rows[0]) - 0.4, LOWEST_PLOT))
    # Text breaks by the size of its plot, and the plot gets what the text leaves.
    for attempt in range(3):
        for ax in panels:
            (title, across, up), (wide, high) = words[ax], sizes[ax]
            ax.title.set_text(wrapped(title, wide + 0.08, STYLE["axes.titlesize"]))
            ax.set(xlabel=wrapped(across, wide + 0.08), ylabel=wrapped(up, high + 0.15))
        _resize(canvas, width, height)
        plots = {ax: ax.get_position(original=True).size * (width, height) for ax in panels}
        wanted = max(_plot_height(ax, plots[ax][0], panel) for ax in panels)
        height += len(rows) * (wanted - plots[panels[0]][1])
        sizes = {ax: (plots[ax][0], wanted) for ax in panels}
        for ax in panels if attempt == 1 else []:
            part_ticks(ax)
    return height


def _resize(canvas: Any, width: float, height: float) -> None:
    canvas.set_size_inches(width, height)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        ConstrainedLayoutEngine().execute(canvas)


def _place(canvas: Any, rows: Rows) -> list[Any]:
    for ax in list(canvas.axes):
        canvas.delaxes(ax)
    grid = GridSpec(len(rows), len(rows[0]), figure=canvas)
    for place, ax in enumerate(ax for row in rows for ax in row):
        if ax:
            ax.set_subplotspec(grid[place])
            for part in _with_colour_bars(ax):
                canvas.add_axes(part)
    return [ax for row in rows for ax in row if ax]


def _plot_height(ax: Any, wide: float, panel: tuple[float, float]) -> float:
    lines = [name.count("\n") + 1 for name in names_on(ax.yaxis)]
    for_names = LINE * (len(lines) + 1) * max(map(np.mean, pairwise(lines)), default=0)
    if ax.get_aspect() == "auto":
        natural = min(max(0.9 * wide * panel[1] / panel[0], LOWEST_PLOT), HIGHEST_PLOT)
    else:
        shape = ax.get_data_ratio() if ax.get_adjustable() == "box" else 1
        natural = min(wide * shape, 0.8 * panel[1])
    return max(natural, for_names)


def _legend(run: Run, canvas: Any, panels: list[Any], width: float) -> None:
    """One legend under the panels, in the fewest rows that fit."""
    canvas.legends.clear()
    handle = 3.7 * SMALLEST / 72  # With the spaces on its two sides.
    entries = {
        wrapped(with_maths(run, label), width - 2 * handle): mark
        for label, mark in legend_entries(panels).items()
    }
    widths = np.array([handle + max(map(inches, label.split("\n"))) for label in entries])
    for rows in range(1, len(entries) + 1):
        count = math.ceil(len(entries) / rows)
        if count == 1 or sum(map(max, np.array_split(widths, count))) <= width + 0.05:
            add_legend(canvas, entries, count)
            return

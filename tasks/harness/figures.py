"""Figures, with one colour, marker and line for each method throughout."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from PIL import Image

from tasks.harness._looks import look_of
from tasks.harness._statistics import band
from tasks.harness.cells import OK, is_time
from tasks.harness.files import digest, replacing
from tasks.harness.results import Run

# Okabe and Ito's palette, which the colour-blind can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "os^vDPX"
SOURCE, TARGET = PALETTE[:2]
REFERENCE: dict[str, Any] = {
    "color": "black",
    "linestyle": (0, (1, 1)),
    "linewidth": 2,
    "zorder": 5,
}
AXIS_WORDS = {"k": "the grid's order, k", "n": "points per sample, n", "d": "dimension, d"}
MOST_LINES = 6  # In one panel.
# A band is marked with these words, so that the figure's title can explain it.
INTERVAL = "95% intervals over trials"
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}
PUBLISHED_MARK: dict[str, Any] = {
    "color": "black",
    "marker": "D",
    "markersize": 6,
    "fillstyle": "none",
    "linestyle": "",
    "label": "published",
    "zorder": 6,
}


def plain(text: Any) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


@contextmanager
def figure(
    run: Run,
    name: str,
    title: str,
    rows: int = 1,
    columns: int = 1,
    panel: tuple[float, float] = (3.6, 3.0),
    dpi: int = 110,
    origin: str | None = None,
    leading: bool = False,
) -> Iterator[np.ndarray]:
    """A (rows, columns) grid of axes, saved as PNG and PDF with one legend and the run's origin.

    The run's page opens with its `leading` figures, or with its first if none is. A figure in
    which nothing is drawn is not saved.
    """
    rows, columns = max(rows, 1), max(columns, 1)
    with (
        mpl.rc_context(STYLE | (run.printer.style if run.printer else {})),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Data has no positive values|Glyph")
        width = max(panel[0] * columns, 7.0)
        canvas = Figure((width, panel[1] * rows + 1.0), layout="constrained")
        axes = canvas.subplots(rows, columns, squeeze=False)
        yield axes
        if not any(ax.has_data() or ax.texts for ax in axes.flat):
            return
        has_bands = any(
            part.get_gid() == INTERVAL for ax in axes.flat for part in ax.get_children()
        )
        origin = (origin or run.origin) + (f"; bands: {INTERVAL}" if has_bands else "")
        if run.printer:
            run.printer.figure(run, name, f"{title} ({origin})", axes, panel)
            return
        canvas.suptitle(plain(f"{title}\n({origin})"), fontsize=10)
        if legend := legend_entries(axes.flat):
            count = min(len(legend), int(width / (0.7 + 0.07 * max(map(len, legend)))))
            add_legend(canvas, legend, max(count, 1))
        for suffix, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
            with replacing(run.folder / f"{name}.{suffix}") as path:
                canvas.savefig(path, dpi=dpi, metadata=metadata)
            canvas.set_layout_engine(None)  # Laying out is half of the work, and is needed once.
    run.figures.append(name)
    if leading:
        run.leading_figures.append(name)


def legend_entries(panels: Iterable[Any]) -> dict[str, Any]:
    """By its label, each line or mark that the panels name."""
    return {
        label: handle
        for ax in panels
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }


def add_legend(canvas: Figure, entries: dict[str, Any], columns: int) -> None:
    """One legend under all the panels."""
    key = canvas.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    for handle in key.legend_handles:
        if isinstance(handle, PathCollection):  # A cloud's own dots are too small here.
            handle.set_sizes([25])


def series_style(number: int) -> dict[str, Any]:
    """The look of the `number`-th line that is not a method."""
    lines = ("-", "--", ":", "-.")
    return {
        "color": PALETTE[number % 7],
        "marker": MARKERS[number % 7],
        "linestyle": lines[number // 7 % 4],
    }


def method_style(run: Run, method: str) -> dict[str, Any]:
    fallback = series_style(21 + int(digest(method), 16) % 7)
    return fallback | look_of(run, method) | {"label": plain(run.label(method))}


def typical(values: Any, metric: str) -> Any:
    """The mean of a column or of its groups. For times the median, which one stall cannot bend."""
    return values.median() if is_time(metric) else values.mean()


def mean_line(ax: Any, run: Run, metric: str, by: str, style: dict[str, Any], **where: Any) -> None:
    """The `typical` value against `by`, if the run has any."""
    rows = run.rows(metric=metric, status=OK, **where)
    if not rows.empty:
        values = typical(rows.groupby(by)["value"], metric)
        ax.plot(values.index, values, **{"markevery": max(1, len(values) // 8), **style})


def line(ax: Any, run: Run, metric: str, by: str, style: dict[str, Any], **where: Any) -> None:
    """`mean_line`, in the band of its 95% interval over trials."""
    mean_line(ax, run, metric, by, style, **where)
    groups = run.rows(metric=metric, status=OK, **where).groupby(by)
    ends = {place: _band(rows, metric) for place, rows in groups}
    if np.isfinite(list(ends.values())).any():
        ax.fill_between(list(ends), *np.transpose(list(ends.values())), **_band_look(style))


def level_line(ax: Any, run: Run, metric: str, style: dict[str, Any], **where: Any) -> None:
    """A `line` across the whole panel, for a value that does not depend on the horizontal axis."""
    if not (rows := run.rows(metric=metric, status=OK, **where)).empty:
        ax.axhline(typical(rows["value"], metric), **style)
        if np.isfinite(ends := _band(rows, metric)).all():
            ax.axhspan(*ends, **_band_look(style))


def _band(rows: pd.DataFrame, metric: str) -> tuple[float, float]:
    low, high = band(rows, metric)
    # On a logarithmic axis, a band that reached 0 would flatten all the lines.
    least = rows["value"].min()
    return max(low, least / 10) if least > 0 else low, high


def _band_look(style: dict[str, Any]) -> dict[str, Any]:
    return {"color": style["color"], "alpha": 0.16, "linewidth": 0, "gid": INTERVAL}


def interval_lines(
    ax: Any, run: Run, methods: list[str], metric: str, by: str, **where: Any
) -> None:
    """`mean_lines`, each in the band of its 95% interval, which shows whether two lines differ."""
    for method in (method for method in methods if method in run.methods):
        line(ax, run, metric, by, method_style(run, method), method=method, **where)


def mean_lines(ax: Any, run: Run, methods: list[str], metric: str, by: str, **where: Any) -> None:
    """The means of some methods, without the bands that would bury them in each other."""
    for method in (method for method in methods if method in run.methods):
        mean_line(ax, run, metric, by, method_style(run, method), method=method, **where)


def main_methods(run: Run, usual: Iterable[str]) -> list[str]:
    """What a main figure shows: those of its `usual` methods that ran, and all the user's."""
    if len(run.chosen) == len(run.methods):
        return run.methods
    return list(dict.fromkeys([*(name for name in usual if name in run.methods), *run.chosen]))


def main_panels(run: Run, usual: dict[str, list[str]]) -> dict[str, list[str]]:
    """`main_methods` by the title of their panel. A few chosen methods share one untitled panel."""
    if len(run.chosen) == len(run.methods) <= MOST_LINES:
        return {"": run.methods}
    placed = {name for group in usual.values() for name in group}
    everywhere = [name for name in run.chosen if name in run.added or name not in placed]
    ran = {title: [name for name in group if name in run.methods] for title, group in usual.items()}
    panels = {title: list(dict.fromkeys(ran[title] + everywhere)) for title in ran if ran[title]}
    return panels or {"": run.methods}


def size_axes(run: Run, **where: Any) -> tuple[str, str]:
    """Of n and d, the one to draw against and the one that parts the panels."""
    only_d_varies = len(run.levels("n", **where)) == 1 < len(run.levels("d", **where))
    return ("d", "n") if only_d_varies else ("n", "d")


def additions(run: Run, shown: Iterable[str], most: int = MOST_LINES - 1) -> list[list[str]]:
    """The run's methods beyond the `main_methods` of those `shown`, in groups that fit a panel.

    The methods that the user added stand in each group too.
    """
    known = main_methods(run, shown)
    rest = [method for method in run.methods if method not in known]
    return [rest[start : start + most] + run.added for start in range(0, len(rest), most)]


def addition_panels(run: Run, shown: Iterable[str], *beside: str) -> dict[str, list[str]]:
    """`additions` by the title of their panel, each with the methods to stand `beside` them."""
    groups = additions(run, shown, MOST_LINES - max(len(beside), 1))
    if len(groups) == 1:
        return {"Other methods": [*beside, *groups[0]]}
    return {f"Other methods ({i})": [*beside, *group] for i, group in enumerate(groups, 1)}


def method_lines(ax: Any, run: Run, metric: str, by: str, **where: Any) -> None:
    interval_lines(ax, run, run.methods, metric, by, **where)


def marks_only(run: Run, method: str, **look: Any) -> dict[str, Any]:
    """The method's marker without its line, and out of the legend unless `look` has a label."""
    return method_style(run, method) | {"linestyle": "", "label": None} | look


def label(ax: Any, x: str, y: str, title: str = "", log: str = "") -> None:
    """Name a panel and its axes. `log` names the logarithmic ones: "x", "y" or "xy"."""
    ax.set(xlabel=plain(x), ylabel=plain(y), title=plain(title))
    if "x" in log:
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        if high / low > 8:
            ax.xaxis.set_minor_formatter(NullFormatter())
        if 8 < high / low < 100 and 1e-4 < low < 1e4:  # The powers of ten may give only one tick.
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            ax.xaxis.set_major_formatter("{x:g}")
    if "y" in log:
        ax.set_yscale("log", nonpositive="mask")
    ax.grid(alpha=0.25, linewidth=0.5)


def same_limits(axes: Any) -> None:
    """Give panels one vertical range, so that they compare at a glance."""
    lows, highs = zip(*(ax.get_ylim() for ax in axes), strict=True)
    for ax in axes:
        ax.set_ylim(min(lows), max(highs))


def cloud(
    ax: Any, points: np.ndarray, target: bool = False, name: str | None = None, size: float = 4
) -> None:
    """Points in the plane, in the look of a source or of a target."""
    look = {"color": TARGET, "marker": "^"} if target else {"color": SOURCE, "marker": "o"}
    ax.scatter(
        *points.T[:2], s=size, linewidths=0, label=name, rasterized=len(points) > 300, **look
    )
    ax.set_aspect("equal", adjustable="datalim")


def label_plane(ax: Any, title: str) -> None:
    label(ax, "first coordinate", "second coordinate", title)


def picture(ax: Any, image: np.ndarray, title: str = "") -> None:
    ax.imshow(image, cmap="gray", vmin=0, vmax=255)
    ax.set_title(plain(title))
    ax.set_axis_off()


def animation(
    run: Run, name: str, columns: int, draw: Callable[[np.ndarray, int], None], steps: range
) -> None:
    """A small GIF, whose frames `draw(axes, step)` fills. Print has no use for one."""
    if run.printer:
        return
    frames = []
    for step in steps:
        with mpl.rc_context(STYLE):
            canvas = Figure((2.6 * columns, 2.8), dpi=90, layout="constrained")
            draw(canvas.subplots(1, columns, squeeze=False)[0], step)
            screen = FigureCanvasAgg(canvas)
            screen.draw()
        frames.append(Image.fromarray(np.asarray(screen.buffer_rgba())).convert("RGB").quantize(32))
    with replacing(run.folder / f"{name}.gif") as path:
        frames[0].save(path, save_all=True, append_images=frames[1:], duration=200, loop=0)

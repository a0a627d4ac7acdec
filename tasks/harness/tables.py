"""Tables in Markdown and LaTeX, in which every cell stays text."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tabulate import tabulate

# Users' experiments import these two from here.
from tasks.harness._latex import LATEX as LATEX
from tasks.harness._latex import latex_text as latex_text
from tasks.harness._latex import latex_with_names
from tasks.harness._statistics import Best, all_agree, interval, leaders, repeats
from tasks.harness.cells import OK, is_time
from tasks.harness.files import write_text
from tasks.harness.results import Missing, Run

UNITS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
SINGLE, EQUAL = "†", "‡"
# What ± stands for. Only a table that is matched with one of the paper's takes the second.
INTERVAL = "the 95% interval over trials"
DEVIATION = "the standard deviation over trials, as in the paper"

FIXED_POWERS = {"baselines.tree_sliced": 1}  # For runs of earlier releases, which store no `p`.


@dataclass(frozen=True)
class Leading:
    """An entry that is set in bold, as one of its column's leading group."""

    text: str

    def __str__(self) -> str:
        return self.text


def markdown_text(text: Any) -> str:
    """One line that renders as it reads."""
    return re.sub(r"([\\`*\[\]<>|&$~]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(str(text).split()))


def formatted(
    table: pd.DataFrame, escape: Callable[[Any], str] = markdown_text, form: str = "github"
) -> str:
    cells = [[escape(cell) for cell in row] for row in table.fillna("").to_numpy(object)]
    return tabulate(cells, [escape(name) for name in table.columns], form, disable_numparse=True)


def write_table(
    run: Run,
    name: str,
    caption: str,
    table: pd.DataFrame,
    leading: Iterable[tuple[int, Any]] = (),
    spread: str = INTERVAL,
) -> None:
    """Write a table in Markdown and LaTeX.

    `leading` holds the (row position, column name) of each entry to set in bold. `spread` is
    what the table's ± stands for.
    """
    if table.empty:
        return
    table = table.astype(object).where(table.notna(), "")
    for row, column in leading:
        place = row, list(table.columns).index(column)
        if text := str(table.iat[place]):
            table.iat[place] = Leading(text)
    caption = ". ".join([f"{caption} ({run.origin})", *_notes(caption, table, spread)])
    caption = ". ".join([caption, *_differences(run, table)])
    if run.printer:
        run.printer.table(run, name, caption, table)
        return
    run.tables[name] = f"{markdown_text(caption)}\n\n{formatted(table, _markdown_cell)}\n"
    write_text(run.folder / f"{name}.md", run.tables[name])
    write_text(run.folder / f"{name}.tex", _latex_table(run, caption, table))


def _notes(caption: str, table: pd.DataFrame, spread: str) -> list[str]:
    """What the table's signs mean, unless its caption says so."""
    cells = table.to_numpy(object).ravel()
    text, has_bold = "".join(map(str, cells)), any(isinstance(cell, Leading) for cell in cells)
    notes = {
        f"± is {spread}": "±" in text and not (spread == INTERVAL and "95%" in caption),
        "Bold marks the best, and all that a paired test cannot tell from it": has_bold
        and "bold" not in caption.lower(),
        f"{SINGLE} marks a value from a single trial": SINGLE in text,
        f"{EQUAL} marks trials that all gave the same value": EQUAL in text,
    }
    return [note for note, applies in notes.items() if applies]


def _differences(run: Run, table: pd.DataFrame) -> list[str]:
    """Which of the table's methods have another p than 2 or a single slice, unless named for it."""
    cells = {str(cell) for cell in (*table.columns, *table.to_numpy(object).flat)}
    texts = {part for cell in cells for part in cell.removeprefix("against ").split(" − ")}
    methods: dict[str, list[str]] = {}
    for name, method in run.info["methods"].items():
        options, label = method.get("options", {}), run.label(name)
        p = options.get("p", method.get("p") or FIXED_POWERS.get(method.get("function"), 2))
        if label in texts and isinstance(p, int | float) and p != 2 and "p = " not in label:
            methods.setdefault(f"With p = {p:g}", []).append(label)
        if label in texts and options.get("n_projections") == 1:
            methods.setdefault("With one slice", []).append(label)
    return [f"{difference}: {', '.join(labels)}" for difference, labels in methods.items()]


def _markdown_cell(cell: Any) -> str:
    return f"**{markdown_text(cell)}**" if isinstance(cell, Leading) else markdown_text(cell)


def _latex_table(run: Run, caption: str, table: pd.DataFrame) -> str:
    def escape(cell: Any) -> str:
        text = latex_with_names(run, cell)
        return f"\\textbf{{{text}}}" if isinstance(cell, Leading) else text

    body = formatted(table, escape, "latex_raw")
    for rule in ("top", "mid", "bottom"):
        body = body.replace("\n\\hline\n", f"\n\\{rule}rule\n", 1)
    return (
        f"\\begin{{table}}\n\\centering\n\\caption{{{escape(caption)}}}\n{body}\n\\end{{table}}\n"
    )


def number(value: float, form: str = ".3g") -> str:
    """`value` in `form`, but never with an exponent for thousands."""
    text = f"{value:{form}}"
    is_large = abs(value) >= 1000 or "e+" in text
    return f"{value:.0f}" if form.endswith("g") and is_large and abs(value) < 1e9 else text


def plus_minus(mean: float, spread: float, form: str = ".3g") -> str:
    """A value and its spread. Under a form of significant digits, the spread decides how many.

    A spread is never written as 0: it gets the digits that it needs, or else is left out.

    Example:
        >>> plus_minus(0.26512, 0.0038), plus_minus(253.4, 12.3), plus_minus(73.33, 1.27, ".1f")
        ('0.265 ± 0.004', '253 ± 12', '73.3 ± 1.3')
        >>> plus_minus(2.5, 0.03, ".1f"), plus_minus(2.5, 0.0, ".1f"), plus_minus(0.34, 4.1)
        ('2.5 ± 0.03', '2.5', '0.34 ± 4.10')
    """
    if not spread > 1e-9 * abs(mean):
        return number(mean, form)
    if form.endswith("g") and 1e-6 * max(abs(mean), 1) < spread < 1e9:
        # A spread keeps one digit, or two if the first is 1 or 2. A wide one leaves the mean two.
        decimals = -math.floor(math.log10(spread / 3))
        if mean and not form.startswith("+"):
            decimals = min(max(decimals, 1 - math.floor(math.log10(abs(mean)))), decimals + 2)
        mean, spread = round(mean, decimals) + 0.0, round(spread, decimals)
        form = ("+" if form.startswith("+") else "") + f".{max(decimals, 0)}f"
    written = number(spread, ".2g" if form.endswith("g") else form.lstrip("+"))
    return f"{number(mean, form)} ± {written if written.strip('0.%') else number(spread, '.1g')}"


def duration(seconds: float, spread: float = math.nan, form: str = ".3g") -> str:
    """A time in the unit that fits it.

    Example:
        >>> duration(0.000253, 3.8e-05), duration(0.0171), duration(1785.2)
        ('250 ± 40 µs', '17.1 ms', '1785 s')
    """
    unit = next((unit for unit, size in UNITS.items() if seconds >= size), "s")
    return f"{plus_minus(seconds / UNITS[unit], spread / UNITS[unit], form)} {unit}"


def entry(run: Run, metric: str, form: str = ".3g", spread: bool | str = True, **where: Any) -> str:
    """The mean ± its 95% interval over trials, or why there is no value.

    `spread` is False for the mean alone, and `DEVIATION` for the standard deviation.
    """
    rows = run.rows(metric=metric, status=OK, **where)
    values = rows["value"]
    reasons = [status for status in run.rows(**where)["status"] if status != OK]
    if values.empty:
        return reasons[0] if reasons else ""
    half = values.std() if spread == DEVIATION else interval(repeats(rows))[1]
    written = duration if is_time(metric) and form.endswith("g") else plus_minus
    text = written(values.mean(), half if spread else math.nan, form)
    text += EQUAL if bool(spread) and all_agree(repeats(rows)) else ""
    if reasons:
        return f"{text} ({len(values)} finished)"
    # Where the whole run has one trial, or the caller chose one, the caption says so.
    return text + (
        SINGLE if len(values) == 1 and "trial" not in where and not run.is_single_trial else ""
    )


def ranked_entries(
    run: Run,
    metric: str,
    best: Best | None,
    form: str = ".3g",
    spread: bool | str = True,
    **where: Any,
) -> dict[str, str | Leading]:
    """Each method's `entry`. `best` is "highest" or "lowest", and sets the leading ones in bold."""
    group = leaders(run, metric, best, **where) if best else set()
    texts = {
        method: entry(run, metric, form, spread, **where | {"method": method})
        for method in run.levels("method", **where)
    }
    return {method: Leading(text) if method in group else text for method, text in texts.items()}


def by_method(
    run: Run,
    metric: str,
    column: str,
    form: str = ".3g",
    spread: bool | str = True,
    best: Best | None = None,
    **where: Any,
) -> pd.DataFrame:
    """A row for each method, and a column of `ranked_entries` for each value of `column`."""
    levels = run.levels(column, **where)
    headers = [
        level if isinstance(level, str) else f"{column} = {number(level, '.7g')}"
        for level in levels
    ]
    columns = [
        ranked_entries(run, metric, best, form, spread, **where | {column: level})
        for level in levels
    ]
    rows = [
        [run.label(method), *(entries.get(method, "") for entries in columns)]
        for method in run.levels("method", **where)
    ]
    return pd.DataFrame(rows, columns=["method", *headers])


def estimate(compute: Callable[[], tuple[float, float]], form: str = ".2f") -> str:
    """A value ± its interval, or nothing where the run lacks what it needs."""
    try:
        return plus_minus(*compute(), form)
    except Missing:
        return ""


def stacked(column: str, tables: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    """Several tables as one, with a first column that says which is which."""
    parts = [
        table.assign(**{column: str(name)})[[column, *table.columns]]
        for name, table in tables.items()
    ]
    return pd.concat(parts) if parts else pd.DataFrame()


def describe(setting: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {number(value, '.7g') if isinstance(value, float) else value}"
        for name, value in setting.items()
    )

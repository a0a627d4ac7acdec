"""Which columns are coordinates, when the user has not said."""

import re

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._tables.delimited import same_name
from tasks.readers._tables.table import AXES, INDEX, Column, Table, is_whole

COUNTING = re.compile(
    r"(.*[ _.-])?(id|idx|no|nr)\.?|((point|row|sample|vertex|node)[ _]?)?index|id[ _.-].*|#|"
    r"n°|row( ?(num|number|names?))?|"
    r"(point|object|sample|row|f|o|u|p)id|level_\d|unnamed: [\d.]+|序号|编号|番号|номер"
)
LABELLING = re.compile(r"(.*[ _.-])?(labels?|class|classification|category|cluster|group|target)")
# Beside x and y, these are plainly no third axis.
ATTRIBUTE = re.compile(
    r"[rgb]|red|green|blue|alpha|rgba?|colou?r|n[xyz]|normal[ _]?[xyz]|intensity|weights?|count"
)
UNSURE = re.compile(r"timestamp|date|datetime|weights|sample_weights?")
ROWS_TO_TELL = 5  # In fewer, a pattern may well be chance.
CLOUD_WIDTHS = (6, 7, 9, 10)  # x, y and z; colours, normals or both; an intensity or alpha.


def bare_name(name: str) -> str:
    """A column's name without its unit: "X (mm)" is "x"."""
    return re.sub(r"\s*(\(.*\)|\[.*\])$", "", same_name(name))


def coordinates(table: Table, taken: int | None, dimension: int | None) -> dict[int, str | None]:
    """By place, why each column is left out, or None for a coordinate.

    The column `taken` holds the weights. `dimension` columns of numbers raise no doubt.
    """
    names = [bare_name(column.name) for column in table.columns]
    spatial = {"x", "y"} <= set(names)
    reasons = {
        # An axis is meant to hold numbers, so a fault in it is reported.
        place: None if spatial and name in AXES else _reason(column, name, len(names))
        for place, (column, name) in enumerate(zip(table.columns, names, strict=True))
        if place != taken
    }
    kept = [place for place, reason in reasons.items() if reason is None]
    axes = [place for place in kept if names[place] in AXES]
    if sorted(names[place] for place in axes) in (["x", "y"], ["x", "y", "z"]):
        for place in (place for place in kept if place not in axes):
            could_be_an_axis = names[place] == "w" if len(axes) == 3 else len(axes) != dimension
            if could_be_an_axis and not table.has_axes and not ATTRIBUTE.fullmatch(names[place]):
                raise _in_doubt(table, [place], kept, "may or may not be a further axis")
            reasons[place] = "not an axis"
    elif table.has_axes and len(kept) > len(AXES):
        raise _in_doubt(table, kept[len(AXES) :], kept, "may not be a coordinate")
    elif len(kept) > 1 and len(kept) != dimension:
        _check_for_doubt(table, kept, names)
    return reasons


def _reason(column: Column, name: str, width: int) -> str | None:
    if column.aside or width == 1:
        return column.aside
    counts = COUNTING.fullmatch(name) or re.search(r"[a-z]I[dD]$", column.name)
    reason = INDEX if counts else "a label" if LABELLING.fullmatch(name) else None
    # With fractions it is a measurement, such as a refractive index.
    return reason if reason and (column.values is None or is_whole(column.values)) else None


def _check_for_doubt(table: Table, kept: list[int], names: list[str]) -> None:
    values = [table.columns[place].values for place in kept]
    complete = [column for column in values if column is not None]
    if len(complete) < len(values):  # A bad cell is the first thing to report.
        return
    for place, column in zip(kept, complete, strict=True):
        if UNSURE.fullmatch(names[place]) or (table.names and not table.columns[place].name):
            raise _in_doubt(table, [place], kept, "may not be a coordinate")
        if table.matrix is None and names[place] not in AXES and counts_rows(column):
            raise _in_doubt(table, [place], kept, "counts the rows, so it may be an index")
    if len(kept) in CLOUD_WIDTHS and not table.names:
        has_gap = np.any([np.isnan(column) for column in complete], 0)
        if doubt := _cloud_doubt([column[~has_gap] for column in complete]):
            raise _in_doubt(table, kept[3:], kept, doubt)


def _cloud_doubt(columns: list[np.ndarray]) -> str | None:
    """What the columns after the first three look like, if they may not be coordinates."""
    if len(columns[0]) < ROWS_TO_TELL:
        return None
    axes, triples = columns[:3], (columns[3:6], columns[-3:])
    if any(map(are_normals, triples)):
        return "may be normals"
    if len(columns) <= 7 and any(_are_colours_beside(axes, triple) for triple in triples):
        return "may be colours"
    return None


def _are_colours_beside(axes: list[np.ndarray], triple: list[np.ndarray]) -> bool:
    """Whether `triple` has the form of colours, and `axes` do not share that form."""
    scale = colour_scale(triple)
    if scale is None:
        return False
    if scale == 1:
        return colour_scale(axes) != 1 or (_are_levels(triple) and not _are_levels(axes))
    if not all(map(is_whole, axes)):
        return True
    # Beside voxels, colours stand out by their range. Small counts do not.
    is_bright = all(column.max() > scale / 2 for column in triple)
    return is_bright and colour_scale(axes) != scale


def _are_levels(columns: list[np.ndarray]) -> bool:
    """Whether these are 8-bit levels over 255, as far as three decimals show it."""
    return all(np.abs(255 * column - np.round(255 * column)).max() < 0.13 for column in columns)


def unit_range_notes(table: Table, places: list[int]) -> list[str]:
    """Six columns from 0 to 1 are coordinates, but a coloured cloud in a unit cube looks so too."""
    columns = [values for place in places if (values := table.columns[place].values) is not None]
    if table.names or len(columns) not in (6, 7) or len(columns[0]) < ROWS_TO_TELL:
        return []
    first = ",".join(str(place + 1) for place in places[:3])
    note = f"all lie from 0 to 1; if the last are colours, choose columns=[{first}]"
    return [note] if colour_scale(columns) == 1 else []


def counts_rows(values: np.ndarray) -> bool:
    """Whether these are consecutive whole numbers, in any order."""
    count = len(values)
    return (
        count >= ROWS_TO_TELL
        and float(values.max()) - float(values.min()) == count - 1
        and is_whole(values)
        and bool((np.diff(np.sort(values)) == 1).all())
    )


def colour_scale(columns: list[np.ndarray]) -> int | None:
    """The value of white, if these may be red, green and blue."""
    low, high = min(map(np.min, columns)), max(map(np.max, columns))
    if not (low >= 0 and high > 0):
        return None
    if high <= 1:
        return 1
    if not all(map(is_whole, columns)):
        return None
    if high <= 255:
        return 255
    # A scanner's 16 bits are 8, times 256 or 257.
    is_widened = any(
        all((c.astype(float) % step == 0).all() for c in columns) for step in (256, 257)
    )
    return 65535 if high <= 65535 and is_widened else None


def are_normals(columns: list[np.ndarray]) -> bool:
    with np.errstate(over="ignore"):
        return np.allclose(sum(np.square(column, dtype=float) for column in columns), 1, atol=0.01)


def _in_doubt(table: Table, places: list[int], kept: list[int], doubt: str) -> UserError:
    def choice(chosen: list[int]) -> str:
        items = [table.columns[place].name or str(place + 1) for place in chosen]
        return f"columns=[{','.join(items if len(items) <= 12 else [*items[:3], '…'])}]"

    without = sorted(set(kept) - set(places))
    doubted = ", ".join(map(table.label, places[:12])) + (", …" if len(places) > 12 else "")
    return UserError(
        f"{table.name}: {doubted} {doubt}; choose with "
        f"{choice(without)} to leave it out, or {choice(kept)} to use it"
    )

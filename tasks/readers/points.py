"""A user's sample from a file: a table, an array, a point cloud or a mesh."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hcp_core._base.threads import slices, thread_count, thread_map
from hcp_core._inputs.samples import as_sample
from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.readers._input.limits import reading
from tasks.readers._input.source import on_disk
from tasks.readers._opening import SURFACE_POINTS, Wanted, open_table
from tasks.readers._tables.choice import bare_name, coordinates, unit_range_notes
from tasks.readers._tables.delimited import Dialect, column_number, same_name
from tasks.readers._tables.table import COLOURS, DROP_HINT, EMPTY, NORMALS, Table

# Names in `columns` that stand for several.
GROUPS = {"colours": COLOURS, "colors": COLOURS, "normals": NORMALS}
LISTED_COLUMNS = 24
ROWS_AT_A_TIME = 2048


@dataclass(frozen=True)
class Points:
    """`values` (n, d), with `weights` (n,) and column `names` if the file has a header.

    `used` calls each coordinate by its name or number, and `left_out` says why each other column
    is none. `implied_names` are those that the format or a comment gives. If rows with missing
    values are `dropped`, `rows` (n,) says which of the file's the points are, from 0. Points that
    are drawn on a surface come with a `second_draw`, whose distance from them is sampling noise.
    The points of a `grid` of that shape are its positive entries, whose flat indices are `rows`.
    """

    values: np.ndarray
    weights: np.ndarray | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    used: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    implied_names: list[str] | None = None
    dropped: int = 0
    rows: np.ndarray | None = None
    second_draw: "Points | None" = None
    grid: tuple[int, ...] | None = None

    def file_rows(self, places: np.ndarray) -> np.ndarray:
        """The points at `places` as the file's data rows from 0, which count those dropped."""
        return places if self.rows is None else self.rows[places]

    def describe(self) -> str:
        """One line on what was read, and what was not."""
        left_out = [f"{name} ({reason})" for name, reason in self.left_out.items()]
        parts = [
            f"{counted(len(self.values), 'point')}, d = {self.values.shape[1]}",
            f"used: {_listed(self.used)}",
            f"left out: {_listed(left_out) or 'nothing'}",
        ]
        if self.grid:
            cells = counted(len(self.values), "cell")
            parts = [f"a grid of {' × '.join(map(str, self.grid))}, {cells} with mass"]
        line = "; ".join(parts + self.notes)
        return "".join(sign if sign.isprintable() else " " for sign in line)


def _listed(names: list[str]) -> str:
    if len(names) > LISTED_COLUMNS:
        names = [*names[: LISTED_COLUMNS - 2], "…", names[-1]]
    return ", ".join(names)


def read_points(
    path: Path,
    columns: list[Any] | None = None,
    weights: Any = None,
    dialect: Dialect | None = None,
    array: str | None = None,
    surface_points: int = SURFACE_POINTS,
    *,
    sheet: Any = None,
    cloud: int | None = None,
    transpose: bool | None = None,
    dimension: int | None = None,
    drop_missing: bool = False,
) -> Points:
    """Read a sample. A column that may or may not be a coordinate raises a `UserError`.

    Args:
        columns: The coordinates, by name or by number from 1. None finds them.
        weights: A column, or an array of the same file.
        array: Which array of an .npz, HDF5 or .mat file.
        surface_points: How many points to draw on a mesh.
        sheet: Which sheet of a workbook, by name or by number from 1.
        cloud: Which entry, from 0, of an array of shape (clouds, n, d), or a molecule's frame.
        transpose: Whether an array has a point in each column.
        dimension: The expected d. A table of just so many columns of numbers raises no doubt.
        drop_missing: Whether to leave out the rows that lack a coordinate or their weight.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "a.csv").write_text("id;x;y\\n7;0,5;2\\n")
        ...     points = read_points(Path(folder, "a.csv"))
        >>> points.values.tolist(), points.left_out
        ([[0.5, 2.0]], {'id': 'a row index'})
    """
    wanted = Wanted(
        dialect or Dialect(), weights, array, sheet, cloud, transpose, surface_points, drop_missing
    )
    with reading(path, "a sample"):
        table = open_table(on_disk(path), wanted)
        return points_of(table, columns, weights, dimension, drop_missing)


def points_of(
    table: Table,
    columns: list[Any] | None = None,
    weights: Any = None,
    dimension: int | None = None,
    drop_missing: bool = False,
) -> Points:
    """The coordinates and weights among a table's columns."""
    weight_place = None if weights is None or table.weights is not None else _place(table, weights)
    if columns is None:
        reasons = coordinates(table, weight_place, dimension)
        places = [place for place, reason in reasons.items() if reason is None]
        notes = table.notes + unit_range_notes(table, places)
    else:
        notes = table.notes
        places = [_place(table, part) for choice in columns for part in _spelt_out(table, choice)]
        reasons = dict.fromkeys(sorted(set(range(len(table.columns))) - {*places}), "not chosen")
    if weight_place is not None and weight_place not in places:
        reasons[weight_place] = "the weights"
    left_out = {
        table.label(place): reason
        for place, reason in reasons.items()
        if reason
        and not (column := table.columns[place]).derived
        and (column.name or column.aside != EMPTY)
    }
    if not places:
        why = _listed([f"{name} is {reason}" for name, reason in left_out.items()])
        raise UserError(
            f"{table.name} has no column left for coordinates ({why}); choose with columns=[…]"
        )
    points, mass, rows, dropped = _sample(table, places, weight_place, drop_missing)
    if dropped:
        rows_are = counted(dropped, "row with a missing value is", "rows with missing values are")
        notes = [*notes, f"{rows_are} dropped"]
    names = [table.columns[place].name for place in places]
    # Names that only count the columns, as pandas gives them, say nothing.
    known = None if all(name.isdecimal() or not name for name in names) else names
    header, implied = (None, known) if table.implied_names else (known, None)
    used = [table.label(place) for place in places]
    again = None
    if table.second_draw:
        again = points_of(table.second_draw, columns, weights, dimension, drop_missing)
    return Points(points, mass, header, notes, used, left_out, implied, dropped, rows, again)


def _sample(
    table: Table, places: list[int], weight_place: int | None, drop_missing: bool
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None, int]:
    """Checked points and weights, the rows that are kept unless all are, and how many are not."""
    points, mass = _numbers(table, places, drop_missing), table.weights
    if weight_place is not None:
        mass = _numbers(table, [weight_place], drop_missing)[:, 0]
        if len(negative := np.flatnonzero(mass < 0)):
            raise UserError(f"{_at(table, negative[0], weight_place)}: a weight cannot be negative")
    has_gap = np.isnan(points).any(1) if drop_missing else np.zeros(len(points), bool)
    # Weights of another shape or type are reported below.
    fits = mass is not None and mass.shape == has_gap.shape and mass.dtype.kind in "biuf"
    if mass is not None and fits:
        has_gap |= np.isnan(mass)
    rows = None
    if has_gap.any():
        if not drop_missing:
            raise UserError(f"{table.name}: weight {has_gap.argmax() + 1} is nan; {DROP_HINT}")
        if has_gap.all():
            raise UserError(f"{table.name}: every row has a missing value; choose with columns=[…]")
        rows = np.flatnonzero(~has_gap)
        points, mass = points[rows], mass[rows] if mass is not None and fits else mass
    try:
        as_sample(points, mass, (table.name, f"the weight column of {table.name}"))
    except ValueError as error:
        raise UserError(str(error)) from None
    return points, mass, rows, int(has_gap.sum())


def _place(table: Table, choice: Any) -> int:
    return column_number(choice, table.names, len(table.columns), table.name)


def _spelt_out(table: Table, choice: Any) -> tuple[Any, ...]:
    name = same_name(choice)
    is_a_group = name in GROUPS and name not in map(same_name, table.names or [])
    return GROUPS[name] if is_a_group else (choice,)


def _at(table: Table, row: int, place: int) -> str:
    return f"{table.name}, row {table.row_number(int(row))}, column {place + 1}"


def _numbers(table: Table, places: list[int], keeps_gaps: bool) -> np.ndarray:
    chosen = [table.columns[place] for place in places]
    if fault := next((column.fault for column in chosen if column.fault), None):
        raise UserError(fault)
    if table.matrix is None:
        values = _side_by_side([np.asarray(column.values) for column in chosen])
    else:
        values = table.matrix.take(places, 1).astype(float, copy=False)
    with np.errstate(all="ignore"):
        if np.isfinite(values.sum()):  # The quickest proof that every value is finite.
            return values
    is_bad = np.isinf(values) if keeps_gaps else ~np.isfinite(values)
    if is_bad.any():
        row, column = np.argwhere(is_bad)[0]
        value = values[row, column]
        remedy = f"; {DROP_HINT}" if np.isnan(value) else ""
        raise UserError(
            f"{_at(table, row, places[column])}: {value} is not a finite number{remedy}"
        )
    return values


def _side_by_side(columns: list[np.ndarray]) -> np.ndarray:
    """A few rows at a time, which stay in the cache while they are transposed."""
    values = np.empty((max(map(len, columns)), len(columns)))

    def fill(rows: slice) -> None:
        values[rows] = np.array([column[rows] for column in columns], float).T

    thread_map(fill, slices(len(values), ROWS_AT_A_TIME), thread_count(None))
    return values


def aligned(x: Points, y: Points, x_path: Path, y_path: Path) -> Points:
    """`y` with its columns in the order of x's names."""
    x_names, y_names = x.names or x.implied_names, y.names or y.implied_names
    if not (x_names and y_names):
        return y
    implied = x.implied_names or y.implied_names
    left, right = (
        [*map(bare_name if implied else same_name, names)] for names in (x_names, y_names)
    )
    places = {name: place for place, name in enumerate(right)}
    # Names that nobody wrote as a header may differ, as long as none stands in two places.
    if left == right or (
        implied and all(n == m or n not in places for n, m in zip(left, right, strict=False))
    ):
        return y
    if sorted(left) != sorted(right) or len(set(left)) < len(left):
        raise UserError(
            f"{x_path} has the columns {', '.join(x_names)} but {y_path} has "
            f"{', '.join(y_names)}; pair them with x_columns=[…] y_columns=[…]"
        )
    return _reordered(y, [places[name] for name in left], x)


def _reordered(points: Points, order: list[int], model: Points) -> Points:
    return replace(
        points,
        values=points.values[:, order],
        names=model.names,
        implied_names=model.implied_names,
        used=[points.used[place] for place in order] if points.used else [],
        second_draw=points.second_draw and _reordered(points.second_draw, order, model),
    )

"""A user's sample from a file: .npy, .npz, OFF, or a table in text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hcp_core.inputs import as_sample
from tasks.harness.errors import UserError
from tasks.readers.delimited import Dialect, column_number, same_name
from tasks.readers.numeric_text import read_table
from tasks.readers.off import parse_off
from tasks.readers.text import read_bytes

SURFACE_POINTS = 2000


@dataclass(frozen=True)
class Points:
    """`values` (n, d), with `weights` (n,) and column `names` if the file has them."""

    values: np.ndarray
    weights: np.ndarray | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Columns:
    """A file's content before any column is chosen. `numbers(places)` is (n, len(places))."""

    width: int
    numbers: Callable[[list[int]], np.ndarray]
    row_numbers: Sequence[int]  # As messages count the rows.
    notes: list[str]
    names: list[str] | None = None
    has_index: bool = False
    weights: np.ndarray | None = None  # Where the file holds them apart.


def read_points(
    path: Path,
    columns: list[Any] | None = None,
    weights: Any = None,
    dialect: Dialect | None = None,
    array: str | None = None,
    surface_points: int = SURFACE_POINTS,
) -> Points:
    """Read a sample. Columns go by name or by number from 1; `weights` may name an array too."""
    file = _opened(path, weights, dialect or Dialect(), array, surface_points)
    place_of = partial(column_number, names=file.names, width=file.width, path=path)
    weight_place = None if weights is None or file.weights is not None else place_of(weights)
    if columns is None:
        places = [place for place in range(file.has_index, file.width) if place != weight_place]
    else:
        places = [place_of(choice) for choice in columns]
    if not places:
        raise UserError(f"{path} has no column left for coordinates")

    def at(row: int, place: int) -> str:
        return f"{path}, row {file.row_numbers[row]}, column {place + 1}"

    points, mass = file.numbers(places), file.weights
    if len(bad := np.argwhere(~np.isfinite(points))):
        row, column = bad[0]
        raise UserError(f"{at(row, places[column])}: {points[row, column]} is not a finite number")
    if weight_place is not None:
        mass = file.numbers([weight_place])[:, 0]
        if len(negative := np.flatnonzero(mass < 0)):
            raise UserError(f"{at(negative[0], weight_place)}: a weight cannot be negative")
    try:
        as_sample(points, mass, (str(path), f"the weight column of {path}"))
    except ValueError as error:
        raise UserError(str(error)) from None
    names = [file.names[place] for place in places] if file.names else []
    # Names that only count the columns, as pandas gives them, say nothing.
    return Points(points, mass, None if all(map(str.isdecimal, names)) else names, file.notes)


def _opened(
    path: Path, weights: Any, dialect: Dialect, array: str | None, surface_points: int
) -> _Columns:
    mass, notes = None, []
    if path.suffix.lower() in (".npy", ".npz"):
        values, mass = _arrays(path, array, weights)
    elif path.suffix.lower() == ".off":
        mesh = parse_off(read_bytes(path), str(path))
        values = mesh.vertices
        if len(mesh.triangles):
            values = mesh.sample(surface_points, np.random.default_rng(0))
            notes.append("the points are drawn by area on the surface")
    else:
        table = read_table(path, dialect)
        width, rows = len(table.rows[0].fields), [row.number for row in table.rows]
        return _Columns(width, table.numbers, rows, table.notes, table.names, table.has_index)
    counted = range(1, len(values) + 1)
    return _Columns(values.shape[1], partial(values.take, axis=1), counted, notes, weights=mass)


def _arrays(path: Path, chosen: str | None, weights: Any) -> tuple[np.ndarray, np.ndarray | None]:
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            arrays = {chosen or "": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise UserError(
            f"{path} is damaged or holds Python objects, which are never loaded "
            f"({type(error).__name__})"
        ) from None
    mass = arrays.pop(weights) if weights in arrays else None
    if chosen not in arrays and (chosen or len(arrays) != 1):
        raise UserError(f"{path} holds the arrays {', '.join(arrays)}; choose one with array=NAME")
    values = arrays[chosen or next(iter(arrays))]
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or values.size == 0:
        raise UserError(
            f"{path} must hold real numbers of shape (n,) or (n, d), not {values.dtype} of shape "
            f"{values.shape}"
        )
    return values.reshape(len(values), -1).astype(float), mass


def aligned(x: Points, y: Points, x_path: Path, y_path: Path) -> Points:
    """`y` with its columns in the order of x's names."""
    if x.names and y.names:
        left, right = [same_name(name) for name in x.names], [same_name(name) for name in y.names]
        if left != right and (sorted(left) != sorted(right) or len(set(left)) < len(left)):
            raise UserError(
                f"{x_path} has the columns {', '.join(x.names)} but {y_path} has "
                f"{', '.join(y.names)}; pair them with x_columns=[…] y_columns=[…]"
            )
        if left != right:
            return replace(
                y, values=y.values[:, [right.index(name) for name in left]], names=x.names
            )
    return y

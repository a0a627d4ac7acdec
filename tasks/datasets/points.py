"""A user's sample from a file: .npy, .npz, OFF, or a table in text."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hcp_core.inputs import as_sample
from tasks.datasets.delimited import Dialect, column_number, same_name
from tasks.datasets.numeric_text import read_table
from tasks.datasets.off import parse_off
from tasks.datasets.text import read_bytes
from tasks.harness.errors import UserError

SURFACE_POINTS = 2000


@dataclass(frozen=True)
class Points:
    """`values` (n, d), with `weights` (n,) and column `names` if the file has them."""

    values: np.ndarray
    weights: np.ndarray | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)


def read_points(
    path: Path,
    columns: list[Any] | None = None,
    weights: Any = None,
    dialect: Dialect | None = None,
    array: str | None = None,
    surface_points: int = SURFACE_POINTS,
) -> Points:
    """Read a sample. Columns go by name or by number from 1; `weights` may name an array too."""
    suffix, names, skipped, separate, notes = path.suffix.lower(), None, [], None, []
    if suffix in (".npy", ".npz", ".off"):
        if suffix == ".off":
            mesh = parse_off(read_bytes(path), str(path))
            values = (
                mesh.sample(surface_points, np.random.default_rng(0))
                if len(mesh.triangles)
                else mesh.vertices
            )
            notes = ["the points are drawn by area on the surface"] * bool(len(mesh.triangles))
        else:
            values, separate = _arrays(path, array, weights)
        width, numbers = values.shape[1], lambda places: values[:, places]
    else:
        table = read_table(path, dialect or Dialect())
        width, numbers, names, notes = (
            len(table.rows[0].fields),
            table.numbers,
            table.names,
            table.notes,
        )
        skipped = [0] * table.has_index
    weight_place = (
        None
        if weights is None or separate is not None
        else column_number(weights, names, width, path)
    )
    places = [place for place in range(width) if place not in (*skipped, weight_place)]
    if columns is not None:
        places = [column_number(choice, names, width, path) for choice in columns]
    if not places:
        raise UserError(f"{path} has no column left for coordinates")
    points, mass = (
        numbers(places),
        separate if weight_place is None else numbers([weight_place])[:, 0],
    )
    if len(bad := np.argwhere(~np.isfinite(points))):
        raise UserError(
            f"{path}, row {bad[0, 0] + 1}, column {places[bad[0, 1]] + 1}: "
            f"{points[tuple(bad[0])]} is not a finite number"
        )
    if mass is not None and weight_place is not None and (mass < 0).any():
        row = int(np.argmax(mass < 0))
        row = row + 1 if suffix in (".npy", ".npz", ".off") else table.rows[row].number
        raise UserError(
            f"{path}, row {row}, column {weight_place + 1}: a weight cannot be negative"
        )
    try:
        as_sample(points, mass, (str(path), f"the weight column of {path}"))
    except ValueError as error:
        raise UserError(str(error)) from None
    # Names that only count the columns, as pandas gives them, say nothing.
    named = names is not None and not all(names[place].isdecimal() for place in places)
    return Points(
        points, mass, [names[place] for place in places] if names and named else None, notes
    )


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
                f"{', '.join(y.names)}; "
                "pair them with x_columns=[…] y_columns=[…]"
            )
        if left != right:
            return replace(
                y, values=y.values[:, [right.index(name) for name in left]], names=x.names
            )
    return y

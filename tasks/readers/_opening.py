"""A file of any format as a table of columns."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.even_points import even_points
from tasks.readers._geometry.las import las_table
from tasks.readers._geometry.mesh import Mesh
from tasks.readers._geometry.meshes import MESH_READERS, read_mesh
from tasks.readers._geometry.pcd import pcd_table
from tasks.readers._geometry.xyz import xyz_table
from tasks.readers._input.formats import format_of
from tasks.readers._input.limits import reading
from tasks.readers._input.source import Source, unpacked
from tasks.readers._input.text import as_utf8
from tasks.readers._tables import arrays
from tasks.readers._tables.delimited import Dialect
from tasks.readers._tables.parquet import parquet_table
from tasks.readers._tables.sheets import sheet_rows
from tasks.readers._tables.table import AXES, NORMALS, Column, Table, TextColumns, named_table
from tasks.readers._tables.text_table import table_of_rows, text_table

# The formats that need no settings.
TABLE_READERS = {"las": las_table, "pcd": pcd_table}
SURFACE_POINTS = 2000
MAX_SURFACE_POINTS = 100_000_000
# An array of 2 or 3 rows and this many columns more likely holds a point in each column.
COLUMNS_THAT_LOOK_LIKE_POINTS = 10


@dataclass(frozen=True)
class Wanted:
    """Which part of a file is meant, and how to read it. See `read_points`."""

    dialect: Dialect = field(default_factory=Dialect)
    weights: Any = None
    array: str | None = None
    sheet: Any = None
    cloud: int | None = None
    transpose: bool | None = None
    surface_points: int = SURFACE_POINTS
    drop_missing: bool = False
    kept_as_text: TextColumns | None = None


def open_table(packed: Source, wanted: Wanted) -> Table:
    source = unpacked(packed)
    kind, name, dialect = format_of(source), source.name, wanted.dialect
    if kind in arrays.KINDS:
        table = arrays.array_table(source, kind, wanted.array, wanted.cloud, wanted.weights)
        return _upright(table, wanted.transpose, by_columns_is_usual=kind in ("mat", "hdf5"))
    if kind in MESH_READERS:
        return _mesh_table(read_mesh(source, kind), wanted.surface_points)
    if kind == "parquet":
        return parquet_table(source, wanted.kept_as_text)
    if kind in TABLE_READERS:
        return TABLE_READERS[kind](source)
    with reading(name, "a table"):
        if kind == "excel":
            rows, notes = sheet_rows(source, wanted.sheet)
            table = table_of_rows(rows, dialect, name, wanted.drop_missing, wanted.kept_as_text)
            return replace(table, notes=notes + table.notes)
        if kind == "xyz":
            return xyz_table(source, dialect, wanted.cloud, wanted.drop_missing)
        return text_table(
            lambda: as_utf8(source.read(), name, dialect.encoding),
            dialect,
            name,
            wanted.drop_missing,
            wanted.kept_as_text,
        )


def _upright(table: Table, transpose: bool | None, by_columns_is_usual: bool) -> Table:
    if table.matrix is None:
        return table
    rows, columns = table.matrix.shape
    looks_turned = rows in (2, 3) and columns >= COLUMNS_THAT_LOOK_LIKE_POINTS
    if transpose is None and by_columns_is_usual and looks_turned:
        raise UserError(
            f"{table.name} has {rows} rows and {columns} columns; set transpose=true if each "
            "column is a point, or transpose=false if each row is"
        )
    if not transpose:
        return table
    turned = arrays.matrix_table(table.matrix.T, table.name)
    return replace(turned, notes=[*table.notes, "it is transposed"], weights=table.weights)


def _mesh_table(mesh: Mesh, count: int) -> Table:
    names = [*AXES[: mesh.dimension], *mesh.attributes]
    values = np.column_stack([mesh.vertices[:, : mesh.dimension], *mesh.attributes.values()])

    def table_of(rows: np.ndarray, notes: list[str]) -> Table:
        by_name = dict(zip(names, rows.T, strict=True))
        return named_table(mesh.name, by_name, notes=notes, implied_names=True, has_axes=True)

    def drawn(seed: int) -> Table:
        rows, normals = even_points(mesh, values, count, np.random.default_rng(seed))
        table = table_of(rows, ["the points are drawn by area on the surface", *mesh.notes])
        derived = [
            Column(name, component, aside="the face's normal", derived=True)
            for name, component in zip(NORMALS, normals.T, strict=True)
            if name not in names
        ]
        return replace(table, columns=table.columns + derived)

    if not len(mesh.triangles):
        return table_of(values, list(mesh.notes))
    if type(count) is not int or not 1 <= count <= MAX_SURFACE_POINTS:
        raise UserError(
            f"surface_points must be an integer from 1 to {MAX_SURFACE_POINTS:,}, got {count}"
        )
    return replace(drawn(0), second_draw=drawn(1))

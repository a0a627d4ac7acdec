"""What every reader of samples gives: columns, before any is chosen."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

AXES = ("x", "y", "z")
COLOURS = ("red", "green", "blue")
NORMALS = ("nx", "ny", "nz")
# Why a column is no coordinate.
WORDS, EMPTY, INDEX = "text", "empty", "a row index"
DROP_HINT = "drop such rows with drop_missing=true"
# From a table's names, which may be empty, the places of the columns whose cells stay text.
TextColumns = Callable[[list[str]], Collection[int]]


@dataclass(frozen=True)
class Column:
    """`values` (n,) if every cell is a number or a gap (NaN), else a `fault` that points at one.

    `aside` says why it is no coordinate, where its content shows that. A `derived` column is not
    in the file, and is there only to be asked for. `texts` are its cells as they are written, in an
    array or a pandas `Categorical`, where a reader has kept them.
    """

    name: str = ""
    values: np.ndarray | None = None
    fault: str | None = None
    aside: str | None = None
    derived: bool = False
    texts: Any = None


@dataclass(frozen=True)
class Table:
    """`row_number(i)` is the number by which messages call the data row i.

    `implied_names` come from the format or a comment, and not from a header. With `has_axes` the
    format says that x, y and z alone are coordinates. `matrix` holds the columns side by side,
    where the file stores them so. Points that are drawn on a surface come with a `second_draw`.
    """

    name: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    row_number: Callable[[int], int] = (1).__add__
    implied_names: bool = False
    has_axes: bool = False
    matrix: np.ndarray | None = None
    weights: np.ndarray | None = None  # Where the file holds them apart.
    second_draw: "Table | None" = None

    @cached_property
    def names(self) -> list[str] | None:
        names = [column.name for column in self.columns]
        return names if any(names) else None

    def label(self, place: int) -> str:
        return self.columns[place].name or f"column {place + 1}"


def typed_column(name: str, values: np.ndarray, file_name: str) -> Column:
    """A column of a format whose columns have types."""
    if values.ndim == 1 and values.dtype.kind in "iuf":
        return Column(name, values)
    if values.ndim == 1 and values.dtype.kind == "b":
        return Column(name, values, aside="true or false")
    holds = (
        "dates or times" if values.dtype.kind in "mM" else WORDS if values.ndim == 1 else "lists"
    )
    fault = f"{file_name}: the column {name} holds {holds}"
    return Column(name, fault=fault, aside=holds, texts=values if values.ndim == 1 else None)


def named_table(name: str, arrays: dict[str, Any], **options: Any) -> Table:
    columns = [typed_column(key, np.asarray(values), name) for key, values in arrays.items()]
    return Table(name, columns, **options)


def is_whole(values: np.ndarray) -> bool:
    """Whether all but the gaps are whole numbers."""
    # The first few settle nearly every column that is not.
    parts = values[:100], values
    return all(bool(((part == np.round(part)) | np.isnan(part)).all()) for part in parts)

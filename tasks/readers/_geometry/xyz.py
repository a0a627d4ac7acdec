"""XYZ and PTS clouds, which are tables in text."""

import re
from dataclasses import replace

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.molecules import molecule_frame
from tasks.readers._input.source import Source
from tasks.readers._input.text import as_utf8
from tasks.readers._tables.choice import are_normals, bare_name, colour_scale, counts_rows
from tasks.readers._tables.delimited import Dialect
from tasks.readers._tables.table import AXES, COLOURS, NORMALS, Table
from tasks.readers._tables.text_table import text_table

COUNT_LINE = re.compile(rb"\n[ \t]*(\d+)[ \t\r]*(?=\n)")


def xyz_table(source: Source, dialect: Dialect, frame: int | None, keeps_gaps: bool) -> Table:
    """A table whose first columns are x, y and z. A line may count the points that follow it."""
    raw = as_utf8(source.read(), source.name, dialect.encoding)
    if molecule := molecule_frame(raw, frame, source.name):
        raw, counts, dialect = molecule.text, [molecule.count], replace(dialect, header=False)
    else:
        counts = [int(count) for count in COUNT_LINE.findall(b"\n" + raw)]
        raw = COUNT_LINE.sub(b"\n", b"\n" + raw)[1:] if counts else raw
    if keeps_gaps:  # A scanner may mark a place without a point by infinity.
        raw = re.sub(rb"(?i)[+-]?\binf(inity)?\b", b"nan", raw)
    table = text_table(lambda: raw, dialect, source.name, keeps_gaps)
    if molecule:
        element, *others = table.columns
        element = replace(element, aside=element.aside or "the element")
        table = replace(table, columns=[element, *others], notes=table.notes + molecule.notes)
    numeric = [place for place, column in enumerate(table.columns) if not column.aside]
    values = [numbers for place in numeric if (numbers := table.columns[place].values) is not None]
    if counts and values and sum(counts) != len(values[0]):
        raise UserError(
            f"{source.name} is truncated or damaged: it promises {sum(counts):,} points, but "
            f"holds {len(values[0]):,}"
        )
    if table.names and not (
        table.implied_names and not {"x", "y"} <= set(map(bare_name, table.names))
    ):
        return replace(table, has_axes=True)
    if not molecule and len(numeric) > 3 and values and counts_rows(values[0]):
        return table  # Its first column is in doubt.
    names = dict(zip(numeric, [*AXES, *_further_names(values[3:], source.suffix)], strict=False))
    columns = [
        replace(column, name=names.get(place, "")) for place, column in enumerate(table.columns)
    ]
    return replace(table, columns=columns, implied_names=True, has_axes=True)


def _further_names(columns: list[np.ndarray], suffix: str) -> list[str]:
    names = ["intensity"] if suffix == ".pts" and len(columns) % 3 == 1 else []
    while len(triple := columns[len(names) : len(names) + 3]) == 3:
        if "nx" not in names and suffix != ".xyzrgb" and are_normals(triple):
            names += NORMALS
        elif "red" not in names and (suffix in (".xyzrgb", ".pts") or colour_scale(triple)):
            names += COLOURS
        else:
            break
    return names

"""Point clouds from scanners: LAS and LAZ, PCD, XYZ and PTS."""

import io
import re
import struct
from dataclasses import replace
from typing import IO, Any

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._choice import are_colours, are_normals, bare_name, counts_rows
from tasks.readers._limits import check_bytes, check_numbers, check_promise, library, reading
from tasks.readers._source import Source
from tasks.readers._table import AXES, COLOURS, NORMALS, Table, is_whole, named_table
from tasks.readers._text_table import text_table
from tasks.readers.delimited import Dialect
from tasks.readers.text import as_utf8

POINTS_AT_ONCE = 500_000
LAS_RECORD_BYTES = 54  # The least that a variable-length record takes.
COUNT_LINE = re.compile(rb"\n[ \t]*(\d+)[ \t\r]*(?=\n)")
PCD_NAMES = dict(zip(("normal_x", "normal_y", "normal_z"), NORMALS, strict=True))


def las_table(source: Source) -> Table:
    laspy = library("laspy", source.name)
    with reading(source.name, "a whole LAS or LAZ file"), source.open() as file:
        start, records = struct.unpack_from("<II", source.head(), 96)
        check_promise(max(start, records * LAS_RECORD_BYTES), source.size, "bytes", source.name)
        reader = laspy.open(file, read_evlrs=False, laz_backend=laspy.LazBackend.Lazrs)
        count, form = reader.header.point_count, reader.header.point_format
        if reader.header.are_points_compressed:
            library("lazrs", source.name)
        else:
            check_promise(count, (source.size - start) // form.size, "points", source.name)
        check_bytes(count * form.size, source.name)
        if not count:
            raise UserError(f"{source.name} holds no points")
        # X, Y and Z are the stored integers, and x, y and z their scaled values.
        keys = [*AXES, *list(form.dimension_names)[3:]]
        pieces: dict[str, list[np.ndarray]] = {key: [] for key in keys}
        # In pieces, so that a count that a compressed file does not keep costs no memory.
        for points in reader.chunk_iterator(POINTS_AT_ONCE):
            for key in keys:
                pieces[key].append(np.array(points[key]))
        arrays = {key: np.concatenate(pieces.pop(key)) for key in keys}
    return named_table(source.name, arrays, implied_names=True, has_axes=True)


def pcd_table(source: Source) -> Table:
    pypcd4 = library("pypcd4", source.name)
    with reading(source.name, "a whole PCD file"), source.open() as file:
        check_bytes(source.size, source.name)
        records = _pcd_records(pypcd4, file, source)
    arrays: dict[str, np.ndarray] = {}
    for key in records.dtype.names:
        if key in ("rgb", "rgba") and records[key].itemsize == 4:
            packed = np.ascontiguousarray(records[key]).view(np.uint32)
            arrays |= {own: packed >> 8 * (2 - i) & 255 for i, own in enumerate(COLOURS)}
        elif not key.startswith("#"):  # So pypcd4 names padding.
            arrays[PCD_NAMES.get(key, key)] = records[key]
    # A depth camera keeps a place for each pixel, with NaN where it saw nothing.
    seen = np.ones(len(records), bool)
    for axis in set(AXES) & set(arrays):
        seen &= ~np.isnan(arrays[axis])
    if not seen.any():
        raise UserError(f"{source.name} holds no points")
    notes = [f"{(~seen).sum()} places without a point (NaN) are left out"] * (not seen.all())
    kept = {key: values[seen] for key, values in arrays.items()}
    return named_table(source.name, kept, notes=notes, implied_names=True, has_axes=True)


def _pcd_records(pypcd4: Any, file: IO[bytes], source: Source) -> Any:
    lines: list[str] = []
    while not lines or not lines[-1].startswith("DATA"):
        if len(lines) > 1000 or not (line := file.readline(10_000)):
            raise UserError(f"{source.name} is not a PCD file: its header has no line DATA")
        lines.append(line.decode("ascii", "ignore").strip())
    # Versions before 0.7 only lack lines, and pypcd4 has defaults for all but COUNT.
    ones = [f"COUNT{' 1' * (len(own.split()) - 1)}" for own in lines if own.startswith("FIELDS")]
    facts = pypcd4.MetaData.parse_header([*ones, *(own for own in lines if "VERSION" not in own)])
    check_numbers(facts.points, sum(facts.count), source.name)
    dtype, start = facts.build_dtype(), file.tell()
    if facts.data == "ascii":
        return _pcd_text(file, dtype, facts.points, source.name)
    held = source.size - start
    if facts.data != "binary":
        packed, unpacked = struct.unpack("<II", file.read(8))
        check_promise(packed, held, "bytes", source.name)
        check_promise(unpacked, 100 * packed, "bytes", source.name)  # LZF packs no tighter.
        held = unpacked
    check_promise(facts.points, held // dtype.itemsize, "points", source.name)
    header = facts.compose_header().encode()
    file.seek(start)
    return pypcd4.PointCloud.from_fileobj(io.BytesIO(header + file.read())).pc_data


def _pcd_text(file: IO[bytes], dtype: np.dtype, count: int, name: str) -> np.ndarray:
    """pypcd4 takes single spaces only, and would round each value to its declared type."""
    keys = dtype.names or ()
    records = np.loadtxt(file, [(key, float) for key in keys], ndmin=1)
    check_promise(count, len(records), "points", name)
    types: dict[str, Any] = dict.fromkeys(keys, float)
    for key in {"rgb", "rgba"} & set(keys):
        # PCL writes a packed colour as an integer, and once wrote it as a float of the same bits.
        types[key] = np.dtype(np.uint32 if is_whole(records[key]) else np.float32)
    return records.astype(list(types.items()))


def xyz_table(source: Source, dialect: Dialect) -> Table:
    """A table whose first columns are x, y and z. A line may count the points that follow it."""
    counts: list[int] = []

    def content() -> bytes:
        raw = b"\n" + as_utf8(source.read(), source.name, dialect.encoding)
        counts[:] = map(int, COUNT_LINE.findall(raw))
        return (COUNT_LINE.sub(b"\n", raw) if counts else raw)[1:]

    table = text_table(content, dialect, source.name)
    numeric = [place for place, column in enumerate(table.columns) if not column.aside]
    values = [own for place in numeric if (own := table.columns[place].values) is not None]
    if counts and values and sum(counts) != len(values[0]):
        raise UserError(
            f"{source.name} is truncated or damaged: it promises {sum(counts):,} points, but "
            f"holds {len(values[0]):,}"
        )
    if table.names and not (
        table.implied_names and not {"x", "y"} <= set(map(bare_name, table.names))
    ):
        return replace(table, has_axes=True)
    if len(numeric) > 3 and values and counts_rows(values[0]):
        return table  # Its first column is in doubt.
    names = dict(zip(numeric, [*AXES, *_further_names(values[3:], source.suffix)], strict=False))
    columns = [replace(own, name=names.get(place, "")) for place, own in enumerate(table.columns)]
    return replace(table, columns=columns, implied_names=True, has_axes=True)


def _further_names(columns: list[np.ndarray], suffix: str) -> list[str]:
    names = ["intensity"] if suffix == ".pts" and len(columns) % 3 == 1 else []
    while len(triple := columns[len(names) : len(names) + 3]) == 3:
        if "nx" not in names and suffix != ".xyzrgb" and are_normals(triple):
            names += NORMALS
        elif "red" not in names and (suffix in (".xyzrgb", ".pts") or are_colours(triple)):
            names += COLOURS
        else:
            break
    return names

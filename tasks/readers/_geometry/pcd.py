"""PCD clouds, as the Point Cloud Library writes them."""

import struct
from dataclasses import dataclass

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.mesh import places_with_a_point
from tasks.readers._geometry.plain_text import (
    header_and_body,
    plain_text,
    read_numbers,
    without_comments,
)
from tasks.readers._input.limits import (
    check_bytes,
    check_numbers,
    check_promise,
    check_surplus,
    library,
    reading,
)
from tasks.readers._input.source import Source
from tasks.readers._tables.table import AXES, COLOURS, NORMALS, Table, named_table

PCD_NAMES = dict(zip(("normal_x", "normal_y", "normal_z"), NORMALS, strict=True))
PACKED_COLOURS = ("rgb", "rgba")
PADDING = "_"
NO_VIEWPOINT = [0, 0, 0, 1, 0, 0, 0]
LZF_RATIO = 100  # It packs no tighter.
ROWS_THAT_SHOW_A_FORM = 1000


@dataclass(frozen=True)
class Field:
    """Each point has `count` values of `dtype` under this name."""

    name: str
    dtype: np.dtype
    count: int

    @property
    def size(self) -> int:
        return self.count * self.dtype.itemsize


Arrays = list[tuple[Field, np.ndarray]]  # Each of shape (points, count).


def pcd_table(source: Source) -> Table:
    name = source.name
    with reading(name, "a whole PCD file"):
        if not (parts := header_and_body(source.read(), rb"DATA[ \t]+\w+")):
            raise UserError(f"{name} is not a PCD file: its header has no line DATA")
        lines, body = parts
        header = {words[0].upper(): words[1:] for words in lines if words}
        arrays = _columns(_stored(header, body, len(lines) + 1, name))
        is_posed = [*map(float, header.get("VIEWPOINT", NO_VIEWPOINT))] != NO_VIEWPOINT
    axes = [arrays[axis] for axis in AXES if axis in arrays]
    is_point, notes = places_with_a_point(np.column_stack(axes or [*arrays.values()]), name)
    notes += ["its VIEWPOINT is the sensor's pose, and moves no point"] if is_posed else []
    kept = {key: values[is_point] for key, values in arrays.items()}
    return named_table(name, kept, notes=notes, implied_names=True, has_axes=bool(axes))


def _stored(header: dict[str, list[str]], body: bytes, first_line: int, name: str) -> Arrays:
    fields, encoding = _fields(header, name), header["DATA"][0].lower()
    if "POINTS" in header:
        count = int(header["POINTS"][0])
    else:
        count = int(header["WIDTH"][0]) * int(header.get("HEIGHT", ["1"])[0])
    if count < 1:
        raise UserError(f"{name} holds no points")
    check_numbers(count, sum(field.count for field in fields), name)
    if encoding == "ascii":
        return _from_text(without_comments(plain_text(body)), fields, count, first_line, name)
    if encoding == "binary":
        return _from_records(body, fields, count, name)
    if encoding in ("binary_compressed", "binaryscompressed"):
        return _from_lzf(body, fields, count, name)
    raise UserError(f"{name} has DATA {encoding}, which is not read")


def _fields(header: dict[str, list[str]], name: str) -> list[Field]:
    """Versions before 0.7 lack some of these lines."""
    names = header.get("FIELDS") or header.get("COLUMNS") or []
    kinds, sizes, counts = (
        header.get(key, [usual] * len(names))
        for key, usual in (("TYPE", "F"), ("SIZE", "4"), ("COUNT", "1"))
    )
    if not 0 < len(names) == len(kinds) == len(sizes) == len(counts):
        raise UserError(f"{name} is damaged: FIELDS, SIZE, TYPE and COUNT are not equally long")
    return [
        Field(title, np.dtype(f"<{kind.lower()}{size}"), int(count))
        for title, kind, size, count in zip(names, kinds, sizes, counts, strict=True)
    ]


def _without_padding(fields: list[Field]) -> list[Field]:
    """Text and compressed data may lack the padding that their header names."""
    return [field for field in fields if field.name != PADDING]


def _from_records(body: bytes, fields: list[Field], count: int, name: str) -> Arrays:
    record = np.dtype([(str(i), field.dtype, (field.count,)) for i, field in enumerate(fields)])
    check_promise(count, len(body) // record.itemsize, "points", name)
    check_surplus(body[count * record.itemsize :], name)
    records = np.frombuffer(body, record, count)
    return [(field, records[str(i)]) for i, field in enumerate(fields)]


def _from_lzf(body: bytes, fields: list[Field], count: int, name: str) -> Arrays:
    """Unpacked, it holds one field of all points after another."""
    packed, size = struct.unpack_from("<II", body)
    check_promise(packed, len(body) - 8, "bytes", name)
    check_promise(size, LZF_RATIO * packed, "bytes", name)
    check_bytes(size, name)
    if size != count * sum(field.size for field in fields):
        fields = _without_padding(fields)
    content = library("lzf", name).decompress(body[8 : 8 + packed], size) or b""
    if len(content) != count * sum(field.size for field in fields):
        raise UserError(f"{name} is damaged: it does not unpack to its {count:,} points")
    arrays, start = [], 0
    for field in fields:
        values = np.frombuffer(content, field.dtype, count * field.count, start)
        arrays.append((field, values.reshape(count, field.count)))
        start += values.nbytes
    return arrays


def _from_text(text: bytes, fields: list[Field], count: int, first_line: int, name: str) -> Arrays:
    """Values keep all the digits of their text, whatever type they declare."""
    numbers = read_numbers(text, name, first_line)
    widths = numbers.filled_lines().counts
    check_promise(count, len(widths), "points", name)
    if len(widths) > count:
        raise UserError(f"{name} has {len(widths):,} rows, more than the {count:,} of its header")
    if widths[0] != sum(field.count for field in fields):
        fields = _without_padding(fields)
    width = sum(field.count for field in fields)
    if len(odd := np.flatnonzero((numbers.counts > 0) & (numbers.counts != width))):
        raise UserError(
            f"{name}, line {first_line + odd[0]}: it has {numbers.counts[odd[0]]} fields where "
            f"the header gives {width}"
        )
    rows = numbers.values.reshape(-1, width)
    first_words = text.split(None, width * ROWS_THAT_SHOW_A_FORM)[: width * ROWS_THAT_SHOW_A_FORM]
    arrays, start = [], 0
    for field in fields:
        values = rows[:, start : start + field.count]
        if field.name in PACKED_COLOURS:
            # PCL writes a packed colour as an integer, and once wrote the float of the same bits.
            as_integers = all(word.lstrip(b"-").isdigit() for word in first_words[start::width])
            is_float = field.dtype.kind == "f" and not as_integers
            values = values.astype("<f4") if is_float else values.astype(np.int64).astype("<u4")
        arrays.append((field, values))
        start += field.count
    return arrays


def _columns(stored: Arrays) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for field, values in stored:
        if field.name in PACKED_COLOURS and field.count == 1 and values.itemsize == 4:
            bits = values[:, 0].copy().view("<u4")
            columns |= {colour: bits >> 8 * (2 - i) & 255 for i, colour in enumerate(COLOURS)}
        elif field.name == PADDING:
            continue
        elif field.count == 1:
            key = field.name.lower() if field.name.lower() in AXES else field.name
            columns[PCD_NAMES.get(key, key)] = values[:, 0]
        else:
            columns |= {f"{field.name}__{i:04d}": entry for i, entry in enumerate(values.T)}
    return columns

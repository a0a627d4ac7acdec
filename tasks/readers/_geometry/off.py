"""OFF meshes, as Geomview defines them."""

import re
from dataclasses import dataclass

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.mesh import Mesh, mesh_of_faces
from tasks.readers._geometry.plain_text import Numbers, plain_text, read_numbers, without_comments
from tasks.readers._geometry.polygons import runs
from tasks.readers._tables.table import COLOURS, NORMALS

# The keyword is optional, and in ModelNet is often glued to the counts. It may announce texture
# coordinates, colours, normals, a homogeneous coordinate, and with "n" a dimension.
HEADER = re.compile(
    rb"\s*(?:(?P<flags>(?i:(?:ST)?(?:NC|C?N??)4?))"
    rb"(?:nOFF\s+(?P<dimension>\d+)\s+|(?i:OFF)\s*))?"
    rb"(?P<vertices>\d+)\s+(?P<faces>\d+)(?:(?P<edges> +\d+)(?!\S)| *(?=\n|$))"
)


@dataclass(frozen=True)
class Places:
    """Where among the numbers each vertex starts, how many all have, and where each face starts."""

    vertices: np.ndarray
    width: int
    faces: np.ndarray


def parse_off(raw: bytes, name: str) -> Mesh:
    if re.match(rb"(#.*\n|\s)*\w*OFF\s+BINARY", raw):
        raise UserError(f"{name} is binary OFF, which is not read; save it as text")
    text = without_comments(plain_text(raw))
    if not (header := HEADER.match(text)):
        raise UserError(f"{name} is not an OFF file: it does not start with OFF and the counts")
    flags, dimension = (header["flags"] or b"").upper(), int(header["dimension"] or 3)
    if dimension not in (2, 3):
        raise UserError(f"{name} is nOFF in {dimension} dimensions; only 2 and 3 are read")
    vertex_count, face_count = int(header["vertices"]), int(header["faces"])
    if vertex_count == 0:
        raise UserError(f"{name} has no vertices")
    first_line = text.count(b"\n", 0, header.end()) + 1
    numbers = read_numbers(text[header.end() :], name, first_line).filled_lines()
    first, second = [*numbers.counts[:2], 0, 0][:2]
    # The count of edges may be left out, or stand on the next line, alone or before a vertex.
    if not header["edges"] and (first == 1 or (vertex_count > 1 and first == second + 1)):
        numbers = Numbers(numbers.values[1:], np.r_[first - 1, numbers.counts[1:]]).filled_lines()
    coordinates = dimension + (b"4" in flags)
    names = [*NORMALS * (b"N" in flags), *COLOURS * (b"C" in flags)]
    announced = coordinates + len(names) + (b"C" in flags) + 2 * (b"ST" in flags)
    places = _one_a_line(numbers, vertex_count, face_count, coordinates) or _in_any_lines(
        numbers, vertex_count, face_count, coordinates, announced
    )
    if not places:
        lines = len(numbers.counts)
        problem = "has extra lines" if lines > vertex_count + face_count else "is truncated"
        raise UserError(
            f"{name} {problem}: the {lines} lines after its header do not hold just the "
            f"{vertex_count} vertices and {face_count} faces that it gives"
        )
    if places.width < coordinates + len(names):  # Announced, but not given.
        names = []
    values = numbers.values[places.vertices[:, None] + np.arange(coordinates + len(names))]
    with np.errstate(all="ignore"):
        points = values[:, :dimension] / (values[:, [dimension]] if b"4" in flags else 1)
    sizes = numbers.values[places.faces].astype(np.int64)
    corners = numbers.values[runs(places.faces + 1, sizes)]
    attributes = dict(zip(names, values.T[coordinates:], strict=True))
    return mesh_of_faces(name, points, corners, sizes, attributes)


def _one_a_line(
    numbers: Numbers, vertex_count: int, face_count: int, coordinates: int
) -> Places | None:
    if len(numbers.counts) != vertex_count + face_count:
        return None
    vertices, faces = np.split(numbers.starts, [vertex_count])
    width, sizes = int(numbers.counts[:vertex_count].min()), numbers.values[faces]
    fits = (sizes >= 0) & (sizes < numbers.counts[vertex_count:]) & (sizes == np.floor(sizes))
    return Places(vertices, width, faces) if width >= coordinates and fits.all() else None


def _in_any_lines(
    numbers: Numbers, vertex_count: int, face_count: int, coordinates: int, announced: int
) -> Places | None:
    """The format lets lines break anywhere, but a face's colour runs to the end of its line."""
    total = len(numbers.values)
    line_ends = np.repeat(numbers.starts + numbers.counts, numbers.counts)
    # Many programs write other widths than they announce, such as colours without alpha.
    first_lines = np.unique(numbers.counts[:vertex_count]).tolist()
    widths = [announced, *first_lines] if len(first_lines) == 1 else [announced]
    for width in widths:
        start = vertex_count * width
        if width < coordinates or start > total:
            continue
        for ends in (np.arange(1, total + 1), line_ends):
            faces = _face_starts(numbers.values, start, face_count, ends)
            if faces is not None:
                return Places(np.arange(0, start, width), width, faces)
    return None


def _face_starts(values: np.ndarray, start: int, count: int, ends: np.ndarray) -> np.ndarray | None:
    """None unless `count` faces use up `values`. After a last corner i, one starts at `ends[i]`."""
    starts: list[int] = []
    while start < len(values) and len(starts) < count:
        size = values.item(start)
        if not (size.is_integer() and 0 <= size < len(values) - start):
            return None
        starts.append(start)
        start = ends.item(start + int(size))
    return np.array(starts, np.int64) if (start, len(starts)) == (len(values), count) else None

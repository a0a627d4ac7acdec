"""OFF meshes, and points drawn from their surfaces."""

import re
from dataclasses import dataclass, field

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._table import COLOURS, NORMALS
from tasks.readers.text import decode

# The keyword is optional, may announce colours, normals and a fourth, homogeneous coordinate, and
# in ModelNet is often glued to the counts.
HEADER = re.compile(
    r"\s*(?:((?:ST)?C?N?4?)OFF\s*)?(\d+)[ \t]+(\d+)(?:[ \t]+\d+(?=\s|$)|[ \t]*(?:\n|$))", re.I
)


@dataclass(frozen=True)
class Mesh:
    """`vertices` (V, 3) and `triangles` (F, 3) of row numbers. `name` is for messages.

    `attributes` holds, by name, (V,) values such as a colour's.
    """

    name: str
    vertices: np.ndarray
    triangles: np.ndarray
    attributes: dict[str, np.ndarray] = field(default_factory=dict)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, 3) points, uniform by area."""
        return self.sample_values(self.vertices, count, rng)[0]

    def sample_values(
        self, values: np.ndarray, count: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The vertices' `values` (V, c) at such points, and the unit normals of their faces."""
        corners = self.vertices[self.triangles]
        edges = corners[:, 1:] - corners[:, :1]
        scaled = edges / (np.abs(edges).max(initial=0) or 1.0)
        normals = np.cross(scaled[:, 0], scaled[:, 1])
        areas = np.linalg.norm(normals, axis=1)
        if not areas.sum() > 0:
            raise UserError(f"{self.name}: the mesh has no area to draw points from")
        chosen = rng.choice(len(areas), count, p=areas / areas.sum())
        shares = rng.random((count, 2))
        shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
        own = values[self.triangles[chosen]]
        drawn = own[:, 0] + np.einsum("ij,ijk->ik", shares, own[:, 1:] - own[:, :1])
        return drawn, normals[chosen] / areas[chosen, None]


def parse_off(raw: bytes, name: str) -> Mesh:
    text = decode(raw, name)
    text = re.sub(r"#.*", "", text) if "#" in text else text
    if not (header := HEADER.match(text)):
        raise UserError(f"{name} is not an OFF file: it does not start with OFF and the counts")
    keyword, vertex_count, face_count = (header[1] or "").upper(), int(header[2]), int(header[3])
    lines = [line for line in text[header.end() :].split("\n") if line and not line.isspace()]
    dimension = 4 if "4" in keyword else 3
    names = [*NORMALS * ("N" in keyword), *COLOURS * ("C" in keyword)]
    if vertex_count == 0:
        raise UserError(f"{name} has no vertices")
    if len(lines) != vertex_count + face_count:
        width = dimension + len(names) + ("C" in keyword) + 2 * ("ST" in keyword)
        lines = _one_a_line(lines, vertex_count, face_count, width, name)
    try:
        if len(lines[0].split()) < dimension + len(names):  # Announced, but not given.
            names = []
        values = np.loadtxt(lines[:vertex_count], usecols=range(dimension + len(names)), ndmin=2)
        with np.errstate(all="ignore"):
            vertices = values[:, :3] / (values[:, 3:4] if dimension == 4 else 1)
        triangles = _triangles(lines[vertex_count:], vertices)
    except (ValueError, IndexError, OverflowError) as error:
        raise UserError(f"{name} is truncated or damaged: {error}") from None
    if not np.isfinite(vertices).all():
        raise UserError(f"{name}: vertex {np.argwhere(~np.isfinite(vertices))[0, 0]} is not finite")
    return Mesh(name, vertices, triangles, dict(zip(names, values.T[dimension:], strict=True)))


def _one_a_line(
    lines: list[str], vertex_count: int, face_count: int, width: int, name: str
) -> list[str]:
    """The format lets the vertices, of `width` numbers each, break into lines anywhere."""
    faces_at = max(len(lines) - face_count, 0)
    numbers = " ".join(lines[:faces_at]).split()
    if len(numbers) != vertex_count * width:
        problem = "is truncated" if len(lines) < vertex_count + face_count else "has extra lines"
        raise UserError(
            f"{name} {problem}: its header gives {vertex_count} vertices and {face_count} faces, "
            f"but {len(lines)} lines follow"
        )
    vertices = [" ".join(numbers[at : at + width]) for at in range(0, len(numbers), width)]
    return vertices + lines[faces_at:]


def _triangles(lines: list[str], vertices: np.ndarray) -> np.ndarray:
    if lines and all(line.startswith("3 ") for line in lines):
        triangles = np.loadtxt(lines, np.int64, usecols=(1, 2, 3), ndmin=2)
    else:
        found = []
        for number, fields in enumerate(map(str.split, lines)):
            # A colour may follow the corners.
            corners = [int(corner) for corner in fields[1 : 1 + int(fields[0])]]
            if len(corners) < int(fields[0]):
                raise ValueError(f"face {number} lacks corners")
            found += _cut_into_triangles(corners, vertices)
        triangles = np.array(found, np.int64).reshape(-1, 3)
    if ((triangles < 0) | (triangles >= len(vertices))).any():
        raise ValueError("a face names a vertex that does not exist")
    return triangles


def _cut_into_triangles(corners: list[int], vertices: np.ndarray) -> list[list[int]]:
    """Ear clipping, since a fan would cover ground outside a polygon that is not convex."""
    triangles = []
    while len(corners) > 3:
        points = vertices[corners] - vertices[corners[0]]
        normal = np.cross(points, np.roll(points, -1, 0)).sum(0)
        ears = (i for i in range(len(corners)) if _is_ear(np.roll(points, 1 - i, 0), normal))
        ear = next(ears, 0)
        triangles.append([corners[ear - 1], corners[ear], corners[(ear + 1) % len(corners)]])
        corners = corners[:ear] + corners[ear + 1 :]
    return [*triangles, corners] if len(corners) == 3 else triangles


def _is_ear(points: np.ndarray, normal: np.ndarray) -> bool:
    """Whether the first three corners turn the polygon's way and enclose no other."""
    sides = np.roll(points[:3], -1, 0) - points[:3]
    inside = np.cross(sides, points[3:, None] - points[:3]) @ normal >= 0
    return bool(np.cross(sides[0], sides[1]) @ normal > 0 and not inside.all(1).any())

"""OFF meshes, and points drawn from their surfaces."""

import re
from dataclasses import dataclass

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers.text import decode

# The keyword is optional, may announce colours and normals, and in ModelNet is often glued to the
# counts.
HEADER = re.compile(
    r"\s*(?:(?:ST)?C?N?OFF)?\s*(\d+)[ \t]+(\d+)(?:[ \t]+\d+)?[ \t]*(?:\n|$)", re.IGNORECASE
)


@dataclass(frozen=True)
class Mesh:
    """`vertices` (V, 3) and `triangles` (F, 3) of row numbers. `name` is for messages."""

    name: str
    vertices: np.ndarray
    triangles: np.ndarray

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, 3) points, uniform by area."""
        corners = self.vertices[self.triangles]
        edges = corners[:, 1:] - corners[:, :1]
        scaled = edges / (np.abs(edges).max(initial=0) or 1.0)
        areas = np.linalg.norm(np.cross(scaled[:, 0], scaled[:, 1]), axis=1)
        if not areas.sum() > 0:
            raise UserError(f"{self.name}: the mesh has no area to draw points from")
        chosen = rng.choice(len(areas), count, p=areas / areas.sum())
        shares = rng.random((count, 2))
        shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
        return corners[chosen, 0] + np.einsum("ij,ijk->ik", shares, edges[chosen])


def parse_off(raw: bytes, name: str) -> Mesh:
    text = decode(raw, name)
    text = re.sub(r"#.*", "", text) if "#" in text else text
    if not (header := HEADER.match(text)):
        raise UserError(f"{name} is not an OFF file: it does not start with OFF and the counts")
    vertex_count, face_count = int(header[1]), int(header[2])
    lines = [line for line in text[header.end() :].split("\n") if line and not line.isspace()]
    if len(lines) != vertex_count + face_count:
        problem = "is truncated" if len(lines) < vertex_count + face_count else "has extra lines"
        raise UserError(
            f"{name} {problem}: its header gives {vertex_count} vertices and {face_count} faces, "
            f"but {len(lines)} lines follow"
        )
    if vertex_count == 0:
        raise UserError(f"{name} has no vertices")
    try:
        vertices = np.loadtxt(lines[:vertex_count], usecols=(0, 1, 2), ndmin=2)
        triangles = _triangles(lines[vertex_count:], vertices)
    except (ValueError, IndexError, OverflowError) as error:
        raise UserError(f"{name} is truncated or damaged: {error}") from None
    if not np.isfinite(vertices).all():
        raise UserError(f"{name}: vertex {np.argwhere(~np.isfinite(vertices))[0, 0]} is not finite")
    return Mesh(name, vertices, triangles)


def _triangles(lines: list[str], vertices: np.ndarray) -> np.ndarray:
    if lines and all(line.startswith("3 ") for line in lines):
        triangles = np.loadtxt(lines, np.int64, usecols=(1, 2, 3), ndmin=2)
    else:
        found = []
        for number, fields in enumerate(map(str.split, lines)):
            # A colour may follow the corners.
            corners = [int(field) for field in fields[1 : 1 + int(fields[0])]]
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

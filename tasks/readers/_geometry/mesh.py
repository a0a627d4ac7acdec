"""What every reader of meshes gives, and points drawn from its surface."""

from dataclasses import dataclass, field

import numpy as np

from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.readers._geometry.polygons import cut_into_triangles

NO_FACES = np.empty(0, np.int64)
LOOSE_PARTS = "its lines and loose points have no area, and are left out"


@dataclass(frozen=True)
class Mesh:
    """`vertices` (V, 3) and `triangles` (F, 3) of row numbers. `name` is for messages.

    `attributes` holds, by name, (V,) values such as a colour's. A file with only x and y has the
    `dimension` 2, and its z is 0. `notes` say what else the file held.
    """

    name: str
    vertices: np.ndarray
    triangles: np.ndarray
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    dimension: int = 3
    notes: tuple[str, ...] = ()

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, 3) independent points, uniform by area."""
        return self.sample_values(self.vertices, count, rng)[0]

    def sample_values(
        self, values: np.ndarray, count: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The vertices' `values` (V, c) at such points, and the unit normals of their faces."""
        normals, areas = self.normals_and_areas()
        chosen = rng.choice(len(areas), count, p=areas / areas.sum())
        shares = rng.random((count, 2))
        shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
        return self.interpolated(values, chosen, shares), normals[chosen] / areas[chosen, None]

    def normals_and_areas(self) -> tuple[np.ndarray, np.ndarray]:
        """The triangles' normals (F, 3) and their lengths, which are in proportion to the areas."""
        corners = self.vertices[self.triangles]
        edges = corners[:, 1:] - corners[:, :1]
        scaled = edges / (np.abs(edges).max(initial=0) or 1.0)
        normals = np.cross(scaled[:, 0], scaled[:, 1])
        areas = np.linalg.norm(normals, axis=1)
        if not areas.sum() > 0:
            raise UserError(f"{self.name}: the mesh has no area to draw points from")
        return normals, areas

    def interpolated(
        self, values: np.ndarray, chosen: np.ndarray, shares: np.ndarray
    ) -> np.ndarray:
        """`values` (V, c) in the `chosen` triangles, at `shares` (n, 2) of two of their edges."""
        at_corners = values[self.triangles[chosen]]
        return at_corners[:, 0] + np.einsum(
            "ij,ijk->ik", shares, at_corners[:, 1:] - at_corners[:, :1]
        )


def mesh_of_faces(
    name: str,
    points: np.ndarray,
    corners: np.ndarray = NO_FACES,
    sizes: np.ndarray = NO_FACES,
    attributes: dict[str, np.ndarray] | None = None,
    notes: tuple[str, ...] = (),
) -> Mesh:
    """A checked mesh on `points` (V, 2 or 3). Face i has the next `sizes[i]` of `corners`."""
    if not len(points):
        raise UserError(f"{name} has no vertices")
    vertices = np.zeros((len(points), 3))
    vertices[:, : points.shape[1]] = points
    corners = vertex_numbers(corners, len(points), name)
    is_finite = np.asarray(np.isfinite(vertices).all(1))
    if len(bad := corners[~is_finite[corners]]):
        raise UserError(f"{name}: vertex {bad[0]}, counted from 0, is not finite")
    triangles = cut_into_triangles(corners, sizes, vertices)
    attributes = attributes or {}
    if not len(triangles):
        is_point, gap_notes = places_with_a_point(vertices, name)
        vertices, notes = vertices[is_point], (*notes, *gap_notes)
        attributes = {key: values[is_point] for key, values in attributes.items()}
    return Mesh(name, vertices, triangles, attributes, points.shape[1], notes)


def vertex_numbers(corners: np.ndarray, count: int, name: str) -> np.ndarray:
    """`corners` as integers, each of which is the number of one of `count` vertices."""
    if not ((corners >= 0) & (corners < count) & (corners == np.floor(corners))).all():
        raise UserError(f"{name} is damaged: a face names a vertex that does not exist")
    return corners.astype(np.int64)


def places_with_a_point(points: np.ndarray, name: str) -> tuple[np.ndarray, list[str]]:
    """A mask, and a note if it leaves any out. Depth cameras mark a gap by NaN or infinity."""
    is_point = np.asarray(np.isfinite(points).all(1))
    if not is_point.any():
        raise UserError(f"{name} holds no points")
    gaps = len(points) - is_point.sum()
    places = f"{counted(gaps, 'place')} without a point (NaN or infinite)"
    return is_point, [f"{places} {'is' if gaps == 1 else 'are'} left out"] if gaps else []

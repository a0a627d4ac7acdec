"""The scene of a GLB file, the binary form of glTF 2, as one mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.gltf_file import GltfFile
from tasks.readers._geometry.gltf_nodes import (
    Node,
    instance_matrices,
    joint_matrices,
    shown_nodes,
    world_matrices,
)
from tasks.readers._geometry.mesh import LOOSE_PARTS, Mesh, mesh_of_faces, vertex_numbers
from tasks.readers._geometry.polygons import NO_TRIANGLES, fans, strips
from tasks.readers._input.limits import check_numbers
from tasks.readers._input.source import Source
from tasks.readers._tables.table import COLOURS

TRIANGLES, STRIP, FAN = 4, 5, 6  # The lower modes are points and lines.
DRACO = "KHR_draco_mesh_compression"


@dataclass(frozen=True)
class Part:
    """A primitive of a node's mesh. It stands once for each of `matrices`, after any `joints`."""

    primitive: dict[str, Any]
    morph_weights: list[float]
    matrices: np.ndarray
    joints: np.ndarray | None = None

    @property
    def mode(self) -> int:
        return self.primitive.get("mode", TRIANGLES)

    @property
    def attributes(self) -> dict[str, int]:
        return self.primitive["attributes"]


def read_glb(source: Source) -> Mesh:
    file = GltfFile(source.read(), source.name)
    all_parts = list(_parts(file))
    parts = [part for part in all_parts if part.mode >= TRIANGLES] or all_parts
    if not parts:
        raise UserError(f"{file.name} has no vertices in its scene")
    check_numbers(sum(_rows(file, part) for part in parts), 3, file.name)
    points, triangles, colours, offset = [], [], [], 0
    for part in parts:
        its_points, its_triangles, its_colours = _placed(file, part)
        points.append(its_points)
        triangles.append(its_triangles + offset)
        colours += [] if its_colours is None else [its_colours]
        offset += len(its_points)
    has_colours = len(colours) == len(parts)
    attributes = dict(zip(COLOURS, np.vstack(colours).T, strict=True)) if has_colours else {}
    notes = [LOOSE_PARTS] if len(parts) < len(all_parts) else []
    if (scenes := len(file.all("scenes"))) > 1:
        notes.append(f"of its {scenes} scenes, number {file.description.get('scene', 0)} is read")
    if file.all("animations"):
        notes.append("its animations are not played")
    corners = np.vstack(triangles).ravel()
    sizes = np.full(len(corners) // 3, 3)
    return mesh_of_faces(file.name, np.vstack(points), corners, sizes, attributes, tuple(notes))


def _parts(file: GltfFile) -> Iterator[Part]:
    nodes, world = file.all("nodes"), world_matrices(file)
    placed: list[tuple[Node, np.ndarray]] = [(nodes[i], world[i]) for i in shown_nodes(file)]
    if not nodes:  # A library of meshes.
        placed = [({"mesh": number}, np.eye(4)) for number in range(len(file.all("meshes")))]
    for node, matrix in placed:
        if "mesh" not in node:
            continue
        mesh, copies = file.all("meshes")[node["mesh"]], instance_matrices(file, node)
        weights = node.get("weights", mesh.get("weights", []))
        for primitive in mesh["primitives"]:
            if "POSITION" not in primitive["attributes"]:
                continue
            if "skin" in node and "JOINTS_0" in primitive["attributes"]:
                # The joints alone place a skinned mesh, and its node does not.
                yield Part(primitive, weights, copies, joint_matrices(file, node, world))
            else:
                yield Part(primitive, weights, matrix @ copies)


def _rows(file: GltfFile, part: Part) -> int:
    """At most how many vertices and triangles all copies of a part have."""
    positions = part.attributes["POSITION"]
    numbers = positions, part.primitive.get("indices", positions)
    return len(part.matrices) * sum(file.all("accessors")[number]["count"] for number in numbers)


def _placed(file: GltfFile, part: Part) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The vertices, triangles and colours of all copies of a part."""
    points, colours = _posed(file, part), _colours(file, part)
    corners = np.arange(len(points))
    if "indices" in part.primitive:
        corners = vertex_numbers(file.array(part.primitive["indices"]), len(points), file.name)
    if part.mode < TRIANGLES:
        used = np.unique(corners)
        points, colours = points[used], None if colours is None else colours[used]
    triangles = _triangles(corners.ravel(), part.mode, file.name)
    turns, shifts = part.matrices[:, :3, :3], part.matrices[:, None, :3, 3]
    # A mirrored copy turns the other way, and its normals are to point outwards still.
    is_mirrored = np.linalg.det(turns)[:, None, None] < 0
    offsets = len(points) * np.arange(len(turns))[:, None, None]
    return (
        (points @ turns.swapaxes(1, 2) + shifts).reshape(-1, 3),
        (np.where(is_mirrored, triangles[:, ::-1], triangles) + offsets).reshape(-1, 3),
        None if colours is None else np.tile(colours, (len(turns), 1)),
    )


def _posed(file: GltfFile, part: Part) -> np.ndarray:
    """The positions, moved by the morph targets and then by the skin."""
    number = part.attributes["POSITION"]
    is_packed = DRACO in part.primitive.get("extensions", {})
    if is_packed and "bufferView" not in file.all("accessors")[number]:
        raise file.not_read(DRACO)
    points = file.array(number)
    for weight, target in zip(part.morph_weights, part.primitive.get("targets", []), strict=False):
        if weight and "POSITION" in target:
            points += weight * file.array(target["POSITION"])
    if part.joints is None:
        return points
    blend = np.zeros((len(points), 3, 4))
    for key in (key for key in part.attributes if key.startswith("JOINTS_")):
        joints = file.array(part.attributes[key]).astype(np.int64)
        weights = file.array(part.attributes[key.replace("JOINTS", "WEIGHTS")])
        for joint, weight in zip(np.where(weights > 0, joints, 0).T, weights.T, strict=True):
            blend += weight[:, None, None] * part.joints[joint, :3]
    return np.einsum("vij,vj->vi", blend[..., :3], points) + blend[..., 3]


def _colours(file: GltfFile, part: Part) -> np.ndarray | None:
    """From 0 to 255, as in other formats."""
    if "COLOR_0" not in part.attributes:
        return None
    colours = file.array(part.attributes["COLOR_0"])[:, :3]
    accessor = file.all("accessors")[part.attributes["COLOR_0"]]
    is_unit = accessor.get("normalized") or file.dtype(accessor).kind == "f"
    return np.round(255 * colours) if is_unit else colours


def _triangles(corners: np.ndarray, mode: int, name: str) -> np.ndarray:
    if mode < TRIANGLES:
        return NO_TRIANGLES
    if mode == TRIANGLES:
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    if mode == STRIP:
        return strips(corners)
    if mode == FAN:
        return fans(corners[None])
    raise UserError(f"{name} has a primitive of the mode {mode!r}, which is not read")

"""PLY, OBJ, STL and GLB, through trimesh. No file that they refer to is opened."""

import io
import json
import re
import struct
from typing import Any

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._limits import check_numbers, check_promise, library, reading
from tasks.readers._source import Source
from tasks.readers._table import AXES, COLOURS, NORMALS
from tasks.readers.off import Mesh, parse_off

KINDS = ("off", "ply", "obj", "stl", "glb")
NO_TRIANGLES = np.empty((0, 3), np.int64)
STL_HEADER_BYTES, STL_FACE_BYTES = 84, 50


def read_mesh(source: Source, kind: str) -> Mesh:
    """A mesh, which has no triangles if the file is a cloud."""
    with reading(source.name, f"a whole {kind.upper()} file"):
        if kind == "off":
            return parse_off(source.read(), source.name)
        trimesh = library("trimesh", source.name)
        mesh = (_ply if kind == "ply" else _scene)(trimesh, source, kind)
    if not len(mesh.vertices):
        raise UserError(f"{source.name} has no vertices")
    if len(mesh.triangles) and len(bad := np.argwhere(~np.isfinite(mesh.vertices))):
        raise UserError(f"{source.name}: vertex {bad[0, 0]} is not finite")
    if ((mesh.triangles < 0) | (mesh.triangles >= len(mesh.vertices))).any():
        raise UserError(f"{source.name} is damaged: a face names a vertex that does not exist")
    return mesh


def _plain_text(raw: bytes) -> bytes:
    """The keywords and numbers are ASCII. Comments and names, in any encoding, do not matter."""
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        raw = raw.decode("utf-16").encode()
    text = raw.decode("ascii", "ignore").rstrip("\x1a")
    return "".join(
        f"{' '.join(words)}\n" for line in text.splitlines() if (words := line.split())
    ).encode()


def _ply(trimesh: Any, source: Source, kind: str) -> Mesh:
    raw = source.read()
    if not re.search(rb"format\s+binary", raw[:2048]):
        # Map coordinates that are declared as floats would lose digits that the text holds.
        raw = re.sub(rb"property float(32)? ", b"property double ", _plain_text(raw))
    if not (end := re.search(rb"end_header[ \r]*\n", raw)):
        raise UserError(f"{source.name} is truncated or is not a PLY file: it has no end_header")
    header = re.sub(rb"(comment|obj_info).*\n", b"", _plain_text(raw[: end.end()]))
    body = raw[end.end() :]
    promised = sum(map(int, re.findall(rb"element \S+ (\d+)", header)))
    if b"format ascii" not in header:
        check_promise(promised, len(body), "or more bytes", source.name)
    elif (lines := body.count(b"\n")) != promised:
        check_promise(promised, lines, "vertices and faces", source.name)
        raise UserError(f"{source.name} has {lines - promised:,} more lines than its header gives")
    if not all(re.search(rb"property \w+ %b\n" % axis.encode(), header) for axis in AXES):
        raise UserError(f"{source.name} has no vertices with x, y and z")
    try:
        loaded = trimesh.exchange.ply.load_ply(
            io.BytesIO(header + body), fix_texture=False, skip_materials=True
        )
    except ValueError as error:
        if "unexpected length" not in str(error):
            raise
        raise UserError(
            f"{source.name} is truncated, or mixes faces of several sizes, which is read in ASCII "
            "PLY only; save it as ASCII or with triangles"
        ) from None
    if "vertices" not in loaded:
        return Mesh(source.name, np.empty((0, 3)), NO_TRIANGLES)
    stored = loaded["metadata"]["_ply_raw"]["vertex"]
    count = len(loaded["vertices"])
    attributes = {
        key: np.asarray(stored["data"][key]).reshape(count).astype(float)
        for key, declared in stored["properties"].items()
        if key not in AXES and "," not in declared  # A comma marks a list.
    }
    faces = trimesh.geometry.triangulate_quads(loaded.get("faces", NO_TRIANGLES))
    vertices = loaded["vertices"].astype(float)
    return Mesh(source.name, vertices, np.reshape(faces, (-1, 3)).astype(np.int64), attributes)


def _scene(trimesh: Any, source: Source, kind: str) -> Mesh:
    """All of a file's parts, each in its place. Beside surfaces, loose points are not used."""
    raw = source.read()
    if kind == "glb":
        _check_glb(raw, source.name)
    elif kind == "obj" or re.match(rb"(?i)(\xef\xbb\xbf)?\s*solid[^\0]*?facet", raw[:2048]):
        raw = _plain_text(raw)
        if kind == "stl" and b"endsolid" not in raw[-2048:].lower():
            raise UserError(f"{source.name} is truncated: it has no endsolid")
    else:
        held = (len(raw) - STL_HEADER_BYTES) // STL_FACE_BYTES
        check_promise(struct.unpack_from("<I", raw, 80)[0], held, "faces", source.name)
    scene = trimesh.load_scene(io.BytesIO(raw), kind, process=False, skip_materials=True)
    placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
    parts = [(matrix, scene.geometry[key]) for matrix, key in placed]
    parts = [own for own in parts if len(getattr(own[1], "faces", ()))] or [
        own for own in parts if isinstance(own[1], trimesh.PointCloud)
    ]
    sizes = [len(part.vertices) for _, part in parts]
    faces = [getattr(part, "faces", NO_TRIANGLES) for _, part in parts]
    check_numbers(sum(sizes) + sum(map(len, faces)), 3, source.name)
    if not parts:
        return Mesh(source.name, np.empty((0, 3)), NO_TRIANGLES)
    vertices = np.vstack([part.vertices @ m[:3, :3].T + m[:3, 3] for m, part in parts])
    triangles = np.vstack(
        [own + at for own, at in zip(faces, np.cumsum([0, *sizes]), strict=False)]
    )
    attributes = {}
    colours = [_vertex_colours(part) for _, part in parts]
    if [*map(len, colours)] == sizes:
        attributes = dict(zip(COLOURS, np.vstack(colours).T.astype(float), strict=False))
    if kind == "obj" and not len(triangles):
        normals = np.array(re.findall(rb"(?m)^vn (\S+) (\S+) (\S+)", raw), float)
        attributes |= (
            dict(zip(NORMALS, normals.T, strict=True)) if len(normals) == len(vertices) else {}
        )
    return Mesh(source.name, vertices, np.asarray(triangles), attributes)


def _vertex_colours(part: Any) -> Any:
    return part.visual.vertex_colors if getattr(part.visual, "kind", None) == "vertex" else ()


def _check_glb(raw: bytes, name: str) -> None:
    size, described = struct.unpack_from("<II", raw, 8)
    check_promise(size, len(raw), "bytes", name)
    description = json.loads(raw[20 : 20 + described])
    # trimesh would give zeros for what it cannot unpack.
    if packed := [
        own for own in description.get("extensionsRequired", []) if own.endswith("_compression")
    ]:
        raise UserError(f"{name} uses {packed[0]}, which is not read; export it uncompressed")
    for accessor in description.get("accessors", []):
        check_promise(accessor["count"], len(raw), "or more bytes", name)

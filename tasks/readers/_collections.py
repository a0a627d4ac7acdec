"""The files of a folder or a zip, and the clouds of HDF5 files as ModelNet40 comes in them."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._geometry.mesh import Mesh
from tasks.readers._geometry.meshes import MESH_READERS, read_mesh
from tasks.readers._geometry.polygons import NO_TRIANGLES
from tasks.readers._input.formats import format_of
from tasks.readers._input.source import Source, in_archive, on_disk, unpacked
from tasks.readers._opening import Wanted, open_table
from tasks.readers._tables.arrays import stored_arrays
from tasks.readers.points import points_of


@dataclass(frozen=True)
class Member:
    """`path` has forward slashes. `identity()` depends on the content alone."""

    path: str
    identity: Callable[[], str]
    source: Callable[[], Source]


def identity_of(raw: bytes) -> str:
    return f"{zlib.crc32(raw):08x}-{len(raw)}"


def members(path: Path) -> Iterator[Member]:
    if path.is_dir():
        for file in sorted(_files_in(path, frozenset())):
            yield Member(file.as_posix(), partial(_identity, file), partial(on_disk, file))
        return
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile:
        raise UserError(f"{path} is neither a folder nor a whole zip archive") from None
    for member in archive.infolist():
        identity = partial("{:08x}-{}".format, member.CRC, member.file_size)
        yield Member(member.filename, identity, partial(in_archive, archive, member, path))


def _files_in(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Links to folders are followed, unless they lead back to one `above`."""
    if (real := folder.resolve()) in above:
        return
    try:
        entries = list(folder.iterdir())
    except OSError as error:
        raise UserError(f"cannot read {folder}: {error.strerror}") from None
    for entry in entries:
        if entry.is_dir():
            yield from _files_in(entry, above | {real})
        elif entry.is_file() or not entry.exists():  # A broken link is reported when it is read.
            yield entry


def _identity(file: Path) -> str:
    return identity_of(on_disk(file).read())


def read_shape(member: Member) -> Mesh:
    """A mesh, or a cloud as one without triangles."""
    source = unpacked(member.source())
    if (kind := format_of(source)) in MESH_READERS:
        return read_mesh(source, kind)
    table = open_table(source, Wanted())
    # A shape lies in space, so that further columns without names are its normals or colours.
    unnamed = table.names is None and len(table.columns) == 6
    return cloud(source.name, points_of(table, [1, 2, 3] if unnamed else None, dimension=3).values)


def cloud(name: str, points: np.ndarray) -> Mesh:
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise UserError(f"{name} must hold finite x, y and z; its shape is {points.shape}")
    return Mesh(name, points, NO_TRIANGLES)


def labelled_clouds(source: Source) -> tuple[np.ndarray, np.ndarray]:
    """The arrays `data` (clouds, n, 3) and `label` (clouds,) of an HDF5 file."""
    with stored_arrays(source, "hdf5") as arrays:
        if {"data", "label"} <= set(arrays):
            clouds, labels = arrays["data"].read(), arrays["label"].read().ravel()
            if clouds.ndim == 3 and len(clouds) == len(labels):
                return clouds[..., :3], labels.astype(int)
    raise UserError(f"{source.name} must hold data of shape (clouds, n, 3), and a label for each")

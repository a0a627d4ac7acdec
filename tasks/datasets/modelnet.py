"""ModelNet meshes as point clouds, from the official zip or its unpacked folder."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from omegaconf import DictConfig
from tqdm import tqdm

from tasks.datasets.shapes import CLASSES, generated_mesh
from tasks.datasets.sources import (
    as_stand_in,
    cache_folder,
    existing,
    fetch,
    on_disk,
    real_or_stand_in,
)
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.harness.files import digest, read_arrays, write_arrays
from tasks.readers.off import Mesh, parse_off

# Archives made on a Mac hold a hidden "._" twin of every file.
MEMBER = re.compile(r"(?:^|/)([^/]+)/(train|test)/([^/.][^/]*\.off)$", re.IGNORECASE)
POOL_POINTS = 8192
GENERATED = {"train": 60, "test": 36}


@dataclass(frozen=True)
class Shape:
    """One mesh. `identity` depends on its content alone, and `read` parses it."""

    label: str
    split: str
    name: str
    identity: str
    read: Callable[[], Mesh]


def find_shapes(cfg: DictConfig) -> Data:
    """The data set that `cfg.data` names; its content is a list of `Shape`."""
    if cfg.data.get("kind") != "meshes":
        raise UserError(f"{cfg.experiment} needs meshes: data=modelnet10, modelnet40 or shapes")
    if cfg.data.name == "shapes":
        return _generated()
    return real_or_stand_in(cfg, lambda: _real(cfg), _generated)


def _real(cfg: DictConfig) -> Data:
    source, stem = cfg.data, cfg.data.archive.removesuffix(".zip")
    if source.path:
        path = existing(source.path, "data.path")
    elif found := on_disk(cfg, source.name, source.archive, stem, f"{stem}*.zip"):
        path = found
    elif found := on_disk(cfg, source.name, "*/train"):
        path = found.parents[1]
    else:
        path = fetch(cfg, source.name, source.archive, [source.url], source.checksum)
    shapes = sorted(_listed(path), key=lambda shape: (shape.label, shape.split, shape.name))
    if not shapes:
        raise UserError(f"{path} holds no mesh at <class>/train/*.off or <class>/test/*.off")
    checksum = digest([(shape.label, shape.split, shape.identity) for shape in shapes])
    labels = sorted({shape.label for shape in shapes})
    if len(labels) != source.classes or not {"bathtub", "night_stand"} <= set(labels):
        return Data(f"meshes-{checksum[:8]}", checksum, shapes, comparable=False)
    whole = len(shapes) == source.meshes
    notes = () if whole else (f"This copy holds {len(shapes)} of {stem}'s {source.meshes} meshes.",)
    name = source.name if whole else f"{source.name}-{len(shapes)}"
    return Data(name, checksum, shapes, comparable=source.name == "modelnet10", notes=notes)


def _listed(path: Path) -> Iterable[Shape]:
    if path.is_dir():
        for file in path.rglob("*"):
            if (match := MEMBER.search(file.as_posix())) and file.is_file():
                raw = file.read_bytes()
                read = partial(_parsed, file.read_bytes, str(file))
                yield Shape(
                    match[1], match[2].lower(), match[3], f"{zlib.crc32(raw):08x}-{len(raw)}", read
                )
        return
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile:
        raise UserError(f"{path} is not a whole zip archive; delete it and get it again") from None
    for member in archive.infolist():
        if match := MEMBER.search(member.filename):
            read = partial(_parsed, partial(archive.read, member), f"{member.filename} in {path}")
            yield Shape(
                match[1], match[2].lower(), match[3], f"{member.CRC:08x}-{member.file_size}", read
            )


def _parsed(read: Callable[[], bytes], name: str) -> Mesh:
    try:
        return parse_off(read(), name)
    except (zipfile.BadZipFile, zlib.error) as error:
        raise UserError(f"{name} is damaged: {error}") from None


def _generated() -> Data:
    shapes = [
        Shape(
            label,
            split,
            str(i),
            f"generated-{label}-{split}-{i}",
            partial(generated_mesh, label, f"{split}-{i}"),
        )
        for label in CLASSES
        for split, count in GENERATED.items()
        for i in range(count)
    ]
    return as_stand_in(
        Data("shapes", digest(CLASSES), shapes), "generated furniture made of boxes, not ModelNet"
    )


def point_pools(shapes: Iterable[Shape], at_least: int) -> dict[str, np.ndarray]:
    """By identity, independent points on each mesh; any subset is again such a sample."""
    count, folder = POOL_POINTS * -(-at_least // POOL_POINTS), cache_folder("clouds-v1")
    unique = {shape.identity: shape for shape in shapes}
    progress = tqdm(unique.items(), "Sampling meshes", leave=False, delay=2, mininterval=2)
    return {
        identity: _pool(shape, count, folder / f"{identity}-{count}.npz")
        for identity, shape in progress
    }


def _pool(shape: Shape, count: int, path: Path) -> np.ndarray:
    with suppress(Exception):  # A missing or damaged cache is made anew.
        return read_arrays(path)["points"]
    points = unit_ball(
        shape.read().sample(count, np.random.default_rng(int(digest(shape.identity), 16)))
    )
    if not shape.identity.startswith("generated"):
        with suppress(OSError):
            write_arrays(path, {"points": points.astype(np.float32)}, compress=False)
    return points.astype(np.float32)


def unit_ball(points: np.ndarray) -> np.ndarray:
    """Clouds (..., n, 3) centred on their means and scaled to just fill the unit ball."""
    points = points - points.mean(-2, keepdims=True, dtype=np.float64)
    radii = np.sqrt(np.einsum("...i,...i->...", points, points).max(-1))[..., None, None]
    return points / np.where(radii > 0, radii, 1)

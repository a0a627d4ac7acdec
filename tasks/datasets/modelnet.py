"""ModelNet meshes as point clouds, from the official zip or a folder of meshes or clouds."""

import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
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
from tasks.readers._collections import (
    Member,
    cloud,
    identity_of,
    labelled_clouds,
    members,
    read_shape,
)
from tasks.readers._geometry.mesh import Mesh
from tasks.readers._input.text import decode

# Archives made on a Mac hold a hidden "._" twin of every file.
MEMBER = re.compile(r"(?:^|/)([^/]+)/(train|test)/(([^/.][^/]*?)\.(\w+)(?:\.gz)?)$", re.IGNORECASE)
HDF5_MEMBER = re.compile(r"(?:^|/)((?!\.)[^/]*?(train|test)[^/]*\.(?:h5|hdf5))$", re.IGNORECASE)
SHAPE_SUFFIXES = (
    "off",
    "ply",
    "obj",
    "stl",
    "glb",
    "pcd",
    "las",
    "laz",
    "xyz",
    "xyzn",
    "xyzrgb",
    "pts",
)
# These count only where there is none of the above, beside which they are more likely notes.
TABLE_SUFFIXES = ("npy", "npz", "h5", "hdf5", "mat", "parquet", "csv", "tsv", "txt", "xlsx")
POOL_POINTS = 8192
GENERATED = {"train": 60, "test": 36}


@dataclass(frozen=True)
class Shape:
    """One mesh or cloud. `identity` depends on its content alone, and `read` parses it."""

    label: str
    split: str
    name: str
    identity: str
    read: Callable[[], Mesh]


def find_shapes(cfg: DictConfig, may_keep_scale: bool = False) -> Data:
    """The data set that `cfg.data` names; its content is a list of `Shape`.

    A caller that `may_keep_scale` follows `is_normalised`. Any other always normalises.
    """
    if cfg.data.get("kind") != "meshes":
        raise UserError(f"{cfg.experiment} needs meshes: data=modelnet10, modelnet40 or shapes")
    if not (is_normalised(cfg) or may_keep_scale):
        raise UserError(f"{cfg.experiment} needs its clouds normalised; leave out normalise=false")
    if cfg.data.name == "shapes":
        data = _generated()
    else:
        data = real_or_stand_in(cfg, lambda: _real(cfg), _generated)
    if is_normalised(cfg):
        remedy = "; the data's setting normalise=false turns that off" if may_keep_scale else ""
        note = f"Each cloud is normalised: centred, and rescaled to fill the unit ball{remedy}."
        return replace(data, notes=(*data.notes, note))
    note = "The clouds keep their own place and size, unlike the paper's."
    checksum = digest(data.checksum, "not normalised")
    return replace(data, checksum=checksum, comparable=False, notes=(*data.notes, note))


def is_normalised(cfg: DictConfig) -> bool:
    if not isinstance(setting := cfg.data.get("normalise", True), bool):
        raise UserError(f"normalise={setting} must be true or false")
    return setting


def _real(cfg: DictConfig) -> Data:
    source, stem = cfg.data, cfg.data.archive.removesuffix(".zip")
    if source.path:
        path = existing(source.path, "data.path")
    elif stored := on_disk(cfg, source.name, source.archive, stem, f"{stem}*.zip"):
        path = stored
    elif train_folder := on_disk(cfg, source.name, "*/train"):
        path = train_folder.parents[1]
    else:
        path = fetch(cfg, source.name, source.archive, [source.url], source.checksum)
    shapes, formats = _listed(path)
    shapes.sort(key=lambda shape: (shape.label, shape.split, shape.name))
    if not shapes:
        raise UserError(
            f"{path} holds no mesh or cloud in <class>/train/ or <class>/test/ "
            f"({', '.join(SHAPE_SUFFIXES + TABLE_SUFFIXES)}), and no *train*.h5 or *test*.h5"
        )
    checksum = digest([(shape.label, shape.split, shape.identity) for shape in shapes])
    labels = sorted({shape.label for shape in shapes})
    is_modelnet = len(labels) == source.classes and {"bathtub", "night_stand"} <= set(labels)
    if not is_modelnet or formats != {"off"}:
        used = (
            f"Of each shape ({', '.join(sorted(formats))}) x, y and z are used, and nothing else."
        )
        return Data(f"meshes-{checksum[:8]}", checksum, shapes, comparable=False, notes=(used,))
    whole = len(shapes) == source.meshes
    notes = () if whole else (f"This copy holds {len(shapes)} of {stem}'s {source.meshes} meshes.",)
    name = source.name if whole else f"{source.name}-{len(shapes)}"
    return Data(name, checksum, shapes, comparable=source.name == "modelnet10", notes=notes)


def _listed(path: Path) -> tuple[list[Shape], set[str]]:
    """The shapes, and the formats that they come in."""
    files = list(members(path))
    matches = [(match, member) for member in files if (match := MEMBER.search(member.path))]
    for suffixes in (SHAPE_SUFFIXES, TABLE_SUFFIXES):
        # A shape that is there in several formats counts once, in the first of them.
        chosen = {
            (match[1], match[2].lower(), match[4]): (match, member)
            for suffix in reversed(suffixes)
            for match, member in matches
            if match[5].lower() == suffix
        }
        if chosen:
            shapes = [
                Shape(label, split, match[3], member.identity(), partial(read_shape, member))
                for (label, split, _), (match, member) in chosen.items()
            ]
            return shapes, {match[5].lower() for match, _ in chosen.values()}
    return list(_in_hdf5(files)), {"h5"}


def _in_hdf5(files: list[Member]) -> Iterable[Shape]:
    listing = next(
        (member for member in files if member.path.split("/")[-1] == "shape_names.txt"), None
    )
    names = decode(listing.source().read(), listing.path).split() if listing else []
    for member in files:
        if match := HDF5_MEMBER.search(member.path):
            clouds, labels = labelled_clouds(member.source())
            for number, (points, label) in enumerate(zip(clouds, labels, strict=True)):
                name = f"{match[1]}, cloud {number}"
                yield Shape(
                    names[label] if 0 <= label < len(names) else str(label),
                    match[2].lower(),
                    name,
                    identity_of(points.tobytes()),
                    partial(cloud, name, points),
                )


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


def point_pools(
    shapes: Iterable[Shape], at_least: int, normalised: bool = True
) -> dict[str, np.ndarray]:
    """By identity, independent points on each mesh; any subset is again such a sample.

    A cloud gives its own points, and repeats them if it has too few. Unless they are `normalised`,
    the points keep their place, their size and all their digits.
    """
    count, folder = POOL_POINTS * -(-at_least // POOL_POINTS), cache_folder("clouds-v1")
    ending = ".npz" if normalised else "-as-given.npz"
    unique = {shape.identity: shape for shape in shapes}
    progress = tqdm(unique.items(), "Sampling meshes", leave=False, delay=2, mininterval=2)
    pools = {
        identity: _pool(shape, count, folder / f"{identity}-{count}{ending}", normalised)
        for identity, shape in progress
    }
    if short := sum(len(pool) < at_least for pool in pools.values()):
        print(
            f"warning: {short} clouds have fewer than {at_least} points, and repeat some",
            file=sys.stderr,
        )
    return {
        key: np.resize(pool, (at_least, 3)) if len(pool) < at_least else pool
        for key, pool in pools.items()
    }


def _pool(shape: Shape, count: int, path: Path, normalised: bool) -> np.ndarray:
    with suppress(Exception):  # A missing or damaged cache is made anew.
        return read_arrays(path)["points"]
    mesh, rng = shape.read(), np.random.default_rng(int(digest(shape.identity), 16))
    if len(mesh.triangles):
        points = mesh.sample(count, rng)
    else:
        points = rng.permutation(cloud(mesh.name, mesh.vertices).vertices)[:count]
    points = unit_ball(points).astype(np.float32) if normalised else points
    if not shape.identity.startswith("generated"):
        with suppress(OSError):
            write_arrays(path, {"points": points}, compress=False)
    return points


def unit_ball(points: np.ndarray) -> np.ndarray:
    """Clouds (..., n, 3) centred on their means and scaled to just fill the unit ball."""
    points = points - points.mean(-2, keepdims=True, dtype=np.float64)
    radii = np.sqrt(np.einsum("...i,...i->...", points, points).max(-1))[..., None, None]
    return points / np.where(radii > 0, radii, 1)

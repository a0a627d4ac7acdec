"""Sets of small images for the autoencoders: MNIST, CelebA, or any folder."""

import io
import re
import zipfile
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from omegaconf import DictConfig
from PIL import Image

from tasks.datasets.sources import (
    Unavailable,
    as_stand_in,
    data_folders,
    existing,
    fetch,
    on_disk,
    real_or_stand_in,
)
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest, digest
from tasks.readers._images.decoding import SUFFIXES
from tasks.readers._images.idx import read_idx
from tasks.readers._images.pictures import read_picture
from tasks.readers._input.text import decode, read_bytes

DIGIT_SIDE, PHOTO_SIDE, FACE_CROP = 28, 64, 140
# CelebA's official parts end at these image numbers; the last is the test set.
CELEBA_PART_ENDS, CELEBA_IMAGES = (162_770, 182_637), 202_599
TEST_SHARE = 0.1


@dataclass(frozen=True)
class Files:
    """Images that are read when asked for. `files[rows]` is (len(rows), 3, 64, 64) uint8."""

    root: Path
    names: list[str]
    crop: int | None

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        return np.stack([_small_image(self.root, self.names[row], self.crop) for row in rows])


@dataclass(frozen=True)
class Images:
    """Both parts give (B, channels, side, side) uint8. Only `public` ones may be published."""

    train: np.ndarray | Files
    test: np.ndarray | Files
    test_labels: np.ndarray | None = None
    public: bool = False


def load_images(cfg: DictConfig) -> Data:
    if cfg.data.get("kind") != "images":
        raise UserError(
            f"{cfg.experiment} needs images: data=mnist, celeba, image_folder or digits"
        )
    if cfg.data.name == "digits":
        return _digits()
    if cfg.data.name == "mnist":
        return real_or_stand_in(cfg, lambda: _mnist(cfg), _digits)
    return _celeba(cfg) if cfg.data.name == "celeba" else _folder(cfg)


def _mnist(cfg: DictConfig) -> Data:
    def part(name: str) -> np.ndarray:
        urls = [f"{mirror}{name}.gz" for mirror in cfg.data.mirrors]
        return read_idx(
            on_disk(cfg, "mnist", name)
            or fetch(cfg, "mnist", f"{name}.gz", urls, cfg.data.checksums[name])
        )

    train, test, labels = map(part, cfg.data.checksums)
    if train.shape[1:] != test.shape[1:] or test.shape != (len(labels), DIGIT_SIDE, DIGIT_SIDE):
        raise UserError("the MNIST files do not hold 28 × 28 images with one label each")
    return Data(
        "mnist",
        array_digest(train, test, labels),
        Images(train[:, None], test[:, None], labels, public=True),
    )


def _digits() -> Data:
    from sklearn.datasets import load_digits  # Slow to import.

    digits = load_digits()
    small = [Image.fromarray((image * 255 / 16).astype(np.uint8)) for image in digits.images]
    images = np.stack([np.asarray(image.resize((DIGIT_SIDE,) * 2)) for image in small])[:, None]
    content = Images(images[:1300], images[1300:], digits.target[1300:], public=True)
    return as_stand_in(
        Data("digits", array_digest(images), content),
        "scikit-learn's 8 × 8 digits, enlarged, not MNIST",
    )


def _celeba(cfg: DictConfig) -> Data:
    root = (
        existing(cfg.data.path, "data.path")
        if cfg.data.path
        else on_disk(cfg, "celeba", "img_align_celeba", "img_align_celeba.zip")
    )
    if root is None:
        raise Unavailable(
            f"CelebA is not on disk. Get img_align_celeba.zip by hand from {cfg.data.page} and "
            f"put it in {data_folders(cfg, 'celeba')[0]}"
        )
    sizes = _listed(root)
    numbers = {
        name: int(match[1]) for name in sizes if (match := re.search(r"(\d{6})\.\w+$", name))
    }
    if len(numbers) < len(sizes):
        raise UserError(
            f"{next(name for name in sizes if name not in numbers)} in {root} has no CelebA "
            "number; for other images use data=image_folder"
        )
    partition = _partition(root)
    parts = {
        name: partition.get(number, sum(number > end for end in CELEBA_PART_ENDS))
        for name, number in numbers.items()
    }
    train, test = (
        [name for name in sorted(numbers, key=numbers.__getitem__) if parts[name] == part]
        for part in (0, 2)
    )
    whole = len(sizes) == CELEBA_IMAGES
    notes = (
        () if whole else (f"This copy holds {len(sizes):,} of CelebA's {CELEBA_IMAGES:,} images.",)
    )
    content = _from_files(root, train, test, FACE_CROP)
    return Data(
        "celeba" if whole else f"celeba-{len(sizes)}",
        digest(sizes, train, test),
        content,
        notes=notes,
    )


def _partition(root: Path) -> dict[int, int]:
    """By image number, the part that `list_eval_partition.txt` gives, if that file is there."""
    places = (folder / "list_eval_partition.txt" for folder in (root, root.parent))
    if not (path := next(filter(Path.is_file, places), None)):
        return {}
    parts = {}
    for row, line in enumerate(decode(read_bytes(path), path).split("\n"), 1):
        if match := re.fullmatch(r"(\d+)\.\w+[\s,;]+([012])", line.strip()):
            parts[int(match[1])] = int(match[2])
        elif line.strip():
            raise UserError(f"{path}, row {row}: expected an image's name and 0, 1 or 2")
    if not parts:
        raise UserError(
            f"{path} is empty; get a whole copy, or rename it to use the official parts"
        )
    return parts


def _folder(cfg: DictConfig) -> Data:
    if not cfg.data.path:
        raise UserError("data=image_folder needs data.path=FOLDER")
    root = existing(cfg.data.path, "data.path")
    sizes = _listed(root)
    names = sorted(sizes, key=digest)
    held_out = max(2, round(TEST_SHARE * len(names)))
    return Data(
        "own",
        digest(sizes),
        _from_files(root, names[held_out:], names[:held_out], None),
        comparable=False,
    )


def _from_files(root: Path, train: list[str], test: list[str], crop: int | None) -> Images:
    if min(len(train), len(test)) < 2:
        raise UserError(
            f"{root} gives {len(train)} training and {len(test)} test images; each part needs at "
            "least 2"
        )
    return Images(Files(root, train, crop), Files(root, test, crop))


def _listed(root: Path) -> dict[str, int]:
    """The size in bytes of each image in a folder or a zip."""
    if root.is_dir():
        sizes = {
            path.relative_to(root).as_posix(): path.stat().st_size
            for path in root.rglob("*")
            if path.is_file()
        }
    else:
        sizes = {member.filename: member.file_size for member in _archive(root).infolist()}
    return {
        name: size
        for name, size in sizes.items()
        if name.lower().endswith(SUFFIXES) and not Path(name).name.startswith(".")
    }


@cache
def _archive(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except zipfile.BadZipFile:
        raise UserError(f"{path} is neither a folder nor a whole zip archive") from None


@lru_cache(maxsize=50_000)  # 600 MB
def _small_image(root: Path, name: str, crop: int | None) -> np.ndarray:
    raw = read_bytes(root / name) if root.is_dir() else _archive(root).read(name)
    image = Image.fromarray(read_picture(io.BytesIO(raw), root / name).as_bytes()[..., :3])
    side = min(crop or max(image.size), *image.size)
    left, top = (image.width - side) // 2, (image.height - side) // 2
    small = image.resize(
        (PHOTO_SIDE,) * 2, Image.Resampling.BILINEAR, (left, top, left + side, top + side)
    )
    return np.asarray(small).transpose(2, 0, 1)

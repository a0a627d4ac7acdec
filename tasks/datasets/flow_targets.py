"""The targets of the flows: the paper's four, or a user's points or silhouette."""

from pathlib import Path

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.sources import Unavailable, data_folders, on_disk, real_or_stand_in
from tasks.harness.cells import Data
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest
from tasks.readers._images.decoding import SUFFIXES
from tasks.readers._images.pictures import WHITE, read_picture
from tasks.readers.points import read_points

GENERATED = ("circle", "swiss_roll", "gaussians_25", "outline")
PUMA = "puma"
START_STD = 0.25  # Of the Gaussian that a flow starts from.


def target_name(target: str) -> str:
    return Path(str(target)).name


def load_targets(cfg: DictConfig) -> Data:
    """The content holds the points of each target that is read from a file."""
    targets = [str(target) for target in as_list(cfg.target)]
    if len({target_name(target) for target in targets}) < len(targets):
        raise UserError("two targets have the same file name")
    clouds = {
        target_name(t): _from_file(Path(t).expanduser())
        for t in targets
        if t not in (*GENERATED, PUMA)
    }

    def real() -> Data:
        if PUMA in targets:
            if not (path := on_disk(cfg, "shapes", "puma.npy")):
                folder = data_folders(cfg, "shapes")[0]
                raise Unavailable(
                    "puma.npy is not on disk. Get it by hand from the paper's repository and put "
                    f"it in {folder}"
                )
            clouds[PUMA] = read_points(path).values
        return Data(PUMA if PUMA in targets else None, array_digest(*clouds.values()), clouds)

    def stand_in() -> Data:
        note = (
            "STAND-IN DATA: a built-in outline takes the Puma's place, and is not compared with "
            "the paper."
        )
        return Data(
            "outline-stand-in", array_digest(*clouds.values()), clouds, True, False, (note,)
        )

    return real_or_stand_in(cfg, real, stand_in)


def _from_file(path: Path) -> np.ndarray:
    if not path.is_file():
        raise UserError(
            f"unknown target '{path}'; give a file, or choose from: {', '.join([*GENERATED, PUMA])}"
        )
    points = _silhouette(path) if path.suffix.lower() in SUFFIXES else _points(path)
    if points.shape[1] != 2:
        raise UserError(
            f"{path} has {points.shape[1]} columns, but a flow's target lies in the plane"
        )
    # The flow's step size suits a target that fills [−1, 1]².
    points = points - points.mean(0)
    return points / (abs(points).max() or 1)


def _points(path: Path) -> np.ndarray:
    points = read_points(path, dimension=2)
    print(f"{path.name}: {points.describe()}.")
    return points.values


def _silhouette(path: Path) -> np.ndarray:
    """The pixels that are opaque, or else those unlike the border."""
    picture = read_picture(path)
    if picture.alpha is not None and picture.alpha.min() < 128:
        inside = picture.alpha >= 128
    else:
        dark = picture.colours.mean(2) < WHITE / 2
        inside = dark != (np.concatenate([dark[0], dark[-1], dark[:, 0], dark[:, -1]]).mean() > 0.5)
    if not inside.any():
        raise UserError(
            f"{path} shows no silhouette: it needs a dark shape on light, a light one on dark, or "
            "transparency"
        )
    return np.argwhere(inside)[:, ::-1] * np.array([1.0, -1.0])


def draw_target(
    name: str, n: int, rng: np.random.Generator, clouds: dict[str, np.ndarray]
) -> np.ndarray:
    """(n, 2) centred points."""
    if name in clouds:
        points = rng.choice(clouds[name], n, replace=n > len(clouds[name]))
    elif name == "swiss_roll":
        turn = 1.5 * np.pi * (1 + 2 * rng.random(n))
        points = turn[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
        points = (points - points.mean(0)) / (abs(points - points.mean(0)).max() or 1)
    elif name == "gaussians_25":
        centres = 2.0 * (np.indices((5, 5)).reshape(2, -1).T - 2)
        points = (centres[np.arange(n) % 25] + 0.05 * rng.standard_normal((n, 2))) / 2.828
    else:
        angle = 2 * np.pi * rng.random(n)
        radius = (
            np.ones(n)
            if name == "circle"
            else 0.65 + 0.25 * np.sin(5 * angle) + 0.1 * np.cos(2 * angle)
        )
        points = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return points - points.mean(0)

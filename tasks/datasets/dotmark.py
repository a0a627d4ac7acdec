"""DOTmark (Schrieber, Schuhmacher and Gottschlich, 2017): pairs of images, and their optima."""

import itertools
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from omegaconf import DictConfig, OmegaConf
from scipy.ndimage import gaussian_filter

from tasks.datasets.sources import (
    Unavailable,
    as_stand_in,
    existing,
    fetch,
    on_disk,
    real_or_stand_in,
)
from tasks.harness.cells import Data
from tasks.harness.config import CONF
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest, digest
from tasks.readers._tables.delimited import Dialect, read_text, same_name, split_rows
from tasks.readers._tables.delimiter import find_delimiter

CLASSES = (
    "CauchyDensity",
    "ClassicImages",
    "GRFmoderate",
    "GRFrough",
    "GRFsmooth",
    "LogGRF",
    "LogitGRF",
    "MicroscopyImages",
    "Shapes",
    "WhiteNoise",
)
SIDES = (32, 64, 128, 256, 512)
CHECKSUMS = CONF / "checksums" / "dotmark.yaml"
OPTIMA_COLUMNS = ["class", "size", "first", "second", "cost"]

Key = tuple[str, int, int]
"""A pair of images: their class, their side, and the pair's number from 0."""


class Pair(NamedTuple):
    """Two (side, side) images of masses, and their published W₂ in pixels, if there is one."""

    first: np.ndarray
    second: np.ndarray
    optimum: float | None


def pair_numbers(kind: str, side: int) -> list[tuple[int, int]]:
    """The pairs among five images a class, or the one pair that is taken of the large ones."""
    if side > 128:
        return [(1005, 1006) if (kind, side) == ("ClassicImages", 512) else (1001, 1005)]
    return list(itertools.combinations(range(1001, 1006), 2))


def find_pairs(cfg: DictConfig, wanted: Iterable[Key]) -> Data:
    """The data set that `cfg.data` names; its content is a `Pair` for each key."""
    keys = sorted(set(wanted))
    if cfg.data.get("kind") != "grids":
        raise UserError(f"{cfg.experiment} needs images of masses: data=dotmark or grids")
    if cfg.data.name == "grids":
        return _generated(keys)
    return real_or_stand_in(cfg, lambda: _real(cfg, keys), lambda: _generated(keys))


def _real(cfg: DictConfig, keys: list[Key]) -> Data:
    checksums: Any = OmegaConf.load(CHECKSUMS)

    def image(kind: str, side: int, number: int) -> np.ndarray:
        name = f"Data/{kind}/data{side}_{number}.csv"
        masses = _masses(cfg, name)
        if array_digest(masses)[:12] != checksums[kind][side][number]:
            raise UserError(f"{name} does not hold DOTmark's values; get the published file")
        return masses

    images = {
        (kind, side, pair): [image(kind, side, number) for number in pair_numbers(kind, side)[pair]]
        for kind, side, pair in keys
    }
    costs, pairs = _published_costs(cfg), {}
    for (kind, side, pair), (first, second) in images.items():
        numbers = pair_numbers(kind, side)[pair]
        cost = costs.get((kind, side, *numbers))
        optimum = None if cost is None else float(cost / first.sum()) ** 0.5
        pairs[kind, side, pair] = Pair(first, second, optimum)
    known = sum(pair.optimum is not None for pair in pairs.values())
    note = f"{known} of the {len(pairs)} pairs of images have a published optimum."
    # The images are checked, so only the optima can differ from one copy to another.
    return Data("dotmark", digest(sorted(costs.items())), pairs, notes=(note,))


def _masses(cfg: DictConfig, name: str) -> np.ndarray:
    source = existing(cfg.data.path, "data.path") if cfg.data.path else None
    source = source or on_disk(cfg, "dotmark", "*.zip")
    if source is None:
        # Checked by its values, which line endings do not change.
        source = fetch(cfg, "dotmark", name, [f"{cfg.data.url}/{name}"], None).parents[2]
    try:
        if source.is_dir():
            return np.loadtxt(source / name, np.int64, delimiter=",")
        with zipfile.ZipFile(source) as archive:
            inside = next((member for member in archive.namelist() if member.endswith(name)), name)
            with archive.open(inside) as file:
                return np.loadtxt(file, np.int64, delimiter=",")
    except (KeyError, FileNotFoundError):
        raise UserError(f"{source} does not hold {name}") from None
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise UserError(f"cannot read {name} in {source}: {error}") from None


def _published_costs(cfg: DictConfig) -> dict[tuple[str, int, int, int], float]:
    """Squared pixels times mass, by class, side and the two images' numbers in rising order."""
    table = pd.DataFrame(columns=OPTIMA_COLUMNS)
    if local_file := on_disk(cfg, "dotmark", "optima.csv"):
        table = _local_optima(local_file)
    else:
        with suppress(Unavailable):  # The certified bounds then take their place.
            source = cfg.data
            urls, checksum = [source.optima_url], source.optima_checksum
            table = _journal_optima(fetch(cfg, "dotmark", Path(urls[0]).name, urls, checksum))
    return {
        (kind, int(side), int(min(numbers)), int(max(numbers))): float(cost)
        for kind, side, *numbers, cost in table.itertuples(index=False)
    }


def _local_optima(path: Path) -> pd.DataFrame:
    text, delimiter = read_text(path, Dialect())
    rows = split_rows(text, delimiter or find_delimiter(text, None, path), path)
    try:
        header, *body = (row.fields for row in rows)
        table = pd.DataFrame(body, columns=[*map(same_name, header)])[OPTIMA_COLUMNS]
        numbers = table[OPTIMA_COLUMNS[1:]].apply(pd.to_numeric).astype(float)
    except (KeyError, ValueError) as error:
        raise UserError(f"{path} needs the columns {', '.join(OPTIMA_COLUMNS)}: {error}") from None
    if (numbers[["size", "first", "second"]] % 1 > 0).any(axis=None):
        raise UserError(f"{path}: size, first and second must be whole, with no thousands mark")
    return pd.concat([table["class"], numbers], axis=1).dropna()


def _journal_optima(path: Path) -> pd.DataFrame:
    """The results of Bargetto, Della Croce and Scatamacchia, whose pairs read "10011002"."""
    table = pd.read_csv(path)
    first, second = divmod(table["instances"], 10_000)
    return pd.concat([table["Type"], table["Size a"], first, second, table["Obj F"]], axis=1)


def _generated(keys: list[Key]) -> Data:
    def field(kind: str, side: int, number: int) -> np.ndarray:
        """Noise that is the smoother, the earlier its class stands in the list."""
        noise = np.random.default_rng([CLASSES.index(kind), number]).normal(size=(side, side))
        smooth = gaussian_filter(noise, side / 6 / 1.6 ** CLASSES.index(kind))
        return np.ceil(1000 * np.exp(smooth / smooth.std())).astype(np.int64)

    pairs = {}
    for kind, side, pair in keys:
        first, second = (field(kind, side, number) for number in pair_numbers(kind, side)[pair])
        pairs[kind, side, pair] = Pair(first, second, None)
    data = Data("grids", "generated-1", pairs)
    return as_stand_in(data, "generated random fields under DOTmark's class names")

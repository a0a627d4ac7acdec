"""What the two autoencoder experiments share in their output."""

import numpy as np

from tasks.datasets.images import Images
from tasks.harness.cells import Kept
from tasks.harness.results import PRIVATE


def contact_sheet(name: str, pictures: np.ndarray, columns: int, images: Images) -> Kept:
    """Pictures (B, channels, h, w) in [0, 1] as one image; private unless the data is public."""
    _, channels, height, width = pictures.shape
    tiles = pictures.reshape(-1, columns, channels, height, width).transpose(0, 3, 1, 4, 2)
    sheet = (255 * tiles.reshape(-1, columns * width, channels)).round().astype(np.uint8)
    return Kept(("" if images.public else PRIVATE) + name, sheet.squeeze())


def sheets(arrays: dict[str, np.ndarray], kind: str) -> tuple[str, dict[str, np.ndarray]]:
    """The prefix for a figure of these sheets, and the sheets by the rest of their names."""
    for prefix in ("", PRIVATE):
        start = f"{prefix}{kind}/"
        if by_name := {
            name.removeprefix(start): array
            for name, array in arrays.items()
            if name.startswith(start)
        }:
            return prefix and f"{prefix}_", by_name
    return "", {}

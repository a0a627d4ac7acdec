"""One image as a viewer shows it, for the experiments on photographs."""

import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageCms

from tasks.harness.errors import UserError
from tasks.readers._images.decoding import decode
from tasks.readers._images.pixels import CMYK, GREY, RGB
from tasks.readers._input.source import on_disk

MODES = {GREY: "L", RGB: "RGB", CMYK: "CMYK"}
WHITE = 65535


@dataclass(frozen=True)
class Picture:
    """Upright sRGB `colours` (h, w, 3) in 16 bits, and `alpha` (h, w) in 8 if there is any."""

    colours: np.ndarray
    alpha: np.ndarray | None = None

    @property
    def visible(self) -> np.ndarray:
        return np.ones(self.colours.shape[:2], bool) if self.alpha is None else self.alpha > 0

    def as_bytes(self) -> np.ndarray:
        """(h, w, 3) or, with alpha, (h, w, 4) in 8 bits."""
        colours = ((self.colours.astype(np.uint32) + 128) // 257).astype(np.uint8)
        return colours if self.alpha is None else np.dstack([colours, self.alpha])


def from_bytes(colours: np.ndarray, alpha: np.ndarray | None = None) -> Picture:
    return Picture(colours.astype(np.uint16) * 257, alpha)


def read_picture(file: Path | IO[bytes], name: object = None) -> Picture:
    name = name or file
    pixels = decode(on_disk(file).read() if isinstance(file, Path) else file.read(), name)
    if pixels.values.ndim > 3:
        raise UserError(f"{name} holds {len(pixels.values)} pages; save one of them alone")
    values = pixels.upright(pixels.values)
    white = pixels.white or (1 if values.dtype.kind == "f" else WHITE)
    if values.dtype.kind == "c" or not (values.min() >= 0 and values.max() <= white):
        raise UserError(f"{name} has values outside 16 bits, or outside 0 to 1 for floats")
    alpha = None if pixels.opacity is None else _levels(pixels.upright(pixels.opacity), 1, 255)
    if pixels.profile or values.shape[2] == CMYK:
        size, mode = values.shape[1::-1], MODES[values.shape[2]]
        image = Image.frombytes(mode, size, _levels(values, white, 255).tobytes())
        if (shown := _in_srgb(image, pixels.profile)) or mode == "CMYK":
            return from_bytes(np.asarray(shown or image.convert("RGB")), alpha)
    return Picture(_levels(values, white, WHITE).repeat(RGB // values.shape[2], 2), alpha)


def _levels(values: np.ndarray, white: int, top: int) -> np.ndarray:
    """`values` from 0 to `white`, as integers from 0 to `top`."""
    return (values * np.float64(top / white)).round().astype(np.min_scalar_type(top))


def _in_srgb(image: Image.Image, embedded: bytes | None) -> Image.Image | None:
    """None unless the profile is whole and fits the image's mode. Viewers ignore any other."""
    with suppress(OSError, ImageCms.PyCMSError):
        profile = ImageCms.ImageCmsProfile(io.BytesIO(embedded or b""))
        if image.mode != "CMYK":  # A palette may hold greys, and greys may have a colour profile.
            image = image.convert("L" if profile.profile.xcolor_space == "GRAY" else "RGB")
        # Its shortcut for greys takes too few steps near black.
        exact = ImageCms.Flags.NOOPTIMIZE if image.mode == "L" else ImageCms.Flags.NONE
        srgb = ImageCms.createProfile("sRGB")
        return ImageCms.profileToProfile(image, profile, srgb, outputMode="RGB", flags=exact)
    return None

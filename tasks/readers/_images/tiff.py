"""TIFF images and volumes, through tifffile."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile

from tasks.harness.errors import UserError
from tasks.readers._images.pixels import (
    CMYK,
    GREY,
    ORIENTATION,
    RGB,
    Pixels,
    check_pixels,
    chosen_frame,
)

CHANNELS = {"MINISBLACK": GREY, "MINISWHITE": GREY, "PALETTE": GREY, "RGB": RGB, "SEPARATED": CMYK}
CONVERTED = (tifffile.PHOTOMETRIC.YCBCR, tifffile.PHOTOMETRIC.CIELAB)
ASIDE = tifffile.FILETYPE.REDUCEDIMAGE | tifffile.FILETYPE.MASK
NOT_SPACE = {"T": "times", "C": "channels", "S": "bands"}  # By tifffile's letters for axes.
LOST_DATA = r"(?i)missing|segments|incompletely|offset to|page offset|list of page|ImageJ series m"


def tiff_pixels(raw: bytes, name: object, frame: int | None) -> Pixels | None:
    """None for one page of 8-bit YCbCr or Lab, which Pillow converts and tifffile does not."""
    # In memory, so that the other files of a set are never opened.
    with _refusing_lost_data(name), tifffile.TiffFile(io.BytesIO(raw)) as file:
        first = file.pages.first
        if len(file.pages) == 1 and first.photometric in CONVERTED and first.bitspersample == 8:
            return None
        parts = [s for s in file.series if not s.keyframe.subfiletype & ASIDE] or file.series
        notes = ["its thumbnails and masks are left out"] if len(parts) < len(file.series) else []
        # Pages that were written one by one are a series each.
        kinds = {(part.shape, part.dtype, part.keyframe.photometric) for part in parts}
        if len(kinds) > 1 or (len(parts) > 1 and len(parts[0]) > 1):
            parts, frame = [parts[chosen_frame(frame, len(parts), "separate images", name)]], None
        page, axes = parts[0].keyframe, "I" + parts[0].get_axes(False)
        check_pixels(len(parts) * parts[0].size // min(page.samplesperpixel, CMYK), name)
        values = np.stack([part.asarray().reshape(part.get_shape(False)) for part in parts])
        values = np.moveaxis(values, axes.index("S"), -1) if "S" in axes else values[..., None]
        axes = axes.replace("S", "")[:-2]
        is_grey = page.photometric == tifffile.PHOTOMETRIC.MINISBLACK
        if is_grey and values.shape[-1] > 1 + any(page.extrasamples):
            values, axes = np.moveaxis(values, -1, -3)[..., None], axes + "S"
        stack = [(axis, size) for axis, size in zip(axes, values.shape, strict=False) if size > 1]
        sizes, words = [size for _, size in stack], [NOT_SPACE.get(a, "pages") for a, _ in stack]
        values = values.reshape(*sizes, *values.shape[-3:])
        if stack and (frame is not None or (len(stack) > 1 and set(words) != {"pages"})):
            apart = [at for at, word in enumerate(words) if word != "pages"] or [0]
            count, things = math.prod(sizes[at] for at in apart), [words[at] for at in apart]
            entry = chosen_frame(frame, count, " × ".join(things), name)
            values = np.moveaxis(values, apart, range(len(apart)))
            values = values[np.unravel_index(entry, values.shape[: len(apart)])]
        elif stack:
            notes += [f"its {words[0]} are the first axis of a volume, and cloud= takes one"]
        pixels = _interpreted(values, page, name)
        return replace(pixels, notes=notes + pixels.notes)


def _interpreted(samples: np.ndarray, page: Any, name: object) -> Pixels:
    """What the page's tags say that the `samples` (..., h, w, samples) stand for."""
    kind, bits = page.photometric.name, int(np.max(page.bitspersample))
    if kind == "YCBCR" and "JPEG" in page.compression.name and page.planarconfig == 1:
        kind = "RGB"  # Its decoder has converted it.
    is_unsigned, top = samples.dtype.kind in "bu", 2**bits - 1
    if kind not in CHANNELS or (kind not in ("MINISBLACK", "RGB") and not is_unsigned):
        raise UserError(f"{name} holds {kind} colours as {samples.dtype}; save it as grey or RGB")
    if samples.dtype.kind == "b":
        samples = samples.astype(np.uint8)
    elif isinstance(page.bitspersample, tuple):  # tifffile widens 5, 6, 5 bits to 8.
        top = 255
    values, extras = np.split(samples, [CHANNELS[kind]], -1)
    white, opacity, notes = top if is_unsigned and bits <= 16 else None, None, []
    meanings = [*page.extrasamples] or [tifffile.EXTRASAMPLE.UNASSALPHA] * extras.shape[-1]
    if extras.shape[-1] and meanings[0]:
        opacity = extras[..., 0] / (1 if samples.dtype.kind == "f" else top)
        if meanings[0] == tifffile.EXTRASAMPLE.ASSOCALPHA:  # The values are multiplied by it.
            values = values / np.where(opacity > 0, opacity, 1)[..., None]
            opacity = np.where(opacity > 0, opacity, values.any(-1))
    if extras.shape[-1] > (opacity is not None):
        notes += ["its channels beside colour and opacity are left out"]
    if page.nodata:  # GDAL's mark for a gap.
        values = np.where(values == page.nodata, np.nan, values)
    if kind == "MINISWHITE":
        values, notes = top - values, [*notes, "it stores white as 0"]
    elif kind == "PALETTE":
        values, notes = page.colormap.T[values[..., 0]], [*notes, "its palette is applied"]
        white = 65535 if page.colormap.max() > 255 else 255
        if white == 65535 and not (values % 256).any():  # Pillow and ImageJ fill one byte of two.
            values, white = values // 256, 255
    return Pixels(values, white, opacity, page.tags.valueof(ORIENTATION, 1), page.iccprofile, notes)


@contextmanager
def _refusing_lost_data(name: object) -> Iterator[None]:
    """tifffile only logs a page that it cannot find, and goes on without it or with zeros."""
    logger, complaints = logging.getLogger("tifffile"), list[logging.LogRecord]()
    collect: Any = complaints.append  # It gives None, so the record is not printed.
    logger.addFilter(collect)
    try:
        yield
    finally:
        logger.removeFilter(collect)
    for complaint in complaints:
        if re.search(LOST_DATA, cause := complaint.getMessage()):
            raise UserError(f"{name} is not a whole image: {cause.rpartition('> ')[2]}")

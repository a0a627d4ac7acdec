"""An image file's own values, each format through a library that keeps them."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from tasks.harness.errors import UserError
from tasks.readers._images.pixels import ORIENTATION, Pixels, check_pixels, chosen_frame
from tasks.readers._input.formats import TIFF_START
from tasks.readers._input.limits import check_surplus, reading

# Leaves out the formats for which Pillow would run another program.
FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".ppm", ".pgm")
PNG_DEPTH_AT = 24


def decode(raw: bytes, name: object, frame: int | None = None) -> Pixels:
    """`frame`, from 0, chooses in an animation or among a TIFF's pages."""
    with reading(name, f"a whole image of a known kind ({', '.join(FORMATS)})"):
        if re.match(TIFF_START, raw):
            from tasks.readers._images.tiff import tiff_pixels  # Slow to import.

            if pixels := tiff_pixels(raw, name, frame):
                return pixels
        try:
            image = Image.open(io.BytesIO(raw), formats=FORMATS)
        except Image.DecompressionBombError:
            raise UserError(f"{name} has too many pixels; scale it down first") from None
        except Image.UnidentifiedImageError:  # Its words hold an address in memory.
            raise ValueError("its first bytes are those of none") from None
        check_pixels(image.width * image.height, name)
        count, notes = getattr(image, "n_frames", 1), []
        if image.format == "MPO" and frame is None:  # A camera's JPEG, with previews or depth maps.
            notes = [f"only the first of its {count} pictures is read"]
        elif count > 1:
            image.seek(chosen_frame(frame, count, "frames of an animation", name))
        pixels = _stored(image, raw, name)
        orientation, profile = image.getexif().get(ORIENTATION, 1), image.info.get("icc_profile")
        return replace(pixels, orientation=orientation, profile=profile, notes=notes)


def _stored(image: Any, raw: bytes, name: object) -> Pixels:
    """Pillow rounds 16-bit colour and most ranges of a PPM, and misses some transparent greys."""
    if image.format == "PPM" and image.mode in ("L", "I", "RGB"):
        return _netpbm(image, raw, name)
    if image.format == "PNG" and raw[PNG_DEPTH_AT] != 8 and image.mode != "P":
        from imagecodecs import png_decode

        if not image.is_animated:
            return _with_opacity(png_decode(raw))
        if raw[PNG_DEPTH_AT] == 16 and image.mode != "I;16":
            raise UserError(f"{name} is an animation in 16-bit colour; save one frame alone")
    if image.mode in ("F", "I;16", "CMYK"):
        white = {"I;16": 65535, "CMYK": 255}.get(image.mode)
        return Pixels(np.atleast_3d(np.asarray(image)), white)
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return _with_opacity(
        np.asarray(image.convert(mode + ("A" if image.has_transparency_data else "")))
    )


def _with_opacity(samples: np.ndarray) -> Pixels:
    samples, white = np.atleast_3d(samples), np.iinfo(samples.dtype).max
    if samples.shape[2] % 2:
        return Pixels(samples, white)
    return Pixels(samples[..., :-1], white, samples[..., -1] / white)


def _netpbm(image: Any, raw: bytes, name: object) -> Pixels:
    """Pillow has read the header, and the body is plain numbers."""
    decoder, _, start, options = image.tile[0]
    white = options[1] if isinstance(options, tuple) else 65535 if image.mode == "I" else 255
    shape = image.height, image.width, len(image.getbands())
    if decoder == "ppm_plain":
        values = np.array(re.sub(rb"#[^\r\n]*", b"", raw[start:]).split(), np.uint16)
    else:
        values = np.frombuffer(raw, ">u2" if white > 255 else "u1", np.prod(shape), start)
        check_surplus(raw[start + values.nbytes :], name)
    return Pixels(values.reshape(shape), white)

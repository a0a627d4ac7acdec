"""An image's stored values, whichever library decoded them."""

from dataclasses import dataclass, field

import numpy as np

from tasks.harness.errors import UserError

MAX_PIXELS = 50_000_000
GREY, RGB, CMYK = 1, 3, 4  # Channels.
ORIENTATION = 274  # The tag's number, in TIFF and EXIF.


@dataclass(frozen=True)
class Pixels:
    """`values` (..., h, w, channels), and `opacity` (..., h, w) from 0 to 1 if there is any.

    `white` is None for floats, and for signed or wide integers, which have no usual range.
    `orientation` is EXIF's number, and `profile` an ICC profile.
    """

    values: np.ndarray
    white: int | None
    opacity: np.ndarray | None = None
    orientation: int = 1
    profile: bytes | None = None
    notes: list[str] = field(default_factory=list)

    def upright(self, plane: np.ndarray, rows: int = 0) -> np.ndarray:
        """`plane` as a viewer shows it. Its axes `rows` and `rows + 1` are the stored h and w."""
        if self.orientation in (5, 6, 7, 8):
            plane = plane.swapaxes(rows, rows + 1)
        flips = {rows: (3, 4, 7, 8), rows + 1: (2, 3, 6, 7)}
        return np.flip(plane, tuple(axis for axis in flips if self.orientation in flips[axis]))


def check_pixels(count: int, name: object) -> None:
    if count > MAX_PIXELS:
        raise UserError(f"{name} has over {MAX_PIXELS:,} pixels; scale it down first")


def chosen_frame(frame: object, count: int, things: str, name: object) -> int:
    if frame is None and count == 1:
        return 0
    if type(frame) is not int or frame not in range(count):
        raise UserError(
            f"{name} holds {count} {things}; save one of them alone, or in hcp compare choose one "
            f"of 0 to {count - 1} with cloud=, or with x_cloud= and y_cloud="
        )
    return frame

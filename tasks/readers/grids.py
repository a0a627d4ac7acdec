"""An image, array or table as masses on a grid."""

import re

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._images.decoding import SUFFIXES, decode
from tasks.readers._images.pixels import CMYK, GREY, Pixels
from tasks.readers._input.formats import IMAGE_START, format_of
from tasks.readers._input.limits import reading
from tasks.readers._input.source import Source, unpacked
from tasks.readers._opening import Wanted, open_table
from tasks.readers._tables import arrays
from tasks.readers.points import Points

LUMA = np.array([299, 587, 114])  # Thousandths of red, green and blue, after ITU-R BT.601.
BRIGHTNESS = "brightness is the mass, from 0 to 1"
AXIS_NAMES = {1: ["index"], 2: ["row", "column"]}


def is_image(packed: Source) -> bool:
    source = unpacked(packed)
    return source.suffix in SUFFIXES or re.match(IMAGE_START, source.head()) is not None


def read_grid(packed: Source, wanted: Wanted, spacing: object = 1) -> Points:
    """Each positive entry is a point at its index times `spacing`, and its value is the weight."""
    source = unpacked(packed)
    with reading(source.name, "a grid of masses"):
        masses, notes = _masses(source, wanted)
    name = source.name
    if masses.dtype.kind not in "biuf" or not masses.ndim or not masses.size:
        raise UserError(
            f"{name} must hold real numbers, not {masses.dtype} of shape {masses.shape}"
        )
    masses = masses.astype(float).T if wanted.transpose else masses.astype(float)
    if wanted.drop_missing and (missing := np.isnan(masses)).any():
        masses[missing] = 0
        notes = [*notes, f"missing values count as no mass ({missing.sum()} of them)"]
    if (is_wrong := ~(np.isfinite(masses) & (masses >= 0))).any():
        where = np.unravel_index(is_wrong.argmax(), masses.shape)
        remedy = "; drop_missing=true takes it for 0" if np.isnan(masses[where]) else ""
        value = "NaN" if np.isnan(masses[where]) else f"{masses[where]:g}"
        raise UserError(
            f"{name} holds {value} at index {list(map(int, where))}, counted from 0, but "
            f"a mass must be finite and not negative{remedy}"
        )
    if not masses.any():
        raise UserError(f"{name} is all zero (black), so it has no mass to move")
    rows = np.flatnonzero(masses)
    places = np.stack(np.unravel_index(rows, masses.shape), 1) * _steps(spacing, masses.ndim)
    used = AXIS_NAMES.get(masses.ndim) or [f"axis {axis + 1}" for axis in range(masses.ndim)]
    return Points(places, masses.ravel()[rows], None, notes, used, rows=rows, grid=masses.shape)


def _masses(source: Source, wanted: Wanted) -> tuple[np.ndarray, list[str]]:
    if is_image(source):
        return _brightness(decode(source.read(), source.name, wanted.cloud))
    if (kind := format_of(source)) in arrays.KINDS:
        return arrays.whole_array(source, kind, wanted.array, wanted.cloud), []
    table = open_table(source, wanted)
    if table.has_axes or table.implied_names:
        raise UserError(f"{source.name} holds points and no grid; leave out grid=true")
    # A first column without a name, beside named ones, is how pandas and R write row labels.
    has_labels = bool(table.names) and not table.columns[0].name
    columns = table.columns[has_labels:]
    if fault := next((column.fault for column in columns if column.fault), None):
        cause = fault.partition("; mend it")[0]  # The other remedies are for points.
        raise UserError(f"{cause}; drop_missing=true takes a missing value in a grid for 0")
    notes = ["the first row is a header"] if table.names else []
    notes += ["the first column labels the rows"] if has_labels else []
    masses = np.stack([np.asarray(column.values) for column in columns], 1)
    return masses[:, 0] if len(columns) == 1 else masses, table.notes + notes


def _brightness(pixels: Pixels) -> tuple[np.ndarray, list[str]]:
    values = pixels.values.astype(np.result_type(pixels.values, float)) / (pixels.white or 1)
    if values.shape[-1] == CMYK:
        values = (1 - values[..., :3]) * (1 - values[..., 3:])
    masses = values[..., 0] if values.shape[-1] == GREY else values @ (LUMA / 1000)
    if pixels.opacity is not None:
        masses = np.where(pixels.opacity == 0, 0, masses * pixels.opacity)
    least = values.min(-1)  # A bright channel must not hide a negative one.
    masses = pixels.upright(np.where(least < 0, least, masses), masses.ndim - 2)
    notes = [BRIGHTNESS if pixels.white else "brightness is the mass, as it is stored"]
    return masses, notes + pixels.notes + (
        ["its ICC profile is not applied"] if pixels.profile else []
    )


def _steps(spacing: object, axes: int) -> np.ndarray:
    steps = np.array(spacing)
    if (
        not (steps.dtype.kind in "iuf" and steps.shape in ((), (axes,)))
        or not ((steps > 0) & (steps < np.inf)).all()
    ):
        raise UserError(
            f"spacing must be a positive number, or one for each of {axes} axes; got {spacing}"
        )
    return steps.astype(float)

"""Settings that a user may have meant, judged by what the files hold."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hcp_core._api.geometry import globe_columns
from tasks.readers.grids import BRIGHTNESS
from tasks.readers.points import Points

SMALLEST_IMAGE = 8  # Rows and columns.
MOST_OBLONG = 3
NEARLY_WHITE = 0.95


def hints(settings: Mapping[Any, Any], x: Points, y: Points) -> list[str]:
    if settings["metric"] is not None or settings["period"] is not None:
        return []
    if globe_columns(x.used) and globe_columns(y.used):
        return ["These are latitudes and longitudes; metric=great_circle measures on the globe."]
    if all(map(_is_mostly_white, (x, y))):
        return [
            "Brightness is the mass, so the white background counts. Invert dark drawings first."
        ]
    if settings["grid"] is None and _may_be_image(x) and _may_be_image(y):
        return ["Each row is read as a point. If these are images or histograms, set grid=true."]
    return []


def unreached_columns(x: Points, y: Points) -> list[str]:
    """The median curve halves along one axis after another, until each cell has one point."""
    size, dim = max(x.values.shape, y.values.shape)
    reached = (size - 1).bit_length()
    if not 0 < reached < dim:
        return []
    return [
        f"HCP's curve reaches only about the first {reached} of the {dim} columns. "
        "Go by W for a difference in the others."
    ]


def _may_be_image(points: Points) -> bool:
    shorter, longer = sorted(points.values.shape)
    is_plain = not (points.names or points.grid) and points.values.min() >= 0
    return is_plain and shorter >= SMALLEST_IMAGE and longer <= MOST_OBLONG * shorter


def _is_mostly_white(points: Points) -> bool:
    if not points.grid or points.weights is None or BRIGHTNESS not in points.notes:
        return False
    return bool(2 * np.count_nonzero(points.weights > NEARLY_WHITE) > math.prod(points.grid))

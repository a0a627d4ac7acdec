"""Coordinates in which a plain norm is at most the cost's distance, for the lower bounds.

A chord is no longer than its arc. The globe's points are vectors already, and an axis that wraps
around is bent into a circle.
"""

import numpy as np

from hcp_core._costs.contract import Cost
from hcp_core._costs.minkowski import Minkowski
from hcp_core._costs.periodic import Periodic

ROUNDING = 16 * np.finfo(np.float64).eps  # Of a bent coordinate, as a share of the straight one.


def chord_cost(cost: Cost) -> Minkowski:
    return Minkowski(cost.p, cost.norm if isinstance(cost, Minkowski | Periodic) else 2.0)


def chord_points(cost: Cost, points: np.ndarray) -> np.ndarray:
    """(N, d) points, with two columns for each axis that wraps around."""
    if not isinstance(cost, Periodic):
        return points
    wraps = np.isfinite(cost.halves)
    angles = points[:, wraps] / cost.halves[wraps] * np.pi
    # A norm below 2 would lengthen a slanted chord.
    radii = cost.halves[wraps] / np.pi * min(1, 2 ** (1 / 2 - 1 / cost.norm))
    # The circles pass through the origin, so that points near it keep their digits.
    bent = radii * np.sin(angles), 2 * radii * np.sin(angles / 2) ** 2
    return np.hstack([points[:, ~wraps], *bent])


def chord_error(cost: Cost, points: np.ndarray) -> float:
    """The most that rounding in `chord_points` moves a point."""
    return ROUNDING * points.shape[1] * abs(points).max() if isinstance(cost, Periodic) else 0.0

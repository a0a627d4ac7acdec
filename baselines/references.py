"""Other packages' routines, called bare on clean float arrays (n, d), as yardsticks for speed."""

import numpy as np
import ot
from hilbertcurve.hilbertcurve import HilbertCurve

from baselines.bsp_ot import matching


def pot_bsp(x: np.ndarray, y: np.ndarray) -> float:
    """One BSP-OT plan."""
    return float(matching(x, y, 1)[0]) ** 0.5


def pot_sliced(x: np.ndarray, y: np.ndarray, *, n_projections: int = 50, seed: int = 0) -> float:
    return float(ot.sliced_wasserstein_distance(x, y, n_projections=n_projections, seed=seed))


def pot_min_sliced(
    x: np.ndarray, y: np.ndarray, *, n_projections: int = 50, seed: int = 0
) -> float:
    """The cheapest of the plans that sorting along random directions gives."""
    _, cost = ot.sliced.min_sliced_transport_plan(
        x, y, n_projections=n_projections, seed=seed, dense=False
    )
    return float(cost) ** 0.5


def hilbertcurve_hcp(x: np.ndarray, y: np.ndarray, *, k: int = 16) -> float:
    """The grid HCP of equal-sized samples, with indices from the `hilbertcurve` package."""

    def ordered(points: np.ndarray) -> np.ndarray:
        side = np.ptp(points, axis=0)
        unit = (points - points.min(0)) / np.where(side > 0, side, 1)
        cells = np.minimum(unit * 2**k, 2**k - 1).astype(int).tolist()
        indices = HilbertCurve(k, points.shape[1]).distances_from_points(cells)
        return points[sorted(range(len(points)), key=indices.__getitem__)]

    return float(((ordered(x) - ordered(y)) ** 2).sum(1).mean() ** 0.5)

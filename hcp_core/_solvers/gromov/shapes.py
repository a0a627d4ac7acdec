"""A shape without its pose, and the Gromov-Wasserstein cost of a plan from a few moments.

Take centred points with squared norms s and t, and a plan with the cross-covariance Σ. Then

    cost = fixed − 4 E[s t] − 8 ‖Σ‖²,

where `fixed` is the same for every plan (Vayer, "A contribution to optimal transport on
incomparable spaces", 2020, section 4.2). So no matrix of distances is needed.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import Array, namespace, on_device_of, to_numpy
from hcp_core._solvers.problem import Entries


class Shape(NamedTuple):
    """Centred `points` (n, d) on their principal axes, longest first, with their squared `norms`.

    `weights` are positive with largest entry 1, or None where all are equal.
    """

    points: np.ndarray
    norms: np.ndarray
    weights: np.ndarray | None

    @property
    def shares(self) -> np.ndarray:
        weights = np.ones(len(self.norms)) if self.weights is None else self.weights
        return weights / weights.sum()

    @property
    def spreads(self) -> np.ndarray:
        """(d,) standard deviations."""
        return np.sqrt(self.shares @ np.square(self.points))

    def coarsened(self, order: np.ndarray, count: int) -> "Shape":
        """The means of `count` runs of points. Norms are averaged too, so a plan keeps its cost."""
        if count >= len(order):
            return self
        starts, shares = np.arange(count) * len(order) // count, self.shares[order]
        totals = np.add.reduceat(shares, starts)
        lifted = np.column_stack([self.points, self.norms])[order] * shares[:, None]
        means = np.add.reduceat(lifted, starts) / totals[:, None]
        weights = None if self.weights is None else totals / totals.max()
        return Shape(means[:, :-1], means[:, -1], weights)


def principal_axes(centred: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """(d, min(n, d)) axes, longest first, each pointing to the side of the longer tail."""
    axes = np.linalg.svd(centred * np.sqrt(shares)[:, None], full_matrices=False)[2].T
    places = centred @ axes
    return axes * np.copysign(1, shares @ (places * places * places))


def fixed_cost(x: Shape, y: Shape) -> float:
    """The part of the cost that no plan changes."""
    squares = sum(2 * s.shares @ s.norms**2 + 4 * (s.spreads**4).sum() for s in (x, y))
    return float(squares + 2 * (x.shares @ x.norms - y.shares @ y.norms) ** 2)


def moments(x: Shape, y: Shape, plan: Entries) -> tuple[np.ndarray, float]:
    """The plan's cross-covariance (d, d′), and what it takes off the fixed cost."""
    rows, cols, mass = plan
    covariance = (x.points.take(rows, 0).T * mass) @ y.points.take(cols, 0)
    gain = 4 * mass @ (x.norms.take(rows) * y.norms.take(cols)) + 8 * np.square(covariance).sum()
    return covariance, float(gain)


def plan_cost(source: Array, target: Array, mass: Array) -> Array:
    """The cost of the entries' centred ends, (E, d) and (E, d′), for arrays or tensors.

    The moments cancel where the shapes are nearly alike. So this turns one shape onto the other,
    and works with the differences that are left.
    """
    xp, dim = namespace(source), max(source.shape[1], target.shape[1])
    source, target = (
        side @ on_device_of(np.eye(side.shape[1], dim), side) for side in (source, target)
    )
    left, _, right = np.linalg.svd(to_numpy((target.T * mass) @ source))
    target = target @ on_device_of(left @ right, target)
    sums, gaps = source + target, source - target
    norm_gaps, mixed = (sums * gaps).sum(1), (sums.T * mass) @ gaps
    products = ((sums.T * mass) @ sums) * ((gaps.T * mass) @ gaps) + mixed * mixed.T
    cost = 2 * (mass @ (norm_gaps * norm_gaps) + (mass @ norm_gaps) ** 2 + products.sum())
    return xp.clip(cost, 0, None)

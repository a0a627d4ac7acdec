"""Weights as whole-numbered masses, with one and the same total on both sides.

Whole numbers keep a plan's marginals exact through any number of pivots, so that no dust of mass is
left to travel between clusters that lie far apart.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import bundling, helper, kernel, routine

ALL_MASS = 2**60
WHOLE = 1e-15  # A number this close to a whole one, relative to its size, is a count.
LARGEST_LEAST_COUNT = 64  # Weights are seen to be counts if the smallest is at most this.
SMALLEST_SHARE = float(np.finfo(float).smallest_subnormal)
GIVEN_BITS = 59  # Of both samples' mass, where it counts as given. Dummy nodes then fit an int64.
EXTREME_TOTAL = 1e30  # Beyond it and its inverse, weights must be scaled first.


class Moved(NamedTuple):
    """The `share` of all mass that moves, and its `denominator`, or 0 if it is no plain one."""

    share: float
    denominator: int


class Side(NamedTuple):
    """A sample's `weights` (n,), and the `penalties` (n,) of its unmatched mass, or else none."""

    weights: np.ndarray
    penalties: np.ndarray


class Masses(NamedTuple):
    """A sample's whole-numbered `mass` (n,), and the true `shares` that it stands for."""

    mass: np.ndarray
    shares: np.ndarray


@lru_cache(maxsize=16)
def moved_share(share: float) -> Moved:
    """Tenths for 0.9, whose last binary digit would send dust to the tenth that is to stay."""
    plain = Fraction(share).limit_denominator(10**7)
    return Moved(share, plain.denominator if abs(plain - share) <= WHOLE * share else 0)


@bundling
def whole_masses(a: np.ndarray, b: np.ndarray, moved: Moved) -> tuple[Masses, Masses, int]:
    """The masses of positive weights `a` and `b`, and the mass left unmatched on each side."""
    x = Masses(np.empty(len(a), np.int64), np.empty(len(a)))
    y = Masses(np.empty(len(b), np.int64), np.empty(len(b)))
    return x, y, _to_one_total(a, b, moved, x, y)


@bundling
def masses_as_given(x_side: Side, y_side: Side) -> tuple[Masses, Masses, bool]:
    """The masses of positive weights that keep their own totals, and whether they can be used.

    They cannot if more mass must be matched than the other side holds, or the total is extreme.
    """
    x = Masses(np.empty(len(x_side.weights), np.int64), x_side.weights)
    y = Masses(np.empty(len(y_side.weights), np.int64), y_side.weights)
    return x, y, _to_one_unit(x, y, x_side.penalties, y_side.penalties)


@routine
def _to_one_unit(x: Masses, y: Masses, x_penalties: np.ndarray, y_penalties: np.ndarray) -> bool:
    total = x.shares.sum() + y.shares.sum()
    if not 1 / EXTREME_TOTAL < total < EXTREME_TOTAL:
        return False
    unit = math.ldexp(1.0, GIVEN_BITS - math.frexp(total)[1])
    for side in (x, y):
        for point in range(len(side.mass)):
            side.mass[point] = math.ceil(side.shares[point] * unit)
    return _make_fit(x.mass, x_penalties, y.mass) and _make_fit(y.mass, y_penalties, x.mass)


@helper
def _make_fit(mass: np.ndarray, penalties: np.ndarray, other_mass: np.ndarray) -> bool:
    """Take off what can neither move nor stay. Returns whether that was only rounding."""
    needed = heaviest = 0
    for point in range(len(mass)):
        if penalties[point] == np.inf:
            heaviest = point if not needed or mass[point] > mass[heaviest] else heaviest
            needed += mass[point]
    excess = max(needed - other_mass.sum(), 0) if needed else 0
    mass[heaviest] -= excess
    return excess <= len(mass) + 10 * WHOLE * needed


@routine
def _to_one_total(a: np.ndarray, b: np.ndarray, moved: Moved, x: Masses, y: Masses) -> int:
    _normalise(a, x.shares)
    _normalise(b, y.shares)
    x_count, y_count = _count(a, x.mass), _count(b, y.mass)
    total = _common_multiple(x_count, y_count)
    if total:
        total = _common_multiple(total, moved.denominator) or ALL_MASS // total * total
        _multiply(x.mass, total // x_count)
        _multiply(y.mass, total // y_count)
    else:
        total = ALL_MASS
        _round(x)
        _round(y)
    if moved.denominator and total % moved.denominator == 0:
        matched = total // moved.denominator * round(moved.share * moved.denominator)
    else:
        matched = max(1, round(moved.share * total))
    return total - matched


@kernel
def true_mass(
    rows: np.ndarray, cols: np.ndarray, mass: np.ndarray, x: Masses, y: Masses
) -> np.ndarray:
    """A plan's shares of all mass. The lighter end sets each, since rounding moved it more."""
    shares = np.empty(len(mass))
    for entry in range(len(mass)):
        row, col = rows[entry], cols[entry]
        if x.shares[row] < y.shares[col]:
            shares[entry] = mass[entry] / x.mass[row] * x.shares[row]
        else:
            shares[entry] = mass[entry] / y.mass[col] * y.shares[col]
    return shares


@helper
def add_compensated(total: float, lost: float, term: float) -> tuple[float, float]:
    """One step of a sum that keeps what rounding has `lost`, by Knuth's two-sum."""
    new_total = total + term
    absorbed = new_total - total
    return new_total, lost + ((total - (new_total - absorbed)) + (term - absorbed))


@helper
def _normalise(weights: np.ndarray, shares: np.ndarray) -> None:
    total = lost = 0.0
    for weight in weights:
        total, lost = add_compensated(total, lost, weight)
    for point in range(len(weights)):
        shares[point] = max(weights[point] / (total + lost), SMALLEST_SHARE)


@helper
def _count(weights: np.ndarray, counts: np.ndarray) -> int:
    """If the weights are in proportion to whole `counts`, write those and return their sum."""
    least = np.inf
    for weight in weights:
        least = min(least, weight)
    for least_count in range(1, LARGEST_LEAST_COUNT + 1):
        total, scale = 0, least_count / least
        for point in range(len(weights)):
            multiple = weights[point] * scale
            nearest = np.rint(multiple)
            if not (abs(multiple - nearest) <= WHOLE * nearest <= 1e-3 and total < ALL_MASS):
                break
            counts[point] = nearest
            total += counts[point]
        else:
            return total
    return 0


@helper
def _common_multiple(one: int, other: int) -> int:
    """The least one, or 0 if either is 0 or it exceeds `ALL_MASS`."""
    if not (one and other):
        return 0
    factor = other // math.gcd(one, other)
    return one * factor if factor <= ALL_MASS // one else 0


@helper
def _multiply(counts: np.ndarray, factor: int) -> None:
    for point in range(len(counts)):
        counts[point] *= factor


@helper
def _round(masses: Masses) -> None:
    """Masses of at least 1 that sum to `ALL_MASS`."""
    mass, shares = masses
    excess = -ALL_MASS
    for point in range(len(mass)):
        mass[point] = math.ceil(shares[point] * ALL_MASS)
        excess += mass[point]
    # What is over is shared out by weight, so that no mass moves by more than its own rounding.
    left, heavy_from, heavy_count = excess, 0.5 / len(mass), 0
    for point in range(len(mass)):
        part = int(excess * shares[point])
        mass[point] -= part
        left, heavy_count = left - part, heavy_count + (shares[point] >= heavy_from)
    each, more = divmod(left, heavy_count)
    for point in range(len(mass)):
        if shares[point] >= heavy_from:
            mass[point] -= each + (more > 0)
            more -= 1

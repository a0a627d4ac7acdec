"""The checks of the options that all exact solvers share."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from hcp_core._base.arrays import Array
from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import thread_count
from hcp_core._costs.contract import Cost
from hcp_core._costs.minkowski import Minkowski
from hcp_core._inputs.options import check_power
from hcp_core._solvers.problem import Callback, Options

REAL = float, int, Real  # The first two are quick to test for.
LEAST_MASS = 1e-9  # Whole-numbered masses resolve a share this small to 10⁻⁹ of itself.


class Settings(NamedTuple):
    """A call's checked keywords. The caller's distance is the solvers' to the power `exponent`."""

    cost: Cost
    mass: float
    options: Options
    exponent: int = 1

    def in_callers_terms(self, distances: Array, root: bool) -> Array:
        """The solvers' distances as the caller's, or as costs if no `root` is wanted."""
        if (power := self.exponent if root else self.cost.p) == 1:
            return distances
        with np.errstate(all="ignore"):
            return distances**power


def checked_settings(
    p: float,
    norm: float | None,
    tol: float,
    mass: float,
    max_seconds: float | None,
    callback: Callback | None,
    n_jobs: int | None,
) -> Settings:
    p = check_power(p)
    if norm is not None and not (isinstance(norm, REAL) and norm >= 1):
        raise ValueError(f"norm must be a real number of at least 1, inf or None, got {norm!r}")
    if not (isinstance(tol, REAL) and 0 <= tol < math.inf):
        raise ValueError(f"tol must be a finite number of at least 0, got {tol!r}")
    if not (isinstance(mass, REAL) and LEAST_MASS <= mass <= 1):
        raise ValueError(
            f"mass is the share of each sample that moves, and must lie in (0, 1], from "
            f"{LEAST_MASS:g} on; got {mass!r}"
        )
    if max_seconds is not None and not (isinstance(max_seconds, REAL) and max_seconds >= 0):
        raise ValueError(f"max_seconds must be a number of at least 0 or None, got {max_seconds!r}")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function of (lower, upper), got {callback!r}")
    cost = Minkowski(p, p if norm is None else float(norm))
    options = Options(float(tol), Deadline(max_seconds), thread_count(n_jobs), callback)
    return Settings(cost, float(mass), options)

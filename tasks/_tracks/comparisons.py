"""Comparing two methods on the queries, pairs or draws that both answered."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from tasks._tracks.outcomes import Measure

WIN, TIE, LOSS = "win", "tie", "loss"
LEVEL = 0.05
TRIAL_STRIDE = 2**32
ROUNDING = 1e-5  # Outcomes are stored in single precision.
FEWEST_TRIALS = 5  # For their spread to say anything.


@dataclass(frozen=True)
class Comparison:
    """Two means over `units` shared outcomes, and the interval of `ours` − `theirs`."""

    ours: float
    theirs: float
    low: float
    high: float
    units: int
    outcome: str


def compare(
    ours: np.ndarray, theirs: np.ndarray, measure: Measure, rivals: int
) -> Comparison | None:
    """Student's paired interval, which holds for all of so many `rivals` at once by Bonferroni.

    Both arrays have the fields of `outcomes.py`. The result is None if they share no outcome.
    """
    keys = [side["trial"].astype(np.int64) * TRIAL_STRIDE + side["unit"] for side in (ours, theirs)]
    _, our_rows, their_rows = np.intersect1d(keys[0], keys[1], return_indices=True)
    if not len(our_rows):
        return None
    ours, theirs = ours[our_rows], theirs[their_rows]

    def interval(our_field: str, their_field: str) -> tuple[float, float]:
        differences = _scaled(ours, our_field, measure) - _scaled(theirs, their_field, measure)
        return _interval(differences, ours, measure, rivals)

    low, high = interval("least", "most")[0], interval("most", "least")[1]
    our_mean, their_mean = mean_of(ours, measure), mean_of(theirs, measure)
    if measure.offset is not None:  # From the logarithm of a ratio to a difference.
        with np.errstate(over="ignore"):
            low, high = (their_mean + measure.offset) * np.expm1([low, high])
    rounding = ROUNDING * max(abs(our_mean), abs(their_mean), measure.offset or 1)
    low, high = float(low - rounding), float(high + rounding)
    outcome = TIE if low <= 0 <= high else WIN if (low > 0) == measure.higher_is_better else LOSS
    return Comparison(our_mean, their_mean, low, high, units_of(ours), outcome)


def mean_of(outcomes: np.ndarray, measure: Measure, field: str = "value") -> float:
    """The mean over units; the geometric one for a measure with an offset."""
    values = _scaled(outcomes[[field]], field, measure)
    return _unscaled(float(_means(values, outcomes["unit"]).mean()), measure)


def interval_of(outcomes: np.ndarray, measure: Measure) -> tuple[float, float]:
    """The 95% interval of one method's mean."""
    low, high = _interval(_scaled(outcomes, "value", measure), outcomes, measure, 1)
    return _unscaled(low, measure), _unscaled(high, measure)


def units_of(outcomes: np.ndarray) -> int:
    return len(np.unique(outcomes["unit"]))


def _scaled(outcomes: np.ndarray, field: str, measure: Measure) -> np.ndarray:
    fields = outcomes.dtype.names or ()
    values = outcomes[field if field in fields else "value"].astype(float)
    if measure.offset is not None:
        return np.log(values + measure.offset)
    return values + outcomes["correction"] if "correction" in fields else values


def _unscaled(value: float, measure: Measure) -> float:
    if measure.offset is None:
        return value
    with np.errstate(over="ignore"):
        return float(np.exp(value) - measure.offset)


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    places = np.unique(groups, return_inverse=True)[1]
    return np.bincount(places, values) / np.bincount(places)


def _interval(
    values: np.ndarray, outcomes: np.ndarray, measure: Measure, rivals: int
) -> tuple[float, float]:
    """A query that is asked in several trials counts once."""
    by_unit, by_trial = (_means(values, outcomes[field]) for field in ("unit", "trial"))
    count = len(by_unit)
    if count < 2:
        return -math.inf, math.inf
    # Agresti and Min's half a count each way, lest a few equal outcomes pass for certainty.
    variance = (by_unit.var(ddof=1) + measure.is_binary * 100**2 / count) / count
    if len(by_trial) >= FEWEST_TRIALS:  # A trial's queries share a seed, and what they search.
        variance = max(variance, by_trial.var(ddof=1) / len(by_trial))
    half = -stdtrit(count - 1, LEVEL / 2 / max(rivals, 1)) * math.sqrt(variance)
    return float(by_unit.mean() - half), float(by_unit.mean() + half)

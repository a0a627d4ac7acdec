"""Comparing two methods on the queries, pairs or draws that both answered."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tasks._tracks.outcomes import Measure

WIN, TIE, LOSS = "win", "tie", "loss"
LEVEL = 0.05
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
    ours: pd.DataFrame, theirs: pd.DataFrame, measure: Measure, rivals: int
) -> Comparison | None:
    """Student's paired interval, which holds for all of so many `rivals` at once by Bonferroni.

    The frames hold the fields of `outcomes.py`, indexed by trial and unit. None if they share none.
    """
    ours, theirs = ours.align(theirs, "inner", axis=0)
    if ours.empty:
        return None

    def end(our_field: str, their_field: str, side: int) -> float:
        differences = _scaled(ours, our_field, measure) - _scaled(theirs, their_field, measure)
        return _mean(differences) + side * _half_width(differences, measure, rivals)

    low, high = end("least", "most", -1), end("most", "least", 1)
    our_mean, their_mean = mean_of(ours, measure), mean_of(theirs, measure)
    if measure.offset is not None:  # From the logarithm of a ratio to a difference.
        with np.errstate(over="ignore"):
            low, high = (their_mean + measure.offset) * np.expm1([low, high])
    rounding = ROUNDING * max(abs(our_mean), abs(their_mean), measure.offset or 1)
    low, high = float(low - rounding), float(high + rounding)
    outcome = TIE if low <= 0 <= high else WIN if (low > 0) == measure.higher_is_better else LOSS
    return Comparison(our_mean, their_mean, low, high, units_of(ours), outcome)


def mean_of(outcomes: pd.DataFrame, measure: Measure, field: str = "value") -> float:
    """The mean over units; the geometric one for a measure with an offset."""
    return _unscaled(_mean(_scaled(outcomes[[field]], field, measure)), measure)


def interval_of(outcomes: pd.DataFrame, measure: Measure) -> tuple[float, float]:
    """The 95% interval of one method's mean."""
    values = _scaled(outcomes, "value", measure)
    mean, half = _mean(values), _half_width(values, measure, 1)
    return _unscaled(mean - half, measure), _unscaled(mean + half, measure)


def units_of(outcomes: pd.DataFrame) -> int:
    return int(outcomes.index.get_level_values("unit").nunique())


def _scaled(outcomes: pd.DataFrame, field: str, measure: Measure) -> pd.Series:
    values = outcomes[field if field in outcomes else "value"].astype(float)
    if measure.offset is not None:
        return np.log(values + measure.offset)
    return values + outcomes["correction"] if "correction" in outcomes else values


def _unscaled(value: float, measure: Measure) -> float:
    if measure.offset is None:
        return value
    return math.exp(value) - measure.offset if value < 700 else math.inf


def _mean(values: pd.Series) -> float:
    """A query that is asked in several trials counts once."""
    return float(values.groupby("unit").mean().mean())


def _half_width(values: pd.Series, measure: Measure, rivals: int) -> float:
    by_unit, by_trial = (values.groupby(level).mean() for level in ("unit", "trial"))
    count = len(by_unit)
    if count < 2:
        return math.inf
    # Agresti and Min's half a count each way, lest a few equal outcomes pass for certainty.
    variance = (by_unit.var() + measure.is_binary * 100**2 / count) / count
    if len(by_trial) >= FEWEST_TRIALS:  # A trial's queries share a seed, and what they search.
        variance = max(variance, by_trial.var() / len(by_trial))
    return float(stats.t.isf(LEVEL / 2 / max(rivals, 1), count - 1) * math.sqrt(variance))

"""Values with their uncertainty, and comparisons that know when the noise decides."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tasks.harness._statistics import all_agree
from tasks.harness._statistics import interval as interval
from tasks.harness.cells import is_time
from tasks.harness.results import Missing, Run
from tasks.harness.tables import plus_minus

Case: TypeAlias = bool | None
"""Whether something holds. None: the records cannot tell."""


@dataclass(frozen=True)
class Estimate:
    """A value in its 95% interval, whose ends are NaN after one trial or a few equal ones.

    Example:
        >>> lead = Estimate.of([1.0, 2.0, 3.0])
        >>> f"{lead:.1f}", lead.above(-1), lead.above(0), lead.above(5)
        ('2.0 ± 2.5', True, None, False)
    """

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, half: float) -> "Estimate":
        return cls(value, value - half, value + half)

    @classmethod
    def of(cls, values: Any) -> "Estimate":
        """The mean of one value from each trial."""
        if len(values) == 0:
            raise Missing("the methods share no finished trial")
        return cls.around(*interval(values))

    def above(self, bound: float) -> Case:
        if self.low > bound:
            return True
        return False if self.high < bound else None

    def below(self, bound: float) -> Case:
        above = self.above(bound)
        return None if above is None else not above

    def within(self, low: float, high: float) -> Case:
        return every([self.above(low), self.below(high)])

    def __format__(self, form: str) -> str:
        return plus_minus(self.value, (self.high - self.low) / 2, form or ".3g")


def every(cases: Any) -> Case:
    """Whether all hold, as in "beats every rival": one that fails settles it."""
    outcomes = {None if case is None else bool(case) for case in cases}
    if False in outcomes:
        return False
    return None if None in outcomes else True


def by_trial(run: Run, metric: str, **where: Any) -> pd.Series:
    return run.curve(metric, "trial", **where)


def ratio(top: pd.Series, bottom: pd.Series) -> Estimate:
    """The geometric mean of `top / bottom`, over the trials that both have."""
    values = np.log((top / bottom).dropna())
    # Unlike counts, real numbers do not agree by chance: then nothing in them is random.
    logs = Estimate.around(values.mean(), 0) if all_agree(values) else Estimate.of(values)
    return Estimate(*map(math.exp, (logs.value, logs.low, logs.high)))


def paired_ratio(run: Run, metric: str, first: str, second: str, **where: Any) -> Estimate:
    """`ratio` of one method's value to another's."""
    return ratio(*(by_trial(run, metric, method=method, **where) for method in (first, second)))


def bootstrapped(table: np.ndarray, statistic: Callable[[np.ndarray], np.ndarray]) -> Estimate:
    """A `statistic` of the mean curve of `table` (settings, trials), by a bootstrap over trials.

    `statistic` takes curves as the columns of (settings, count), and gives (count,) values.
    """
    value, trials = float(statistic(table.mean(1, keepdims=True))[0]), table.shape[1]
    if trials == 1:
        return Estimate.around(value, np.nan)
    counts = np.random.default_rng(0).multinomial(trials, np.full(trials, 1 / trials), 1000)
    low, high = np.quantile(statistic(table @ counts.T / trials), [0.025, 0.975])
    return Estimate(value, min(low, value), max(high, value))


def matches(ours: pd.Series, published: float, spread: float) -> Case:
    """Whether our mean ± its standard deviation over trials meets `published` ± `spread`."""
    if len(ours) < 2:
        return None
    return bool(abs(ours.mean() - published) <= ours.std() + spread)


def paired_difference(
    run: Run, metric: str, first: str, second: str, **where: Any
) -> tuple[float, float]:
    """`interval` of one method's value minus another's, over the trials that both finished."""
    left, right = (run.curve(metric, "trial", method=method, **where) for method in (first, second))
    if (shared := (left - right).dropna()).empty:
        raise Missing(f"{first} and {second} share no finished trial")
    return interval(shared)


def log_slope(run: Run, metric: str, by: str, **where: Any) -> tuple[float, float]:
    """The slope of log mean(metric) against log `by`, and the half-width of its 95% interval.

    Times take the median for the mean. The interval is a bootstrap over the trials at each `by`.
    """
    groups = run.values(metric, **where).groupby(by)["value"]
    centre: Any = np.median if is_time(metric) else np.mean
    centres = np.array([centre(values) for _, values in groups])
    if len(centres) < 2 or (centres <= 0).any():
        raise Missing(f"a slope needs positive values at two values of {by}")
    rng, logs = np.random.default_rng(0), np.log(groups.size().index.to_numpy(float))
    resampled = np.array(
        [centre(rng.choice(values.to_numpy(), (1000, len(values))), 1) for _, values in groups]
    )
    slopes = np.polyfit(logs, np.log(np.maximum(resampled, 1e-300)), 1)[0]
    half = 1.96 * slopes.std() if groups.size().min() > 1 else np.nan
    return float(np.polyfit(logs, np.log(centres), 1)[0]), float(half)

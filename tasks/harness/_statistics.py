"""The interval that ± and every band stand for, and who leads a column of a table."""

from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from tasks.harness.cells import OK, is_time
from tasks.harness.results import Run

Best: TypeAlias = Literal["highest", "lowest"]
LEVEL = 0.05
# Values that all agree show no spread, as two accuracies may by chance. From this many on, even a
# sign test tells them from any other value.
FEWEST_EQUAL = 6
FEWEST_PAIRS = 5  # Fewer say too little of their spread, so that of all the methods is pooled.


def all_agree(values: Any) -> bool:
    """Whether there are several values, which differ by rounding at most."""
    return len(values) > 1 and bool(np.ptp(values) <= 1e-9 * np.max(np.abs(values)))


def interval(values: Any) -> tuple[float, float]:
    """The mean, and the half-width of its 95% Student interval.

    One value has no interval, which is NaN, and neither have a few equal ones.
    """
    count = len(values)
    if count == 1 or (count < FEWEST_EQUAL and all_agree(values)):
        return float(np.mean(values)), np.nan
    half = stats.t.ppf(1 - LEVEL / 2, count - 1) * np.std(values, ddof=1) / count**0.5
    return float(np.mean(values)), float(half)


def repeats(rows: pd.DataFrame) -> pd.Series:
    """The records' independent values: one for each trial, or all those of the only trial."""
    if "trial" in rows and rows["trial"].nunique() > 1:
        return rows.groupby("trial")["value"].mean()
    return rows["value"]


def band(rows: pd.DataFrame, metric: str) -> tuple[float, float]:
    """The ends of the records' 95% interval. Times vary by factors, so theirs is of logarithms."""
    values = repeats(rows)
    if is_time(metric) and (values > 0).all():
        mean, half = interval(np.log(values))
        return float(np.exp(mean - half)), float(np.exp(mean + half))
    mean, half = interval(values)
    return mean - half, mean + half


def leaders(run: Run, metric: str, best: Best, **where: Any) -> set[str]:
    """The best method, and those that a paired test cannot tell from it, under Holm's correction.

    There are none where a method stands alone, or where no method has a second trial.
    """
    rows = run.rows(metric=metric, status=OK, **where)
    table = rows.groupby(["trial", "method"])["value"].mean().unstack()
    if table.shape[1] < 2 or table.count().max() < 2:
        return set()
    leader = table.mean().idxmax() if best == "highest" else table.mean().idxmin()
    if best == "lowest" and not (table <= 0).any(axis=None):  # Times and errors vary by factors.
        table = np.log(table)
    chances = {rival: _p_value(table, leader, rival) for rival in table if rival != leader}
    undecided = sorted(chances, key=lambda rival: chances[rival])
    while undecided and chances[undecided[0]] < LEVEL / len(undecided):
        undecided.pop(0)
    return {leader, *undecided}


def _p_value(table: pd.DataFrame, first: str, second: str) -> float:
    """Of equal means, in a table with a row for each trial and a column for each method."""
    differences = (table[first] - table[second]).dropna()
    gap, pairs = differences.mean(), len(differences)
    if pairs >= FEWEST_PAIRS and not all_agree(differences):
        variance, freedom = differences.var() / pairs, pairs - 1
    elif pairs:
        noise, freedom = _pooled_noise(table)
        variance = 2 * noise / pairs
    else:
        return 1.0
    if variance == 0:
        return float(gap == 0)
    return float(2 * stats.t.sf(abs(gap) / variance**0.5, freedom))


def _pooled_noise(table: pd.DataFrame) -> tuple[float, int]:
    """The variance of one value, and its degrees of freedom, as in an analysis of variance.

    What a trial does to all methods alike is taken off, unless that leaves nothing.
    """
    deviations = table - table.mean()
    residuals = deviations.sub(deviations.mean(axis=1), axis=0)
    freedom = int((table.count() - 1).sum())
    squares, paired_squares = (float(np.nansum(part**2)) for part in (deviations, residuals))
    if (paired_freedom := freedom - len(table) + 1) > 0 and paired_squares > 1e-12 * squares:
        return paired_squares / paired_freedom, paired_freedom
    return squares / freedom, freedom

"""Checking claims, and the statistics that the checks use."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from tasks.harness.results import Claim, Missing, Run
from tasks.harness.tables import plus_minus

VERDICTS = REPRODUCED, PARTLY, NOT_REPRODUCED, NOT_RUN = (
    "reproduced",
    "partly",
    "not reproduced",
    "not run",
)
TARGET = "Target"  # The source of a goal that this suite sets itself.

Finding: TypeAlias = tuple[str, Iterable[Any]]
"""Our value in words, and for each case checked whether it met the threshold."""


def claim(
    run: Run,
    source: str,
    statement: str,
    threshold: str,
    check: Callable[[], Finding],
    published: str = "",
    needs_data: bool = True,
) -> None:
    """Add a claim: reproduced if all its cases hold, partly if some do.

    A claim of the paper that `needs_data` is checked on the paper's own data only.
    """
    try:
        if needs_data and source != TARGET and not run.comparable:
            raise Missing("this run is not on the paper's data")
        ours, cases = check()
        if not (held := [bool(case) for case in cases]):
            raise Missing("the run has no case to check")
        verdict = REPRODUCED if all(held) else PARTLY if any(held) else NOT_REPRODUCED
    except Missing as reason:
        ours, verdict = str(reason), NOT_RUN
    run.claims.append(Claim(source, statement, threshold, published, ours, verdict))


def each(values: dict[Any, float], holds: Callable[[float], Any], form: str = "{:.3g}") -> Finding:
    """The finding that lists named values and tests each."""
    return "; ".join(f"{name}: {form.format(value)}" for name, value in values.items()), map(
        holds, values.values()
    )


def interval(values: Any) -> tuple[float, float]:
    """The mean, and the half-width of its 95% Student interval (NaN for one value)."""
    count = len(values)
    half = (
        stats.t.ppf(0.975, count - 1) * np.std(values, ddof=1) / count**0.5 if count > 1 else np.nan
    )
    return float(np.mean(values)), float(half)


def paired_difference(
    run: Run, metric: str, first: str, second: str, **where: Any
) -> tuple[float, float]:
    """`interval` of one method's value minus another's, over the trials that both finished."""
    left, right = (run.curve(metric, "trial", method=method, **where) for method in (first, second))
    return interval((left - right).dropna())


def leads(differences: dict[str, tuple[float, float]]) -> Finding:
    """The finding that lists named `paired_difference`s and tests that each lies above 0."""
    text = "; ".join(f"{name}: {plus_minus(*own, '+.1f')}" for name, own in differences.items())
    return text, [mean > half for mean, half in differences.values()]


def log_slope(run: Run, metric: str, by: str, **where: Any) -> tuple[float, float]:
    """The slope of log mean(metric) against log `by`, and the half-width of its 95% interval.

    The interval is a bootstrap over the trials at each value of `by`.
    """
    groups = run.values(metric, **where).groupby(by)["value"]
    means: pd.Series = groups.mean()
    if len(means) < 2 or (means <= 0).any():
        raise Missing(f"a slope needs positive values at two values of {by}")
    rng, logs = np.random.default_rng(0), np.log(means.index.to_numpy(float))
    resampled = np.array(
        [rng.choice(own.to_numpy(), (1000, len(own))).mean(1) for _, own in groups]
    )
    slopes = np.polyfit(logs, np.log(np.maximum(resampled, 1e-300)), 1)[0]
    half = 1.96 * slopes.std() if groups.size().min() > 1 else np.nan
    return float(np.polyfit(logs, np.log(means), 1)[0]), float(half)


def slopes(found: dict[str, tuple[float, float]], holds: Callable[[str, float], Any]) -> Finding:
    """The finding that lists named slopes with their intervals and tests each."""
    text = "; ".join(f"{name}: {plus_minus(*slope, '.3f')}" for name, slope in found.items())
    return text, [holds(name, slope) for name, (slope, _) in found.items()]

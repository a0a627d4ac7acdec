"""The rates of convergence, as checks on the slopes of the sampling errors."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.theory._search_claims import on_each_curve
from tasks.experiments.theory.protocol import PROJECTED_FROM
from tasks.harness.claims import FURTHER, Finding, all_of, span
from tasks.harness.estimates import Case, Estimate, log_slope
from tasks.harness.results import Missing, Run

SLOPE_SLACK = 0.03  # A rate is asymptotic, and these samples are finite.
THRESHOLD = (
    f"each log-log slope is at most the bound's + {SLOPE_SLACK}; undecided while a slower one "
    "still steepens"
)
# By part: the source and what converges.
RATES = {
    "uniform": ("Theorem 3", "two samples of a cube"),
    "stretched": ("Corollary 3.1", "samples of two different cubes"),
    "unequal": ("Corollary 3.2", "n and 3n + 1 points of two cubes"),
    "separated": ("Corollary 3.3", "two samples of two separate squares"),
    "discrete": ("Corollary 3.4", "ten atoms and their sample as counts"),
    "repeated": ("Corollary 3.4", "ten atoms and their sample as rows"),
    "projected": ("Theorem 6", "IPRHCP of two samples of a cube"),
    "coarse": ("Theorem 8", "a cube's sample on a grid of n cells"),
}
# By source: the claim, and the subject of its finding.
WORDS = {
    "Theorem 3": (
        "HCP between a distribution and its sample falls like n^(−1/(2·max(p, d))) or faster",
        "as two samples of one distribution grow, HCP between them",
    ),
    "Corollary 3.1": (
        "HCP between samples of two distributions nears its true value at Theorem 3's rate",
        "as samples of two distributions grow, HCP's error",
    ),
    "Corollary 3.2": (
        "HCP between samples of unequal sizes nears its true value at the smaller one's rate",
        "as samples of unequal sizes grow, HCP's error",
    ),
    "Corollary 3.3": (
        "HCP on a support in two separate parts falls like n^(−1/(2p)), for p ≥ d",
        "on a distribution in two separate parts, HCP's sampling error",
    ),
    "Corollary 3.4": (
        "HCP between finitely many atoms and their sample falls like n^(−1/(2p)), whatever d",
        "HCP's sampling error",
    ),
    "Theorem 6": (
        "IPRHCP's sampling error falls like n^(−1/(2·max(p, q))) or faster",
        "IPRHCP's sampling error",
    ),
}


@dataclass(frozen=True)
class Slope:
    """The slope of log error against log n in one setting, and the `bound` on it."""

    part: str
    method: str
    d: int
    p: float
    estimate: Estimate
    means: pd.Series
    has_large_n: bool

    @property
    def bound(self) -> float:
        return rate(self.part, self.method, self.d, self.p)

    @property
    def is_high_dimensional(self) -> bool:
        """A cube of many dimensions projects to a small part of its box, so its rate comes late."""
        return self.part == "projected" and self.d >= PROJECTED_FROM

    @property
    def halves(self) -> tuple[float, float]:
        """The slope over the smaller half of the sizes, and over the larger."""
        count = len(self.means) // 2 + 1
        return _slope(self.means.iloc[:count]), _slope(self.means.iloc[-count:])

    @property
    def case(self) -> Case:
        """A slope that is too slow decides nothing while larger samples may yet mend it."""
        meets, (early, late) = self.estimate.below(self.bound + SLOPE_SLACK), self.halves
        sets_in_late = self.is_high_dimensional or self.method == "hcp_zorder"
        may_mend = late < early - SLOPE_SLACK or (sets_in_late and not self.has_large_n)
        return None if meets is False and may_mend else meets


def _slope(means: pd.Series) -> float:
    return float(np.polyfit(np.log(means.index.to_numpy(float)), np.log(means), 1)[0])


def rate(part: str, method: str, d: int, p: float = 2) -> float:
    """The exponent of n in the paper's bound."""
    dimension: float = {"discrete": 1, "repeated": 1, "projected": 2}.get(part, d)
    return -1 / (2 * max(p, dimension * (math.log2(3) if method == "hcp_zorder" else 1)))


def by_power(run: Run, part: str) -> dict[float, dict[str, Any]]:
    """By p, what picks its records of `part`. Runs without the column p were made at p = 2."""
    if "p" not in run.records:
        return {2: {"part": part}}
    return {p: {"part": part, "p": p} for p in run.levels("p", part=part)}


def fitted_slopes(run: Run) -> list[Slope]:
    """Every setting of the run that has two sizes."""
    slopes = []
    records = run.rows(metric="distance", part=list(RATES), status="ok")
    if records.empty:
        return []
    records = records if "p" in records else records.assign(p=2)
    for (part, method, d, p), rows in records.groupby(["part", "method", "d", "p"], sort=False):
        means = rows.groupby("n")["value"].mean()
        if len(means) > 1 and (means > 0).all():
            estimate = Estimate.around(*log_slope(replace(run, records=rows), "distance", "n"))
            has_large_n = bool(run.config.get("large_n"))
            slopes.append(Slope(part, method, int(d), p, estimate, means, has_large_n))
    return slopes


def check_rates(run: Run, slopes: list[Slope]) -> None:
    for source, (words, subject) in WORDS.items():
        parts = [part for part in RATES if RATES[part][0] == source]
        chosen = [
            slope for slope in slopes if slope.part in parts and not slope.is_high_dimensional
        ]
        high = [slope for slope in slopes if slope.part in parts and slope.is_high_dimensional]
        for item in on_each_curve(run, source):
            start = f"On the {item.curve} curve, {words}"
            item.claim(f"{start}.", THRESHOLD, partial(outcome, chosen, item.method()))
            if source == "Theorem 6":
                check = partial(outcome, high, item.method())
                item.claim(f"{start}, at d = {PROJECTED_FROM} too.", THRESHOLD, check, role=FURTHER)
            item.finding(partial(_sentence, subject, chosen, high))


def outcome(slopes: list[Slope], method: str) -> Finding:
    """Whether all the method's slopes meet their bounds, and the one that comes off worst."""
    slopes = _of(slopes, method)
    cases = [slope.case for slope in slopes]
    counts = [
        f"{cases.count(case)} {words}"
        for case, words in ((False, "too slow"), (None, "undecided"))
        if case in cases
    ]
    worst = _worst(slopes)
    text = (
        f"{cases.count(True)} of {len(slopes)} slopes meet the bound ({_settings(slopes)})"
        + "".join(f", {count}" for count in counts)
        + f"; the worst is {worst.estimate:.3f} for a bound of {worst.bound:.3f}, on "
        f"{RATES[worst.part][1]} at d = {worst.d}, p = {worst.p:g}"
    )
    early, late = worst.halves
    if worst.case is None and late < early - SLOPE_SLACK:
        text += f", and it steepens from {early:.2f} at the smaller n to {late:.2f} at the larger"
    return all_of((text, cases))


def _worst(slopes: list[Slope]) -> Slope:
    """Too slow before undecided before sound, and then by the lag behind the bound."""
    severity = {True: 0, None: 1, False: 2}
    return max(slopes, key=lambda slope: (severity[slope.case], slope.estimate.value - slope.bound))


def _of(slopes: list[Slope], method: str) -> list[Slope]:
    if chosen := [slope for slope in slopes if slope.method == method]:
        return chosen
    raise Missing(f"this run has no such samples at two sizes for {method}")


def _settings(slopes: list[Slope]) -> str:
    dims, powers = (slope.d for slope in slopes), (slope.p for slope in slopes)
    return f"d = {span(dims, 'g')}, p = {span(powers, 'g')}"


def pace(slopes: list[Slope], method: str = "hcp_grid") -> str:
    """The verb of a finding on the method's slopes."""
    slopes = _of(slopes, method)
    cases = [slope.case for slope in slopes]
    if all(cases):
        d, p = max(slope.d for slope in slopes), max(slope.p for slope in slopes)
        return f"falls as fast as claimed (d ≤ {d}, p ≤ {p:g})"
    rest = f"{cases.count(False)} too slow" if False in cases else "the rest undecided"
    return f"falls as fast as claimed in {cases.count(True)} of {len(cases)} settings ({rest})"


def _sentence(subject: str, slopes: list[Slope], high: list[Slope]) -> str:
    sentence = f"{subject} {pace(slopes)}"
    if lagging := [slope for slope in high if slope.method == "hcp_grid" and not slope.case]:
        worst = _worst(lagging)
        state = "stays open" if worst.case is None else "falls too slowly"
        sentence += f". At d = {worst.d} it {state}, up to {worst.means.index[-1]:,.0f} points"
    as_rows = [slope for slope in slopes if (slope.method, slope.part) == ("hcp", "repeated")]
    if any(slope.case is False for slope in as_rows):
        sentence += ". The default median curve fails this on repeated rows"
    return sentence

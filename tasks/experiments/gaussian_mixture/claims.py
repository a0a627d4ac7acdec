"""Figure 1: the claims, as checks on the records."""

import pandas as pd

from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    all_of,
    each,
    on_both_curves,
    on_mass_curve,
    span,
    thread_limit,
)
from tasks.harness.estimates import Estimate, by_trial, matches, paired_ratio
from tasks.harness.results import Missing, Run

SLICED = ("sw", "max_sw", "gsw_sum")
RIVALS = ("w", "sinkhorn", *SLICED)
PUBLISHED_GSW = {0.0: 0.20, 1.0: 0.26}  # By α, read off the authors' plot.
READING_ERROR = 0.005


def _distances(run: Run, method: str) -> pd.DataFrame:
    """A row for each trial and a column for each α, at the largest n."""
    rows = run.values("distance", method=method, n=max(run.levels("n")))
    return rows.pivot_table(index="trial", columns="alpha", values="value")


def _correlation(run: Run, method: str) -> Estimate:
    """Of the method with W over α, in each trial."""
    exact = _distances(run, "w")
    if exact.shape[1] < 3:
        raise Missing("a trend needs three values of alpha")
    return Estimate.of(_distances(run, method).corrwith(exact, axis=1).dropna())


def check(run: Run) -> None:
    median, other = on_both_curves(run, "Figure 1")
    _hcp_claims(median)

    def against_w() -> Finding:
        correlations = {run.label(method): _correlation(run, method) for method in SLICED}
        return all_of(each(correlations, lambda r: r.below(-0.5), "r = {:+.2f}"))

    def gsw_as_published() -> Finding:
        ours = {at: by_trial(run, "distance", method="gsw_sum", alpha=at) for at in PUBLISHED_GSW}
        cases = [matches(ours[at], value, READING_ERROR) for at, value in PUBLISHED_GSW.items()]
        return " to ".join(f"{values.mean():.3f}" for values in ours.values()), cases

    statement = "The sliced distances move against W."
    median.claim(statement, "each one's correlation over α is below −0.5", against_w, role=FURTHER)
    statement = "GSW takes the values of the authors' plot at α = 0 and 1."
    median.claim(statement, "within the spread", gsw_as_published, "0.20 to 0.26", EXTRA)
    for item in (other, *on_mass_curve(run, "Figure 1")):
        _hcp_claims(item)


def _hcp_claims(item: Item) -> None:
    run, method, name = item.run, item.method(), item.label()

    def over_w() -> Estimate:
        return paired_ratio(run, "distance", method, "w")

    def speed_ups() -> dict[str, Estimate]:
        return {run.label(rival): paired_ratio(run, "seconds", rival, method) for rival in RIVALS}

    item.claim(
        f"{name} moves with W as α grows.",
        "correlation over α above 0.5",
        lambda: each({"r": _correlation(run, method)}, lambda r: r.above(0.5), "{:+.2f}"),
    )
    item.claim(
        f"{name} is close to W.",
        "within 25%",
        lambda: each({"ratio to W": over_w()}, lambda times: times.below(1.25)),
    )
    item.claim(
        f"{name} takes the least time.",
        f"every rival's time over its own is above 1; {thread_limit(run)}",
        lambda: all_of(each(speed_ups(), lambda speed_up: speed_up.above(1), "{:.3g}×")),
    )
    item.finding(
        lambda: (
            f"HCP lies {over_w().value - 1:.0%} above W, with a correlation of "
            f"{_correlation(run, method).value:+.2f} (sliced distances: "
            f"{span((_correlation(run, rival).value for rival in SLICED), '+.2f')}). Its rivals "
            f"take {span((times.value for times in speed_ups().values()), '.0f')} times as long"
        )
    )

"""Figure 5: the claims, as checks on the records."""

import pandas as pd

from tasks.harness.claims import EXTRA, Finding, Item, each, on_both_curves, span, told
from tasks.harness.estimates import Estimate, matches, ratio
from tasks.harness.results import Run

PUBLISHED_LEVELS = {2: 2.83, 4: 4.6, 7: 6.3, 10: 7.6}  # By q*, read off the authors' plot.
READING_ERROR = 0.05


def check(run: Run) -> None:
    for item in on_both_curves(run, "Figure 5"):
        _claims(item)


def _claims(item: Item) -> None:
    run, name, own_method = item.run, item.label("prhcp"), item.method("prhcp")
    stars, size = run.levels("q_star"), run.settings("n", "d")[-1]

    def distances(star: int, method: str = own_method) -> pd.DataFrame:
        """On the rotated data, a row for each trial and a column for each q."""
        where = {"method": method, "frame": "rotated", "q_star": star, **size}
        rows = run.values("distance", **where)
        return rows.pivot_table(index="trial", columns="q", values="value")

    def smallest_steps() -> dict[str, Estimate]:
        steps = {star: distances(star).loc[:, :star].diff(axis=1).iloc[:, 1:] for star in stars}
        return {
            f"q* = {star}": Estimate.of(own[own.mean().idxmin()])
            for star, own in steps.items()
            if not own.empty
        }

    def widest_ratios(method: str = own_method) -> dict[str, Estimate]:
        beyond = {star: distances(star, method).loc[:, star:] for star in stars}
        return {
            f"q* = {star}": ratio(own[own.mean().idxmax()], own[own.mean().idxmin()])
            for star, own in beyond.items()
            if own.shape[1] > 1
        }

    def levels() -> dict[int, pd.Series]:
        return {star: distances(star).iloc[:, -1] for star in stars if star in PUBLISHED_LEVELS}

    def as_published() -> Finding:
        cases = [matches(own, PUBLISHED_LEVELS[at], READING_ERROR) for at, own in levels().items()]
        return ", ".join(f"{own.mean():.2f}" for own in levels().values()), cases

    rises = item.claim(
        f"{name} rises while q < q*.",
        "on rotated data, its smallest step up to q* is positive",
        lambda: each(smallest_steps(), lambda step: step.above(0), "{:+.2f}"),
    )
    item.claim(
        f"{name} is stable for q ≥ q*.",
        "on rotated data, its largest mean over its smallest is under 1.05",
        lambda: each(widest_ratios(), lambda own: own.below(1.05), "{:.3f}"),
    )
    if item.judged:
        published = ", ".join(map(str, PUBLISHED_LEVELS.values()))
        statement = "PRHCP levels off where the authors' plot does."
        item.claim(statement, "within the spread at the largest q", as_published, published, EXTRA)
        item.claim(
            "In the eigensolver's own basis, PRHCP is stable for q ≥ q*.",
            "on rotated data, its largest mean over its smallest is under 1.05",
            lambda: each(widest_ratios("prhcp_eigen"), lambda own: own.below(1.05), "{:.3f}"),
            role=EXTRA,
        )

    def drift(method: str) -> str:
        return span((100 * (own.value - 1) for own in widest_ratios(method).values()), ".0f")

    item.finding(
        lambda: (
            f"on rotated data PRHCP {told(rises, 'rises', 'does not rise', 'seems to rise')} up to "
            f"q*; from there on it drifts by {drift(own_method)}% in our basis and by "
            f"{drift('prhcp_eigen')}% in the eigensolver's, where we call under 5% stable"
        )
    )

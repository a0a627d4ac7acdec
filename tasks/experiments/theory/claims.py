"""The theorems: the claims, as checks on the records."""

from functools import partial
from typing import Any

import numpy as np

from tasks.experiments.theory._rate_claims import (
    SLOPE_SLACK,
    THRESHOLD,
    Slope,
    by_power,
    check_rates,
    fitted_slopes,
    outcome,
    pace,
)
from tasks.experiments.theory._search import ROUNDING
from tasks.experiments.theory._search_claims import check_statements, on_each_curve
from tasks.experiments.theory._statements import example_1_formula
from tasks.harness.claims import (
    FURTHER,
    Finding,
    Item,
    all_of,
    each,
    listed,
    remark,
    span,
)
from tasks.harness.config import as_list
from tasks.harness.estimates import Estimate, by_trial, paired_ratio
from tasks.harness.results import Missing, Run

EXAMPLE_THETA = 0.1


def order_bound(n: int, d: int, k: Any, p: float = 2) -> Any:
    """Theorem 8 for the uniform measure, with every constant 1."""
    return 2.0 ** (-d * k / max(d, p)) + n ** (-1 / (2 * max(d, p))) + d ** (1 / p) / 2.0**k


def check(run: Run) -> None:
    slopes = fitted_slopes(run)
    check_statements(run)
    check_rates(run, slopes)
    for source, claims in (
        ("Theorem 2", _variation),
        ("Example 1", _example_1),
        ("Example 2", _example_2),
    ):
        for item in on_each_curve(run, source):
            claims(item)
    _order(Item(run, "Theorem 8", "grid"), [slope for slope in slopes if slope.part == "coarse"])
    _z_order(Item(run, "Section 3.6", "grid"), slopes)
    remark(run, partial(_algorithm_2, run))


def _algorithm_2(run: Run) -> str:
    counts = []
    for curve, method in (("median", "hcp"), ("grid", "hcp_grid"), ("mass", "hcp_mass")):
        ratios = run.rows(metric="prw_over_prhcp", method=method)["value"]
        if not ratios.empty:
            below = (ratios > 1 + ROUNDING).sum()
            counts.append((below, f"{below} of {len(ratios)} trials on the {curve} curve"))
    if not any(below for below, _ in counts):
        raise Missing("Algorithm 2 never fell below PRW")
    return (
        "Algorithm 2 can miss the maximum that defines PRHCP. Its value lies below PRW in "
        + listed(words for _, words in counts)
    )


def _z_order(item: Item, slopes: list[Slope]) -> None:
    run = item.run

    def ratios() -> list[Estimate]:
        over = partial(paired_ratio, run, "distance", "hcp_zorder", "hcp_grid")
        return [
            over(d=d, n=max(as_list(run.config["n"])), **where)
            for where in by_power(run, "uniform").values()
            for d in run.levels("d", **where)
        ]

    def slower() -> Finding:
        estimates = ratios()
        text = f"{span(ratio.value for ratio in estimates)} in {len(estimates)} settings of d and p"
        return text, [ratio.above(1) for ratio in estimates]

    item.claim(
        "On the Z-order curve, HCP falls like n^(−1/(2·max(p, d·log₂3))) or faster.",
        THRESHOLD,
        partial(outcome, slopes, "hcp_zorder"),
    )
    item.claim(
        "The Z-order curve converges more slowly than Hilbert's.",
        "its sampling error over Hilbert's at their largest shared n is above 1",
        slower,
    )
    item.finding(
        lambda: (
            f"Z-order's sampling error is {span((r.value for r in ratios()), '.1f')} "
            f"times Hilbert's. It {pace(slopes, 'hcp_zorder')}"
        )
    )


def _order(item: Item, slopes: list[Slope]) -> None:
    """The constants are open, so this tests the bound's shape in k, and then in n."""
    run = item.run

    def slope_in_k(**where: Any) -> float:
        means = run.curve("distance", "k", **where)
        gaps = abs(means - means.iloc[-1]).iloc[:-1]
        if len(gaps := gaps[gaps > 0]) < 2:
            raise Missing("a shape needs three orders k with different distances")
        return float(np.polyfit(gaps.index, np.log2(gaps), 1)[0])

    def slopes_in_k() -> dict[tuple[float, float], float]:
        return {
            (d, p): slope_in_k(d=d, **where)
            for p, where in by_power(run, "order").items()
            for d in run.levels("d", **where)
        }

    def shape() -> Finding:
        fits = slopes_in_k()
        cases = [slope <= SLOPE_SLACK - min(1, d / p) for (d, p), slope in fits.items()]
        return all_of((f"{span(fits.values())} in {len(fits)} settings of d and p", cases))

    item.claim(
        "The effect of the order k on the distance falls at least like 2^(−k·min(1, d/p)).",
        f"the slope of log₂(gap to the finest grid) in k is at most the bound's + {SLOPE_SLACK}",
        shape,
        "−1 for p ≤ d",
    )
    item.claim(
        "With k = log₂(n)/d, HCP falls at Theorem 3's rate.",
        THRESHOLD,
        partial(outcome, slopes, "hcp_grid"),
    )
    item.finding(
        lambda: (
            "each step in k divides the grid's effect on HCP by "
            f"{span((2**-slope for slope in slopes_in_k().values()), '.1f')}. Dividing it by 2 "
            "would meet the bound"
        )
    )


def _variation(item: Item) -> None:
    def factor() -> Finding:
        shrinkage = Estimate.of(by_trial(item.run, "shrinkage", method=item.method()))
        return each({"factor": shrinkage}, lambda estimate: estimate.above(10))

    item.claim(
        f"On the {item.curve} curve, HCP falls with the total variation under random weights.",
        "at p = 2, 10⁴ times less variation gives over 10 times less HCP",
        factor,
        role=FURTHER,
    )


def _example_1(item: Item) -> None:
    value, published = (
        partial(item.run.mean, method=item.method()),
        example_1_formula(EXAMPLE_THETA),
    )

    def nearest() -> float:
        return value("nearest_orientation", theta=EXAMPLE_THETA)

    item.claim(
        f"{item.label()} is √(2θ² + 1/8).",
        f"some orientation of the curve gives it at θ = {EXAMPLE_THETA}",
        lambda: each({"nearest": nearest()}, lambda distance: abs(distance - published) < ROUNDING),
        f"{published:.3f}",
    )
    item.claim(
        f"{item.label()} need not fall to 0 with W.",
        "above 0.1 at θ = 0.01, where W is 0.014",
        lambda: each({"θ = 0.01": value("example_1", theta=0.01)}, lambda distance: distance > 0.1),
        "0.354",
    )
    item.finding(
        lambda: (
            f"HCP can be {value('example_1', theta=0.01):.2f} where W is 0.014. The paper's "
            f"formula gives {published:.3f} at θ = {EXAMPLE_THETA}; the nearest we measure is "
            f"{nearest():.3f}"
        )
    )


def _example_2(item: Item) -> None:
    def error() -> float:
        distances = item.run.curve("example_2", "theta", method=item.method())
        return float(abs(distances - distances.index).max())

    item.claim(
        f"{item.label()} between parallel segments is |θ|.",
        "the largest error is under 10⁻⁹",
        lambda: each({"error": error()}, lambda size: size < 1e-9),
    )
    item.finding(
        lambda: (
            "HCP between two parallel segments "
            + ("equals" if error() < 1e-9 else f"is up to {error():.1g} off")
            + " the gap between them"
        )
    )

"""The theorems: the claims, as checks on the records."""

import math
from functools import partial
from typing import Any

import numpy as np

from tasks.experiments.theory.protocol import PROJECTED_FROM
from tasks.harness.claims import Finding, Item, all_of, each, listed, on_both_curves, span
from tasks.harness.config import as_list
from tasks.harness.estimates import Case, Estimate, by_trial, log_slope, paired_ratio
from tasks.harness.results import Missing, Run

SLOPE_SLACK = 0.03  # A rate is asymptotic, and these samples are finite.
ROUNDING = 1e-6
SHIFTS = "Properties 1, 3, 4"
# By metric: the source, the statement, and whether its ratio is exactly 1 and not at most 1.
RATIOS = {
    "w_over_hcp": ("Theorem 1", "W ≤ HCP", False),
    "triangle": ("Theorem 1", "the triangle inequality", False),
    "translation": (SHIFTS, "each of the three identities for a shift", True),
    "positive_scaling": ("Property 2", "HCP(aX, aY) = |a|·HCP(X, Y) for a > 0", True),
    "negative_scaling": ("Property 2", "the same for a < 0", True),
    "iprw_over_iprhcp": ("Theorem 4", "IPRW ≤ IPRHCP", False),
    "sw_over_iprhcp": ("Theorem 5", "√q·SW ≤ IPRHCP", False),
    "repeated_2": ("Corollary 5.1", "IPRHCP = √q·SW with one direction repeated q = 2 times", True),
    "repeated_3": ("Corollary 5.1", "the same for q = 3", True),
    "largest_over_frames": ("Theorem 7", "PRW ≤ PRHCP, as maxima over the same frames,", False),
    "prw_over_prhcp": (
        "Algorithm 2",
        "PRW ≤ the value that Algorithm 2 finds for PRHCP",
        False,
    ),
}
# By part: the source and what converges.
RATES = {
    "uniform": ("Theorem 3", "two uniform samples, on the cube's own curve"),
    "separated": ("Corollary 3.3", "two samples of two separate squares"),
    "discrete": ("Corollary 3.4", "ten atoms against their sample"),
    "projected": ("Theorem 6", f"IPRHCP of two uniform samples in {PROJECTED_FROM} dimensions"),
}


def rate(part: str, method: str, d: int) -> float:
    """The exponent of n in the paper's bound at p = 2."""
    dimension = d * (math.log2(3) if method == "hcp_zorder" else 1) if part == "uniform" else 2
    return -1 / (2 * max(2, dimension))


def order_bound(n: int, d: int, k: Any) -> Any:
    """Theorem 8 for the uniform measure at p = 2, with every constant 1."""
    return 2.0 ** (-d * k / max(d, 2)) + n ** (-1 / (2 * max(d, 2))) + d**0.5 / 2.0**k


def fitted_slope(run: Run, part: str, method: str, d: int) -> tuple[float, float]:
    return log_slope(run, "distance", "n", part=part, method=method, d=d)


def check(run: Run) -> None:
    def items(source: str) -> tuple[Item, Item]:
        return on_both_curves(run, source, judged="grid")

    for source in dict.fromkeys(source for source, _, _ in RATIOS.values()):
        for item in items(source):
            _ratio_claim(item)
    for part, (source, _) in RATES.items():
        for item in items(source):
            _rate_claim(item, part, item.method(), item.label())
    for source, claims in (
        ("Theorem 2", _variation),
        ("Example 1", _example_1),
        ("Example 2", _example_2),
    ):
        for item in items(source):
            claims(item)
    _z_order(Item(run, "Section 3.6", "grid"))
    _order_claim(Item(run, "Theorem 8", "grid"))


def _ratio_claim(item: Item) -> None:
    """A theorem is about every case, so one trial against it settles it."""
    parts = {metric: own[1:] for metric, own in RATIOS.items() if own[0] == item.source}

    def outcome(metric: str) -> tuple[str, bool]:
        words, equal = parts[metric]
        ratios = item.run.values(metric, method=item.method())["value"]
        failures = ((abs(ratios - 1) if equal else ratios - 1) > ROUNDING).sum()
        count = f"fails in {failures} of" if failures else "holds in all"
        return (
            f"{words} {count} {len(ratios)} trials (left over right: {span(ratios)})",
            not failures,
        )

    def found() -> Finding:
        texts, cases = zip(*map(outcome, parts), strict=True)
        return "; ".join(texts), [all(cases)]

    statements = listed(words.removesuffix(",") for words, _ in parts.values())
    item.claim(f"For {item.label()}: {statements}.", f"to {ROUNDING:g} in every trial", found)
    item.finding(lambda: found()[0])


def _local_slopes(run: Run, part: str, method: str, d: int) -> np.ndarray:
    means = run.curve("distance", "n", part=part, method=method, d=d)
    return np.diff(np.log(means)) / np.diff(np.log(means.index))


def _rate_claim(item: Item, part: str, method: str, name: str) -> None:
    run, dims = item.run, [int(d) for d in item.run.levels("d", part=part)]

    def outcome(d: int) -> tuple[str, Case]:
        slope, bound = Estimate.around(*fitted_slope(run, part, method, d)), rate(part, method, d)
        text, case = (
            f"{slope.value:.2f} at d = {d} (bound {bound:.2f})",
            slope.below(bound + SLOPE_SLACK),
        )
        local = _local_slopes(run, part, method, d)
        if case is False and local[-1] < local[0] - SLOPE_SLACK:
            steps = ", ".join(f"{own:.2f}" for own in local)
            return f"{text}, but it still steepens from one n to the next: {steps}", None
        return text, case

    def found() -> Finding:
        outcomes = [outcome(d) for d in dims]
        return all_of((listed(text for text, _ in outcomes), [case for _, case in outcomes]))

    words = RATES[part][1]
    item.claim(
        f"{name} converges at the bound's rate or faster: {words}.",
        f"slope at most the bound + {SLOPE_SLACK}; undecided while a slower one still steepens",
        found,
    )
    item.finding(lambda: f"for {words}, the slope in n is {found()[0]}")


def _z_order(item: Item) -> None:
    run, largest = item.run, max(as_list(item.run.config["n"]))

    def ratios() -> dict[str, Estimate]:
        over = partial(paired_ratio, run, "distance", "hcp_zorder", "hcp_grid", part="uniform")
        return {f"d = {d}": over(d=d, n=largest) for d in as_list(run.config["d"])}

    _rate_claim(item, "uniform", "hcp_zorder", "HCP (Z-order)")
    item.claim(
        "The Z-order curve converges more slowly than Hilbert's.",
        "its distance over Hilbert's at the largest n is above 1",
        lambda: each(ratios(), lambda own: own.above(1)),
    )
    if rates := run.findings.get(item.source):
        item.finding(
            lambda: (
                f"the Z-order curve ends {span(own.value for own in ratios().values())} times as "
                f"far from 0 as Hilbert's; {rates}"
            )
        )


def _order_claim(item: Item) -> None:
    """The constants are open, so this tests the shape: the terms in k halve with each order."""

    def slope(d: int) -> float:
        means = item.run.curve("distance", "k", part="order", d=d)
        gaps = abs(means - means.iloc[-1]).iloc[:-1]
        if len(gaps := gaps[gaps > 0]) < 2:
            raise Missing("a shape needs three orders k with different distances")
        return float(np.polyfit(gaps.index, np.log2(gaps), 1)[0])

    def slopes() -> dict[str, float]:
        return {f"d = {d}": slope(d) for d in as_list(item.run.config["d"])}

    item.claim(
        "The effect of the order k on the distance falls at least like 2^−k.",
        f"the slope in k of log₂ of the gap to the finest order is at most −1 + {SLOPE_SLACK}",
        lambda: all_of(each(slopes(), lambda own: own <= SLOPE_SLACK - 1, "{:.2f}")),
        "−1",
    )
    item.finding(
        lambda: (
            "each further order k shrinks the gap to the finest grid's distance by a factor of "
            f"{span((2**-own for own in slopes().values()), '.1f')}, where the bound asks for 2"
        )
    )


def _variation(item: Item) -> None:
    def factor() -> Estimate:
        return Estimate.of(by_trial(item.run, "shrinkage", method=item.method()))

    item.claim(
        f"On a fixed box, {item.label()} falls to 0 with the total variation.",
        "10⁴ times less variation gives over 10 times less HCP",
        lambda: each({"factor": factor()}, lambda own: own.above(10)),
    )
    item.finding(
        lambda: f"10⁴ times less total variation gives {factor().value:.0f} times less HCP"
    )


def _example_1(item: Item) -> None:
    value, published = partial(item.run.mean, method=item.method()), (2 * 0.1**2 + 1 / 8) ** 0.5

    def nearest() -> float:
        return value("nearest_orientation", theta=0.1)

    item.claim(
        f"{item.label()} is √(2θ² + 1/8).",
        "some orientation of the curve gives it at θ = 0.1",
        lambda: each({"nearest": nearest()}, lambda own: abs(own - published) < ROUNDING),
        f"{published:.3f}",
    )
    item.claim(
        f"{item.label()} need not fall to 0 with W.",
        "above 0.1 at θ = 0.01, where W is 0.014",
        lambda: each({"θ = 0.01": value("example_1", theta=0.01)}, lambda own: own > 0.1),
        "0.354",
    )
    item.finding(
        lambda: (
            f"HCP is {value('example_1', theta=0.01):.2f} where W is 0.014; at θ = 0.1 the formula "
            f"gives {published:.3f}, and the nearest of the curve's eight orientations "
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
        lambda: each({"error": error()}, lambda own: own < 1e-9),
    )
    item.finding(
        lambda: f"between parallel segments the largest gap from HCP to |θ| is {error():.1g}"
    )

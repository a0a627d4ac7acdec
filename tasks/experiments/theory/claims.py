"""The theorems: the claims, as checks on the records."""

import math
from functools import partial
from typing import Any

from tasks.experiments.theory.protocol import CURVES, HILBERT, PROJECTED_FROM
from tasks.harness.claims import Finding, claim, each, log_slope, slopes
from tasks.harness.config import as_list
from tasks.harness.results import Run

SLOPE_SLACK = 0.03  # A rate is asymptotic, and these samples are finite.
# By metric: the source, the statement, and whether its ratio is at most 1 or exactly 1.
RATIOS = {
    "w_over_hcp": ("Theorem 1", "W ≤ HCP.", False),
    "triangle": ("Theorem 1", "HCP obeys the triangle inequality.", False),
    "translation": (
        "Theorem 1",
        "A shift changes HCP as it changes W (properties 1, 3 and 4).",
        True,
    ),
    "positive_scaling": ("Theorem 1", "HCP(aX, aY) = |a|·HCP(X, Y) for a > 0 (property 2).", True),
    "negative_scaling": ("Theorem 1", "HCP(aX, aY) = |a|·HCP(X, Y) for a < 0 (property 2).", True),
    "iprw_over_iprhcp": ("Theorem 4", "IPRW ≤ IPRHCP.", False),
    "sw_over_iprhcp": ("Theorem 5", "√q·SW ≤ IPRHCP.", False),
    "repeated_2": (
        "Corollary 5.1",
        "With one direction repeated q = 2 times, IPRHCP = √q·SW.",
        True,
    ),
    "repeated_3": (
        "Corollary 5.1",
        "With one direction repeated q = 3 times, IPRHCP = √q·SW.",
        True,
    ),
    "largest_over_frames": ("Theorem 7", "PRW ≤ PRHCP, as maxima over the same frames.", False),
    "prw_over_prhcp": (
        "Theorem 7",
        "PRW ≤ PRHCP also for the value that Algorithm 2 finds.",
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
    def ratio(metric: str, equal: bool) -> Finding:
        values = {run.label(m): run.values(metric, method=m)["value"] for m in HILBERT}
        text = "; ".join(
            f"{name}: {own.min():.3f} to {own.max():.3f}" for name, own in values.items()
        )
        return text, [(abs(own - 1) if equal else own - 1).max() <= 1e-6 for own in values.values()]

    def converges(part: str, method: str) -> Finding:
        found = {
            f"d = {d:g}": fitted_slope(run, part, method, d) for d in run.levels("d", part=part)
        }
        return slopes(
            found,
            lambda name, value: value <= rate(part, method, int(name.split()[-1])) + SLOPE_SLACK,
        )

    def by_curve(value: Any, holds: Any) -> Finding:
        return each({run.label(method): value(method) for method in HILBERT}, holds)

    for metric, (source, statement, equal) in RATIOS.items():
        claim(
            run,
            source,
            statement,
            f"left over right is {'' if equal else 'at most '}1 in every trial",
            partial(ratio, metric, equal),
        )
    claim(
        run,
        "Theorem 2",
        "On a fixed box, HCP falls to 0 with the total variation.",
        "10⁴ times less variation gives over 10 times less HCP",
        lambda: by_curve(lambda m: run.mean("shrinkage", method=m), lambda factor: factor > 10),
    )
    for part, (source, words) in RATES.items():
        for method in CURVES if part == "uniform" else HILBERT:
            bounds = ", ".join(f"{rate(part, method, d):.3f}" for d in run.levels("d", part=part))
            claim(
                run,
                "Section 3.6" if method == "hcp_zorder" else source,
                f"{run.label(method)} converges at the bound's rate or faster: {words}.",
                f"slope at most the bound + {SLOPE_SLACK}",
                partial(converges, part, method),
                bounds,
            )
    largest, dims = max(as_list(run.config["n"])), as_list(run.config["d"])

    def z_order_is_slower() -> Finding:
        ratios = {
            f"d = {d}": run.mean("distance", part="uniform", method="hcp_zorder", d=d, n=largest)
            / run.mean("distance", part="uniform", method="hcp_grid", d=d, n=largest)
            for d in dims
        }
        return each(ratios, lambda value: value > 1)

    def within_order_bound() -> Finding:
        curves = {d: run.curve("distance", "k", part="order", d=d) for d in dims}
        return each(
            {
                f"d = {d}": (c / order_bound(largest, d, c.index.to_numpy())).max()
                for d, c in curves.items()
            },
            lambda value: value <= 1,
        )

    claim(
        run,
        "Section 3.6",
        "The Z-order curve converges more slowly than Hilbert's.",
        "its distance over Hilbert's at the largest n is above 1",
        z_order_is_slower,
    )
    claim(
        run,
        "Theorem 8",
        "The order-k distance obeys the bound in k and n.",
        "its largest ratio to the bound, with constants 1, is at most 1",
        within_order_bound,
    )
    claim(
        run,
        "Example 1",
        "HCP is √(2θ² + 1/8).",
        "some orientation of the curve gives it at θ = 0.1",
        lambda: by_curve(
            lambda m: run.mean("nearest_orientation", method=m, theta=0.1),
            lambda value: abs(value - 0.145**0.5) < 1e-6,
        ),
        "0.381",
    )
    claim(
        run,
        "Example 1",
        "HCP need not fall to 0 with W.",
        "above 0.1 at θ = 0.01, where W is 0.014",
        lambda: by_curve(
            lambda m: run.mean("example_1", method=m, theta=0.01), lambda value: value > 0.1
        ),
        "0.354",
    )
    claim(
        run,
        "Example 2",
        "HCP between parallel segments is |θ|.",
        "the largest error is under 10⁻⁹",
        lambda: by_curve(
            lambda m: abs((c := run.curve("example_2", "theta", method=m)) - c.index).max(),
            lambda error: error < 1e-9,
        ),
    )

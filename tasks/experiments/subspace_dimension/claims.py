"""Figure 5: the claims, as checks on the records."""

from functools import partial

import pandas as pd

from tasks.harness.claims import Finding, claim, each
from tasks.harness.results import Run


def check(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")

    def curves(method: str) -> dict[int, pd.Series]:
        return {
            star: run.curve("distance", "q", method=method, q_star=star, **sizes[-1])
            for star in stars
        }

    def rises(method: str) -> Finding:
        below = {
            f"q* = {star}": curve.loc[:star].diff().dropna()
            for star, curve in curves(method).items()
        }
        return each(
            {name: steps.min() for name, steps in below.items() if len(steps)},
            lambda step: step > 0,
            "{:+.2f}",
        )

    def stable(method: str) -> Finding:
        above = {f"q* = {star}": curve.loc[star:] for star, curve in curves(method).items()}
        return each(
            {name: 100 * (c.max() / c.min() - 1) for name, c in above.items() if len(c) > 1},
            lambda gap: gap < 5,
            "{:.1f}%",
        )

    for method in ("prhcp", "prhcp_grid"):
        claim(
            run,
            "Figure 5",
            f"{run.label(method)} rises while q < q*.",
            "the smallest step up to q* is positive",
            partial(rises, method),
        )
        claim(
            run,
            "Figure 5",
            f"{run.label(method)} is stable for q ≥ q*.",
            "the means differ by under 5%",
            partial(stable, method),
        )

"""Figure 1: the claims, as checks on the records."""

from functools import partial

import pandas as pd

from tasks.harness.claims import Finding, claim, each
from tasks.harness.results import Missing, Run

SLICED = ("sw", "max_sw", "gsw")


def check(run: Run) -> None:
    def curve(method: str) -> pd.Series:
        return run.curve("distance", "alpha", method=method, n=max(run.levels("n")))

    def trend(methods: tuple[str, ...], sign: int) -> Finding:
        if len(curve("w")) < 3:
            raise Missing("a trend needs three values of alpha")
        return each(
            {run.label(m): curve(m).corr(curve("w")) for m in methods},
            lambda r: sign * r > 0.5,
            "r = {:+.2f}",
        )

    def close(method: str) -> Finding:
        return each(
            {"mean ratio to W": (curve(method) / curve("w")).mean()}, lambda ratio: ratio < 1.25
        )

    def fastest() -> Finding:
        ours = run.mean("seconds", method="hcp")
        return each(
            {
                run.label(m): run.mean("seconds", method=m) / ours
                for m in ("w", "sinkhorn", *SLICED)
            },
            lambda r: r > 1,
            "{:.0f}×",
        )

    for method in ("hcp", "hcp_grid"):
        claim(
            run,
            "Figure 1",
            f"{run.label(method)} moves with W as α grows.",
            "correlation over α above 0.5",
            partial(trend, (method,), 1),
        )
        claim(
            run,
            "Figure 1",
            f"{run.label(method)} is close to W.",
            "within 25%",
            partial(close, method),
        )
    claim(
        run,
        "Figure 1",
        "The sliced distances move against W.",
        "correlation over α below −0.5",
        partial(trend, SLICED, -1),
    )
    claim(
        run,
        "Figure 1",
        "HCP takes the least time.",
        "each rival's time over HCP's is above 1",
        fastest,
    )

"""Tightness: each plan's excess over W, and the sentences that sum it up."""

import pandas as pd

from tasks.harness.claims import span, sum_up, thread_limit
from tasks.harness.results import Missing, Run

BSP_PLANS = 64


def trade_off(run: Run, pair: str, method: str) -> pd.DataFrame:
    """By effort, the mean `seconds` and the mean `excess` over W in per cent, at the largest n."""
    where = {"pair": pair, "n": max(run.levels("n"))}
    if "excess" in run.levels("metric"):
        excess = run.curve("excess", "effort", method=method, **where)
    else:  # Runs up to release 0.3 took W from the method of that name.
        exact = run.curve("distance", "trial", method="w", **where)
        rows = run.values("distance", method=method, **where)
        ratios = rows["value"] / rows["trial"].map(exact)
        excess = (100 * (ratios - 1)).groupby(rows["effort"]).mean()
    return pd.DataFrame(
        {"excess": excess, "seconds": run.curve("seconds", "effort", method=method, **where)}
    )


def in_equal_time(run: Run, pair: str) -> tuple[pd.Series, pd.Series]:
    """BSP-OT's 64 plans, and the longest refinement that took no longer."""
    theirs, ours = trade_off(run, pair, "bsp"), trade_off(run, pair, "hcp_refined")
    if (
        BSP_PLANS not in theirs.index
        or (ours := ours[ours["seconds"] <= theirs["seconds"][BSP_PLANS]]).empty
    ):
        raise Missing("no refinement ran within the time of 64 BSP-OT plans")
    return theirs.loc[BSP_PLANS], ours.iloc[-1]


def excesses(run: Run) -> tuple[list[float], list[float]]:
    """For each kind of data, BSP-OT's and refined HCP's excess over W `in_equal_time`."""
    contests = [in_equal_time(run, pair) for pair in run.levels("pair")]
    return [theirs.excess for theirs, _ in contests], [ours.excess for _, ours in contests]


def check(run: Run) -> None:
    def headline() -> str:
        theirs, ours = (span(side, ".1f") for side in excesses(run))
        return (
            f"in the time of {BSP_PLANS} BSP-OT plans, refined HCP ends {ours}% above W, and "
            f"BSP-OT {theirs}% above"
        )

    def wins() -> str:
        closer = [ours < theirs for theirs, ours in zip(*excesses(run), strict=True)]
        return (
            f"refined HCP is the closer on {sum(closer)} of {len(closer)} kinds of data "
            f"({thread_limit(run)})"
        )

    sum_up(run, headline)
    sum_up(run, wins)

"""DOTmark: the check of the bounds, and the sentences that sum the run up."""

from typing import Any

import pandas as pd

from tasks.harness.bounds import CERTIFIED
from tasks.harness.claims import Finding, span, sum_up, thread_limit, verify
from tasks.harness.results import Run

EXACT_DIGITS = 6
ROUNDING = 1e-9


def first_pairs(run: Run, metric: str, method: str, side: int, **where: Any) -> pd.Series:
    """By class, the value on its first pair of images, which every method is given."""
    return run.curve(metric, "images", method=method, side=side, trial=0, **where)


def certified_seconds(run: Run, side: int, digits: int) -> pd.Series:
    """By class. A search that stopped short has taken for ever."""
    seconds, converged = (
        first_pairs(run, metric, CERTIFIED, side, effort=digits)
        for metric in ("seconds", "converged")
    )
    return seconds.where(converged > 0, float("inf"))


def speed_ups(run: Run, side: int) -> pd.Series:
    """By class, dense POT's time over that of six certified digits."""
    ours = certified_seconds(run, side, EXACT_DIGITS)
    return (first_pairs(run, "seconds", "w_dense", side) / ours).dropna()


def check(run: Run) -> None:
    def bounds_hold() -> Finding:
        below, above = (run.values(m, method=CERTIFIED)["value"] for m in ("shortfall", "excess"))
        held = (below.to_numpy() >= -ROUNDING) & (above.to_numpy() >= -ROUNDING)
        return f"{held.sum()} of {len(held)}", [held.all()]

    def against_pot() -> str:
        side = int(run.values("seconds", method="w_dense")["side"].max())
        return (
            f"on {side} × {side} images, six certified digits come "
            f"{span(speed_ups(run, side), '.2g')} times as fast as from POT ({thread_limit(run)})"
        )

    def largest() -> str:
        side = int(run.values("seconds", method=CERTIFIED)["side"].max())
        digits = int(min(run.values("seconds", method=CERTIFIED, side=side)["effort"]))
        seconds = certified_seconds(run, side, digits)
        closed = seconds[seconds < float("inf")]
        short = len(seconds) - len(closed)
        return (
            f"on {side} × {side} images, W is certified to {100 / 10**digits:g}% in "
            f"{span(closed, '.2g')} s" + (f" ({short} classes stopped short)" if short else "")
        )

    statement = "The bounds enclose the published optimum."
    verify(run, statement, f"to a relative {ROUNDING:g}", bounds_hold)
    sum_up(run, against_pot)
    sum_up(run, largest)
    sum_up(run, lambda: f"the bounds enclose the published optimum in {bounds_hold()[0]} cases")

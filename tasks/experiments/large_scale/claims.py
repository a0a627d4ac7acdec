"""Large scale: the check of the bounds, and the sentences that sum the run up."""

from typing import Any

import pandas as pd

from tasks.harness.bounds import CERTIFIED
from tasks.harness.claims import Finding, remark, span, sum_up, thread_limit, verify
from tasks.harness.results import Missing, Run

DIFFERENT_IN_3D = ["anisotropic", "mixtures_3d", "exponential", "pixels"]
ROUNDING = 2e-9  # The bounds' own, and that of the records' ten digits.
SETTING = ["trial", "pair", "n", "d", "weights"]


def joined_values(run: Run, *columns: tuple[str, str], **where: Any) -> pd.DataFrame:
    """A column for each (method, metric), on the samples for which all of them have a value."""
    parts = []
    for method, metric in columns:
        rows = run.values(metric, method=method, **where)
        index = pd.MultiIndex.from_frame(rows.reindex(columns=SETTING).astype(object).fillna(0))
        parts.append(rows["value"].set_axis(index))
    if (table := pd.concat(parts, axis=1, join="inner", ignore_index=True)).empty:
        raise Missing("the methods have no samples in common")
    return table


def speed_ups(run: Run, rival: str, by: list[str], **where: Any) -> pd.Series:
    """The rival's seconds over ours. A search that stopped short counts as 0."""
    table = joined_values(
        run, (rival, "seconds"), (CERTIFIED, "seconds"), (CERTIFIED, "converged"), **where
    )
    return (table[0] / table[1] * table[2]).groupby(by).median()


def over_w(run: Run, method: str, pair: str) -> pd.DataFrame:
    """By n, the `least` and the `most` that the method's distance over W can be."""
    columns = (method, "distance"), (CERTIFIED, "distance"), (CERTIFIED, "lower")
    table = joined_values(run, *columns, pair=pair)
    ratios = pd.DataFrame({"least": table[0] / table[1], "most": table[0] / table[2]})
    return ratios.groupby("n").mean()


def certified_at_largest_n(run: Run, pairs: list[str]) -> tuple[int, float, pd.Series]:
    """That n, its tolerance, and by pair the seconds. They are NaN where a search stopped short."""
    n = int(run.values("seconds", method=CERTIFIED, pair=pairs)["n"].max())
    seconds, converged = (
        run.curve(metric, "pair", method=CERTIFIED, n=n, pair=pairs)
        for metric in ("seconds", "converged")
    )
    return n, max(run.levels("tol", n=n, pair=pairs)), seconds.where(converged == 1)


def _time_to_certify(run: Run, pairs: list[str], source: str) -> str:
    n, tol, seconds = certified_at_largest_n(run, pairs)
    short = int(seconds.isna().sum())
    if short == len(seconds):
        return f"for {n:,} points from {source}, the search stopped short of {100 * tol:g}%"
    return (
        f"for {n:,} points from {source}, W is certified to {100 * tol:g}% in "
        f"{span(seconds.dropna(), '.2g')} s" + (f" ({short} pairs stopped short)" if short else "")
    )


def _against_pot(run: Run) -> str:
    ratios = speed_ups(run, "w_dense", ["n", "d", "weights"], work="exact")
    n = int(max(run.levels("n", work="exact")))
    return (
        f"up to {n:,} points, six certified digits come {span(ratios, '.2g')} times as fast as "
        f"from POT ({thread_limit(run)})"
    )


def _against_bsp(run: Run) -> str:
    n = int(run.values("seconds", method="bsp")["n"].max())
    ratios = span(speed_ups(run, "bsp", ["pair"], n=n), ".2g")
    return f"at n = {n:,}, the bounds come {ratios} times as fast as 64 BSP-OT plans"


def _memory(run: Run) -> str:
    n = int(run.values("megabytes", method=CERTIFIED)["n"].max())
    per_point = run.curve("megabytes", "pair", method=CERTIFIED, n=n) * 1e6 / n
    return f"at n = {n:,}, the solver needs {span(per_point, '.0f')} bytes a point"


def _drift_from_w(run: Run) -> str:
    def at_largest_n(pair: str) -> str:
        ratios = over_w(run, "hcp", pair)["least"]
        return f"{ratios.iloc[-1]:.2f} times W at n = {ratios.index[-1]:,.0f}"

    return (
        f"how far HCP lies above W depends on the data. Between two photographs it is "
        f"{at_largest_n('pixels')}. Between two samples of one Gaussian it is "
        f"{at_largest_n('gaussian')}"
    )


def check(run: Run) -> None:
    def bounds_hold() -> Finding:
        table = joined_values(
            run, (CERTIFIED, "lower"), ("w_dense", "distance"), (CERTIFIED, "distance")
        )
        held = (table[0] <= table[1] * (1 + ROUNDING)) & (table[1] <= table[2] * (1 + ROUNDING))
        return f"{held.sum()} of {len(held)}", [held.all()]

    verify(run, "The bounds enclose dense POT's value.", f"to a relative {ROUNDING:g}", bounds_hold)
    sum_up(run, lambda: _time_to_certify(run, DIFFERENT_IN_3D, "two distributions in 3-d"))
    sum_up(run, lambda: _time_to_certify(run, ["gaussian_3d"], "one 3-d Gaussian"))
    sum_up(run, lambda: _against_pot(run))
    sum_up(run, lambda: _against_bsp(run))
    sum_up(run, lambda: _memory(run))
    remark(run, lambda: _drift_from_w(run))

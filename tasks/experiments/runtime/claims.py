"""Figure 6b: the claims, as checks on the records."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.harness.claims import (
    FURTHER,
    LINEAR,
    MAIN,
    Finding,
    Item,
    each,
    is_linear,
    on_both_curves,
    span,
    thread_limit,
)
from tasks.harness.estimates import (
    Estimate,
    log_slope,
    ratio,
)
from tasks.harness.results import Run

OURS = ("hcp", "hcp_grid", "iprhcp", "iprhcp_grid", "prhcp", "prhcp_grid")
RIVALS = ["w", "sinkhorn", "mmd", "sw", "max_sw", "gsw", "tsw", "prw"]
VARIANTS = ("iprhcp", "prhcp")
COMPARABLE = 3
LARGE = 1000  # Below this, the cost of a call outweighs that of the points.


def check(run: Run) -> None:
    for item in on_both_curves(run, "Figure 6b"):
        _claims(item)


def _claims(item: Item) -> None:
    run, d = item.run, item.run.levels("d")[0]

    def slope(name: str) -> Estimate:
        large = [n for n in run.levels("n") if n >= LARGE]
        found = log_slope(run, "seconds", "n", method=item.method(name), n=large, d=d)
        return Estimate.around(*found)

    def times(methods: list[str]) -> dict[int, pd.DataFrame]:
        """By n, a row for each trial and a column for each of `methods` that finished."""
        rows = run.values("seconds", method=methods, d=d)
        return {
            n: own.pivot_table(index="trial", columns="method", values="value")
            for n, own in rows.groupby("n")
        }

    def over(name: str, rivals: list[str], pick: Callable[..., Any]) -> dict[str, Estimate]:
        """By n, the time that `pick` takes from the rivals' over that of our method."""
        ours, theirs = times([item.method(name)]), times(rivals)
        shared = [n for n in ours if n in theirs]
        return {f"n = {n}": ratio(pick(theirs[n]), ours[n].iloc[:, 0]) for n in shared}

    def speed_ups() -> dict[str, Estimate]:
        return over("hcp", RIVALS, lambda table: table[table.mean().idxmin()])

    def beside_the_median(name: str) -> dict[str, Estimate]:
        return over(name, RIVALS, lambda table: table.median(axis=1))

    def comparable(name: str) -> Finding:
        return each(beside_the_median(name), lambda own: own.above(1 / COMPARABLE), "{:.2f}×")

    def linear(name: str) -> Finding:
        return each({"slope": slope(name)}, is_linear, "{:.2f}")

    def over_prw() -> Finding:
        found = over("prhcp", ["prw"], lambda table: table["prw"])
        return each(found, lambda own: own.above(3), "{:.1f}×")

    threads = thread_limit(run)
    item.claim(
        f"{item.label()} is faster than every competitor.",
        f"the fastest one's time over its own is above 1; {threads}",
        lambda: each(speed_ups(), lambda own: own.above(1), "{:.1f}×"),
    )
    for name in ("hcp", *VARIANTS):
        item.claim(
            f"{item.label(name)} takes time about linear in n.",
            f"log-log slope from n = {LARGE} in {LINEAR[0]} to {LINEAR[1]}",
            partial(linear, name),
            "1",
            MAIN if name == "hcp" else FURTHER,
        )
    for name in VARIANTS:
        item.claim(
            f"{item.label(name)} is comparable to the competitors in time.",
            f"the median finisher's time over its own is above 1/{COMPARABLE}; {threads}",
            partial(comparable, name),
            role=FURTHER,
        )
    statement = f"{item.label('prhcp')} is much faster than PRW."
    item.claim(statement, f"PRW's time over its own is above 3; {threads}", over_prw, role=FURTHER)

    def worst(name: str) -> float:
        return max((1 / own.value for own in beside_the_median(name).values()), default=np.nan)

    item.finding(
        lambda: (
            f"the fastest rival takes {span((own.value for own in speed_ups().values()), '.1f')} "
            f"times as long as HCP ({threads}), whose time has the slope {slope('hcp').value:.2f} "
            f"in n; IPRHCP's has {slope('iprhcp').value:.2f} (linear is up to {LINEAR[1]}), and at "
            f"its worst n PRHCP takes {worst('prhcp'):.1f} times as long as the median rival "
            f"(comparable is up to {COMPARABLE})"
        )
    )

"""Figure 4: the claims, as checks on the records."""

from typing import Any

from tasks.experiments.curve_order.protocol import size_for_large_d
from tasks.harness.claims import LINEAR, Item, each, is_linear, span
from tasks.harness.config import as_list
from tasks.harness.estimates import Estimate, by_trial, log_slope, ratio
from tasks.harness.results import Missing, Run

GROWTH_FROM_D = 8  # Below this, sorting the indices outweighs making them.


def check(run: Run) -> None:
    item, dims = Item(run, "Figure 4", "grid"), as_list(run.config["d"])
    orders, large = sorted(map(int, run.levels("k"))), as_list(run.config.get("large_n", []))

    def widest_ratio(d: int) -> Estimate:
        """Between two orders above 3, at the n where their means differ most."""
        where = {"method": "hcp_grid", "d": d}
        rows = run.values(
            "distance", **where, n=as_list(run.config["n"]), k=[k for k in orders if k > 3]
        )
        means = rows.pivot_table(index="n", columns="k", values="value")
        if means.shape[1] < 2:
            raise Missing("the run has fewer than two orders above 3")
        n = (means.max(axis=1) / means.min(axis=1)).idxmax()
        ends = means.loc[n].idxmax(), means.loc[n].idxmin()
        return ratio(*(by_trial(run, "distance", **where, n=n, k=k) for k in ends))

    def slope(by: str, **where: Any) -> Estimate:
        if not large:
            raise Missing("the run has no size at which time shows its growth")
        found = log_slope(run, "seconds", by, method="hcp_grid", k=orders[-1:], **where)
        return Estimate.around(*found)

    def in_n() -> dict[str, Estimate]:
        return {f"d = {d}": slope("n", d=d, n=large) for d in dims}

    def in_d() -> Estimate:
        timed = [d for d in as_list(run.config.get("large_d", [])) if d >= GROWTH_FROM_D]
        return slope("d", d=timed, n=size_for_large_d(large))

    def ratios() -> dict[str, Estimate]:
        return {f"d = {d}": widest_ratio(d) for d in dims}

    item.claim(
        "The distance hardly depends on k once k > 3.",
        "the ratio between two orders is under 1.05 at every n",
        lambda: each(ratios(), lambda own: own.below(1.05), "{:.3f}"),
    )
    linear = "log-log slope {} to {} on large samples, at the largest k".format(*LINEAR)
    item.claim("Time is linear in n.", linear, lambda: each(in_n(), is_linear, "{:.2f}"), "1")
    item.claim(
        "Time is linear in d.",
        linear,
        lambda: each({f"from d = {GROWTH_FROM_D}": in_d()}, is_linear, "{:.2f}"),
        "1",
    )
    item.finding(
        lambda: (
            f"above k = 3 the order moves the distance by at most "
            f"{max(own.value for own in ratios().values()) - 1:.1%}, and on large samples time "
            f"grows with the power {span(own.value for own in in_n().values())} of n and "
            f"{in_d().value:.2f} of d, where we call {LINEAR[0]} to {LINEAR[1]} linear and less "
            "undecided"
        )
    )

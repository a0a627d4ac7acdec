"""Figure 4: the claims, as checks on the records."""

import pandas as pd

from tasks.harness.claims import Finding, claim, each, log_slope, slopes
from tasks.harness.config import as_list
from tasks.harness.results import Run


def check(run: Run) -> None:
    dims, orders = as_list(run.config["d"]), sorted(map(int, run.levels("k")))
    smallest = min(run.levels("n"))

    def insensitive() -> Finding:
        gaps = {}
        for d in dims:
            means = pd.DataFrame(
                {
                    k: run.curve("distance", "n", method="hcp_grid", d=d, k=k)
                    for k in orders
                    if k > 3
                }
            )
            if means.shape[1] > 1:
                gaps[f"d = {d}"] = 100 * (means.max(axis=1) / means.min(axis=1) - 1).max()
        return each(gaps, lambda gap: gap < 5, "{:.2f}%")

    def linear(by: str, settings: dict[str, dict[str, int]]) -> Finding:
        found = {
            name: log_slope(run, "seconds", by, method="hcp_grid", k=orders[-1:], **where)
            for name, where in settings.items()
        }
        return slopes(found, lambda name, slope: slope <= 1.15)

    claim(
        run,
        "Figure 4",
        "The distance hardly depends on k once k > 3.",
        "the means differ by under 5% at every n",
        insensitive,
    )
    at_most_linear = "log-log slope at most 1.15 at the largest k; the cost of a call flattens it"
    claim(
        run,
        "Figure 4",
        "Time grows no faster than linearly in n.",
        at_most_linear,
        lambda: linear("n", {f"d = {d}": {"d": d} for d in dims}),
        "1",
    )
    claim(
        run,
        "Figure 4",
        "Time grows no faster than linearly in d.",
        at_most_linear,
        lambda: linear("d", {f"n = {smallest}": {"n": smallest}}),
        "1",
    )

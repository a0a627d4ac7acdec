"""Figure 6b: the claims, as checks on the records."""

import pandas as pd

from tasks.harness.claims import Finding, claim, each, log_slope, slopes
from tasks.harness.results import Run

OURS = ("hcp", "hcp_grid", "iprhcp", "iprhcp_grid", "prhcp", "prhcp_grid")
LARGE = 1000  # Below this, the cost of a call outweighs that of the points.


def check(run: Run) -> None:
    dims, large = run.levels("d"), [n for n in run.levels("n") if n >= LARGE]

    def times(method: str) -> pd.Series:
        return run.curve("seconds", "n", method=method, d=dims[0])

    def linear() -> Finding:
        found = {
            run.label(m): log_slope(run, "seconds", "n", method=m, n=large, d=dims[0]) for m in OURS
        }
        return slopes(found, lambda name, slope: slope <= 1.15)

    def rivals() -> pd.DataFrame:
        finished = run.levels("method", metric="seconds", status="ok", d=dims[0])
        return pd.DataFrame({method: times(method) for method in finished if method not in OURS})

    def by_size(ratios: pd.Series, least: float) -> Finding:
        return each(
            {f"n = {n}": ratio for n, ratio in ratios.dropna().items()},
            lambda ratio: ratio > least,
            "{:.1f}×",
        )

    def comparable() -> Finding:
        typical = rivals().median(axis=1)
        ratios = {
            run.label(method): (times(method) / typical).dropna() for method in ("iprhcp", "prhcp")
        }
        return each(
            {name: own.max() for name, own in ratios.items() if len(own)},
            lambda ratio: ratio <= 3,
            "{:.1f}×",
        )

    claim(
        run,
        "Figure 6b",
        "HCP and its variants take time about linear in n.",
        f"log-log slope from n = {LARGE} at most 1.15",
        linear,
        "1",
    )
    claim(
        run,
        "Figure 6b",
        "HCP is faster than every competitor.",
        "the fastest one's time over HCP's is above 1",
        lambda: by_size(rivals().min(axis=1) / times("hcp"), 1),
    )
    claim(
        run,
        "Figure 6b",
        "IPRHCP and PRHCP are comparable to the competitors.",
        "at most 3× the median of those that finished, at every n",
        comparable,
    )
    claim(
        run,
        "Figure 6b",
        "PRHCP is much faster than PRW.",
        "PRW's time over PRHCP's is above 3",
        lambda: by_size(times("prw") / times("prhcp"), 3),
    )

"""Barycentres: the targets, as checks on the records."""

import math

import pandas as pd

from tasks.experiments.barycenters.protocol import OURS, POT
from tasks.harness.claims import TARGET, Finding, claim, thread_limit
from tasks.harness.results import Run


def course(run: Run, method: str, n: int, metric: str = "objective") -> pd.DataFrame:
    """By round, the `seconds` so far and the `objective`, in the first trial."""
    where = {"method": method, "n": n, "trial": 0}
    seconds, objective = (run.curve(own, "step", **where) for own in ("seconds", metric))
    return pd.DataFrame({"seconds": seconds, "objective": objective})


def seconds_to_reach(run: Run, method: str, n: int, objective: float) -> float:
    own = course(run, method, n)
    return float(min(own["seconds"][own["objective"] <= objective], default=math.inf))


def check(run: Run) -> None:
    def against_pot() -> Finding:
        near = 1.01 * course(run, POT, 4096)["objective"].min()
        ours, theirs = (seconds_to_reach(run, method, 4096, near) for method in (OURS, POT))
        if ours == math.inf:
            return "our objective ends over 1% above POT's", [False]
        return f"{theirs / ours:.0f}×: {ours:.2g} s against {theirs:.3g} s", [theirs >= 20 * ours]

    def never_rises() -> Finding:
        rows = run.values("own_objective", method=OURS).sort_values("step")
        rises = rows.groupby(["n", "trial"])["value"].diff().dropna() > 0
        return f"it rose in {rises.sum()} of {len(rises)} rounds", [not rises.any()]

    claim(
        run,
        TARGET,
        "For four clouds of 4096 points, 1% above POT's objective comes 20× sooner.",
        f"than POT itself comes within 1% of its last objective; {thread_limit(run)}",
        against_pot,
    )
    claim(run, TARGET, "The objective never rises.", "in any round, at any n", never_rises)

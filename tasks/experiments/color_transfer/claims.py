"""Figure 9: the claims, as checks on the records."""

from functools import partial

import numpy as np
import pandas as pd

from tasks.harness.claims import TARGET, Finding, claim, each
from tasks.harness.results import Run

PUBLISHED_SECONDS = {"hcp": 57.3, "sw": 496.7}
MARGIN = 1.1  # The common goal lies this far above the worse flow's best distance.


def flow_progress(run: Run, method: str) -> pd.DataFrame:
    """By step, the flow's `seconds` and `distance`."""
    metrics = ("seconds", "distance")
    return pd.DataFrame({m: run.curve(m, "step", method=method, way="flow") for m in metrics})


def common_goal(run: Run) -> float:
    compared = run.levels("method", way="flow", status="ok", method=list(PUBLISHED_SECONDS))
    return MARGIN * max((flow_progress(run, m)["distance"].min() for m in compared), default=np.nan)


def time_to_goal(run: Run, method: str) -> float:
    """NaN for a flow that never gets there."""
    progress = flow_progress(run, method)
    return float(progress["seconds"][progress["distance"] <= common_goal(run)].min())


def check(run: Run) -> None:
    seconds_to_goal = partial(time_to_goal, run)

    def sooner(method: str) -> Finding:
        ours, theirs = seconds_to_goal(method), seconds_to_goal("sw")
        text = "it never gets there" if np.isnan(ours) else f"{ours:.3g} s against {theirs:.3g} s"
        return text, [ours < theirs]

    def one_step_within(metric: str, most: float, form: str) -> Finding:
        return each(
            {"HCP": run.mean(metric, method="hcp", way="one_step")},
            lambda value: value < most,
            form,
        )

    for method in ("hcp", "hcp_grid"):
        statement = (
            f"The flow by {run.label(method)} reaches the target's colours sooner than SW's."
        )
        claim(
            run,
            "Figure 9",
            statement,
            "less time to come within 10% of the worse of HCP's and SW's best W",
            partial(sooner, method),
            "57.3 s against 496.7 s" * run.comparable,
            needs_data=False,
        )
    if run.comparable:
        claim(
            run,
            "Figure 9",
            "The flow by HCP gets there many times sooner than SW's.",
            "SW's time over HCP's is at least half the published ratio",
            lambda: each(
                {"ratio": seconds_to_goal("sw") / seconds_to_goal("hcp")},
                lambda ratio: ratio >= PUBLISHED_SECONDS["sw"] / PUBLISHED_SECONDS["hcp"] / 2,
                "{:.1f}×",
            ),
            "8.7×",
        )
        claim(
            run,
            TARGET,
            "The one-step transfer of 2 million pixels is quick.",
            "under 3 s",
            partial(one_step_within, "seconds", 3, "{:.2f} s"),
        )
        claim(
            run,
            TARGET,
            "The one-step transfer of 2 million pixels is small.",
            "under 1000 MB more at its peak",
            partial(one_step_within, "megabytes", 1000, "{:.0f} MB"),
        )

"""Figure 6a: the claims, as checks on the records."""

from functools import partial

import numpy as np
import pandas as pd

from tasks.experiments.high_dim_gaussians.protocol import SETTINGS, true_distance
from tasks.harness.claims import Finding, claim, each
from tasks.harness.results import Missing, Run

ROBUST = ("prw", "prhcp", "prhcp_grid")


def check(run: Run) -> None:
    size = run.settings("n", "d")[-1]

    def response(method: str, setting: str) -> float:
        """The slope of the method's mean against the true W: 1 follows it, 0 ignores it."""
        means: pd.Series = run.curve("distance", "theta", method=method, setting=setting, **size)
        truth = [true_distance(setting, theta) for theta in means.index]
        if np.ptp(truth) < 1e-9:
            raise Missing("the true W does not vary")
        return float(np.polyfit(truth, means, 1)[0])

    def follows(method: str) -> Finding:
        return each(
            {setting: response(method, setting) for setting in SETTINGS},
            lambda slope: 0.5 <= slope <= 1.5,
            "{:.2f}",
        )

    def others_do_not() -> Finding:
        strongest = {
            run.label(m): max(response(m, setting) for setting in SETTINGS)
            for m in run.methods
            if m not in ROBUST
        }
        return each(strongest, lambda slope: slope < 0.5, "{:.2f}")

    for method in ROBUST:
        claim(
            run,
            "Figure 6a",
            f"{run.label(method)} follows the true W.",
            "its slope against the true W lies in 0.5 to 1.5",
            partial(follows, method),
        )
    claim(
        run,
        "Figure 6a",
        "No other method follows the true W.",
        "each one's largest slope over the settings is under 0.5",
        others_do_not,
    )

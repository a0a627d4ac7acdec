"""Figures 2 and 3: the claims, as checks on the records."""

from tasks.experiments.illustrations.protocol import CURVES
from tasks.harness.claims import claim, each
from tasks.harness.results import Run


def check(run: Run) -> None:
    claim(
        run,
        "Figure 2",
        "The curve passes from each cell to a neighbour.",
        "the longest step is one cell",
        lambda: each(
            {f"k = {k:g}": step for k, step in run.curve("longest_step", "k").items()},
            lambda step: step == 1,
        ),
    )
    claim(
        run,
        "Figure 2",
        "The curve keeps four modes apart.",
        "over 90% of neighbours share a mode",
        lambda: each(
            {run.label(m): run.mean("purity", method=m) for m in CURVES[:2]},
            lambda share: share > 90,
            "{:.1f}%",
        ),
    )
    claim(
        run,
        "Figure 2",
        "A line merges some of the modes.",
        "under 90% of neighbours share a mode",
        lambda: each(
            run.curve("purity", "along", method="sw").to_dict(), lambda share: share < 90, "{:.1f}%"
        ),
    )

    def same_cost(method: str) -> float:
        distance = run.mean("distance", method=method)
        x, y, plan = (run.arrays[f"algorithm/{method}/{name}"] for name in ("x", "y", "plan"))
        return float((plan * ((x[:, None] - y) ** 2).sum(2)).sum() ** 0.5 / distance)

    claim(
        run,
        "Figure 3",
        "The distance is the plan's cost in the original space.",
        "their ratio is 1",
        lambda: each(
            {run.label(m): same_cost(m) for m in CURVES[:2]}, lambda ratio: abs(ratio - 1) < 1e-6
        ),
    )

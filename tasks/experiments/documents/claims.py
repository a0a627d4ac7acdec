"""Table 2: the claims, as checks on the records."""

from functools import partial

from tasks.harness.claims import TARGET, Finding, claim, each, leads, paired_difference
from tasks.harness.results import Run

PUBLISHED = {
    "prhcp": (74.6, 669.7),
    "tsw": (71.2, 287.7),
    "sinkhorn": (70.0, 10106.7),
    "sw": (68.6, 2789.7),
}


def check(run: Run) -> None:
    def matches(method: str) -> Finding:
        ours = run.mean("accuracy", method=method)
        return f"{ours:.1f}", [abs(ours - PUBLISHED[method][0]) <= 2]

    def most_accurate() -> Finding:
        lead = partial(paired_difference, run, "accuracy", "prhcp")
        return leads({f"over {run.label(m)}": lead(m) for m in PUBLISHED if m != "prhcp"})

    for method, (accuracy, _) in PUBLISHED.items():
        claim(
            run,
            "Table 2",
            f"{run.label(method)} matches its published accuracy.",
            "within 2 points",
            partial(matches, method),
            str(accuracy),
        )
    claim(
        run,
        "Table 2",
        "PRHCP is the most accurate.",
        "its lead has a paired 95% interval above 0",
        most_accurate,
        "+3.4, +4.6, +6.0",
    )
    claim(
        run,
        "Table 2",
        "PRHCP's time is comparable to TSW's.",
        "at most 3×",
        lambda: each(
            {"ratio": run.mean("seconds", method="prhcp") / run.mean("seconds", method="tsw")},
            lambda ratio: ratio <= 3,
            "{:.1f}×",
        ),
        "2.3×",
    )
    if run.comparable and not run.config["documents"]:
        claim(
            run,
            TARGET,
            "HCP in the subspace is quick on 1.5 million weighted pairs.",
            "under 5 s",
            lambda: each(
                {"matrix": run.mean("matrix_seconds", method="prhcp")},
                lambda seconds: seconds < 5,
                "{:.2f} s",
            ),
        )

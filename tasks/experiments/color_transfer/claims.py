"""Figure 9: the claims, as checks on the records."""

from functools import partial

import pandas as pd

from tasks.harness.claims import (
    EXTRA,
    Finding,
    each,
    on_both_curves,
    remark,
    span,
    thread_limit,
)
from tasks.harness.estimates import Estimate, by_trial, ratio
from tasks.harness.figures import typical
from tasks.harness.results import Run

PUBLISHED_SECONDS = {"hcp": 57.3, "sw": 496.7}
PUBLISHED_RATIO = PUBLISHED_SECONDS["sw"] / PUBLISHED_SECONDS["hcp"]


def flow_progress(run: Run, method: str) -> pd.DataFrame:
    """By step, the flow's median `seconds` and mean `distance`."""
    steps = {
        metric: run.values(metric, method=method, way="flow").groupby("step")["value"]
        for metric in ("seconds", "distance")
    }
    return pd.DataFrame({metric: typical(values, metric) for metric, values in steps.items()})


def at_goal(run: Run, method: str) -> pd.DataFrame:
    """By trial, the first judged `step` at the goal and its `seconds`; NaN if there is none."""
    where = {"method": method, "way": "flow"}
    goals, rows = by_trial(run, "goal", **where), run.values("distance", **where)
    there = rows[rows["value"] <= rows["trial"].map(goals)]
    first = there.groupby("trial", as_index=False)["step"].min()
    arrivals = first.merge(run.values("seconds", **where)).set_index("trial")
    return arrivals[["step", "value"]].rename(columns={"value": "seconds"}).reindex(goals.index)


def check(run: Run) -> None:
    median, other = on_both_curves(run, "Figure 9", needs_data=False)

    def steps(method: str) -> pd.Series:
        """A flow that never gets there counts as one look later than its end."""
        return at_goal(run, method)["step"].fillna(run.config["steps"] + run.config["judge_every"])

    def steps_in_words(method: str) -> str:
        if (arrivals := at_goal(run, method)["step"]).isna().any():
            misses = f"{arrivals.isna().sum()} of {len(arrivals)} trials"
            return f"no step up to {run.config['steps']} in {misses}"
        return f"step {span(arrivals, '.0f')}"

    def sooner(method: str) -> Finding:
        saved = Estimate.of((steps("sw") - steps(method)).dropna())
        words = f"{steps_in_words(method)} against SW's {steps_in_words('sw')}"
        return f"{words}; steps saved: {saved:.0f}", [saved.above(0)]

    def time_ratio() -> Estimate:
        return ratio(at_goal(run, "sw")["seconds"], at_goal(run, "hcp")["seconds"])

    def late_scrambling(method: str) -> Estimate:
        metrics = ("late_scrambling", "scrambling")
        return ratio(*(by_trial(run, metric, method=method, way="flow") for metric in metrics))

    for item in (median, other):
        item.claim(
            f"The flow by {item.label()} reaches the target's colours in fewer steps than SW's.",
            "the steps that it saves on the way to the goal are above 0",
            partial(sooner, item.method()),
        )
    median.claim(
        f"The flow by HCP gets there in {PUBLISHED_RATIO:.1f} times less time than SW's.",
        f"SW's time over HCP's is above half of that; {thread_limit(run)}. SW takes one slice a "
        "step, as in the paper's other flows; with more slices, a step takes longer",
        lambda: each({"ratio": time_ratio()}, lambda r: r.above(PUBLISHED_RATIO / 2), "{:.2f}×"),
        f"{PUBLISHED_RATIO:.1f}×" if run.comparable else "",
    )
    median.claim(
        "Past the goal, the flow by HCP keeps near colours together.",
        "their scatter at the last step is under 1.25× that at the goal",
        lambda: each(
            {"ratio": late_scrambling("hcp")}, lambda growth: growth.below(1.25), "{:.2f}×"
        ),
        role=EXTRA,
    )
    published = f" (published: {PUBLISHED_RATIO:.1f})" if run.comparable else ""
    median.finding(
        lambda: (
            f"HCP arrives at {steps_in_words('hcp')}, and SW at {steps_in_words('sw')}. HCP is "
            f"{time_ratio():.1f} times as fast{published}"
        )
    )
    if run.comparable:
        remark(
            run,
            lambda: (
                "colour transfer by HCP's flow degrades after the paper's last picture, step 30. "
                f"By step {run.config['steps']}, similar colours land "
                f"{late_scrambling('hcp').value:.1f} times as far apart as on arrival"
            ),
        )

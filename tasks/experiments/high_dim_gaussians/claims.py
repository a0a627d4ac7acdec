"""Figure 6a: the claims, as checks on the records."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tasks.experiments.high_dim_gaussians.protocol import SETTINGS, true_distance
from tasks.harness.claims import EXTRA, FURTHER, Finding, each, listed, on_both_curves, span, told
from tasks.harness.estimates import Case, Estimate, by_trial, every, matches
from tasks.harness.results import Missing, Run

ROBUST = ("prw", "prhcp", "prhcp_grid")
OTHERS = ("w", "sinkhorn", "mmd", "sw", "max_sw", "gsw3", "tsw", "hcp", "iprhcp")
# The one criterion for every method: the range of its slope against the true W, and its largest
# mean gap to the true W, as a share of the largest true W.
FOLLOWS, LARGEST_GAP = (0.5, 1.5), 0.5
# By setting and θ, PRHCP as read off the authors' plot, which has the notebook's scale.
PUBLISHED = {
    "mean": {-2: 3.0, 0: 0.7, 2: 2.9},
    "variance": {1: 3.1, 3: 1.4, 5: 3.6},
    "correlation": {-1: 3.6, 0: 1.4, 1: 3.8},
}
READING_ERROR = 0.05


def at_scale(run: Run, setting: str, scale: str) -> dict[str, Any]:
    """What picks a setting's records. Runs that name no scale have the text's."""
    unscaled = setting == "mean" or (scale == "text" and "scale" not in run.records)
    return {"setting": setting} if unscaled else {"setting": setting, "scale": scale}


@dataclass(frozen=True)
class Response:
    """A method against the true W over θ: a `slope` of 1 and a `gap` of 0 follow it exactly."""

    slope: Estimate
    gap: Estimate

    def follows(self) -> Case:
        return every([self.slope.within(*FOLLOWS), self.gap.below(LARGEST_GAP)])

    def __format__(self, form: str) -> str:
        return f"slope {self.slope:{form}}, gap {self.gap:{form}}"


def _responses(run: Run, method: str, scale: str = "notebook") -> dict[str, Response]:
    found = {}
    for setting in SETTINGS:
        where = at_scale(run, setting, scale) | run.settings("n", "d")[-1]
        rows = run.values("distance", method=method, **where)
        table = rows.pivot_table(index="theta", columns="trial", values="value").dropna(axis=1)
        truth = [true_distance(setting, theta, scale) for theta in table.index]
        if table.empty or np.ptp(truth) < 1e-9:
            raise Missing("the true W does not vary")
        slopes = np.polyfit(truth, table.to_numpy(), 1)[0]
        gaps = abs(table.sub(truth, axis=0)).mean() / max(truth)
        found[setting] = Response(Estimate.of(slopes), Estimate.of(gaps))
    return found


def check(run: Run) -> None:
    own, other = on_both_curves(run, "Figure 6a")
    criterion = (
        f"slope against the true W in {FOLLOWS[0]} to {FOLLOWS[1]}, and a mean gap to it under "
        f"{LARGEST_GAP} of its largest value"
    )

    def follows(method: str, scale: str = "notebook") -> Finding:
        return each(_responses(run, method, scale), Response.follows, "{:.2f}")

    def followers() -> dict[str, dict[str, Case]]:
        """By setting, whether each other method follows."""
        found = {run.label(method): _responses(run, method) for method in OTHERS}
        return {at: {name: own[at].follows() for name, own in found.items()} for at in SETTINGS}

    def no_other() -> Finding:
        found = followers()
        names = {at: listed(n for n, case in own.items() if case) for at, own in found.items()}
        fails = [[None if c is None else not c for c in own.values()] for own in found.values()]
        return "; ".join(f"{at}: {own}" for at, own in names.items()), map(every, fails)

    def as_published() -> Finding:
        ours, cases = [], []
        for setting, published in PUBLISHED.items():
            where = at_scale(run, setting, "notebook") | {"method": "prhcp"}
            found = {at: by_trial(run, "distance", theta=at, **where) for at in published}
            ours.append(", ".join(f"{values.mean():.1f}" for values in found.values()))
            cases.append(every(matches(found[at], published[at], READING_ERROR) for at in found))
        return "; ".join(ours), cases

    def sentence() -> str:
        slopes = [own.slope.value for own in _responses(run, "prhcp").values()]
        others = Counter(name for own in followers().values() for name in own if own[name])
        also = listed(f"{name} does in {count} of 3 settings" for name, count in others.items())
        verb = told(main, "follows", "does not follow", "may follow")
        return (
            f"at the notebook's scale PRHCP {verb} the true W, with slopes of {span(slopes)} "
            f"against it; of the methods said not to, {also if others else 'none does'}"
        )

    main, _ = (
        item.claim(
            f"{item.label('prhcp')} follows the true W.",
            f"{criterion}, at the notebook's scale",
            partial(follows, item.method("prhcp")),
        )
        for item in (own, other)
    )
    own.claim("PRW follows the true W.", criterion, partial(follows, "prw"), role=FURTHER)
    own.claim("No other method follows the true W.", criterion, no_other, role=FURTHER)
    published = "; ".join(", ".join(map(str, values.values())) for values in PUBLISHED.values())
    statement = "PRHCP takes the values of the authors' plot."
    own.claim(statement, "within the spread", as_published, published, EXTRA)
    for method in ("prhcp", "prw"):
        statement = f"{method.upper()} also follows the true W at the text's smaller scale."
        own.claim(statement, criterion, partial(follows, method, "text"), role=EXTRA)
    own.finding(sentence)

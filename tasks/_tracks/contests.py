"""A track's stored run as contests: one measure on one data set, with each method's outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from tasks._tracks.comparisons import LOSS, WIN, compare, mean_of, units_of
from tasks._tracks.outcomes import Measure, array_name
from tasks.harness._knobs import column_of
from tasks.harness.cells import OK
from tasks.harness.results import Run

PART = "*"
STEP_SIZE = "step_size"


@dataclass(frozen=True)
class Case:
    """One data set at one size. `where` selects its records."""

    name: str
    title: str
    where: dict[str, Any]


@dataclass(frozen=True)
class Contest:
    """`outcomes` has the methods that have any, each as one array for all trials."""

    run: Run
    case: Case
    measure: Measure
    outcomes: dict[str, np.ndarray]

    def mean(self, method: str) -> float:
        return mean_of(self.outcomes[method], self.measure)

    @property
    def floor(self) -> float | None:
        if not (self.measure.floor and self.outcomes):
            return None
        return mean_of(max(self.outcomes.values(), key=len), self.measure, "floor")

    @cached_property
    def units(self) -> int:
        return max(map(units_of, self.outcomes.values()), default=0)

    def is_partial(self, method: str) -> bool:
        """Whether the method was too slow for some of the queries, pairs or draws."""
        return units_of(self.outcomes[method]) < self.units

    def named(self, method: str) -> str:
        return self.run.label(method) + (PART if self.is_partial(method) else "")

    @cached_property
    def entrants(self) -> list[str]:
        """All but the referee, where W itself would be perfect by definition."""
        return [m for m in self.outcomes if not (self.measure.of_w and is_referee(self.run, m))]

    @cached_property
    def beaten_by(self) -> dict[str, list[str]]:
        """For each entrant, those that are better beyond the noise."""
        better: dict[str, list[str]] = {method: [] for method in self.entrants}
        for first, second in combinations(self.entrants, 2):
            sides = self.outcomes[first], self.outcomes[second]
            result = compare(*sides, self.measure, len(self.entrants) - 1)
            if result and result.outcome == WIN:
                better[second].append(first)
            elif result and result.outcome == LOSS:
                better[first].append(second)
        return better

    @property
    def leaders(self) -> list[str]:
        """The entrants that no other beats, the best mean first."""
        group = [method for method, better in self.beaten_by.items() if not better]
        return sorted(group, key=self.mean, reverse=self.measure.higher_is_better)

    def reason(self, method: str) -> str:
        """Why the method has no outcomes here."""
        statuses = self.run.levels("status", method=method, **self.case.where)
        failures = [status.removeprefix("skipped: ") for status in statuses if status != OK]
        return failures[0] if failures else "over the time allowed"

    def setting(self, method: str) -> str:
        """What the tuning chose, as in "n_trees = 4, step size = 0.01"."""
        metric = self.measure.metric or self.measure.name
        knob = self.run.info["methods"][method].get("knob")
        parts = []
        for name, column in {knob: column_of(knob or ""), "step size": STEP_SIZE}.items():
            if name and (values := self._levels(column, method, metric)):
                texts = [value if isinstance(value, str) else f"{value:g}" for value in values]
                tried = self._levels(column, method, f"tuning_{metric}")
                is_edge = len(tried) > 1 and values[0] in (min(tried), max(tried))
                parts.append(f"{name} = {' or '.join(texts)}" + (" (edge)" if is_edge else ""))
        return ", ".join(parts)

    def _levels(self, column: str, method: str, metric: str) -> list[Any]:
        return self.run.levels(column, method=method, metric=metric, **self.case.where)


def is_referee(run: Run, method: str) -> bool:
    """Whether the method is W₂ itself."""
    info = run.info["methods"][method]
    is_w = info["function"] in ("hcp_core.wasserstein", "baselines.wasserstein")
    return is_w and not info["options"]


def cases(run: Run) -> list[Case]:
    """n stands in a case's name where the run has several, and d wherever it is set."""
    found = []
    for dataset in run.levels("dataset"):
        source = run.config.get("data", {}).get(dataset, {})
        axes = [axis for axis in ("n", "d") if run.levels(axis, dataset=dataset)]
        shown = [a for a in axes if a == "d" or len(run.levels(a, dataset=dataset)) > 1]
        for row in run.rows(dataset=dataset)[["dataset", *axes]].drop_duplicates().to_numpy():
            where = {"dataset": dataset} | dict(zip(axes, map(int, row[1:]), strict=True))
            sizes = "".join(f", {axis} = {where[axis]}" for axis in shown)
            found.append(Case(dataset + sizes, source.get("title", dataset) + sizes, where))
    return found


def contests(run: Run, measures: Sequence[Measure]) -> list[Contest]:
    """By measure and then by case. Where no method has any outcome, the first measure stands."""
    all_cases = cases(run)
    every = [
        Contest(run, case, measure, _outcomes(run, case, measure))
        for measure in measures
        for case in all_cases
    ]
    served = [contest.case for contest in every if contest.outcomes]
    return [c for c in every if c.outcomes or (c.measure == measures[0] and c.case not in served)]


def _outcomes(run: Run, case: Case, measure: Measure) -> dict[str, np.ndarray]:
    found = {}
    for method in run.methods:
        trials = range(run.config["trials"])
        names = [array_name(case.where, measure.name, method, trial) for trial in trials]
        if parts := [run.arrays[name] for name in names if name in run.arrays]:
            found[method] = np.concatenate(parts)
    return found

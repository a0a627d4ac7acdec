"""Claims: statements as checks on the records, and the verdicts that follow from their cases."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from tasks.harness.estimates import Case, Estimate, every

# Users' experiments import these three from here.
from tasks.harness.estimates import interval as interval
from tasks.harness.estimates import log_slope as log_slope
from tasks.harness.estimates import paired_difference as paired_difference
from tasks.harness.results import Claim, Missing, Run
from tasks.harness.tables import number, plus_minus

VERDICTS = REPRODUCED, PARTLY, NOT_REPRODUCED, INCONCLUSIVE, NOT_RUN = (
    "reproduced",
    "partly",
    "not reproduced",
    "inconclusive",
    "not run",
)
ILLUSTRATION = "illustration"  # In place of a verdict, for a picture that claims nothing.
CHECK = "Check"  # The source of a check that a benchmark's results are right.
PASSED, FAILED = "passed", "failed"
TARGET = "Target"  # The source of a goal that a user's experiment sets itself.
MET, MISSED = "met", "missed"
# What is not the paper's is not "reproduced": these are its words for holding and for failing.
OUTCOMES = {CHECK: (PASSED, FAILED), TARGET: (MET, MISSED)}
# What an item is there to show; what the paper also says of it; and a check of our own.
MAIN, FURTHER, EXTRA = "main", "further", "extra"
LINEAR = 0.7, 1.15  # Slopes of log time. Below these, a call's fixed cost hides the growth.

Finding: TypeAlias = tuple[str, Iterable[Any]]
"""Our value in words, and a `Case` for each setting in which the statement is made."""


def verdict_of(cases: Iterable[Any]) -> str:
    """Partly where the settings disagree; inconclusive where none fails and one is undecided."""
    outcomes = {None if case is None else bool(case) for case in cases}
    if not outcomes:
        return NOT_RUN
    if False in outcomes:
        return PARTLY if True in outcomes else NOT_REPRODUCED
    return INCONCLUSIVE if None in outcomes else REPRODUCED


def _stop_for_print(run: Run) -> None:
    if run.printer:
        raise Missing("an export holds only tables and figures")


def claim(
    run: Run,
    source: str,
    statement: str,
    threshold: str,
    check: Callable[[], Finding],
    published: str = "",
    needs_data: bool = True,
    *,
    role: str = MAIN,
    other_curve: str = "",
) -> Claim:
    """Add a claim with the `verdict_of` its cases. A check or a target has `OUTCOMES` instead.

    A claim of the paper that `needs_data` is checked on the paper's own data only. `other_curve`
    names the curve, where it is not the one that the item is judged on.
    """
    try:
        _stop_for_print(run)
        if needs_data and source not in OUTCOMES and not run.comparable:
            raise Missing("this run is not on the paper's data")
        ours, cases = check()
        if (verdict := verdict_of(cases)) == NOT_RUN:
            raise Missing("the run has no case to check")
    except Missing as reason:
        ours, verdict = str(reason), NOT_RUN
    if source in OUTCOMES:
        holds, fails = OUTCOMES[source]
        verdict = {REPRODUCED: holds, PARTLY: fails, NOT_REPRODUCED: fails}.get(verdict, verdict)
    run.claims.append(
        Claim(source, statement, threshold, published, ours, verdict, role, other_curve)
    )
    return run.claims[-1]


def verify(run: Run, statement: str, threshold: str, check: Callable[[], Finding]) -> Claim:
    """Add a check that a benchmark's results are right, such as that bounds hold. Not a goal."""
    return claim(run, CHECK, statement, threshold, check)


@dataclass(frozen=True)
class Item:
    """A figure, table or theorem of the paper, on one curve. Its verdict rests on the `judged`."""

    run: Run
    source: str
    curve: str = "median"
    judged: bool = True
    needs_data: bool = True

    def method(self, name: str = "hcp") -> str:
        return name if self.curve == "median" else f"{name}_{self.curve}"

    def label(self, name: str = "hcp") -> str:
        return name.upper() if self.curve == "median" else f"{name.upper()} ({self.curve})"

    def claim(
        self,
        statement: str,
        threshold: str,
        check: Callable[[], Finding],
        published: str = "",
        role: str = MAIN,
    ) -> Claim:
        arguments = statement, threshold, check, published, self.needs_data
        other_curve = "" if self.judged else self.curve
        return claim(self.run, self.source, *arguments, role=role, other_curve=other_curve)

    def finding(self, sentence: Callable[[], str]) -> None:
        """Give the item its sentence, where the run has what that needs."""
        if self.judged:
            with suppress(Missing):
                _stop_for_print(self.run)
                self.run.findings[self.source] = sentence()


def illustration(run: Run, source: str, shows: str, sentence: str) -> None:
    """Add an item in which the paper only `shows` something, so that there is nothing to judge."""
    run.claims.append(Claim(source, shows, "none: it claims nothing", "", sentence, ILLUSTRATION))
    run.findings[source] = sentence


def remark(run: Run, sentence: Callable[[], str]) -> None:
    """Add something that the paper does not say, where the run has what the sentence needs."""
    with suppress(Missing):
        _stop_for_print(run)
        run.remarks.append(sentence())


def sum_up(run: Run, sentence: Callable[[], str]) -> None:
    """Add a sentence to those that open the run's page, where the run has what that needs.

    Write at most 25 words, and no full stop. The first sentence stands on the front page too.
    """
    with suppress(Missing):
        _stop_for_print(run)
        run.summary.append(sentence())
        run.findings[TARGET] = run.summary[0]  # Where earlier releases' programs look for it.


def on_both_curves(
    run: Run, source: str, judged: str = "median", needs_data: bool = True
) -> tuple[Item, Item]:
    other = "grid" if judged == "median" else "median"
    return Item(run, source, judged, True, needs_data), Item(run, source, other, False, needs_data)


def on_mass_curve(run: Run, source: str, needs_data: bool = True) -> list[Item]:
    """The item on our own curve, if the run has a method on it. It has no say in the verdict."""
    names = run.records["method"].unique()
    has_method = any(str(name).startswith("hcp_mass") for name in names)
    return [Item(run, source, "mass", False, needs_data)] if has_method else []


def told(found: Claim, holds: str, fails: str, undecided: str) -> str:
    """The words of a sentence that fit the claim's verdict."""
    if found.verdict == NOT_RUN:
        raise Missing(found.ours)
    in_part = f"{holds} in some settings only"
    return {REPRODUCED: holds, PARTLY: in_part, NOT_REPRODUCED: fails}.get(found.verdict, undecided)


def listed(words: Iterable[str]) -> str:
    """Words as in "a, b and c"."""
    *first, last = list(words) or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def span(values: Iterable[float], form: str = ".2f") -> str:
    """The range of `values`, as in "1.1 to 2.3"."""
    if not (ordered := sorted(values)):
        raise Missing("the run has no case to check")
    low, high = (number(value, form) for value in (ordered[0], ordered[-1]))
    return low if low == high else f"{low} to {high}"


def thread_limit(run: Run) -> str:
    """What stands beside a ratio of times, whose two sides always have the same threads."""
    threads = run.config["threads"]
    return "1 thread each" if threads == 1 else f"up to {threads} threads each"


def each(values: dict[Any, Any], holds: Callable[[Any], Any], form: str = "{:.3g}") -> Finding:
    """The finding that lists named values or `Estimate`s, and tests each."""
    text = "; ".join(f"{name}: {form.format(value)}" for name, value in values.items())
    return text, [holds(value) for value in values.values()]


def all_of(finding: Finding) -> Finding:
    """The finding whose cases are rivals or methods, not settings, and must hold together."""
    text, cases = finding
    listed_cases = list(cases)
    return text, [every(listed_cases)] if listed_cases else []


def leads(differences: dict[str, tuple[float, float]]) -> Finding:
    """The finding that lists named `paired_difference`s and tests that each lies above 0."""
    estimates = {name: Estimate.around(*difference) for name, difference in differences.items()}
    return each(estimates, lambda lead: lead.above(0), "{:+.1f}")


def slopes(found: dict[str, tuple[float, float]], holds: Callable[[str, float], Any]) -> Finding:
    """The finding that lists named slopes with their intervals and tests each."""
    text = "; ".join(f"{name}: {plus_minus(*slope, '.3f')}" for name, slope in found.items())
    return text, [holds(name, slope) for name, (slope, _) in found.items()]


def is_linear(slope: Estimate) -> Case:
    """Whether time grows linearly. Time that hardly grows shows only the cost of a call."""
    return every([slope.above(LINEAR[0]) or None, slope.below(LINEAR[1])])


def unless_cut(finding: Finding, cut: str) -> Finding:
    """Under a `cut`, named in words, a miss may be the cut's own and decides nothing."""
    text, cases = finding
    listed_cases = list(cases)
    if not cut or all(listed_cases):
        return text, listed_cases
    return f"{text} ({cut})", [case or None for case in listed_cases]

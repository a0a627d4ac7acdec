"""The equalities and inequalities, as checks on the search's records.

A theorem is about every case, so one counter-example to one of its statements settles it.
"""

from dataclasses import dataclass
from functools import partial

from tasks.experiments.theory._counter_examples import stored
from tasks.experiments.theory._search import CRUMB, ROUNDING
from tasks.experiments.theory._statements import STATEMENTS
from tasks.harness.claims import (
    EXTRA,
    MAIN,
    Finding,
    Item,
    on_both_curves,
    on_mass_curve,
    remark,
    span,
)
from tasks.harness.results import Missing, Run

SHIFTS = "Properties 1, 3, 4"
GRID, MEDIAN, MASS = "hcp_grid", "hcp", "hcp_mass"
METRICS = {"Theorem 1": "", "Theorem 4": "IPR", "Theorem 7": "PR"}  # The prefix of each one's HCP.
AXIOMS = ("bound", "identity", "symmetry", "triangle")
NO_METRIC = "On the default median curve it is not"


@dataclass(frozen=True)
class Check:
    """A claim that rests on some `statements`, for every p searched up to `largest_p`."""

    source: str
    words: str
    statements: tuple[str, ...]
    role: str = MAIN
    largest_p: float = float("inf")


CHECKS = (
    *(
        Check(
            source,
            f"{prefix}HCP is a metric on distributions, and {prefix}W ≤ {prefix}HCP",
            tuple(f"{prefix.lower()}hcp_{axiom}" for axiom in AXIOMS),
        )
        for source, prefix in METRICS.items()
    ),
    Check(
        "Theorem 2", "HCP falls to 0 with the total variation TV if the box is fixed", ("nudge",)
    ),
    Check(
        "Theorem 5",
        "SW^p ≤ α·IPRHCP^p for every p, where α is the mean of |θ₁|^p over unit vectors θ in q "
        "dimensions",
        ("sw_alpha",),
    ),
    Check("Theorem 5", "SW^p ≤ α·IPRHCP^p for p ≤ 2", ("sw_alpha",), EXTRA, 2),
    Check(
        "Theorem 5",
        "SW^p ≤ IPRHCP^p / q for every p, with equality for a shift",
        ("sw_sharp", "sw_shift"),
        EXTRA,
    ),
    Check("Corollary 5.1", "IPRHCP = q^(1/p)·SW if a frame repeats one direction", ("diagonal",)),
    Check(SHIFTS, "HCP responds to a shift as W does", ("shift_itself", "shift_both", "shift_one")),
    Check("Property 2", "HCP(aX, aY) = |a|·HCP(X, Y) for every real a", ("scaling", "reflection")),
    Check("Property 2", "HCP(aX, aY) = a·HCP(X, Y) for a > 0", ("scaling",), EXTRA),
)


@dataclass(frozen=True)
class Tally:
    """How one method fared in the search."""

    cases: int
    failures: int
    sound_powers: list[float]
    failing_powers: list[float]


def tally(run: Run, method: str, *statements: str, largest_p: float = float("inf")) -> Tally:
    for statement in statements:
        if run.rows(metric="cases", method=method, statement=statement).empty:
            raise Missing("this run has no search for counter-examples to it")
    cases, failures = (
        run.values(metric, method=method, statement=list(statements))
        .groupby("p")["value"]
        .sum()
        .loc[:largest_p]
        for metric in ("cases", "failures")
    )
    if cases.empty:
        raise Missing(f"this run has no p ≤ {largest_p:g}")
    sound, failing = (list(failures.index[at]) for at in (failures == 0, failures > 0))
    return Tally(int(cases.sum()), int(failures.sum()), sound, failing)


def on_each_curve(run: Run, source: str) -> list[Item]:
    return [*on_both_curves(run, source, judged="grid"), *on_mass_curve(run, source)]


def check_statements(run: Run) -> None:
    for check in CHECKS:
        for item in on_each_curve(run, check.source):
            item.claim(
                f"On the {item.curve} curve, {check.words}.",
                f"no case is off by over {ROUNDING:g} of its larger side, and over what moving "
                f"{CRUMB:g} of the mass can cost",
                partial(_outcome, run, item.method(), check),
                role=check.role,
            )
    sentences = {
        **{source: partial(_metric, run, prefix) for source, prefix in METRICS.items()},
        "Theorem 2": partial(_continuity, run),
        "Theorem 5": partial(_sliced_bound, run),
        "Corollary 5.1": partial(_repeated_direction, run),
        SHIFTS: partial(_shifts, run),
        "Property 2": partial(_scaling, run),
    }
    for source, sentence in sentences.items():
        Item(run, source, "grid").finding(sentence)
    remark(run, partial(_mass_curve, run))


def _mass_curve(run: Run) -> str:
    sound = [name for name in STATEMENTS if not tally(run, GRID, name).failures]
    on_median, on_mass = (
        sum(tally(run, method, name).failures > 0 for name in sound) for method in (MEDIAN, MASS)
    )
    return (
        f"the search finds no counter-example to {len(sound)} statements on the grid curve. It "
        f"breaks {on_median} of them on the default median curve, and {on_mass or 'none'} on our "
        "mass curve"
    )


def _outcome(run: Run, method: str, check: Check) -> Finding:
    count = partial(tally, run, method, largest_p=check.largest_p)
    total = count(*check.statements)
    broken = [
        f"{STATEMENTS[name].words} fails in {result.failures:,} of {result.cases:,} cases, at "
        f"p = {span(result.failing_powers, 'g')}"
        for name in check.statements
        if (result := count(name)).failures
    ]
    if not broken:
        powers = span(total.sound_powers, "g")
        return f"no counter-example in {total.cases:,} cases, at p = {powers}", [True]
    others_hold = ["the rest holds"] if len(broken) < len(check.statements) else []
    return "; ".join(broken + others_hold), [False]


def _on_the_grid(run: Run, words: str, *statements: str) -> str:
    result = tally(run, GRID, *statements)
    if result.failures:
        return f"in {result.failures:,} of {result.cases:,} cases it is false that {words}"
    return words


def _median_fails(run: Run, statement: str) -> bool:
    return bool(run.rows(metric="failures", method=MEDIAN, statement=statement)["value"].any())


def _metric(run: Run, prefix: str) -> str:
    name = f"{prefix}HCP"
    statements = [f"{name.lower()}_{axiom}" for axiom in AXIOMS]
    words = f"{name} is a metric on the grid curve"
    holds = _on_the_grid(run, words, *statements)
    if not _median_fails(run, identity := f"{name.lower()}_identity"):
        return holds
    if prefix:
        return f"{holds}. {NO_METRIC}"
    example = stored(run, MEDIAN, identity)
    rows = example.problem.samples[0].weights.sum()
    return (
        f"{holds}. {NO_METRIC}: {rows} points lie {example.left:.2f} from themselves listed twice"
    )


def _continuity(run: Run) -> str:
    words = "on the grid curve a tiny change of weights barely moves HCP"
    median = ". On the default median curve it can make HCP jump"
    return _on_the_grid(run, words, "nudge") + (median if _median_fails(run, "nudge") else "")


def _sliced_bound(run: Run) -> str:
    result = tally(run, GRID, "sw_alpha")
    if not result.failures:
        return f"the bound on SW holds at p = {span(result.sound_powers, 'g')}"
    holds = f"holds up to p = {max(result.sound_powers):g}, but " if result.sound_powers else ""
    sharp = (
        "" if tally(run, GRID, "sw_sharp").failures else ". With the constant 1/q it always holds"
    )
    return f"the bound {holds}fails at p = {span(result.failing_powers, 'g')}{sharp}"


def _repeated_direction(run: Run) -> str:
    words = "on the grid curve, repeating one direction makes IPRHCP a multiple of SW"
    holds = _on_the_grid(run, words, "diagonal")
    return holds + (
        ". That fails on the default median curve" if _median_fails(run, "diagonal") else ""
    )


def _shifts(run: Run) -> str:
    words = "shifting one sample or both changes HCP by the same formulas as W"
    return _on_the_grid(run, words, "shift_itself", "shift_both", "shift_one")


def _scaling(run: Run) -> str:
    holds = _on_the_grid(run, "a positive factor on both samples scales HCP alike", "scaling")
    reflection = ". A negative one does not, since a mirror image is sorted differently"
    return holds + (reflection if tally(run, GRID, "reflection").failures else "")

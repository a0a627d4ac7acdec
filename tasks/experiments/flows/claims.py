"""Figure 8: the claims, as checks on the records."""

from functools import partial

from tasks.datasets.flow_targets import PUMA
from tasks.experiments.flows.protocol import EARLY_STEPS
from tasks.harness.claims import EXTRA, MAIN, Finding, listed, on_both_curves, on_mass_curve, sum_up
from tasks.harness.estimates import Case, Estimate, every, paired_ratio
from tasks.harness.results import Missing, Run

PAPER_TARGETS = {
    "circle": "the circle",
    "swiss_roll": "the Swiss roll",
    "gaussians_25": "25 Gaussians",
    PUMA: "the Puma",
}
RIVALS = ["sw", "gsw3_sum", "gsw_sum", "max_sw", "max_gsw3_sum", "max_gsw_sum"]
TIE = 0.98, 1.02  # A ratio that is known to lie between these is no lead.


def _is_lead(margin: Estimate) -> Case:
    is_tie = margin.above(1) is None and margin.within(*TIE)
    return False if is_tie else margin.above(1)


def check(run: Run) -> None:
    median, other = on_both_curves(run, "Figure 8", needs_data=False)
    last, n = [run.config["steps"]], max(run.levels("n"))
    stand_ins = [PUMA] if run.info["data"]["stand_in"] else []
    shapes = [s for s in run.levels("shape", shape=list(PAPER_TARGETS)) if s not in stand_ins]

    def margins(method: str, shape: str, steps: list[int]) -> dict[tuple[str, int], Estimate]:
        """Each rival's W over the method's, at each of the steps."""
        if not (rivals := run.levels("method", method=RIVALS, shape=shape, status="ok")):
            raise Missing("none of the paper's sliced methods ran")
        return {
            (run.label(rival), step): paired_ratio(
                run, "distance", rival, method, shape=shape, n=n, step=step
            )
            for rival in rivals
            for step in steps
        }

    def leads_all(method: str, shape: str, steps: list[int]) -> Case:
        return every(map(_is_lead, margins(method, shape, steps).values()))

    def ahead(method: str, steps: list[int]) -> Finding:
        words = []
        for shape in shapes:
            ratios = margins(method, shape, steps)
            rival, step = min(ratios, key=lambda at: ratios[at].value)
            words.append(
                f"{PAPER_TARGETS[shape]}: {ratios[rival, step]:.2f}× ({rival}, step {step})"
            )
        return "; ".join(words), [leads_all(method, shape, steps) for shape in shapes]

    def leads_by_target(steps: list[int]) -> dict[str, Case]:
        if not shapes:
            raise Missing("the run has none of the paper's targets")
        return {PAPER_TARGETS[s]: leads_all("hcp_authors", s, steps) for s in shapes}

    def counted(steps: list[int]) -> str:
        cases = list(leads_by_target(steps).values())
        undecided = f" ({cases.count(None)} undecided)" if None in cases else ""
        return f"{cases.count(True)} of {len(cases)} targets{undecided}"

    def named(steps: list[int]) -> str:
        return listed(name for name, case in leads_by_target(steps).items() if case)

    def winners() -> str:
        beaten_by = {
            rival
            for shape in shapes
            for (rival, _), margin in margins("hcp_authors", shape, EARLY_STEPS + last).items()
            if margin.below(1)
        }
        if not beaten_by:
            raise Missing("no rival beats HCP")
        return f"HCP is beaten only by {listed(sorted(beaten_by))}"

    early = f"steps {listed(map(str, EARLY_STEPS))}"
    tie = f"a ratio whose interval holds 1 and lies within {TIE[0]} to {TIE[1]} is a tie, no lead"
    on_mass = [
        (item, method, f"HCP (mass) {schedule}", role)
        for item in on_mass_curve(run, "Figure 8", needs_data=False)
        for method, schedule, role in (
            ("hcp_mass_authors", "on the authors' schedule of p", MAIN),
            ("hcp_mass", "at p = 2 throughout", EXTRA),
        )
        if method in run.methods
    ]
    for item, method, name, role in (
        (median, "hcp_authors", "HCP on the authors' schedule of p", MAIN),
        (median, "hcp", "HCP at p = 2 throughout", EXTRA),
        (other, "hcp_grid_authors", "HCP (grid) on the authors' schedule of p", MAIN),
        *on_mass,
    ):
        for words, steps, when in (
            ("is faster early", EARLY_STEPS, early),
            ("ends lower", last, f"step {last[0]}"),
        ):
            threshold = f"every sliced flow's W over its own is above 1 at {when}; {tie}"
            item.claim(f"{name} {words}.", threshold, partial(ahead, method, steps), role=role)
    median.finding(
        lambda: (
            f"early on, HCP leads every sliced flow on {counted(EARLY_STEPS)}. It ends ahead "
            f"on {counted(last)}"
        )
    )
    sum_up(run, lambda: f"HCP leads early on {named(EARLY_STEPS)}, and at the end on {named(last)}")
    sum_up(run, winners)

"""Figure 8: the claims, as checks on the records."""

from functools import partial

from tasks.datasets.flow_targets import PUMA
from tasks.harness.claims import EXTRA, MAIN, Finding, listed, on_both_curves
from tasks.harness.estimates import Case, Estimate, every, paired_ratio
from tasks.harness.results import Missing, Run

PAPER_TARGETS = {
    "circle": "the circle",
    "swiss_roll": "the Swiss roll",
    "gaussians_25": "25 Gaussians",
    PUMA: "the Puma",
}
RIVALS = ["sw", "gsw3_sum", "gsw_sum", "max_sw", "max_gsw3_sum", "max_gsw_sum"]
EARLY_STEPS = [30, 60]


def check(run: Run) -> None:
    own, other = on_both_curves(run, "Figure 8", needs_data=False)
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
        return every(own.above(1) for own in margins(method, shape, steps).values())

    def ahead(method: str, steps: list[int]) -> Finding:
        words = []
        for shape in shapes:
            found = margins(method, shape, steps)
            rival, step = min(found, key=lambda at: found[at].value)
            words.append(
                f"{PAPER_TARGETS[shape]}: {found[rival, step]:.2f}× ({rival}, step {step})"
            )
        return "; ".join(words), [leads_all(method, shape, steps) for shape in shapes]

    def where(steps: list[int]) -> str:
        cases = {PAPER_TARGETS[s]: leads_all("hcp_authors", s, steps) for s in shapes}
        words = {
            True: "leads on",
            False: "trails a rival on",
            None: "is within the noise of one on",
        }
        return listed(
            f"{verb} {listed(name for name in cases if cases[name] is case)}"
            for case, verb in words.items()
            if case in cases.values()
        )

    def winners() -> str:
        """The rivals that beat HCP anywhere, as the sentence's last part."""
        found = {
            rival
            for shape in shapes
            for (rival, _), own in margins("hcp_authors", shape, EARLY_STEPS + last).items()
            if own.below(1)
        }
        return f"; it is beaten only by {listed(sorted(found))}" if found else ""

    early = f"steps {listed(map(str, EARLY_STEPS))}"
    for item, method, name, role in (
        (own, "hcp_authors", "HCP on the authors' schedule of p", MAIN),
        (own, "hcp", "HCP at p = 2 throughout", EXTRA),
        (other, "hcp_grid_authors", "HCP (grid) on the authors' schedule of p", MAIN),
    ):
        for words, steps, when in (
            ("is faster early", EARLY_STEPS, early),
            ("ends lower", last, f"step {last[0]}"),
        ):
            threshold = f"every sliced flow's W over its own is above 1 at {when}"
            item.claim(f"{name} {words}.", threshold, partial(ahead, method, steps), role=role)
    own.finding(
        lambda: (
            f"against the sliced flows, at {early} HCP {where(EARLY_STEPS)}; at step {last[0]} it "
            f"{where(last)}{winners()}"
        )
    )

"""Table 2: the claims, as checks on the records."""

from functools import partial

from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    all_of,
    each,
    leads,
    on_both_curves,
    sum_up,
    thread_limit,
)
from tasks.harness.estimates import by_trial, matches, paired_difference, paired_ratio
from tasks.harness.results import Run
from tasks.harness.tables import plus_minus

PUBLISHED = {  # Accuracy and seconds.
    "prhcp": (74.6, 669.7),
    "tsw": (71.2, 287.7),
    "sinkhorn": (70.0, 10106.7),
    "sw": (68.6, 2789.7),
}
PUBLISHED_DEVIATION = {"prhcp": 0.9, "tsw": 0.6, "sinkhorn": 0.4, "sw": 1.1}
RIVALS = [method for method in PUBLISHED if method != "prhcp"]


def _as_published(run: Run, method: str, row: str) -> Finding:
    ours = by_trial(run, "accuracy", method=method)
    case = matches(ours, PUBLISHED[row][0], PUBLISHED_DEVIATION[row])
    return plus_minus(ours.mean(), ours.std(), ".1f"), [case]


def _beats(run: Run, method: str, rivals: list[str]) -> Finding:
    lead = partial(paired_difference, run, "accuracy", method)
    return all_of(leads({f"over {run.label(rival)}": lead(rival) for rival in rivals}))


def check(run: Run) -> None:
    median, other = on_both_curves(run, "Table 2")
    _prhcp_claims(median)
    for method in RIVALS:
        statement = f"{run.label(method)} matches its published accuracy."
        matches_row, published = (
            partial(_as_published, run, method, method),
            str(PUBLISHED[method][0]),
        )
        median.claim(statement, "within both standard deviations", matches_row, published, EXTRA)
    controls = Item(run, "Table 2", needs_data=False)
    for method, statement in (
        ("prhcp", "PRHCP's subspace beats guessing and a random subspace."),
        ("supervised_subspace", "The vectors hold signal: a supervised subspace beats both."),
    ):
        beats_both = partial(_beats, run, method, ["majority", "random_subspace"])
        controls.claim(statement, "both leads are above 0", beats_both, role=EXTRA)
    _prhcp_claims(other)

    def score(method: str) -> str:
        return f"{run.mean('accuracy', method=method):.1f}%"

    vectors = "on partial word2vec vectors, " if "partial" in run.info["data"]["name"] else ""
    median.finding(
        lambda: (
            f"{vectors}PRHCP scores {score('prhcp')} (published: {PUBLISHED['prhcp'][0]}%). "
            f"Always guessing the largest class scores {score('majority')}"
        )
    )
    sum_up(
        run,
        lambda: (
            f"a random subspace scores {score('random_subspace')}, and one fitted to the labels "
            f"{score('supervised_subspace')}"
        ),
    )


def _prhcp_claims(item: Item) -> None:
    run, method, name = item.run, item.method("prhcp"), item.label("prhcp")

    def beside_tsw() -> Finding:
        over_tsw = paired_ratio(run, "seconds", method, "tsw")
        return each({"ratio": over_tsw}, lambda times: times.below(3), "{:.1f}×")

    item.claim(
        f"{name} matches its published accuracy.",
        "within both standard deviations",
        partial(_as_published, run, method, "prhcp"),
        str(PUBLISHED["prhcp"][0]),
    )
    item.claim(
        f"{name} is the most accurate.",
        "its lead over every rival is above 0",
        partial(_beats, run, method, RIVALS),
        "+3.4, +4.6, +6.0",
    )
    statement = f"{name} takes a time comparable to TSW's."
    item.claim(statement, f"at most 3×; {thread_limit(run)}", beside_tsw, "2.3×", FURTHER)

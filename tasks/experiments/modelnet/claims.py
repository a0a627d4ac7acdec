"""Table 1: the claims, as checks on the records."""

from collections.abc import Callable
from functools import partial

from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    each,
    listed,
    on_both_curves,
    on_mass_curve,
    remark,
    thread_limit,
    told,
)
from tasks.harness.estimates import (
    Estimate,
    by_trial,
    every,
    matches,
    paired_difference,
    paired_ratio,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import plus_minus

SIZES = (100, 200, 500, 1000, 2000)
PUBLISHED_ACCURACY = {
    "hcp": (73.3, 79.2, 81.8, 81.0, 82.3),
    "sw": (71.5, 77.0, 79.2, 79.3, 80.5),
    "tsw": (72.7, 75.0, 77.0, 77.7, 78.0),
    "gsw_sum": (68.3, 73.2, 76.0, 76.8, 77.7),
    "mmd": (66.8, 71.8, 74.0),
    "sinkhorn": (77.0, 80.8, 81.5),
}
PUBLISHED_DEVIATION = {
    "hcp": (1.3, 2.8, 0.2, 0.1, 0.7),
    "sw": (2.2, 1.0, 0.5, 0.7, 1.0),
    "tsw": (3.2, 2.5, 2.2, 1.5, 1.0),
    "gsw_sum": (2.0, 0.5, 0.7, 1.2, 0.3),
    "mmd": (4.2, 0.2, 0.7),
    "sinkhorn": (2.7, 0.5, 0.8),
}
PUBLISHED_SECONDS = {
    "hcp": (17.9, 34.3, 90.4, 186.7, 374.5),
    "sw": (123.9, 202.1, 410.5, 830.8, 1808.7),
    "tsw": (120.7, 137.4, 165.8, 217.2, 282.1),
    "gsw_sum": (839.7, 940.6, 1228.8, 1782.4, 2970.2),
    "mmd": (153.6, 385.7, 1785.2),
    "sinkhorn": (768.7, 2305.0, 6184.6),
}
RIVALS = [method for method in PUBLISHED_ACCURACY if method != "hcp"]
# Outside these, Sinkhorn is more accurate or TSW faster in the paper's own table.
BEST_FROM, FASTEST_UP_TO = 500, 1000


def _as_published(run: Run, method: str, row: str) -> Finding:
    """The method's accuracy beside the published `row`, at each n that both have."""
    published = zip(SIZES, PUBLISHED_ACCURACY[row], PUBLISHED_DEVIATION[row], strict=False)
    finished, words, cases = run.curve("accuracy", "n", method=method).index, [], []
    for n, accuracy, deviation in published:
        if n in finished:
            ours = by_trial(run, "accuracy", method=method, n=n)
            words.append(f"n = {n}: {plus_minus(ours.mean(), ours.std(), '.1f')}")
            cases.append(matches(ours, accuracy, deviation))
    return "; ".join(words), cases


def _rivals(run: Run, n: int) -> list[str]:
    """Those that finished at n. A claim about all rivals needs all to have been tried."""
    if absent := [method for method in RIVALS if method not in run.methods]:
        raise Missing(f"the run lacks {listed(absent)}")
    return run.levels("method", metric="accuracy", status="ok", n=n, method=RIVALS)


def _lead(run: Run, method: str, rival: str, n: int) -> Estimate:
    return Estimate.around(*paired_difference(run, "accuracy", method, rival, n=n))


def _against_all(
    run: Run, sizes: list[int], compare: Callable[[str, int], Estimate], bound: float, form: str
) -> Finding:
    """At each n, whether `compare(rival, n)` is above `bound` for every rival; and the closest."""
    words, cases = [], []
    for n in sizes:
        if margins := {run.label(rival): compare(rival, n) for rival in _rivals(run, n)}:
            closest = min(margins, key=lambda rival: margins[rival].value)
            words.append(f"n = {n}: {form.format(margins[closest])} ({closest})")
            cases.append(every(margin.above(bound) for margin in margins.values()))
    return "; ".join(words), cases


def check(run: Run) -> None:
    median, other = on_both_curves(run, "Table 1")
    sizes = [n for n in run.levels("n") if n in SIZES]
    _hcp_claims(median, sizes)
    for method, row in (*zip(RIVALS, RIVALS, strict=True), ("sw_50", "sw")):
        whose = "its" if method == row else f"{row.upper()}'s"
        median.claim(
            f"{run.label(method)} matches {whose} published accuracy.",
            "within both standard deviations",
            partial(_as_published, run, method, row),
            ", ".join(map(str, PUBLISHED_ACCURACY[row])),
            EXTRA,
        )

    def beside_tsw() -> Finding:
        leads = {f"n = {n}": _lead(run, "hcp_p1", "tsw", n) for n in sizes}
        return each(leads, lambda lead: lead.above(-2), "{:+.1f}")

    statement = "With both at p = 1, HCP is about as accurate as TSW."
    median.claim(statement, "it trails by under 2 points", beside_tsw, role=EXTRA)
    for item in (other, *on_mass_curve(run, "Table 1")):
        _hcp_claims(item, sizes)
    if run.comparable and (n := max((n for n in sizes if n <= FASTEST_UP_TO), default=0)):
        _remarks(run, n)


def _remarks(run: Run, n: int) -> None:
    def score(method: str) -> str:
        return f"{run.mean('accuracy', method=method, n=n):.1f}%"

    published = PUBLISHED_ACCURACY["hcp"][SIZES.index(n)]
    remark(
        run,
        lambda: (
            "the paper's text and its code use different curves. On ModelNet10 at "
            f"n = {n}, the code's median curve scores {score('hcp')} (published: {published}%). "
            f"The text's grid curve scores {score('hcp_grid')}"
        ),
    )
    remark(
        run,
        lambda: (
            "Table 1 compares HCP at p = 2 with a rival, TSW, at p = 1. With both at p = 1 and "
            f"n = {n}, HCP scores {score('hcp_p1')} and TSW {score('tsw')}"
        ),
    )
    remark(
        run,
        lambda: (
            f"exact W, which the paper could not compute, scores {score('w_index')} at n = {n}, "
            f"where HCP scores {score('hcp')}"
        ),
    )


def _hcp_claims(item: Item, sizes: list[int]) -> None:
    run, method, name = item.run, item.method(), item.label()

    def fastest(metric: str) -> Finding:
        def speed_up(rival: str, n: int) -> Estimate:
            return paired_ratio(run, metric, rival, method, n=n)

        smaller = [n for n in sizes if n <= FASTEST_UP_TO]
        return _against_all(run, smaller, speed_up, 1, "{:.1f}×")

    near = item.claim(
        f"{name} matches its published accuracy.",
        "within both standard deviations",
        partial(_as_published, run, method, "hcp"),
        ", ".join(map(str, PUBLISHED_ACCURACY["hcp"])),
    )
    larger = [n for n in sizes if n >= BEST_FROM]
    best = item.claim(
        f"{name} is the most accurate from n = {BEST_FROM}.",
        "its lead over every rival that finished is above 0",
        partial(_against_all, run, larger, partial(_lead, run, method), 0, "{:+.1f}"),
        "+0.3, +1.7, +1.8",
    )
    threshold = f"every rival's time over its own is above 1; {thread_limit(run)}"
    quickest = item.claim(
        f"{name} takes the least time up to n = {FASTEST_UP_TO}, with each cloud prepared once.",
        threshold,
        partial(fastest, "seconds"),
    )
    item.claim(
        f"{name} does so pair by pair too, as the paper times it.",
        threshold,
        partial(fastest, "extrapolated_seconds"),
        "6.7×, 4.0×, 1.8×, 1.2×",
        FURTHER,
    )

    def sentence() -> str:
        contests = [(rival, n) for n in larger for rival in _rivals(run, n)]
        if not contests:
            raise Missing("no rival finished")
        rival, n = min(contests, key=lambda at: _lead(run, method, *at).value)
        accuracy = partial(run.mean, "accuracy", n=n)
        return (
            f"HCP {told(near, 'matches', 'misses', 'may match')} its published accuracy and "
            f"{told(quickest, 'is', 'is not', 'may be')} the fastest. It "
            f"{told(best, 'is', 'is not', 'may be')} the most accurate: "
            f"{accuracy(method='hcp'):.1f}% against {run.label(rival)}'s "
            f"{accuracy(method=rival):.1f}% at n = {n}"
        )

    item.finding(sentence)

"""Table 1: the claims, as checks on the records."""

from functools import partial

from tasks.harness.claims import Finding, claim, each, leads, paired_difference
from tasks.harness.results import Run

SIZES = (100, 200, 500, 1000, 2000)
PUBLISHED_ACCURACY = {
    "hcp": (73.3, 79.2, 81.8, 81.0, 82.3),
    "sw": (71.5, 77.0, 79.2, 79.3, 80.5),
    "tsw": (72.7, 75.0, 77.0, 77.7, 78.0),
    "gsw": (68.3, 73.2, 76.0, 76.8, 77.7),
    "mmd": (66.8, 71.8, 74.0),
    "sinkhorn": (77.0, 80.8, 81.5),
}
PUBLISHED_SECONDS = {
    "hcp": (17.9, 34.3, 90.4, 186.7, 374.5),
    "sw": (123.9, 202.1, 410.5, 830.8, 1808.7),
    "tsw": (120.7, 137.4, 165.8, 217.2, 282.1),
    "gsw": (839.7, 940.6, 1228.8, 1782.4, 2970.2),
    "mmd": (153.6, 385.7, 1785.2),
    "sinkhorn": (768.7, 2305.0, 6184.6),
}
RIVALS = [method for method in PUBLISHED_ACCURACY if method != "hcp"]


def check(run: Run) -> None:
    sizes = [n for n in run.levels("n") if n in SIZES]

    def near_published(method: str, values: tuple[float, ...]) -> Finding:
        published = dict(zip(SIZES, values, strict=False))
        ours = {
            n: value
            for n, value in run.curve("accuracy", "n", method=method).items()
            if n in published
        }
        text = (
            ", ".join(f"{value:.1f}" for value in ours.values())
            + f" at n = {', '.join(map(str, ours))}"
        )
        return text, [abs(value - published[n]) <= 3 for n, value in ours.items()]  # type: ignore[index]

    def rivals(n: int) -> list[str]:
        return run.levels("method", metric="accuracy", status="ok", n=n, method=RIVALS)

    def most_accurate() -> Finding:
        cases = {}
        for n in (n for n in sizes if n >= 500 and rivals(n)):
            best = max(rivals(n), key=lambda method: run.mean("accuracy", method=method, n=n))
            cases[f"n = {n}, over {run.label(best)}"] = paired_difference(
                run, "accuracy", "hcp", best, n=n
            )
        return leads(cases)

    def fastest(metric: str) -> Finding:
        least = {
            n: min(run.mean(metric, method=m, n=n) for m in rivals(n)) for n in sizes if rivals(n)
        }
        ratios = {
            f"n = {n}": seconds / run.mean(metric, method="hcp", n=n)
            for n, seconds in least.items()
        }
        return each(ratios, lambda ratio: ratio > 1, "{:.1f}×")

    for method in ["hcp", "hcp_grid", *RIVALS]:
        values = PUBLISHED_ACCURACY[method.removesuffix("_grid")]
        statement = f"{run.label(method)} matches its published accuracy."
        claim(
            run,
            "Table 1",
            statement,
            "within 3 points at each n run",
            partial(near_published, method, values),
            ", ".join(map(str, values)),
        )
    claim(
        run,
        "Table 1",
        "HCP is the most accurate from n = 500.",
        "its lead over the best rival that finished has a paired 95% interval above 0",
        most_accurate,
        "+0.3, +1.7, +1.8",
    )
    for metric, way in (
        ("extrapolated_seconds", "pair by pair"),
        ("seconds", "with each cloud prepared once"),
    ):
        published = "6.7×, 4.0×, 1.8×, 1.2×, 0.8×" if metric != "seconds" else ""
        claim(
            run,
            "Table 1",
            f"HCP takes the least time, {way}.",
            "the fastest rival's time over HCP's is above 1",
            partial(fastest, metric),
            published,
        )

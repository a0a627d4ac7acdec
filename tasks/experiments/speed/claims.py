"""Speed: the targets, as checks on the records."""

from collections.abc import Callable
from functools import partial

from tasks.experiments.speed.protocol import PENALTIES
from tasks.harness.claims import TARGET, Finding, claim, each
from tasks.harness.results import Run


def check(run: Run) -> None:
    cores = run.config["threads"]

    def pair(metric: str, method: str, n: int, d: int = 3) -> float:
        return run.mean(metric, method=method, n=n, d=d, kind="gaussian", cores=cores)

    def faster(method: str, n: int, d: int, factor: int) -> Finding:
        ours, theirs = pair("seconds", method, n, d), pair("seconds", "pot_bsp", n, d)
        return f"{theirs / ours:.1f}× ({1000 * ours:.3g} ms against {1000 * theirs:.4g} ms)", [
            theirs / ours >= factor
        ]

    def matrix(method: str) -> Finding:
        ours = run.mean("seconds", work="matrix", method="hcp")
        loop = run.mean("extrapolated_seconds", method=method)
        return f"{loop / ours:.0f}× ({ours:.3g} s against {loop:.3g} s, extrapolated)", [
            loop / ours >= 1000
        ]

    def both_curves(ratio: Callable[[str], float], most: float) -> Finding:
        return each(
            {run.label(m): ratio(m) for m in ("hcp", "hcp_grid")},
            lambda value: value <= most,
            "{:.2f}×",
        )

    def start_up(metrics: dict[str, str], most: float) -> Finding:
        return each(
            {name: run.mean(metric, work="start_up") for name, metric in metrics.items()},
            lambda s: s <= most,
            "{:.2f} s",
        )

    def penalty() -> Finding:
        ours, theirs = (run.mean("seconds", work="penalty", method=method) for method in PENALTIES)
        return f"{ours / theirs:.2f}× ({1000 * ours:.2f} ms against {1000 * theirs:.2f} ms)", [
            ours <= 2 * theirs
        ]

    for method, n, d, factor in (
        ("hcp", 10**6, 3, 8),
        ("hcp_grid", 10**6, 3, 20),
        ("hcp", 1000, 2, 3),
    ):
        statement = f"{run.label(method)} is faster than one BSP-OT plan at n = {n:,}, d = {d}."
        claim(run, TARGET, statement, f"at least {factor}×", partial(faster, method, n, d, factor))
    for method, name in (("pot_bsp", "BSP-OT"), ("hcp", "hcp")):
        claim(
            run,
            TARGET,
            f"pairwise is faster than a loop of {name} over the pairs.",
            "at least 1000×",
            partial(matrix, method),
        )
    claim(
        run,
        TARGET,
        "Time grows little faster than n from 10⁶ to 10⁷ points.",
        "at most 14×",
        lambda: both_curves(lambda m: pair("seconds", m, 10**7) / pair("seconds", m, 10**6), 14),
    )
    claim(
        run,
        TARGET,
        "Extra memory at 10⁷ × 3 is modest.",
        "at most 2× the two samples' 480 MB",
        lambda: both_curves(lambda m: pair("megabytes", m, 10**7) / 480, 2),
    )
    claim(
        run,
        TARGET,
        "A new process imports and answers quickly once compiled.",
        "at most 1.5 s",
        partial(start_up, {"process": "seconds"}, 1.5),
    )
    compiling = {
        "both curves, weights and pairwise": "compile_seconds",
        "refinement, when first used": "refine_compile_seconds",
    }
    claim(
        run,
        TARGET,
        "Compiling is quick, also from a read-only install.",
        "at most 30 s",
        partial(start_up, compiling, 30),
    )
    claim(run, TARGET, "The IPRHCP penalty costs little more than SWAE's.", "at most 2×", penalty)

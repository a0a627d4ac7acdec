"""Speed: the targets, as checks on the records."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from tasks.experiments.speed.protocol import PENALTIES
from tasks.harness.claims import TARGET, Finding, claim, each, thread_limit
from tasks.harness.results import Run


def speed_ups(run: Run, method: str = "hcp") -> pd.Series:
    """By kind, d and n: one BSP-OT plan's time over the method's, on one thread each."""
    ours, theirs = (
        run.values("seconds", method=name, work="pair", cores=1).groupby(["kind", "d", "n"])[
            "value"
        ]
        for name in (method, "pot_bsp")
    )
    return (theirs.mean() / ours.mean()).dropna()


def check(run: Run) -> None:
    cores = run.config["threads"]

    def pair(metric: str, method: str, n: int, d: int = 3) -> float:
        return run.mean(metric, method=method, n=n, d=d, kind="gaussian", cores=cores)

    def faster(method: str, n: int, d: int, factor: int) -> Finding:
        ours, theirs = pair("seconds", method, n, d), pair("seconds", "pot_bsp", n, d)
        times = f"{1000 * ours:.3g} ms on up to {cores} threads, {1000 * theirs:.4g} ms on 1"
        return f"{theirs / ours:.1f}× ({times})", [theirs / ours >= factor]

    def matrix(method: str) -> Finding:
        ours = run.mean("seconds", work="matrix", method="hcp")
        loop = run.mean("extrapolated_seconds", method=method)
        times = f"{ours:.3g} s on up to {cores} threads, {loop:.3g} s on 1, extrapolated"
        return f"{loop / ours:.0f}× ({times})", [loop / ours >= 1000]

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
        times = f"{1000 * ours:.2f} ms against {1000 * theirs:.2f} ms, {thread_limit(run)}"
        return f"{ours / theirs:.2f}× ({times})", [ours <= 2 * theirs]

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
        f"at most 14×; {thread_limit(run)}",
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

"""Figure 7: the claims, as checks on the records."""

from functools import partial

from tasks.harness.claims import Finding, claim, log_slope, slopes
from tasks.harness.results import Run

# The paper likens each method's slope to another's.
LIKENED = {
    "hcp": "w",
    "hcp_grid": "w",
    "iprhcp": "sw",
    "iprhcp_grid": "sw",
    "prhcp": "sw",
    "prhcp_grid": "sw",
}


def proven_rate(method: str, d: int) -> str:
    """The exponent of the paper's upper bound, which assumes bounded support and the grid curve."""
    dimension = {"hcp": d, "iprhcp": 2}.get(method.removesuffix("_grid"))
    return f"{-1 / (2 * max(2, dimension)):.3f}" if dimension else ""


def fitted_slope(run: Run, method: str, d: int) -> tuple[float, float]:
    return log_slope(run, "distance", "n", method=method, d=d)


def check(run: Run) -> None:
    slope, dims = partial(fitted_slope, run), run.levels("d")

    def alike(method: str, other: str) -> Finding:
        pairs = {d: (slope(method, d)[0], slope(other, d)[0]) for d in dims}
        text = "; ".join(
            f"d = {d}: {ours:.3f} against {theirs:.3f}" for d, (ours, theirs) in pairs.items()
        )
        return text, [abs(ours - theirs) <= 0.1 for ours, theirs in pairs.values()]

    def at_twenty(methods: tuple[str, ...], fast: bool) -> Finding:
        return slopes(
            {run.label(m): slope(m, 20) for m in methods},
            lambda name, value: value < -0.2 if fast else value > -0.1,
        )

    claim(
        run,
        "Figure 7",
        "At d = 20, W and HCP converge slowly.",
        "slope above −0.1",
        partial(at_twenty, ("w", "hcp", "hcp_grid"), False),
    )
    claim(
        run,
        "Figure 7",
        "At d = 20, SW, IPRHCP and PRHCP converge much faster.",
        "slope below −0.2",
        partial(at_twenty, ("sw", "iprhcp", "prhcp", "iprhcp_grid", "prhcp_grid"), True),
    )
    for method, other in LIKENED.items():
        claim(
            run,
            "Figure 7",
            f"{run.label(method)} converges like {run.label(other)}.",
            "the slopes differ by at most 0.1",
            partial(alike, method, other),
        )

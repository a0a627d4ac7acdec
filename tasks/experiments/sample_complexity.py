"""Figure 7: how fast each distance between two samples of one Gaussian falls toward zero.

Both samples are standard normal, so the true distance is 0. The slope of log distance against
log n is each method's rate, and is set beside the theorems' bounds.
"""

from collections.abc import Iterator
from functools import partial

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import Finding, claim, log_slope, slopes
from tasks.harness.figures import figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, estimate, stacked, write_table
from tasks.harness.timing import distance_only

TITLE = "Sample complexity"
METRIC = "distance"
# The paper likens each method's slope to another's.
LIKENED = {
    "hcp": "w",
    "hcp_grid": "w",
    "iprhcp": "sw",
    "iprhcp_grid": "sw",
    "prhcp": "sw",
    "prhcp_grid": "sw",
}


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, d=cfg.d, n=cfg.n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = cell.data_rng(cell["d"], cell["n"]).standard_normal((2, cell["n"], cell["d"]))
    yield distance_only(cell, x, y)


def proven_rate(method: str, d: int) -> str:
    """The exponent of the paper's upper bound, which assumes bounded support and the grid curve."""
    dimension = {"hcp": d, "iprhcp": 2}.get(method.removesuffix("_grid"))
    return f"{-1 / (2 * max(2, dimension)):.3f}" if dimension else ""


def _slope(run: Run, method: str, d: int) -> tuple[float, float]:
    return log_slope(run, "distance", "n", method=method, d=d)


def report(run: Run) -> None:
    _tables(run)
    _figure(run)
    _claims(run)


def _tables(run: Run) -> None:
    tables = {}
    for d in run.levels("d"):
        tables[d] = by_method(run, "distance", "n", spread=False, d=d)
        tables[d]["slope, 95% interval"] = [
            estimate(partial(_slope, run, method, d), ".3f") for method in run.methods
        ]
        tables[d]["theorem's bound"] = [proven_rate(method, d) for method in run.methods]
    caption = (
        "Mean distance, and its log-log slope in n. The theorems assume bounded support, which a "
        "Gaussian lacks"
    )
    write_table(run, "distance", caption, stacked("d", tables))


def _figure(run: Run) -> None:
    dims = run.levels("d")
    title = "Two samples of one standard Gaussian (true distance 0)"
    if 2 in dims:
        title += "\nAt d = 2 the subspace is the whole plane, so HCP's variants lie on HCP"
    with figure(run, "sample_complexity", title, 1, len(dims), (4.4, 3.8)) as axes:
        for ax, d in zip(axes.flat, dims, strict=True):
            method_lines(ax, run, "distance", "n", d=d)
            label(ax, "points per sample, n", "distance", f"d = {d}", "xy")
            ax.set_xticks(run.levels("n"), map(str, run.levels("n")))
            ax.set_xticks([], minor=True)


def _claims(run: Run) -> None:
    slope, dims = partial(_slope, run), run.levels("d")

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

"""Figure 6b: the tables and figures."""

from tasks.harness.claims import thread_limit
from tasks.harness.figures import (
    AXIS_WORDS,
    addition_panels,
    figure,
    label,
    main_panels,
    mean_lines,
    same_limits,
    size_axes,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table

PAPER_GROUPS = {
    "HCP and the sliced distances": ["hcp", "sw", "max_sw", "gsw", "tsw"],
    "HCP and the methods on all pairs": ["hcp", "w", "sinkhorn", "mmd"],
    "The subspace methods": ["hcp", "iprhcp", "prhcp", "prw"],
}


def draw(run: Run) -> None:
    _tables(run)
    _figure(run, "runtime", main_panels(run, PAPER_GROUPS))
    paper = [method for group in PAPER_GROUPS.values() for method in group]
    if others := addition_panels(run, paper, "hcp"):
        _figure(run, "runtime_additions", others)


def _tables(run: Run) -> None:
    by, other = size_axes(run)
    tables = {
        size: by_method(run, "seconds", by, spread=False, best="lowest", **{other: size})
        for size in run.levels(other)
    }
    write_table(run, "seconds", f"Mean time, {thread_limit(run)}", stacked(other, tables))


def _figure(run: Run, name: str, groups: dict[str, list[str]]) -> None:
    by, other = size_axes(run)
    sizes = run.levels(other)
    title = f"Time on two cubes, {thread_limit(run)}; a line ends where it passes the budget"
    with figure(run, name, title, len(sizes), len(groups), (3.6, 3.3)) as axes:
        for row, size in zip(axes, sizes, strict=True):
            for ax, (words, methods) in zip(row, groups.items(), strict=True):
                mean_lines(ax, run, methods, "seconds", by, **{other: size})
                heading = (f"{words}, " if words else "") + f"{other} = {size}"
                label(ax, AXIS_WORDS[by], "median seconds", heading, "xy")
                if by == "d":
                    ax.set_xticks(run.levels(by), map(str, run.levels(by)))
                    ax.set_xticks([], minor=True)
            same_limits(row)

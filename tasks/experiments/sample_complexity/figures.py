"""Figure 7: the tables and figures."""

from functools import partial

import numpy as np

from tasks.experiments.sample_complexity.claims import fitted_slope, proven_rate
from tasks.harness.figures import (
    AXIS_WORDS,
    additions,
    figure,
    label,
    main_methods,
    mean_line,
    method_style,
    size_axes,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, estimate, stacked, write_table

PAPER_METHODS = ["w", "hcp", "sw", "iprhcp", "prhcp"]
# At d = 2 the subspace is the plane and these lie on HCP, so they are rings around its marks.
RING_SIZES = {"iprhcp": 10, "prhcp": 15}


def draw(run: Run) -> None:
    _tables(run)
    _figure(run, "sample_complexity", [main_methods(run, PAPER_METHODS)])
    if others := additions(run, PAPER_METHODS):
        _figure(
            run,
            "sample_complexity_additions",
            [(["w"] if "w" in run.methods else []) + group for group in others],
        )


def _tables(run: Run) -> None:
    tables = {}
    for d in run.levels("d"):
        tables[d] = by_method(run, "distance", "n", spread=False, d=d)
        tables[d]["slope, 95% interval"] = [
            estimate(partial(fitted_slope, run, method, d), ".3f") for method in run.methods
        ]
        tables[d]["theorem's bound"] = [proven_rate(method, d) for method in run.methods]
    caption = (
        "Mean distance, and its log-log slope in n. The theorems assume bounded support, which a "
        "Gaussian lacks"
    )
    write_table(run, "distance", caption, stacked("d", tables))


def _figure(run: Run, name: str, groups: list[list[str]]) -> None:
    by, other = size_axes(run)
    sizes, title = run.levels(other), "Two samples of one standard Gaussian (true distance 0)"
    with figure(run, name, title, len(groups), len(sizes), (4.4, 3.8)) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            where = {other: sizes[column]}
            is_plane = where == {"d": 2}
            for method in groups[row]:
                look, ring = method_style(run, method), RING_SIZES.get(method.removesuffix("_grid"))
                if ring and is_plane:
                    look |= {"linestyle": "", "fillstyle": "none", "markersize": ring, "mew": 0.7}
                mean_line(ax, run, "distance", by, look, method=method, **where)
            note = ": the subspace is the whole plane" if is_plane else ""
            label(ax, AXIS_WORDS[by], "distance", describe(where) + note, "xy")
            ax.set_xticks(run.levels(by), map(str, run.levels(by)))
            ax.set_xticks([], minor=True)

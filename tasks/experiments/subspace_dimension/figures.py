"""Figure 5: the tables and figures."""

import numpy as np

from tasks.harness.figures import REFERENCE, figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import by_method, describe, stacked, write_table

TABLED = [1, 2, 4, 7, 10, 20, 30]


def draw(run: Run) -> None:
    _tables(run)
    _figure(run)


def _tables(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")
    shown = [q for q in run.levels("q") if q in TABLED or len(run.levels("q")) < 10]
    tables = {
        f"{describe(size)}, q* = {star} (W = {2 * star**0.5:.2f})": by_method(
            run, "distance", "q", q=shown, q_star=star, **size
        )
        for size in sizes
        for star in stars
    }
    write_table(
        run,
        "distance",
        "Mean distance ± standard deviation over trials",
        stacked("setting", tables),
    )


def _figure(run: Run) -> None:
    stars, sizes = run.levels("q_star"), run.settings("n", "d")
    title = "Uniform points, and the same points pushed apart in q* coordinates"
    with figure(run, "subspace_dimension", title, len(sizes), len(stars), (2.9, 2.8)) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            method_lines(ax, run, "distance", "q", q_star=stars[column], **sizes[row])
            ax.axhline(2 * stars[column] ** 0.5, label="true W = 2√q*", **REFERENCE)
            label(
                ax,
                "subspace dimension, q",
                "distance",
                f"q* = {stars[column]}, {describe(sizes[row])}",
            )

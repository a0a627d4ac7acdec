"""The theorems: the tables and figures."""

from functools import partial

import numpy as np
import pandas as pd

from tasks.experiments.theory.claims import RATES, fitted_slope, order_bound, rate
from tasks.experiments.theory.protocol import THETAS
from tasks.harness.figures import REFERENCE, figure, label, method_lines
from tasks.harness.results import Run
from tasks.harness.tables import estimate, write_table

PANELS = {
    "uniform": "two samples of a cube",
    "separated": "two samples of two squares",
    "discrete": "ten atoms and their sample",
    "projected": "IPRHCP of two samples of a cube",
    "order": "a cube and its sample on the grid",
}


def draw(run: Run) -> None:
    _rates_table(run)
    _figure(run)


def _rates_table(run: Run) -> None:
    cases = [
        (part, method, int(d))
        for part in RATES
        for d in run.levels("d", part=part)
        for method in run.levels("method", part=part)
    ]
    rows = [
        [
            *RATES[part],
            run.label(m),
            d,
            estimate(partial(fitted_slope, run, part, m, d), ".3f"),
            f"{rate(part, m, d):.3f}",
        ]
        for part, m, d in cases
    ]
    columns = ["source", "what converges", "method", "d", "slope, 95% interval", "bound"]
    write_table(
        run,
        "rates",
        "Log-log slopes in n. The proofs cover the grid curves only",
        pd.DataFrame(rows, columns=columns),
    )


def _figure(run: Run) -> None:
    panels = [(part, int(d)) for part in (*RATES, "order") for d in run.levels("d", part=part)]
    title = "Convergence beside the theorems' bounds; a rate is drawn from the first point"
    with figure(run, "theory", title, -(-(len(panels) + 1) // 4), 4, (3.1, 2.9), dpi=95) as axes:
        for ax, (part, d) in zip(axes.flat, panels, strict=False):
            by = "k" if part == "order" else "n"
            method_lines(ax, run, "distance", by, part=part, d=d)
            if not run.rows(part=part, d=d, method="hcp_grid", status="ok").empty:
                means = run.curve("distance", by, part=part, d=d, method="hcp_grid")
                at = means.index.to_numpy(float)
                bound = (
                    order_bound(max(run.levels("n")), d, at)
                    if by == "k"
                    else means.iloc[0] * (at / at[0]) ** rate(part, "hcp_grid", d)
                )
                ax.plot(at, bound, label="the paper's bound or value", **REFERENCE)
            source = RATES[part][0] if part in RATES else "Theorem 8"
            label(
                ax,
                "grid order, k" if by == "k" else "points, n",
                "distance",
                f"{source}, d = {d}:\n{PANELS[part]}",
                "y" if by == "k" else "xy",
            )
        ax, thetas = axes.flat[len(panels)], np.array(THETAS)
        method_lines(ax, run, "example_1", "theta")
        ax.plot(thetas, np.sqrt(2 * thetas**2 + 1 / 8), **REFERENCE)
        ax.plot(thetas, 2**0.5 * thetas, color="0.5", label="W")
        label(ax, "θ", "distance", "Example 1:\ntwo of four points move by 2θ")
        for unused in axes.flat[len(panels) + 1 :]:
            unused.set_axis_off()

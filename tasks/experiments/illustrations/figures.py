"""Figures 2 and 3: the tables and figures."""

import numpy as np

from tasks.harness.figures import (
    MARKERS,
    PALETTE,
    SOURCE,
    TARGET,
    cloud,
    figure,
    label,
    label_plane,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, write_table


def draw(run: Run) -> None:
    caption = "Per cent of neighbours in the order that come from one mode"
    write_table(
        run,
        "purity",
        caption,
        by_method(run, "purity", "along", ".1f", part="modes").replace(
            {run.label("sw"): "projection"}
        ),
    )
    _algorithm_figure(run)
    _modes_figure(run)
    _curves_figure(run)


def _curves_figure(run: Run) -> None:
    if orders := run.levels("k"):
        with figure(
            run,
            "curves",
            "Hilbert curves of order k through the unit square; the dot is the start",
            1,
            len(orders),
            (3, 3),
        ) as axes:
            for ax, k in zip(axes.flat, orders, strict=True):
                ax.plot(
                    *run.arrays.get(f"curve/{k:g}", np.empty((0, 2))).T,
                    color=SOURCE,
                    marker="o",
                    markevery=[0],
                )
                ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
                label_plane(ax, f"k = {k:g}")


def _modes_figure(run: Run) -> None:
    orders = {name: array for name, array in run.arrays.items() if name.startswith("modes/")}
    with figure(
        run, "modes", "Four modes, put in order along a curve or a line", 2, len(orders), (3, 2.4)
    ) as axes:
        for (plane, ranks), (name, table) in zip(axes.T, orders.items(), strict=False):
            _, method, along = name.split("/")
            plane.plot(*table[:, :2].T, color="0.75", linewidth=0.4, zorder=0)
            for mode in range(4):
                own = table[:, 2] == mode
                look = {"color": PALETTE[mode], "marker": MARKERS[mode], "s": 7}
                plane.scatter(*table[own, :2].T, label=f"mode {mode + 1}", **look)
                ranks.scatter(np.flatnonzero(own), table[own, 2] + 1, **look)
            label_plane(plane, run.label(method) if along == "curve" else along)
            label(ranks, "place in the order", "mode")
            ranks.set_yticks([1, 2, 3, 4])


def _algorithm_figure(run: Run) -> None:
    methods = [method for method in run.methods if f"algorithm/{method}/x" in run.arrays]
    if not methods:
        return
    with figure(
        run,
        "algorithm",
        "The steps of HCP in two dimensions; the grid has order k = 2",
        len(methods),
        4,
        (3.1, 2.6),
    ) as axes:
        for (curves, ranks, matrix, moves), method in zip(axes, methods, strict=True):
            x, y, plan, cells = (
                run.arrays[f"algorithm/{method}/{name}"] for name in ("x", "y", "plan", "grid")
            )
            for side, (points, colour) in enumerate(((x, SOURCE), (y, TARGET))):
                path = points if method == "hcp" else points.min(0) + cells * np.ptp(points, axis=0)
                curves.plot(*path.T, color=colour, linewidth=0.8)
                places = (np.arange(len(points)) + 0.5) / len(points)
                ranks.scatter(places, np.full(len(points), side), color=colour, marker="o^"[side])
                for ax in (curves, moves):
                    cloud(ax, points, bool(side), ("source", "target")[side], 30)
                for number, point in enumerate(points):
                    curves.annotate(
                        str(number + 1),
                        point,
                        xytext=(3, 3),
                        textcoords="offset points",
                        fontsize=7,
                    )
            for i, j in np.argwhere(plan):
                ranks.plot(
                    [(i + 0.5) / len(x), (j + 0.5) / len(y)],
                    [0, 1],
                    color="0.5",
                    linewidth=12 * plan[i, j],
                    zorder=0,
                )
                moves.plot(
                    *np.array([x[i], y[j]]).T, color="0.5", linewidth=12 * plan[i, j], zorder=0
                )
            matrix.figure.colorbar(
                matrix.imshow(plan, cmap="Greys", extent=(0.5, len(y) + 0.5, len(x) + 0.5, 0.5)),
                label="mass",
            )
            matrix.set(
                xlabel="target point", ylabel="source point", title="3. Couple in that order"
            )
            ranks.set_yticks([0, 1], ["source", "target"])
            label_plane(curves, f"{run.label(method)}: 1. Follow the curves")
            label(ranks, "share of the mass along the curve", "", "2. Lay the points on a line")
            label_plane(moves, f"4. Pay in the plane: {run.mean('distance', method=method):.3f}")

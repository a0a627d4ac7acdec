"""Figures 2 and 3: the tables and figures."""

from typing import Any

import numpy as np

from tasks.experiments.illustrations.claims import PURE
from tasks.harness.figures import (
    MARKERS,
    PALETTE,
    REFERENCE,
    SOURCE,
    TARGET,
    cloud,
    figure,
    label,
    label_plane,
    level_line,
    line,
    method_style,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, write_table

SIDES = ["source", "target"]


def draw(run: Run) -> None:
    caption = "Per cent of neighbours in the ordering that come from one mode"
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
    _directions_figure(run)
    _curves_figure(run)


def _directions_figure(run: Run) -> None:
    if not run.levels("angle"):
        return
    title = "How well a line of each direction keeps four modes apart"
    with figure(run, "directions", title, panel=(6.5, 3.2)) as axes:
        ax = axes[0, 0]
        look = method_style(run, "sw") | {"label": "projection on a line", "markevery": 2}
        line(ax, run, "line_purity", "angle", look)
        for method in run.levels("method", along="curve", status="ok"):
            level_line(ax, run, "purity", method_style(run, method), method=method)
        ax.axhline(PURE, label="modes count as apart above this", **REFERENCE | {"linewidth": 1})
        label(ax, "the line's angle to the first axis, in degrees", "neighbours from one mode (%)")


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
                members = table[:, 2] == mode
                look = {"color": PALETTE[mode], "marker": MARKERS[mode], "s": 7}
                plane.scatter(*table[members, :2].T, label=f"mode {mode + 1}", **look)
                ranks.scatter(np.flatnonzero(members), table[members, 2] + 1, **look)
            label_plane(plane, run.label(method) if along == "curve" else along)
            label(ranks, "place in the ordering", "mode")
            ranks.set_yticks([1, 2, 3, 4])


def _algorithm_figure(run: Run) -> None:
    methods = [method for method in run.methods if f"algorithm/{method}/x" in run.arrays]
    if not methods:
        return
    title = "The steps of HCP in two dimensions; the grid has order k = 2"
    with figure(run, "algorithm", title, len(methods), 4, (3.5, 2.7), dpi=95) as axes:
        for (curves, ranks, matrix, moves), method in zip(axes, methods, strict=True):
            names = ("x", "y", "plan", "grid")
            x, y, plan, cells = (run.arrays[f"algorithm/{method}/{name}"] for name in names)
            for side, points in enumerate((x, y)):
                _numbered_along_curve(curves, points, side, None if method == "hcp" else cells)
                cloud(moves, points, bool(side), SIDES[side], 30)
            label_plane(curves, f"{run.label(method)}: 1. Follow the curves")
            curves.grid(visible=False)
            _on_a_line(ranks, plan)
            extent = (0.5, len(y) + 0.5, len(x) + 0.5, 0.5)
            matrix.figure.colorbar(matrix.imshow(plan, cmap="Greys", extent=extent), label="mass")
            matrix.set(
                xlabel="target point", ylabel="source point", title="3. Couple in that ordering"
            )
            for i, j in np.argwhere(plan):
                moves.plot(*np.array([x[i], y[j]]).T, **_move_look(plan[i, j]))
            distance = run.mean("distance", method=method, trial=0)
            label_plane(moves, f"4. Pay in the plane: {distance:.3f}")


def _move_look(mass: float) -> dict[str, Any]:
    return {"color": "0.5", "linewidth": 12 * mass, "zorder": 0}


def _numbered_along_curve(ax: Any, points: np.ndarray, side: int, cells: np.ndarray | None) -> None:
    """`cells` are the grid's centres in the unit square. The median curve has none."""
    colour, corner, sides = (SOURCE, TARGET)[side], points.min(0), np.ptp(points, axis=0)
    if cells is not None:
        xs, ys = np.linspace(corner, corner + sides, round(len(cells) ** 0.5) + 1).T
        ax.hlines(ys, xs[0], xs[-1], color="0.8", linewidth=0.6, zorder=0)
        ax.vlines(xs, ys[0], ys[-1], color="0.8", linewidth=0.6, zorder=0)
    ax.plot(*(points if cells is None else corner + cells * sides).T, color=colour, linewidth=1)
    badge = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour}
    for number, point in enumerate(points, 1):
        ax.text(*point, str(number), ha="center", va="center", fontsize=7, bbox=badge)
    ax.set_aspect("equal", adjustable="datalim")


def _on_a_line(ax: Any, plan: np.ndarray) -> None:
    places = [(np.arange(count) + 0.5) / count for count in plan.shape]
    for side, along in enumerate(places):
        ax.scatter(
            along, np.full(len(along), side), color=(SOURCE, TARGET)[side], marker="o^"[side]
        )
    for i, j in np.argwhere(plan):
        ax.plot([places[0][i], places[1][j]], [0, 1], **_move_look(plan[i, j]))
    ax.set_yticks([0, 1], SIDES)
    label(ax, "share of the mass along the curve", "", "2. Lay the points on a line")

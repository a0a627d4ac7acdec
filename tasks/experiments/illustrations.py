"""Figures 2 and 3: the curves, what they keep apart, and the steps of Algorithm 1.

Three parts: the grid curves of low order; four modes put in order along a curve or a line, scored
by the share of neighbours from one mode; and a small pair of samples taken through the algorithm.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from omegaconf import DictConfig

from hcp_core import hcp_plan, hilbert_order
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.claims import claim, each
from tasks.harness.errors import UserError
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
from tasks.harness.timing import warm_up

TITLE = "The curve and the algorithm"
METRIC = "purity"
MODES = np.array([[0.25, 0.25], [0.25, 0.75], [0.75, 0.75], [0.75, 0.25]])
LINES = {"horizontal line": (1, 0), "diagonal line": (1, 1)}
CURVES = ["hcp_grid", "hcp", "hcp_zorder"]
ALGORITHM_ORDER = 2
LARGEST_DRAWN = 7


def cells(cfg: DictConfig) -> Iterator[Spec]:
    yield from grid(cfg, CURVES, part="modes", n=cfg.n, along="curve")
    yield from grid(cfg, ["sw"], part="modes", n=cfg.n, along=list(LINES))
    drawings = [
        *grid(cfg, ["hcp_grid"], part="curve", k=cfg.k),
        *grid(cfg, CURVES, part="algorithm"),
    ]
    if any(setting.get("k", 0) > LARGEST_DRAWN for _, _, setting in drawings):
        raise UserError(f"k must be at most {LARGEST_DRAWN} here: a finer curve cannot be seen")
    yield from (spec for spec in drawings if spec[1] == 0)


def lattice(k: int, curve: str = "grid") -> np.ndarray:
    """The centres of the unit square's 4^k cells, along the curve."""
    centres = (np.indices((2**k, 2**k)).reshape(2, -1).T + 0.5) / 2**k
    return centres[hilbert_order(centres, curve=curve)]


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    rng, curve = cell.data_rng(cell["part"]), cell.method.options.get("curve", "median")
    warm_up("curves", lambda: (lattice(1), lattice(1, "median")))
    if cell["part"] == "curve":
        path = lattice(cell["k"])
        yield measured("longest_step", 2 ** cell["k"] * abs(np.diff(path, axis=0)).sum(1).max())
        yield Kept(f"curve/{cell['k']}", path)
    elif cell["part"] == "modes":
        mode = np.arange(max(cell["n"], 8)) % 4
        points = MODES[mode] + 0.05 * rng.standard_normal((len(mode), 2))
        order = (
            hilbert_order(points, curve=curve)
            if cell["along"] == "curve"
            else np.argsort(points @ LINES[cell["along"]])
        )
        yield measured("purity", 100 * np.mean(np.diff(mode[order]) == 0))
        if cell.trial == 0:
            yield Kept(
                f"modes/{cell.method.name}/{cell['along']}",
                np.column_stack([points, mode])[order].astype(np.float32),
            )
    else:
        x, y = rng.random((6, 2)), rng.random((8, 2)) + np.array([1.3, 0.3])
        options: dict[str, Any] = {
            "curve": curve,
            "k": None if curve == "median" else ALGORITHM_ORDER,
        }
        x, y = (points[hilbert_order(points, **options)] for points in (x, y))
        yield measured("distance", cell.method(x, y, **options))
        for name, array in {
            "x": x,
            "y": y,
            "plan": hcp_plan(x, y, **options).to_dense(),
            "grid": lattice(ALGORITHM_ORDER, "zorder" if curve == "zorder" else "grid"),
        }.items():
            yield Kept(f"algorithm/{cell.method.name}/{name}", array)


def report(run: Run) -> None:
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
    _claims(run)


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


def _claims(run: Run) -> None:
    claim(
        run,
        "Figure 2",
        "The curve passes from each cell to a neighbour.",
        "the longest step is one cell",
        lambda: each(
            {f"k = {k:g}": step for k, step in run.curve("longest_step", "k").items()},
            lambda step: step == 1,
        ),
    )
    claim(
        run,
        "Figure 2",
        "The curve keeps four modes apart.",
        "over 90% of neighbours share a mode",
        lambda: each(
            {run.label(m): run.mean("purity", method=m) for m in CURVES[:2]},
            lambda share: share > 90,
            "{:.1f}%",
        ),
    )
    claim(
        run,
        "Figure 2",
        "A line merges some of the modes.",
        "under 90% of neighbours share a mode",
        lambda: each(
            run.curve("purity", "along", method="sw").to_dict(), lambda share: share < 90, "{:.1f}%"
        ),
    )

    def same_cost(method: str) -> float:
        distance = run.mean("distance", method=method)
        x, y, plan = (run.arrays[f"algorithm/{method}/{name}"] for name in ("x", "y", "plan"))
        return float((plan * ((x[:, None] - y) ** 2).sum(2)).sum() ** 0.5 / distance)

    claim(
        run,
        "Figure 3",
        "The distance is the plan's cost in the original space.",
        "their ratio is 1",
        lambda: each(
            {run.label(m): same_cost(m) for m in CURVES[:2]}, lambda ratio: abs(ratio - 1) < 1e-6
        ),
    )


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

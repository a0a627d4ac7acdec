"""Two files compared: the tables and figures."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection

from tasks._compare.bounds import shortfall, unmatched_csv
from tasks._compare.cost import cost_line
from tasks._compare.noise import WITHIN_NOISE, shown, shown_bounds
from tasks.experiments.compare.protocol import DRAWN_MOVES
from tasks.harness.figures import SOURCE, cloud, figure, label, plain
from tasks.harness.files import write_text
from tasks.harness.results import PRIVATE, Run
from tasks.harness.tables import entry, write_table

DRAWN_ARROWS = 120


def draw(run: Run) -> None:
    _table(run)
    _bounds_table(run)
    _plan_files(run)
    if f"{PRIVATE}_images" in run.arrays:
        _image_figure(run)
    else:
        _coupling_figure(run)


def _name(run: Run, method: str) -> str:
    shares = run.levels("value", metric="mass", method=method)
    norm = run.config.get("norm") if method in run.levels("method", metric="lower") else None
    remarks = ([f"{norm}-norm"] if norm is not None else []) + [
        f"moving {share:g}" for share in shares[:1]
    ]
    return ", ".join([run.label(method), *remarks])


def _noise(run: Run, method: str) -> float | None:
    is_measured = method in run.levels("method", metric="noise", status="ok")
    return run.mean("noise", method=method) if is_measured else None


def _unmatched(run: Run, part: str, method: str) -> list[np.ndarray]:
    """For x and y, the "rows" or drawn "points" that a partial plan leaves. Else nothing."""
    names = [f"{PRIVATE}_unmatched_{part}/{method}/{side}" for side in range(2)]
    return [run.arrays[name] for name in names if name in run.arrays]


def _table(run: Run) -> None:
    finished = run.levels("method", status="ok")
    rows = []
    for method in run.methods:
        row = {
            "method": _name(run, method),
            "distance": entry(run, "distance", ".6g", method=method),
        }
        if (noise := _noise(run, method)) is not None:
            row["distance"] = shown(run.mean("distance", method=method), noise)
            row["sampling noise"] = shown(noise, noise)
        rows.append(
            row | {"time": entry(run, "seconds", method=method) if method in finished else ""}
        )
    table = pd.DataFrame(rows)
    cost = cost_line(run.config, "the other methods that take p", share_geometry=False)
    write_table(
        run,
        "distances",
        f"{run.config['x']} against {run.config['y']}. {cost.removesuffix('.')}",
        table.filter(["method", "distance", "sampling noise", "time"]),
    )


def _bounds_table(run: Run) -> None:
    rows = []
    for method in run.levels("method", metric="lower"):
        lower, upper, converged, seconds = (
            run.mean(metric, method=method, trial=0)
            for metric in ("lower", "distance", "converged", "seconds")
        )
        tol, limit = run.config["tol"], run.config["max_seconds"]
        state = (
            f"Within tol={tol:g}." if converged else shortfall(lower, upper, tol, limit, seconds)
        )
        if any(run.levels("value", metric="within_noise", method=method, trial=0)):
            state += f" {WITHIN_NOISE}"
        rows.append([_name(run, method), *shown_bounds(lower, upper, _noise(run, method)), state])
    write_table(
        run,
        "bounds",
        "Bounds on W",
        pd.DataFrame(rows, columns=["method", "lower", "upper", "gap"]),
    )


def _plan_files(run: Run) -> None:
    for method in run.methods:
        if rows := _unmatched(run, "rows", method):
            write_text(run.folder / f"unmatched_{method}.csv", unmatched_csv(rows))
    for method in (method for method in run.methods if f"{PRIVATE}_plan/{method}" in run.arrays):
        plan = pd.DataFrame(
            run.arrays[f"{PRIVATE}_plan/{method}"], columns=["row", "col", "mass"]
        ).astype({"row": int, "col": int})
        write_text(run.folder / f"plan_{method}.csv", plan.to_csv(index=False, lineterminator="\n"))


def _coupling_figure(run: Run) -> None:
    if drawn := [method for method in run.methods if f"{PRIVATE}_moves/{method}" in run.arrays]:
        with figure(
            run, "coupling", f"Up to {DRAWN_MOVES} of each plan's moves", 1, len(drawn), (4, 3.8)
        ) as axes:
            for ax, method in zip(axes.flat, drawn, strict=True):
                ends = run.arrays[f"{PRIVATE}_moves/{method}"]
                ax.add_collection(
                    LineCollection(
                        list(ends.swapaxes(0, 1)), colors="0.6", linewidths=0.4, zorder=0
                    )
                )
                for side, name in enumerate("xy"):
                    cloud(ax, ends[side], bool(side), plain(f"{name}: {run.config[name]}"), 10)
                across, up = run.arrays[f"{PRIVATE}_axes"]
                for side, points in enumerate(_unmatched(run, "points", method)):
                    look = {"color": "black", "marker": "x+"[side], "linewidths": 0.8}
                    ax.scatter(*points.T, s=16, label=f"unmatched in {'xy'[side]}", **look)
                label(ax, across, up, _name(run, method))


def _image_figure(run: Run) -> None:
    drawn = [method for method in run.methods if f"{PRIVATE}_moves/{method}" in run.arrays]
    images, spacing = run.arrays[f"{PRIVATE}_images"], np.broadcast_to(run.config["spacing"], 2)
    first = -spacing / 2
    last = first + spacing * images.shape[1:] * run.arrays[f"{PRIVATE}_image_block"]
    frame = {"extent": (first[1], last[1], last[0], first[0]), "vmin": 0}
    title = f"Where the mass went: up to {DRAWN_ARROWS} moves from x to y, drawn by their mass"
    columns = min(2 + len(drawn), 4)
    with figure(
        run, "coupling", title, -(-(2 + len(drawn)) // columns), columns, (3.4, 3.4)
    ) as axes:
        for ax, image, name in zip(axes.flat, images, "xy", strict=False):
            ax.imshow(image, cmap="gray", **frame)
            label(ax, "column", "row", f"{name}: {Path(run.config[name]).name}")
        for ax, method in zip(axes.flat[2:], drawn, strict=False):
            start, end = run.arrays[f"{PRIVATE}_moves/{method}"][:, :DRAWN_ARROWS, ::-1]
            ax.imshow(images[0], cmap="gray", alpha=0.3, **frame)
            to_scale = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.005}
            ax.quiver(*start.T, *(end - start).T, color=SOURCE, **to_scale)
            label(ax, "column", "row", _name(run, method))
        for ax in axes.flat:
            ax.grid(visible=False)
        for ax in axes.flat[2 + len(drawn) :]:
            ax.set_axis_off()

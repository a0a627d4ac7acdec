"""Two files compared: the tables and figures."""

import pandas as pd
from matplotlib.collections import LineCollection

from tasks.experiments.compare.protocol import DRAWN_MOVES
from tasks.harness.figures import cloud, figure, label, plain
from tasks.harness.files import write_text
from tasks.harness.results import PRIVATE, Run
from tasks.harness.tables import entry, write_table
from tasks.models._bracket import shortfall


def draw(run: Run) -> None:
    _table(run)
    _bounds_table(run)
    _plan_files(run)
    _coupling_figure(run)


def _table(run: Run) -> None:
    finished = run.levels("method", status="ok")
    rows = [
        [
            run.label(method),
            entry(run, "distance", ".6g", method=method),
            entry(run, "seconds", method=method) if method in finished else "",
        ]
        for method in run.methods
    ]
    write_table(
        run,
        "distances",
        f"{run.config['x']} against {run.config['y']}",
        pd.DataFrame(rows, columns=["method", "distance", "seconds"]),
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
        rows.append([run.label(method), f"{lower:.6g}", f"{upper:.6g}", state])
    write_table(
        run,
        "bounds",
        "Bounds on W",
        pd.DataFrame(rows, columns=["method", "lower", "upper", "gap"]),
    )


def _plan_files(run: Run) -> None:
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
                label(ax, across, up, run.label(method))

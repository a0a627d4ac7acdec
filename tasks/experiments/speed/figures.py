"""Speed: the tables and figures."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.speed.claims import at_equal_threads, speed_ups
from tasks.experiments.speed.protocol import CURVES, SPREAD
from tasks.experiments.speed.samples import KINDS
from tasks.harness.figures import (
    AXIS_WORDS,
    figure,
    label,
    method_lines,
    size_axes,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, duration, entry, stacked, write_table

# In words, the metric, and the setting.
OTHER_WORK: list[tuple[str, str, dict[str, Any]]] = [
    ("matrix of distances", "seconds", {"work": "matrix"}),
    ("the same by a loop, extrapolated", "extrapolated_seconds", {"work": "matrix"}),
    ("matrix between tensors", "seconds", {"work": "gradient", "passes": 1}),
    ("the same with its gradient", "seconds", {"work": "gradient", "passes": 2}),
    ("refinement, 1 thread", "seconds", {"work": "refine", "kind": "exponential"}),
    ("the same with weights", "seconds", {"work": "refine", "kind": "weighted"}),
    ("extra memory over the input's size", "memory_over_input", {"work": "projections"}),
    ("an autoencoder's penalty with its gradient", "seconds", {"work": "penalty"}),
    ("compiling both curves, weights and pairwise", "compile_seconds", {"work": "start_up"}),
    ("compiling refinement", "refine_compile_seconds", {"work": "start_up"}),
    ("first distance of a new process", "seconds", {"work": "start_up"}),
]


def draw(run: Run) -> None:
    cores = run.config["threads"]
    _equal_threads_table(run)
    _scaling_table(run)
    _speed_up_table(run)
    _pair_tables(run, cores)
    _other_work_table(run)
    _figures(run, cores)


def _trials(run: Run) -> str:
    """For the captions of work that has fewer trials than the run."""
    is_single = run.config["other_trials"] == 1 and not run.is_single_trial
    return ". Each value is from a single trial" if is_single else ""


def _equal_threads_table(run: Run) -> None:
    def speed_up(method: str, at: dict[str, Any]) -> str:
        with suppress(Missing):
            return "{:.1f}× ({:.1f} to {:.1f})".format(*at_equal_threads(run, method, **at))
        return ""

    rows = [
        [KINDS[at["kind"]], f"{at['n']:.0f}", f"{at['d']:g}", *(speed_up(m, at) for m in CURVES)]
        for at in _settings(run, "equal_threads", "kind", "n", "d")
    ]
    write_table(
        run,
        "equal_threads",
        "Speed-up over one BSP-OT plan, 1 thread each, with the 10–90% spread of repeated calls"
        + _trials(run),
        pd.DataFrame(rows, columns=["data", "n", "d", *map(run.label, CURVES)]),
    )


def _scaling_table(run: Run) -> None:
    def seconds(**at: Any) -> str:
        with suppress(Missing):
            quantiles = [run.mean(metric, work="scaling", **at) for metric in SPREAD]
            return "{} ({} to {})".format(*map(duration, quantiles))
        return ""

    cores = run.levels("cores", work="scaling")
    rows = [
        [
            run.label(at["method"]),
            KINDS[at["kind"]],
            f"{at['n']:.0f}",
            *(seconds(cores=count, **at) for count in cores),
            entry(run, "memory_over_input", ".2f", work="scaling", cores=max(cores), **at),
        ]
        for at in _settings(run, "scaling", "method", "kind", "n")
    ]
    times = [f"threads: {count:g}" for count in cores]
    write_table(
        run,
        "scaling",
        "Time at d = 3, with the 10–90% spread of repeated calls" + _trials(run),
        pd.DataFrame(rows, columns=["method", "data", "n", *times, "extra memory / input"]),
    )


def _settings(run: Run, work: str, *columns: str) -> list[dict[str, Any]]:
    return run.rows(work=work).reindex(columns=columns).drop_duplicates().to_dict("records")


def _speed_up_table(run: Run) -> None:
    with suppress(Missing):
        table = speed_ups(run).map("{:.1f}×".format).unstack("n")
        table.columns = [f"n = {n:.0f}" for n in table.columns]
        table.insert(0, "data", [f"{kind}, d = {d:g}" for kind, d in table.index])
        caption = "HCP's speed-up over one BSP-OT plan, 1 thread each" + _trials(run)
        write_table(run, "speed_up", caption, table)


def _pair_tables(run: Run, cores: int) -> None:
    kinds, dims = run.levels("kind", work="pair"), run.levels("d", work="pair")
    for count in sorted(run.levels("cores", work="pair"), reverse=True):
        threads = f"{count:g} thread" + ("s" if count != 1 else "")
        tables = {
            f"{kind}, d = {d:g}": by_method(
                run,
                "seconds",
                "n",
                spread=False,
                best="lowest",
                work="pair",
                kind=kind,
                d=d,
                cores=count,
            )
            for kind in kinds
            for d in dims
        }
        if count == cores and "gaussian, d = 3" in tables:
            write_table(
                run,
                "summary",
                f"Time of one distance on Gaussian data at d = 3, {threads}",
                tables["gaussian, d = 3"],
            )
        write_table(
            run,
            f"seconds_{count:g}",
            f"Time of one distance, {threads}",
            stacked("data", tables),
        )


def _figures(run: Run, cores: int) -> None:
    by, other = size_axes(run, work="pair")
    kinds, sizes = run.levels("kind", work="pair"), run.levels(other, work="pair")
    for name, metric, count in (
        ("seconds", "seconds", cores),
        ("seconds_one_thread", "seconds", 1),
        ("memory", "megabytes", cores),
    ):
        title = (
            "Time of one distance" if metric == "seconds" else "Peak memory beyond the input"
        ) + f"; threads: {count}"
        with figure(run, name, title, len(kinds), len(sizes), (2.9, 2.3), dpi=90) as axes:
            for (row, column), ax in np.ndenumerate(axes[: len(kinds), : len(sizes)]):
                at = {"work": "pair", "kind": kinds[row], other: sizes[column], "cores": count}
                method_lines(ax, run, metric, by, **at)
                heading = f"{kinds[row]}, {other} = {sizes[column]:.0f}"
                label(ax, AXIS_WORDS[by], metric, heading, "xy")


def _other_work_table(run: Run) -> None:
    rows = [
        [words, run.label(method), entry(run, metric, method=method, **at)]
        for words, metric, at in OTHER_WORK
        for method in run.levels("method", metric=metric, **at)
    ]
    table = pd.DataFrame(rows, columns=["work", "method", "value"])
    write_table(run, "other_work", "Matrices, gradients, refinement and start-up", table)

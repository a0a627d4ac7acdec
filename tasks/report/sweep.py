"""Joining the runs of a sweep into one table and one figure."""

from pathlib import Path

import pandas as pd

from tasks.harness.errors import UserError
from tasks.harness.figures import figure, label, line, method_style, plain, series_style
from tasks.harness.results import FIXED_COLUMNS, Run, write_records
from tasks.harness.tables import describe, write_table

SHOWN_METRICS = ("distance", "accuracy", "seconds")
MOST_PANELS = 12


def join(runs: list[Run], by: str | None = None) -> Path:
    """Write the joined records, table and figure beside the runs, and return their folder."""
    if len({run.info["experiment"] for run in runs}) > 1:
        raise UserError("the runs to join must be of one experiment")
    tags = pd.DataFrame(
        [
            {"profile": r.info["profile"], "data": r.info["data"]["name"], **r.info["overrides"]}
            for r in runs
        ]
    )
    # What differs between the runs and is not a column yet, such as the seed, becomes one.
    swept = [
        key
        for key in tags
        if tags[key].astype(str).nunique(dropna=False) > 1 and key not in ("methods", "trials")
    ]
    parts = []
    for run, own in zip(runs, tags.to_dict("records"), strict=True):
        extra = {key: own[key] for key in swept if not any(key in other.records for other in runs)}
        parts.append(
            run.records.assign(
                **{key: str(v) if isinstance(v, list | dict) else v for key, v in extra.items()}
            )
        )
    records = pd.concat(parts)
    axes_names = [column for column in records if column not in ("method", "trial", *FIXED_COLUMNS)]
    records = records.drop_duplicates(["method", "trial", "metric", *axes_names])
    varied = (
        [column for column in axes_names if records[column].nunique() > 1]
        or axes_names
        or ["trial"]
    )
    by = by or ("n" if "n" in varied else max(varied, key=lambda column: records[column].nunique()))
    if by not in records or by in FIXED_COLUMNS:
        raise UserError(f"--by must be one of: {', '.join(axes_names)}")

    names = list(dict.fromkeys(run.info["data"]["name"] for run in runs))
    data = {
        "name": names[0] and ", ".join(map(str, names)),
        "stand_in": False,
        "comparable": all(run.comparable for run in runs),
    }
    methods = {name: method for run in runs for name, method in run.info["methods"].items()}
    info = runs[0].info | {
        "methods": methods,
        "data": data,
        "profile": ", ".join(tags["profile"].unique()),
    }
    joined = Run(runs[0].folder.parent / "joined", info, records, {})
    write_records(joined.folder / "records.csv", records)
    groups = records.groupby(
        list(dict.fromkeys(["metric", "method", *varied, "status"])), dropna=False
    )["value"]
    table = groups.agg(mean="mean", deviation="std", trials="count").reset_index()
    write_table(
        joined,
        "sweep",
        f"{len(runs)} runs of {info['experiment']}",
        table.map(lambda v: f"{v:.6g}" if isinstance(v, float) else v, "ignore"),
    )
    _figure(joined, by, [column for column in varied if column != by])
    return joined.folder


def _figure(run: Run, by: str, others: list[str]) -> None:
    """A row for each metric, a column for each value of one more axis, and lines for the rest."""
    metrics = [metric for metric in SHOWN_METRICS if metric in run.levels("metric")] or run.levels(
        "metric"
    )[:3]
    across = next(
        (c for c in others if run.records[c].notna().all() and len(run.levels(c)) <= MOST_PANELS),
        None,
    )
    panels = [{across: level} for level in run.levels(across)] if across else [{}]
    rest = [column for column in others if column != across]
    series = [
        {key: value for key, value in at.items() if pd.notna(value)}
        for at in run.settings("method", *rest)
    ]
    with figure(
        run,
        "sweep",
        f"{run.info['experiment']} against {by}",
        len(metrics),
        len(panels),
    ) as axes:
        for row, metric in zip(axes, metrics, strict=True):
            for ax, panel in zip(row, panels, strict=True):
                for number, at in enumerate(series):
                    look = method_style(run, at["method"])
                    own = {key: at[key] for key in rest if key in at}
                    look = (
                        series_style(number) | {"label": f"{look['label']}, {plain(describe(own))}"}
                        if own
                        else look
                    )
                    line(ax, run, metric, by, look, **at, **panel)
                label(
                    ax, by, metric, describe(panel), "x" * (by == "n") + "y" * (metric == "seconds")
                )

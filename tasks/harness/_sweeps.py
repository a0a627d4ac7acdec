"""One table and one figure of any records: the methods against a swept setting."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tasks.harness._statistics import Best, leaders
from tasks.harness.cells import OK, is_time
from tasks.harness.figures import (
    AXIS_WORDS,
    MOST_LINES,
    figure,
    label,
    level_line,
    line,
    mean_line,
    method_style,
    plain,
    same_limits,
    series_style,
)
from tasks.harness.results import FIXED_COLUMNS, Run
from tasks.harness.tables import Leading, describe, entry, write_table

METRIC_WORDS = {"distance": "distance", "accuracy": "accuracy (%)", "seconds": "seconds"}
TABLE_WORDS = METRIC_WORDS | {"seconds": "time"}  # Each entry has its own unit.
BEST: dict[str, Best] = {"accuracy": "highest", "seconds": "lowest"}
PROGRESS = ("step", "epoch")  # Only the last of these is shown, unless it is swept.
REPEATS = ("trial", "draw")
MOST_SETTINGS, PANELS_IN_A_ROW = 6, 3
MOST_TICKS = 12
ON_ONE_SCALE = ("accuracy", "seconds")  # Other metrics can differ too much between settings.


@dataclass(frozen=True)
class Panel:
    """One metric at one `setting`, with the `run` cut down to its records."""

    metric: str
    setting: dict[str, Any]
    run: Run


def axes_of(records: pd.DataFrame) -> list[str]:
    """The columns that hold a setting."""
    return [name for name in records if name not in ("method", *REPEATS, *FIXED_COLUMNS)]


def write_sweep(run: Run, name: str, by: str, swept: list[str]) -> None:
    """Methods against the column `by`, at each value of the `swept` columns and a few of the rest.

    A method that has no value of `by`, as one without k, is a level line.
    """
    metrics = dict.fromkeys([run.info.get("metric"), *METRIC_WORDS])
    present = run.levels("metric")
    shown = [metric for metric in metrics if metric and metric in present] or present[:3]
    rows = [list(_panels(run, metric, by, swept)) for metric in shown]
    if rows := [row for row in rows if row]:
        _table(run, name, by, [panel for row in rows for panel in row])
        _figure(run, name, by, rows)


def _panels(run: Run, metric: str, by: str, swept: list[str]) -> Iterator[Panel]:
    # A cell that stopped has one record, under the experiment's main metric, for all its metrics.
    stopped = run.records[run.records["status"] != OK].assign(metric=metric)
    rows = pd.concat([run.rows(metric=metric, status=OK), stopped])
    # k parts the lines within a panel, since only some methods have it.
    axes = [name for name in axes_of(rows) if name not in (by, "k", *PROGRESS)]
    for name in PROGRESS:
        if name in rows and name != by and name not in swept:
            peers = rows.groupby(["method", *axes], dropna=False)[name]
            rows = rows[rows[name].isna() | (rows[name] == peers.transform("max"))]
    axes += [name for name in PROGRESS if name in rows and name != by and name in swept]
    axes = [name for name in axes if rows[name].nunique() > 1]
    groups = rows.groupby(axes, dropna=False, sort=False) if axes else [((), rows)]
    panels = [
        Panel(metric, _known(dict(zip(axes, values, strict=True))), replace(run, records=part))
        for values, part in groups
        if part[by].notna().any()
    ]
    yield from _readable(panels, [name for name in axes if name not in swept])


def _known(setting: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in setting.items() if pd.notna(value)}


def _readable(panels: list[Panel], free: list[str]) -> list[Panel]:
    """Hold the `free` axes at their last value, the longest first, until few panels are left."""

    def levels(name: str) -> list[Any]:
        return list(dict.fromkeys(panel.setting[name] for panel in panels if name in panel.setting))

    for name in sorted(free, key=lambda name: -len(levels(name))):
        if len(panels) > MOST_SETTINGS and levels(name):
            last = levels(name)[-1]
            panels = [panel for panel in panels if panel.setting.get(name, last) == last]
    return panels


def _series(run: Run, by: str) -> list[dict[str, Any]]:
    """What picks each line's records: the method, and its k unless that is the axis."""
    apart = ["k"] if by != "k" and "k" in run.records else []
    return [_known(where) for where in run.settings("method", *apart)]


def _name(run: Run, where: dict[str, Any]) -> str:
    return run.label(where["method"]) + (f", k = {where['k']:g}" if "k" in where else "")


def _values(run: Run, by: str) -> list[Any]:
    is_number = pd.api.types.is_numeric_dtype(run.records[by])
    return sorted(run.levels(by)) if is_number else run.levels(by)


def _leaders(panel: Panel, by: str, value: Any) -> set[str]:
    """The names of the leading lines at one value of `by`, where the metric has a better end."""
    if panel.metric not in BEST:
        return set()
    parts = []
    for where in _series(panel.run, by):
        at = where | {by: value} if panel.run.levels(by, **where) else where
        parts.append(panel.run.rows(**at).assign(method=_name(panel.run, where)))
    return leaders(replace(panel.run, records=pd.concat(parts)), panel.metric, BEST[panel.metric])


def _table(run: Run, name: str, by: str, panels: list[Panel]) -> None:
    rows, has_levels = [], False
    for panel in panels:
        leading = {value: _leaders(panel, by, value) for value in _values(run, by)}
        for where in _series(panel.run, by):
            is_level = not panel.run.levels(by, **where)
            has_levels |= is_level
            row: dict[str, Any] = {
                "measure": TABLE_WORDS.get(panel.metric, panel.metric),
                "setting": describe(panel.setting),
                "method": _name(run, where),
            }
            for value in _values(run, by):
                at = where if is_level else where | {by: value}
                text = entry(panel.run, panel.metric, **at)
                leads = _name(run, where) in leading[value]
                row[describe({by: value})] = Leading(text) if leads else text
            rows.append(row)
    table = pd.DataFrame(rows)
    caption = f"Each method against {by}. "
    caption += (
        f"A method without {by} is measured once, and stands in every column. "
        if has_levels
        else ""
    )
    caption += "records.csv has every setting"
    write_table(run, name, caption, table.loc[:, (table != "").any()])


def _figure(run: Run, name: str, by: str, rows: list[list[Panel]]) -> None:
    """Each metric starts a new row of panels."""
    width = min(max(map(len, rows)), PANELS_IN_A_ROW)
    rows = [row[start : start + width] for row in rows for start in range(0, len(row), width)]
    title = f"{run.info['experiment']} against {by}"
    with figure(run, name, title, len(rows), width) as axes:
        by_metric = defaultdict(list)
        for row, panels in zip(axes, rows, strict=True):
            for ax, panel in zip(row, panels, strict=False):
                _draw(ax, panel, by, _series(run, by))
                by_metric[panel.metric].append(ax)
            for unused in row[len(panels) :]:
                unused.set_axis_off()
        for metric in by_metric.keys() & ON_ONE_SCALE:
            same_limits(by_metric[metric])


def _draw(ax: Any, panel: Panel, by: str, series: list[dict[str, Any]]) -> None:
    run, metric, values = panel.run, panel.metric, _values(panel.run, by)
    for where in series:
        look = method_style(run, where["method"]) | {"label": plain(_name(run, where))}
        if "k" in where:  # The method's colour, and a marker for each k.
            place = [other for other in series if other["method"] == where["method"]].index(where)
            look |= {"marker": series_style(place)["marker"], "fillstyle": "none"}
        if run.levels(by, **where):
            # Many bands would bury the lines.
            (line if len(series) <= MOST_LINES else mean_line)(ax, run, metric, by, look, **where)
        else:
            look["label"] += f", which has no {by}" if by == "k" else ""
            level_line(ax, run, metric, look | {"markevery": [1], "clip_on": False}, **where)
    is_number = pd.api.types.is_numeric_dtype(run.records[by])
    log = ("x" if by in ("n", "d") and is_number else "") + ("y" if metric == "seconds" else "")
    words = ("median " if is_time(metric) else "") + METRIC_WORDS.get(metric, metric)
    label(ax, AXIS_WORDS.get(by, by), words, describe(panel.setting), log)
    if is_number and len(values) <= MOST_TICKS:
        ax.set_xticks(values, [f"{value:.7g}" for value in values])
        ax.set_xticks([], minor=True)
    elif not is_number:
        ax.set_xticks(ax.get_xticks(), [plain(tick.get_text()) for tick in ax.get_xticklabels()])

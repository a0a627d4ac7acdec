"""A method's knob in the records: one column, named for the option, that holds its value."""

from dataclasses import replace
from typing import Any

from tasks.harness._sweeps import PROGRESS, REPEATS, write_sweep
from tasks.harness.cells import Spec
from tasks.harness.methods import Method
from tasks.harness.results import FIXED_COLUMNS, Run

RESERVED = ("method", "dataset", "n", "d", "k", *PROGRESS, *REPEATS, *FIXED_COLUMNS)


def column_of(knob: str, settings: Any = ()) -> str:
    """The option's own name, unless the records have another use for that."""
    return f"{knob} of the method" if knob in (*RESERVED, *settings) else knob


def knob_columns(methods: dict[str, Method], specs: list[Spec]) -> dict[str, str]:
    """For each method that has a knob, its column."""
    settings = {key for _, _, setting in specs for key in setting}
    return {name: column_of(m.knob, settings) for name, m in methods.items() if m.knob}


def as_record(value: Any) -> Any:
    """A knob's value as one field of the records."""
    return value if type(value) in (int, float) else str(value)


def at_last_values(run: Run) -> Run:
    """Draw the methods against each knob, and give the run as if only the last values had run.

    An experiment's own tables, figures and claims know no knob.
    """
    knobs: dict[str, str] = run.info.get("knobs", {})
    records, methods = run.records, dict(run.info["methods"])
    earlier = {}
    for name, column in knobs.items():
        method, last = methods[name], run.levels(column, method=name)[-1:]
        earlier[name] = (records["method"] == name) & ~records[column].isin(last)
        knob, value = method["knob"], method["options"][method["knob"]][-1]
        options = method["options"] | {knob: value}
        methods[name] = method | {"label": f"{method['label']} at {knob} = {value}"}
        methods[name] |= {"options": options, "latex": None}

    def with_only(column: str | None) -> Any:
        """The records in which no other knob varies."""
        kept = records
        for name in (name for name in knobs if knobs[name] != column):
            kept = kept[~earlier[name][kept.index]]
        return kept.drop(columns=list(set(knobs.values()) - {column}))

    for column in dict.fromkeys(knobs.values()):
        fixed = {name: methods[name] for name in knobs if knobs[name] != column}
        info = run.info | {"methods": run.info["methods"] | fixed}
        shown = replace(run, info=info, records=with_only(column))
        write_sweep(shown, f"against_{column.replace(' ', '_')}", column, ["n", "d"])
    return replace(run, info=run.info | {"methods": methods}, records=with_only(None))

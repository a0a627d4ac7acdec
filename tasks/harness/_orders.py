"""The setting `k`, the grid curve's order, in experiments that have no use of their own for it."""

from dataclasses import replace
from typing import Any

from tasks.harness._knobs import at_last_values
from tasks.harness._sweeps import write_sweep
from tasks.harness.config import Settings, as_list, group_names
from tasks.harness.methods import Method, load_method
from tasks.harness.results import Run, draw

SIZES = ["n", "d"]


def has_order(method: Method) -> bool:
    """Whether the method follows a grid or the mass curve, and so takes `k`."""
    is_reference = method.function == "baselines.references.hilbertcurve_hcp"
    return is_reference or method.options.get("curve") in ("grid", "zorder", "mass")


def at_order(method: Method, k: int) -> Method:
    return replace(method, options=method.options | {"k": k})


def grid_method_for(settings: Settings) -> Method:
    """The grid twin of the first chosen method that has one, or else the experiment's choice."""
    known = group_names("method", settings.config_folders)
    twins = [f"{name}_grid" for name in settings.cfg.methods if f"{name}_grid" in known]
    return load_method(next(iter(twins), settings.cfg.grid_method), settings)


def draw_with_orders(run: Run) -> Run:
    """`draw`, and before the rest a table and a figure against `k`, or a list of `n` or `d`.

    An experiment's own tables, figures and claims know no k, so they show the largest.
    """
    if run.info.get("knobs"):
        last = at_last_values(run)
        shown = draw_with_orders(replace(last, info=last.info | {"knobs": {}}))
        return replace(shown, info=run.info, records=run.records)
    for size in SIZES:
        if len(as_list(run.info["overrides"].get(size))) > 1 and len(run.levels(size)) > 1:
            write_sweep(run, f"against_{size}", size, SIZES)
    if not (orders := run.info.get("orders")):
        return draw(run)
    write_sweep(run, "against_k", "k", SIZES)
    largest, records = max(orders), run.records
    kept = records[records["k"].isna() | (records["k"] == largest)].drop(columns="k")
    methods: dict[str, Any] = dict(run.info["methods"])
    for name in run.levels("method", k=largest):
        names = {key: methods[name].get(key) for key in ("label", "latex")}
        at_largest = {key: f"{text} at k = {largest}" for key, text in names.items() if text}
        methods[name] = methods[name] | at_largest
    shown = draw(replace(run, info=run.info | {"methods": methods}, records=kept))
    return replace(shown, info=run.info, records=records)

"""The cost of a comparison: its settings, its words, and HCP under it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hcp_core import Plan, hcp, hcp_plan
from hcp_core._api.geometry import Geometry
from hcp_core._api.settings import Settings, checked_settings
from hcp_core._base.arrays import Array
from hcp_core._inputs.samples import as_pair
from tasks._compare.noise import Samples
from tasks.harness.errors import UserError

METRIC_WORDS = {
    "cosine": "1 − the cosine of the angle between two points",
    "great_circle": "the arc between two places on the globe, in degrees",
}


def further_options(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """Those of `metric`, `period` and `unmatched` that are set."""
    options = {key: plain_value(settings.get(key)) for key in ("metric", "period", "unmatched")}
    prices = options["unmatched"]
    if isinstance(prices, list) and (len(prices) != 2 or any(map(np.ndim, prices))):
        raise UserError(f"unmatched must be one price, or one for each file as [1,2]; got {prices}")
    return {key: value for key, value in options.items() if value is not None}


def plain_value(value: Any) -> Any:
    """A list in place of Hydra's own kind."""
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str) else value


def hcp_under(samples: Samples, options: Mapping[str, Any]) -> float:
    """HCP between `(x, y, a, b)`. Under a metric or period, its coupling pays that cost."""
    if "metric" not in options and "period" not in options:
        return hcp(*samples, p=options["p"], n_jobs=options["n_jobs"])
    x, y, settings = _placed(samples, options)
    plan = hcp_plan(x, y, *samples[2:], n_jobs=options["n_jobs"])
    distance = settings.cost.plan_distance(x[plan.rows], y[plan.cols], plan.mass)
    return float(distance**settings.exponent)


def hcp_plan_under(samples: Samples, options: Mapping[str, Any]) -> Plan:
    x, y, _ = _placed(samples, options)
    return hcp_plan(x, y, *samples[2:], n_jobs=options["n_jobs"])


def _placed(samples: Samples, options: Mapping[str, Any]) -> tuple[Array, Array, Settings]:
    """The points as the solvers see them: as directions, on the globe, or within one period."""
    settings = checked_settings(options["p"], None, 0, 1, None, None, options["n_jobs"])
    geometry = Geometry(None, options.get("metric"), options.get("period"))
    (x, y), settings = geometry.placed(list(zip("xy", as_pair(*samples), strict=True)), settings)
    return x.points[0], y.points[0], settings


def cost_in_words(p: Any, norm: Any, metric: Any = None, period: Any = None) -> str:
    """What moving a unit of mass costs in the bounds on W.

    Example:
        >>> cost_in_words(1, 2)
        "the 2-norm of a move (the earth mover's distance)"
        >>> cost_in_words(2, None, period=24)
        'the 2-norm of a move around the period 24, to the power 2'
    """
    norm = p if norm is None else norm
    around = "" if period is None else f" around the period {period}"
    length = METRIC_WORDS.get(str(metric)) or f"the {norm}-norm of a move{around}"
    if p != 1:
        return f"{length}, to the power {p}"
    return length + (" (the earth mover's distance)" if norm == 2 else "")


def cost_line(settings: Mapping[Any, Any], others: str, share_geometry: bool) -> str:
    """One line on the cost of the bounds on W, and on that of the `others`, which take no norm.

    They take the metric and the period only if they `share_geometry`.
    """
    p, norm, metric, period = map(settings.get, ("p", "norm", "metric", "period"))
    words, is_plain = cost_in_words(p, norm, metric, period), metric is None and period is None
    if norm not in (None, p) or not (is_plain or share_geometry):
        line = f"Cost: in the bounds on W, {words}; in {others}, the {p}-norm."
    else:
        hint = "; norm=2 gives the earth mover's distance" if p == 1 and is_plain else ""
        line = f"Cost: {words}{hint}."
    line += " The distances have the root taken." if p != 1 else ""
    if settings.get("unmatched") is None:
        return line
    return f"{line} W counts the weights as given; in {others}, each file has the mass 1."

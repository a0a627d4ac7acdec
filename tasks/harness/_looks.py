"""A colour and a marker that no other method has, for each method that the user chose."""

import math
from collections.abc import Callable
from typing import Any

from matplotlib.colors import is_color_like, to_rgb

from tasks.harness.results import Run

# From Paul Tol's schemes for the colour-blind. No method of the suite has one of the first three.
SPARE_COLOURS = (
    *("#EE3377", "#004488", "#DDAA33", "#332288", "#44AA99", "#882255", "#999933", "#117733"),
    *("#88CCEE", "#AA4499", "#661100", "#777777", "#FFAABB", "#BBCC33", "#EE8866", "#225555"),
)
SPARE_MARKERS = (*"*XPpd<>hHvD^so8x+1234", *(f"${letter}$" for letter in "ABCEFGKLMNRSTUWYZ"))
ON_TOP = {"linestyle": "-", "linewidth": 1.9, "markersize": 7.5, "zorder": 4}
NEAR = 0.12  # Colours that lie closer in the unit cube of red, green and blue look the same.


def look_of(run: Run, method: str) -> dict[str, Any]:
    """The style in the method's file, but for what would make it look like another method."""
    look = (ON_TOP if method in run.added else {}) | _given(run, method)
    if method in run.chosen:
        look["color"] = _distinct(run, "color", SPARE_COLOURS, _same_colour)[method]
        look["marker"] = _distinct(run, "marker", SPARE_MARKERS, lambda a, b: a == b)[method]
    return look


def _given(run: Run, method: str) -> dict[str, Any]:
    return run.info["methods"].get(method, {}).get("style") or {}


def _same_colour(first: Any, second: Any) -> bool:
    if not (is_color_like(first) and is_color_like(second)):
        return False
    return math.dist(to_rgb(first), to_rgb(second)) < NEAR


def _distinct(
    run: Run, key: str, spares: tuple[str, ...], same: Callable[[Any, Any], bool]
) -> dict[str, Any]:
    """By method, one part of its style. Where two are the same, the newcomer takes a spare one."""
    chosen, added = run.chosen, run.added
    settled: dict[str, Any] = {}

    def is_free(value: Any) -> bool:
        return not any(same(value, taken) for taken in settled.values())

    for method in sorted(run.methods, key=lambda name: (name in chosen, name in added)):
        if (value := _given(run, method).get(key)) and (method not in chosen or is_free(value)):
            settled[method] = value
    for place, method in enumerate(chosen):
        if method not in settled:
            settled[method] = next(filter(is_free, spares), spares[place % len(spares)])
    return settled

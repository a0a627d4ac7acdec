"""HCP and the bounds on W between two files, without the harness and its slow imports."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hcp_core import Bounds
from tasks._compare.bounds import (
    bounds_with_progress,
    plan_entries,
    prepare_bounds,
    shortfall,
    unmatched,
    unmatched_csv,
)
from tasks._compare.cost import cost_in_words, cost_line, further_options, hcp_plan_under, hcp_under
from tasks._compare.hints import hints, unreached_columns
from tasks._compare.noise import (
    WITHIN_NOISE,
    Samples,
    is_within_noise,
    noise_in_w,
    shown,
    shown_bounds,
    two_draws,
)
from tasks._compare.pair import described, read_pair
from tasks.harness._words import counted
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest, digest, replacing, write_text
from tasks.readers.points import Points

NAMED_ROWS = 8


def answer(settings: dict[str, Any], say: Callable[[str], None]) -> dict[str, Any]:
    """What `--json` prints. `say` gets each line for people as soon as it is known."""
    x, y = read_pair(settings)
    for line in described(settings, x, y) + hints(settings, x, y):
        say(line)
    samples = x.values, y.values, x.weights, y.weights
    options = {key: settings[key] for key in ("p", "norm", "tol", "max_seconds", "mass")}
    further = further_options(settings)
    options |= further | {"n_jobs": settings["threads"]}
    distance = _hcp(samples, options)
    hcp_noise = max((_hcp(draws, options) for draws in two_draws(x, y)), default=None)
    say(f"HCP  {shown(distance, hcp_noise)}{_beside(hcp_noise)}")
    for line in unreached_columns(x, y):
        say(line)

    prepare_bounds(x, y, **options)
    start = time.perf_counter()
    bounds = bounds_with_progress(x, y, **options)
    seconds = time.perf_counter() - start
    partial = options["mass"] < 1 or "unmatched" in options
    share = f", moving {options['mass']:g} of the mass" if options["mass"] < 1 else ""
    share += f", moving a mass of {bounds.plan.mass.sum():g}" if "unmatched" in options else ""
    noise = noise_in_w(x, y, **options)
    noise_size = None if noise is None else float(noise.upper)
    lower, upper = shown_bounds(bounds.lower, bounds.upper, noise_size)
    say(f"W    between {lower} and {upper}{share}{_beside(noise_size)}")
    say(cost_line(options, "HCP", share_geometry=True))
    for line in _on_noise(bounds, noise) if noise else []:
        say(line)
    left = _unmatched_rows(bounds, x, y, "unmatched" in options) if partial else []
    for side, rows, points in zip("xy", left, (x, y), strict=False):
        in_all = counted(len(points.values), "point")
        say(f"Unmatched in {side}: {len(rows)} of {in_all}{_first_of(rows)}")
    if not bounds.converged:
        say(shortfall(bounds.lower, bounds.upper, options["tol"], options["max_seconds"], seconds))
    norm = options["p"] if options["norm"] is None else options["norm"]
    result = {
        "hcp": distance,
        "lower": float(bounds.lower),
        "upper": float(bounds.upper),
        "converged": bool(bounds.converged),
        "p": options["p"],
        "norm": _for_json(norm),
        "cost": cost_in_words(options["p"], norm, settings["metric"], settings["period"]),
        "tol": options["tol"],
        "mass": options["mass"],
        "n": len(x.values),
        "m": len(y.values),
        "columns": x.used,
        "files": [
            {
                "columns": points.used,
                "left_out": points.left_out,
                "notes": points.notes,
                "dropped": points.dropped,
            }
            for points in (x, y)
        ],
    }
    result |= {key.replace("unmatched", "prices"): _for_json(further[key]) for key in further}
    if noise:
        within = is_within_noise(bounds, noise)
        result |= {"noise": noise_size, "hcp_noise": hcp_noise, "within_noise": within}
    if partial:
        result["unmatched"] = [rows.tolist() for rows in left]
    if settings["save_plan"]:
        name = f"plans-{digest(array_digest(*samples, x.rows, y.rows), options)[:8]}"
        folder = Path(str(settings["results_dir"])).expanduser() / "compare" / name
        _save(plan_entries(hcp_plan_under(samples, options), x, y), folder / "plan_hcp.csv")
        _save(plan_entries(bounds.plan, x, y), folder / "plan_w_certified.csv")
        if partial:
            write_text(folder / "unmatched_w_certified.csv", unmatched_csv(left))
        say(f"Wrote {folder}")
        result["plans"] = str(folder)
    return result


def _for_json(value: Any) -> Any:
    """JSON has no infinite number."""
    if isinstance(value, list):
        return list(map(_for_json, value))
    return "inf" if value == math.inf else value


def _hcp(samples: Samples, options: dict[str, Any]) -> float:
    try:
        distance = hcp_under(samples, options)
    except ValueError as error:
        raise UserError(str(error).replace("n_jobs", "threads")) from None
    if not np.isfinite(distance):
        raise UserError("the distance is too large for float64; scale the coordinates down")
    return distance


def _beside(noise: float | None) -> str:
    return "" if noise is None else f" (sampling noise {shown(noise, noise)})"


def _on_noise(bounds: Bounds, noise: Bounds) -> list[str]:
    lines = ["The sampling noise is the distance of a surface from a second draw of itself."]
    if not noise.converged:
        lines.append("That in W is only an upper bound, since it was cut short.")
    return lines + ([WITHIN_NOISE] if is_within_noise(bounds, noise) else [])


def _unmatched_rows(bounds: Bounds, x: Points, y: Points, is_priced: bool) -> list[np.ndarray]:
    in_x, in_y = unmatched(bounds.plan, x, y, is_priced)
    return [x.file_rows(in_x), y.file_rows(in_y)]


def _first_of(rows: np.ndarray) -> str:
    named = ", ".join(map(str, rows[:NAMED_ROWS])) + (", …" if len(rows) > NAMED_ROWS else "")
    return f" (counted from 0: {named})" if named else ""


def _save(entries: np.ndarray, path: Path) -> None:
    try:
        with replacing(path) as temporary:
            np.savetxt(temporary, entries, "%d,%d,%.17g", header="row,col,mass", comments="")
    except OSError as error:
        raise UserError(f"cannot write to {path.parent}: {error.strerror}") from None

"""Figure 6a: Gaussians that differ in two of many coordinates, beside the closed-form W.

Both samples are standard normal in all but their first two coordinates. There θ moves the mean,
scales the variance or sets the correlation. A method follows W if it sees these two coordinates
through the noise of the others.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig, OmegaConf

from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import Finding, claim, each
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.figures import REFERENCE, figure, label, line, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import by_method, describe, write_table
from tasks.harness.timing import distance_only

TITLE = "High-dimensional Gaussians"
METRIC = "distance"
SETTINGS = {
    "mean": "mean (θ, θ) against 0",
    "variance": "covariance θI against 3I",
    "correlation": "covariance 3I + 3θB against 3I",
}
FULL_SPACE = ("w", "sinkhorn", "tsw", "hcp", "hcp_grid")
ROBUST = ("prw", "prhcp", "prhcp_grid")
# The eigenvectors of B, and so of all the covariances.
DIAGONALS = np.array([[1, 1], [1, -1]]) / 2**0.5


def cells(cfg: DictConfig) -> Iterator[Spec]:
    if min(as_list(cfg.d)) < 2:
        raise UserError("d must be at least 2: the Gaussians differ in two coordinates")
    if not OmegaConf.is_dict(cfg.theta):
        raise UserError("theta is set for each setting, as in theta.mean=[0,1]")
    for setting in SETTINGS:
        if any(min(gaussians(setting, theta)[2]) < 0 for theta in as_list(cfg.theta[setting])):
            raise UserError(f"theta.{setting} gives a negative variance")
        yield from grid(cfg, n=cfg.n, d=cfg.d, setting=setting, theta=cfg.theta[setting])


def gaussians(setting: str, theta: float) -> tuple[float, np.ndarray, np.ndarray]:
    """The target's mean in the two coordinates, and both sides' variances on the diagonals."""
    source = np.full(2, 1.0 if setting == "mean" else 3.0)
    target = {
        "mean": source,
        "variance": np.full(2, theta),
        "correlation": 3 * np.array([1 + theta, 1 - theta]),
    }
    return theta * (setting == "mean"), source, target[setting]


def true_distance(setting: str, theta: float) -> float:
    shift, source, target = gaussians(setting, theta)
    return float(np.sqrt(2 * shift**2 + ((source**0.5 - target**0.5) ** 2).sum()))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    shift, source, target = gaussians(cell["setting"], cell["theta"])
    x, y = cell.data_rng(cell["n"], cell["d"], cell["setting"]).standard_normal(
        (2, cell["n"], cell["d"])
    )
    x[:, :2] = x[:, :2] * source**0.5 @ DIAGONALS
    y[:, :2] = y[:, :2] * target**0.5 @ DIAGONALS + shift
    yield distance_only(cell, x, y)


def report(run: Run) -> None:
    sizes = run.settings("n", "d")
    for number, size in enumerate(sizes):
        suffix = f"_{number}" if number else ""
        _tables(run, size, suffix)
        _figure(run, size, suffix)
    _claims(run, sizes[-1])


def _tables(run: Run, size: dict[str, Any], suffix: str) -> None:
    for setting, words in SETTINGS.items():
        table = by_method(run, "distance", "theta", setting=setting, **size)
        truth = [true_distance(setting, theta) for theta in run.levels("theta", setting=setting)]
        table.loc[len(table)] = ["true W", *(f"{value:.3g}" for value in truth)]
        caption = f"Mean distance ± standard deviation: {words}, {describe(size)}"
        write_table(run, f"{setting}{suffix}", caption, table)


def _figure(run: Run, size: dict[str, Any], suffix: str) -> None:
    title = f"Gaussians that differ in two coordinates, {describe(size)}; B = [[0, 1], [1, 0]]"
    with figure(run, f"gaussians{suffix}", title, 2, 3) as axes:
        for (full, projected), (setting, words) in zip(axes.T, SETTINGS.items(), strict=True):
            for method in run.methods:
                ax, look = full if method in FULL_SPACE else projected, method_style(run, method)
                line(ax, run, "distance", "theta", look, method=method, setting=setting, **size)
            measured_at = run.levels("theta", setting=setting)
            thetas = np.linspace(min(measured_at), max(measured_at), 81)
            truth = [true_distance(setting, theta) for theta in thetas]
            for ax, kind in ((full, "In the full space"), (projected, "By projections or kernels")):
                ax.plot(thetas, truth, label="true W", **REFERENCE)
                label(ax, "θ", "distance", f"{kind}:\n{words}")


def _claims(run: Run, size: dict[str, Any]) -> None:
    def response(method: str, setting: str) -> float:
        """The slope of the method's mean against the true W: 1 follows it, 0 ignores it."""
        means: pd.Series = run.curve("distance", "theta", method=method, setting=setting, **size)
        truth = [true_distance(setting, theta) for theta in means.index]
        if np.ptp(truth) < 1e-9:
            raise Missing("the true W does not vary")
        return float(np.polyfit(truth, means, 1)[0])

    def follows(method: str) -> Finding:
        return each(
            {setting: response(method, setting) for setting in SETTINGS},
            lambda slope: 0.5 <= slope <= 1.5,
            "{:.2f}",
        )

    def others_do_not() -> Finding:
        strongest = {
            run.label(m): max(response(m, setting) for setting in SETTINGS)
            for m in run.methods
            if m not in ROBUST
        }
        return each(strongest, lambda slope: slope < 0.5, "{:.2f}")

    for method in ROBUST:
        claim(
            run,
            "Figure 6a",
            f"{run.label(method)} follows the true W.",
            "its slope against the true W lies in 0.5 to 1.5",
            partial(follows, method),
        )
    claim(
        run,
        "Figure 6a",
        "No other method follows the true W.",
        "each one's largest slope over the settings is under 0.5",
        others_do_not,
    )

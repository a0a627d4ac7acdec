"""Table 3 and Figure 11: the tables and figures."""

from contextlib import suppress
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.generative_ae.claims import (
    MODELS,
    NO_FID,
    OURS,
    PAPER_WIDTH,
    RIVALS,
    SCORES,
    Published,
    at_width,
    is_fid,
    over_better_rival,
    published_for,
    score_name,
    widths,
)
from tasks.harness.figures import (
    PUBLISHED_MARK,
    REFERENCE,
    figure,
    label,
    main_methods,
    mean_line,
    method_style,
    picture,
    plain,
)
from tasks.harness.results import Missing, Run
from tasks.harness.tables import INTERVAL, entry, ranked_entries, write_table
from tasks.models.autoencoders.sheets import sheets

LOSSES = {
    "train_reconstruction": "squared error of an image",
    "train_penalty": "penalty, before its weight",
}
SHEETS = {
    "samples": "samples of the prior",
    "reconstructions": "test images over reconstructions",
    "interpolations": "between two test images",
}


def draw(run: Run) -> None:
    _table(run, published_for(run))
    if len(widths(run)) > 1 and not any(run.rows(method=rival).empty for rival in RIVALS):
        _widths(run, published_for(run))
    _images_figure(run)
    _losses_figure(run)


def _models(run: Run) -> list[dict[str, Any]]:
    """What picks each model's records, at the largest width at which it ran."""
    return [
        model | at_width(run, max(run.levels("width", **model), default=0))
        for model in run.settings("variant", "method")
    ]


def _model_name(run: Run, variant: str, method: str, width: int | None = None) -> str:
    model = MODELS.get(method.removesuffix("_grid"))
    if model and method.endswith("_grid"):
        model += " (grid)"
    name = f"{model or run.label(method)}, γ = {run.config['gammas'][variant].get(method, 1)}"
    return name + (f", width {width}" if len(widths(run)) > 1 else "")


def _table(run: Run, published: Published) -> None:
    def published_cells(method: str) -> list[object]:
        if method not in published:
            return ["", ""]
        loss, fid = published[method]
        rank = 1 + sum(other < fid for _, other in published.values())
        return [f"{loss:.2f}", f"{fid:.2f}" if is_fid(run) else rank]

    def row(at: dict[str, Any]) -> list[Any]:
        peers = {key: value for key, value in at.items() if key != "method"}
        scores = [
            ranked_entries(run, metric, "lowest", form, **peers)[at["method"]]
            for metric, form in (("reconstruction", ".2f"), ("frechet", ".4g"))
        ]
        return [_model_name(run, **at), at["variant"], *scores, *published_cells(at["method"])]

    settings = [
        model | at_width(run, width)
        for width in reversed(widths(run))
        for model in run.settings("variant", "method")
    ]
    rows = [row(at) for at in settings if not run.rows(**at).empty]
    for metric, words in (("floor", "two halves of the real data"), ("noise", "uniform noise")):
        rows.append([words, "", "", entry(run, metric, ".4g", spread=False), "", ""])
    columns = ["model", "variant", "reconstruction", score_name(run), "published reconstruction"]
    columns.append("published FID" if is_fid(run) else "published rank by FID")
    caption = (
        "Squared error of a test image, and the distance of generated images to real ones. "
        "Training runs of a model: up to "
        f"{run.config['trials']}" + ("" if is_fid(run) else f". {NO_FID}")
    )
    spread = f"{INTERVAL}, or over the draws of a single one"
    write_table(run, "quality", caption, pd.DataFrame(rows, columns=columns), spread=spread)


def _widths(run: Run, published: Published) -> None:
    """Whether the HCP models' standing against the better rival moves with the width."""
    rows = []
    methods = [method for method in main_methods(run, OURS) if method not in RIVALS]
    title = "Each model over the better of WAE and SWAE, with paired 95% intervals"
    with figure(run, "widths", title, 1, len(SCORES), (4, 3)) as axes:
        for column, (ax, metric) in enumerate(zip(axes.flat, SCORES, strict=True)):
            words = score_name(run) if metric == "frechet" else "reconstruction loss"
            for place, method in enumerate(methods):
                name = MODELS.get(method, run.label(method))
                with suppress(Missing):
                    ratios = [over_better_rival(run, metric, method, w) for w in widths(run)]
                    rows.append([words, name, *(f"{times:.2f}" for times in ratios)])
                    value, low, high = np.array([astuple(times) for times in ratios]).T
                    look = method_style(run, method) | {"label": plain(name), "capsize": 2}
                    bars = np.nan_to_num([value - low, high - value])
                    ax.errorbar(np.array(widths(run)) * 1.06**place, value, bars, **look)
                    if method in published and (metric != "frechet" or is_fid(run)):
                        best = min(published[rival][column] for rival in RIVALS)
                        look = PUBLISHED_MARK | {"color": look["color"]}
                        look["label"] = f"{name}, published"
                        ax.plot(PAPER_WIDTH, published[method][column] / best, **look)
            ax.axhline(1, **REFERENCE | {"linewidth": 1})
            label(ax, "width of the first layer", "ratio to the better rival", words, "x")
            ticks = sorted({*widths(run), PAPER_WIDTH})
            ax.set_xticks(ticks, map(str, ticks))
            ax.set_xticks([], minor=True)
    columns = ["measure", "model", *(f"width {width}" for width in widths(run))]
    write_table(run, "widths", title, pd.DataFrame(rows, columns=columns))


def _images_figure(run: Run) -> None:
    prefix, pictures = sheets(run.arrays, "sheet")
    if not pictures:
        return
    models = [model for model in _models(run) if not run.rows(status="ok", trial=0, **model).empty]
    title = "What each model draws, from the same prior samples and test images"
    with figure(run, f"{prefix}images", title, len(models), len(SHEETS), (2.9, 1.6), 90) as axes:
        for row, model in zip(axes, models, strict=True):
            for ax, (kind, words) in zip(row, SHEETS.items(), strict=True):
                heading = f"{_model_name(run, **model)}\n{words}"
                picture(ax, pictures[f"{model['variant']}/{model['method']}/{kind}"], heading)


def _losses_figure(run: Run) -> None:
    """One panel of reconstruction, then one for each penalty: their scales do not compare."""
    penalties = list(dict.fromkeys(method.removesuffix("_grid") for method in run.methods))
    title = "Mean training losses; dotted lines have the scripts' weights"
    with figure(run, "losses", title, 1, 1 + len(penalties), (2.7, 2.9), dpi=100) as axes:
        errors, *others = axes.flat
        for at in _models(run):
            look = method_style(run, at["method"]) | {"label": plain(_model_name(run, **at))}
            if at["variant"] != "text":
                look |= {"fillstyle": "none", "linestyle": ":"}
            elif not at["method"].endswith("_grid"):
                mean_line(errors, run, "train_reconstruction", "epoch", look, **at)
            panel = others[penalties.index(at["method"].removesuffix("_grid"))]
            mean_line(panel, run, "train_penalty", "epoch", look, **at)
        label(errors, "epoch", LOSSES["train_reconstruction"], "Reconstruction")
        for ax, penalty in zip(others, penalties, strict=True):
            label(ax, "epoch", LOSSES["train_penalty"], run.label(penalty))
        for ax in axes.flat:
            ax.locator_params("x", integer=True)

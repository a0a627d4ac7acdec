"""Table 3 and Figure 11: the tables and figures."""

import pandas as pd

from tasks.experiments.generative_ae.claims import (
    MODELS,
    Published,
    is_fid,
    published_for,
    score_name,
)
from tasks.harness.figures import figure, label, line, method_style, picture, plain
from tasks.harness.results import Run
from tasks.harness.tables import entry, write_table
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
    _images_figure(run)
    _losses_figure(run)


def _model_name(run: Run, variant: str, method: str) -> str:
    model = MODELS.get(method.removesuffix("_grid"))
    if model and method.endswith("_grid"):
        model += " (grid)"
    return f"{model or run.label(method)}, γ = {run.config['gammas'][variant].get(method, 1)}"


def _table(run: Run, published: Published) -> None:
    def published_cells(method: str) -> list[object]:
        if method not in published:
            return ["", ""]
        loss, fid = published[method]
        rank = 1 + sum(other < fid for _, other in published.values())
        return [f"{loss:.2f}", f"{fid:.2f}" if is_fid(run) else rank]

    rows = [
        [
            _model_name(run, **at),
            at["variant"],
            entry(run, "reconstruction", ".2f", **at),
            entry(run, "frechet", ".4g", **at),
            *published_cells(at["method"]),
        ]
        for at in run.settings("variant", "method")
    ]
    for metric, words in (("floor", "two halves of the real data"), ("noise", "uniform noise")):
        rows.append([words, "", "", entry(run, metric, ".4g", spread=False), "", ""])
    columns = ["model", "variant", "reconstruction", score_name(run), "published reconstruction"]
    columns.append("published FID" if is_fid(run) else "published rank by FID")
    caption = (
        "Squared error of a test image, and the distance of generated images to real ones ± its "
        "standard deviation over draws and trials. Training runs of each model: "
        f"{run.config['trials']}"
    )
    write_table(run, "quality", caption, pd.DataFrame(rows, columns=columns))


def _images_figure(run: Run) -> None:
    prefix, found = sheets(run.arrays, "sheet")
    if not found:
        return
    models = run.rows(status="ok", trial=0)[["variant", "method"]].drop_duplicates().to_numpy()
    title = "What each model draws"
    with figure(run, f"{prefix}images", title, len(models), len(SHEETS), (2.9, 1.6), 90) as axes:
        for row, (variant, method) in zip(axes, models, strict=True):
            for ax, (kind, words) in zip(row, SHEETS.items(), strict=True):
                heading = f"{_model_name(run, variant, method)}\n{words}"
                picture(ax, found[f"{variant}/{method}/{kind}"], heading)


def _losses_figure(run: Run) -> None:
    title = "Training losses; dotted lines have the scripts' weights"
    with figure(run, "losses", title, 1, len(LOSSES), (4.2, 3.2)) as axes:
        for ax, (metric, words) in zip(axes.flat, LOSSES.items(), strict=True):
            for at in run.settings("variant", "method"):
                look = method_style(run, at["method"]) | {"label": plain(_model_name(run, **at))}
                if at["variant"] != "text":
                    look |= {"fillstyle": "none", "linestyle": ":"}
                line(ax, run, metric, "epoch", look, **at)
            label(ax, "epoch", words)
            ax.locator_params("x", integer=True)
        # The unbiased MMD can fall below 0, where a logarithmic axis would lose it.
        axes[0, -1].set_yscale("symlog", linthresh=0.01, linscale=0.5)

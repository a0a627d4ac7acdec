"""Table 3 and Figure 11: the tables and figures."""

import pandas as pd

from tasks.experiments.generative_ae.claims import (
    MODELS,
    Published,
    is_fid,
    published_for,
    score_name,
)
from tasks.harness.figures import (
    figure,
    label,
    mean_line,
    method_style,
    picture,
    plain,
)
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
        "Squared error of a test image, and the distance of generated images to real ones ± the "
        "standard deviation over draws and trials. Training runs of a model: up to "
        f"{run.config['trials']}"
    )
    write_table(run, "quality", caption, pd.DataFrame(rows, columns=columns))


def _images_figure(run: Run) -> None:
    prefix, found = sheets(run.arrays, "sheet")
    if not found:
        return
    models = run.rows(status="ok", trial=0)[["variant", "method"]].drop_duplicates().to_numpy()
    title = "What each model draws, from the same prior samples and test images"
    with figure(run, f"{prefix}images", title, len(models), len(SHEETS), (2.9, 1.6), 90) as axes:
        for row, (variant, method) in zip(axes, models, strict=True):
            for ax, (kind, words) in zip(row, SHEETS.items(), strict=True):
                heading = f"{_model_name(run, variant, method)}\n{words}"
                picture(ax, found[f"{variant}/{method}/{kind}"], heading)


def _losses_figure(run: Run) -> None:
    """One panel of reconstruction, then one for each penalty: their scales do not compare."""
    penalties = list(dict.fromkeys(method.removesuffix("_grid") for method in run.methods))
    title = "Mean training losses; dotted lines have the scripts' weights"
    with figure(run, "losses", title, 1, 1 + len(penalties), (2.7, 2.9), dpi=100) as axes:
        errors, *others = axes.flat
        for at in run.settings("variant", "method"):
            look = method_style(run, at["method"]) | {"label": plain(_model_name(run, **at))}
            if at["variant"] != "text":
                look |= {"fillstyle": "none", "linestyle": ":"}
            elif not at["method"].endswith("_grid"):
                mean_line(errors, run, "train_reconstruction", "epoch", look, **at)
            own = others[penalties.index(at["method"].removesuffix("_grid"))]
            mean_line(own, run, "train_penalty", "epoch", look, **at)
        label(errors, "epoch", LOSSES["train_reconstruction"], "Reconstruction")
        for ax, penalty in zip(others, penalties, strict=True):
            label(ax, "epoch", LOSSES["train_penalty"], run.label(penalty))
        for ax in axes.flat:
            ax.locator_params("x", integer=True)

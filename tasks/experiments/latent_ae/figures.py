"""Figure 10: the tables and figures."""

from typing import Any

import numpy as np
import pandas as pd

from tasks.experiments.latent_ae.claims import PUBLISHED, parts
from tasks.harness.figures import (
    PUBLISHED_MARK,
    cloud,
    figure,
    label,
    method_lines,
    method_style,
    picture,
    plain,
)
from tasks.harness.results import Run
from tasks.harness.tables import by_method, entry, stacked, write_table
from tasks.models.autoencoders.sheets import sheets

MEASURES = {
    "latent_sw": "SW in latent space",
    "image_sw": "SW in image space",
    "train_reconstruction": "training reconstruction loss",
}
YARDSTICKS = {"floor_w": "exact W of a sample of the prior", "blob_w": "exact W of a Gaussian blob"}
REACH = 1.6  # Of every panel of codes, so that all models are seen on the same axes.


def draw(whole: Run) -> None:
    run, full_size = parts(whole)
    if full_size:
        caption = "Mean SW from the codes to the prior at full size"
        write_table(
            run, "full_size", caption, by_method(full_size, "latent_sw", "epoch", best="lowest")
        )
        _convergence_figure(full_size, "full_size", full_size.levels("prior"))
        _codes_figure(full_size, "full_codes", full_size.levels("prior")[0])
    priors, last = run.levels("prior"), run.config["epochs"]
    tables = {
        words: by_method(run, metric, "prior", best="lowest", epoch=last)
        for metric, words in MEASURES.items()
    }
    tables["exact W in latent space"] = by_method(
        run, "latent_w", "prior", best="lowest", epoch=last
    )
    for metric, words in YARDSTICKS.items():
        row = ["", *(entry(run, metric, method=run.methods[0], prior=prior) for prior in priors)]
        tables[words] = pd.DataFrame([row], columns=["method", *priors])
    caption = f"After epoch {last} at {_size(run)}. A trial is one training run"
    write_table(run, "distance", caption, stacked("measure", tables))
    _convergence_figure(run, "convergence", priors)
    for prior in priors:
        _codes_figure(run, "codes", prior)
    _decoded_figure(run, priors, last)


def _size(run: Run) -> str:
    return f"width {run.config['width']} on {run.config['train_images'] or 'all'} images"


def _convergence_figure(run: Run, name: str, priors: list[str]) -> None:
    title = f"SW from the test codes to the prior, and between the images, at {_size(run)}"
    with figure(run, name, title, len(priors), len(MEASURES), (3.6, 2.7)) as axes:
        for row, prior in zip(axes, priors, strict=True):
            for ax, (metric, words) in zip(row, MEASURES.items(), strict=True):
                method_lines(ax, run, metric, "epoch", prior=prior)
                label(ax, "epoch", words, f"{prior} prior", "y" if metric == "latent_sw" else "")
            if name == "full_size" and prior == "ring" and run.comparable:
                _published_marks(row[0], run)


def _published_marks(ax: Any, run: Run) -> None:
    for method in PUBLISHED.columns.intersection(run.methods):
        look = PUBLISHED_MARK | {"color": method_style(run, method)["color"]}
        look["label"] = plain(f"{run.label(method)}, published")
        ax.plot(PUBLISHED.index, PUBLISHED[method], **look)


def _codes_figure(run: Run, kind: str, prior: str) -> None:
    kept = [name.split("/")[2:] for name in run.arrays if name.startswith(f"{kind}/{prior}/")]
    if not kept:
        return
    methods = list(dict.fromkeys(method for method, _ in kept))
    epochs = sorted({int(epoch) for _, epoch in kept})
    title = f"Test codes in the latent plane against the {prior} prior, at {_size(run)}"
    with figure(run, f"{kind}_{prior}", title, len(methods), len(epochs), (1.9, 1.7), 95) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            codes = run.arrays[f"{kind}/{prior}/{methods[row]}/{epochs[column]}"]
            cloud(ax, run.arrays[f"prior/{prior}"], True, "prior", 3)
            cloud(ax, codes, False, "codes", 2)
            ax.set_aspect("equal", adjustable="box")
            ax.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH))
        for ax, epoch in zip(axes[0], epochs, strict=True):
            ax.set_title(f"epoch {epoch}")
        for ax, method in zip(axes[:, 0], methods, strict=True):
            ax.set_ylabel(plain(f"{run.label(method)}\nsecond coordinate"))
        for ax in axes[-1]:
            ax.set_xlabel("first coordinate")


def _decoded_figure(run: Run, priors: list[str], last: int) -> None:
    (prefix, grids), method = sheets(run.arrays, "grid"), run.subject
    if not (priors := [prior for prior in priors if f"{prior}/{method}" in grids]):
        return
    title = f"{run.label(method)}: the test codes, each drawn as its class, and the decoded square"
    with figure(run, f"{prefix}decoded", title, len(priors), 2, (4.4, 4), dpi=95) as axes:
        for (plane, decoded), prior in zip(axes, priors, strict=True):
            codes, labels = run.arrays[f"codes/{prior}/{method}/{last}"], run.arrays["labels"]
            for digit in np.unique(labels):
                plane.scatter(
                    *codes[labels == digit].T,
                    s=22,
                    marker=f"${digit}$",
                    color=f"C{digit % 10}",
                    linewidths=0.3,
                    rasterized=True,
                )
            plane.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH), aspect="equal")
            label(plane, "first latent coordinate", "second latent coordinate", f"{prior} prior")
            picture(decoded, grids[f"{prior}/{method}"], "decoded from [−1, 1]²")

"""Table 3 and Figure 11: autoencoders as generators, with a Gaussian prior.

The loss is the squared error plus γ times the method, taken without its root between a batch's
codes and a sample of the prior. A trained model is judged by its squared error on test images, and
by the Fréchet distance from decoded samples of the prior to the test images.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from tasks.autoencoders.sheets import contact_sheet, sheets
from tasks.datasets.images import load_images
from tasks.harness.cells import Cell, Data, Output, Spec, grid, measured
from tasks.harness.claims import Finding, claim, each
from tasks.harness.config import as_list, check_choices
from tasks.harness.figures import figure, label, line, method_style, picture, plain
from tasks.harness.files import array_digest
from tasks.harness.results import Missing, Run
from tasks.harness.tables import entry, write_table

TITLE = "Generative autoencoders"
METRIC = "reconstruction"
MODELS = {"mmd": "WAE", "sw": "SWAE", "iprhcp": "IPRHCP-AE", "prhcp": "PRHCP-AE"}
Published = dict[str, tuple[float, float]]  # By method: the reconstruction loss and the FID.
PUBLISHED: dict[str, Published] = {
    "mnist": {
        "mmd": (11.30, 54.61),
        "sw": (13.68, 42.96),
        "iprhcp": (11.72, 40.03),
        "prhcp": (10.07, 42.87),
    },
    "celeba": {
        "mmd": (68.94, 58.12),
        "sw": (68.57, 84.52),
        "iprhcp": (69.40, 56.00),
        "prhcp": (66.65, 67.82),
    },
}
LOSSES = {
    "train_reconstruction": "squared error of an image",
    "train_penalty": "penalty, before its weight",
}
SHEETS = {
    "samples": "samples of the prior",
    "reconstructions": "test images over reconstructions",
    "interpolations": "between two test images",
}
SHEET_ROWS, SHEET_COLUMNS = 4, 8

_real_features: dict[object, list[np.ndarray]] = {}  # Shared by the models of a trial.


def load(cfg: DictConfig) -> Data:
    data = load_images(cfg)
    if cfg.features.kind != "pixels":  # Better to fail now than after the training.
        from tasks.autoencoders.frechet import feature_map

        feature_map(cfg.features, "cpu", cfg.download)
    return data


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("variant", cfg.variant, cfg.gammas)
    for number, variant in enumerate(as_list(cfg.variant)):
        # A later variant runs only the models whose weight it changes.
        yield from grid(cfg, list(cfg.gammas[variant]) if number else None, variant=variant)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    import torch

    from tasks.autoencoders.frechet import feature_map, frechet_distance
    from tasks.autoencoders.networks import dcgan
    from tasks.autoencoders.training import Recipe, decode, encode, train

    images, method, latent = data.content, cell.method, cfg.data.latent
    # The squared error is summed over the batch, so the penalty is too, and over its projections.
    gamma = cfg.gammas[cell["variant"]].get(method.name, 1)
    weight = gamma * cfg.batch * method.options.get("n_projections", 1)
    recipe = Recipe(
        network=dcgan,
        latent=latent,
        optimiser=partial(torch.optim.Adam, lr=cfg.learning_rate),
        reconstruction=lambda logits, inputs: ((logits.sigmoid() - inputs) ** 2).sum(),
        prior=lambda rng, count: rng.standard_normal((count, latent)),
        weight=lambda epoch: weight,
    )
    model, history = train(cell, cfg, images, recipe, lambda model, epoch: {})
    batch = min(cfg.batch, len(images.train), cfg.train_images or cfg.batch)
    for epoch, means in enumerate(history, 1):
        yield measured("train_reconstruction", means["train_reconstruction"] / batch, epoch=epoch)
        yield measured("train_penalty", means["train_penalty"], epoch=epoch)

    rng, count = cell.data_rng("judge"), min(cfg.judge_images, len(images.test), len(images.train))
    test, other_half = (
        part[rng.permutation(len(part))[:count]] for part in (images.test, images.train)
    )
    codes = encode(model, test)
    decoded = decode(model, codes)
    yield measured("reconstruction", ((decoded - test / 255) ** 2).sum() / count)

    features = feature_map(cfg.features, cfg.device, cfg.download)
    if (key := (cfg.seed, cell.trial, array_digest(test), str(cfg.features))) not in _real_features:
        noise = cell.data_rng("noise").random(test.shape)
        _real_features.clear()
        _real_features[key] = [features(part) for part in (test / 255, other_half / 255, noise)]
    real, other_real, noise = _real_features[key]
    yield measured("floor", frechet_distance(real, other_real))
    yield measured("noise", frechet_distance(real, noise))
    for draw in range(cfg.draws):
        generated = decode(model, recipe.prior(rng, count))
        yield measured("frechet", frechet_distance(real, features(generated)), draw=draw)

    if cell.trial == 0:
        shown = np.arange(SHEET_ROWS * SHEET_COLUMNS // 2).reshape(-1, SHEET_COLUMNS) % count
        ends = codes[np.arange(2 * SHEET_ROWS) % count].reshape(2, SHEET_ROWS, latent)
        between = np.linspace(ends[0], ends[1], SHEET_COLUMNS, axis=1).reshape(-1, latent)
        pictures = {
            "samples": decode(model, recipe.prior(rng, SHEET_ROWS * SHEET_COLUMNS)),
            "reconstructions": np.concatenate(
                [side[row] for row in shown for side in (test / 255, decoded)]
            ),
            "interpolations": decode(model, between),
        }
        for kind, own in pictures.items():
            name = f"sheet/{cell['variant']}/{method.name}/{kind}"
            yield contact_sheet(name, own, SHEET_COLUMNS, images)


def report(run: Run) -> None:
    published = PUBLISHED.get(run.config["data"]["name"], {}) if run.comparable else {}
    _table(run, published)
    _images_figure(run)
    _losses_figure(run)
    _claims(run, published)


def _is_fid(run: Run) -> bool:
    return run.config["features"]["kind"] == "inception"


def _score_name(run: Run) -> str:
    name, side = (run.config["features"][key] for key in ("name", "side"))
    return "FID" if _is_fid(run) else f"Fréchet distance ({name}, {side} px)"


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
        return [f"{loss:.2f}", f"{fid:.2f}" if _is_fid(run) else rank]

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
    columns = ["model", "variant", "reconstruction", _score_name(run), "published reconstruction"]
    columns.append("published FID" if _is_fid(run) else "published rank by FID")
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


def _claims(run: Run, published: Published) -> None:
    def means(metric: str) -> pd.Series:
        return pd.Series(
            {method: run.mean(metric, method=method, variant="text") for method in MODELS}
        )

    def beside_the_rivals(values: Any) -> Finding:
        best = min(values["mmd"], values["sw"])
        ratios = {MODELS[m]: values[m] / best for m in ("iprhcp", "prhcp")}
        return each(ratios, lambda ratio: ratio <= 1.25, "{:.2f}×")

    def comparable(metric: str) -> Finding:
        return beside_the_rivals(means(metric))

    def published_ratios(column: int) -> str:
        values = {method: pair[column] for method, pair in published.items()}
        return beside_the_rivals(values)[0] if values else ""

    def published_order(column: int) -> list[str]:
        return sorted(published, key=lambda method: published[method][column])

    def ranking(metric: str, column: int) -> Finding:
        ours, theirs = list(means(metric).sort_values().index), published_order(column)
        return " < ".join(MODELS[method] for method in ours), [ours[0] == theirs[0], ours == theirs]

    def near_published() -> Finding:
        if not _is_fid(run):
            raise Missing("only Inception's features give FID")
        return each(
            {MODELS[m]: value / published[m][1] for m, value in means("frechet").items()},
            lambda ratio: abs(ratio - 1) <= 0.2,
            "{:.2f}×",
        )

    for column, (metric, words) in enumerate(
        {"reconstruction": "reconstruction", "frechet": _score_name(run)}.items()
    ):
        claim(
            run,
            "Table 3",
            f"IPRHCP-AE and PRHCP-AE are comparable to WAE and SWAE in {words}.",
            "at most 1.25× the better of the two, at γ = 1",
            partial(comparable, metric),
            published_ratios(column) if metric == "reconstruction" or _is_fid(run) else "",
        )
        claim(
            run,
            "Table 3",
            f"The models rank as published in {words}.",
            "the same order at γ = 1; partly for the same winner",
            partial(ranking, metric, column),
            " < ".join(MODELS[method] for method in published_order(column)),
        )
    claim(
        run,
        "Table 3",
        "The models reach their published FID.",
        "within 20%",
        near_published,
        ", ".join(str(fid) for _, fid in published.values()),
    )
    claim(
        run,
        "Figure 11",
        "The HCP models generate images that resemble the data.",
        "a Fréchet distance under half that of uniform noise",
        lambda: each(
            {
                MODELS[m]: run.mean("frechet", method=m, variant="text") / run.mean("noise")
                for m in ("iprhcp", "prhcp")
            },
            lambda ratio: ratio < 0.5,
            "{:.2f}×",
        ),
    )

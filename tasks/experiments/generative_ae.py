"""Table 3 and Figure 11: autoencoders as generators, with a Gaussian prior."""

from collections.abc import Iterator
from functools import partial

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
PUBLISHED = {  # Reconstruction loss and FID.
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
        import torch

        from tasks.autoencoders.frechet import feature_network

        feature_network(
            cfg.features.kind,
            cfg.features.source,
            cfg.features.side,
            torch.device("cpu"),
            cfg.download,
        )
    return data


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("variant", cfg.variant, cfg.gammas)
    for number, variant in enumerate(as_list(cfg.variant)):
        # A later variant runs only the models whose weight it changes.
        yield from grid(cfg, list(cfg.gammas[variant]) if number else None, variant=variant)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    import torch

    from tasks.autoencoders.frechet import features, frechet_distance
    from tasks.autoencoders.networks import dcgan
    from tasks.autoencoders.training import Recipe, choose_device, decode, encode, train

    images, method, latent = data.content, cell.method, cfg.data.latent
    # The squared error is summed over the batch, so the penalty is too, and over its projections.
    weight = (
        cfg.gammas[cell["variant"]].get(method.name, 1)
        * cfg.batch
        * method.options.get("n_projections", 1)
    )
    recipe = Recipe(
        dcgan,
        latent,
        partial(torch.optim.Adam, lr=cfg.learning_rate),
        lambda logits, inputs: ((logits.sigmoid() - inputs) ** 2).sum(),
        lambda rng, count: rng.standard_normal((count, latent)),
        lambda epoch: weight,
    )
    model, history = train(cell, cfg, images, recipe, lambda model, epoch: {})
    for epoch, values in enumerate(history, 1):
        yield measured(
            "train_reconstruction",
            values["train_reconstruction"] / min(cfg.batch, len(images.train)),
            epoch=epoch,
        )
        yield measured("train_penalty", values["train_penalty"], epoch=epoch)

    rng, count = cell.data_rng("judge"), min(cfg.judge_images, len(images.test), len(images.train))
    test, other_half = (
        part[rng.permutation(len(part))[:count]] for part in (images.test, images.train)
    )
    codes = encode(model, test)
    decoded = decode(model, codes)
    yield measured("reconstruction", ((decoded - test / 255) ** 2).sum() / count)
    seen = partial(
        features,
        kind=cfg.features.kind,
        source=cfg.features.source,
        side=cfg.features.side,
        device=choose_device(cfg.device),
        download=cfg.download,
    )
    if (key := (cfg.seed, cell.trial, array_digest(test), str(cfg.features))) not in _real_features:
        _real_features.clear()
        _real_features[key] = [
            seen(part)
            for part in (test / 255, other_half / 255, cell.data_rng("noise").random(test.shape))
        ]
    real, other_real, noise = _real_features[key]
    yield measured("floor", frechet_distance(real, other_real))
    yield measured("noise", frechet_distance(real, noise))
    for draw in range(cfg.draws):
        yield measured(
            "frechet",
            frechet_distance(real, seen(decode(model, recipe.prior(rng, count)))),
            draw=draw,
        )

    if cell.trial == 0:
        name, shown = (
            f"{cell['variant']}/{method.name}",
            np.arange(SHEET_ROWS * SHEET_COLUMNS // 2).reshape(-1, SHEET_COLUMNS) % count,
        )
        ends = codes[np.arange(2 * SHEET_ROWS) % count].reshape(2, SHEET_ROWS, latent)
        pictures = {
            "samples": decode(model, recipe.prior(rng, SHEET_ROWS * SHEET_COLUMNS)),
            "reconstructions": np.concatenate(
                [side[row] for row in shown for side in (test / 255, decoded)]
            ),
            "interpolations": decode(
                model, np.linspace(ends[0], ends[1], SHEET_COLUMNS, axis=1).reshape(-1, latent)
            ),
        }
        yield from (
            contact_sheet(f"sheet/{name}/{kind}", own, SHEET_COLUMNS, images)
            for kind, own in pictures.items()
        )


def report(run: Run) -> None:
    models, is_fid = (
        run.settings("variant", "method"),
        run.config["features"]["kind"] == "inception",
    )
    published = PUBLISHED.get(run.config["data"]["name"], {}) if run.comparable else {}
    score = "FID" if is_fid else f"Fréchet distance, {run.config['features']['name']} features"

    def name(at: dict[str, str]) -> str:
        gamma, method = run.config["gammas"][at["variant"]].get(at["method"], 1), at["method"]
        model = MODELS.get(method.removesuffix("_grid"))
        model = model + " (grid)" * method.endswith("_grid") if model else run.label(method)
        return f"{model}, γ = {gamma}"

    def published_cells(method: str) -> list[object]:
        if method not in published:
            return ["", ""]
        loss, fid = published[method]
        return [loss, fid if is_fid else 1 + sum(other < fid for _, other in published.values())]

    rows = [
        [
            name(at),
            at["variant"],
            entry(run, "reconstruction", ".2f", **at),
            entry(run, "frechet", ".4g", **at),
            *published_cells(at["method"]),
        ]
        for at in models
    ]
    for metric, words in (("floor", "two halves of the real data"), ("noise", "uniform noise")):
        rows.append([words, "", "", entry(run, metric, ".4g", spread=False), "", ""])
    columns = [
        "model",
        "variant",
        "reconstruction",
        score,
        "published reconstruction",
        "published FID" if is_fid else "published rank by FID",
    ]
    caption = (
        "Squared error of a test image, and the distance of generated images to real ones ± its "
        "standard deviation over draws and trials"
    )
    write_table(run, "quality", caption, pd.DataFrame(rows, columns=columns))

    with figure(
        run, "losses", "Training losses; hollow marks are the scripts' weights", 1, 2, (4.2, 3.2)
    ) as axes:
        for ax, (metric, words) in zip(
            axes.flat,
            {
                "train_reconstruction": "squared error of an image",
                "train_penalty": "penalty, before its weight",
            }.items(),
            strict=True,
        ):
            for at in models:
                hollow = {"fillstyle": "none", "linestyle": ":"} if at["variant"] != "text" else {}
                line(
                    ax,
                    run,
                    metric,
                    "epoch",
                    method_style(run, at["method"]) | hollow | {"label": plain(name(at))},
                    **at,
                )
            label(ax, "epoch", words, log="y")
    prefix, found = sheets(run.arrays, "sheet")
    if drawn := [at for at in models if f"{at['variant']}/{at['method']}/samples" in found]:
        with figure(
            run,
            f"{prefix}images",
            "What each model draws",
            len(drawn),
            len(SHEETS),
            (2.9, 1.6),
            dpi=90,
        ) as axes:
            for row, at in zip(axes, drawn, strict=True):
                for ax, (kind, words) in zip(row, SHEETS.items(), strict=True):
                    picture(
                        ax, found[f"{at['variant']}/{at['method']}/{kind}"], f"{name(at)}\n{words}"
                    )

    def means(metric: str) -> pd.Series:
        return pd.Series(
            {method: run.mean(metric, method=method, variant="text") for method in MODELS}
        )

    def comparable(metric: str) -> Finding:
        ours = means(metric)
        return each(
            {MODELS[m]: ours[m] / ours[["mmd", "sw"]].min() for m in ("iprhcp", "prhcp")},
            lambda ratio: ratio <= 1.25,
            "{:.2f}×",
        )

    def ranking(metric: str, column: int) -> Finding:
        ours, theirs = (
            list(means(metric).sort_values().index),
            sorted(published, key=lambda method: published[method][column]),
        )
        return " < ".join(MODELS[method] for method in ours), [ours[0] == theirs[0], ours == theirs]

    def near_published() -> Finding:
        if not is_fid:
            raise Missing("only Inception's features give FID")
        return each(
            {MODELS[m]: value / published[m][1] for m, value in means("frechet").items()},
            lambda ratio: abs(ratio - 1) <= 0.2,
            "{:.2f}×",
        )

    for column, (metric, words) in enumerate(
        {"reconstruction": "reconstruction", "frechet": score}.items()
    ):
        claim(
            run,
            "Table 3",
            f"IPRHCP-AE and PRHCP-AE are comparable to WAE and SWAE in {words}.",
            "at most 1.25× the better of the two, at γ = 1",
            partial(comparable, metric),
        )
        order = " < ".join(
            MODELS[m] for m in sorted(published, key=lambda method: published[method][column])
        )
        claim(
            run,
            "Table 3",
            f"The models rank as published in {words}.",
            "the same order at γ = 1; partly for the same winner",
            partial(ranking, metric, column),
            order,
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

"""Figure 10: autoencoders whose 2-d codes are pulled toward a ring or a disc.

The loss is cross-entropy plus absolute error plus the weighted method, taken without its root
between a batch's codes and a sample of the prior. After each epoch SW judges the test codes against
the prior, and their reconstructions against the images.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from tasks.autoencoders.sheets import contact_sheet, sheets
from tasks.datasets.images import load_images
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.claims import Finding, claim, each
from tasks.harness.config import check_choices
from tasks.harness.figures import cloud, figure, label, method_lines, picture, plain
from tasks.harness.results import Run
from tasks.harness.tables import by_method, stacked, write_table

TITLE = "Autoencoders with a 2-d latent space"
METRIC = "latent_sw"
INNER_RADIUS = {"ring": 0.75, "disc": 0.0}
MEASURES = {
    "latent_sw": "SW in latent space",
    "image_sw": "SW in image space",
    "train_reconstruction": "training reconstruction loss",
}
GROWTH_FROM, GROWTH = 12, 1.1  # From this epoch on, the penalty's weight grows so in each.
SNAPSHOT_SHARES = (0.025, 0.1, 0.25, 0.5, 1.0)
GRID_SIDE = 15

load = load_images


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("prior", cfg.prior, INNER_RADIUS)
    return grid(cfg, prior=cfg.prior)


def draw_prior(name: str, rng: np.random.Generator, count: int) -> np.ndarray:
    """(count, 2) points, uniform by area."""
    radius = np.sqrt(rng.uniform(INNER_RADIUS[name] ** 2, 1, count))
    angle = 2 * np.pi * rng.random(count)
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    import torch
    from torch.nn import functional

    from baselines import sliced
    from tasks.autoencoders.networks import Autoencoder, mirrored
    from tasks.autoencoders.training import Recipe, decode, encode, train

    images, name, rng = data.content, f"{cell['prior']}/{cell.method.name}", cell.data_rng("judge")
    rows = rng.permutation(len(images.test))[: cfg.judge_points]
    test, target = images.test[rows], draw_prior(cell["prior"], rng, len(rows))

    def reconstruction(logits: torch.Tensor, inputs: torch.Tensor) -> torch.Tensor:
        entropy = functional.binary_cross_entropy_with_logits(logits, inputs)
        return entropy + functional.l1_loss(logits.sigmoid(), inputs)

    def evaluate(model: Autoencoder, epoch: int) -> dict[str, Any]:
        codes = encode(model, test)
        decoded = decode(model, codes).reshape(len(test), -1)
        image_sw = sliced(decoded, test.reshape(len(test), -1) / 255, seed=0)
        return {
            "image_sw": image_sw,
            "latent_sw": sliced(codes, target, seed=0),
            "codes": torch.tensor(codes),
        }

    weight = cfg.weights.get(cell.method.name, cfg.weights.other)
    recipe = Recipe(
        network=mirrored,
        latent=2,
        optimiser=partial(torch.optim.RMSprop, lr=cfg.learning_rate, alpha=0.9),
        reconstruction=reconstruction,
        prior=partial(draw_prior, cell["prior"]),
        weight=lambda epoch: weight * GROWTH ** max(0, epoch - GROWTH_FROM + 1),
    )
    model, history = train(cell, cfg, images, recipe, evaluate)

    for epoch, values in enumerate(history, 1):
        yield from (
            measured(metric, value, epoch=epoch)
            for metric, value in values.items()
            if metric != "codes"
        )
    if cell.trial == 0:
        for epoch in {max(1, round(share * cfg.epochs)) for share in SNAPSHOT_SHARES}:
            yield Kept(
                f"codes/{name}/{epoch}", history[epoch - 1]["codes"].numpy().astype(np.float16)
            )
        yield Kept(f"prior/{cell['prior']}", target.astype(np.float16))
        yield Kept(
            "labels",
            np.zeros(len(rows), int) if images.test_labels is None else images.test_labels[rows],
        )
        line = np.linspace(-1, 1, GRID_SIDE)
        lattice = np.stack(np.meshgrid(line, line[::-1]), -1).reshape(-1, 2)
        yield contact_sheet(f"grid/{name}", decode(model, lattice), GRID_SIDE, images)


def report(run: Run) -> None:
    priors, last = run.levels("prior"), run.config["epochs"]
    tables = {
        words: by_method(run, metric, "prior", epoch=last) for metric, words in MEASURES.items()
    }
    write_table(run, "distance", f"After epoch {last}", stacked("measure", tables))
    _convergence_figure(run, priors)
    for prior in priors:
        _codes_figure(run, prior)
    _decoded_figure(run, priors, last)
    _claims(run, priors, last)


def _convergence_figure(run: Run, priors: list[str]) -> None:
    title = "SW from the test images to their reconstructions, and from their codes to the prior"
    with figure(run, "convergence", title, len(priors), len(MEASURES), (3.6, 2.7)) as axes:
        for row, prior in zip(axes, priors, strict=True):
            for ax, (metric, words) in zip(row, MEASURES.items(), strict=True):
                method_lines(ax, run, metric, "epoch", prior=prior)
                label(ax, "epoch", words, f"{prior} prior", "y")


def _codes_figure(run: Run, prior: str) -> None:
    kept = [name.split("/")[2:] for name in run.arrays if name.startswith(f"codes/{prior}/")]
    if not kept:
        return
    methods = list(dict.fromkeys(method for method, _ in kept))
    epochs = sorted({int(epoch) for _, epoch in kept})
    title = f"Test codes in the latent plane against the {prior} prior"
    with figure(run, f"codes_{prior}", title, len(methods), len(epochs), (1.9, 1.7), 95) as axes:
        for (row, column), ax in np.ndenumerate(axes):
            codes = run.arrays[f"codes/{prior}/{methods[row]}/{epochs[column]}"]
            cloud(ax, run.arrays[f"prior/{prior}"], True, "prior", 3)
            cloud(ax, codes, False, "codes", 2)
        for ax, epoch in zip(axes[0], epochs, strict=True):
            ax.set_title(f"epoch {epoch}")
        for ax, method in zip(axes[:, 0], methods, strict=True):
            ax.set_ylabel(plain(f"{run.label(method)}\nsecond coordinate"))
        for ax in axes[-1]:
            ax.set_xlabel("first coordinate")


def _claims(run: Run, priors: list[str], last: int) -> None:
    def ratios(metric: str, method: str, epochs: list[int]) -> dict[str, float]:
        def mean(name: str, prior: str) -> float:
            return run.mean(metric, method=name, prior=prior, epoch=epochs)

        return {
            f"{prior}, {run.label(rival)}": mean(rival, prior) / mean(method, prior)
            for prior in priors
            for rival in ("sw", "mmd")
        }

    def faster(method: str) -> Finding:
        return each(
            ratios("latent_sw", method, list(range(1, max(last // 2, 1) + 1))),
            lambda ratio: ratio >= 1.25,
            "{:.2f}×",
        )

    for method in ("hcp", "hcp_grid"):
        statement = f"With {run.label(method)}, the codes converge much faster than with SW or MMD."
        claim(
            run,
            "Figure 10",
            statement,
            "over the first half of the epochs, the rival's mean latent SW is at least 1.25× its",
            partial(faster, method),
        )
    claim(
        run,
        "Figure 10",
        "The three models are alike in image space.",
        "the rivals' last image SW is within 25% of HCP's",
        lambda: each(
            ratios("image_sw", "hcp", [last]), lambda ratio: 0.75 <= ratio <= 1.25, "{:.2f}×"
        ),
    )
    claim(
        run,
        "Figure 10",
        "HCP-AE's codes follow the prior.",
        "last latent SW under 0.1, a tenth of the prior's radius",
        lambda: each(
            {
                prior: run.mean("latent_sw", method="hcp", prior=prior, epoch=last)
                for prior in priors
            },
            lambda value: value < 0.1,
        ),
    )


def _decoded_figure(run: Run, priors: list[str], last: int) -> None:
    (prefix, grids), method = sheets(run.arrays, "grid"), run.methods[0]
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
            plane.set_aspect("equal", adjustable="datalim")
            label(plane, "first latent coordinate", "second latent coordinate", f"{prior} prior")
            picture(decoded, grids[f"{prior}/{method}"], "decoded from [−1, 1]²")

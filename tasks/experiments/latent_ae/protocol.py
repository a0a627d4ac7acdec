"""Figure 10: autoencoders whose 2-d codes are pulled toward a ring or a disc.

The images are standardised. The loss is cross-entropy plus absolute error plus the weighted method,
taken without its root between a batch's codes and a sample of the prior. After each epoch SW judges
the test codes against the prior, and their reconstructions against the images. Exact W judges the
last codes, since SW can hardly tell a disc from a Gaussian blob.

Where the training is cut, its first `full_size_epochs` also run at the paper's width on all images,
since the claim is about early convergence.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.images import load_images
from tasks.experiments.latent_ae.priors import RADII, draw_prior, yardsticks
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.config import as_list, check_choices
from tasks.models.autoencoders.sheets import contact_sheet

PAPER_METHODS = ["hcp", "sw", "mmd"]
FULL_SIZE: dict[Any, Any] = {"width": 16, "train_images": None}
GROWTH_FROM, GROWTH = 12, 1.1  # From this epoch on, the penalty's weight grows so in each.
SNAPSHOT_SHARES = (0.025, 0.1, 0.25, 0.5, 1.0)
GRID_SIDE = 15

load = load_images


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("prior", cfg.prior, RADII)
    check_choices("network", cfg.network, ("authors", "mirrored"))
    yield from grid(cfg, prior=cfg.prior)
    if cfg.full_size_epochs:  # In all trials, whatever `method_trials` cuts from the long training.
        setting = {"prior": as_list(cfg.prior)[0], "size": "full"}
        methods = [method for method in cfg.methods if method in PAPER_METHODS]
        yield from ((method, trial, setting) for trial in range(cfg.trials) for method in methods)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    import torch

    from baselines import sliced, wasserstein
    from tasks.experiments.latent_ae.model import Standardised
    from tasks.models.autoencoders.networks import Autoencoder
    from tasks.models.autoencoders.training import Recipe, decode, encode, train

    images, name, rng = data.content, f"{cell['prior']}/{cell.method.name}", cell.data_rng("judge")
    if is_full_size := "size" in cell.setting:
        cfg = DictConfig({**cfg, **FULL_SIZE, "epochs": cfg.full_size_epochs})
    rows = rng.permutation(len(images.test))[: cfg.judge_points]
    test, target = images.test[rows], draw_prior(cell["prior"], rng, len(rows))
    scale = Standardised.like(images) if cfg.standardise else Standardised(0.0, 1.0)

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
        network=partial(scale.network, kind=cfg.network),
        latent=2,
        optimiser=partial(torch.optim.RMSprop, lr=cfg.learning_rate, alpha=0.9),
        reconstruction=scale.reconstruction,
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
    yield measured("latent_w", wasserstein(history[-1]["codes"].numpy(), target), epoch=cfg.epochs)
    for metric, points in yardsticks(cell["prior"], rng, len(target)).items():
        yield measured(metric, wasserstein(points, target))
    if cell.trial == 0:
        yield Kept(f"prior/{cell['prior']}", target.astype(np.float16))
    if cell.trial == 0 and is_full_size:
        for epoch, values in enumerate(history, 1):
            yield Kept(f"full_codes/{name}/{epoch}", values["codes"].numpy().astype(np.float16))
    elif cell.trial == 0:
        for epoch in {max(1, round(share * cfg.epochs)) for share in SNAPSHOT_SHARES}:
            yield Kept(
                f"codes/{name}/{epoch}", history[epoch - 1]["codes"].numpy().astype(np.float16)
            )
        yield Kept(
            "labels",
            np.zeros(len(rows), int) if images.test_labels is None else images.test_labels[rows],
        )
        line = np.linspace(-1, 1, GRID_SIDE)
        lattice = np.stack(np.meshgrid(line, line[::-1]), -1).reshape(-1, 2)
        yield contact_sheet(f"grid/{name}", decode(model, lattice), GRID_SIDE, images)

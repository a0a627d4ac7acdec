"""The training loop of every autoencoder."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from omegaconf import DictConfig
from torch import Tensor

from hcp_core._base.threads import slices
from tasks.datasets.images import Images
from tasks.harness.cells import Cell, Skip
from tasks.harness.errors import UserError
from tasks.harness.files import replacing
from tasks.harness.provenance import chosen_device
from tasks.harness.store import store_folder
from tasks.models.autoencoders.networks import Autoencoder

CHECKPOINT_FORMAT = 1
EVALUATION_BATCH = 250


@dataclass(frozen=True)
class Recipe:
    """The loss is `reconstruction(logits, images) + weight(epoch) · method(codes, prior)`."""

    network: Callable[[int, int, int, int], Autoencoder]
    latent: int
    optimiser: Callable[[Any], torch.optim.Optimizer]
    reconstruction: Callable[[Tensor, Tensor], Tensor]
    prior: Callable[[np.random.Generator, int], np.ndarray]
    weight: Callable[[int], float]


def choose_device(name: str) -> torch.device:
    try:
        return torch.zeros(1, device=chosen_device(name)).device
    except (RuntimeError, AssertionError):
        raise UserError(f"device={name} is not available; use auto, cpu or cuda") from None


def as_input(images: np.ndarray, model: Autoencoder) -> Tensor:
    """uint8 images as floats in [0, 1] on the model's device."""
    device = next(model.parameters()).device
    return (torch.tensor(images, device=device) / 255).contiguous(memory_format=torch.channels_last)


@torch.no_grad()
def encode(model: Autoencoder, images: np.ndarray) -> np.ndarray:
    parts = slices(len(images), EVALUATION_BATCH)
    return torch.cat([model.encoder(as_input(images[part], model)) for part in parts]).cpu().numpy()


@torch.no_grad()
def decode(model: Autoencoder, codes: np.ndarray) -> np.ndarray:
    """(B, channels, side, side) float images in [0, 1]."""
    inputs = torch.tensor(codes, dtype=torch.float32, device=next(model.parameters()).device)
    return torch.cat([model.decode(part) for part in inputs.split(EVALUATION_BATCH)]).cpu().numpy()


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """A saturated sigmoid leaves gradients under 1e-38, which a processor handles very slowly."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_without_subnormals()
def train(
    cell: Cell,
    cfg: DictConfig,
    images: Images,
    recipe: Recipe,
    evaluate: Callable[[Autoencoder, int], dict[str, Any]],
) -> tuple[Autoencoder, list[dict[str, Any]]]:
    """Train, or go on from the cell's checkpoint. Returns the model and a dict for each epoch.

    All randomness is drawn anew for each epoch from the seeds, so a resumed run repeats an unbroken
    one, and all methods of a trial share their first weights, batches and prior samples.
    `evaluate(model, epoch)` gives floats and tensors to keep.
    """
    channels, side = images.train[np.arange(1)].shape[1:3]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(cell.data_rng("weights").integers(2**62)))
        model = recipe.network(channels, side, recipe.latent, cfg.width)
    model.to(choose_device(cfg.device), memory_format=torch.channels_last)  # type: ignore[call-overload]
    torch.backends.cudnn.deterministic = True
    optimiser = recipe.optimiser(model.parameters())
    path = store_folder(cfg.results_dir, cfg.experiment) / f"{cell.key}.pt"
    history = _resume(path, model, optimiser)
    chosen = cell.data_rng("subset").permutation(len(images.train))[: cfg.train_images]
    batch = min(cfg.batch, len(chosen))

    for epoch in range(len(history) + 1, cfg.epochs + 1):
        shared, method_rng = (
            cell.data_rng("epoch", epoch),
            np.random.default_rng([cell.seed, epoch]),
        )
        batches = shared.permutation(chosen)[: len(chosen) // batch * batch].reshape(-1, batch)
        totals = np.zeros(2)
        model.train()
        for rows in batches:
            inputs = as_input(images.train[rows], model)
            codes = model.encoder(inputs)
            _require_finite(codes, epoch)
            prior = torch.tensor(
                recipe.prior(shared, batch), dtype=codes.dtype, device=codes.device
            )
            penalty = cell.method(codes, prior, seed=method_rng, root=False)
            if not getattr(penalty, "requires_grad", False):
                raise Skip("the method gives no gradient")
            reconstruction = recipe.reconstruction(model.decoder(codes), inputs)
            loss = reconstruction + recipe.weight(epoch) * penalty
            _require_finite(loss, epoch)
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            totals += reconstruction.item(), penalty.item()
        model.eval()
        error, penalty = (totals / len(batches)).tolist()
        means = {"train_reconstruction": error, "train_penalty": penalty}
        history.append(means | evaluate(model, epoch))
        state = {
            "format": CHECKPOINT_FORMAT,
            "model": model.state_dict(),
            "optimiser": optimiser.state_dict(),
            "history": history,
        }
        with replacing(path) as temporary:
            torch.save(state, temporary)
    return model.eval(), history


def _require_finite(values: Tensor, epoch: int) -> None:
    if not values.isfinite().all():
        raise FloatingPointError(f"the loss turned NaN or infinite in epoch {epoch}")


def read_checkpoint(path: Path) -> dict[str, Any]:
    state = torch.load(path, map_location="cpu", weights_only=True)
    if state["format"] > CHECKPOINT_FORMAT:
        raise UserError(
            f"{path} has checkpoint format {state['format']}, and this release reads up to "
            f"{CHECKPOINT_FORMAT}; upgrade hcp-suite"
        )
    return state


def _resume(
    path: Path, model: Autoencoder, optimiser: torch.optim.Optimizer
) -> list[dict[str, Any]]:
    try:
        state = read_checkpoint(path)
    except FileNotFoundError:
        return []
    except UserError:
        raise
    except Exception as error:  # A damaged file can raise nearly anything.
        cause = type(error).__name__
        print(f"warning: {path.name} is damaged ({cause}); training anew", file=sys.stderr)
        return []
    model.load_state_dict(state["model"])
    optimiser.load_state_dict(state["optimiser"])
    return state["history"]

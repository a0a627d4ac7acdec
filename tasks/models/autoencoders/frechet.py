"""The Fréchet distance between two sets of images, in a chosen network's features."""

import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import torch
from omegaconf import DictConfig
from torch import Tensor
from torch.nn import functional

from tasks.datasets import _download
from tasks.datasets.sources import CONNECT_AND_READ_SECONDS, Unavailable, cache_folder, pretrained
from tasks.models.autoencoders.training import choose_device

FEATURE_BATCH = 100
IMAGENET_MEAN, IMAGENET_STD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


def frechet_distance(x: np.ndarray, y: np.ndarray) -> float:
    """The squared W₂ between Gaussians fitted to features x (n, f) and y (m, f), as in FID."""
    # With Σ = RᵀR, the trace of (Σ₁Σ₂)^½ is the nuclear norm of R₁R₂ᵀ, singular or not.
    left, right = (
        np.asarray(np.linalg.qr(z - z.mean(0), "r")) / (len(z) - 1) ** 0.5 for z in (x, y)
    )
    spread = (left**2).sum() + (right**2).sum() - 2 * np.linalg.norm(left @ right.T, "nuc")
    return float(((x.mean(0) - y.mean(0)) ** 2).sum() + max(spread, 0))


def feature_map(
    choice: DictConfig, device: str, download: bool
) -> Callable[[np.ndarray], np.ndarray]:
    """The map from images (B, channels, h, w) in [0, 1] to their (B, f) float64 features.

    `choice` is a file of the config group `features`.
    """
    # Apple's GPUs pool only to a size that divides the image's (pytorch/pytorch#96056).
    place = choose_device("cpu" if choice.kind == "pixels" else device)
    network = _network(choice.kind, choice.source, choice.side, place, download)

    @torch.no_grad()
    def features(images: np.ndarray) -> np.ndarray:
        parts = torch.tensor(images, dtype=torch.float32).split(FEATURE_BATCH)
        outputs = torch.cat([network(part.to(place)).flatten(1).cpu() for part in parts])
        return outputs.double().numpy()

    return features


@cache
def _network(
    kind: str, source: str, side: int, device: torch.device, download: bool
) -> Callable[[Tensor], Tensor]:
    if kind == "pixels":
        return lambda images: functional.adaptive_avg_pool2d(images, side)
    if kind == "inception":
        # Untested against the real file, which could not be reached. The network resizes by itself.
        inception = torch.jit.load(inception_file(source, download), device).eval()
        return lambda images: inception(
            (images * 255).round().expand(-1, 3, -1, -1), return_features=True
        )
    model = pretrained("AutoModel", source, download).to(device).eval()
    mean, std = (
        torch.tensor(values, device=device)[:, None, None]
        for values in (IMAGENET_MEAN, IMAGENET_STD)
    )
    return lambda images: (
        model((functional.interpolate(images, side, mode="bicubic") - mean) / std).pooler_output
    )


def inception_file(url: str, download: bool) -> Path:
    """A TorchScript file is a program, so it comes from its publisher and never from `data_dir`."""
    path = cache_folder("inception") / url.rpartition("/")[2]
    if not path.exists():
        try:
            if not download:
                raise OSError("downloads are off")
            _download.download(url, path, None, CONNECT_AND_READ_SECONDS)
        except OSError:
            raise Unavailable(
                f"FID needs Inception. Allow its download from {url}, or choose features=dinov2"
            ) from None
    if not zipfile.is_zipfile(path):
        path.unlink(missing_ok=True)
        raise Unavailable(f"{url} did not serve Inception. Try again, or choose features=dinov2")
    return path

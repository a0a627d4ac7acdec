"""Figure 10's network and its reconstruction loss, on standardised images."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from tasks.datasets.images import Images
from tasks.models.autoencoders.networks import Autoencoder, authors, mirrored

NETWORKS = {"authors": authors, "mirrored": mirrored}
MEASURED_IMAGES = 10_000  # Enough for the pixels' mean and deviation.


@dataclass(frozen=True)
class Standardised:
    """The encoder sees pixels less `mean` over `deviation`, and the decoder is held to the same."""

    mean: float
    deviation: float

    @classmethod
    def like(cls, images: Images) -> "Standardised":
        pixels = images.train[np.arange(min(len(images.train), MEASURED_IMAGES))]
        return cls(pixels.mean() / 255, pixels.std(dtype=np.float32) / 255 or 1.0)

    def __call__(self, images: Tensor) -> Tensor:
        return (images - self.mean) / self.deviation

    def network(
        self, channels: int, side: int, latent: int, width: int, kind: str = "mirrored"
    ) -> Autoencoder:
        model = NETWORKS[kind](channels, side, latent, width)
        model.encoder.register_forward_pre_hook(lambda _, inputs: self(inputs[0]))
        return model

    def reconstruction(self, logits: Tensor, images: Tensor) -> Tensor:
        """Cross-entropy plus absolute error.

        Standardised pixels lie outside [0, 1], which Torch's cross-entropy refuses as targets. It
        is linear in the target, so we mix its values at 0 and 1. Its clamped logarithms bound it.
        """
        decoded, target = logits.sigmoid(), self(images)
        at_0, at_1 = (
            functional.binary_cross_entropy(
                decoded, torch.full_like(decoded, end), reduction="none"
            )
            for end in (0.0, 1.0)
        )
        entropy = ((1 - target) * at_0 + target * at_1).mean()
        return entropy + functional.l1_loss(decoded, target)

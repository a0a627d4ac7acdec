"""The two autoencoders. Images are (B, channels, side, side) in [0, 1]."""

from itertools import pairwise

from torch import Tensor, nn


class Autoencoder(nn.Module):
    """`decoder` gives logits, and `decode` images."""

    def __init__(self, encoder: list[nn.Module], decoder: list[nn.Module]) -> None:
        super().__init__()
        self.encoder, self.decoder = nn.Sequential(*encoder), nn.Sequential(*decoder)

    def decode(self, codes: Tensor) -> Tensor:
        return self.decoder(codes).sigmoid()


def mirrored(channels: int, side: int, latent: int, width: int) -> Autoencoder:
    """Figure 10's network: three stages of two convolutions; 16, 32, 64 filters at width 16."""
    filters, small, hidden = [width, 2 * width, 4 * width], -(-side // 8), 128

    def stage(before: int, after: int) -> list[nn.Module]:
        return [
            layer
            for inputs in (before, after)
            for layer in (nn.Conv2d(inputs, after, 3, padding=1), nn.LeakyReLU(0.2, inplace=True))
        ]

    encoder: list[nn.Module] = []
    for before, after in pairwise([channels, *filters]):
        encoder += [*stage(before, after), nn.AvgPool2d(2, ceil_mode=True)]
    encoder += [
        nn.Flatten(),
        nn.Linear(filters[-1] * small**2, hidden),
        nn.ReLU(),
        nn.Linear(hidden, latent),
    ]
    decoder: list[nn.Module] = [
        nn.Linear(latent, hidden),
        nn.ReLU(),
        nn.Linear(hidden, filters[-1] * small**2),
        nn.ReLU(),
        nn.Unflatten(1, (filters[-1], small, small)),
    ]
    for size, (before, after) in zip(
        (side // 4, side // 2, side), pairwise([filters[-1], *reversed(filters)]), strict=True
    ):
        decoder += [nn.Upsample(size), *stage(before, after)]
    network = Autoencoder(encoder, [*decoder, nn.Conv2d(width, channels, 3, padding=1)])
    # With Torch's default the signal fades through this many layers without batch norm.
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d | nn.Linear):
            nn.init.kaiming_uniform_(layer.weight, a=0.2)
    return network


def dcgan(channels: int, side: int, latent: int, width: int) -> Autoencoder:
    """Table 3's network: four strided convolutions, of 128 … 1024 channels at width 128."""
    filters = [width, 2 * width, 4 * width, 8 * width]
    encoder: list[nn.Module] = []
    for before, after in pairwise([channels, *filters]):
        encoder += [
            nn.Conv2d(before, after, 4, 2, 1, bias=False),
            nn.BatchNorm2d(after),
            nn.ReLU(inplace=True),
        ]
    encoder += [nn.Flatten(), nn.Linear(filters[-1] * (side // 16) ** 2, latent)]

    doublings = 2 if side < 32 else 3  # From 7 × 7 to 28, or from 8 × 8 to 64.
    small, falling = side >> doublings, filters[::-1][: doublings + 1]
    decoder: list[nn.Module] = [
        nn.Linear(latent, falling[0] * small**2),
        nn.ReLU(),
        nn.Unflatten(1, (falling[0], small, small)),
    ]
    for before, after in pairwise(falling):
        decoder += [
            nn.ConvTranspose2d(before, after, 4, 2, 1, bias=False),
            nn.BatchNorm2d(after),
            nn.ReLU(inplace=True),
        ]
    return Autoencoder(encoder, [*decoder, nn.ConvTranspose2d(falling[-1], channels, 3, 1, 1)])

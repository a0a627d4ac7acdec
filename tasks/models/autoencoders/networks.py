"""The autoencoders. Images are (B, channels, side, side) in [0, 1]."""

from itertools import pairwise

from torch import Tensor, nn
from torch.nn import functional

HIDDEN = 128  # Units between the convolutions and the codes, in Figure 10.


class Autoencoder(nn.Module):
    """`decoder` gives logits, and `decode` images."""

    def __init__(self, encoder: list[nn.Module], decoder: list[nn.Module]) -> None:
        super().__init__()
        self.encoder, self.decoder = nn.Sequential(*encoder), nn.Sequential(*decoder)

    def decode(self, codes: Tensor) -> Tensor:
        return self.decoder(codes).sigmoid()


class _EnlargingConv2d(nn.Conv2d):
    """Enlarges square maps to `side` by nearest neighbours, and then convolves them by 3 × 3."""

    def __init__(self, before: int, after: int, side: int, padding: int = 1) -> None:
        super().__init__(before, after, 3, padding=padding)
        self.side, self.margin = side, padding

    def forward(self, maps: Tensor) -> Tensor:
        if self.side != 2 * maps.shape[-1]:
            return super().forward(functional.interpolate(maps, self.side))
        # Doubling repeats each pixel, so adjacent weights can be added beforehand. That gives the
        # same values as a 4 × 4 transposed convolution, with 4/9 of the products.
        summed = 4 * functional.avg_pool2d(self.weight, 2, stride=1, padding=1)
        kernel = summed.flip(2, 3).transpose(0, 1)
        return functional.conv_transpose2d(maps, kernel, self.bias, 2, 2 - self.margin)


def _stage_from(first: nn.Conv2d) -> list[nn.Module]:
    second = nn.Conv2d(first.out_channels, first.out_channels, 3, padding=1)
    return [first, nn.LeakyReLU(0.2, inplace=True), second, nn.LeakyReLU(0.2, inplace=True)]


def _stage(before: int, after: int) -> list[nn.Module]:
    return _stage_from(nn.Conv2d(before, after, 3, padding=1))


def _head(features: int, latent: int) -> list[nn.Module]:
    return [nn.Flatten(), nn.Linear(features, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, latent)]


def authors(channels: int, side: int, latent: int, width: int) -> Autoencoder:
    """Figure 10's network as its authors have it at width 16, with Torch's default first weights.

    At side 28 the maps shrink to 14, 7 and 4, and grow to 8, 16, 14 and 28. At any other side the
    last doubling is a resizing to that side.
    """
    wide, small = 4 * width, side // 8 + 1
    encoder = [
        *_stage(channels, width),
        nn.AvgPool2d(2),
        *_stage(width, 2 * width),
        nn.AvgPool2d(2),
        *_stage(2 * width, wide),
        nn.AvgPool2d(2, padding=1),
        *_head(wide * small**2, latent),
    ]
    decoder = [
        nn.Linear(latent, HIDDEN),
        nn.Linear(HIDDEN, wide * small**2),
        nn.ReLU(),
        nn.Unflatten(1, (wide, small, small)),
        *_stage_from(_EnlargingConv2d(wide, wide, 2 * small)),
        *_stage_from(_EnlargingConv2d(wide, wide, 4 * small, padding=0)),
        *_stage_from(_EnlargingConv2d(wide, 2 * width, side)),
        nn.Conv2d(2 * width, channels, 3, padding=1),
    ]
    return Autoencoder(encoder, decoder)


def mirrored(channels: int, side: int, latent: int, width: int) -> Autoencoder:
    """A cheaper one for Figure 10, whose decoder mirrors its encoder, with He's first weights."""
    filters, small = [width, 2 * width, 4 * width], -(-side // 8)
    encoder: list[nn.Module] = []
    for before, after in pairwise([channels, *filters]):
        encoder += [*_stage(before, after), nn.AvgPool2d(2, ceil_mode=True)]
    encoder += _head(filters[-1] * small**2, latent)
    decoder: list[nn.Module] = [
        nn.Linear(latent, HIDDEN),
        nn.ReLU(),
        nn.Linear(HIDDEN, filters[-1] * small**2),
        nn.ReLU(),
        nn.Unflatten(1, (filters[-1], small, small)),
    ]
    for size, (before, after) in zip(
        (side // 4, side // 2, side), pairwise([filters[-1], *reversed(filters)]), strict=True
    ):
        decoder += [nn.Upsample(size), *_stage(before, after)]
    network = Autoencoder(encoder, [*decoder, nn.Conv2d(width, channels, 3, padding=1)])
    # Stored runs began so. At width 16 about half of these decoders saturate at once.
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

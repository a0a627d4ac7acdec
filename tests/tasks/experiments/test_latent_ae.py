"""Figure 10's priors and loss, against closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from pytest import approx
from scipy import stats
from torch.nn import functional

from tasks.experiments.latent_ae import protocol
from tasks.experiments.latent_ae.claims import collapsed_trials
from tasks.experiments.latent_ae.model import Standardised
from tasks.experiments.latent_ae.priors import draw_prior, yardsticks
from tasks.harness.results import Run


@pytest.mark.parametrize(
    ("prior", "power", "distribution"),
    [
        ("ring", 1, stats.norm(1, 0.01)),
        ("disc", 1, stats.uniform(0, 1)),
        ("annulus", 2, stats.uniform(0.75**2, 1 - 0.75**2)),
        ("uniform_disc", 2, stats.uniform(0, 1)),
    ],
)
def test_a_priors_radius_and_angle(prior, power, distribution, rng):
    points = draw_prior(prior, rng, 5000)
    assert stats.kstest(np.linalg.norm(points, axis=1) ** power, distribution.cdf).pvalue > 0.01
    assert stats.kstest(np.arctan2(*points.T), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01
    assert yardsticks(prior, rng, 5000)["blob_w"].std() == approx(points.std(), rel=0.04)


@pytest.mark.parametrize(("mean", "deviation"), [(0.0, 1.0), (0.13, 0.31)])
def test_the_loss_is_cross_entropy_plus_absolute_error(mean, deviation, rng):
    logits, images = rng.normal(size=50), rng.random(50)
    decoded, target = 1 / (1 + np.exp(-logits)), (images - mean) / deviation
    entropy = -target * np.log(decoded) - (1 - target) * np.log(1 - decoded)
    loss = Standardised(mean, deviation).reconstruction(torch.tensor(logits), torch.tensor(images))
    assert loss.item() == approx((entropy + abs(decoded - target)).mean())


@pytest.mark.usefixtures("no_pictures")
def test_the_first_epochs_also_run_at_full_size(experiment, monkeypatch, tmp_path):
    monkeypatch.setattr(protocol, "FULL_SIZE", {"width": 3, "train_images": 80})
    arguments = "width=2 epochs=2 batch=20 train_images=40 judge_points=30 full_size_epochs=1"
    run = experiment("latent_ae", *arguments.split(), "methods=[hcp]", "network=authors")
    assert run.levels("epoch", size="full") == [1] and run.levels("prior", size="full") == ["ring"]
    models = [torch.load(path)["model"] for path in tmp_path.glob("results/.cells/*/*.pt")]
    assert sorted(len(model["encoder.0.weight"]) for model in models) == [2, 2, 3]
    assert all("decoder.1.weight" in model for model in models)  # No ReLU parts its linear layers.


def test_a_seed_has_collapsed_if_one_decoder_never_changes():
    scores = {
        (0, "hcp"): [0.3, 0.2],
        (0, "sw"): [0.3, 0.1],
        (1, "hcp"): [0.3, 0.2],
        (1, "sw"): [0.33, 0.33],
        (2, "sw"): [0.33],  # One epoch cannot tell.
    }
    rows = [(*key, value) for key, values in scores.items() for value in values]
    records = pd.DataFrame(rows, columns=["trial", "method", "value"])
    run = Run(Path(), {}, records.assign(metric="image_sw", status="ok", prior="ring"), {})
    assert collapsed_trials(run) == [1]


def test_the_authors_network_layer_by_layer():
    torch.manual_seed(0)
    model = Standardised(0.0, 1.0).network(1, 28, 2, 16, "authors")
    layers = [layer for layer in model.modules() if hasattr(layer, "weight")]
    filters = [16, 16, 32, 32, 64, 64, 128, 2, 128, 1024, 64, 64, 64, 64, 32, 32, 1]
    assert [len(layer.weight) for layer in layers] == filters
    for layer in layers:  # Torch's default is uniform up to 1 / √fan-in, and He's 2.4 times that.
        assert 0.9 < layer.weight.abs().max() * layer.weight[0].numel() ** 0.5 <= 1
    rest = iter(layers)

    def convolved(maps, padding=1):
        layer = next(rest)
        return functional.conv2d(maps, layer.weight, layer.bias, padding=padding)

    def stage(maps, padding=1):
        maps = functional.leaky_relu(convolved(maps, padding), 0.2)
        return functional.leaky_relu(convolved(maps), 0.2)

    maps = images = 50 * torch.randn(3, 1, 28, 28, dtype=torch.float64)
    model.double()
    for border in (0, 0, 1):
        maps = functional.avg_pool2d(functional.pad(stage(maps), [border] * 4), 2)
    hidden = next(rest)(maps.flatten(1)).relu()
    codes = next(rest)(hidden)
    hidden = next(rest)(codes)
    maps = next(rest)(hidden).relu().reshape(3, 64, 4, 4)
    for padding in (1, 0, 1):
        maps = stage(maps.repeat_interleave(2, 2).repeat_interleave(2, 3), padding)
    torch.testing.assert_close(model.encoder(images), codes)
    torch.testing.assert_close(model.decode(codes), convolved(maps).sigmoid())


@pytest.mark.parametrize("side", [8, 30, 64])
def test_the_authors_network_takes_other_images(side):
    model, images = (
        Standardised(0.0, 1.0).network(3, side, 2, 2, "authors"),
        torch.ones(2, 3, side, side),
    )
    assert model.decode(model.encoder(images)).shape == images.shape

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import torch
from omegaconf import OmegaConf
from pytest import approx
from scipy.linalg import sqrtm

from baselines import wasserstein
from tasks.datasets.images import Images
from tasks.harness.cells import Cell
from tasks.harness.errors import UserError
from tasks.harness.methods import Method
from tasks.models.autoencoders.frechet import feature_map, frechet_distance
from tasks.models.autoencoders.networks import dcgan, mirrored
from tasks.models.autoencoders.training import Recipe, encode, read_checkpoint, train

PICTURES = np.random.default_rng(0).integers(0, 256, (64, 1, 28, 28), np.uint8)
IMAGES = Images(PICTURES, PICTURES)
PENALTIES = {
    "hcp": Method("hcp", "hcp_core.hcp", ""),
    "iprhcp": Method("iprhcp", "hcp_core.iprhcp", ""),
    "prhcp": Method("prhcp", "hcp_core.prhcp", ""),
    "sw": Method("sw", "baselines.sliced", ""),
    "mmd": Method("mmd", "baselines.mmd", "", options={"kernel": "imq", "unbiased": True}),
}
RECIPE = Recipe(
    dcgan,
    3,
    partial(torch.optim.Adam, lr=0.01),
    lambda logits, inputs: ((logits.sigmoid() - inputs) ** 2).mean(),
    lambda rng, count: 2 + rng.standard_normal((count, 3)),
    lambda epoch: 10,
)


@pytest.fixture
def trained(tmp_path):
    def call(name, epochs, key="cell", recipe=RECIPE, evaluate=lambda model, epoch: {}):
        settings = {
            "width": 2,
            "device": "auto",
            "batch": 32,
            "train_images": None,
            "experiment": "e",
        }
        cfg = OmegaConf.create({**settings, "epochs": epochs, "results_dir": str(tmp_path)})
        return train(Cell(PENALTIES[name], 0, {}, 0, key), cfg, IMAGES, recipe, evaluate)

    return call


def test_frechet_against_its_closed_form(rng):
    x, y = rng.normal(size=(200, 4)) @ rng.normal(size=(4, 4)), rng.normal(size=(150, 4)) + 1
    first, second = np.cov(x.T), np.cov(y.T)
    expected = ((x.mean(0) - y.mean(0)) ** 2).sum() + np.trace(
        first + second - 2 * sqrtm(first @ second).real
    )
    assert frechet_distance(x, y) == approx(expected)


def test_frechet_with_singular_covariances(rng):
    x = rng.normal(size=(5, 40))
    x -= x.mean(0)
    assert frechet_distance(x, x) == approx(0, abs=1e-9)
    assert frechet_distance(x, 3 * x + 1) == approx(40 + 4 * np.trace(np.cov(x.T)))


def test_pixel_features_are_block_means(rng):
    images, choice = rng.random((3, 1, 4, 4)), {"kind": "pixels", "source": None, "side": 2}
    features = feature_map(OmegaConf.create(choice), "cpu", False)(images)
    assert features == approx(images.reshape(3, 2, 2, 2, 2).mean((2, 4)).reshape(3, 4))


def test_an_encoder_sees_grey_images_as_normalised_colour(tmp_path, rng):
    from transformers import ResNetConfig, ResNetModel

    torch.manual_seed(0)
    model = ResNetModel(ResNetConfig(embedding_size=4, hidden_sizes=[8], depths=[1])).eval()
    model.save_pretrained(tmp_path / "model")
    images = rng.random((3, 1, 16, 16))
    mean, std = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
    expected = model(torch.tensor((images - mean) / std).float()).pooler_output.flatten(1)
    choice = {"kind": "encoder", "source": str(tmp_path / "model"), "side": 16}
    features = feature_map(OmegaConf.create(choice), "cpu", False)(images)
    assert features == approx(expected.detach().numpy(), abs=1e-5)


@pytest.mark.parametrize("name", PENALTIES)
def test_each_penalty_pulls_the_codes_toward_the_prior(name, trained, rng):
    prior = RECIPE.prior(rng, 64)
    before, after = (
        wasserstein(encode(trained(name, epochs)[0], PICTURES), prior) for epochs in (0, 20)
    )
    assert after < before / 2


def test_all_models_start_alike(trained):
    first, second = (trained(name, 0, name)[0].state_dict() for name in ("hcp", "mmd"))
    assert all(first[key].equal(second[key]) for key in first)


def test_resuming_equals_an_unbroken_run(trained, tmp_path, capsys):
    seen = []

    def killed(model, epoch):
        if epoch == 3:
            raise KeyboardInterrupt
        return {}

    with pytest.raises(KeyboardInterrupt):
        trained("iprhcp", 4, evaluate=killed)
    resumed, history = trained("iprhcp", 4, evaluate=lambda model, epoch: seen.append(epoch) or {})
    (tmp_path / ".cells" / "e" / "other.pt").write_bytes(b"damaged")
    unbroken, expected = trained("iprhcp", 4, "other")
    assert seen == [3, 4] and history == expected and "damaged" in capsys.readouterr().err
    assert all(
        value.equal(unbroken.state_dict()[key]) for key, value in resumed.state_dict().items()
    )


def test_a_newer_checkpoint_is_refused(tmp_path):
    torch.save({"format": 2}, tmp_path / "new.pt")
    with pytest.raises(UserError, match="upgrade"):
        read_checkpoint(tmp_path / "new.pt")


def test_a_nan_loss_ends_the_cell(trained):
    with pytest.raises(FloatingPointError, match="NaN or infinite in epoch 2"):
        trained("hcp", 3, recipe=replace(RECIPE, weight=lambda epoch: np.nan if epoch == 2 else 1))


@pytest.mark.parametrize(
    ("network", "channels", "side", "latent", "width"),
    [(mirrored, 1, 28, 2, 16), (dcgan, 1, 28, 8, 128), (dcgan, 3, 64, 64, 128)],
)
def test_the_full_size_networks_take_a_step(network, channels, side, latent, width):
    torch.manual_seed(0)
    model, inputs = network(channels, side, latent, width), torch.rand(4, channels, side, side)
    optimiser = torch.optim.SGD(model.parameters(), 1e-3)
    loss = lambda: ((model.decode(model.encoder(inputs)) - inputs) ** 2).mean()  # noqa: E731
    before = loss()
    before.backward()
    optimiser.step()
    assert loss() < before and model.decode(model.encoder(inputs)).shape == inputs.shape


def test_pixels_are_pooled_on_the_cpu_whatever_trains_the_model():
    """Apple's GPUs cannot pool 28 to 8. Nothing can be read back from the device `meta` either."""
    choice = OmegaConf.create({"kind": "pixels", "source": None, "side": 8})
    features = feature_map(choice, "meta", False)(PICTURES / 255)
    assert features[:, 0] == approx(PICTURES[:, 0, :4, :4].mean((1, 2)) / 255)

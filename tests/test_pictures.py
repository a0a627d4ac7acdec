import numpy as np
import pytest
from omegaconf import OmegaConf
from PIL import Image
from pytest import approx

from tasks.colour import one_step, palette, repainted, smoothed
from tasks.datasets import pictures
from tasks.datasets.flow_targets import draw_target, load_targets
from tasks.datasets.pictures import from_bytes, read_picture
from tasks.harness.errors import UserError

COLOURS = np.array(
    [[[255, 0, 0], [0, 128, 0], [0, 0, 255]], [[0, 0, 0], [90, 90, 90], [255, 255, 255]]], np.uint8
)
GREY = COLOURS[..., 1]


@pytest.fixture
def saved(tmp_path):
    def call(image, name="a.png", **options):
        image.save(tmp_path / name, **options)
        return read_picture(tmp_path / name).as_bytes()

    return call


def test_every_mode_gives_its_colours(saved):
    image = Image.fromarray(COLOURS)
    assert (saved(image.quantize(6)) == COLOURS).all()
    assert (saved(image.convert("CMYK"), "a.tif") == COLOURS).all()
    for grey in (GREY, GREY.astype(np.uint16) * 257):
        assert (saved(Image.fromarray(grey)) == GREY[..., None]).all()
    assert (saved(Image.fromarray(np.dstack([COLOURS, GREY]))) == np.dstack([COLOURS, GREY])).all()
    assert sorted(saved(image.quantize(6), transparency=0)[..., 3].ravel()) == [0, *[255] * 5]


def test_exif_rotation(saved):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert (saved(Image.fromarray(np.rot90(COLOURS)), exif=exif) == COLOURS).all()


def test_refusals(saved, tmp_path, monkeypatch, rng):
    saved(Image.fromarray(rng.integers(0, 255, (50, 50, 3), np.uint8)))
    for content in (b"plain text", (tmp_path / "a.png").read_bytes()[:2000]):
        (tmp_path / "b.png").write_bytes(content)
        with pytest.raises(UserError, match=r"b\.png is not a whole image"):
            read_picture(tmp_path / "b.png")
    monkeypatch.setattr(pictures, "MAX_PIXELS", 100)
    with pytest.raises(UserError, match="over 100 pixels"):
        read_picture(tmp_path / "a.png")


def test_a_flat_sky_stays_flat_and_alpha_is_kept(rng):
    colours, alpha = rng.integers(0, 255, (30, 30, 3), np.uint8), np.full((30, 30), 200, np.uint8)
    colours[:15], alpha[-1] = (100, 150, 250), 0
    source, target = (
        from_bytes(colours, alpha),
        palette(from_bytes(rng.integers(0, 100, (20, 25, 3), np.uint8))),
    )
    own = palette(source)
    moved = one_step(own, target)
    assert np.average(moved, 0, own.counts) == approx(np.average(target.colours, 0, target.counts))
    result = repainted(source, own, smoothed(own, moved, 0.03)).as_bytes()
    assert (result[:15] == result[0, 0]).all() and result[:-1, :, :3].max() < 125
    assert (result[..., 3] == alpha).all() and (result[-1, :, :3] == colours[-1]).all()


def test_smoothing_keeps_a_plain_shift(rng):
    own = palette(from_bytes(rng.integers(0, 256, (9, 9, 3), np.uint8)))
    assert smoothed(own, own.colours + 0.1, 0.03) == approx(own.colours + 0.1)


@pytest.mark.parametrize("ink", [0, 255])
def test_a_silhouette_is_an_upright_target(ink, tmp_path, rng):
    image = np.full((40, 40), 255 - ink, np.uint8)
    image[5:35, 18:22] = image[5:9, 5:35] = ink  # A letter T.
    Image.fromarray(image).save(tmp_path / "t.png")
    data = load_targets(OmegaConf.create({"target": str(tmp_path / "t.png")}))
    points = draw_target("t.png", 200, rng, data.content)
    assert (points[abs(points[:, 0]) > 0.3, 1] > 0).all() and abs(points).max() == approx(
        1, abs=0.1
    )

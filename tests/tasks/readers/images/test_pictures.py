import struct

import numpy as np
import pytest
from PIL import Image, ImageCms

from tasks.harness.errors import UserError
from tasks.readers._images import pixels
from tasks.readers._images.pictures import read_picture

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
        with pytest.raises(UserError, match=r"b\.png is damaged or is not a whole image"):
            read_picture(tmp_path / "b.png")
    monkeypatch.setattr(pixels, "MAX_PIXELS", 100)
    with pytest.raises(UserError, match="over 100 pixels"):
        read_picture(tmp_path / "a.png")


def linear_grey_profile():
    """The least that ICC asks of one: a white point, and a curve, here of gamma 1."""
    white = struct.pack(">3i", 63190, 65536, 54061)
    tags = struct.pack(">I4sII4sII", 2, b"wtpt", 156, 20, b"kTRC", 176, 16)
    header = struct.pack(">I4xI", 192, 0x02100000) + b"mntrGRAYXYZ " + bytes(12) + b"acsp"
    curve = b"curv" + struct.pack(">4xIH2x", 1, 256)
    return (
        (header.ljust(68, b"\0") + white).ljust(128, b"\0")
        + tags
        + b"XYZ "
        + bytes(4)
        + white
        + curve
    )


@pytest.mark.parametrize("mode", ["L", "LA", "I;16"])
def test_a_grey_profile_is_applied(saved, mode):
    ramp = np.arange(256, dtype=np.uint8)[None]
    is_deep = mode == "I;16"
    image = (
        Image.fromarray(ramp * np.uint16(257)) if is_deep else Image.fromarray(ramp).convert(mode)
    )
    light = ramp / 255
    srgb = 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)
    shown = saved(image, icc_profile=linear_grey_profile())[..., :3]
    assert np.abs(shown - srgb[..., None]).max() <= 1
    assert (saved(image, icc_profile=b"damaged")[..., 0] == ramp).all()


def test_a_palette_is_under_its_profile_too(saved):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    shown = saved(Image.fromarray(COLOURS).quantize(6), icc_profile=swapped)
    assert np.abs(shown.astype(int) - COLOURS[..., ::-1]).max() <= 1

"""Images as masses keep the values that were written."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps
from pytest import approx

from tasks.harness.errors import UserError
from tasks.readers._images.pictures import read_picture
from tasks.readers._input.source import in_memory
from tasks.readers._opening import Wanted
from tasks.readers.grids import is_image, read_grid

RAMP = np.arange(1, 31).reshape(5, 6)
VOLUME = np.arange(1, 61, dtype=np.float32).reshape(2, 5, 6)
COLOURS = np.dstack([RAMP, 7 * RAMP[::-1], RAMP % 3])
LUMA = [0.299, 0.587, 0.114]


def grid(raw, **wanted):
    source = in_memory(raw, "image", "image.pgm" if raw[:1] == b"P" else "image")
    assert is_image(source)
    return read_grid(source, Wanted(**wanted))


def masses(raw, **wanted):
    points = grid(raw, **wanted)
    return np.bincount(points.rows, points.weights, np.prod(points.grid)).reshape(points.grid)


def tiff(*arrays, bigtiff=False, imagej=False, ome=False, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, bigtiff=bigtiff, imagej=imagej, ome=ome) as writer:
        for array in arrays:
            writer.write(array, **options)
    return file.getvalue()


def by_pillow(kind, *arrays, **options):
    file, (first, *rest) = io.BytesIO(), map(Image.fromarray, arrays)
    first.save(file, kind, **options, **{"save_all": True, "append_images": rest} if rest else {})
    return file.getvalue()


def png(width, depth, colour_type, row, clear=None):
    header = struct.pack(">IIBB3x", width, 1, depth, colour_type)
    chunks = [b"IHDR" + header, *([b"tRNS" + clear] if clear else [])]
    chunks += [b"IDAT" + zlib.compress(b"\0" + row), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )


def deep(*values):
    return np.array(values, ">u2").tobytes()


@pytest.mark.parametrize(
    "options", [{}, {"compression": "lzw"}, {"bigtiff": True, "tile": (16, 16)}]
)
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [
        ("f2", 0.5),
        ("f4", 1e-7),
        ("f4", 2.5),
        ("f8", 1e-200),
        ("f8", 1e300),
        ("u4", 10**8),
        ("i2", 9),
    ],
)
def test_floats_and_wide_integers_are_the_masses(dtype, scale, options):
    values = (RAMP * scale).astype(dtype)
    assert (masses(tiff(values, **options)) == values).all()


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_colour_of_any_depth_and_layout(dtype, white, planar):
    values = (np.moveaxis(COLOURS, 2, 0) if planar else COLOURS).astype(dtype)
    raw = tiff(values, photometric="rgb", planarconfig="separate" if planar else "contig")
    assert masses(raw) * white == approx(COLOURS @ LUMA)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (tiff(np.uint16([[0, 65535, 65535, 65535]]), photometric="miniswhite"), [1, 0, 0, 0]),
        (tiff(np.uint8([[0, 255, 204]]), photometric="miniswhite"), [1, 0, 0.2]),
        (tiff(np.array([[True, False]]), photometric="minisblack"), [1, 0]),
        (tiff(np.uint8([[[255, 51], [9, 0]]]), extrasamples=["unassalpha"]), [0.2, 0]),
        (tiff(np.uint8([[[51, 51], [0, 0]]]), extrasamples=["assocalpha"]), [0.2, 0]),
        (tiff(np.uint8([[[0, 0, 0, 204], [255, 0, 0, 0]]]), photometric="separated"), [0.2, 0.701]),
        (
            tiff(np.uint8([[0, 204]]), colormap=np.uint16([np.arange(255, -1, -1) * 257] * 3)),
            [1, 0.2],
        ),
        (png(4, 4, 0, b"\x5f\xff", deep(15)), [1 / 3, 0, 0, 0]),
        (png(4, 2, 0, bytes([0b01_10_11_00]), deep(2)), [1 / 3, 0, 1, 0]),
        (png(2, 16, 0, deep(3, 4), deep(4)), [3 / 65535, 0]),
        (png(3, 16, 2, deep(*[256] * 3, *[0] * 3, *[255] * 3)), [256 / 65535, 0, 255 / 65535]),
        (png(2, 16, 2, deep(1, 1, 1, 2, 2, 2), deep(2, 2, 2)), [1 / 65535, 0]),
        (png(2, 16, 4, deep(65535, 3, 5, 65535)), [3 / 65535, 5 / 65535]),
        (b"P6 2 1 65535\n" + deep(1, 1, 1, 0, 300, 0), [1 / 65535, 0.587 * 300 / 65535]),
        (b"P5 2 1 1000\n" + deep(1, 999), [0.001, 0.999]),
        (b"P2 2 1 7\n1 # A remark.\n6\n", [1 / 7, 6 / 7]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_what_the_stored_values_stand_for(raw, expected):
    assert masses(raw)[0] == approx(expected, rel=1e-12)
    picture = read_picture(io.BytesIO(raw), "image")
    opacity = 1 if picture.alpha is None else picture.alpha / 255
    assert (picture.colours @ LUMA / 65535 * opacity)[0] == approx(expected, abs=5e-5)


def test_colours_that_a_tiff_stores_as_ycbcr():
    colours, file = np.full((16, 16, 3), (200, 40, 90), np.uint8), io.BytesIO()
    Image.fromarray(colours).convert("YCbCr").save(file, "TIFF", compression="tiff_lzw")
    for raw in (file.getvalue(), tiff(colours, colours, compression="jpeg")):
        assert masses(raw) * 255 == approx(np.dot(LUMA, colours[0, 0]), abs=1.5)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_image_is_turned_as_viewers_turn_it(orientation):
    (exif := Image.Exif())[274] = orientation
    turned = by_pillow("PNG", np.uint8(RAMP), exif=exif)
    shown = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(turned))))
    stack = tiff(np.uint8([RAMP, RAMP]), extratags=[(274, "H", 1, orientation)])
    assert masses(turned) * 255 == approx(shown) and masses(stack)[1] * 255 == approx(shown)


def test_a_profile_changes_no_mass():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    raw = tiff(np.uint16(COLOURS), iccprofile=profile)
    assert masses(raw) * 65535 == approx(COLOURS @ LUMA) and "profile" in grid(raw).describe()


@pytest.mark.parametrize(
    "raw",
    [
        tiff(VOLUME),
        tiff(*VOLUME),
        tiff(VOLUME, metadata=None),
        tiff(VOLUME, imagej=True, metadata={"axes": "ZYX"}),
        tiff(VOLUME, imagej=True, truncate=True),
        tiff(VOLUME, ome=True, metadata={"axes": "ZYX"}),
        tiff(VOLUME, photometric="minisblack", planarconfig="separate"),
        by_pillow("TIFF", *VOLUME),
    ],
    ids=lambda _: "",
)
def test_pages_are_a_volume(raw):
    assert (masses(raw) == VOLUME).all() and "volume" in grid(raw).describe()
    assert (masses(raw, cloud=1) == VOLUME[1]).all()
    with pytest.raises(UserError, match="2 pages"):
        read_picture(io.BytesIO(raw), "image")


@pytest.mark.parametrize(
    ("raw", "second", "things"),
    [
        (tiff(VOLUME[0], VOLUME[1, :3]), VOLUME[1, :3], "separate images"),
        (
            tiff(np.stack([VOLUME, 2 * VOLUME], 1), imagej=True, metadata={"axes": "ZCYX"}),
            2 * VOLUME,
            "channels",
        ),
        *[
            (by_pillow(kind, *np.uint8(VOLUME), lossless=True), VOLUME[1] / 255, "frames")
            for kind in ("GIF", "PNG", "WEBP")
        ],
    ],
    ids=["sizes", "channels", "gif", "png", "webp"],
)
def test_one_of_several_images_must_be_chosen(raw, second, things):
    for wanted in ({}, {"cloud": 2}):
        with pytest.raises(UserError, match=f"holds 2 {things}.*cloud="):
            grid(raw, **wanted)
    assert masses(raw, cloud=1) == approx(second)


def test_a_thumbnail_is_no_page():
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        writer.write(VOLUME[0])
        writer.write(np.ones((2, 2, 3), np.uint8), subfiletype=1)
    assert (masses(file.getvalue()) == VOLUME[0]).all()


def test_a_stack_that_is_cut_short_loses_no_page_silently():
    raw = by_pillow("TIFF", *VOLUME)
    for length in range(4, len(raw) - 16, 13):
        with pytest.raises(UserError, match="not a whole image"):
            grid(raw[:length])


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (tiff(np.float32([[1, -1e-9]])), r"-1e-09 at index \[0, 1\].*negative"),
        (tiff(np.int16([[1, -3]])), "-3 at index.*negative"),
        (tiff(np.float32([[[9, 9, -1]]]), photometric="rgb"), "-1 at index.*negative"),
        (tiff(np.float32([[1, np.nan]])), "NaN at index.*drop_missing"),
        (tiff(np.uint16([[1, 65535]]), extratags=[(42113, "s", 0, "65535")]), "NaN at index"),
        (tiff(np.complex64([[1, 2]])), "real numbers"),
        (tiff(np.uint16(COLOURS), photometric="cielab"), "CIELAB"),
        (b"P5 1 1 255\n\x01" * 2, "more bytes"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_what_is_no_mass_is_named(raw, message):
    with pytest.raises(UserError, match=message):
        grid(raw)

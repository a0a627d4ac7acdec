import numpy as np
import pytest
from pytest import approx

from tasks.harness.errors import UserError
from tasks.readers._geometry.off import parse_off

CORNERS = "0 0 0\n2 0 0\n2 1 0\n0 1 0\n"
RECTANGLE = f"OFF\n4 2 0\n{CORNERS}3 0 1 2\n3 0 2 3\n"


def surface(text, encoding="utf-8"):
    return parse_off(text.encode(encoding), "mesh.off").sample(20_000, np.random.default_rng(0))


@pytest.mark.parametrize(
    "text",
    [
        RECTANGLE,
        RECTANGLE.replace("OFF\n", "OFF"),
        RECTANGLE.replace("\n", "\r\n"),
        RECTANGLE.replace("4 2 0\n", "4\n2\n0\n"),
        RECTANGLE.replace("4 2 0\n", "4 2\n5\n"),
        RECTANGLE.replace("4 2 0\n", "4\n2\n5 "),
        RECTANGLE.replace("4 2 0\n", "4\n2\n"),
        RECTANGLE.replace(" ", "\n"),
        "\ufeff# made by hand\n" + RECTANGLE.replace("\n", " # note\n\n"),
        f"OFF\n4 1 0\n{CORNERS}4 0 1 2 3\n",
        f"COFF\n4 1\n{CORNERS}4 0 1 2 3\n".replace(" 0\n", " 0 255 0 0 1\n").replace(
            "2 3\n", "2 3 0.5 0.5 0.5"
        ),
        "4OFF\n4 1 0\n0 0 0 1\n4 0 0 2\n1 0.5 0 0.5\n0 1 0 1\n4 0 1 2 3\n",
        "OFF\n4 1 0\n0 0 0  2 0 0  2 1\n0  0 1 0\n4 0 1 2 3\n",
        "OFF 4 1 0  0 0 0  2 0 0  2 1 0  0 1 0\n4 0 1 2 3\n",
        f"OFF\n4 2 0\n{CORNERS}3 0\n1 2\n3\n0 2 3\n",
        f"OFF\n4 2 0\n{CORNERS}3 0\n1 2 255 0 0\n3\n0 2 3 0.5 0.5 0.5 1\n",
        f"OFF\n4 2 0\n{CORNERS}3 0 1 2 3 0 2 3\n",
        f"OFF\n4 2 0\n{CORNERS}3 0 1 2 3 0\n2 3\n",
        "COFF\n4 1 0\n" + CORNERS.replace("\n", " 9 9 9\n") + "4 0 1\n2 3\n",
        "nOFF\n2\n4 1 0\n0 0\n2 0\n2 1\n0 1\n4 0 1 2 3\n",
        f"OFF\n4 4 0\n{CORNERS}3 0 0 1\n3 0 1 2\n3 0 2 3\n2 0 1\n",
    ],
)
def test_forms_of_one_rectangle(text):
    points = surface(text)
    assert points.mean(0) == approx([1, 0.5, 0], abs=0.02) and points.var(0) == approx(
        [4 / 12, 1 / 12, 0], abs=0.01
    )


def test_far_away_uneven_and_concave_faces():
    far = surface("OFF\n3 1 0\n1e12 0 0\n1000000000003 0 0\n1e12 3 0\n3 0 1 2\n")
    assert (far - [1e12, 0, 0]).mean(0) == approx([1, 1, 0], abs=0.03)
    corner = surface("OFF\n6 1 0\n3 1 0\n1 1 0\n1 3 0\n0 3 0\n0 0 0\n3 0 0\n6 0 1 2 3 4 5\n")
    assert not (corner[:, :2] > 1).all(1).any() and (corner[:, 0] > 1).mean() == approx(
        0.4, abs=0.02
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RECTANGLE[:-8], "truncated"),
        (RECTANGLE[:-3], "truncated"),
        ("", "not an OFF"),
        ("OFF BINARY\n\0\0\0\4", "binary OFF, which is not read"),
        ("nOFF\n5\n1 0 0\n1 2 3 4 5\n", "5 dimensions"),
        ("<html>", "not an OFF"),
        (RECTANGLE.replace("2 3\n", "2 9\n"), "does not exist"),
        (RECTANGLE.replace("2 1 0", "2 nan 0"), "not finite"),
        (f"OFF\n4 1 0\n{CORNERS}3 0 1 1\n", "no area"),
        (f"OFF\n4 0 0\n{CORNERS}", "no area"),
    ],
)
def test_a_bad_mesh_is_named(text, message):
    with pytest.raises(UserError, match=f"mesh.off.*{message}"):
        surface(text)


def test_convex_faces_are_cut_all_at_once(monkeypatch):
    crossed, cross = [], np.cross
    monkeypatch.setattr(np, "cross", lambda *pair: crossed.append(1) or cross(*pair))
    mesh = parse_off((f"OFF\n4 100 0\n{CORNERS}" + "4 0 1 2 3\n" * 100).encode(), "quads")
    assert len(mesh.triangles) == 200 and len(crossed) == 1


def test_the_real_glued_header(real_data):
    mesh = parse_off(real_data("off_samples/glued_header_bathtub_0002.off").read_bytes(), "bathtub")
    assert mesh.vertices.shape == (700, 3) and mesh.triangles.shape == (664, 3)

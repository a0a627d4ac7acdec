import hashlib
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from omegaconf import OmegaConf
from pytest import approx

from tasks.datasets.modelnet import find_shapes, point_pools
from tasks.datasets.off import parse_off
from tasks.datasets.sources import Unavailable, fetch
from tasks.harness.config import CONF
from tasks.harness.errors import UserError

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
        "\ufeff# made by hand\n" + RECTANGLE.replace("\n", " # note\n\n"),
        f"OFF\n4 1 0\n{CORNERS}4 0 1 2 3\n",
        f"COFF\n4 1\n{CORNERS}4 0 1 2 3\n".replace(" 0\n", " 0 255 0 0 1\n").replace(
            "2 3\n", "2 3 0.5 0.5 0.5"
        ),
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


def test_the_real_glued_header(real_data):
    mesh = parse_off(real_data("off_samples/glued_header_bathtub_0002.off").read_bytes(), "bathtub")
    assert mesh.vertices.shape == (700, 3) and mesh.triangles.shape == (664, 3)


def test_a_zip_and_its_folder_are_the_same_data(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.writestr("__MACOSX/Set/bed/train/._a.off", "junk")
        archive.writestr("Set/bed/train/a.off", RECTANGLE)
        archive.writestr("Set/night_stand/test/b.off", RECTANGLE.replace("2 1 0", "2 3 0"))
        archive.extractall(tmp_path / "unpacked")
    source = OmegaConf.load(CONF / "data" / "modelnet40.yaml")
    zipped, unpacked = (
        find_shapes(OmegaConf.create({"data": {**source, "path": str(tmp_path / name)}}))
        for name in ("set.zip", "unpacked")
    )
    assert zipped.checksum == unpacked.checksum and not zipped.comparable
    assert [(shape.label, shape.split) for shape in zipped.content] == [
        ("bed", "train"),
        ("night_stand", "test"),
    ]
    first = point_pools(zipped.content, 10)
    next((tmp_path / "cache").rglob("*.npz")).write_bytes(b"damaged")
    assert all(
        (points == first[key]).all() for key, points in point_pools(unpacked.content, 10).items()
    )


PAYLOAD = bytes(range(256)) * 100


class Server(BaseHTTPRequestHandler):
    def do_GET(self):
        body = b"<html>Please log in</html>" if self.path == "/html" else PAYLOAD
        self.send_response(403 if self.path == "/forbidden" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:1000] if self.path == "/cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def download(tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def call(*paths, allowed=True):
            cfg = OmegaConf.create({"data_dir": str(tmp_path / "data"), "download": allowed})
            urls = [f"http://127.0.0.1:{server.server_port}/{path}" for path in paths]
            return fetch(
                cfg, "set", "set.zip", urls, f"sha256:{hashlib.sha256(PAYLOAD).hexdigest()}"
            )

        yield call
        server.shutdown()


@pytest.mark.parametrize(
    ("path", "cause"), [("forbidden", "403"), ("html", "not the expected file"), ("cut", "failed")]
)
def test_a_bad_download_leaves_nothing(download, path, cause, tmp_path):
    with pytest.raises(
        Unavailable, match=f"{cause}.*Get it by hand from http://127.0.0.1.* put it in"
    ):
        download(path)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_a_mirror_is_tried_and_the_file_kept(download):
    with pytest.raises(Unavailable, match="downloads are off"):
        download("good", allowed=False)
    assert download("forbidden", "good").read_bytes() == PAYLOAD
    assert download("forbidden", allowed=False).read_bytes() == PAYLOAD

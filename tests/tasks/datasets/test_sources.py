import hashlib
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from omegaconf import OmegaConf

from tasks.datasets import _download
from tasks.datasets.sources import Unavailable, fetch
from tasks.models.autoencoders.frechet import inception_file

PAYLOAD = bytes(range(256)) * 100
EMPTY_ZIP = b"PK\x05\x06" + bytes(18)


class Server(BaseHTTPRequestHandler):
    requests = None

    def do_GET(self):
        first = not self.requests
        self.requests.append(self.path)
        if first and self.path in ("/hang-up", "/net.pt"):
            return
        if first and self.path == "/busy":
            return self.send_error(503)
        if self.path == "/slow":
            time.sleep(0.3)
        cut = self.path == "/cut" or (first and self.path == "/cut-once")
        body = {"/html": b"<html>Please log in</html>", "/net.pt": EMPTY_ZIP}.get(
            self.path, PAYLOAD
        )
        self.send_response(403 if self.path == "/forbidden" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:1000] if cut else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def download(tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(_download, "PAUSES", (0, 0))
    monkeypatch.setattr(Server, "requests", [])
    with HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def call(*paths, allowed=True):
            cfg = OmegaConf.create({"data_dir": str(tmp_path / "data"), "download": allowed})
            urls = [f"http://127.0.0.1:{server.server_port}/{path}" for path in paths]
            return fetch(
                cfg, "set", "set.zip", urls, f"sha256:{hashlib.sha256(PAYLOAD).hexdigest()}"
            )

        call.address = f"http://127.0.0.1:{server.server_port}"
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


@pytest.mark.parametrize("path", ["cut-once", "hang-up", "busy"])
def test_a_passing_fault_is_tried_again(download, path):
    assert download(path).read_bytes() == PAYLOAD
    assert len(Server.requests) == 2


def test_a_refusal_is_not_tried_again(download):
    download("forbidden", "good")
    assert Server.requests == ["/forbidden", "/good"]


def test_many_shards_download_once(download):
    with ThreadPoolExecutor(6) as shards:
        paths = set(shards.map(download, ["slow"] * 6))
    assert [path.read_bytes() for path in paths] == [PAYLOAD] and Server.requests == ["/slow"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_inception_is_retried_too_and_colleagues_can_read_downloads(download):
    before = os.umask(0o022)
    try:
        paths = inception_file(f"{download.address}/net.pt", True), download("good")
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o777 for path in paths] == [0o644, 0o644]

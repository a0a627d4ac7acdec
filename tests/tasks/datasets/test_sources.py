import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from omegaconf import OmegaConf

from tasks.datasets.sources import Unavailable, fetch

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

"""A download that survives a dropped connection, and that many processes make only once."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pooch
import requests
from urllib3.exceptions import ProtocolError, ReadTimeoutError, SSLError

from tasks.harness.files import file_digest, locked, replacing

PAUSES = (0.5, 2.0, 5.0)  # Seconds before each further attempt.
BUSY = (408, 429, 500, 502, 503, 504)


def download(url: str, path: Path, checksum: str | None, timeout: tuple[int, int]) -> Path:
    """Save `url` as `path`, unless another process has done so meanwhile.

    `timeout` is the seconds to wait for a connection, and for each read.

    Raises:
        ValueError: The file does not have the `checksum`, such as "sha256:…".
        OSError: It could not be fetched or saved.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with _locked(path):
        reached = False
        for pause in (*PAUSES, None):
            if path.exists():
                break
            try:
                _attempt(url, path, checksum, timeout)
            except requests.RequestException as error:
                reached = _may_pass(error) or (reached and error.response is None)
                if pause is None or not reached:
                    raise
                time.sleep(pause)
    return path


def _attempt(url: str, path: Path, checksum: str | None, timeout: tuple[int, int]) -> None:
    # Pooch's own temporary file could be read by its owner alone. This one follows the umask.
    with replacing(path) as temporary:
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=timeout)
        downloader(url, str(temporary), None)
        if checksum is not None:
            algorithm, _, expected = checksum.lower().rpartition(":")
            if file_digest(temporary, algorithm or "sha256") != expected:
                raise ValueError(f"{url} does not have the checksum {checksum}")


def _may_pass(error: requests.RequestException) -> bool:
    """Whether the server was reached and may do better. Without a network, waiting is no use."""
    if error.response is not None:
        return error.response.status_code in BUSY
    return any(
        isinstance(cause, ProtocolError | ReadTimeoutError | SSLError) for cause in error.args
    )


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The lock is the system's, so that a killed process does not keep it."""
    lock = path.with_name(f".{path.name}.lock")
    # On a disk without locks each process downloads for itself, which is slow but safe.
    with locked(lock):
        try:
            yield
        finally:
            with suppress(OSError):  # A colleague could not open a lock file that we left.
                lock.unlink()

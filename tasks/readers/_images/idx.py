"""The idx format, in which MNIST comes."""

from pathlib import Path

import numpy as np

from tasks.harness.errors import UserError
from tasks.readers._input.text import read_bytes


def read_idx(path: Path) -> np.ndarray:
    """An array of bytes in the idx format, gzipped or not."""
    try:
        raw = read_bytes(path)
        if not raw.startswith(b"\0\0\x08"):
            raise ValueError("it has no idx header")
        return np.frombuffer(raw, np.uint8, offset=4 + 4 * raw[3]).reshape(
            np.frombuffer(raw, ">u4", raw[3], 4)
        )
    except (ValueError, IndexError) as error:
        raise UserError(f"{path} is truncated or no idx file ({error}); get a whole copy") from None

"""Memory: refusing a cell that would not fit, and measuring what one took."""

import ctypes
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from tasks.harness.cells import Cell, Skip

Result = TypeVar("Result")
DENSE_BYTES = 56  # For each of the n × m pairs: POT's network simplex and the arrays around it.


def require_memory(cell: Cell, n: int, m: int) -> None:
    """Skip a dense method that would take over half of the machine's memory."""
    total = (
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 16e9
    )
    if cell.method.dense and (needed := DENSE_BYTES * n * m) > total / 2:
        raise Skip(f"needs about {needed / 1e9:.0f} GB of memory")


def with_peak_memory(call: Callable[[], Result]) -> tuple[Result, float | None]:
    """The result of `call`, and by how many megabytes it raised the peak. Linux only."""
    # Freed memory that is kept for reuse would hide a rise.
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
    try:
        Path("/proc/self/clear_refs").write_text("5")
        before = _peak_megabytes()
    except OSError:
        return call(), None
    return call(), _peak_megabytes() - before


def _peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6

"""Refusing a request that the machine's memory cannot hold."""

import math
import os
from contextlib import suppress


def _machine_bytes() -> float:
    """The physical memory, or infinity where the system does not tell."""
    with suppress(AttributeError, ValueError, OSError):
        if (size := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) > 0:
            return size
    return math.inf


MACHINE_BYTES = _machine_bytes()


def require_memory(size: int, request: str) -> None:
    """`request` would take `size` bytes."""
    if size > MACHINE_BYTES:
        raise ValueError(
            f"{request} would take {size // 10**9:,} GB of memory, and this machine has "
            f"{MACHINE_BYTES / 1e9:,.0f} GB"
        )

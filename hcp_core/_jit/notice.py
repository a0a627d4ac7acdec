"""Saying once that kernels are being compiled, since that takes longer than a user expects."""

import sys
import time
from typing import Any

from numba.core import event

NOTICE = (
    "hcp_core: compiling kernels. The first use of each solver can take half a minute or more, and "
    "is then cached. `python -m hcp_core` compiles them all ahead, in some minutes."
)


class _Notice(event.Listener):
    """Numba sends its event only after it has looked in the cache."""

    def __init__(self) -> None:
        self.is_due = True
        self._depth = 0  # Callees compile inside their callers, and all under one lock.
        self._clock: tuple[float, float | None] = 0.0, None  # The pauses, and when this one began.

    def working_seconds(self) -> float:
        """A clock that stands still while Numba compiles."""
        paused, since = self._clock
        return (time.perf_counter() if since is None else since) - paused

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._clock = self._clock[0], time.perf_counter()
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if self.is_due and module.startswith("hcp_core.") and sys.stderr is not None:
            self.is_due = False
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._clock = time.perf_counter() - self.working_seconds(), None


notice = _Notice()
event.register("numba:compile", notice)

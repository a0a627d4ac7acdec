"""Progress on standard error, which short work never shows."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

QUIET_SECONDS = 5.0
TERMINAL_SECONDS, LOG_SECONDS = 0.5, 30.0  # Between two updates. A log keeps every line.


class Progress:
    """Counts up to `total`, from any thread. Use it in a `with` statement.

    The time left follows from the `clock`, which may stand still during work that will not recur.
    """

    def __init__(self, total: int, what: str, clock: Callable[[], float]) -> None:
        self._total, self._what, self._done, self._clock = total, what, 0, clock
        self._start, self._lock = clock(), threading.Lock()
        self._due, self._is_line_open = QUIET_SECONDS, False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        if self._is_line_open:
            print(file=sys.stderr)

    def advance(self, count: int = 1) -> None:
        with self._lock:
            self._done += count
            elapsed = self._clock() - self._start
            ends_line = self._is_line_open and self._done == self._total
            if sys.stderr is None or (elapsed < self._due and not ends_line):
                return
            left = elapsed * (self._total / self._done - 1)
            text = f"hcp_core: {self._done} of {self._total} {self._what}, {left:.0f} s left"
            self._is_line_open = sys.stderr.isatty()
            sys.stderr.write(f"\r{text}    " if self._is_line_open else f"{text}\n")
            sys.stderr.flush()
            self._due = elapsed + (TERMINAL_SECONDS if self._is_line_open else LOG_SECONDS)


@contextmanager
def shown_bounds(exponent: int) -> Iterator[Callable[[float, float], None]]:
    """A callback that keeps a long solve's bounds, to this power, on one line of the terminal."""
    due, width = time.perf_counter() + QUIET_SECONDS, 0

    def show(lower: float, upper: float) -> None:
        nonlocal width
        if time.perf_counter() >= due:
            text = f"hcp_core: W is between {lower**exponent:.6g} and {upper**exponent:.6g}"
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)
            width = len(text)

    try:
        yield show
    finally:
        if width:
            print(file=sys.stderr)


def is_watched() -> bool:
    """Whether this is the main thread, and standard error a terminal."""
    is_main = threading.current_thread() is threading.main_thread()
    with suppress(AttributeError, ValueError):  # It may be None, or closed.
        return is_main and sys.stderr.isatty()
    return False

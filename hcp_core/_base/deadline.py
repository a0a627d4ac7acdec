"""The time limit of one call, and stopping its kernels."""

import math
import threading
import time
from _thread import start_new_thread
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")
# An alarm is a flag that kernels look at, since they can read neither a clock nor a signal.
SILENT, RINGING = np.zeros(1, np.uint8), np.ones(1, np.uint8)
POLL_SECONDS = 0.05


class OutOfTimeError(Exception):
    """Ends a search, which then returns the bounds that it has."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.perf_counter() + seconds

    def left(self) -> float:
        return self._end - time.perf_counter()

    def check(self) -> None:
        if self.left() <= 0:
            raise OutOfTimeError

    def cancel(self) -> None:
        """End the call's work on all threads."""
        self._end = -math.inf

    def run(self, kernel: Callable[[np.ndarray], Result], is_short: bool) -> Result:
        """`kernel(alarm)`, whose alarm rings when time runs out or the caller is interrupted.

        Python handles signals only between kernels. So a long one runs on a thread of its own.
        """
        if self.left() <= 0:
            return kernel(RINGING)
        if is_short or not threading.main_thread().is_alive():  # Then no thread can start.
            return kernel(SILENT)
        alarm, outcome = np.zeros(1, np.uint8), Future[Result]()
        running = threading.Lock()  # `threads.py` says why we do not wait on the future.
        running.acquire()

        def work() -> None:
            try:
                outcome.set_result(kernel(alarm))
            except BaseException as error:
                outcome.set_exception(error)
            running.release()

        try:
            start_new_thread(work, ())
            while (left := self.left()) > 0:
                if running.acquire(timeout=min(left, POLL_SECONDS)):
                    return outcome.result()
        finally:
            alarm[0] = 1
        running.acquire()
        return outcome.result()

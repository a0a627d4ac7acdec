"""Cells run in a child process, which can be killed even inside compiled code."""

import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from omegaconf import DictConfig

from tasks.harness.cells import Cell, Data, Kept, Outcome, Skip
from tasks.harness.errors import UserError

OVER_BUDGET = "over the time budget"
PAUSE, RESUME, GONE = "pause", "resume", "gone"
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_to_parent: IO[bytes] | None = None


class Worker:
    """The parent's end. The child starts when it is first needed, and anew after a kill."""

    def __init__(self, module: str, cfg: DictConfig, data: Data) -> None:
        self.start_message, self.cfg = (module, cfg, data), cfg
        self.process: subprocess.Popen[bytes] | None = None
        self.messages: queue.Queue[Any] = queue.Queue()

    def measure(self, cell: Cell) -> Outcome:
        process = self.process or self._start()
        _send(process.stdin, cell)
        left, running_since = float(self.cfg.budget), None
        while True:
            try:
                message = self.messages.get(timeout=None if running_since is None else max(left, 0))
            except queue.Empty:
                self.stop()
                return Outcome(f"{OVER_BUDGET} of {self.cfg.budget:g} s", budget=self.cfg.budget)
            if isinstance(message, Outcome):
                return message
            if message == GONE:
                code = process.wait()
                self.stop()
                return Outcome(f"failed: the process ended with code {code}")
            left -= 0 if running_since is None else time.monotonic() - running_since
            running_since = time.monotonic() if message == RESUME else None

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(self.cfg.threads))
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        command = [sys.executable, "-c", f"import {__name__} as worker; worker.serve()"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        messages = self.messages = queue.Queue()
        _listen(self.process.stdout, messages, lambda: messages.put(GONE))
        _send(self.process.stdin, self.start_message)
        return self.process


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Loading and warm-up inside a cell, which do not count against its budget."""
    _send(_to_parent, PAUSE)
    try:
        yield
    finally:
        _send(_to_parent, RESUME)


def serve() -> None:
    """The child's end: measure cells until the parent goes away."""
    global _to_parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles an interrupt.
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a method prints must not land in the messages.
    messages: queue.Queue[Any] = queue.Queue()
    _listen(sys.stdin.buffer, messages, lambda: os._exit(0))
    module, cfg, data = messages.get()
    measure = importlib.import_module(module).measure
    warnings.filterwarnings("error", ".* did not converge in ", module="baselines")
    while True:
        cell = messages.get()
        _send(_to_parent, RESUME)
        _send(_to_parent, outcome_of(measure, cell, cfg, data))


def outcome_of(measure: Callable[..., Any], cell: Cell, cfg: DictConfig, data: Data) -> Outcome:
    try:
        outputs = list(measure(cell, cfg, data))
    except Skip as reason:
        return Outcome(f"skipped: {reason}")
    except Exception as error:
        if type(error).__name__ == "ConvergenceWarning":
            return Outcome("not converged")
        plain = isinstance(error, UserError | FloatingPointError)
        print(
            f"\n{cell.method.name} {cell.setting}: {error if plain else traceback.format_exc()}",
            file=sys.stderr,
        )
        # Other messages may hold paths, which records must not.
        return Outcome(
            f"failed: {error if isinstance(error, FloatingPointError) else type(error).__name__}"
        )
    arrays = {output.name: output.array for output in outputs if isinstance(output, Kept)}
    return Outcome(
        records=[output for output in outputs if isinstance(output, dict)], arrays=arrays
    )


def _send(pipe: IO[bytes] | None, message: Any) -> None:
    # Both ends are this program, so these pickles are never a user's.
    if pipe:
        with suppress(BrokenPipeError):  # The listener reports the other end's death.
            pickle.dump(message, pipe)
            pipe.flush()


def _listen(pipe: Any, messages: "queue.Queue[Any]", at_end: Callable[[], Any]) -> None:
    def read() -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    messages.put(pickle.load(pipe))
        finally:
            at_end()

    threading.Thread(target=read, daemon=True).start()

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
PAUSE, RESUME, GONE, READY = "pause", "resume", "gone", "ready"
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# Far longer than imports take, even from a slow shared disk.
START_SECONDS = 600.0
EXIT_SECONDS = 30.0

_to_parent: IO[bytes] | None = None
_spares: list["Worker"] | None = None  # Within `shared_process`, the worker whose run has ended.


class Worker:
    """The parent's end. The child starts when it is first needed, and anew after a kill."""

    def __init__(self, module: str, cfg: DictConfig, data: Data) -> None:
        self.start_message, self.cfg = (module, cfg, data), cfg
        self.process: subprocess.Popen[bytes] | None = None
        self.messages: queue.Queue[Any] = queue.Queue()
        self.is_idle = False

    def measure(self, cell: Cell) -> Outcome:
        self.is_idle = False
        process = self.process or self._start()
        if isinstance(process, Outcome):
            return process
        _send(process.stdin, cell)
        left, running_since = float(self.cfg.budget), None
        while True:
            try:
                message = self.messages.get(timeout=None if running_since is None else max(left, 0))
            except queue.Empty:
                self.stop()
                return Outcome(f"{OVER_BUDGET} of {self.cfg.budget:g} s", budget=self.cfg.budget)
            if isinstance(message, Outcome):
                self.is_idle = True
                return message
            if message == GONE:
                return self._ended(process)
            left -= 0 if running_since is None else time.monotonic() - running_since
            running_since = time.monotonic() if message == RESUME else None

    def stop(self) -> None:
        if self.process and self.is_idle and _spares is not None:
            _spares.append(self)
        elif self.process:
            self.process.kill()
            self.process.wait()
            self.process = None

    def _ended(self, process: "subprocess.Popen[bytes]") -> Outcome:
        with suppress(subprocess.TimeoutExpired):  # It has closed its pipe, and may yet linger.
            process.wait(EXIT_SECONDS)
        self.stop()
        return Outcome(f"failed: the process ended with code {process.returncode}")

    def _start(self) -> "subprocess.Popen[bytes] | Outcome":
        """A child that is ready for cells, or the outcome if it ended first."""
        self.process, self.messages = self._child()
        messages = self.messages
        # A write to a child that does not read would block, so the limit must cover it too.
        sending = self.process.stdin, self.start_message, messages
        threading.Thread(target=_send_or_report, args=sending, daemon=True).start()
        try:
            message = messages.get(timeout=START_SECONDS)
        except queue.Empty:
            message = UserError(
                f"the worker process did not start within {START_SECONDS:g} s; check that "
                f"`python -c 'import {self.start_message[0]}'` returns"
            )
        if isinstance(message, Exception):
            self.stop()
            raise message
        return self.process if message == READY else self._ended(self.process)

    def _child(self) -> tuple["subprocess.Popen[bytes]", "queue.Queue[Any]"]:
        """A spare process or a new one, and the queue of its messages."""
        spare = _spares.pop() if _spares else None
        if spare and spare.process:
            return spare.process, spare.messages
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(self.cfg.threads))
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        command = [sys.executable, "-c", f"import {__name__} as worker; worker.serve()"]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        messages: queue.Queue[Any] = queue.Queue()
        _listen(process.stdout, messages, lambda: messages.put(GONE))
        return process, messages


@contextmanager
def shared_process() -> Iterator[None]:
    """Runs with equal threads share one child, which spares each the seconds of its imports."""
    global _spares
    spares: list[Worker] = []
    _spares = spares
    try:
        yield
    finally:
        _spares = None
        for worker in spares:
            worker.stop()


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
    # On Windows, loading a library such as SciPy's BLAS waits for any thread that reads stdin.
    from_parent = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    messages: queue.Queue[Any] = queue.Queue()
    _listen(from_parent, messages, lambda: os._exit(0))
    message = messages.get()
    while True:  # Over runs. Each starts with its module, config and data.
        module, cfg, data = message
        measure = importlib.import_module(module).measure
        warnings.filterwarnings("error", ".* did not converge in ", module="baselines")
        _send(_to_parent, READY)
        while not isinstance(message := messages.get(), tuple):
            _send(_to_parent, RESUME)
            _send(_to_parent, outcome_of(measure, message, cfg, data))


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
        # The listener reports the other end's death, which Windows calls an invalid argument.
        with suppress(OSError):
            pickle.dump(message, pipe)
            pipe.flush()


def _send_or_report(pipe: IO[bytes], message: Any, errors: "queue.Queue[Any]") -> None:
    try:
        _send(pipe, message)
    except Exception as error:
        errors.put(error)


def _listen(pipe: Any, messages: "queue.Queue[Any]", at_end: Callable[[], Any]) -> None:
    def read() -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    messages.put(pickle.load(pipe))
        finally:
            at_end()

    threading.Thread(target=read, daemon=True).start()

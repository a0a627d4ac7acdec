"""Threads for kernels that release the GIL.

A plain pool is safe from several callers and after a fork, which Numba's own
threading layers are not.

Python's executors, futures and `Thread.start` take their locks in Python code. A Ctrl-C there
leaves a lock held, and a later call hangs. So the caller's thread touches only what is written in
C: plain locks, `SimpleQueue` and `start_new_thread`.
"""

import os
from _thread import LockType, start_new_thread
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from numbers import Integral
from queue import SimpleQueue
from threading import Lock
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Below this many points, waking a thread costs more than it saves.
POINTS_PER_THREAD = 16_000


def thread_count(n_jobs: int | None) -> int:
    """The threads to use: `n_jobs`, else `OMP_NUM_THREADS`, else every core. -1 is every core."""
    if n_jobs is None:
        limit = os.environ.get("OMP_NUM_THREADS", "")
        n_jobs = int(limit) if limit.isdecimal() and int(limit) > 0 else -1
    if not isinstance(n_jobs, (int, Integral)) or (n_jobs < 1 and n_jobs != -1):
        raise ValueError(f"n_jobs must be a positive integer, -1 or None, got {n_jobs!r}")
    if n_jobs > 0:
        return int(n_jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worthwhile(threads: int, points: int) -> int:
    """How many of `threads` pay for themselves on this many points."""
    return max(1, min(threads, points // POINTS_PER_THREAD))


class _Pool:
    """Threads that start when none is idle, and stay. A task may run late or never."""

    def __init__(self) -> None:
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._idle, self._unstarted = 0, 2 * (os.cpu_count() or 1)

    def submit(self, task: Callable[[], None]) -> None:
        self._tasks.put(task)
        if self._tasks.qsize() > self._idle and self._unstarted > 0:
            with suppress(RuntimeError):  # Python is ending, or the system allows no more threads.
                start_new_thread(self._serve, ())
                self._unstarted -= 1

    def _serve(self) -> None:
        while True:
            self._idle += 1
            task = self._tasks.get()
            self._idle -= 1
            task()
            del task  # It holds the caller's arrays.


@cache
def _pool(process: int) -> _Pool:
    """One pool for each process, since a fork's child has none of its parent's threads."""
    return _Pool()


def thread_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    cancel: Callable[[], None] = lambda: None,
) -> list[Result]:
    """`[function(item) for item in items]` on up to `threads` threads.

    After an error or an interrupt no item is begun, and `cancel` may end those under way.
    """
    if threads == 1 or len(items) <= 1:
        return [function(item) for item in items]
    results: dict[int, Result] = {}
    queue = deque(enumerate(items))
    errors: list[BaseException] = []
    helpers_at_work = [Lock() for _ in range(min(threads, len(items)) - 1)]

    def work() -> None:
        while queue:
            try:
                number, item = queue.popleft()
            except IndexError:  # Another thread took the last item.
                return
            results[number] = function(item)

    def stop() -> None:
        queue.clear()
        cancel()

    def help_out(at_work: LockType) -> None:
        with at_work:
            try:
                work()
            except BaseException as error:
                errors.append(error)
                stop()

    def await_helpers() -> None:
        # One that has not started will find no item. So nested calls cannot deadlock.
        for at_work in helpers_at_work:
            with at_work:
                pass

    try:
        for at_work in helpers_at_work:
            _pool(os.getpid()).submit(partial(help_out, at_work))
        work()  # The caller works as well, since its core is awake and holds the data.
        await_helpers()
    except BaseException:
        stop()
        await_helpers()
        raise
    if errors:
        raise errors[0]
    return [results[number] for number in range(len(items))]


def slices(count: int, length: int) -> list[slice]:
    """Consecutive slices of at most `length` that cover `range(count)`."""
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def shares(count: int, parts: int) -> list[slice]:
    """At most `parts` slices of about equal length that cover `range(count)`."""
    return slices(count, max(1, -(-count // parts)))

"""Threads for kernels that release the GIL.

A plain pool is safe from several callers and after a fork, which Numba's own
threading layers are not.
"""

import concurrent.futures
import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from numbers import Integral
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


@cache
def _pool(process: int) -> concurrent.futures.Executor:
    """One pool for each process, since a fork's child has none of its parent's threads."""
    # Naming the class loads its module, which fails once the main thread has ended.
    return concurrent.futures.ThreadPoolExecutor(2 * (os.cpu_count() or 1), "hcp")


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

    def work() -> None:
        try:
            while queue:
                try:
                    number, item = queue.popleft()
                except IndexError:  # Another thread took the last item.
                    return
                results[number] = function(item)
        except BaseException:
            stop()
            raise

    def stop() -> None:
        queue.clear()
        cancel()

    helpers = []
    try:
        # Once the main thread has ended, Python's pools take no work, and the caller does it all.
        with suppress(RuntimeError):
            for _ in range(min(threads, len(items)) - 1):
                helpers.append(_pool(os.getpid()).submit(work))
        work()  # The caller works as well, since its core is awake and holds the data.
        # A helper that has not started is not waited for, so nested calls cannot deadlock.
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    except BaseException:
        stop()
        concurrent.futures.wait([helper for helper in helpers if not helper.cancel()])
        raise
    return [results[number] for number in range(len(items))]


def slices(count: int, length: int) -> list[slice]:
    """Consecutive slices of at most `length` that cover `range(count)`."""
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def shares(count: int, parts: int) -> list[slice]:
    """At most `parts` slices of about equal length that cover `range(count)`."""
    return slices(count, max(1, -(-count // parts)))

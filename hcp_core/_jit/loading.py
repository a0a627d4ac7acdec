"""Keeping signals and forks out of a kernel's first call, which loads or compiles it."""

import os
import threading
from _thread import start_new_thread
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

POLL_SECONDS = 0.1  # On Windows, Ctrl-C does not end a wait.

# A fork waits for the thread that holds Numba's lock, which in the child nobody would release.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def off_the_main_thread(load: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """LLVM calls back into Python, where a signal's exception would be lost and spoil the kernel.

    Only the main thread handles signals. After one, the loading goes on, and serves the next call.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and threading.main_thread().is_alive()) or global_compiler_lock.is_locked():
        return load(*arguments, **keywords)
    outcome: Future[Any] = Future()
    loading = threading.Lock()  # `_base/threads.py` says why we do not wait on the future.
    loading.acquire()

    def work() -> None:
        try:
            outcome.set_result(load(*arguments, **keywords))
        except BaseException as error:
            outcome.set_exception(error)
        loading.release()

    start_new_thread(work, ())
    while not loading.acquire(timeout=POLL_SECONDS):
        pass
    return outcome.result()

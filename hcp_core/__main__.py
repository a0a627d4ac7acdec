"""`python -m hcp_core` compiles every kernel into the cache, as for an image or a cluster."""

import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import active_children, get_context

from hcp_core._api.compiling import GROUPS, compile_group
from hcp_core._base.threads import thread_count


def compile_side_by_side(processes: int) -> None:
    """Numba compiles under one lock, so only processes can share the work."""
    usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    try:
        for line in pool.map(compile_group, GROUPS):
            print(line, flush=True)
    finally:
        for process in active_children():
            process.terminate()
        pool.shutdown(cancel_futures=True)
        signal.signal(signal.SIGTERM, usual)


if __name__ == "__main__":
    began, processes = time.perf_counter(), min(thread_count(None), len(GROUPS))
    print(f"Compiling {len(GROUPS)} groups of kernels, {processes} at a time ...", flush=True)
    if processes > 1:
        compile_side_by_side(processes)
    # Two processes that save one kernel can lose an entry of its index, which this pass restores.
    for line in map(compile_group, GROUPS):
        if processes == 1:
            print(line, flush=True)
    print(f"All done in {time.perf_counter() - began:.0f} s")

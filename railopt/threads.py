"""How many threads a run may use. Results never depend on it."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

VARIABLE = "RAILOPT_THREADS"


def thread_count() -> int:
    for name in (VARIABLE, "NUMBA_NUM_THREADS"):
        chosen = os.environ.get(name, "")
        if chosen.isdecimal() and int(chosen) > 0:
            return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def side_by_side(threads: int) -> Iterator[ThreadPoolExecutor]:
    """A pool that is not waited for after a failure or Ctrl-C, as compiled code cannot be interrupted."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()

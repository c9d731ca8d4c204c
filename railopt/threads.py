"""How many threads a run may use. Results never depend on it."""

import os

VARIABLE = "RAILOPT_THREADS"


def thread_count() -> int:
    for name in (VARIABLE, "NUMBA_NUM_THREADS"):
        chosen = os.environ.get(name, "")
        if chosen.isdecimal() and int(chosen) > 0:
            return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

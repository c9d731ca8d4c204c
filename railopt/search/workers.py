"""The solvers' threads. They outlast a sweep, so that each keeps the layouts that it has tabulated."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache


@cache
def pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)

"""Runs jobs side by side in processes that share the cores between them."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from railopt import threads
from railopt.batch.job import Job, Outcome, run_job
from railopt.reporting.storage.commit import discard

_THREAD_LIMITS = (threads.VARIABLE, "POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")


def run_jobs(jobs: Sequence[Job], processes: int) -> Iterator[Outcome]:
    """The outcomes, in the jobs' order."""
    processes = min(processes, len(jobs), threads.thread_count())
    if processes <= 1:
        yield from map(run_job, jobs)
        return
    done = 0
    while done < len(jobs):
        try:
            for outcome in _in_pool(jobs[done:], processes):
                done += 1
                yield outcome
        except BrokenProcessPool:  # a worker was killed; the next job runs alone, to see if it is the cause
            try:
                yield from _in_pool(jobs[done : done + 1], 1)
            except BrokenProcessPool:
                discard(jobs[done].folder)
                yield Outcome(1, "its process was killed, perhaps for lack of memory.")
            done += 1


def _in_pool(jobs: Sequence[Job], processes: int) -> Iterator[Outcome]:
    for job in jobs:
        discard(job.folder)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        with _threads_each(threads.thread_count() // processes):
            futures = [pool.submit(run_job, job) for job in jobs]
        yield from (future.result() for future in futures)
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _threads_each(count: int) -> Iterator[None]:
    """Libraries size their thread pools on import, so workers must be started with these set."""
    before = dict(os.environ)
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, str(count)))
    try:
        yield
    finally:
        for name in _THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and stop at once if it is killed, as its lock is then gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

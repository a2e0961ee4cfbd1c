"""Running independent calls in other processes through joblib, so that any joblib backend can take them."""

from __future__ import annotations

import numbers
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, TypeVar

from exactspca.errors import InputError

Outcome = TypeVar("Outcome")
_WATCH_INTERVAL = 0.5


class WorkerLost(Exception):
    """A worker process died; no result of the batch is kept."""


def checked_jobs(jobs: Any) -> int:
    if isinstance(jobs, bool) or not isinstance(jobs, numbers.Integral) or not (int(jobs) >= 1 or jobs == -1):
        raise InputError(f"jobs must be a whole number of at least 1, or -1 for every core, not {jobs!r}")
    return int(jobs)


def worker_count(jobs: int) -> int:
    """How many calls the active backend runs at once."""
    from joblib import effective_n_jobs

    return effective_n_jobs(jobs)


@cache
def _thread_pools() -> Any:
    import numpy  # noqa: F401  (only libraries that are loaded can be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """For work that may run here or in a worker: BLAS rounds differently with each number of threads."""
    return _thread_pools().limit(limits=1, user_api="blas")


def _follow(parent: int) -> None:
    """Runs in each new worker, so that it ends when the parent has been killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_INTERVAL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _shielded(parent: int, function: Callable[..., Outcome], arguments: tuple) -> Outcome:
    # A terminal sends Ctrl-C to the workers too, but it is for the parent to decide what happens.
    if os.getppid() == parent and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with one_blas_thread():
        return function(*arguments)


@contextmanager
def _shielding_new_workers() -> Iterator[None]:
    """Workers inherit this thread's signal mask, which protects them while they start, before `_shielded` can."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    # Started later, the tracker would clear the mask.
    resource_tracker.ensure_running()
    # An idle thread takes the signal instead, and Python runs the handler in the main thread as always.
    done = threading.Event()
    threading.Thread(target=done.wait, daemon=True).start()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        done.set()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def in_workers(function: Callable[..., Outcome], calls: Iterable[tuple], jobs: int) -> list[Outcome]:
    """`function(*call)` for each call, in order. Calls are drawn only a little ahead of the workers."""
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    try:
        with _shielding_new_workers():
            tasks = (delayed(_shielded)(os.getpid(), function, call) for call in calls)
            is_local = type(get_active_backend()[0]).__name__ == "LokyBackend"
            following = {"initializer": _follow, "initargs": (os.getpid(),)} if is_local else {}
            return Parallel(jobs, batch_size=1, max_nbytes=None, **following)(tasks)
    except Exception as error:
        # Dask's exception is known by name, since Dask need not be installed.
        if isinstance(error, BrokenProcessPool) or type(error).__name__ == "KilledWorker":
            raise WorkerLost from error
        raise


def map_calls(function: Callable[..., Outcome], calls: Sequence[tuple], jobs: int) -> list[Outcome]:
    """Like `in_workers`, but in this process where workers cannot help or one of them dies."""
    if checked_jobs(jobs) != 1 and len(calls) > 1:
        try:
            return in_workers(function, calls, jobs)
        except WorkerLost:
            pass
    with one_blas_thread():
        return [function(*call) for call in calls]

"""Running independent jobs on local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from tagsolver.errors import InputError
from tagsolver.threads import cores

POLL = 0.02  # seconds
CONNECT_TIMEOUT = 15


def _serve_parent(stop: Any) -> None:
    """Runs in each local worker: it leaves Ctrl-C to its parent, and ends when told to or when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            stop.poll(None)  # the parent's end of the pipe closes in either case, which Windows raises as an error
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _local(function: Callable[..., Any], jobs: Sequence[tuple], workers: int) -> Iterator[list[Any]]:
    context = multiprocessing.get_context("spawn")
    stop, keep_going = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _serve_parent, (stop,))
    try:
        # A spawned process runs the main script again unless that is hidden, and few scripts guard against it.
        main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            futures = [pool.submit(function, *job) for job in jobs]
        finally:
            sys.modules["__main__"] = main
        yield futures
    finally:
        keep_going.close()
        pool.shutdown()
        stop.close()


@contextmanager
def _cluster(function: Callable[..., Any], jobs: Sequence[tuple], address: str) -> Iterator[list[Any]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: in the tagview folder, run pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"the scheduler at {address} could not be reached ({error})") from None
    with client:  # a lost worker's jobs are given to the others
        yield [client.submit(function, *job, pure=False) for job in jobs]


def run_jobs(
    function: Callable[..., Any], jobs: Sequence[tuple], workers: int | None, scheduler: str | None,
    waiting: Callable[[], None],
) -> Iterator[tuple[int, Any]]:  # fmt: skip
    """Yield each job's number and result as it ends. `waiting` is called meanwhile, and may raise to stop them all."""
    if not jobs:
        return
    manager = (
        _cluster(function, jobs, scheduler) if scheduler else _local(function, jobs, min(workers or cores(), len(jobs)))
    )
    with manager as futures:
        open_jobs = dict(enumerate(futures))
        while open_jobs:
            waiting()
            time.sleep(POLL)
            for number in [number for number, future in open_jobs.items() if future.done()]:
                try:
                    result = open_jobs.pop(number).result()
                except Exception as error:  # each pool has its own errors for a lost worker
                    cause = f"{type(error).__name__}: {error}"
                    raise InputError(
                        f"a worker failed ({cause}). Run again to go on from the saved replicates"
                    ) from None
                yield number, result

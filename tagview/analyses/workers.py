"""Running independent jobs on local processes or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

from tagsolver import compiling
from tagsolver.errors import InputError
from tagsolver.threads import cores

CONNECT_TIMEOUT = 15  # seconds, to reach a scheduler
LONGEST_WAIT = 30  # seconds without any worker, or without an answer
RESUME = "Run again to go on from the saved replicates"

POLL = 0.02  # seconds between looks for finished jobs
MAX_ON_WINDOWS = 61  # processes, the most that Python can wait on there
MAX_QUEUED = 2048  # jobs that are handed over at a time, each with its own copy of the study


def run_jobs(
    function: Callable[..., Any],
    jobs: Sequence[tuple],
    workers: int | None,
    scheduler: str | None,
    waiting: Callable[[], None],
) -> Iterator[tuple[int, Any]]:
    """Yield each job's number and result as it ends. `waiting` is called meanwhile, and may raise to stop them all."""
    if not jobs:
        return
    with ExitStack() as stack:
        cluster = stack.enter_context(_connected(scheduler)) if scheduler else None
        processes = min(workers or cores(), len(jobs))
        submit = cluster.submit if cluster else stack.enter_context(_local_processes(processes))

        def attempt(call: Callable[[], Any]) -> Any:
            try:
                return call()
            except Exception as error:  # each pool has its own errors for a lost worker
                if cluster:
                    cluster.workers()  # says so if it is the scheduler that was lost
                raise InputError(f"a worker failed ({type(error).__name__}: {error}). {RESUME}") from None

        queue, open_jobs = enumerate(jobs), dict[int, Any]()
        while True:
            for number, job in islice(queue, MAX_QUEUED - len(open_jobs)):
                open_jobs[number] = attempt(partial(submit, function, *job))
            if not open_jobs:
                return
            waiting()
            time.sleep(POLL)
            for number in [number for number, future in open_jobs.items() if future.done()]:
                yield number, attempt(open_jobs.pop(number).result)
            if cluster and open_jobs:
                cluster.watch()


@contextmanager
def _local_processes(workers: int) -> Iterator[Callable[..., Any]]:
    """Gives a function that submits a job, and returns its future."""
    context = multiprocessing.get_context("spawn")
    stop, keep_going = context.Pipe(duplex=False)
    workers = min(workers, MAX_ON_WINDOWS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(workers, context, _begin_worker, (stop, compiling.listeners, context.Lock()))

    def submit(function: Callable[..., Any], *job: Any) -> Any:
        # A spawned process runs the main script again unless that is hidden, and few scripts guard against it.
        main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            return pool.submit(function, *job)
        finally:
            sys.modules["__main__"] = main

    try:
        yield submit
    finally:
        keep_going.close()
        pool.shutdown()
        stop.close()


def _begin_worker(stop: Any, listeners: list[Callable[[str], None]], told: Any) -> None:
    """If its parent has yet to say that kernels are being compiled, the first worker to compile one says so."""

    def tell(note: str) -> None:
        for listener in listeners if told.acquire(block=False) else ():
            listener(note)

    compiling.listeners.append(tell)
    _end_with_parent(stop)


def _end_with_parent(stop: Any) -> None:
    """A local worker leaves Ctrl-C to its parent, and ends when told to or when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            stop.poll(None)  # the parent's end of the pipe closes in either case, which Windows raises as an error
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


class Cluster:
    """A Dask cluster, watched so that no job waits on it for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._asked, self._idle_since = 0.0, 0.0

    def submit(self, function: Callable[..., Any], *job: Any) -> Any:
        """The job's future. A lost worker's jobs are given to the others."""
        return self._client.submit(function, *job, pure=False)

    def workers(self) -> int:
        client = self._client
        with suppress(Exception):  # Dask has many errors for a connection that has gone
            if client.status == "running":
                return len(client.sync(client.scheduler.ncores, callback_timeout=LONGEST_WAIT))
        raise InputError(f"the scheduler at {self._address} was lost. {RESUME}")

    def watch(self) -> None:
        """Call it while jobs wait. Workers that are on their way, as in a cluster that grows on demand, have time."""
        if (now := time.monotonic()) < self._asked + 1:
            return
        self._asked = now
        if self.workers():
            self._idle_since = 0.0
        elif not self._idle_since:
            self._idle_since = now
            logging.getLogger("tagview").warning(
                "The scheduler at %s has no workers. Waiting %d seconds for one.", self._address, LONGEST_WAIT
            )
        elif now > self._idle_since + LONGEST_WAIT:
            raise InputError(
                f"the scheduler at {self._address} has no workers: start some with `dask worker {self._address}`. "
                + RESUME
            )


@contextmanager
def _connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: in the tagview folder, run pip install ".[cluster]"') from None
    with _without_tracebacks():
        try:
            client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"the scheduler at {address} could not be reached ({error})") from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(Exception):  # a scheduler that has gone cannot be told
                client.close(timeout=2)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one for each broken connection, where `Cluster` says the same in a sentence."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    handlers = list(logging.getLogger("distributed").handlers)
    for handler in handlers:
        handler.addFilter(plain)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(plain)

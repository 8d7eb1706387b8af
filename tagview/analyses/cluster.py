"""A Dask cluster, watched so that no job waits on it for ever."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tagsolver.errors import InputError

CONNECT_TIMEOUT = 15  # seconds
PATIENCE = 30  # seconds without any worker, or without an answer
RESUME = "Run again to go on from the saved replicates"


class Cluster:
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
                return len(client.sync(client.scheduler.ncores, callback_timeout=PATIENCE))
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
                "The scheduler at %s has no workers. Waiting %d seconds for one.", self._address, PATIENCE
            )
        elif now > self._idle_since + PATIENCE:
            raise InputError(
                f"the scheduler at {self._address} has no workers: start some with `dask worker {self._address}`. "
                + RESUME
            )


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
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

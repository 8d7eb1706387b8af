"""Letting one thread at a time do the small NumPy jobs between kernels.

NumPy gives up the GIL in every call, however brief. Two threads that both make many such calls spend a quarter of their
time waking each other, which they do not if one is always in a kernel or waiting.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_own = threading.local()


class Turns:
    """Unless they are `wanted`, taking one does nothing."""

    def __init__(self, wanted: bool) -> None:
        self._lock = threading.Lock() if wanted else None

    @contextmanager
    def taken(self) -> Iterator[None]:
        _own.lock, _own.held = self._lock, self._lock and self._lock.acquire()
        try:
            yield
        finally:
            if self._lock and _own.held:  # Ctrl-C may have come while it was given up
                self._lock.release()
            _own.held = False


@contextmanager
def turn_given_up() -> Iterator[None]:
    """For the length of a kernel, if this thread has a turn."""
    if held := getattr(_own, "held", False):
        _own.held = False
        _own.lock.release()
    yield
    _own.held = held and _own.lock.acquire()

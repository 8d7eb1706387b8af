"""Whether kernels are being compiled, for those who must explain the wait without loading numba."""

import math
import time
from collections.abc import Callable

BETWEEN = 0.5  # seconds that may pass between one kernel and the next
NOTE = "Some of tagview is being compiled for this computer, which takes some seconds and happens only once."

_until = -math.inf
listeners: list[Callable[[str], None]] = []  # each is given the note once, when the next kernel is compiled


def begin() -> None:
    global _until
    _until = math.inf
    while listeners:
        listeners.pop()(NOTE)


def end() -> None:
    global _until
    _until = time.monotonic() + BETWEEN


def under_way() -> bool:
    return time.monotonic() < _until

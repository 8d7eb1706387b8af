"""Whether kernels are being compiled, for those who must explain the wait without loading numba."""

import math
import time

BETWEEN = 0.5  # seconds that may pass between one kernel and the next
NOTE = "The solver is being compiled for this computer, which takes some seconds and happens only once."

_until = -math.inf


def begin() -> None:
    global _until
    _until = math.inf


def end() -> None:
    global _until
    _until = time.monotonic() + BETWEEN


def under_way() -> bool:
    return time.monotonic() < _until

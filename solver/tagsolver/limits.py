"""How large a study may be, and what work will cost, so that what cannot end is refused before it starts.

Times come from fixed speeds, which are those of a recent desktop, so a study that runs on one machine runs on all.
"""

import math
import os
import sys
import time
from contextlib import suppress
from numbers import Real
from pathlib import Path

from tagsolver.errors import InputError

MAX_SIDE = 5_000
MAX_CELLS = 4_000_000
MAX_MONTHS = 2_400
MAX_STEPS = 100_000
MAX_REGIONS = 999
MAX_FLEETS = 500
MAX_RELEASES = 1_000_000
MAX_FISH = 10_000_000
MAX_HOURS = 12  # of one piece of work, as `step_seconds` estimates it
FIRST_YEAR, LAST_YEAR = 1800, 2400

# Far beyond any fish, and small enough that no product of parameters overflows.
MAX_SPEED = 1e4
MAX_DIFFUSION = 1e9
MAX_RATE = 1e6
MAX_LOG = 100.0
MAX_FADS = 1e12

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

LONG = 30.0  # seconds, from which work says how long it will take
ALWAYS_FITS = 256 << 20  # bytes
COARSER = "use larger cells or a shorter run"


def check_range(name: str, value: float, low: float, high: float) -> None:
    if math.isnan(value):
        raise InputError(f"{name} is not a number")
    if value < low:
        raise InputError(f"{name} is {value:g}, but cannot be " + ("negative" if low == 0 else f"below {low:g}"))
    if value > high:
        raise InputError(f"{name} is {value:g}, but cannot be above {high:g}")


def check_order(name: str, bounds: tuple[float, float]) -> None:
    if not bounds[0] <= bounds[1]:
        raise InputError(f"the lower bound of {name}, {bounds[0]:g}, is above the upper bound, {bounds[1]:g}")


def whole_number(name: str, value: float) -> int:
    """A count that a script gave."""
    if not (isinstance(value, Real) and value % 1 == 0):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def check_cells(columns: int, rows: int) -> None:
    if columns < 1 or rows < 1:
        raise InputError(f"a grid needs at least one column and one row, not {columns} by {rows}")
    if max(columns, rows) > MAX_SIDE or columns * rows > MAX_CELLS:
        raise InputError(
            f"a grid of {columns:,} by {rows:,} cells is past the limit of {MAX_SIDE:,} a side and {MAX_CELLS:,} in all"
        )


def check_months(months: int) -> None:
    if months > MAX_MONTHS:
        raise InputError(f"a run of {months:,} months is past the limit of {MAX_MONTHS:,}")


def check_steps(steps: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"steps per month must be from 1 to {MAX_STEPS:,}, not {steps:,}")


def check_time(what: str, seconds: float, advice: str = COARSER) -> None:
    if seconds > 3600 * MAX_HOURS:
        raise InputError(f"{what} would take about {duration(seconds)}, past the limit of {MAX_HOURS} hours: {advice}")


def check_memory(what: str, size: float, advice: str = COARSER) -> None:
    """`size` is the least that the work needs, in bytes."""
    if size > ALWAYS_FITS and size > (there := memory()):
        raise InputError(f"{what} would need {size_text(size)} of memory, and there is {size_text(there)}: {advice}")


def memory() -> int:
    """The bytes that this process can have: all that is installed, unless it or its container is limited."""
    limits = [sys.maxsize]
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own size and then has the total
        with suppress(AttributeError):
            if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
                limits.append(status[1])
    else:
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        with suppress(OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for name in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int(Path(name).read_bytes()))
    return min(limit for limit in limits if limit > 0)


def step_seconds(cells: int, explicit_drift: bool) -> float:
    """One step of one field. A cell costs more once the grid outgrows the cache."""
    return cells * ((2.5e-9 if cells < 100_000 else 5e-9) + 45e-9 * explicit_drift)


def forecast(what: str, seconds: float) -> list[str]:
    """A note for work that is long, and none for other work."""
    return [f"{what} will take about {duration(seconds)}."] if seconds >= LONG else []


class Countdown:
    """Words for a job's progress. Its pace is timed from its first advance, which leaves out loading and compiling."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def text(self, done: float) -> str:
        """As `12%`, or for a long job `0.3%, about 2 hours left`."""
        now = time.monotonic()
        if self._first is None or not 0 < self._first[1] <= done:
            self._first = now, done
        spent, gained = now - self._first[0], done - self._first[1]
        left = spent * (1 - done) / gained if gained and spent >= 1 else 0
        return f"{done:.{2 if left > 1800 else 1}%}, about {duration(left)} left" if left >= 10 else f"{done:.0%}"


def duration(seconds: float) -> str:
    """Roughly, as `40 seconds` or `3 hours`."""
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(round(seconds / 5), 1) * 5} seconds"


def size_text(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{size / 2**20:,.0f} MB"

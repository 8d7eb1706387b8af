"""What work will cost, so that what cannot end is refused before it starts.

Times come from fixed speeds, which are those of a recent desktop, so a study that runs on one machine runs on all.
"""

import time

from tagsolver import machine
from tagsolver.errors import InputError
from tagsolver.limits import MAX_HOURS

LONG = 30.0  # seconds, from which work says how long it will take
ALWAYS_FITS = 256 << 20  # bytes
COARSER = "use larger cells or a shorter run"


def duration(seconds: float) -> str:
    """Roughly, as `40 seconds` or `3 hours`."""
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(round(seconds / 5), 1) * 5} seconds"


def size_text(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{size / 2**20:,.0f} MB"


def step_seconds(cells: int, explicit_drift: bool) -> float:
    """One step of one field. A cell costs more once the grid outgrows the cache."""
    return cells * ((2.5e-9 if cells < 100_000 else 5e-9) + 45e-9 * explicit_drift)


def check_time(what: str, seconds: float, advice: str = COARSER) -> None:
    if seconds > 3600 * MAX_HOURS:
        raise InputError(f"{what} would take about {duration(seconds)}, past the limit of {MAX_HOURS} hours: {advice}")


def check_memory(what: str, size: float, advice: str = COARSER) -> None:
    """`size` is the least that the work needs, in bytes."""
    if size > ALWAYS_FITS and size > (there := machine.memory()):
        raise InputError(f"{what} would need {size_text(size)} of memory, and there is {size_text(there)}: {advice}")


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

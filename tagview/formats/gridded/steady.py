"""The times of a vector that repeats every year, such as a current."""

from collections import defaultdict
from collections.abc import Callable

from tagsolver.errors import InputError
from tagsolver.months import MONTH_NAMES, iso_month
from tagview.formats.gridded.field import Timing
from tagview.formats.gridded.times import Shares, Times

SHORT = 3  # months: a series that lies within so many has no seasons to tell of


def span_of(times: Times) -> str:
    if times.timing is not Timing.SERIES:
        return "one time" if times.timing is Timing.CONSTANT else "a climatology"
    return " to ".join(dict.fromkeys(map(iso_month, (min(times.months), max(times.months)))))


def every_year(name: str, times: Times, mean: bool, note: Callable[[str], None]) -> Times:
    """The twelve calendar months, each over all the years, or else one `mean` of all. A short series gives that too."""
    if times.timing is Timing.CONSTANT:
        return times
    short = times.timing is Timing.SERIES and max(times.months) - min(times.months) < SHORT
    if short and not mean:
        note(f"it covers only {span_of(times)}, so its mean serves for every month")
    if short or mean:
        shares: Shares = defaultdict(float)
        for month in times.months.values():
            for record, share in month.items():
                shares[record] += share
        return Times(Timing.CONSTANT, {0: dict(shares)})
    times = times.by_calendar_month()
    if lacking := [word for month, word in enumerate(MONTH_NAMES) if month not in times.months]:
        raise InputError(
            f"{name} lacks {', '.join(lacking)}: give all twelve calendar months, or take the mean of those that it "
            "has (--current-mean)"
        )
    return times


def check_same_times(first: Times, second: Times, other: str) -> None:
    """For the components in two files. `other` names the second."""
    if (first.timing, set(first.months)) != (second.timing, set(second.months)):
        raise InputError(f"it has {span_of(first)}, and {other} has {span_of(second)}: the two need the same months")

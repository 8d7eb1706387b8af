"""The months that the times of a DYM file fall in."""

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.errors import InputError
from tagsolver.limits import FIRST_YEAR, LAST_YEAR
from tagview.formats.gridded.field import Timing
from tagview.formats.gridded.times import CONSTANT, Times

EARLY = 0.01  # months: single precision can put the first of a month this far into the one before
BLUR = 0.06  # days, for the same reason
MONTH_ENDS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
CLIMATOLOGY_YEAR = 1970


def dym_times(years: Floats) -> Times:
    """A climatology is dated before any real year, or is the twelve months of 1970."""
    if len(years) == 1:
        return CONSTANT
    if not ((years >= 0) & (years < LAST_YEAR + 1)).all():
        raise InputError("its times must be years with fractions, in order")
    days = np.rint(365 * years).astype(np.int64)
    if np.abs(365 * years - days).max() < BLUR and 0 < np.median(np.diff(days)) < 183:
        months, order = _by_day(days)
    else:
        months, order = np.floor(12 * years + EARLY).astype(np.int64), years
    if (np.diff(order) <= 0).any():
        raise InputError("its times must be years with fractions, in order")
    if (unreal := years.max() < FIRST_YEAR) and np.diff(years).min() > 0.5:
        raise InputError(f"its times run from {years[0]:g} to {years[-1]:g}, which are not dates in years")
    records: dict[int, dict[int, float]] = {}
    for record, month in enumerate(months.tolist()):
        records.setdefault(month, {})[record] = 1.0
    times, repeats = Times(Timing.SERIES, records), list(records) == [12 * CLIMATOLOGY_YEAR + at for at in range(12)]
    return times.by_calendar_month() if unreal or repeats else times


def _by_day(days: Ints) -> tuple[Ints, Floats]:
    """The months of times that are 365 times the year plus the day, and numbers that rise if they are in order.

    So 31 December has the next year's whole number, or in a leap year the same time as the 1 January that follows.
    """
    starts_months = np.isin(days % 365, MONTH_ENDS % 365).all()
    if days[0] % 365 == 0 and (starts_months or days[-1] % 365 + 1 in MONTH_ENDS):  # it counts 1 January as day 0
        days = days + 1
    year, day = (days - 1) // 365, (days - 1) % 365 + 1
    steps, last = np.diff(days, prepend=days[0] - 2), np.arange(len(days)) == len(days) - 1
    extra = (day == 1) & _is_leap(year - 1) & (steps == 1) & (last | (np.roll(steps, -1) == 0))
    year, day = year - extra, np.where(extra, 366, day)
    # A daily file that ends a leap year on its 365th day is from a model that has no leap days.
    no_leap_days = (_is_leap(year) & (day == 365) & (steps == 1)).any() and not extra.any()
    leap_day_gone = _is_leap(year) & (day >= 60) & (not no_leap_days)
    return 12 * year + np.searchsorted(MONTH_ENDS, day - leap_day_gone), year + day / 400


def _is_leap(year: Ints) -> Bools:
    return (year >= FIRST_YEAR) & (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))

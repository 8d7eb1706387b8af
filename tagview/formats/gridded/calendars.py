"""A file's times as months since January of year 0, with the share of the month gone by as a fraction."""

import re
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.gridded.file import attribute

SINCE = re.compile(r"(\w+)\s+since\s+(-?\d{1,4})(?:-(\d\d?))?(?:-(\d\d?))?([\sTZ].*|)", re.IGNORECASE)
SPELLINGS = {
    r"|standard|gregorian": "standard",
    r"360(_?days?)?|(30|thirty)_?days?(_months?)?": "360_day",
    r"365(_?days?)?|no_?leap": "noleap",
    r"366(_?days?)?|all_?leap": "all_leap",
    r"proleptic_gregorian|iso_?8601": "proleptic_gregorian",
    r"julian": "julian",
}
MONTHS_IN = {"month": 1, "year": 12, "yr": 12, "common_year": 12}


def time_units(axis: Any) -> str:
    """As `days since 2000-01-01`, or empty if the variable holds no dates."""
    units = attribute(axis, "units")
    if "cycle_length" in axis.attrs and units.lower() in ("day", "days"):  # a ROMS climatology
        return "days since 0001-01-01"
    return units if SINCE.fullmatch(units) else ""


def calendar_of(axis: Any) -> str:
    if "month_lengths" in axis.attrs:
        if set(np.atleast_1d(axis.attrs["month_lengths"])) != {30}:
            raise InputError("the time has a calendar of its own, in month_lengths, which cannot be read")
        return "360_day"
    cycle = "360" if np.array_equal(axis.attrs.get("cycle_length"), 360) else ""
    given = attribute(axis, "calendar") or attribute(axis, "calendar_type") or cycle
    for pattern, calendar in SPELLINGS.items():
        if re.fullmatch(pattern, re.sub("[ -]", "_", given.lower())):
            return calendar
    raise InputError(f"the calendar {given!r} is not known: use standard, julian, noleap, all_leap or 360_day")


def in_months(values: Floats, units: str, calendar: str) -> Floats:
    import cftime

    parts = SINCE.fullmatch(units)
    assert parts is not None
    unit, year, month, day = parts[1].lower(), int(parts[2]), int(parts[3] or 1), int(parts[4] or 1)
    if size := MONTHS_IN.get(unit.removesuffix("s")):
        return np.round(12 * year + month - 1 + (day - 1) / 31 + size * values, 3)
    if year == 0 and calendar in ("standard", "julian"):  # these have no year 0, which marks a climatology
        calendar = "proleptic_gregorian"
    try:
        moments = cftime.num2date(values.ravel(), f"{unit} since {year:04d}-{month}-{day}{parts[5]}", calendar)
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"the times in {units!r} cannot be read as dates ({error})") from None
    return np.reshape([_place(moment) for moment in moments], values.shape)


def _place(moment: Any) -> float:
    days = moment.day - 1 + (moment.hour + (moment.minute + moment.second / 60) / 60) / 24
    return 12 * moment.year + moment.month - 1 + days / moment.daysinmonth

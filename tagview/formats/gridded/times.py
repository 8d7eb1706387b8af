"""A file's times as months, which of its records make up each month, and the fields that they give.

Times have units such as `days since 2000-01-01`, in any usual calendar, or are months from 1 to 12. A record with time
bounds counts towards each month that they span, but a running mean counts towards its middle month. Climatology bounds
give the part of the year that a record stands for. Without bounds, a record belongs to the month of its date.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import MONTH_NAMES, iso_month
from tagsolver.errors import InputError
from tagsolver.limits import FIRST_YEAR, MAX_MONTHS
from tagview.formats.gridded.file import GriddedFile, attribute, coordinate_values
from tagview.formats.io.errors import Notes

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

SLIVER = 0.05  # of a record or a month, whichever is the shorter: an overlap that small is rounding
EVEN = 1.15  # records whose lengths are within this ratio count equally

Shares = dict[int, float]
"""The weight of each record in a mean."""

SHORT_SERIES = 3  # months: a series that lies within so many has no seasons to tell of


class Timing(Enum):
    CONSTANT = "constant"
    CLIMATOLOGY = "climatology"
    SERIES = "series"


@dataclass(frozen=True, eq=False)
class GriddedField:
    """A constant has one layer, a climatology twelve from January on, and a series one for each of its `months`."""

    values: Floats  # [layer, row, column], with row 0 in the south and NaN for gaps
    timing: Timing
    months: tuple[int, ...] = ()
    notes: Notes = ()  # on how it was read


@dataclass(frozen=True)
class Times:
    timing: Timing
    months: dict[int, Shares]  # by the study's month in a series, and from 0 for January in a climatology

    @property
    def layers(self) -> list[Shares]:
        """The records of each layer of a field with these times."""
        months = range(12) if self.timing is Timing.CLIMATOLOGY else sorted(self.months)
        return [self.months.get(month, {}) for month in months]

    def field(self, layers: list[Floats], grid: Grid, notes: Notes = ()) -> GriddedField:
        """From a map for each of its `layers`."""
        months = tuple(sorted(self.months)) if self.timing is Timing.SERIES else ()
        return GriddedField(np.array(layers).reshape(-1, *grid.shape), self.timing, months, notes)

    def by_calendar_month(self) -> "Times":
        if self.timing is Timing.CONSTANT:
            return self
        months: dict[int, Shares] = defaultdict(lambda: defaultdict(float))
        for month, shares in self.months.items():
            for record, share in shares.items():
                months[month % 12][record] += share
        return Times(Timing.CLIMATOLOGY, dict(months))


CONSTANT = Times(Timing.CONSTANT, {0: {0: 1.0}})


def find_times(file: GriddedFile, dimension: str, size: int) -> Times | None:
    """None if the dimension is not one of time."""
    dated = [name for name, each in file.variables.items() if each.dims == (dimension,) and _time_units(each)]
    if not dated:
        return _numbered_months(file, dimension, size)
    name = min(dated, key=lambda name: (name != dimension, name not in file.marked_as("time")))
    axis = file.variables[name]
    if np.isnan(values := coordinate_values(axis)).any():
        raise InputError(f"some values of {name} are missing")
    stamps = _in_months(values, _time_units(axis), _calendar_of(axis))
    repeats = bool({"climatology", "modulo", "cycle_length"} & set(axis.attrs)) or stamps.max() < 12 * FIRST_YEAR
    spans = _spans(file, name)
    if spans is None:
        if size % 12 == 0 and stamps[0] % 12 == 1 and (np.diff(stamps) == 1).all():
            file.note(
                f"{name} runs from 1 February to 1 January and has no bounds. Each record was taken as the month "
                "that starts on its date: if it is the month that ends then, add time bounds"
            )
        months = _at(stamps)
    else:
        start, end = spans.T
        # Some programs write a climatology's bounds as ordinary ones, each from the first year to the last.
        if "climatology" in axis.attrs or (np.ptp(start) < 12 and (end - start > 12).all()):
            repeats, end = True, end - 12 * np.maximum(np.ceil((end - start - SLIVER) / 12) - 1, 0)
        # Bounds of whole years do not tell which part of the year a climatology's record is for.
        whole_years = repeats and np.ptp(start) < 12 - SLIVER and (end - start > 12 - SLIVER).all()
        months = _at(stamps) if whole_years else _over(file, name, start, end)
    times = Times(Timing.SERIES, months)
    return times.by_calendar_month() if repeats else times


def _time_units(axis: Any) -> str:
    """As `days since 2000-01-01`, or empty if the variable holds no dates."""
    units = attribute(axis, "units")
    if "cycle_length" in axis.attrs and units.lower() in ("day", "days"):  # a ROMS climatology
        return "days since 0001-01-01"
    return units if SINCE.fullmatch(units) else ""


def _numbered_months(file: GriddedFile, dimension: str, size: int) -> Times | None:
    if not re.fullmatch("mon.*|time|t", dimension.lower()):
        return None
    axis = file.variables.get(dimension)
    values = np.arange(size, dtype=np.float64) if axis is None else coordinate_values(axis)
    units = "" if axis is None else attribute(axis, "units").lower()
    if re.match("sec|min|hour|day|week|year", units) or not 0 <= values.min() <= 1:
        return None
    if sorted(values - values.min()) != list(range(12)):
        return None
    if not (dimension.lower().startswith("mon") or units.startswith("mon")):
        file.note(f"{dimension} has no dates, and its twelve values were taken as January to December")
    return Times(Timing.CLIMATOLOGY, _at(values - values.min()))


def _at(moments: Floats) -> dict[int, Shares]:
    months: dict[int, Shares] = defaultdict(dict)
    for record, moment in enumerate(moments):
        months[math.floor(moment)][record] = 1.0
    return dict(months)


def _in_months(values: Floats, units: str, calendar: str) -> Floats:
    """Times as months since January of year 0, with the share of the month gone by as a fraction."""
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


def _calendar_of(axis: Any) -> str:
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


def _spans(file: GriddedFile, name: str) -> Floats | None:
    """[record, start or end] in months, if the file has bounds that can be used."""
    axis = file.variables[name]
    declared = [attribute(axis, key) for key in ("climatology", "bounds", "edges") if attribute(axis, key)]
    for other in (*declared, f"{name}_bnds", f"{name}_bounds"):
        if other in file.variables and (pairs := _pairs(file.variables[other], axis)) is not None:
            units = _time_units(file.variables[other]) or _time_units(axis)
            return np.sort(_in_months(pairs, units, _calendar_of(axis)), axis=1)
    if declared:
        file.note(f"the bounds of {name}, {declared[0]}, are missing or unusable, so its dates alone were used")
    return None


def _pairs(bounds: Any, axis: Any) -> Floats | None:
    values = coordinate_values(bounds)
    if values.shape == (axis.size + 1,):
        values = np.column_stack([values[:-1], values[1:]])
    elif bounds.dims[1:] == axis.dims:
        values = values.T
    usable = values.shape == (axis.size, 2) and np.isfinite(values).all() and np.ptp(values, axis=0).any()
    return values if usable else None


def _over(file: GriddedFile, name: str, start: Floats, end: Floats) -> dict[int, Shares]:
    """Share each record among the months that it covers."""
    lengths = end - start
    starts, order = np.unique(start, return_index=True)
    running = np.mean(lengths[order[:-1]] > 1.5 * np.diff(starts)) > 0.5 if len(starts) > 1 else False
    if running or lengths.min() == 0:  # means that overlap stand for their middles
        return _at((start + end) / 2)
    if lengths.max() > MAX_MONTHS:
        raise InputError(f"the bounds of {name} give a record more than {MAX_MONTHS:,} months")
    if lengths.max() > 1.5:
        file.note(f"a record spans up to {lengths.max():.0f} months, and each of them was given its value")
    weights = lengths if lengths.max() > EVEN * lengths.min() else np.ones(len(lengths))
    months: dict[int, Shares] = defaultdict(dict)
    for record, (first, last) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        overlaps = {
            month: min(last, month + 1) - max(first, month) for month in range(math.floor(first), math.ceil(last))
        }
        overlaps = {month: part for month, part in overlaps.items() if part > SLIVER * min(last - first, 1)}
        for month, part in overlaps.items():
            months[month][record] = weights[record] * part / sum(overlaps.values())
    return dict(months)


def every_year(name: str, times: Times, mean: bool, note: Callable[[str], None]) -> Times:
    """The twelve calendar months, each over all the years, or else one `mean` of all. A short series gives that too."""
    if times.timing is Timing.CONSTANT:
        return times
    short = times.timing is Timing.SERIES and max(times.months) - min(times.months) < SHORT_SERIES
    if short and not mean:
        note(f"it covers only {_span_of(times)}, so its mean serves for every month")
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


def _span_of(times: Times) -> str:
    if times.timing is not Timing.SERIES:
        return "one time" if times.timing is Timing.CONSTANT else "a climatology"
    return " to ".join(dict.fromkeys(map(iso_month, (min(times.months), max(times.months)))))


def check_same_times(first: Times, second: Times, other: str) -> None:
    """For the components in two files. `other` names the second."""
    if (first.timing, set(first.months)) != (second.timing, set(second.months)):
        raise InputError(f"it has {_span_of(first)}, and {other} has {_span_of(second)}: the two need the same months")

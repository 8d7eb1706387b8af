"""SEAPODYM's DYM2 files, each of which holds one field through time."""

import struct
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagsolver.limits import FIRST_YEAR, LAST_YEAR
from tagview.formats.gridded.positions import on_cells
from tagview.formats.gridded.times import CONSTANT, GriddedField, Times, Timing
from tagview.formats.io.errors import NotedFile, blaming

EARLY = 0.01  # months: single precision can put the first of a month this far into the one before
BLUR = 0.06  # days, for the same reason
MONTH_ENDS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
CLIMATOLOGY_YEAR = 1970

# The mark, an id, the least and greatest values, the three sizes, and the first and last time.
HEADER = struct.Struct("<4siffiiiff")
HIGHEST_GAP = -9.0
FILLS = np.array([-9, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999], dtype=np.float32)


def read_dym(path: Path, grid: Grid) -> GriddedField:
    """A field that has only values of -9 or less, as heights of the sea floor are, keeps them."""
    file = DymFile(path)
    field = file.field(file.times, grid)
    return DymFile(path).field(file.times, grid, -np.inf) if np.isnan(field.values).all() else field


def is_dym(path: Path) -> bool:
    """By its first bytes, or else its name."""
    with blaming(path), path.open("rb") as file:
        mark = file.read(4)
    return mark.startswith(b"DYM") or (path.suffix.lower() == ".dym" and not mark.startswith((b"CDF", b"\x89HDF")))


class DymFile(NotedFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with blaming(path), path.open("rb") as file:
            columns, rows, times = _sizes(path)
            cells = columns * rows
            file.seek(HEADER.size)
            east, north, years = (np.fromfile(file, "<f4", size).astype(np.float64) for size in (cells, cells, times))
            self._sea, self._start = np.fromfile(file, "<i4", cells).reshape(rows, columns) != 0, file.tell()
            (self._lon, self._lat), self.times = _axes(east, north, columns, rows), _times(years)
        if self.times.timing is Timing.CLIMATOLOGY:
            self.note(f"its times are in the year {int(years[0])}, so they were taken as a climatology")

    def field(self, times: Times, grid: Grid, highest_gap: float = HIGHEST_GAP) -> GriddedField:
        """The mean of each month's records. Land, the usual fill values and those up to `highest_gap` are gaps."""
        sea, layers = self._sea, []
        with blaming(self.path), self.path.open("rb") as file:
            for records in times.layers:
                total, count = np.zeros((2, *sea.shape))
                for record in records:
                    file.seek(self._start + 4 * sea.size * record)
                    values = np.fromfile(file, "<f4", sea.size).reshape(sea.shape)
                    given = sea & (np.abs(values) < 1e30) & ~np.isin(values, FILLS)
                    known = given & (values > highest_gap)
                    if (given != known).any():
                        self.note(f"it has values of {highest_gap:g} or less, which were taken as gaps")
                    total += np.where(known, values, 0)
                    count += known
                layers.append(on_cells(total / np.where(count > 0, count, np.nan), self._lon, self._lat, grid))
        return times.field(layers, grid, self.notes)


def _sizes(path: Path) -> tuple[int, int, int]:
    """The columns, rows and times."""
    with path.open("rb") as file:
        head = file.read(HEADER.size)
    if not head.startswith(b"DYM2"):
        raise InputError("this does not begin with DYM2, the only kind of DYM file that can be read")
    if len(head) < HEADER.size:
        raise InputError("the file ends in its header: it may be truncated")
    columns, rows, times = HEADER.unpack(head)[4:7]
    if min(columns, rows) < 2 or times < 1:
        raise InputError(f"the header gives {columns} columns, {rows} rows and {times} times, which cannot be a field")
    size, needed = path.stat().st_size, HEADER.size + 4 * (columns * rows * (3 + times) + times)
    if size != needed:
        raise InputError(
            f"{columns:,} columns, {rows:,} rows and {times:,} times take {needed:,} bytes, but the file has {size:,}"
            + (": it may be truncated" if size < needed else "")
        )
    return columns, rows, times


def _axes(east: Floats, north: Floats, columns: int, rows: int) -> tuple[Floats, Floats]:
    """Programs differ in whether they write the positions row by row or column by column."""
    if (np.abs(east) <= 720).all() and (np.abs(north) <= 90).all():
        for lon, lat in (
            (east.reshape(rows, columns), north.reshape(rows, columns)),
            (east.reshape(columns, rows).T, north.reshape(columns, rows).T),
        ):
            if max(np.ptp(lon, axis=0).max(), np.ptp(lat, axis=1).max()) < 1e-3 < min(np.ptp(lon), np.ptp(lat)):
                return lon[0], lat[:, 0]
    raise InputError("its positions are not a grid of longitudes and latitudes")


def _times(years: Floats) -> Times:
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

"""SEAPODYM's DYM2 files, each of which holds one field through time."""

import struct
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.dym_times import dym_times
from tagview.formats.errors import blaming
from tagview.formats.gridded.field import GriddedField, Timing
from tagview.formats.gridded.straight import on_cells
from tagview.formats.gridded.times import Times
from tagview.formats.notes import Notes

HEADER = struct.Struct(
    "<4siffiiiff"
)  # the mark, an id, the least and greatest, the three sizes, the first and last time
HIGHEST_GAP = -9.0
FILLS = np.array([-9, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999], dtype=np.float32)


def is_dym(path: Path) -> bool:
    """By its first bytes, or else its name."""
    with blaming(path), path.open("rb") as file:
        mark = file.read(4)
    return mark.startswith(b"DYM") or (path.suffix.lower() == ".dym" and not mark.startswith((b"CDF", b"\x89HDF")))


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


class DymFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: Notes = ()  # on what was assumed in reading it
        with blaming(path), path.open("rb") as file:
            columns, rows, times = _sizes(path)
            cells = columns * rows
            file.seek(HEADER.size)
            east, north, years = (np.fromfile(file, "<f4", size).astype(np.float64) for size in (cells, cells, times))
            self._sea, self._start = np.fromfile(file, "<i4", cells).reshape(rows, columns) != 0, file.tell()
            (self._lon, self._lat), self.times = _axes(east, north, columns, rows), dym_times(years)
        if self.times.timing is Timing.CLIMATOLOGY:
            self.note(f"its times are in the year {int(years[0])}, so they were taken as a climatology")

    def note(self, message: str) -> None:
        if (note := f"{self.path}: {message}") not in self.notes:
            self.notes += (note,)

    def field(self, times: Times, grid: Grid, highest_gap: float = HIGHEST_GAP) -> GriddedField:
        """The mean of each month's records. Land, the usual fill values and those up to `highest_gap` are gaps."""
        months = range(12) if times.timing is Timing.CLIMATOLOGY else sorted(times.months)
        sea, layers = self._sea, []
        with blaming(self.path), self.path.open("rb") as file:
            for month in months:
                total, count = np.zeros((2, *sea.shape))
                for record in times.months.get(month, ()):
                    file.seek(self._start + 4 * sea.size * record)
                    values = np.fromfile(file, "<f4", sea.size).reshape(sea.shape)
                    given = sea & (np.abs(values) < 1e30) & ~np.isin(values, FILLS)
                    known = given & (values > highest_gap)
                    if (given != known).any():
                        self.note(f"it has values of {highest_gap:g} or less, which were taken as gaps")
                    total += np.where(known, values, 0)
                    count += known
                layers.append(on_cells(total / np.where(count > 0, count, np.nan), self._lon, self._lat, grid))
        return GriddedField(
            np.array(layers), times.timing, tuple(months) if times.timing is Timing.SERIES else (), self.notes
        )


def read_dym(path: Path, grid: Grid) -> GriddedField:
    """A field that has only values of -9 or less, as heights of the sea floor are, keeps them."""
    file = DymFile(path)
    field = file.field(file.times, grid)
    return DymFile(path).field(file.times, grid, -np.inf) if np.isnan(field.values).all() else field

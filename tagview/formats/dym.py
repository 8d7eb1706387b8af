"""SEAPODYM's DYM2 files, each of which holds one field through time."""

import struct
from collections import defaultdict
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.limits import FIRST_YEAR, LAST_YEAR
from tagview.formats.errors import blaming
from tagview.formats.gridded import Field, Timing
from tagview.formats.gridded.straight import on_cells

HEADER = struct.Struct(
    "<4siffiiiff"
)  # the mark, an id, the least and greatest, the three sizes, the first and last time
NO_VALUE = -999.0
EARLY = 0.01  # months: single precision can put the first of a month this far into the one before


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
            + ": it may be truncated" * (size < needed)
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


def _records(years: Floats) -> tuple[Timing, dict[int, list[int]]]:
    """Those of each month. Times that all lie before any real year are a climatology."""
    if len(years) == 1:
        return Timing.CONSTANT, {0: [0]}
    if not ((years >= 0) & (years < LAST_YEAR + 1)).all() or (np.diff(years) <= 0).any():
        raise InputError("its times must be years with fractions, in order")
    repeats = years.max() < FIRST_YEAR
    if repeats and np.diff(years).min() > 0.5:
        raise InputError(f"its times run from {years[0]:g} to {years[-1]:g}, which are not dates in years")
    records: dict[int, list[int]] = defaultdict(list, {month: [] for month in range(12 * bool(repeats))})
    for record, month in enumerate(np.floor(12 * years + EARLY).astype(np.int64).tolist()):
        records[month % 12 if repeats else month].append(record)
    return Timing.CLIMATOLOGY if repeats else Timing.SERIES, records


def read_dym(path: Path, grid: Grid, notes: list[str]) -> Field:
    """The mean of each month's records. Cells that the file's mask gives as land are gaps."""
    with blaming(path), path.open("rb") as file:
        columns, rows, times = _sizes(path)
        cells = columns * rows
        file.seek(HEADER.size)
        east, north, years = (np.fromfile(file, "<f4", count).astype(np.float64) for count in (cells, cells, times))
        sea, start = np.fromfile(file, "<i4", cells).reshape(rows, columns) != 0, file.tell()
        (lon, lat), (timing, records) = _axes(east, north, columns, rows), _records(years)
        if timing is Timing.CLIMATOLOGY:
            notes.append(f"{path}: its times are not in any real year, so they were taken as a climatology")
        layers = []
        for month in sorted(records):
            total, count = np.zeros((2, rows, columns))
            for record in records[month]:
                file.seek(start + 4 * cells * record)
                values = np.fromfile(file, "<f4", cells).reshape(rows, columns)
                known = sea & (np.abs(values) < 1e30) & (values != NO_VALUE)
                total += np.where(known, values, 0)
                count += known
            layers.append(on_cells(total / np.where(count > 0, count, np.nan), lon, lat, grid))
    return Field(np.array(layers), timing, tuple(sorted(records)) if timing is Timing.SERIES else ())

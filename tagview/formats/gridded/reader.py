"""Reading a field, or the two components of a vector, onto the study's cells and months."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.months import MONTH_NAMES
from tagview.formats.gridded.directions import need_turning
from tagview.formats.gridded.field import Field, Timing
from tagview.formats.gridded.file import open_gridded
from tagview.formats.gridded.source import Source
from tagview.formats.gridded.times import Times
from tagview.formats.gridded.variables import Components, Quantity, choose

MOST_VALUES = 100_000_000


def read_field(
    path: Path, quantity: Quantity, grid: Grid, notes: list[str], months: Collection[int] | None = None
) -> Field:
    """The quantity at the shallowest level. Of a series, only the study's `months` are read if they are given."""
    with open_gridded(path, notes) as file:
        (source,) = (Source(file, name, quantity, grid) for name, _ in choose(file, [[quantity]]))
        times = source.times
        if months is not None and times.timing is Timing.SERIES:
            times = replace(times, months={month: times.months[month] for month in months if month in times.months})
        return _field([source.on_cells(window) for window in _windows(source, times)], times, grid)


def whole_field(source: Source, grid: Grid) -> Field:
    """Every month that the variable has."""
    if len(source.times.months) * grid.size > MOST_VALUES:
        raise InputError(
            f"{len(source.times.months):,} months of {grid.size:,} cells are too many to hold: cut the file down to "
            "the years of the study, or use larger cells"
        )
    return _field([source.on_cells(window) for window in _windows(source, source.times)], source.times, grid)


def read_vector(path: Path, choices: Sequence[Components], grid: Grid, notes: list[str]) -> tuple[Field, Field]:
    """The eastward and northward parts of the first of the choices that the file holds.

    Both are constants, or else climatologies: a series is averaged over its years, and must have all twelve months.
    """
    with open_gridded(path, notes) as file:
        first, second = (Source(file, name, quantity, grid) for name, quantity in choose(file, choices))
        times, second_times = _whole_year(first), _whole_year(second)
        if times.timing is not second_times.timing:
            raise InputError(f"only one of {first.name} and {second.name} changes with time")
        turn = [np.exp(1j * each.weights.angles()) for each in (first, second)] if need_turning(first, second) else None
        east, north = [], []
        for u, v in zip(_windows(first, times), _windows(second, second_times), strict=True):
            if turn is None:
                east.append(first.on_cells(u))
                north.append(second.on_cells(v))
            else:  # each component is turned on its own points, since the two may be staggered
                east.append(first.on_cells(u * turn[0].real) - second.on_cells(v * turn[1].imag))
                north.append(first.on_cells(u * turn[0].imag) + second.on_cells(v * turn[1].real))
        return _field(east, times, grid), _field(north, times, grid)


def _whole_year(source: Source) -> Times:
    times = source.times.by_calendar_month()
    lacking = [name for month, name in enumerate(MONTH_NAMES) if month not in times.months]
    if lacking and times.timing is Timing.CLIMATOLOGY:
        raise InputError(
            f"{source.name} must have one time, or cover all twelve calendar months, but lacks {', '.join(lacking)}"
        )
    return times


def _windows(source: Source, times: Times) -> Iterator[Floats]:
    for month in range(12) if times.timing is Timing.CLIMATOLOGY else sorted(times.months):
        yield source.mean(times.months.get(month, {}))


def _field(layers: list[Floats], times: Times, grid: Grid) -> Field:
    months = tuple(sorted(times.months)) if times.timing is Timing.SERIES else ()
    return Field(np.array(layers).reshape(-1, *grid.shape), times.timing, months)

"""Reading a field, or the two components of a vector, onto the study's cells and months."""

from collections.abc import Iterator, Sequence

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.gridded.directions import need_turning
from tagview.formats.gridded.field import GriddedField, Timing
from tagview.formats.gridded.file import GriddedFile, reading
from tagview.formats.gridded.source import GriddedVariable
from tagview.formats.gridded.steady import check_same_times, every_year
from tagview.formats.gridded.times import Times
from tagview.formats.gridded.variables import Components, choose

MOST_VALUES = 100_000_000


def whole_field(source: GriddedVariable, grid: Grid) -> GriddedField:
    """Every month that the variable has."""
    if len(source.times.months) * grid.size > MOST_VALUES:
        raise InputError(
            f"{len(source.times.months):,} months of {grid.size:,} cells are too many to hold: cut the file down to "
            "the years of the study, or use larger cells"
        )
    return _field([source.on_cells(window) for window in _windows(source, source.times)], source.times, grid)


def read_vector(
    files: Sequence[GriddedFile], choices: Sequence[Components], grid: Grid, mean: bool = False
) -> tuple[GriddedField, GriddedField]:
    """The eastward and northward parts of the first of the choices that is held. `files` has the file of each.

    Both are constants, or else climatologies, as `every_year` makes them.
    """
    sources, years = [], []
    for file, (name, quantity) in zip(files, choose(files, choices), strict=True):
        with reading(file.path):
            sources.append(source := GriddedVariable(file, name, quantity, grid))
            years.append(every_year(name, source.times, mean, files[0].note))
    (first, second), (times, second_times) = sources, years
    with reading(files[0].path):
        if files[0] is not files[1]:
            check_same_times(first.times, second.times, files[1].path.name)
        if times.timing is not second_times.timing:
            raise InputError(f"only one of {first.name} and {second.name} changes with time")
        turn = [np.exp(1j * each.weights.angles()) for each in sources] if need_turning(first, second) else None
    east, north = [], []
    for u, v in zip(_windows(first, times), _windows(second, second_times), strict=True):
        if turn is None:
            east.append(first.on_cells(u))
            north.append(second.on_cells(v))
        else:  # each component is turned on its own points, since the two may be staggered
            east.append(first.on_cells(u * turn[0].real) - second.on_cells(v * turn[1].imag))
            north.append(first.on_cells(u * turn[0].imag) + second.on_cells(v * turn[1].real))
    return _field(east, times, grid), _field(north, times, grid)


def _windows(source: GriddedVariable, times: Times) -> Iterator[Floats]:
    for month in range(12) if times.timing is Timing.CLIMATOLOGY else sorted(times.months):
        yield source.mean(times.months.get(month, {}))


def _field(layers: list[Floats], times: Times, grid: Grid) -> GriddedField:
    months = tuple(sorted(times.months)) if times.timing is Timing.SERIES else ()
    return GriddedField(np.array(layers).reshape(-1, *grid.shape), times.timing, months)

"""Reading a field, or the two components of a vector, onto the study's cells and months.

Only the level, the window and the records that the study needs are read. Components that follow the rows and columns
of the file's grid are turned to east and north. They are known by `x` and `y` in their standard names, by a long name
such as `u-momentum component`, or by their staggered points. If the grid is turned by 2° or more and nothing says which
way they point, the file is refused.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.gridded.file import (
    METRES,
    Components,
    GriddedFile,
    Packing,
    Quantity,
    attribute,
    choose,
    coordinate_values,
    reading,
    units_of,
)
from tagview.formats.gridded.positions import CurvedWeights, StraightWeights, Weights, find_positions
from tagview.formats.gridded.times import (
    CONSTANT,
    GriddedField,
    Shares,
    check_same_times,
    every_year,
    find_times,
)

LEVEL_NAMES = re.compile(r"depth.*|lev.*|pres.*|z|s_rho")
DEEP = 50.0  # metres

AT_ONCE = 2_000_000  # values
WORTH_SKIPPING = 32  # rows or columns

ALIGNED = np.radians(2)
ALONG_GRID = re.compile(r"(?<![a-z])([xyij]|xi|eta|grid|momentum)(?![a-z])")
GEOGRAPHIC = re.compile(r"eastward|northward")

MOST_VALUES = 100_000_000


class GriddedVariable:
    def __init__(self, file: GriddedFile, name: str, quantity: Quantity, grid: Grid) -> None:
        self.name, self.variable, self._file, self._quantity = name, file.variables[name], file, quantity
        if not self.variable.size:
            raise InputError(f"{name} has no values")
        self._converted(np.zeros(0))  # so that unknown units are refused before anything is read
        self.positions = at = find_positions(file, name, grid)
        self.weights: Weights = StraightWeights(at, grid) if at.lon.ndim == 1 else CurvedWeights(at, grid)
        self._packing = Packing(self.variable)
        self._fixed: dict[str, int] = {}
        others = {each: size for each, size in self.variable.sizes.items() if each not in (at.y, at.x)}
        for dimension, size in others.items():
            level = _surface_index(file, dimension) if size > 1 or dimension in file.variables else None
            if level is not None or size == 1:
                self._fixed[dimension] = level or 0
        self._time = [each for each in others if each not in self._fixed]
        times = find_times(file, self._time[0], others[self._time[0]]) if self._time else CONSTANT
        if times is None or len(self._time) > 1:
            raise InputError(
                f"{name} has axes that are not understood: {', '.join(self._time)}. It may have a depth, and a "
                "time whose units are as 'days since 2000-01-01' or a month from 1 to 12"
            )
        self.times = times

    def mean(self, shares: Shares) -> Floats:
        """At each point of the window, over those of the records that have a value there."""
        total, known = np.zeros((2, len(self.weights.rows), len(self.weights.columns)))
        for records in _batches(sorted(shares), AT_ONCE // total.size) if total.size else ():
            with reading(self._file.path):  # another file may be open too
                stored = self._read(records)
            values = self._packing.unpack(stored)
            invalid = self._packing.out_of_range(stored) & ~np.isnan(values)
            if invalid.any():
                self._file.note(f"{self.name} has values outside its valid range, which were taken as gaps")
            good = ~(invalid | np.isnan(values))
            weights = np.array([shares[record] for record in records])
            total += np.tensordot(weights, np.where(good, values, 0), 1)
            known += np.tensordot(weights, good, 1)
        return self._converted(total / np.where(known > 0, known, np.nan))

    def _converted(self, values: Floats) -> Floats:
        units = units_of(self.variable)
        try:
            return self._quantity.convert(values, units)
        except InputError as error:
            raise InputError(f"the units of {self.name} are {repr(units) if units else 'not given'}: {error}") from None

    def _read(self, records: Ints) -> np.ndarray:
        """[record, row, column] as stored, for records that follow one another."""
        y, x = self.positions.y, self.positions.x
        chosen = {**self._fixed, **dict.fromkeys(self._time, _slice(records))}

        def block(rows: Ints, columns: Ints) -> np.ndarray:
            part = self.variable.isel({**chosen, y: _slice(rows), x: _slice(columns)}).load()
            values = part.transpose(..., y, x).values
            return values.reshape(-1, *values.shape[-2:])[:, rows - rows[0]][:, :, columns - columns[0]]

        down, across = (_runs(each, WORTH_SKIPPING) for each in (self.weights.rows, self.weights.columns))
        return np.block([[block(rows, columns) for columns in across] for rows in down])


def whole_field(source: GriddedVariable, grid: Grid) -> GriddedField:
    """Every month that the variable has."""
    if len(source.times.months) * grid.size > MOST_VALUES:
        raise InputError(
            f"{len(source.times.months):,} months of {grid.size:,} cells are too many to hold: cut the file down to "
            "the years of the study, or use larger cells"
        )
    return source.times.field([source.weights.means(source.mean(shares)) for shares in source.times.layers], grid)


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
        turn = [np.exp(1j * each.weights.angles()) for each in sources] if _need_turning(first, second) else None
    east, north = [], []
    for u, v in zip(map(first.mean, times.layers), map(second.mean, second_times.layers), strict=True):
        if turn is None:
            east.append(first.weights.means(u))
            north.append(second.weights.means(v))
        else:  # each component is turned on its own points, since the two may be staggered
            east.append(first.weights.means(u * turn[0].real) - second.weights.means(v * turn[1].imag))
            north.append(first.weights.means(u * turn[0].imag) + second.weights.means(v * turn[1].real))
    return times.field(east, grid), times.field(north, grid)


def _need_turning(first: GriddedVariable, second: GriddedVariable) -> bool:
    if first.positions.lon.ndim == second.positions.lon.ndim == 1:
        return False
    said = {_follows_grid(source) for source in (first, second)} - {None}
    if len(said) == 1:
        return said == {True}
    largest = max(np.nan_to_num(np.abs(source.weights.angles())).max(initial=0) for source in (first, second))
    if largest < ALIGNED:
        return False
    if not said and not np.array_equal(first.positions.lon, second.positions.lon, equal_nan=True):
        return True  # staggered components lie on the faces that they cross
    raise InputError(
        f"the file's grid is turned by up to {np.degrees(largest):.0f}° from east, and it is not clear whether "
        f"{first.name} and {second.name} follow it: give both standard names, with eastward and northward or x and y"
    )


def _follows_grid(source: GriddedVariable) -> bool | None:
    standard, long_name = (attribute(source.variable, key).lower() for key in ("standard_name", "long_name"))
    for text in (standard, f"{long_name} {source.name.lower()}"):
        if GEOGRAPHIC.search(text):
            return False
        if ALONG_GRID.search(text):
            return True
    return None


def _surface_index(file: GriddedFile, dimension: str) -> int | None:
    """None if the dimension is not vertical."""
    axis = file.variables.get(dimension)
    named = LEVEL_NAMES.fullmatch(dimension.lower())
    if axis is None or axis.dims != (dimension,):
        return _without_axis(file, dimension) if named else None
    in_metres = METRES.fullmatch(attribute(axis, "units").lower())
    marked = dimension in file.marked_as("vertical") + file.marked_as("Z") or "positive" in axis.attrs
    if not (marked or named or in_metres):
        return None
    levels = coordinate_values(axis)
    if np.isnan(levels).all():
        raise InputError(f"the levels of {dimension} have no values")
    standard = attribute(axis, "standard_name")
    if standard == "air_pressure" or (standard == "height" and np.nanmin(levels) > 0):
        raise InputError(f"the levels of {dimension} are in the air, and not in the sea")
    numbered_upward = attribute(axis, "positive").lower() == "up" and attribute(axis, "units") in ("", "1", "level")
    if numbered_upward or standard == "height_above_sea_floor":
        return int(np.nanargmax(levels))
    index = int(np.nanargmin(np.abs(levels)))
    if in_metres and abs(levels[index]) > DEEP:
        file.note(f"the shallowest level is {abs(levels[index]):g} m from the surface")
    return index


def _without_axis(file: GriddedFile, dimension: str) -> int:
    if dimension.lower() == "s_rho":  # ROMS counts up from the sea floor
        return -1
    for name in file.marked_as("vertical"):
        if file.variables[name].dims == (dimension,):
            return int(np.nanargmin(np.abs(coordinate_values(file.variables[name]))))
    file.note(f"{dimension} has no values, so its first level was taken as the shallowest")
    return 0


def _batches(records: list[int], most: int) -> Iterator[Ints]:
    for run in _runs(np.array(records, dtype=np.int64), 1):
        for first in range(0, len(run), most or 1):
            yield run[first : first + (most or 1)]


def _runs(indices: Ints, longest_step: int) -> list[Ints]:
    return np.split(indices, np.flatnonzero(np.diff(indices) > longest_step) + 1)


def _slice(indices: Ints) -> slice:
    return slice(int(indices[0]), int(indices[-1]) + 1)

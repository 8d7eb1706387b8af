"""One variable, of which only the level, the window and the records that a study needs are read."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.gridded.curved import CurvedWeights
from tagview.formats.gridded.file import GriddedFile, reading, units_of
from tagview.formats.gridded.levels import surface_index
from tagview.formats.gridded.packing import Packing
from tagview.formats.gridded.positions import find_positions
from tagview.formats.gridded.straight import StraightWeights
from tagview.formats.gridded.times import CONSTANT, Shares, find_times
from tagview.formats.gridded.variables import Quantity

AT_ONCE = 2_000_000  # values
WORTH_SKIPPING = 32  # rows or columns


class Weights(Protocol):
    """How the points of a window on the file's grid bear on the study's cells."""

    rows: Ints
    columns: Ints

    def sums(self, window: Floats) -> Floats:
        """The weighted sum for each cell, [row, column]."""

    def angles(self) -> Floats:
        """Of the grid's x direction at each point of the window, in radians anticlockwise from east."""


class GriddedVariable:
    def __init__(self, file: GriddedFile, name: str, quantity: Quantity, grid: Grid) -> None:
        self.name, self.variable, self._file, self._quantity = name, file.variables[name], file, quantity
        if not self.variable.size:
            raise InputError(f"{name} has no values")
        self._converted(np.zeros(0))  # so that unknown units are refused before anything is read
        self.positions = at = find_positions(file, name, grid)
        self.weights: Weights = (StraightWeights if at.lon.ndim == 1 else CurvedWeights)(at, grid)
        self._packing = Packing(self.variable)
        self._fixed: dict[str, int] = {}
        others = {each: size for each, size in self.variable.sizes.items() if each not in (at.y, at.x)}
        for dimension, size in others.items():
            level = surface_index(file, dimension) if size > 1 or dimension in file.variables else None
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

    def on_cells(self, window: Floats) -> Floats:
        """[row, column] of the study. Points with no value are left out, and a cell with none is NaN."""
        known = self.weights.sums(np.isfinite(window).astype(np.float64))
        return self.weights.sums(np.nan_to_num(window)) / np.where(known > 0, known, np.nan)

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


def _slice(indices: Ints) -> slice:
    return slice(int(indices[0]), int(indices[-1]) + 1)


def _runs(indices: Ints, longest_step: int) -> list[Ints]:
    return np.split(indices, np.flatnonzero(np.diff(indices) > longest_step) + 1)


def _batches(records: list[int], most: int) -> Iterator[Ints]:
    for run in _runs(np.array(records, dtype=np.int64), 1):
        for first in range(0, len(run), most or 1):
            yield run[first : first + (most or 1)]

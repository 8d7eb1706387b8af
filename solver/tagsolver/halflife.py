"""How long it takes for the fish of a zone, or of a cell, to halve."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.errors import Progress, unwatched
from tagsolver.flows import even_spread
from tagsolver.model import Model
from tagsolver.numerics.stepping import Stepper
from tagsolver.run import Solver

LONGEST = 600  # months; a half-life beyond this is given as infinite
COUNTS_A_MONTH = 12  # at most; the logarithm of the number left is interpolated between them


def half_lives(model: Model, zones: Ints, count: int, progress: Progress = unwatched) -> Floats:
    """[zone, starting calendar month]: the months until half of an even spread of fish is no longer in its zone.

    Each of the `count` zones is filled alone. `model` runs from a January for twelve months, which repeat.
    """
    year, found = _RepeatingYear(model), np.zeros((count, 12))
    for row in range(count):
        cells = (zones == row + 1) & model.sea
        inside = year.mesh.placed(cells)[None]
        for start in range(12):
            progress((row + start / 12) / count)
            counts = ((months, np.einsum("ij,kij->k", fish, inside)) for months, fish in year.spreading(cells, start))
            (found[row, start],) = _halving(counts)
    return found


def whole_sea_half_lives(
    model: Model, zones: Ints, count: int, progress: Progress = unwatched
) -> tuple[Floats, Floats]:
    """The same with every sea cell filled at once, as rhalflife does, so that fish also come in from elsewhere.

    Gives [zone, starting calendar month], and [row, column, starting calendar month] with NaN on land.
    """
    year, found = _RepeatingYear(model), np.zeros((count + model.grid.size, 12))

    def counted(fish: Floats) -> Floats:
        by_cell = year.mesh.coarse(fish).ravel()
        return np.concatenate([sum_by(zones.ravel().astype(np.int64), by_cell, count + 1)[1:], by_cell])

    for start in range(12):
        progress(start / 12)
        found[:, start] = _halving((months, counted(fish)) for months, fish in year.spreading(model.sea, start))
    return found[:count], found[count:].reshape(*model.grid.shape, 12)


class _RepeatingYear:
    """A model that runs from a January for twelve months, which repeat."""

    def __init__(self, model: Model) -> None:
        solver = Solver(model)
        self._transport, self.mesh, self._steps = solver.transport, solver.transport.mesh, solver.steps
        self._stepper, self._stages = Stepper(solver.transport), list(map(solver.transport.stage, model.months))
        self._removals = [solver.fishing.removals(index, np.zeros(model.grid.shape)) for index in range(12)]
        self._ends = np.unique(np.linspace(0, solver.steps, COUNTS_A_MONTH + 1).round().astype(np.int64)).tolist()

    def spreading(self, cells: Bools, start: int) -> Iterator[tuple[float, Floats]]:
        """The months gone by, from 0, and the fish on the mesh, which began as one spread evenly over the cells."""
        fish = even_spread(self._transport, cells)[None]
        yield 0.0, fish[0]
        for elapsed in range(LONGEST):
            month = (start + elapsed) % 12
            stage, removals = self._stages[month], self._removals[month]
            for first, last in pairwise(self._ends):
                self._stepper.advance(stage, fish, removals, steps=last - first, in_place=True)
                yield elapsed + last / self._steps, fish[0]


def _halving(counts: Iterator[tuple[float, Floats]]) -> Floats:
    """When each count first falls to half of what it began as. One that began as 0 gives NaN."""
    then, before = next(counts)
    halves, waiting = before / 2, before > 0
    found = np.where(waiting, math.inf, math.nan)
    while waiting.any() and (count := next(counts, None)):
        now, left = count
        if len(at := np.flatnonzero(waiting & (left <= halves))):
            share = np.log(before[at] / halves[at]) / np.log(before[at] / np.maximum(left[at], 2e-9 * halves[at]))
            found[at], waiting[at] = then + share * (now - then), False
        then, before = count
    return found

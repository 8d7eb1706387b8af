"""How long the fish of a zone stay in it."""

import math
from itertools import pairwise

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.errors import Progress, unwatched
from tagsolver.flows import even_spread
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.stepping import Stepper

LONGEST = 600  # months; a half-life beyond this is given as infinite
LOOKS = 12  # at most, in a month; the logarithm of the number left is interpolated between them


def half_lives(model: Model, zones: Ints, numbers: list[int], progress: Progress = unwatched) -> Floats:
    """[zone, starting calendar month]: the months until half of an even spread of fish is no longer in its zone.

    `model` runs from a January for twelve months, which repeat.
    """
    solver = Solver(model)
    stepper, stages = Stepper(solver.transport), list(map(solver.transport.stage, model.months))
    removals = [solver.fishing.removals(index, np.zeros(model.grid.shape)) for index in range(12)]
    ends = np.unique(np.linspace(0, solver.steps, LOOKS + 1).round().astype(np.int64)).tolist()

    def half_life(cells: Bools, start: int) -> float:
        inside = solver.transport.mesh.placed(cells)
        fish, before = even_spread(solver.transport, cells)[None], 1.0
        for elapsed in range(LONGEST):
            month = (start + elapsed) % 12
            for first, last in pairwise(ends):
                stepper.advance(stages[month], fish, removals[month], steps=last - first, in_place=True)
                left = float(np.einsum("ij,ij", fish[0], inside))
                if left <= 0.5:
                    share = math.log(2 * before) / math.log(before / max(left, 1e-9))
                    return elapsed + (first + share * (last - first)) / solver.steps
                before = left
        return math.inf

    found = np.zeros((len(numbers), 12))
    for row, number in enumerate(numbers):
        for start in range(12):
            progress((row + start / 12) / len(numbers))
            found[row, start] = half_life((zones == number) & model.sea, start)
    return found

"""What a run gives for each month."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints


class Ledger(NamedTuple):
    """Where the tags released so far have gone. The last four add up to the first."""

    released: float = 0.0
    at_liberty: float = 0.0
    caught: float = 0.0  # reported or not
    died: float = 0.0  # or lost their tags
    left: float = 0.0  # through absorbing edges, or alive beyond the map


class Removals(NamedTuple):
    """A month's fishing mortality. A cell comes once for each fleet in it. Cells with no rates are only watched."""

    cells: Ints
    rates: Floats


UNFISHED = Removals(np.zeros(0, dtype=np.int64), np.zeros(0))


class StepResult(NamedTuple):
    """What some steps did. Arrays are [field, row, column] on the mesh."""

    tags: Floats  # at their end
    exposure: Floats | None  # tag-months spent in each cell
    left: float  # through absorbing edges; counted only with the exposure


@dataclass(slots=True, eq=False)
class Frame:
    month: int
    density: Floats  # tags per cell, [row, column], with all the month's releases, even those that wait for their day
    returns: Floats  # predicted for each of the month's effort records
    removals: Removals
    exposure: Floats | None  # tag-months spent in each cell during the month
    tags: Floats  # on the mesh at the month's start, as [1, row, column], without those that wait
    stepped: StepResult
    ledger: Ledger | None = None  # after the month's steps

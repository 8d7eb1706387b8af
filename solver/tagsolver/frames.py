"""What a run gives for each month."""

from dataclasses import dataclass
from typing import NamedTuple

from tagsolver.arrays import Floats, Ints


class Ledger(NamedTuple):
    """Where the tags released so far have gone. The last four add up to the first."""

    released: float = 0.0
    at_liberty: float = 0.0
    caught: float = 0.0  # reported or not
    died: float = 0.0  # or lost their tags
    left: float = 0.0


class Removals(NamedTuple):
    """A month's fishing mortality. A cell comes once for each fleet in it."""

    cells: Ints
    rates: Floats


class Passage(NamedTuple):
    """What some steps did. Arrays are [field, row, column] on the mesh."""

    tags: Floats  # at their end
    exposure: Floats | None  # tag-months spent in each cell
    left: float  # through open edges; counted only with the exposure


@dataclass(slots=True, eq=False)
class Frame:
    month: int
    density: Floats  # tags per cell after the month's releases, [row, column]
    returns: Floats  # predicted for each of the month's effort records
    removals: Removals
    exposure: Floats | None  # tag-months spent in each cell during the month
    tags: Floats  # `density` on the mesh, as [1, row, column]
    passage: Passage
    ledger: Ledger | None = None  # after the month's steps

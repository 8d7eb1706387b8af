"""A quantity on the study's cells, through time."""

from dataclasses import dataclass
from enum import Enum

from tagsolver.arrays import Floats
from tagview.formats.notes import Notes


class Timing(Enum):
    CONSTANT = "constant"
    CLIMATOLOGY = "climatology"
    SERIES = "series"


@dataclass(frozen=True, eq=False)
class GriddedField:
    """A constant has one layer, a climatology twelve from January on, and a series one for each of its `months`."""

    values: Floats  # [layer, row, column], with row 0 in the south and NaN for gaps
    timing: Timing
    months: tuple[int, ...] = ()
    notes: Notes = ()  # on how it was read

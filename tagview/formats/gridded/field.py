"""A quantity on the study's cells, through time."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from tagsolver.arrays import Floats


class Timing(Enum):
    CONSTANT = "constant"
    CLIMATOLOGY = "climatology"
    SERIES = "series"


@dataclass(frozen=True, eq=False)
class Field:
    """A constant has one layer, a climatology twelve from January on, and a series one for each of its `months`."""

    values: Floats  # [layer, row, column], with row 0 in the south and NaN for gaps
    timing: Timing
    months: tuple[int, ...] = ()

    def during(self, months: Iterable[int]) -> Floats:
        """[month, row, column] for the study's months. A month that a series lacks is all NaN."""
        if self.timing is not Timing.SERIES:
            return self.values[[month % len(self.values) for month in months]]
        layers = dict(zip(self.months, self.values, strict=True))
        gap = np.full(self.values.shape[1:], np.nan)
        return np.array([layers.get(month, gap) for month in months]).reshape(-1, *gap.shape)

"""Releases, effort and returns, placed on the grid. Each is a table of columns sorted by month."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Events:
    month: Ints
    cell: Ints

    def __len__(self) -> int:
        return len(self.month)

    def take(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(*[getattr(self, column.name)[rows] for column in fields(self)])

    def starts(self, months: range) -> Ints:
        """The first row of each of these months, and of the one after."""
        return np.searchsorted(self.month, np.arange(months.start, months.stop + 1))

    def by_month(self, months: range) -> list[slice]:
        """The rows of each of these months."""
        starts = self.starts(months).tolist()
        return list(map(slice, starts, starts[1:]))

    def within(self, months: range) -> slice:
        """The rows of all these months."""
        return slice(*np.searchsorted(self.month, [months.start, months.stop]).tolist())


@dataclass(frozen=True, eq=False)
class Releases(Events):
    cohort: Ints
    tags: Floats


@dataclass(frozen=True, eq=False)
class Effort(Events):
    """One row for each fleet, month and cell with an effort record."""

    fleet: Ints
    amount: Floats


@dataclass(frozen=True, eq=False)
class Returns(Events):
    fleet: Ints
    cohort: Ints  # 0 where it is not known
    count: Floats
    record: Ints  # the row of `Effort` with the same fleet, month and cell; -1 for an effortless return

"""Releases, effort and returns, placed on the grid. Each is a table of columns sorted by month."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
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

    @classmethod
    def stacked(cls, tables: Sequence[Self]) -> Self:
        """One after another, and so not sorted."""
        return cls(*[np.concatenate([getattr(table, column.name) for table in tables]) for column in fields(cls)])

    def joined(self, other: Self) -> Self:
        both = self.stacked([self, other])
        return both.take(np.argsort(both.month, kind="stable"))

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


def _unstated() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Releases(Events):
    """The last four columns count only if releases are exact. Those that are not given are 0."""

    cohort: Ints
    tags: Floats
    time: Floats = field(default_factory=_unstated)  # the mean moment, as the share of its month that has passed
    lasting: Floats = field(default_factory=_unstated)  # the share of the month over which it goes out evenly
    east: Floats = field(default_factory=_unstated)  # of the centre of its cell, in cells
    north: Floats = field(default_factory=_unstated)

    def __post_init__(self) -> None:
        for name in ("time", "lasting", "east", "north"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.broadcast_to(0.0, len(self)))


@dataclass(frozen=True, eq=False)
class Effort(Events):
    """One row for each fleet, month and cell with an effort record."""

    fleet: Ints
    amount: Floats

    @cached_property
    def shares(self) -> tuple[Ints, Floats]:
        """For each row, a number for its month and fleet, and its share of the effort in those."""
        fishery = (self.month - self.month[:1]) * (self.fleet.max(initial=0) + 1) + self.fleet
        return fishery, self.amount / np.maximum(np.bincount(fishery, self.amount), 1e-300)[fishery]


@dataclass(frozen=True, eq=False)
class Returns(Events):
    fleet: Ints
    cohort: Ints  # 0 where it is not known
    count: Floats
    record: Ints  # the row of `Effort` with the same fleet, month and cell; -1 for an effortless return
    group: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # of fish; 0 if it is not given

    def __post_init__(self) -> None:
        if not len(self.group):
            object.__setattr__(self, "group", np.broadcast_to(np.int64(0), len(self)))

    @classmethod
    def none(cls) -> "Returns":
        whole = np.zeros(0, dtype=np.int64)
        return cls(whole, whole, whole, whole, np.zeros(0), whole)

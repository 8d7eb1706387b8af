"""Effort, releases, returns and shifts as their files give them, before they are placed on a grid."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagsolver.arrays import Bools, Floats, Ints


class Release(NamedTuple):
    cohort: int
    month: int
    lon: float
    lat: float
    tags: float
    line: int = 0  # in the file that it came from, if any
    timing: tuple[float, float] | None = None  # as `Records.time` and `lasting`; with none, it stands for its cell


@dataclass(frozen=True, eq=False)
class Records:
    """A table of columns. A missing date is -1, a missing number NaN and a missing fleet ''."""

    line: Ints
    month: Ints
    lon: Floats
    lat: Floats
    amount: Floats  # the effort, the tags released or the tags returned
    catch: Floats
    cohort: Ints  # 0 where there is none
    fleet: NDArray[np.str_]
    source: Ints  # which of the study's files
    months: Ints  # how many it covers, from `month` on
    width: Floats  # in degrees, of the square that it covers, whose centre is its position; 0 for a point
    height: Floats
    time: Floats  # of a release in a table: its mean moment, as the share of its month that has passed; otherwise NaN
    lasting: Floats  # and the share of the month over which it went out

    @classmethod
    def of(
        cls,
        line: Any = (),
        month: Any = (),
        lon: Any = (),
        lat: Any = (),
        amount: Any = 1.0,
        catch: Any = 0.0,
        *,
        cohort: Any = 0,
        fleet: Any = "",
        source: Any = 0,
        months: Any = 1,
        width: Any = 0.0,
        height: Any = 0.0,
        time: Any = np.nan,
        lasting: Any = 1.0,
    ) -> "Records":
        """Make a table from sequences, or from single values that hold for every row."""
        columns = (line, month, lon, lat, amount, catch, cohort, fleet, source, months, width, height, time, lasting)
        kinds = (np.int64, np.int64, float, float, float, float, np.int64, np.str_, np.int64, np.int64, *[float] * 4)
        arrays: list[Any] = [np.broadcast_to(np.asarray(c, k), len(line)) for c, k in zip(columns, kinds, strict=True)]
        return cls(*arrays)

    @classmethod
    def joined(cls, tables: Sequence["Records"]) -> "Records":
        tables = tables or [cls.of()]
        return cls(*(np.concatenate([getattr(table, column.name) for table in tables]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.line)

    @property
    def complete(self) -> Bools:
        """Which rows have a date, a position and an amount."""
        return (self.month >= 0) & np.isfinite(self.lon + self.lat + self.amount)

    def take(self, rows: Bools | Ints | slice) -> "Records":
        return Records(*(getattr(self, column.name)[rows] for column in fields(self)))


class Shift(NamedTuple):
    """Whatever happens in the cell of the first position is moved to the cell of the second."""

    from_lon: float
    from_lat: float
    to_lon: float
    to_lat: float


def fleet_name(text: str) -> str:
    """A fleet's name as every format can hold it: upper case, with no spaces or marks that part fields."""
    name = "".join(
        letter for letter in unicodedata.normalize("NFKC", text).upper() if letter.isalnum() or letter in "_-"
    )
    return "F" + name if name and not name[0].isalpha() else name

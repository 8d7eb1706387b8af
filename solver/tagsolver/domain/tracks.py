"""The tracks of electronic tags: each is one fish's positions through time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.months import MONTH_NAMES

NOON = 0.5  # the time of day of a fix that has only a date


@dataclass(frozen=True, eq=False)
class Track:
    """Its columns have a row for each fix, in order of time. The first is exact, unless it has an error of its own."""

    fish: str
    day: Floats  # since the start of 1970
    lon: Floats
    lat: Floats
    error_east: Floats  # the standard deviation in nmi that the file states, or NaN where it states none
    error_north: Floats
    afloat: int = field(default=0, kw_only=True)  # how many more fixes its tag gave after it had come off

    def __len__(self) -> int:
        return len(self.day)

    def take(self, rows: Bools | Ints) -> "Track":
        columns = self.day, self.lon, self.lat, self.error_east, self.error_north
        return Track(self.fish, *(column[rows] for column in columns), afloat=self.afloat)

    @property
    def months(self) -> range:
        first, last = months_of(self.day[[0, -1]]).tolist()
        return range(first, last + 1)


def dates_of(days: ArrayLike) -> np.ndarray:
    return np.floor(days).astype(np.int64).astype("datetime64[D]")


def months_of(days: ArrayLike) -> Ints:
    return dates_of(days).astype("datetime64[M]").astype(np.int64) + 12 * 1970


def spoken_day(day: float) -> str:
    """Return it as `7 Oct 1977`."""
    date = dates_of(day).item()
    return f"{date.day} {MONTH_NAMES[date.month - 1][:3]} {date.year}"

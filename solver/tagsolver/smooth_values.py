"""The numbers of smooth movement, as a study saves them. `movement.smooth` turns them into fields."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tagsolver.errors import InputError

LARGEST_DRIFT, LARGEST_LOG_D = 1e4, 20.7  # as for a region


class Knots(NamedTuple):
    """The area that the splines span, in degrees, and how many there are each way."""

    west: float
    east: float
    south: float
    north: float
    columns: int
    rows: int


@dataclass(frozen=True)
class SmoothSeason:
    """Each field has a coefficient for every spline, in rows from the south."""

    start: int  # calendar month, 1 to 12
    u: tuple[float, ...]  # nmi a day
    v: tuple[float, ...]
    log_d: tuple[float, ...]  # the natural logarithm of D in nmi² a month

    def __post_init__(self) -> None:
        if not 1 <= self.start <= 12:
            raise InputError(f"a season's starting month must be from 1 to 12, not {self.start}")
        if not all(abs(value) <= LARGEST_DRIFT for value in self.u + self.v):
            raise InputError(f"a coefficient of drift cannot be beyond {LARGEST_DRIFT:g} nmi a day")
        if not all(value <= LARGEST_LOG_D for value in self.log_d):
            raise InputError(f"a coefficient of log D cannot be above {LARGEST_LOG_D:g}")


@dataclass(frozen=True)
class Smooth:
    """With one spline each way, the movement is uniform."""

    knots: Knots
    seasons: tuple[SmoothSeason, ...]
    stiffness: tuple[float, float, float, float]  # the first four weights of `Splines.roughness`
    swing_stiffness: tuple[float, float] = (0.25, 1.0)  # and the last two

    def __post_init__(self) -> None:
        west, east, south, north, columns, rows = self.knots
        if not (west < east and south < north and all(count == 1 or 3 <= count <= 100 for count in (columns, rows))):
            raise InputError("the knots must span an area, with 1 spline or from 3 to 100 each way")
        if not self.seasons or len({season.start for season in self.seasons}) < len(self.seasons):
            raise InputError("there must be at least one season, and no two may start in the same month")
        if any(len(field) != columns * rows for each in self.seasons for field in (each.u, each.v, each.log_d)):
            raise InputError(f"each of u, v and log_d must have {columns * rows} coefficients, one for each spline")
        if not all(0 < weight < math.inf for weight in self.stiffness + self.swing_stiffness):
            raise InputError("each stiffness must be above 0")

    @property
    def uniform(self) -> bool:
        return self.knots.columns == self.knots.rows == 1

"""The layers of single fish: all the electronic tags' tracks, or where one fish probably was on one day."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.tracks import NOON, dates_of, spoken_day
from tagview.geo.coast import Box
from tagview.results.layers import Columns, Layer
from tagview.results.run.single_fish import RoughPath
from tagview.results.subject import Subject
from tagview.study.data.notes import counted
from tagview.study.study import Study
from tagview.study.watching import Fish

if TYPE_CHECKING:
    from tagsolver.tracks.clouds import Cloud, Whereabouts

SHARE = 0.95  # of the chance, in the region that is outlined
POINTS = 200  # across a cloud, once it is shaded from cell to cell
FAINTEST = 1e-3  # of the likeliest cell: the rows and columns below this are cut off
MOST_NAMED = 3  # fixes or tracks in one reading


def stretch(lon: Floats, lat: Floats, start: float, end: float) -> Floats:
    """Return a daily path between two moments, in days from its first, as [longitude or latitude, point]."""
    start, end = np.clip([start, end], 0, len(lon) - 1)
    days = np.hstack([start, np.arange(math.floor(start) + 1, end), end])
    return np.array([np.interp(days, np.arange(len(lon)), own) for own in (lon, lat)])


@dataclass(frozen=True, eq=False)
class Tracks(Layer):
    paths: tuple[RoughPath, ...]
    day: float  # since the start of 1970, and whole at noon

    def has_marks(self) -> bool:
        return bool(self.paths)

    def keyed_by(self) -> Hashable:
        return bool(self.paths)

    def awaited(self) -> "Tracks":
        return self

    def numbers(self, study: Study) -> Columns:
        rows = [(own.fish, *row) for own in self.paths for row in zip(_dates(own.days), own.lon, own.lat, strict=True)]
        return {name: [row[at] for row in rows] for at, name in enumerate(("fish", "date", "longitude", "latitude"))}

    def reading(self, study: Study, cell: int) -> str:
        names = [path.fish for path in self.paths if cell in study.grid.locate(path.lon, path.lat)]
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        return f"the track of {', '.join(names[:MOST_NAMED])}{more}" if names else ""


def _dates(days: Floats | range) -> list[str]:
    return dates_of(days).astype(str).tolist()


class Shading(NamedTuple):
    """A cloud at many points in each of its cells, as [row, column] from the south-west."""

    box: Box
    chances: Floats  # against the greatest; 0 on land
    offshore: Floats  # 0 on land, rising to 1 half a cell out
    level: float  # the least of the chances in the region that holds `SHARE`

    def outlines(self) -> Floats:
        """Return the edge of that region as [longitude or latitude, point], with NaN between its parts."""
        from contourpy import contour_generator

        (west, east, south, north), (rows, columns) = self.box, self.chances.shape
        lines: Any = contour_generator(z=np.pad(self.chances, 1), line_type="Separate").lines(self.level)
        x, y = np.vstack([part for line in lines for part in (line, [np.nan, np.nan])]).T - 0.5
        return np.array([west + x * (east - west) / columns, south + y * (north - south) / rows])


def _between(one: "Cloud", other: "Cloud", share: float) -> "Cloud":
    """Mix two days' clouds, which lie on one lattice."""
    west, south = min(one.west, other.west), min(one.south, other.south)
    corners = [(round((own.south - south) / own.dy), round((own.west - west) / own.dx)) for own in (one, other)]
    chances = np.zeros(np.max(np.add(corners, [one.chances.shape, other.chances.shape]), axis=0))
    for (row, column), own, weight in zip(corners, (one.chances, other.chances), (1 - share, share), strict=True):
        chances[row : row + own.shape[0], column : column + own.shape[1]] += weight * own
    return one._replace(west=west, south=south, chances=chances)


def _weights(cells: int, kept: Ints, parts: int, cubic: bool) -> Floats:
    """Return [point, cell] for points across the `kept` cells, by Catmull-Rom's curve or else by straight lines."""
    apart = np.abs((kept[0] + (np.arange(len(kept) * parts) + 0.5) / parts - 0.5)[:, None] - np.arange(cells))
    near, far = (1.5 * apart - 2.5) * apart**2 + 1, ((2.5 - 0.5 * apart) * apart - 4) * apart + 2
    return np.where(apart < 1, near, np.where(apart < 2, far, 0)) if cubic else (1 - apart).clip(0)


def shading(cloud: "Cloud") -> Shading:
    """The square roots of the chances are interpolated, which keeps a cloud of a few cells round and no wider."""
    sea, seen = cloud.chances > 0, cloud.chances > FAINTEST * cloud.chances.max()
    rows, columns = (
        np.arange(max(own[0] - 1, 0), min(own[-1] + 2, size))
        for own, size in zip((np.flatnonzero(seen.any(axis=axis)) for axis in (1, 0)), sea.shape, strict=True)
    )
    parts = math.ceil(POINTS / max(len(rows), len(columns)))

    def spread(values: np.ndarray, cubic: bool) -> Floats:
        up, across = (_weights(size, own, parts, cubic) for size, own in zip(sea.shape, (rows, columns), strict=True))
        return up @ values.astype(np.float64) @ across.T

    at_sea = sea[np.ix_(rows, columns)].repeat(parts, axis=0).repeat(parts, axis=1)
    chances = at_sea * (spread(np.sqrt(cloud.chances), True).clip(0) / spread(sea, True).clip(0.1)) ** 2
    chances /= chances.max()
    west, east = (cloud.west + cloud.dx * np.array([columns[0], columns[-1] + 1])).tolist()
    south, north = (cloud.south + cloud.dy * np.array([rows[0], rows[-1] + 1])).tolist()
    level = cloud._replace(chances=chances / chances.sum()).level(SHARE) * chances.sum()
    return Shading((west, east, south, north), chances, at_sea * (2 * spread(sea, False) - 1).clip(0), level)


@dataclass(frozen=True, eq=False)
class OneFish(Layer):
    fish: Fish
    found: "Whereabouts | None"  # None while it is awaited
    age: float  # in days from the first of those found, with a fraction in smooth motion
    any_wild: bool

    @cached_property
    def cloud(self) -> "Cloud":
        assert self.found
        day, share = divmod(self.age, 1)
        clouds = self.found.clouds[int(day) :]
        return _between(clouds[0], clouds[1], share) if share else clouds[0]

    @cached_property
    def shading(self) -> Shading:
        return shading(self.cloud)

    @property
    def fix_ages(self) -> Floats:
        """Return the days since each fix, which are negative for those to come."""
        assert self.found
        return self.age + math.floor(self.found.day[0]) - np.floor(self.found.fixes.day)

    @property
    def shown(self) -> Bools:
        """Return which fixes are drawn: those so far, or both the ends of a return."""
        return (self.fix_ages > -0.5) | self.fish.returned

    def has_marks(self) -> bool:
        return True

    def keyed_by(self) -> Hashable:
        return self.fish.returned, self.any_wild

    def awaited(self) -> "OneFish":
        return replace(self, found=None)

    def numbers(self, study: Study) -> Columns:
        cloud = self.cloud
        row, column = np.nonzero(cloud.chances > FAINTEST**2)
        lon, lat = cloud.west + (column + 0.5) * cloud.dx, cloud.south + (row + 0.5) * cloud.dy
        return {"longitude": lon, "latitude": lat, "chance": cloud.chances[row, column]}

    def reading(self, study: Study, cell: int) -> str:
        if not (found := self.found):
            return ""
        grid, points, fixes, parts = study.grid, self.numbers(study), found.fixes, []
        if len(chances := points["chance"][grid.locate(points["longitude"], points["latitude"]) == cell]):
            chance = "under 1%" if chances.sum() < 0.01 else f"{min(chances.sum(), 0.99):.0%}"
            region = f", in the {SHARE:.0%} region" if chances.max() >= self.cloud.level(SHARE) else ""
            parts.append(f"{chance} chance that it was in this cell{region}")
        if len(days := found.day[grid.locate(found.path_lon, found.path_lat) == cell]):
            parts.append(f"its most likely path is here on {spoken_day(days[0])}")
        for at in np.flatnonzero(self.shown & (grid.locate(fixes.lon, fixes.lat) == cell))[-MOST_NAMED:].tolist():
            what = ("released", "recaptured")[at] if self.fish.returned else "a wild fix" if found.wild[at] else "a fix"
            parts.append(f"{what} {'on' if self.fish.dated else 'about'} {spoken_day(fixes.day[at])}")
        return "  ·  ".join(parts)


def whereabouts(subject: Subject) -> Tracks | OneFish:
    single, day = subject.whole.single_fish, subject.day - NOON
    day = day if subject.look.smooth else math.floor(subject.day)
    if not (fish := subject.watched):
        return Tracks(single.paths.get() if single.tracked else (), day)
    found = single.whereabouts(fish.name).get()
    age = min(max(day - math.floor(found.day[0]), 0), len(found.day) - 1)
    return OneFish(fish, found, round(age, 4), bool(found.wild.any()))


def title(subject: Subject) -> str:
    if not (fish := subject.watched):
        return "Tracks of electronic tags"
    if not fish.returned:
        return f"Where {'fish ' if fish.name[:1].isdigit() else ''}{fish.name} probably was"
    return f"Where the fish of {fish.name} probably was{'' if fish.dated else ', with days guessed from its months'}"


def tally(subject: Subject) -> str:
    """Return the running count of a picture that goes by the day."""
    day, days, every = math.floor(subject.day), subject.days, subject.whole.single_fish.tracked
    if subject.watched or len(every) == 1:
        return f"day {day - days[0]:,} of {len(days) - 1:,}"
    return f"{sum(day in fish.days for fish in every):,} of {len(every):,} fish being tracked"


def fish_choices(subject: Subject) -> dict[str, str]:
    """Return the names to choose from by their labels: the tracks, and the returns from a watched return's cell."""
    single, fish, choices = subject.whole.single_fish, subject.watched, {}
    if fish and fish.returned:
        returned, nmi = single.returned, single.returned.nmi
        for row in sorted(np.flatnonzero(returned.cell == fish.cell).tolist(), key=lambda row: -nmi[row]):
            own = returned.fish(row)
            choices[f"{own.name}: {nmi[row]:,.0f} nmi in {counted(len(own.days) - 1, 'day')}"] = own.name
    if subject.whole.noun == "tags":
        choices |= {f"{own.name}: {counted(len(own.days) - 1, 'day')}": own.name for own in single.tracked}
    return {"The whole run" if fish else "Watch a fish…": "", **choices}

"""Movement with no regions: u, v and log D are each a sum of splines in each season, with a penalty on roughness."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, Self

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.domain import Domain, Fields
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import MONTH_NAMES
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED
from tagsolver.movement import Movement, Quadratic, Start, Started
from tagsolver.movement.regions import AnySeason, Motion, divided, in_cells, season_of, seasonal_periods
from tagsolver.unknown import Unknown, UnknownKind, within

LARGEST_DRIFT, LARGEST_LOG_D = 1e4, 20.7  # as for a region
LEAST_D = 1.0  # nmi² a month, since its logarithm is estimated
TO_THE_MEAN = 0.1  # the pull of each coefficient to its field's mean, against that to a neighbour over open sea
TO_THE_YEAR = 0.5  # and of a season's to the mean of the seasons
STEADY_DRIFT = 2.0  # nmi a day: how large it is likely to be, where the returns cannot tell it from a slope in fishing
# A log D that is freer than this collapses round single releases to explain their first returns. That predicts worse,
# and gives the objective several minima.
LEAST_STIFFNESS = (0.0, 0.0, 1.0, 1.0, 0.0, 1.0)
PATCHES, RETURNS_A_PATCH = 18, 100  # between the knots, at most; and with fewer returns there are fewer
CONDITIONAL_PATCHES = 10  # returns alone say less of the movement
FIXES_A_PATCH = 1000  # in a study of tracks alone
NARROWEST = 3  # cells between knots
STRAYS = 0.01  # the share of the returns on each side that the knots need not reach
FIRST_STIFFNESS = (0.25, 0.25, 1.0, 1.0)


class Knots(NamedTuple):
    """The area that the splines span, in degrees, and how many there are each way."""

    west: float
    east: float
    south: float
    north: float
    columns: int
    rows: int


@dataclass(frozen=True)
class SmoothSeason(AnySeason):
    """Each field has a coefficient for every spline, in rows from the south."""

    u: tuple[float, ...]  # nmi a day
    v: tuple[float, ...]
    log_d: tuple[float, ...]  # the natural logarithm of D in nmi² a month

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(abs(value) <= LARGEST_DRIFT for value in self.u + self.v):
            raise InputError(f"a coefficient of drift cannot be beyond {LARGEST_DRIFT:g} nmi a day")
        if not all(value <= LARGEST_LOG_D for value in self.log_d):
            raise InputError(f"a coefficient of log D cannot be above {LARGEST_LOG_D:g}")


@dataclass(frozen=True)
class Smooth(Movement):
    kind, label, source = "smooth", "Smooth", "smooth fields"
    hint = "Drift and D vary smoothly over the sea in each season, as much as the data support"
    usual_seasons, ranked = 4, False
    shrunk = coarsens = averaged = True

    knots: Knots
    seasons: tuple[SmoothSeason, ...]
    stiffness: tuple[float, float, float, float]  # the first four weights of `roughness`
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
        if (columns == rows == 1) != self.even:
            raise InputError("uniform movement has one spline each way, and smooth movement has more")

    @cached_property
    def table(self) -> Floats:
        """[season, u or v or log D, row, column] of the splines."""
        fields = np.array([(season.u, season.v, season.log_d) for season in self.seasons])
        return fields.reshape(-1, 3, self.knots.rows, self.knots.columns)

    @property
    def values(self) -> Floats:
        return self.table.ravel()

    def with_values(self, values: Floats) -> Self:
        pairs = zip(self.seasons, values.reshape(len(self.table), 3, -1).tolist(), strict=True)
        seasons = tuple(SmoothSeason(season.start, *map(tuple, fields)) for season, fields in pairs)
        return replace(self, seasons=seasons)

    def periods(self, domain: Domain) -> list[int]:
        return seasonal_periods(self.seasons, domain)

    def _at_cells(self, domain: Domain, month: int) -> Floats:
        up, across = _bases(self.knots, domain.grid)
        return up @ self.table[season_of(self.seasons, month)] @ across.T

    def fields(self, domain: Domain, month: int) -> Fields:
        (u, v, log_d), sea = self._at_cells(domain, month), domain.sea
        if domain.current is not None:
            east, north = domain.current[month % len(domain.current)]
            u, v = u + east, v + north
        d = sea * np.exp(log_d)
        return in_cells(domain, Fields(sea * u, sea * v, d, d))

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        (up, across), by = _bases(self.knots, domain.grid), in_cells(domain, by_fields)
        by_cell = np.stack([by.u, by.v, (by.d_x + by.d_y) * np.exp(self._at_cells(domain, month)[2])])
        by_table = np.zeros(self.table.shape)
        by_table[season_of(self.seasons, month)] = up.T @ (by_cell * domain.sea) @ across
        return by_table.ravel()

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        speeds = within(bounds.velocity, -MAX_SPEED, MAX_SPEED)
        for place, (season, field, row, column) in enumerate(np.ndindex(self.table.shape)):
            where = f" season {season + 1}" + (f" spline {column + 1},{row + 1}" if self.shrunk else "")
            unknown = partial(Unknown, places=(place,), season=season, coefficient=self.shrunk)
            if field < 2 and estimated.velocity:
                kind = (UnknownKind.U, UnknownKind.V)[field]
                yield unknown(kind + where, kind, bounds=speeds, stride=2.0)
            elif field == 2 and estimated.diffusion is not Sharing.FIXED:
                yield unknown("log D" + where, UnknownKind.D, bounds=log_d_bounds(bounds), neutral=math.log(Motion.d))

    def penalty(self, domain: Domain, units: Sequence[range]) -> Quadratic:
        weights = np.multiply(self.stiffness + self.swing_stiffness, self.shrunk).tolist()
        return Quadratic(self.roughness(domain), weights, LEAST_STIFFNESS)

    def penalty_without_effort(self, domain: Domain, units: Sequence[range]) -> Quadratic:
        """With a normal prior on u and v, averaged over the sea and the year."""
        means = np.zeros((2, *self.table.shape))
        means[0, :, 0] = means[1, :, 1] = 3 / self.table.size
        rows, penalty = means.reshape(2, -1) / STEADY_DRIFT, self.penalty(domain, units)
        penalty.add(rows.T @ rows)
        return penalty

    def with_stiffness(self, weights: Sequence[float]) -> Self:
        first, second, third, fourth, fifth, sixth = weights
        return replace(self, stiffness=(first, second, third, fourth), swing_stiffness=(fifth, sixth))

    def roughness(self, domain: Domain) -> list[Floats]:
        """How the year's mean drift varies over the sea, and how the seasons' departures from it do; the same two for
        log D; and then how the drift and log D of the whole sea swing through the seasons.
        """
        seasons, _, rows, columns = self.table.shape
        count, drift, log_d = rows * columns, np.diag([1.0, 1, 0]), np.diag([0.0, 0, 1])
        in_space, everywhere = _in_space(self.knots, domain), np.full((count, count), 1 / count)
        mean = np.full((seasons, seasons), 1 / seasons)
        swings = np.eye(seasons) - mean
        local = (mean / seasons, in_space), (swings, in_space + TO_THE_YEAR * (np.eye(count) - everywhere))
        parts = [(times, fields, space) for fields in (drift, log_d) for times, space in local]
        parts += [(swings, fields, TO_THE_YEAR * everywhere) for fields in (drift, log_d)]
        return [np.kron(np.kron(times, fields), space).astype(np.float64) for times, fields, space in parts]

    @classmethod
    def first(cls, start: Start) -> Started:
        """In the study's seasons, with no drift and the D of the returns' journeys, and not the regions'."""
        knots, estimated, notes = cls._first_knots(start), start.estimated, []
        if not estimated.velocity or estimated.diffusion is not Sharing.EACH:
            notes = [f"The study held drift or D fixed, or shared one D. With {cls.kind} movement both are estimated."]
        count, d = knots.columns * knots.rows, float(np.clip(start.rough_d, *start.bounds.diffusion)) or Motion.d
        level = (0.0,) * count, (0.0,) * count, (math.log(d),) * count
        movement = cls(knots, tuple(SmoothSeason(month, *level) for month in start.season_starts), FIRST_STIFFNESS)
        return Started(movement, replace(estimated, velocity=True, diffusion=Sharing.EACH), notes)

    @staticmethod
    def _first_knots(start: Start) -> Knots:
        """They span the releases and returns, or else the tracks, so that empty sea changes nothing."""
        grid, released, returns = start.domain.grid, start.releases.cell, start.returns
        west, east, south, north, patches = grid.west, grid.east, grid.south, grid.north, float(PATCHES)
        if len(released) and returns.count.sum():
            ends, sides = [], zip(grid.corner(released), grid.corner(returns.cell), (grid.dx, grid.dy), strict=True)
            for at_release, at_return, size in sides:
                low, high = np.quantile(at_return, (STRAYS, 1 - STRAYS), weights=returns.count, method="inverted_cdf")
                ends += [round(min(low, at_release.min()), 9), round(max(high, at_release.max()) + size / 60, 9)]
            west, east, south, north = map(float, ends)
            most = CONDITIONAL_PATCHES if start.domain.options.conditional else PATCHES
            patches = min(most, returns.count.sum() / RETURNS_A_PATCH)
        elif len(start.fixes):
            lon, lat = grid.corner(start.fixes.cell)
            (west, east), (south, north) = (
                np.quantile(at, (STRAYS, 1 - STRAYS)).round(9).tolist() for at in (lon, lat)
            )
            east, north = east + grid.dx / 60, north + grid.dy / 60
            patches = min(CONDITIONAL_PATCHES, len(start.fixes) / FIXES_A_PATCH)
        width, height = east - west, north - south
        apart = math.sqrt(width * height / patches)
        columns, rows = (
            2 + max(1, min(round(length / apart), int(length * 60 / size / NARROWEST), PATCHES))
            for length, size in ((width, grid.dx), (height, grid.dy))
        )
        return Knots(west, east, south, north, columns, rows)

    def unfitted(self) -> Self:
        return type(self)(self.knots, self.seasons, FIRST_STIFFNESS)

    @property
    def season_count(self) -> int:
        return len(self.seasons)

    def with_season_count(self, count: int) -> Self:
        return replace(self, seasons=divided(self.seasons, count))

    def report_lines(self, coefficients: int) -> list[str]:
        drift, _, diffusion, _ = (f"{each:,.0f}" if 99.5 <= each < 1e9 else f"{each:.2g}" for each in self.stiffness)
        return [
            f"The movement has {self.knots.columns} by {self.knots.rows} splines. Their stiffness, chosen from the "
            f"data, is {drift} for drift and {diffusion} for log D. Read the maps, and not their coefficients."
        ]

    def brief_lines(self) -> list[str]:
        return self.report_lines(0) if self.even else []


class Uniform(Smooth):
    """It has one spline each way, and so no roughness."""

    kind, label, source = "uniform", "Uniform", "uniform fields"
    hint = "One drift and one D for the whole sea in each season"
    usual_seasons = 1
    even = ranked = True
    shrunk = coarsens = False

    @staticmethod
    def _first_knots(start: Start) -> Knots:
        grid = start.domain.grid
        return Knots(grid.west, grid.east, grid.south, grid.north, 1, 1)

    def report_lines(self, coefficients: int) -> list[str]:
        """With one season, the report's means say it all."""
        return [
            f"From {MONTH_NAMES[season.start - 1]}, u = {season.u[0]:.3g} and v = {season.v[0]:.3g} nmi a day, "
            f"and D = {math.exp(season.log_d[0]):,.0f} nmi² a month."
            for season in self.seasons
            if len(self.seasons) > 1
        ]


def log_d_bounds(bounds: Bounds) -> tuple[float, float]:
    low, high = within(bounds.diffusion, LEAST_D, MAX_DIFFUSION * 0.9)
    return math.log(low), math.log(high)


def spline_basis(places: Floats, low: float, high: float, count: int) -> Floats:
    """[place, function]: `count` quadratic B-splines with even knots, which add up to 1 from `low` to `high`.

    They keep their end values beyond. One function is a constant. Otherwise there are at least three.
    """
    if count == 1:
        return np.ones((len(places), 1))
    along = np.clip((places - low) / (high - low), 0, 1) * (count - 2)
    apart = np.abs(along[:, None] + 0.5 - np.arange(count))
    return np.where(apart < 0.5, 0.75 - apart**2, 0.5 * np.maximum(1.5 - apart, 0) ** 2)


@lru_cache(maxsize=8)
def _bases(knots: Knots, grid: Grid) -> tuple[Floats, Floats]:
    """[row, spline] and [column, spline]."""
    turns = 360 * round((knots.west + knots.east - grid.west - grid.east) / 720)
    up = spline_basis(grid.latitudes, knots.south, knots.north, knots.rows)
    return up, spline_basis(grid.longitudes + turns, knots.west, knots.east, knots.columns)


def _in_space(knots: Knots, domain: Domain) -> Floats:
    """Neighbours are held together by the share of the way between them that is sea."""
    (up, across), count = _bases(knots, domain.grid), knots.rows * knots.columns
    numbers, matrix = np.arange(count).reshape(knots.rows, knots.columns), np.zeros((count, count))
    for rows, columns, first, second in (
        (up**2, across[:, :-1] * across[:, 1:], numbers[:, :-1], numbers[:, 1:]),
        (up[:, :-1] * up[:, 1:], across**2, numbers[:-1], numbers[1:]),
    ):
        share = rows.T @ domain.sea @ columns / np.maximum(np.outer(rows.sum(axis=0), columns.sum(axis=0)), 1e-300)
        matrix[first, second] = matrix[second, first] = -share
    matrix -= np.diag(matrix.sum(axis=1))
    return matrix + TO_THE_MEAN * (np.eye(count) - 1 / count)

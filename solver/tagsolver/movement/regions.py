"""Movement that is uniform within each region and season (Sibert et al. 1999), plus any background current."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.domain import Domain, Fields
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED, check_range
from tagsolver.movement import Derivatives, Movement, periods_by
from tagsolver.movement.smoothing import smoothed, smoothed_gradient
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale, within

WEIGHT_UNIT = 1e-9  # of the weights of tagest's penalties


@dataclass(frozen=True)
class Motion:
    """Movement in one region and season: u and v in nmi a day, D in nmi² a month.

    `d` serves both axes unless `d_north` gives the north-south one.
    """

    u: float = 0.0
    v: float = 0.0
    d: float = 5000.0
    d_north: float | None = None
    fit_velocity: bool = True
    fit_diffusion: bool = True

    def __post_init__(self) -> None:
        check_range("u", self.u, -MAX_SPEED, MAX_SPEED)
        check_range("v", self.v, -MAX_SPEED, MAX_SPEED)
        check_range("D", self.d, 0, MAX_DIFFUSION)
        check_range("north-south D", self.d_y, 0, MAX_DIFFUSION)

    @property
    def d_y(self) -> float:
        return self.d if self.d_north is None else self.d_north


@dataclass(frozen=True)
class AnySeason:
    start: int  # calendar month, 1 to 12

    def __post_init__(self) -> None:
        if not 1 <= self.start <= 12:
            raise InputError(f"a season's starting month must be from 1 to 12, not {self.start}")


OneSeason = TypeVar("OneSeason", bound=AnySeason)


@dataclass(frozen=True)
class Season(AnySeason):
    motions: tuple[Motion, ...]  # of regions 1, 2, ...


class Regional(Movement):
    """Movement by the study's regions and seasons, with or without FADs."""

    kind, label, source = "regions", "Regions", "the regions"
    hint = "One drift and one D in each region and season"
    regional = from_tagest = True


@dataclass(frozen=True)
class Regions(Regional):
    seasons: tuple[Season, ...]

    @cached_property
    def table(self) -> Floats:
        """[season, u or v or east-west D or north-south D, region], with zeros for land as region 0."""
        rows = [[(0.0,) * 4] + [(m.u, m.v, m.d, m.d_y) for m in season.motions] for season in self.seasons]
        return np.array(rows).transpose(0, 2, 1).copy()

    @property
    def values(self) -> Floats:
        return self.table.ravel()

    def with_values(self, values: Floats) -> "Regions":
        table = values.reshape(self.table.shape)[:, :, 1:].transpose(0, 2, 1).tolist()
        pairs = zip(self.seasons, table, strict=True)
        return Regions(tuple(Season(season.start, tuple(map(_motion, season.motions, rows))) for season, rows in pairs))

    def periods(self, domain: Domain) -> list[int]:
        return seasonal_periods(self.seasons, domain)

    def fields(self, domain: Domain, month: int) -> Fields:
        return smoothed(domain, self.spread(domain, month))

    def spread(self, domain: Domain, month: int) -> Fields:
        u, v, d_x, d_y = self.table[season_of(self.seasons, month)].take(domain.regions, axis=-1)
        if domain.current is not None:
            east, north = domain.sea * domain.current[month % len(domain.current)]
            u, v = u + east, v + north
        return in_cells(domain, Fields(u, v, d_x, d_y))

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        by_cell = in_cells(domain, smoothed_gradient(domain, self.spread(domain, month), by_fields))
        by_table = np.zeros(self.table.shape)
        for by_region, by in zip(by_table[season_of(self.seasons, month)], by_cell, strict=True):
            by_region[:] = sum_by(domain.regions.ravel(), by.ravel(), len(by_region))
        return by_table.ravel()

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        speeds, spreads = within(bounds.velocity, -MAX_SPEED, MAX_SPEED), within(bounds.diffusion, 0, MAX_DIFFUSION)
        drift = partial(Unknown, bounds=speeds, stride=2.0)
        spread = partial(Unknown, bounds=spreads, scale=UnknownScale.ROOT, stride=30.0, neutral=math.sqrt(Motion.d))
        grid, numbers = domain.grid, np.arange(self.table.size).reshape(self.table.shape)
        shared: dict[str, tuple[int, ...]] = {}
        for season, each in enumerate(self.seasons):
            for region, motion in enumerate(each.motions, 1):
                u, v, d_x, d_y = numbers[season, :, region].tolist()
                where = f" season {season + 1} region {region}"
                if estimated.velocity and motion.fit_velocity:
                    for kind, place, cell_size in ((UnknownKind.U, u, grid.dx), (UnknownKind.V, v, grid.dy)):
                        flat = cell_size * domain.options.taper / (100 * DAYS_PER_MONTH)
                        yield drift(kind + where, kind, (place,), flat=flat, season=season, region=region)
                named = {"D": (d_x, d_y)} if motion.d_north is None else {"D": (d_x,), "north-south D": (d_y,)}
                for name, places in named.items() if motion.fit_diffusion else ():
                    shared[name] = shared.get(name, ()) + places
                    if estimated.diffusion is Sharing.EACH:
                        yield spread(name + where, UnknownKind.D, places, season=season, region=region)
        if estimated.diffusion is Sharing.ONE:
            yield from (spread(name, UnknownKind.D, every) for name, every in shared.items())

    def penalty(self, domain: Domain, units: Sequence[range]) -> "Curvature":
        """A season counts once for each time that it starts, or that a unit starts in it."""
        season, times = [season_of(self.seasons, month) for month in range(12)], np.zeros(len(self.seasons))
        for months in units:
            for month in months:
                times[season[month % 12]] += month == months.start or season[month % 12] != season[month % 12 - 1]
        return Curvature(domain, times, len(self.seasons[0].motions))


def _motion(old: Motion, values: Sequence[float]) -> Motion:
    u, v, d, d_north = values
    return Motion(u, v, d, None if old.d_north is None else d_north, old.fit_velocity, old.fit_diffusion)


def in_cells(domain: Domain, fields: Fields) -> Fields:
    """Turn drift from nmi a day to cells a month."""
    u, v, d_x, d_y = fields
    return Fields(u * (DAYS_PER_MONTH / domain.grid.dx), v * (DAYS_PER_MONTH / domain.grid.dy), d_x, d_y)


def season_of(seasons: Sequence[AnySeason], month: int) -> int:
    """The index of the season whose starting month came last, counting round the year."""
    since = [(month + 1 - season.start) % 12 for season in seasons]
    return since.index(min(since))


def seasonal_periods(seasons: Sequence[AnySeason], domain: Domain) -> list[int]:
    year = periods_by(partial(season_of, seasons), domain, domain.months[:12])
    return (year * (len(domain.months) // 12 + 1))[: len(domain.months)]


def divided(seasons: Sequence[OneSeason], count: int) -> tuple[OneSeason, ...]:
    """Seasons from January, as nearly equal as whole months allow.

    Each takes the movement that held in its middle month, or in the later of its two middle months.
    """
    firsts = [12 * number // count for number in range(count + 1)]
    return tuple(
        replace(seasons[season_of(seasons, (first + stop) // 2)], start=first + 1) for first, stop in pairwise(firsts)
    )


class Curvature:
    """The sum of g Q g over the seasons and the fields g: u, v, and the roots of the east-west and north-south D.

    It is a `Penalty` on values that begin with those of `Regions`, in which each season counts `times` over.
    """

    def __init__(self, domain: Domain, times: Floats, regions: int) -> None:
        options, count = domain.options, regions + 1
        along_x, along_y = (_squared_second_differences(each, count) for each in (domain.regions.T, domain.regions))
        velocity = options.penalise_velocity * (options.curvature_x * along_x + options.curvature_y * along_y)
        velocity = velocity * DAYS_PER_MONTH**2
        spread = options.penalise_diffusion * options.curvature_diffusion / math.pi
        by_field = np.stack([velocity, velocity, spread * along_x, spread * along_y])
        self.matrices = WEIGHT_UNIT * np.multiply.outer(times, by_field)  # Q[season, field, region, region]
        self.size = math.prod(self.matrices.shape[:3])

    def _penalised(self, values: Floats) -> Floats:
        fields = values[: self.size].reshape(self.matrices.shape[:3]).copy()
        fields[:, 2:] = np.sqrt(fields[:, 2:])
        return fields

    def value(self, values: Floats) -> float:
        fields = self._penalised(values)
        return float(np.einsum("sfa,sfab,sfb", fields, self.matrices, fields))

    def derivatives(self, sets: Floats) -> Derivatives:
        """D is estimated by its root, so the penalty is quadratic in the unknowns."""
        sets = sets[:, : self.size]
        slopes = 2 * np.einsum("nsfa,sfab->nsfb", sets.reshape(-1, *self.matrices.shape[:3]), self.matrices)
        slopes = slopes.reshape(sets.shape)
        hessian = slopes @ sets.T
        return Derivatives(lambda values: slopes @ self._penalised(values).ravel(), lambda values: hessian)


def _squared_second_differences(regions: Ints, count: int) -> Floats:
    """The matrix Q for which g Q g is that sum along the first axis, given regional values g."""
    cells = np.stack([regions[:-2], regions[1:-1], regions[2:]]).reshape(3, -1).astype(np.int64)
    cells = cells[:, (cells[0] != cells[1]) | (cells[1] != cells[2])]
    sea = (cells > 0).astype(np.float64)
    first, second = sea[0] * sea[1], sea[1] * sea[2]
    factors = np.stack([first, -first - second, second])
    pairs, products = cells[:, None] * count + cells, factors[:, None] * factors
    return sum_by(pairs.ravel(), products.ravel(), count * count).reshape(count, count)

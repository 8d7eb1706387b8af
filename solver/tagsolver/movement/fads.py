"""Regional movement that fish aggregating devices modify: they draw fish up their slopes, and lower D.

G is the mean number of FADs in a cell over this month and the next five, or as many as the run has left. Attraction
adds χ gx / g to u and χ gy / g to v, where gx and gy are the slopes of G and g is the steepest slope of the run. The
slopes are central differences. They are one-sided beside land or an edge, and 0 where both sides are blocked.

tagmove numerics repeat these slips of tagest's, and corrected numerics have none of them:

- A closure enters that mean, and so starts to act five months early.
- With no holding curve, D is 0 everywhere, and not the region's own.
- Under the logistic curve, a cell with no FADs keeps the D that it last had, which is 0 until it first has some.
- Fish are attracted only where G, gx and gy all differ from 0.
- gx is 0 in a channel that is blocked to the north and south.
- g is the steepest slope that rises to the east or north. With none, there is no attraction.
- In a fit that pools cohorts by month, each meets the FADs of the run's first month, then its second, and so on,
  whenever it was released.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import Covariate, Domain, Fields
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_FADS, MAX_LOG, MAX_SPEED, check_memory, check_order, check_range
from tagsolver.movement import periods_by
from tagsolver.movement.regions import Curvature, Regional, Regions, in_cells, season_of
from tagsolver.movement.smoothing import smoothed, smoothed_gradient
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale, within

CURVE_FIELDS = {
    UnknownKind.LOG_GAMMA: "log_gamma",
    UnknownKind.D_MIN: "d_min",
    UnknownKind.LOG_B: "log_b",
    UnknownKind.G0: "g0",
}
LOG_GAMMA, D_MIN, LOG_B, G0 = range(4)
WINDOW = 6  # months of maps in each mean
CACHED_CELLS = 2_000_000  # in the layers whose slopes are held at once


class Holding(StrEnum):
    """The curve along which D falls as a cell's FADs grow in number."""

    NONE = "none"  # under tagmove numerics this makes D zero everywhere
    LOGISTIC = "logistic"
    EXPONENTIAL = "exponential"


@dataclass(frozen=True)
class FadRegion:
    """One region's curves, in all seasons. `log_gamma` shapes the exponential one, and the rest the logistic one."""

    log_gamma: float = -2.5
    d_min: float = 100.0  # nmi² a month, where the region's FADs are densest
    log_b: float = 0.0
    g0: float = 1.0  # FADs in a cell, where the curve is steepest
    fit_d_min: bool = True
    fit_log_b: bool = True
    fit_g0: bool = True

    def __post_init__(self) -> None:
        check_range("log gamma", self.log_gamma, -MAX_LOG, MAX_LOG)
        check_range("Dmin", self.d_min, 0, MAX_DIFFUSION)
        check_range("log b", self.log_b, -MAX_LOG, MAX_LOG)
        check_range("G0", self.g0, -MAX_FADS, MAX_FADS)


@dataclass(frozen=True)
class Fads:
    """How fish answer to FADs, which of the numbers a fit may change, and their bounds. A region can narrow that."""

    regions: tuple[FadRegion, ...]  # of regions 1, 2, ...
    attracts: bool = True
    chi: float = 1.0  # nmi a day, up the steepest slope of FADs
    holding: Holding = Holding.EXPONENTIAL
    fit_chi: bool = True
    fit_log_gamma: bool = True
    fit_d_min: bool = False
    fit_log_b: bool = False
    fit_g0: bool = False
    chi_bounds: tuple[float, float] = (-20.0, 20.0)
    log_gamma_bounds: tuple[float, float] = (-10.0, 2.0)
    d_min_bounds: tuple[float, float] = (0.0, 5000.0)
    log_b_bounds: tuple[float, float] = (-6.0, 3.0)

    def __post_init__(self) -> None:
        check_range("chi", self.chi, -MAX_SPEED, MAX_SPEED)
        pairs = (self.chi_bounds, self.log_gamma_bounds, self.d_min_bounds, self.log_b_bounds)
        for name, bounds in zip(("chi", "log gamma", "Dmin", "log b"), pairs, strict=True):
            check_order(name, bounds)

    @classmethod
    def usual(cls, region_count: int) -> "Fads":
        """A mild response to start from."""
        return cls((FadRegion(),) * region_count)

    def renumbered(self, sources: Iterable[int]) -> "Fads":
        """For regions that take the curves of these old ones. The number 0 gives the usual curves."""
        return replace(self, regions=tuple(self.regions[old - 1] if old else FadRegion() for old in sources))


@dataclass(frozen=True)
class AroundFads(Regional):
    """Its values are those of the regions, then χ, and then the `curves`."""

    regions: Regions
    fads: Fads

    @cached_property
    def curves(self) -> Floats:
        """[one of CURVE_FIELDS, region], with zeros for land as region 0."""
        return np.array([[0.0, *(getattr(own, name) for own in self.fads.regions)] for name in CURVE_FIELDS.values()])

    @cached_property
    def _seasons(self) -> Ints:
        """Of the calendar months."""
        return np.array([season_of(self.regions.seasons, month) for month in range(12)])

    @property
    def values(self) -> Floats:
        return np.concatenate([self.regions.values, [self.fads.chi], self.curves.ravel()])

    def with_values(self, values: Floats) -> "AroundFads":
        first = self.regions.table.size
        rows = values[first + 1 :].reshape(self.curves.shape).T[1:].tolist()
        changes = (dict(zip(CURVE_FIELDS.values(), row, strict=True)) for row in rows)
        curves = tuple(replace(own, **change) for own, change in zip(self.fads.regions, changes, strict=True))
        fads = replace(self.fads, chi=float(values[first]), regions=curves)
        return AroundFads(self.regions.with_values(values[:first]), fads)

    def _keeps_d(self, domain: Domain) -> bool:
        """Whether a cell with no FADs keeps the D that it last had."""
        return self.fads.holding is Holding.LOGISTIC and not domain.options.corrected

    def periods(self, domain: Domain) -> list[int]:
        layers = range(len(domain.run)) if self._keeps_d(domain) else _density_of(domain).alike
        seasons = self._seasons.tolist()
        return periods_by(lambda month: (layers[_layer(domain, month)], seasons[month % 12]), domain, domain.months)

    def _month(self, domain: Domain, month: int) -> "_Month":
        found, layer, regions, table = _density_of(domain), _layer(domain, month), domain.regions, self.regions.table
        age, density = found.last_seen(layer) if self._keeps_d(domain) else (0, found.layers[layer])
        log_gamma, d_min, log_b, g0 = self.curves.take(regions, axis=1)
        nothing = to_d_min = np.zeros(regions.shape)
        if self.fads.holding is Holding.EXPONENTIAL:
            curve = _exponential(density, log_gamma)
        elif self.fads.holding is Holding.LOGISTIC:
            curve = logistic(density, found.peaks[regions], log_b, g0)
            to_d_min = 1 - curve.share
            if self._keeps_d(domain):
                curve = curve._replace(share=curve.share * (density > 0))
        else:
            curve = Curve(nothing + domain.options.corrected, nothing)
        places = (self._seasons[(month - age) % 12] * 4 + np.array([2, 3])[:, None, None]) * table.shape[2] + regions
        d_x, d_y = table.take(places) * curve.share + d_min * to_d_min
        pull = found.pull(layer) if self.fads.attracts else np.stack([nothing, nothing])
        east, north = self.fads.chi * pull
        own, added = self.regions.spread(domain, month), in_cells(domain, Fields(east, north, d_x, d_y))
        return _Month(Fields(own.u + added.u, own.v + added.v, d_x, d_y), pull, places, curve, to_d_min)

    def fields(self, domain: Domain, month: int) -> Fields:
        return smoothed(domain, self._month(domain, month).plain)

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        made, regions, table = self._month(domain, month), domain.regions, self.regions.table
        by = in_cells(domain, smoothed_gradient(domain, made.plain, by_fields))
        by_d, by_curves = np.stack([by.d_x, by.d_y]), np.zeros(self.curves.shape)

        def by_region(by_cell: Floats) -> Floats:
            return sum_by(regions.ravel(), by_cell.ravel(), table.shape[2])

        by_table = sum_by(made.places.ravel(), (by_d * made.curve.share).ravel(), table.size).reshape(table.shape)
        by_table[self._seasons[month % 12], :2] = by_region(by.u), by_region(by.v)
        if self.fads.holding is Holding.EXPONENTIAL:
            by_curves[LOG_GAMMA] = by_region((by_d * table.take(made.places)).sum(axis=0) * made.curve.by_log_rate)
        elif self.fads.holding is Holding.LOGISTIC:
            by_share = (by_d * (table.take(made.places) - self.curves[D_MIN][regions])).sum(axis=0)
            by_curves[D_MIN] = by_region(by_d.sum(axis=0) * made.to_d_min)
            by_curves[LOG_B] = by_region(by_share * made.curve.by_log_rate)
            by_curves[G0] = by_region(by_share * made.curve.by_g0)
        by_chi = (by.u * made.pull[0] + by.v * made.pull[1]).sum()
        return np.concatenate([by_table.ravel(), [by_chi], by_curves.ravel()])

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        fads, first, peaks = self.fads, self.regions.table.size, _density_of(domain).peaks
        yield from self.regions.unknowns(domain, estimated, bounds)
        if fads.attracts and fads.fit_chi:
            flat = max(domain.grid.dx, domain.grid.dy) * domain.options.taper / (100 * DAYS_PER_MONTH)
            limits = within(fads.chi_bounds, -MAX_SPEED, MAX_SPEED)
            yield Unknown(UnknownKind.CHI.value, UnknownKind.CHI, (first,), limits, stride=2.0, flat=flat)
        places = first + 1 + np.arange(self.curves.size).reshape(self.curves.shape)
        for region, own in enumerate(fads.regions, 1):
            peak = float(peaks[region]) if region < len(peaks) else 0.0
            for unknown in _curve_unknowns(fads, own, peak):
                name = f"{unknown.kind} region {region}"
                if fads.holding is Holding.LOGISTIC and not peak:
                    raise InputError(
                        f"region {region} has no FADs, so its {unknown.kind} cannot be estimated: "
                        "switch that off in the region's active code"
                    )
                place = int(places[list(CURVE_FIELDS).index(unknown.kind), region])
                yield replace(unknown, name=name, places=(place,), region=region)

    def penalty(self, domain: Domain, units: Sequence[range]) -> Curvature:
        """The regions' own curvature counts in every month of every unit."""
        seasons = self._seasons[[month % 12 for months in units for month in months]]
        times = np.bincount(seasons, minlength=len(self.regions.seasons)).astype(np.float64)
        return Curvature(domain, times, len(self.fads.regions))


def _layer(domain: Domain, month: int) -> int:
    """Which layer of the `FadDensity` a month has. Outside the run it is the nearest."""
    first = domain.months.start if domain.misdates_fads else domain.run.start
    return min(max(month - first, 0), len(domain.run) - 1)


def _curve_unknowns(fads: Fads, own: FadRegion, peak: float) -> Iterator[Unknown]:
    """Those of one region, as yet with no name and no place."""
    if fads.holding is Holding.EXPONENTIAL and fads.fit_log_gamma:
        limits = within(fads.log_gamma_bounds, -MAX_LOG, MAX_LOG)
        yield Unknown("", UnknownKind.LOG_GAMMA, (), limits, neutral=FadRegion.log_gamma)
    if fads.holding is Holding.LOGISTIC:
        if fads.fit_d_min and own.fit_d_min:
            limits, neutral = within(fads.d_min_bounds, 0, MAX_DIFFUSION), math.sqrt(FadRegion.d_min)
            yield Unknown("", UnknownKind.D_MIN, (), limits, UnknownScale.ROOT, stride=10.0, neutral=neutral)
        if fads.fit_log_b and own.fit_log_b:
            yield Unknown("", UnknownKind.LOG_B, (), within(fads.log_b_bounds, -MAX_LOG, MAX_LOG))
        if fads.fit_g0 and own.fit_g0:
            yield Unknown("", UnknownKind.G0, (), (0.0, peak), stride=peak / 4, neutral=peak / 2)


class Curve(NamedTuple):
    """D is `share` of the region's D, and the rest of the way to Dmin."""

    share: Floats
    by_log_rate: Floats  # the derivative of the share by log gamma, or by log b
    by_g0: Floats | float = 0.0


def _exponential(density: Floats, log_gamma: Floats) -> Curve:
    power = -np.exp(log_gamma) * density
    share = np.exp(power)
    return Curve(share, share * power)


def logistic(density: Floats, peak: Floats, log_b: Floats, g0: Floats) -> Curve:
    """(s(G) - s(Gmax)) / (s(0) - s(Gmax)), as a product that loses no digits however flat or steep s is.

    Its factors are s(G) / s(0), and (1 - exp(-b (Gmax - G))) / (1 - exp(-b Gmax)).
    """
    b, peak = np.exp(log_b), np.where(peak > 0, peak, 1.0)
    here, at_none, rest, whole = b * (density - g0), -b * g0, -b * (peak - density), -b * peak
    log_here, log_at_none = np.logaddexp(0, here), np.logaddexp(0, at_none)
    fall, ramp = np.exp(log_at_none - log_here), np.expm1(rest) / np.expm1(whole)
    rise_here, rise_at_none = np.exp(here - log_here), np.exp(at_none - log_at_none)
    ramp_by_log_b = (rest * np.exp(rest) - ramp * whole * np.exp(whole)) / np.expm1(whole)
    share = fall * ramp
    by_log_b = share * (at_none * rise_at_none - here * rise_here) + fall * ramp_by_log_b
    return Curve(share, by_log_b, share * b * (rise_here - rise_at_none))


class _Month(NamedTuple):
    """A month's fields before they are smoothed, and what they were made from."""

    plain: Fields
    pull: Floats  # [east or north, row, column]
    places: Ints  # [axis, row, column]: where each cell's regional D lies in the values
    curve: Curve
    to_d_min: Floats  # the share of Dmin in D


class FadDensity:
    """The density G that fish answer to, and its slopes, in each month of the run. A fit makes it once."""

    def __init__(self, maps: Covariate | None, setting: "_Setting", unclosed: "FadDensity | None") -> None:
        """The density before any closure, `unclosed`, sets g and Gmax, so that a closure changes nothing far away."""
        run, grid, packed, edges, corrected = setting
        regions, self.unclosed = np.frombuffer(packed, np.int16).reshape(grid.shape), unclosed
        check_memory("the FAD maps", 10 * len(run) * grid.size, "use larger cells")
        self.maps, self.regions, self.corrected = maps, regions, corrected
        self.layers = np.zeros((len(run), *grid.shape))
        sea, cells = regions > 0, np.arange(grid.size).reshape(grid.shape)
        if maps is not None:
            for index, layer in enumerate(self.layers):
                window = run[index : index + WINDOW]
                layer[:] = sea * sum(map(maps.during, window)) / len(window)
                if corrected and unclosed and unclosed.maps:  # a closure acts in just its own months
                    now, otherwise = maps.during(window[0]), unclosed.maps.during(window[0])
                    layer[:] = np.where(now == otherwise, unclosed.layers[index], sea * now)
        behind, ahead, span = _Sides.of(cells.T, sea.T, (edges.west, edges.east), grid.dx)
        self.along_x = _Sides(behind.T, ahead.T, span.T)
        self.along_y = _Sides.of(cells, sea, (edges.south, edges.north), grid.dy)
        self.pull = lru_cache(max(CACHED_CELLS // grid.size, 1))(self._pull)

    def _slopes(self, layer: int) -> Floats:
        east, north = self.along_x.slope(self.layers[layer]), self.along_y.slope(self.layers[layer])
        if not self.corrected:
            east[self.along_y.behind == self.along_y.ahead] = 0
        return np.stack([east, north])

    @cached_property
    def steepest(self) -> float:
        """The scale g. tagmove numerics see only the slopes that rise eastward or northward."""
        slopes = map(self._slopes, range(len(self.layers)))
        return max(float((np.abs(each) if self.corrected else each).max()) for each in slopes)

    def _pull(self, layer: int) -> Floats:
        """[east or north, row, column]: the drift that each unit of χ adds."""
        slopes = self._slopes(layer)
        if not self.corrected:
            slopes *= slopes.all(axis=0) & (self.layers[layer] != 0)
        steepest = (self.unclosed or self).steepest or self.steepest
        return slopes / steepest if steepest else np.zeros_like(slopes)

    @cached_property
    def peaks(self) -> Floats:
        """Gmax by region number, as far as the highest on the map."""
        peaks = np.zeros(int(self.regions.max()) + 1)
        np.maximum.at(peaks, self.regions, self.layers.max(axis=0))
        return np.maximum(peaks, self.unclosed.peaks) if self.unclosed else peaks

    @cached_property
    def alike(self) -> list[int]:
        """For each layer, an early one that is equal to it, or else itself."""
        firsts: dict[int, int] = {}
        found = [firsts.setdefault(hash(layer.tobytes()), index) for index, layer in enumerate(self.layers)]
        return [first if np.array_equal(self.layers[first], self.layers[at]) else at for at, first in enumerate(found)]

    @cached_property
    def _ages(self) -> Ints:
        """[layer, row, column]: the months since G was last above 0, or -1."""
        ages, age = np.empty(self.layers.shape, dtype=np.int16), np.full(self.regions.shape, -1)
        for index, layer in enumerate(self.layers):
            ages[index] = age = np.where(layer > 0, 0, age + (age >= 0))
        return ages

    def last_seen(self, layer: int) -> tuple[Ints, Floats]:
        """How many months ago each cell last had FADs, and its G then. Both are 0 if it has never had any."""
        age = np.maximum(self._ages[layer], 0).astype(np.int64)
        return age, np.take_along_axis(self.layers, (layer - age)[None], axis=0)[0]


class _Setting(NamedTuple):
    """All that the density depends on besides the maps, in a form that can be a key."""

    run: range
    grid: Grid
    regions: bytes
    edges: Edges
    corrected: bool


def _density_of(domain: Domain) -> FadDensity:
    regions = domain.regions.astype(np.int16, copy=False).tobytes()
    setting = _Setting(domain.run, domain.grid, regions, domain.edges, domain.options.corrected)
    return _density(domain.fads, domain.fads_unclosed, setting)


@lru_cache(4)
def _density(maps: Covariate | None, unclosed: Covariate | None, setting: _Setting) -> FadDensity:
    return FadDensity(maps, setting, _density(unclosed, None, setting) if unclosed else None)


class _Sides(NamedTuple):
    """Each cell's slope along one axis is (G[ahead] - G[behind]) / span."""

    behind: Ints
    ahead: Ints
    span: Floats

    @classmethod
    def of(cls, cells: Ints, sea: Bools, closed: tuple[bool, bool], size: float) -> "_Sides":
        """Along the first axis of `cells`, which holds their numbers. A blocked side is the cell itself."""
        back, forth = np.zeros_like(sea), np.zeros_like(sea)
        back[1:], forth[:-1] = sea[:-1], sea[1:]
        if len(sea) > 1:
            forth[0] |= not closed[0]
            back[-1] |= not closed[1]
        back, forth = back & sea, forth & sea
        behind, ahead = np.where(back, np.roll(cells, 1, 0), cells), np.where(forth, np.roll(cells, -1, 0), cells)
        return cls(behind, ahead, np.where(back & forth, 2 * size, size))

    def slope(self, density: Floats) -> Floats:
        return (density.take(self.ahead) - density.take(self.behind)) / self.span

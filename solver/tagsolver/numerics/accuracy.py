"""How well the grid resolves each region's movement."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.domain import Fields
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Scheme
from tagsolver.model import Model
from tagsolver.movement.regions import Motion
from tagsolver.numerics.flux import FLUXES, Crossing, Faces

PECLET_LIMIT = 2.0  # above this the centred scheme oscillates
RATIO_LENGTHS = (60.0, 200.0, 1000.0)  # nmi: a cell, a zone and an ocean, as in Sibert, Hampton and Fournier (1996)


@dataclass(frozen=True)
class Resolution:
    """Of one region in one season. All but the Péclet number are means over its cells and months."""

    peclet: float  # the cell Péclet number in the worst cell, on the worse axis
    diffusion: float  # east-west, in nmi² a month
    north_diffusion: float
    false_diffusion: tuple[float, float]  # what the scheme adds to each
    speed: float  # nmi a month

    @classmethod
    def of(
        cls,
        motion: Motion,
        grid: Grid,
        scheme: Scheme,
        current: tuple[Floats | float, Floats | float] = (0.0, 0.0),
        width: Floats | float = 1.0,
    ) -> "Resolution":
        """`current` is east and north as [month, cell], in nmi a day. `width` is each cell's share of the grid's."""
        east, north = DAYS_PER_MONTH * np.abs(motion.u + current[0]), DAYS_PER_MONTH * np.abs(motion.v + current[1])
        axes = (east * width * grid.dx, motion.d), (north * grid.dy, motion.d_y)
        false_x, false_y = (float(false_diffusion(scheme, *axis).mean()) for axis in axes)
        peclet = max(_ratio(float(carried.max()), d) for carried, d in axes)
        return cls(peclet, motion.d, motion.d_y, (false_x, false_y), float(np.hypot(east, north).mean()))

    @property
    def corrected_diffusion(self) -> float:
        """D with the false diffusion of both axes added, as in table B2 of Sibert et al. (1999)."""
        return self.diffusion + sum(self.false_diffusion)

    def ichthyokinematic_ratio(self, length: float) -> float:
        """Directed against random movement over `length` nmi. Above 1, drift is the quicker way to go so far."""
        return _ratio(self.speed * length, (self.diffusion + self.north_diffusion) / 2)


def resolutions(model: Model) -> dict[tuple[int | None, int], Resolution]:
    """By season and region. The season is None for movement that has no seasons."""
    parameters, regions = model.parameters, range(1, model.parameters.region_count + 1)
    if model.seasonal:
        seasons = range(len(parameters.seasons))
        return {(season, region): resolution_of(model, season, region) for season in seasons for region in regions}
    groups: dict[int | None, list[int]] = {}
    for month in model.months:
        groups.setdefault(parameters.season_of(month) if parameters.regional else None, []).append(month)
    return {
        (season, region): found
        for season in sorted(groups, key=lambda season: season or 0)
        for region, found in _from_fields(model, groups[season]).items()
    }


def resolution_of(model: Model, season: int, region: int) -> Resolution:
    """On the grid that is solved. Seasons count from 0, and regions from 1."""
    motion, grid = model.parameters.seasons[season].motions[region - 1], model.grid.refined(model.options.refinement)
    scheme = model.options.scheme
    if not (model.current is not None or model.options.on_sphere) or not (cells := model.regions == region).any():
        return Resolution.of(motion, grid, scheme)
    width = np.cos(np.radians(model.grid.latitudes))[cells.nonzero()[0]] if model.options.on_sphere else 1.0
    if model.current is None:
        return Resolution.of(motion, grid, scheme, width=width)
    months = sorted({month % len(model.current) for month in range(12) if model.parameters.season_of(month) == season})
    east, north = model.current[:, :, cells][months].swapaxes(0, 1)
    return Resolution.of(motion, grid, scheme, (east, north), width)


def _from_fields(model: Model, months: list[int]) -> dict[int, Resolution]:
    """For each region that has cells."""
    grid, sea, size = model.grid, model.sea, model.parameters.region_count + 1
    solved, owner = grid.refined(model.options.refinement), model.regions[sea]
    width = np.cos(np.radians(grid.latitudes))[sea.nonzero()[0]] if model.options.on_sphere else 1.0
    totals, worst = np.zeros((5, len(owner))), np.zeros(len(owner))
    for period, count in Counter(map(model.period, months)).items():
        u, v, d_x, d_y = (field[sea] for field in model.fields(period))
        east, north = np.abs(u) * grid.dx, np.abs(v) * grid.dy
        carried_x, carried_y = east * width * solved.dx, north * solved.dy
        false_x = false_diffusion(model.options.scheme, carried_x, d_x)
        false_y = false_diffusion(model.options.scheme, carried_y, d_y)
        totals += count * np.array([d_x, d_y, false_x, false_y, np.hypot(east, north)])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # fmax passes over 0 / 0
            worst = np.fmax(worst, np.fmax(carried_x / d_x, carried_y / d_y))
    cells, peclets = np.bincount(owner, minlength=size), np.zeros(size)
    np.maximum.at(peclets, owner, worst)
    means = np.array([sum_by(owner, total, size) for total in totals]) / np.maximum(cells * len(months), 1)
    return {
        region: Resolution(float(peclets[region]), d, d_north, (along_x, along_y), speed)
        for region, (d, d_north, along_x, along_y, speed) in enumerate(means.T.tolist())
        if cells[region]
    }


def false_diffusion(scheme: Scheme, carried: Floats, diffusion: Floats | float) -> Floats:
    """What a scheme adds to D along one axis. `carried` is the speed times the cell's width, in nmi² a month like D.

    It is how far the scheme's flux exceeds the centred one, which adds nothing to the variance of a plume. Nor does
    QUICKEST, whose error is of a higher order, unless the plume is so narrow that its limiter acts.
    """
    flux = FLUXES[scheme]
    if flux.explicit_drift:
        return np.zeros_like(carried)
    faces = Faces(carried, carried, np.asarray(diffusion))
    return np.maximum(flux.crossing(faces).ahead - FLUXES[Scheme.CENTRED].crossing(faces).ahead, 0)


def false_diffusions(model: Model, fields: Fields) -> tuple[Floats, Floats]:
    """What the model's scheme adds to D in each cell, east and north."""
    grid, scheme, solved = model.grid, model.options.scheme, model.grid.refined(model.options.refinement)
    width = np.cos(np.radians(grid.latitudes))[:, None] if model.options.on_sphere else 1.0
    east = false_diffusion(scheme, np.abs(fields.u) * grid.dx * width * solved.dx, fields.d_x)
    return east, false_diffusion(scheme, np.abs(fields.v) * grid.dy * solved.dy, fields.d_y)


def realised_diffusion(model: Model, fields: Fields) -> tuple[Floats, Fields]:
    """The D by which tags really spread in each cell, and its slope with respect to each of the `fields`.

    It is the mean over both axes of D and the scheme's false diffusion, in nmi² a month. Returns measure this, and a
    fit gives the parameter only what the scheme leaves over.
    """
    grid, scheme = model.grid, model.options.scheme
    width = np.cos(np.radians(grid.latitudes))[:, None] if model.options.on_sphere else 1.0
    total, by_drift, by_d = np.zeros(grid.shape), [], []
    ones, zeros = np.ones(grid.shape), np.zeros(grid.shape)
    for drift, d, area in ((fields.u, fields.d_x, width * grid.dx**2), (fields.v, fields.d_y, grid.dy**2)):
        carried = np.abs(drift) * area
        total += (d + false_diffusion(scheme, carried, d)) / 2
        flux = FLUXES[Scheme.CENTRED if FLUXES[scheme].explicit_drift else scheme]
        slopes = flux.gradient(Faces(carried, carried, d), Crossing(ones, zeros))
        by_drift.append((slopes.drift_a + slopes.drift_b - 0.5) * np.sign(drift) * area / 2)
        by_d.append(slopes.mixing / 2)
    return total, Fields(*by_drift, *by_d)


def _ratio(drift: float, diffusion: float) -> float:
    return drift / diffusion if diffusion else math.inf if drift else 0.0

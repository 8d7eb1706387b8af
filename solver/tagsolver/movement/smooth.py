"""Movement with no regions: u, v and log D are each a sum of splines in each season, with a penalty on roughness."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain import Domain
from tagsolver.fields import Fields
from tagsolver.grid import Grid
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.movement.quadratic import Quadratic
from tagsolver.movement.regions import Motion, season_of
from tagsolver.options import Bounds, Estimated, Sharing
from tagsolver.smooth_values import Knots, Smooth, SmoothSeason
from tagsolver.splines import spline_basis
from tagsolver.unknown import Kind, Unknown, within

SPLINE = " spline "  # in the names of the coefficients
LEAST_D = 1.0  # nmi² a month, since its logarithm is estimated
TO_THE_MEAN = 0.1  # the pull of each coefficient to its field's mean, against that to a neighbour over open sea
TO_THE_YEAR = 0.5  # and of a season's to the mean of the seasons
STEADY_DRIFT = 2.0  # nmi a day: how large it is likely to be, where the returns cannot tell it from a slope in fishing
# A log D that is freer than this collapses round single releases to explain their first returns. That predicts worse,
# and gives the objective several minima.
LEAST_STIFFNESS = (0.0, 0.0, 1.0, 1.0, 0.0, 1.0)


@lru_cache(maxsize=8)
def bases(knots: Knots, grid: Grid) -> tuple[Floats, Floats]:
    """[row, spline] and [column, spline]."""
    turns = 360 * round((knots.west + knots.east - grid.west - grid.east) / 720)
    up = spline_basis(grid.latitudes, knots.south, knots.north, knots.rows)
    return up, spline_basis(grid.longitudes + turns, knots.west, knots.east, knots.columns)


@dataclass(frozen=True)
class Splines:
    smooth: Smooth

    @cached_property
    def table(self) -> Floats:
        """[season, u or v or log D, row, column] of the splines."""
        fields = np.array([(season.u, season.v, season.log_d) for season in self.smooth.seasons])
        return fields.reshape(-1, 3, self.smooth.knots.rows, self.smooth.knots.columns)

    @property
    def values(self) -> Floats:
        return self.table.ravel()

    def with_values(self, values: Floats) -> "Splines":
        pairs = zip(self.smooth.seasons, values.reshape(len(self.table), 3, -1).tolist(), strict=True)
        seasons = tuple(SmoothSeason(season.start, *map(tuple, fields)) for season, fields in pairs)
        return Splines(replace(self.smooth, seasons=seasons))

    def put_into(self, parameters: Any) -> Any:
        return replace(parameters, smooth=self.smooth)

    def periods(self, domain: Domain) -> list[int]:
        year, currents = domain.months[:12], 1 if domain.current is None else len(domain.current)
        keys = [(season_of(self.smooth.seasons, month), month % currents) for month in year]
        firsts = [year[keys.index(key)] for key in keys]
        return (firsts * (len(domain.months) // 12 + 1))[: len(domain.months)]

    def _in_cells(self, domain: Domain, month: int) -> Floats:
        up, across = bases(self.smooth.knots, domain.grid)
        return up @ self.table[season_of(self.smooth.seasons, month)] @ across.T

    def fields(self, domain: Domain, month: int) -> Fields:
        (u, v, log_d), grid, sea = self._in_cells(domain, month), domain.grid, domain.sea
        if domain.current is not None:
            east, north = domain.current[month % len(domain.current)]
            u, v = u + east, v + north
        d = sea * np.exp(log_d)
        return Fields(sea * u * (DAYS_PER_MONTH / grid.dx), sea * v * (DAYS_PER_MONTH / grid.dy), d, d)

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        (up, across), grid = bases(self.smooth.knots, domain.grid), domain.grid
        by_log_d = (by_fields.d_x + by_fields.d_y) * np.exp(self._in_cells(domain, month)[2])
        by_cell = np.stack(
            [by_fields.u * (DAYS_PER_MONTH / grid.dx), by_fields.v * (DAYS_PER_MONTH / grid.dy), by_log_d]
        )
        by_table = np.zeros(self.table.shape)
        by_table[season_of(self.smooth.seasons, month)] = up.T @ (by_cell * domain.sea) @ across
        return by_table.ravel()

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        speeds = within(bounds.velocity, -MAX_SPEED, MAX_SPEED)
        low, high = map(math.log, within(bounds.diffusion, LEAST_D, MAX_DIFFUSION * 0.9))
        for place, (season, field, row, column) in enumerate(np.ndindex(self.table.shape)):
            where = f" season {season + 1}" + f"{SPLINE}{column + 1},{row + 1}" * (not self.smooth.uniform)
            if field < 2 and estimated.velocity:
                kind = (Kind.U, Kind.V)[field]
                yield Unknown(kind + where, kind, (place,), speeds, stride=2.0, season=season)
            elif field == 2 and estimated.diffusion is not Sharing.FIXED:
                yield Unknown("log D" + where, Kind.D, (place,), (low, high), neutral=math.log(Motion.d), season=season)

    def penalty(self, domain: Domain, units: Sequence[range]) -> Quadratic:
        return Quadratic(
            self.roughness(domain),
            np.multiply(self.smooth.stiffness + self.smooth.swing_stiffness, self.adjustable).tolist(),
            LEAST_STIFFNESS,
        )

    @property
    def adjustable(self) -> bool:
        return not self.smooth.uniform

    def with_stiffness(self, weights: Sequence[float]) -> "Splines":
        first, second, third, fourth, fifth, sixth = weights
        return Splines(replace(self.smooth, stiffness=(first, second, third, fourth), swing_stiffness=(fifth, sixth)))

    def steady_drift(self) -> Floats:
        """The penalty's matrix for a normal prior on u and v, averaged over the sea and the year."""
        means = np.zeros((2, *self.table.shape))
        means[0, :, 0] = means[1, :, 1] = 3 / self.table.size
        rows = means.reshape(2, -1) / STEADY_DRIFT
        return rows.T @ rows

    def roughness(self, domain: Domain) -> list[Floats]:
        """How the year's mean drift varies over the sea, and how the seasons' departures from it do; the same two for
        log D; and then how the drift and log D of the whole sea swing through the seasons.
        """
        seasons, _, rows, columns = self.table.shape
        count, drift, log_d = rows * columns, np.diag([1.0, 1, 0]), np.diag([0.0, 0, 1])
        in_space, everywhere = _in_space(self.smooth.knots, domain), np.full((count, count), 1 / count)
        mean = np.full((seasons, seasons), 1 / seasons)
        swings = np.eye(seasons) - mean
        local = (mean / seasons, in_space), (swings, in_space + TO_THE_YEAR * (np.eye(count) - everywhere))
        parts = [(times, fields, space) for fields in (drift, log_d) for times, space in local]
        parts += [(swings, fields, TO_THE_YEAR * everywhere) for fields in (drift, log_d)]
        return [np.kron(np.kron(times, fields), space).astype(np.float64) for times, fields, space in parts]


def _in_space(knots: Knots, domain: Domain) -> Floats:
    """Neighbours are held together by the share of the way between them that is sea."""
    (up, across), count = bases(knots, domain.grid), knots.rows * knots.columns
    numbers, matrix = np.arange(count).reshape(knots.rows, knots.columns), np.zeros((count, count))
    for rows, columns, first, second in (
        (up**2, across[:, :-1] * across[:, 1:], numbers[:, :-1], numbers[:, 1:]),
        (up[:, :-1] * up[:, 1:], across**2, numbers[:-1], numbers[1:]),
    ):
        share = rows.T @ domain.sea @ columns / np.maximum(np.outer(rows.sum(axis=0), columns.sum(axis=0)), 1e-300)
        matrix[first, second] = matrix[second, first] = -share
    matrix -= np.diag(matrix.sum(axis=1))
    return matrix + TO_THE_MEAN * (np.eye(count) - 1 / count)

"""From regional u, v and D to a value in every cell, and the derivative of that mapping."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.model import Model
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.options import Options

X, Y = 1, 0  # the axes of a field


class Period(NamedTuple):
    """A part of the year in which movement does not change."""

    season: int
    current: int  # the month of the background current


@dataclass(frozen=True, eq=False)
class Fields:
    """Drift in cells a month and D in nmi² a month, each as [row, column]."""

    u: Floats
    v: Floats
    d_x: Floats
    d_y: Floats

    def refined(self, factor: int) -> "Fields":
        if factor == 1:
            return self
        u, v, d_x, d_y = (subdivide(field, factor) for field in (self.u, self.v, self.d_x, self.d_y))
        return Fields(u * factor, v * factor, d_x, d_y)


def subdivide(field: np.ndarray, factor: int) -> np.ndarray:
    return field if factor == 1 else field.repeat(factor, Y).repeat(factor, X)


def periods_of_year(model: Model) -> list[Period]:
    """The period of January, February, ..."""
    currents = 1 if model.current is None else len(model.current)
    return [Period(model.parameters.season_of(month), month % currents) for month in range(12)]


def regional_values(model: Model, season: int) -> Floats:
    """[u, v, east-west D, north-south D][region], with zeros for land as region 0."""
    motions = model.parameters.seasons[season].motions
    return np.array([(0.0,) * 4] + [(motion.u, motion.v, motion.d, motion.d_y) for motion in motions]).T


def movement_fields(model: Model, period: Period) -> Fields:
    u, v, d_x, d_y = _untapered(model, period)
    return Fields(_taper(u, model.options), _taper(v, model.options), d_x, d_y)


def regional_gradient(model: Model, period: Period, gradient: Fields) -> Floats:
    """Carry a gradient with respect to `movement_fields` back to the values of `regional_values`."""
    options, sea = model.options, model.sea
    u, v, _, _ = _untapered(model, period)
    by_u, by_v = gradient.u * _taper_slope(u, options), gradient.v * _taper_slope(v, options)
    smooth_v = _smooth_velocity(by_v, Y, sea, options, transposed=True)
    if _has_leak(options):
        first = _leak_rows(sea)
        smooth_v[first, np.arange(len(first))] += (by_v * _leak_reach(first, len(sea))).sum(Y) / 3
    scale_u, scale_v = _cells_per_month(model)
    by_cell = (
        _smooth_velocity(by_u, X, sea, options, transposed=True) * scale_u,
        smooth_v * scale_v,
        _smooth_diffusion(gradient.d_x, sea, options, transposed=True),
        _smooth_diffusion(gradient.d_y, sea, options, transposed=True),
    )
    return np.array([sum_by(model.regions.ravel(), by.ravel(), model.parameters.region_count + 1) for by in by_cell])


def _cells_per_month(model: Model) -> tuple[float, float]:
    return DAYS_PER_MONTH / model.grid.dx, DAYS_PER_MONTH / model.grid.dy


def _untapered(model: Model, period: Period) -> tuple[Floats, Floats, Floats, Floats]:
    options, sea = model.options, model.sea
    u, v, d_x, d_y = regional_values(model, period.season).take(model.regions, axis=1)
    if model.current is not None:
        u, v = (own + sea * carried for own, carried in zip((u, v), model.current[period.current], strict=True))
    scale_u, scale_v = _cells_per_month(model)
    u, v = u * scale_u, v * scale_v
    smooth_v = _smooth_velocity(v, Y, sea, options)
    if _has_leak(options):
        first = _leak_rows(sea)
        smooth_v += _leak_reach(first, len(sea)) * (v[first, np.arange(len(first))] / 3)
    smooth_u = _smooth_velocity(u, X, sea, options)
    return smooth_u, smooth_v, _smooth_diffusion(d_x, sea, options), _smooth_diffusion(d_y, sea, options)


def _window_sum(field: Floats, axis: int, width: int) -> Floats:
    total = field.copy()
    along, source = (total, field) if axis == Y else (total.T, field.T)
    for offset in range(1, width // 2 + 1):
        along[offset:] += source[:-offset]
        along[:-offset] += source[offset:]
    return total


def _sea_mean(field: Floats, sea: Bools, axes: tuple[int, ...], width: int, transposed: bool) -> Floats:
    """The centred mean over sea cells of a field that is zero on land."""

    def window(values: Floats) -> Floats:
        for axis in axes:
            values = _window_sum(values, axis, width)
        return values

    weight = sea / np.maximum(window(sea.astype(np.float64)), 1)
    return window(field * weight) if transposed else window(field) * weight


def _smooth_velocity(field: Floats, axis: int, sea: Bools, options: Options, transposed: bool = False) -> Floats:
    if options.velocity_window < 3:
        return field
    if _has_leak(options):
        return _window_sum(field, axis, 3) / 3
    return _sea_mean(field, sea, (axis,), options.velocity_window, transposed)


def _smooth_diffusion(field: Floats, sea: Bools, options: Options, transposed: bool = False) -> Floats:
    if options.diffusion_window < 2:
        return field
    return _sea_mean(field, sea, (X, Y), options.diffusion_window, transposed)


def _has_leak(options: Options) -> bool:
    """Whether to repeat the slip in tagmove's running sum, on which its fits depend."""
    return not options.corrected and options.velocity_window == 3


def _leak_rows(sea: Bools) -> Ints:
    """The row whose V leaks up each column: the lowest with sea in that column or west of it."""
    lowest = np.where(sea.any(Y), sea.argmax(Y), len(sea) - 1)
    first = np.minimum.accumulate(lowest)
    first[-1] = 0
    return first


def _leak_reach(first: Ints, rows: int) -> Bools:
    return np.arange(rows)[:, None] >= first + 2


def _taper(drift: Floats, options: Options) -> Floats:
    """Ease slow drift to zero, so that the upwind direction switches smoothly."""
    if not options.taper:
        return drift
    share = np.minimum(np.abs(drift) * (100 / options.taper), 1.0)
    return drift * (share * share * (3 - 2 * share))


def _taper_slope(drift: Floats, options: Options) -> Floats:
    if not options.taper:
        return np.ones_like(drift)
    share = np.minimum(np.abs(drift) * (100 / options.taper), 1.0)
    return share * share * (9 - 8 * share)

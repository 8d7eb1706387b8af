"""The moving averages and the taper that a kind of movement may put its fields through, and their derivatives."""

import numpy as np

from tagsolver.arrays import Bools, Floats, window_sum
from tagsolver.domain import tagmove
from tagsolver.domain.domain import Domain, Fields, X, Y


def smoothed(domain: Domain, plain: Fields) -> Fields:
    """Average fields that are zero on land, and taper the drift."""
    u, v, d_x, d_y = _averaged(domain, plain)
    return Fields(tapered(u, domain.options.taper), tapered(v, domain.options.taper), d_x, d_y)


def smoothed_gradient(domain: Domain, plain: Fields, by: Fields) -> Fields:
    """Carry a gradient with respect to `smoothed` back to `plain`."""
    mean, taper = _averaged(domain, plain), domain.options.taper
    by = Fields(by.u * taper_slope(mean.u, taper), by.v * taper_slope(mean.v, taper), by.d_x, by.d_y)
    return _averaged(domain, by, transposed=True)


def _averaged(domain: Domain, fields: Fields, transposed: bool = False) -> Fields:
    options, sea, (u, v, d_x, d_y) = domain.options, domain.sea, fields
    if tagmove.oddities(options).leak:
        u, v = tagmove.leaky_means(u, v, sea, transposed)
    elif options.velocity_window >= 3:
        u = _sea_mean(u, sea, (X,), options.velocity_window, transposed)
        v = _sea_mean(v, sea, (Y,), options.velocity_window, transposed)
    if options.diffusion_window >= 2:
        d_x, d_y = (_sea_mean(d, sea, (X, Y), options.diffusion_window, transposed) for d in (d_x, d_y))
    return Fields(u, v, d_x, d_y)


def _sea_mean(field: Floats, sea: Bools, axes: tuple[int, ...], width: int, transposed: bool) -> Floats:
    """The centred mean over sea cells of a field that is zero on land."""
    weight = sea / np.maximum(window_sum(sea.astype(np.float64), axes, width), 1)
    return window_sum(field * weight, axes, width) if transposed else window_sum(field, axes, width) * weight


def tapered(drift: Floats, taper: int) -> Floats:
    """Ease drift below `taper` hundredths of a cell a month to zero, so that the upwind direction switches smoothly."""
    share = np.minimum(np.abs(drift) * (100 / taper), 1.0) if taper else 1.0
    return drift * (share * share * (3 - 2 * share))


def taper_slope(drift: Floats, taper: int) -> Floats | float:
    share = np.minimum(np.abs(drift) * (100 / taper), 1.0) if taper else 1.0
    return share * share * (9 - 8 * share)

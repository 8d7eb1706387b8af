"""Telling from positions alone whether they stand for squares, and of what size."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped

# Degrees, and the distinct longitudes and latitudes that it takes to believe in a size. Nearly all public effort is
# in squares of 1° or 5°, so one position will do for those.
SIZES = {20: 10, 10: 8, 5: 1, 2.5: 8, 2: 10, 1: 1, 0.5: 5, 0.25: 6}
SURE = 6  # distinct longitudes and latitudes
MOST = 0.97  # of the distinct positions must fit: a large table may have a few slips


class Lattice(NamedTuple):
    size: float  # degrees
    corners: bool  # or else centres
    sure: bool


def on_lattice(lon: Floats, lat: Floats, width: Floats | float, height: Floats | float, corners: bool) -> Bools:
    def fits(steps: Floats) -> Bools:
        return np.abs((steps + (0.5 if corners else 0)) % 1 - 0.5) < 1e-6

    return fits(lon / width) & fits(lat / height)


def lattice_of(lon: Floats, lat: Floats) -> Lattice | None:
    """The coarsest lattice that the positions lie on."""
    known = np.isfinite(lon + lat)
    first, _ = grouped(lon[known], lat[known])
    lon, lat = lon[known][first], lat[known][first]
    distinct = len(np.unique(lon)) + len(np.unique(lat))
    for size, needed in SIZES.items():
        for corners in (False, True):
            if distinct >= needed and on_lattice(lon, lat, size, size, corners).mean() >= MOST:
                return Lattice(size, corners, distinct >= SURE)
    return None


def finest_step(lon: Floats, lat: Floats) -> float:
    """For positions that are known to be corners, of squares too small for `lattice_of`: their last decimal."""
    known = np.isfinite(lon + lat)
    return next((step for step in (0.1, 0.01) if on_lattice(lon[known], lat[known], step, step, True).all()), 0.001)

"""Shading a field smoothly from cell to cell, at whatever points a picture needs."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagview.views.colours import LEVELS

BAND = 48  # points that are shaded together: they touch few cells, and fit in the processor's cache
NUDGE = 1e-3  # of a level: a flat field then gets one colour despite rounding, and no slow subnormal numbers arise


class Points(NamedTuple):
    """The middles of equal parts of an axis. Its ends are in cells from the grid's edge, and in either order."""

    start: float
    end: float
    parts: int


def sea_beside(sea: Bools) -> Ints:
    """For each cell, the cell whose value it is shaded with. Land takes the sea's, so that coasts have no halo."""
    source, known = np.arange(sea.size).reshape(sea.shape), sea.copy()
    ahead, behind, all_of = slice(1, None), slice(None, -1), slice(None)
    north, south, east, west = (ahead, all_of), (behind, all_of), (all_of, ahead), (all_of, behind)
    for to, start in 2 * [(north, south), (south, north), (east, west), (west, east)]:
        fill = ~known[to] & known[start]
        source[to][fill] = source[start][fill]
        known[to] |= fill
    return source


@lru_cache(maxsize=16)
def _bands(cells: int, points: Points) -> list[tuple[slice, slice, np.ndarray]]:
    """Points, the cells that they touch, and Catmull-Rom weights as [point, cell], which keep each cell's own value."""
    places = points.start + (np.arange(points.parts) + 0.5) * (points.end - points.start) / points.parts
    places, bands = np.clip(places, 0, cells) - 0.5, []
    for first in range(0, points.parts, BAND):
        own = places[first : first + BAND]
        low, high = max(math.floor(own.min()) - 1, 0), min(math.floor(own.max()) + 3, cells)
        apart = np.abs(own[:, None] - np.arange(low, high)).astype(np.float32)
        near, far = (1.5 * apart - 2.5) * apart**2 + 1, ((2.5 - 0.5 * apart) * apart - 4) * apart + 2
        weights = np.where(apart < 1, near, np.where(apart < 2, far, 0))
        bands.append((slice(first, first + BAND), slice(low, high), weights / weights.sum(axis=1, keepdims=True)))
    return bands


def shaded(share: np.ndarray, up: Points, across: Points) -> np.ndarray:
    """Colour levels as [point up, point across], from each cell's place on the colour bar."""
    level = share * np.float32(LEVELS) + np.float32(NUDGE)
    rows = np.empty((len(level), across.parts), dtype=np.float32)
    for points, cells, weights in _bands(level.shape[1], across):
        np.matmul(level[:, cells], weights.T, out=rows[:, points])
    levels = np.empty((up.parts, across.parts), dtype=np.uint8)
    for points, cells, weights in _bands(len(level), up):
        band = weights @ rows[cells]
        levels[points] = band.clip(0, LEVELS - 1, out=band)
    return levels

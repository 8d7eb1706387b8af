"""Land by the ETOPO5 relief: masks by makemap's rule, the share of land in any rectangle, and the sea floor."""

from functools import cache

import numpy as np

import tagview_resources
from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.errors import InputError
from tagsolver.grid import Grid

SPACING = 5  # minutes between points
SAMPLES = 10  # points along each side of a rectangle whose share of land is wanted
LOWEST, HIGHEST = -1000, 1  # metres; the bundled relief is clipped to these
DEPTH_STEP = 40  # metres; the bundled depths are multiples of this


@cache
def _height() -> Ints:
    """[row from 90°S, column from 0°E]"""
    with np.load(tagview_resources.RELIEF) as relief:
        return relief["height"]


def _first_points(origin: float, cells: int, size: float) -> Ints:
    """The first point at or past each face of the cells along one axis."""
    return np.ceil((origin * 60 + np.arange(cells + 1) * size) / SPACING - 1e-6).astype(np.int64)


def relief_land(grid: Grid, threshold: float = 0.0, share: float = 0.25) -> Bools:
    """The cells in which at least `share` of the points (rounded down, but at least one) reach `threshold` metres."""
    if min(grid.dx, grid.dy) < SPACING:
        raise InputError(f"the relief has a point every {SPACING} minutes, so cells cannot be smaller than that")
    if not LOWEST < threshold <= HIGHEST:
        raise InputError(f"the threshold must be above {LOWEST} m and at most {HIGHEST} m, not {threshold:g}")
    columns, rows = _first_points(grid.west, grid.columns, grid.dx), _first_points(grid.south + 90, grid.rows, grid.dy)
    high = _height()[rows[0] : rows[-1]].take(np.arange(columns[0], columns[-1]), axis=1, mode="wrap") >= threshold
    points = np.add.reduceat(high, rows[:-1] - rows[0], axis=0, dtype=np.int32)
    points = np.add.reduceat(points, columns[:-1] - columns[0], axis=1)
    return points >= np.maximum(1, np.floor(share * np.outer(np.diff(rows), np.diff(columns)) + 1e-9))


def land_shares(west: Floats, south: Floats, width: Floats, height: Floats) -> Floats:
    """The share of each rectangle that is land, judged at points spread over it. All are in degrees."""
    steps = (np.arange(SAMPLES) + 0.5) / SAMPLES
    lon, lat = (start[:, None] + size[:, None] * steps for start, size in ((west, width), (south + 90, height)))
    rows, columns = (np.round(degrees * 60 / SPACING).astype(np.int64) for degrees in (lat, lon))
    heights = _height()[rows.clip(0, len(_height()) - 1)[:, :, None], columns[:, None, :] % _height().shape[1]]
    return (heights >= 0).mean(axis=(1, 2))


@cache
def _depth_steps() -> Ints:
    """Means of the relief's points in twos each way, as [row from 90°S, column from 0°E]."""
    with np.load(tagview_resources.DEPTH) as depth:
        return depth["steps"]


def depths(lon: Floats, lat: Floats) -> Floats:
    """In metres, as [latitude, longitude], interpolated between points 10 minutes apart. Land is 0."""
    steps = _depth_steps()
    rows, columns = ((degrees * 60 / SPACING - 0.5) / 2 for degrees in (lat + 90, lon))
    rows = rows.clip(0, len(steps) - 1.001)
    south, west = np.floor(rows).astype(np.int64), np.floor(columns).astype(np.int64)
    up, across = (rows - south)[:, None], columns - west
    lines = steps[south] * (1 - up) + steps[south + 1] * up
    left, right = (lines.take(west + side, axis=1, mode="wrap") for side in (0, 1))
    return DEPTH_STEP * (left + (right - left) * across)

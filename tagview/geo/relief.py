"""The bundled relief and sea temperature: masks by makemap's rule, the share of land, and the depth."""

from functools import cache

import numpy as np

import tagview_resources
from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError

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


@cache
def _land() -> Bools:
    """Where `_height` is 0 or more. Every study with an open sea needs it, and it loads ten times as quickly."""
    with np.load(tagview_resources.RELIEF_LAND) as land:
        return np.unpackbits(land["bits"], axis=1).view(np.bool_)


def land_shares(west: Floats, south: Floats, width: Floats, height: Floats) -> Floats:
    """The share of each rectangle that is land, judged at points spread over it. All are in degrees."""
    steps = (np.arange(SAMPLES) + 0.5) / SAMPLES
    lon, lat = (start[:, None] + size[:, None] * steps for start, size in ((west, width), (south + 90, height)))
    rows, columns = (np.round(degrees * 60 / SPACING).astype(np.int64) for degrees in (lat, lon))
    land = _land()
    return land[rows.clip(0, len(land) - 1)[:, :, None], columns[:, None, :] % land.shape[1]].mean(axis=(1, 2))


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


# The bundled depth and temperature of the sea, and the nearest of some cells to each of the others.
RADIUS = 60 * 180 / np.pi  # of the Earth in nmi, each being a minute of arc
STEPS_A_DEGREE = 100  # the bundled temperatures are whole numbers of these
NO_TEMPERATURE = -9999
TEMPERATURE_LEVELS = (0, 100)  # metres
MOST_SAMPLES = 6  # depths along each side of a cell


def nearest(lon: Floats, lat: Floats, chosen: Bools) -> tuple[Floats, Ints]:
    """For each point, [latitude, longitude], the nmi along a great circle to the nearest chosen one, and its number."""
    from scipy.spatial import KDTree

    east, north = np.meshgrid(np.radians(lon), np.radians(lat))
    points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)
    chords, which = KDTree(points[chosen], compact_nodes=False, balanced_tree=False).query(points[~chosen])
    distances, numbers = np.zeros(chosen.shape), np.arange(chosen.size).reshape(chosen.shape)
    distances[~chosen], numbers[~chosen] = 2 * RADIUS * np.arcsin(np.minimum(chords / 2, 1)), numbers[chosen][which]
    return distances, numbers


def filled(values: Floats, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """[layer, latitude, longitude] with each NaN given the nearest value, and the farthest that each point reached."""
    values, reach = values.copy(), np.zeros(values.shape[1:])
    known, numbers = np.zeros(reach.shape, np.bool_), np.zeros(reach.shape, np.int64)
    for layer in values:
        if np.isnan(layer).any():
            if not np.array_equal(known, ~np.isnan(layer)):
                known = ~np.isnan(layer)
                distances, numbers = nearest(lon, lat, known)
                reach = np.maximum(reach, distances)
            layer[:] = layer.take(numbers)
    return values, reach


def mean_depths(grid: Grid) -> Floats:
    """In metres, over the part of each cell that is under water. It is 0 where none is."""
    across, up = (int(np.clip(np.ceil(size / 10), 1, MOST_SAMPLES)) for size in (grid.dx, grid.dy))
    lon = grid.west + (np.arange(grid.columns * across) + 0.5) * grid.dx / 60 / across
    lat = grid.south + (np.arange(grid.rows * up) + 0.5) * grid.dy / 60 / up
    samples = depths(lon, lat).reshape(grid.rows, up, grid.columns, across)
    return samples.sum(axis=(1, 3)) / np.maximum((samples > 0).sum(axis=(1, 3)), 1)


@cache
def temperatures(level: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Longitudes, latitudes, and °C as [month, latitude, longitude]: with NaN for land, and then with that filled."""
    with np.load(tagview_resources.TEMPERATURE) as atlas:
        lon, lat, steps = atlas["lon"], atlas["lat"], atlas["steps"][TEMPERATURE_LEVELS.index(level)]
    values = np.where(steps == NO_TEMPERATURE, np.nan, steps / STEPS_A_DEGREE)
    return lon, lat, values, filled(values, lon, lat)[0]

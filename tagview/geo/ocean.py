"""The bundled depth and temperature of the sea, and the nearest of some cells to each of the others."""

from functools import cache

import numpy as np

import tagview_resources
from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.grid import Grid
from tagview.geo.relief import depths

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

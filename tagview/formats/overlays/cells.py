"""The cells whose centres lie within a ring of longitudes and latitudes."""

import math

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.grid import Grid

NUDGE = 1e-7  # in cells: a centre on a border belongs to what lies east or north of it, whatever the rounding


def cells_within(grid: Grid, ring: Floats) -> Ints:
    """In order, each once. `ring` is [point, longitude or latitude], and its sides are straight in those."""
    lon, lat = _unbroken(np.vstack([ring, ring[:1]])).T
    y = (lat - grid.south) * 60 / grid.dy - 0.5 - NUDGE
    turns = range(math.ceil((grid.west - lon.max()) / 360), math.floor((grid.east - lon.min()) / 360) + 1)
    found = [_scanned(grid, (lon + 360 * turn - grid.west) * 60 / grid.dx - 0.5 - NUDGE, y) for turn in turns]
    return np.unique(np.concatenate(found)) if found else np.zeros(0, dtype=np.int64)


def _unbroken(ring: Floats) -> Floats:
    """A closed ring whose longitudes do not jump where they pass 180° or 0°.

    A long side goes the short way round, unless it is plainly meant as written: as from 100 to 290, from -180 to 10,
    or right round the world.
    """
    lon, lat = ring.T
    steps, on_seam = np.diff(lon), np.abs(lon) == 180
    longest = np.where(on_seam[:-1] | on_seam[1:] | (np.abs(lon).max() > 180), 270, 180)
    turns = np.cumsum(np.where(np.abs(steps) > longest, -np.round(steps / 360), 0))
    if not turns.any():
        return ring
    lon = lon + 360 * np.append(0, turns)
    if (np.abs(steps) > 359.99).any() and (turns[-1] or np.ptp(lon) < 0.01):
        return ring
    if turns[-1]:  # it goes round a pole
        pole = math.copysign(90, lat.mean())
        lon, lat = np.append(lon, (lon[-1], lon[0], lon[0])), np.append(lat, (pole, pole, lat[0]))
    return np.column_stack([lon, lat])


def _runs(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every number from each start to just short of its stop, and which run it is in."""
    lengths = stops - starts
    run = np.arange(len(starts)).repeat(lengths)
    return np.arange(len(run)) + (stops - lengths.cumsum())[run], run


def _scanned(grid: Grid, x: Floats, y: Floats) -> Ints:
    """`x` and `y` are whole at the cells' centres. Along a row, the ring's crossings lead in and out by turns."""
    above = np.ceil(y).clip(0, grid.rows).astype(np.int64)
    row, side = _runs(np.minimum(above[:-1], above[1:]), np.maximum(above[:-1], above[1:]))
    crossing = x[side] + (row - y[side]) * (x[side + 1] - x[side]) / (y[side + 1] - y[side])
    # A slanting side is moved a little further, lest both nudges cancel on a diagonal.
    column = np.ceil(crossing - math.pi * NUDGE).clip(0, grid.columns).astype(np.int64)
    ends = np.sort(row * grid.columns + column)
    return _runs(ends[::2], ends[1::2])[0]

"""From a grid of meridians and parallels to the study's cells."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.grid import Grid
from tagview.formats.gridded.positions import Positions

WIDEST_GAP = 10.0  # degrees: a wider one between points is the edge of the data, and is not bridged
SAME = 1.5e-4  # degrees: points that close are one point written twice, as at 20°E and 380°E


class StraightWeights:
    def __init__(self, positions: Positions, grid: Grid) -> None:
        up = _weights(positions.lat, grid.latitudes, grid.dy / 60)
        across = _weights(grid.unwrap(positions.lon), grid.longitudes, grid.dx / 60)
        self.rows, self.columns = np.flatnonzero(up.any(axis=0)), np.flatnonzero(across.any(axis=0))
        self._up, self._across = up[:, self.rows], across[:, self.columns].T

    def sums(self, window: Floats) -> Floats:
        return self._up @ window @ self._across

    def angles(self) -> Floats:
        return np.zeros((len(self.rows), len(self.columns)))


def on_cells(values: Floats, lon: Floats, lat: Floats, grid: Grid) -> Floats:
    """From [..., latitude, longitude] to [..., row, column]. NaNs are left out, and a cell with only those is NaN."""
    weights = StraightWeights(Positions(("lon", "lat"), "lat", "lon", lon, lat), grid)
    window = values[..., weights.rows[:, None], weights.columns]
    known = weights.sums(np.isfinite(window).astype(np.float64))
    return weights.sums(np.nan_to_num(window)) / np.where(known > 0, known, np.nan)


def _weights(points: Floats, centres: Floats, cell: float) -> Floats:
    """[cell, point]: the mean of the points in each cell, or linear interpolation where points are the coarser."""
    rounded, which = np.unique(points.round(4), return_inverse=True)
    distinct = np.diff(rounded, prepend=-np.inf) > SAME
    which, gaps = (np.cumsum(distinct) - 1)[which], np.diff(rounded[distinct])
    if not len(gaps):
        return np.ones((len(centres), len(points)))
    usual = np.median(gaps)
    gaps = np.pad(np.where(gaps > max(WIDEST_GAP, 1.5 * usual), usual, gaps), 1, mode="edge")
    ahead = centres[:, None] - points
    reach = np.where(ahead < 0, gaps[which], gaps[which + 1])
    weights = np.where(reach < cell * 0.999, np.abs(ahead) <= cell / 2 + 1e-9, np.maximum(1 - np.abs(ahead) / reach, 0))
    return weights / np.bincount(which)[which]

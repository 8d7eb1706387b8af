"""From a grid with 2-D longitudes and latitudes to the study's cells."""

import itertools

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.grid import Grid
from tagview.formats.gridded.positions import Positions, near_domain

ENOUGH = 4  # points in a cell for their mean to be used


class CurvedWeights:
    """A cell with enough points in it gets their mean. Any other is interpolated between the four round its centre.

    The geometry is that of points on a sphere, so neither 180° nor a pole is special.
    """

    def __init__(self, positions: Positions, grid: Grid) -> None:
        from scipy.sparse import csr_array

        near = near_domain(positions.lon, positions.lat, grid)
        box = tuple(_extent(np.flatnonzero(near.any(axis=axis))) for axis in (1, 0))
        lon, lat = positions.lon[box], positions.lat[box]
        cells, points, weights = _entries(lon, lat, near[box], grid)
        row, column = np.divmod(points, lon.shape[1])
        (rows, row), (columns, column) = (np.unique(each, return_inverse=True) for each in (row, column))
        self.rows, self.columns = rows + box[0].start, columns + box[1].start
        self._matrix = csr_array((weights, (cells, row * len(columns) + column)), (grid.size, len(rows) * len(columns)))
        self._shape, self._lon, self._lat, self._window = grid.shape, lon, lat, np.ix_(rows, columns)
        self._sense = -1 if positions.x_falls else 1

    def sums(self, window: Floats) -> Floats:
        return (self._matrix @ window.ravel()).reshape(self._shape)

    def angles(self) -> Floats:
        x, y, z = np.moveaxis(self._sense * _steps(_on_sphere(self._lon, self._lat), 1)[self._window], -1, 0)
        lon, lat = np.radians(self._lon[self._window]), np.radians(self._lat[self._window])
        north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
        return np.arctan2(north, y * np.cos(lon) - x * np.sin(lon))


def _extent(found: Ints) -> slice:
    return slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(0, 2)


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _steps(points: Floats, axis: int) -> Floats:
    """The step from each point to the next: centred, or one-sided at an edge or beside a point with no position."""
    ahead, behind = np.diff(points, axis=axis, append=np.nan), np.diff(points, axis=axis, prepend=np.nan)
    return np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))


def _entries(lon: Floats, lat: Floats, near: Bools, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """Cells, the flat indices of the points that bear on them, and their weights."""
    holder = grid.locate(lon, lat).ravel()
    inside = np.flatnonzero(holder >= 0)
    sparse = np.flatnonzero(np.bincount(holder[inside], minlength=grid.size) < ENOUGH)
    cells, points, weights = _interpolated(lon, lat, near, grid, sparse)
    inside = inside[~np.isin(holder[inside], cells)]
    return np.r_[cells, holder[inside]], np.r_[points, inside], np.r_[weights, np.ones(len(inside))]


def _interpolated(lon: Floats, lat: Floats, near: Bools, grid: Grid, cells: Ints) -> tuple[Ints, Ints, Floats]:
    """Bilinear weights for those of the cells whose centres are within half a step of the file's grid."""
    from scipy.spatial import KDTree

    if not (len(cells) and near.any()):
        return cells[:0], cells[:0], np.zeros(0)
    points, centres = _on_sphere(lon, lat), _on_sphere(*grid.centre(cells))
    nearest = np.argwhere(near)[KDTree(points[near], balanced_tree=False, compact_nodes=False).query(centres)[1]]
    at = tuple(nearest.T)
    up, along = (_steps(points, axis)[at] for axis in (0, 1))
    normal, away = np.cross(up, along), centres - points[at]
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = np.column_stack([np.vecdot(np.cross(*pair), normal) for pair in ((away, along), (up, away))])
        offset /= np.vecdot(normal, normal)[:, None]
    place, last = nearest + offset, np.array(lon.shape) - 1
    covered = ((np.abs(offset) <= 1) & (place >= -0.501) & (place <= last + 0.501)).all(axis=1)
    place = np.clip(place[covered], 0, last)
    corner = np.minimum(place.astype(np.int64), last - 1)
    corners = [corner + step for step in itertools.product((0, 1), repeat=2)]
    flat = np.concatenate([each @ (lon.shape[1], 1) for each in corners])
    weights = np.concatenate([(1 - np.abs(place - each)).prod(axis=1) for each in corners])
    used = (weights > 1e-6) & np.isfinite(lon.ravel()[flat])
    return np.tile(cells[covered], 4)[used], flat[used], weights[used]

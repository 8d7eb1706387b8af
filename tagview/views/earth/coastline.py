"""The real coastline and land as paths to draw, in as much detail as the zoom needs."""

import math
from collections import defaultdict
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainterPath

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import Progress
from tagview.geo.coast import Box, land_rings
from tagview.geo.projections import RIMS
from tagview.results.run.tasks import Task
from tagview.views.earth.projections import STRAIGHT, Curved, divided, pixel_path
from tagview.views.paint.shapes import Projection

# The real land on a curved map, where the horizon may cut it.
ARC = math.radians(1.5)  # the longest straight piece along the rim
SPECK = 1.5  # pixels: the coast alone covers an island that is narrower


class Land(NamedTuple):
    """Closed rings, one after another."""

    lon: Floats
    lat: Floats
    shore: Bools  # whether the line to the next point is a coast, and not a cut
    sizes: Ints  # of the rings
    bounds: Floats  # [west or east or south or north, ring]
    senses: Floats  # 1 for a ring that runs anticlockwise, and -1 for the others


def _areas(x: Floats, y: Floats, sizes: Ints) -> Floats:
    crossed = x * np.roll(y, -1) - y * np.roll(x, -1)
    crossed[sizes.cumsum() - 1] = 0
    return np.add.reduceat(crossed, sizes.cumsum() - sizes) / 2


def _land(box: Box, tolerance: float, progress: Progress) -> Land:
    rings = [ring for polygon in land_rings(box, tolerance) for ring in polygon]
    if not rings:
        none = np.zeros(0)
        return Land(none, none, none > 0, none.astype(np.int64), np.zeros((4, 0)), none)
    points, ends = np.concatenate(rings), np.cumsum([len(ring) for ring in rings])
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[ends - 1] = 0
    parts = np.ceil(np.hypot(*steps.T) / STRAIGHT).astype(np.int64).clip(1)
    old, share = divided(parts)
    lon, lat = (points[old] + share[:, None] * steps[old]).T
    sizes = np.diff(parts.cumsum()[ends - 1], prepend=0)
    cut = (np.minimum(lon - box[0], box[1] - lon) < 1e-6) | (np.minimum(lat - box[2], box[3] - lat) < 0.01)
    starts = sizes.cumsum() - sizes
    bounds = np.array([end.reduceat(values, starts) for values in (lon, lat) for end in (np.minimum, np.maximum)])
    return Land(lon, lat, ~(cut & np.roll(cut, -1)), sizes, bounds, np.sign(_areas(lon, lat, sizes)))


@lru_cache(maxsize=24)
def _land_task(box: Box, tolerance: float) -> Task[Land]:
    return Task("Loading coastlines", partial(_land, box, tolerance))


def land_for(p: Curved, grid: Grid, near: Box, tolerance: float) -> Task[Land]:
    """The land that is `near` the domain if no other is in sight, and otherwise the whole world's."""
    middle = (grid.west + grid.east) / 2
    enough = middle - 180 <= near[0] <= p.x0 and p.x1 <= near[1] and near[2] <= p.y0 and p.y1 <= near[3]
    return _land_task(near if enough else (middle - 180, middle + 180, -90, 90), tolerance)


def filled(p: Curved, x: Floats, y: Floats, hidden: Bools, sizes: Ints, senses: Floats) -> QPainterPath:
    """The inside of rings that `Plane.held` has placed. Where one is hidden, it follows the rim."""
    joined = np.ones(len(x), dtype=np.bool_)
    joined[sizes.cumsum() - 1] = False
    inside_out = False
    if hidden.any():
        angle, rim = np.arctan2(y, x), RIMS[p.plane.kind]
        turn = ((np.roll(angle, -1) - angle + np.pi) % (2 * np.pi) - np.pi) * (joined & hidden & np.roll(hidden, -1))
        parts = np.ceil(np.abs(turn) / ARC).astype(np.int64).clip(1)
        old, share = divided(parts)
        angle, added = angle[old] + share * turn[old], share > 0
        x, y = np.where(added, rim * np.cos(angle), x[old]), np.where(added, rim * np.sin(angle), y[old])
        joined, sizes = joined[old], np.add.reduceat(parts, sizes.cumsum() - sizes)
        # A ring round the middle of the far side goes right round the rim, and so encloses all but its own inside.
        inside_out = bool(np.count_nonzero(_areas(x, y, sizes) * senses < -0.01) % 2)
    path = pixel_path(*p.from_plane(x, y), joined)
    if inside_out:
        path.addPath(p.earth())
    return path


def land_paths(p: Curved, land: Land) -> tuple[QPainterPath, QPainterPath]:
    """The land to fill, and its coast."""
    west, east, south, north = land.bounds
    apart = np.abs(((west + east) - (p.x0 + p.x1)) / 2 % 360 - 180)  # from the far side of what is in sight
    near = (180 - apart <= (east - west + p.x1 - p.x0) / 2) & (north >= p.y0) & (south <= p.y1)
    if not near.any():
        return QPainterPath(), QPainterPath()
    chosen, sizes = np.repeat(near, land.sizes), land.sizes[near]
    x, y, hidden = p.plane.held(land.lon[chosen], land.lat[chosen])
    shore = land.shore[chosen] & ~(hidden & np.roll(hidden, -1))
    shore[sizes.cumsum() - 1] = False
    coast = pixel_path(*p.from_plane(x, y), shore)
    solid = np.maximum(east - west, north - south)[near] * p.per_y > SPECK
    solid &= ~np.logical_and.reduceat(hidden, sizes.cumsum() - sizes)
    if not solid.any():
        return QPainterPath(), coast
    kept = np.repeat(solid, sizes)
    return filled(p, x[kept], y[kept], hidden[kept], sizes[solid], land.senses[near][solid]), coast


def box_inside(p: Curved, box: Box) -> QPainterPath:
    """The part of a box of degrees that is on the near side, to fill."""
    west, east, south, north = box
    corners = np.array([(west, east, east, west, west), (south, south, north, north, south)])
    lon, lat = (np.interp(np.linspace(0, 4, 1441), np.arange(5), values) for values in corners)
    return filled(p, *p.plane.held(lon, lat), np.array([len(lon)]), np.ones(1))


Shapes = list[tuple[QRectF, QPainterPath]] | Land  # for the plain map, or for a curved one
FINEST = 2.0**-8  # degrees, about the detail of the data
TILES = 10  # along each side; polygons are grouped by tile, so that those out of sight cost nothing


def surroundings(grid: Grid) -> Box:
    """The domain, with enough of the world round it to fill a pane of any usual shape."""
    width, height = grid.east - grid.west, grid.north - grid.south
    across = max(min(max(0.3 * width, 2.5 * height - width / 2), (372 - width) / 2), 0)
    up = max(0.3 * height, 0.6 * width - height / 2)
    return grid.west - across, grid.east + across, max(grid.south - up, -90), min(grid.north + up, 90)


def joined_path(lines: list[Floats]) -> QPainterPath:
    if not lines:
        return QPainterPath()
    points = np.concatenate(lines)
    connect = np.ones(len(points), dtype=np.bool_)
    connect[np.cumsum([len(line) for line in lines]) - 1] = False
    return pg.arrayToQPath(points[:, 0].copy(), points[:, 1].copy(), connect)


def _shapes(box: Box, tolerance: float, progress: Progress) -> Shapes:
    tiles: dict[tuple[int, int], list[Floats]] = defaultdict(list)
    size = max(box[1] - box[0], box[3] - box[2]) / TILES
    for rings in land_rings(box, tolerance):
        tiles[int(rings[0][0, 0] // size), int(rings[0][0, 1] // size)] += rings
    paths = [joined_path(rings) for rings in tiles.values()]
    return [(path.controlPointRect(), path) for path in paths]


@lru_cache(maxsize=16)
def _task(box: Box, tolerance: float) -> Task[Shapes]:
    return Task("Loading coastlines", partial(_shapes, box, tolerance))


def coastline(grid: Grid, degrees_per_pixel: float, p: Projection | None = None) -> Task[Any]:
    """The land round a grid, in degrees, with no detail much finer than a pixel."""
    box, tolerance = surroundings(grid), max(2.0 ** math.floor(math.log2(0.7 * degrees_per_pixel)), FINEST)
    return land_for(p, grid, box, tolerance) if isinstance(p, Curved) else _task(box, tolerance)

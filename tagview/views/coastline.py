"""The real coastline as paths to draw, in as much detail as the zoom needs."""

import math
from collections import defaultdict
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainterPath

from tagsolver.arrays import Floats
from tagsolver.errors import Progress
from tagsolver.grid import Grid
from tagview.geo.coast import Box, land_rings
from tagview.results.tasks import Task
from tagview.views.curved import Curved
from tagview.views.curved_land import Land, land_for
from tagview.views.drawing import Projection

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

"""The coloured field of a map."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import Grid
from tagview.views.earth.backdrop import sharp_for
from tagview.views.earth.projections import Curved, draw_warped
from tagview.views.paint.shapes import fineness, is_raster
from tagview.views.paint.theme import LEVELS, levels

# Shading a field smoothly from cell to cell, at whatever points a picture needs.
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


Sampling = tuple[Points, Points] | None  # up and across, or else the cells as they are
VECTOR_POINTS = 30_000_000  # the most in a vector file's shading
LONGEST_SIDE = 6000  # points in the shading that a curved map is looked up in


class FieldImage(pg.ImageItem):
    """Places on the colour bar as [row, column], with row 0 at the bottom."""

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")
        self.smooth = False
        self._regions = self._sources = np.zeros(0, dtype=np.int64)
        self._table: tuple[np.ndarray | None, list[int]] = (None, [])
        self._picture: tuple[Sampling, QImage] | None = None

    def show_field(self, share: np.ndarray, colours: np.ndarray, regions: np.ndarray | None) -> None:
        """With `regions` it is shaded from cell to cell, and land takes the value of the sea beside it."""
        if regions is not None:
            if regions is not self._regions:
                self._regions, self._sources = regions, sea_beside(regions > 0)
            share = share.take(self._sources)
        if colours is not self._table[0]:
            red, green, blue = colours.astype(np.uint32).T
            self._table = colours, (0xFF000000 | red << 16 | green << 8 | blue).tolist()
        self.smooth, self._picture = regions is not None, None
        self.setImage(share, autoLevels=False)

    def _coloured(self, sampling: Sampling) -> QImage:
        if self._picture is None or self._picture[0] != sampling:
            level = np.ascontiguousarray(shaded(self.image, *sampling) if sampling else levels(self.image))
            rows, columns = level.shape
            image = QImage(level.data, columns, rows, columns, QImage.Format.Format_Indexed8)
            image.setColorTable(self._table[1])
            self._picture = sampling, image.convertToFormat(QImage.Format.Format_RGB32)
        return self._picture[1]

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.image is None:
            return
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.smooth and not is_raster(painter))
        if not self.smooth:
            painter.drawImage(self.boundingRect(), sharp_for(painter, self._coloured(None), self.sceneBoundingRect()))
        elif is_raster(painter):
            self._paint_pixels(painter)
        else:
            self._paint_finely(painter)

    def _paint_finely(self, painter: QPainter) -> None:
        """For a vector file: the part that is in sight, shaded at the file's resolution."""
        view = self.getViewBox()
        cells = self.boundingRect() & self.mapRectFromItem(view, view.rect())
        if not cells.isEmpty():
            size = self.mapRectToScene(cells).size() * fineness(painter)
            size *= min(1, math.sqrt(VECTOR_POINTS / max(size.width() * size.height(), 1)))
            up = Points(cells.top(), cells.bottom(), math.ceil(size.height()))
            across = Points(cells.left(), cells.right(), math.ceil(size.width()))
            painter.drawImage(cells, self._coloured((up, across)))

    def paint_curved(self, painter: QPainter, p: Curved, grid: Grid) -> None:
        """Shade what is in sight as for a plain map of the same scale, and look each pixel up in that."""
        west, east, south, north = grid.west, grid.east, grid.south, grid.north
        if not self.smooth:
            upright = self._coloured(None).transformed(QTransform.fromScale(1, -1))
            draw_warped(painter, p, upright, (west, east, south, north))
            return
        if p.x1 - 360 <= west and east <= p.x0 + 360:  # or it is in sight both ways round
            west, east = max(west, p.x0), min(east, p.x1)
        south, north = max(south, p.y0), min(north, p.y1)
        if west < east and south < north:
            per_degree, widest = p.per_y * fineness(painter), math.cos(math.radians(min(max(0, south), north)))
            rows, columns = (
                min(math.ceil(span * per_degree), LONGEST_SIDE) for span in (north - south, (east - west) * widest)
            )
            sampling = (
                Points((north - grid.south) * 60 / grid.dy, (south - grid.south) * 60 / grid.dy, rows),
                Points((west - grid.west) * 60 / grid.dx, (east - grid.west) * 60 / grid.dx, columns),
            )
            draw_warped(painter, p, self._coloured(sampling), (west, east, south, north))

    def _paint_pixels(self, painter: QPainter) -> None:
        """Shade each of the device's own pixels, which is both truer and quicker than Qt's smooth scaling."""
        from_cells, view = painter.deviceTransform(), self.getViewBox()
        box = from_cells.mapRect(self.boundingRect() & self.mapRectFromItem(view, view.rect()))
        left, top = round(box.left()), round(box.top())
        pixels = QRectF(QRect(left, top, round(box.right()) - left, round(box.bottom()) - top))
        if pixels.isEmpty():
            return
        cells = from_cells.inverted()[0].mapRect(pixels)
        points = (
            Points(cells.bottom(), cells.top(), int(pixels.height())),  # Qt calls the greater y the bottom
            Points(cells.left(), cells.right(), int(pixels.width())),
        )
        painter.save()
        painter.setWorldTransform(QTransform())
        painter.drawImage(painter.deviceTransform().inverted()[0].mapRect(pixels), self._coloured(points))
        painter.restore()

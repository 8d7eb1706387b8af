"""The coloured field of a map."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from tagsolver.grid import Grid
from tagview.views.backdrop import sharp_for
from tagview.views.colours import levels
from tagview.views.curved import Curved
from tagview.views.drawing import is_raster
from tagview.views.shading import Points, sea_beside, shaded
from tagview.views.vector import fineness
from tagview.views.warping import draw_warped, pixels_per_unit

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
            painter.drawImage(self.boundingRect(), sharp_for(painter, self._coloured(None)))
        elif is_raster(painter):
            self._paint_pixels(painter)
        else:
            self._paint_finely(painter)

    def _paint_finely(self, painter: QPainter) -> None:
        """For a vector file: the part that is in sight, shaded at the file's resolution."""
        view = self.getViewBox()
        cells = self.boundingRect() & self.mapRectFromItem(view, view.rect())
        if not cells.isEmpty():
            size = painter.deviceTransform().mapRect(cells).size() * fineness(painter)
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
            per_degree, widest = p.per_y * pixels_per_unit(painter), math.cos(math.radians(min(max(0, south), north)))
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

"""The tools that paint the land mask and set its edges."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from tagsolver.arrays import Bools
from tagview.gui.map.tool import GRAB, Spot, Tool, cell_box
from tagview.study import brushes
from tagview.study.edits.mask import SEA, paintable
from tagview.views.earth.backdrop import draw_cells, edge_lines
from tagview.views.layers.mask import region_colour
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import MapPane


class Paint:
    """What the painting tools share: the region and width to paint with, and where a finished stroke goes."""

    def __init__(self, apply: Callable[[Bools], None]) -> None:
        self.apply, self.region, self.width = apply, 0, 1

    def colour(self, theme: Theme, alpha: int) -> QColor:
        if self.region > 0:
            return region_colour(theme, self.region, alpha)
        return theme.colour(0 if self.region == SEA else "coast", alpha)

    def preview(self, painter: QPainter, pane: MapPane, cells: Bools, alpha: int) -> None:
        study = pane.figure.study
        if cells.shape == study.grid.shape:
            colours = paintable(study, cells, self.region) * np.uint32(self.colour(pane.theme, alpha).rgba())
            draw_cells(painter, study.grid, pane.projection, colours)


def _shape(spot: Spot) -> tuple[int, int]:
    return spot.pane.figure.study.grid.shape


class PaintTool(Tool):
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, paint: Paint) -> None:
        self.paint = paint
        self.cells: Bools | None = None  # of the stroke so far
        self.anchor = (0.0, 0.0)

    def press(self, spot: Spot) -> bool:
        self.cells, self.anchor = np.zeros(_shape(spot), dtype=np.bool_), spot.in_cells
        self.move(spot)
        return True

    def release(self, spot: Spot) -> None:
        self.move(spot)
        cells, self.cells = self.cells, None
        if cells is not None and cells.shape == _shape(spot):
            self.paint.apply(cells)

    def cancel(self) -> None:
        self.cells = None

    def width(self) -> int:
        return 1

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        if self.cells is not None:
            self.paint.preview(painter, pane, self.cells, 200)
        elif self.hover and self.hover.pane is pane:
            at = self.hover.in_cells
            self.paint.preview(painter, pane, brushes.stroke(_shape(self.hover), at, at, self.width()), 130)


class BrushTool(PaintTool):
    def width(self) -> int:
        return self.paint.width

    def move(self, spot: Spot) -> None:
        if self.cells is not None:
            self.cells |= brushes.stroke(self.cells.shape, self.anchor, spot.in_cells, self.paint.width)
            self.anchor = spot.in_cells


class RectangleTool(PaintTool):
    drags = True

    def move(self, spot: Spot) -> None:
        if self.cells is not None:
            self.cells = brushes.rectangle(_shape(spot), self.anchor, spot.in_cells)


class FillTool(PaintTool):
    def move(self, spot: Spot) -> None:
        if self.cells is not None and spot.cell >= 0 and not self.cells.any():
            self.cells = brushes.flood(spot.pane.figure.study.regions, spot.cell)


class PolygonTool(PaintTool):
    """Each click adds a corner. A double click, or a click on the first or last corner, closes it."""

    def __init__(self, paint: Paint) -> None:
        super().__init__(paint)
        self.corners: list[tuple[float, float]] = []
        self.shape = (0, 0)

    @property
    def busy(self) -> bool:
        return bool(self.corners)

    def _pixels(self, pane: MapPane) -> list[QPointF]:
        grid = pane.figure.study.grid
        return [
            pane.projection.point(grid.west + x * grid.dx / 60, grid.south + y * grid.dy / 60) for x, y in self.corners
        ]

    def press(self, spot: Spot) -> bool:
        pixels = self._pixels(spot.pane)
        if len(pixels) > 2 and min(spot.apart(pixels[0]), spot.apart(pixels[-1])) < GRAB / 2:
            self.finish()
        else:
            self.corners.append(spot.in_cells)
            self.shape = _shape(spot)
        return True

    def finish(self) -> None:
        corners, self.corners = self.corners, []
        if len(corners) > 2:
            self.paint.apply(brushes.polygon(self.shape, corners))

    def cancel(self) -> None:
        self.corners = []

    def delete(self) -> None:
        del self.corners[-1:]

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        pixels = self._pixels(pane) + (
            [self.hover.pixel] if self.corners and self.hover and self.hover.pane is pane else []
        )
        painter.setPen(pane.theme.pen("ink", 1.4))
        painter.setBrush(self.paint.colour(pane.theme, 90))
        painter.drawPolygon(QPolygonF(pixels))
        painter.setPen(pane.theme.pen("ink", 6))
        painter.drawPoints(QPolygonF(pixels))


class PickerTool(Tool):
    cursor = Qt.CursorShape.PointingHandCursor

    def __init__(self, picked: Callable[[int], None]) -> None:
        self.picked = picked

    def press(self, spot: Spot) -> bool:
        return spot.cell >= 0

    def release(self, spot: Spot) -> None:
        if spot.cell >= 0:
            self.picked(int(spot.pane.figure.study.regions.flat[spot.cell]))

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        if self.hover and 0 <= self.hover.cell < pane.figure.study.grid.size:
            painter.setPen(pane.theme.pen("ink", 1.4))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(cell_box(pane, self.hover.cell))


class EdgeTool(Tool):
    """A click opens or closes the nearest edge."""

    cursor = Qt.CursorShape.PointingHandCursor

    def __init__(self, switch: Callable[[str], None]) -> None:
        self.switch = switch

    def _side(self, spot: Spot) -> str | None:
        apart = {
            side: spot.apart_from(line)
            for side, line in edge_lines(spot.pane.figure.study.grid, spot.pane.projection).items()
        }
        side = min(apart, key=apart.__getitem__)
        return side if apart[side] < 5 * GRAB else None

    def press(self, spot: Spot) -> bool:
        if side := self._side(spot):
            self.switch(side)
        return side is not None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        if self.hover and (side := self._side(self.hover)):
            painter.setPen(pane.theme.pen("release", 8, 110))
            painter.drawLine(edge_lines(pane.figure.study.grid, pane.projection)[side])

"""Small signs in the cells of a mask that deserve a second look."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from tagsolver.arrays import Ints
from tagview.gui.map.tool import cell_box
from tagview.views.backdrop import border_path, draw_cells
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme

SMALLEST, LARGEST = 6, 20  # pixels: smaller cells are tinted, and in larger ones a sign grows no more


def _tint(painter: QPainter, pane: MapPane, cells: Ints, colour: QColor) -> None:
    grid = pane.figure.study.grid
    colours = np.zeros(grid.shape, dtype=np.uint32)
    colours.flat[cells] = colour.rgba()
    draw_cells(painter, grid, pane.projection, colours)


class Sign(NamedTuple):
    colour: str | int
    strokes: tuple[tuple[tuple[float, float], ...], ...]  # through points in cells from the centre, with y downward
    alpha: int = 255

    def lines(self, size: float) -> list[QLineF]:
        return [
            QLineF(x0 * size, y0 * size, x1 * size, y1 * size)
            for stroke in self.strokes
            for (x0, y0), (x1, y1) in pairwise(stroke)
        ]

    def sample(self, painter: QPainter, theme: Theme, at: QPointF) -> None:
        painter.setPen(theme.pen(self.colour, 1.4))
        painter.drawLines([line.translated(at) for line in self.lines(16)])

    def draw(self, painter: QPainter, pane: MapPane, cells: Ints) -> None:
        grid, p, cell = pane.figure.study.grid, pane.projection, cell_box(pane, 0)
        size = min(cell.width(), cell.height(), LARGEST)
        if size < SMALLEST:
            _tint(painter, pane, cells, pane.theme.colour(self.colour, self.alpha * 3 // 5))
            return
        lon, lat = grid.centre(cells)
        lines = self.lines(size)
        in_sight = p.rect.adjusted(-cell.width(), -cell.height(), cell.width(), cell.height())
        centres = filter(in_sight.contains, map(QPointF, p.x(lon).tolist(), p.y(lat).tolist()))
        painter.setPen(pane.theme.pen(self.colour, 1.0 if size < 14 else 1.4, self.alpha))
        painter.drawLines([line.translated(at) for at in centres for line in lines])


WAVE = Sign(0, (((-0.3, 0.07), (-0.12, -0.08), (0.12, 0.08), (0.3, -0.07)),), alpha=140)
HILL = Sign("ink", (((-0.27, 0.18), (0.0, -0.2), (0.27, 0.18)),), alpha=220)
NARROWS = Sign(5, (((-0.3, -0.28), (-0.1, 0.0), (-0.3, 0.28)), ((0.3, -0.28), (0.1, 0.0), (0.3, 0.28))))


def draw_problems(painter: QPainter, pane: MapPane, cells: Ints) -> None:
    """One outline goes round each patch of cells."""
    grid = pane.figure.study.grid
    inside = np.zeros(grid.shape, dtype=np.int8)
    inside.flat[cells] = 1
    _tint(painter, pane, cells, pane.theme.colour("alert", 45))
    painter.strokePath(border_path(grid, inside, pane.projection, beside_zero=True), pane.theme.pen("alert", 1))


def problem_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen("alert", 1))
    painter.setBrush(theme.colour("alert", 45))
    painter.drawRect(QRectF(at.x() - 5.5, at.y() - 5.5, 11, 11))

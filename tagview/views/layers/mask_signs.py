"""Small signs in the cells of a mask that deserve a second look."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from tagsolver.arrays import Ints
from tagsolver.grid import Grid
from tagview.results.mask_layers import Finding, FoundCells, Tint
from tagview.views.backdrop import border_path, draw_cells
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, cell_side
from tagview.views.theme import Theme

SMALLEST, LARGEST = 6, 20  # pixels: smaller cells are tinted, and in larger ones a sign grows no more


def _tint(painter: QPainter, p: Projection, grid: Grid, cells: Ints, colour: QColor) -> None:
    colours = np.zeros(grid.shape, dtype=np.uint32)
    colours.flat[cells] = colour.rgba()
    draw_cells(painter, grid, p, colours)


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


SIGNS = {
    Finding.MASKED_SEA: Sign(0, (((-0.3, 0.07), (-0.12, -0.08), (0.12, 0.08), (0.3, -0.07)),), alpha=140),
    Finding.UNMASKED_LAND: Sign("ink", (((-0.27, 0.18), (0.0, -0.2), (0.27, 0.18)),), alpha=220),
    Finding.CHANNELS: Sign(5, (((-0.3, -0.28), (-0.1, 0.0), (-0.3, 0.28)), ((0.3, -0.28), (0.1, 0.0), (0.3, 0.28)))),
}


class FoundCellsDrawing(Drawing[FoundCells]):
    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        theme, cells, sign = self.theme, np.array(self.layer.cells, dtype=np.int64), SIGNS.get(self.layer.finding)
        if sign is None:  # one outline goes round each patch of cells
            inside = np.zeros(grid.shape, dtype=np.int8)
            inside.flat[cells] = 1
            _tint(painter, p, grid, cells, theme.colour("alert", 45))
            painter.strokePath(border_path(grid, inside, p, beside_zero=True), theme.pen("alert", 1))
        elif (size := min(cell_side(p, grid), LARGEST)) < SMALLEST:
            _tint(painter, p, grid, cells, theme.colour(sign.colour, sign.alpha * 3 // 5))
        else:
            (x, y), lines = p.place(*grid.centre(cells)), sign.lines(size)
            in_sight = p.rect.adjusted(-size, -size, size, size)
            centres = filter(in_sight.contains, map(QPointF, x.tolist(), y.tolist()))
            painter.setPen(theme.pen(sign.colour, 1.0 if size < 14 else 1.4, sign.alpha))
            painter.drawLines([line.translated(at) for at in centres for line in lines])


class TintDrawing(Drawing[Tint]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        colour = self.theme.colour(self.layer.colour, self.layer.alpha)
        draw_cells(painter, grid, p, self.layer.cells * np.uint32(colour.rgba()))


def problem_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen("alert", 1))
    painter.setBrush(theme.colour("alert", 45))
    painter.drawRect(QRectF(at.x() - 5.5, at.y() - 5.5, 11, 11))

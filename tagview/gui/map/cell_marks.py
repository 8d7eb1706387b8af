"""Small signs in the cells of a mask that deserve a second look."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter

from tagsolver.arrays import Ints
from tagview.gui.map.tool import cell_box
from tagview.views.backdrop import draw_cells
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme

SMALLEST, LARGEST = 6, 20  # pixels: smaller cells are tinted, and in larger ones a sign grows no more


class Sign(NamedTuple):
    colour: str | int
    strokes: tuple[tuple[tuple[float, float], ...], ...]  # through points in cells from the centre, with y downward
    alpha: int = 255
    outline: bool = False  # whether it keeps to the cell's sides at any zoom

    def lines(self, width: float, height: float) -> list[QLineF]:
        return [
            QLineF(x0 * width, y0 * height, x1 * width, y1 * height)
            for stroke in self.strokes
            for (x0, y0), (x1, y1) in pairwise(stroke)
        ]

    def sample(self, painter: QPainter, theme: Theme, at: QPointF) -> None:
        size = 11 if self.outline else 16
        painter.setPen(theme.pen(self.colour, 1.4))
        painter.drawLines([line.translated(at) for line in self.lines(size, size)])

    def draw(self, painter: QPainter, pane: MapPane, cells: Ints) -> None:
        grid, p, cell = pane.figure.study.grid, pane.projection, cell_box(pane, 0)
        size = min(cell.width(), cell.height(), LARGEST)
        if size < SMALLEST:
            colours = np.zeros(grid.size, dtype=np.uint32)
            colours[cells] = pane.theme.colour(self.colour, self.alpha * 3 // 5).rgba()
            draw_cells(painter, grid, p, colours.reshape(grid.shape))
            return
        lon, lat = grid.centre(cells)
        lines = self.lines(*((cell.width(), cell.height()) if self.outline else (size, size)))
        in_sight = p.rect.adjusted(-cell.width(), -cell.height(), cell.width(), cell.height())
        centres = filter(in_sight.contains, map(QPointF, p.x(lon).tolist(), p.y(lat).tolist()))
        painter.setPen(pane.theme.pen(self.colour, 1.0 if size < 14 else 1.4, self.alpha))
        painter.drawLines([line.translated(at) for at in centres for line in lines])


WAVE = Sign(0, (((-0.3, 0.07), (-0.12, -0.08), (0.12, 0.08), (0.3, -0.07)),), alpha=140)
HILL = Sign("ink", (((-0.27, 0.18), (0.0, -0.2), (0.27, 0.18)),), alpha=220)
NARROWS = Sign(5, (((-0.3, -0.28), (-0.1, 0.0), (-0.3, 0.28)), ((0.3, -0.28), (0.1, 0.0), (0.3, 0.28))))
FLAG = Sign("alert", (((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)),), outline=True)

"""Records as they are, before any run: dots, or the rectangles that they cover."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from tagsolver.grid import Grid
from tagview.results.layers import Spots
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, dots
from tagview.views.legend import Key


class SpotsDrawing(Drawing[Spots]):
    def _rectangles(self, painter: QPainter, rectangles: list[QRectF]) -> None:
        spots, theme = self.layer, self.theme
        if spots.filled:
            painter.setPen(QPen(theme.colour("sea", 110), 0) if rectangles[0].width() > 5 else Qt.PenStyle.NoPen)
        else:
            painter.setPen(theme.pen(spots.colour, 1.1, 200, dashed=True))
        painter.setBrush(theme.colour(spots.colour, 170) if spots.filled else Qt.BrushStyle.NoBrush)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # which would leave seams between cells
        painter.drawRects(rectangles)
        painter.restore()

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        spots = self.layer
        (x, y), width, height = (
            p.place(grid.unwrap(spots.lon), spots.lat),
            spots.width * p.per_x,
            spots.height * p.per_y,
        )
        if (boxed := width > spots.size).any():
            boxes = np.column_stack([x - width / 2, y - height / 2, width, height])[boxed]
            self._rectangles(painter, [QRectF(*box) for box in boxes.tolist()])
        dots(painter, x[~boxed], y[~boxed], self.theme.pen(spots.colour, spots.size, 220))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        if self.layer.width.all():
            half = QPointF(0.45, 0.45) * self.theme.em
            self._rectangles(painter, [QRectF(at - half, at + half)])
        else:
            painter.setPen(self.theme.pen(self.layer.colour, self.layer.size, 220))
            painter.drawPoint(at)

    def keys(self, room: float) -> list[Key]:
        return [Key(self.theme.em, self._sample, self.layer.name)]

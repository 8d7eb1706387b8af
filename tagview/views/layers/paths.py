"""The tracks of fish, and the lines from release to recapture."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from tagsolver.grid import Grid
from tagview.results.charts import PREDICTED
from tagview.results.layers import Paths
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, dots
from tagview.views.legend import Key
from tagview.views.theme import PALETTES


def _segments(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    ends = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
    painter.drawLines([QLineF(*row) for row in ends[np.isfinite(ends).all(axis=1)].tolist()])


class PathsDrawing(Drawing[Paths]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        colours = self.layer.cohorts % len(PALETTES[0])
        scale = painter.deviceTransform().m11()
        for colour in np.unique(colours).tolist():
            points = self.layer.points[:, colours == colour]
            broken = np.concatenate([points, np.full((1, *points.shape[1:]), np.nan)]).swapaxes(0, 1).reshape(-1, 2)
            # Qt strokes a one-pixel line many times faster than a wider one, which only large pictures need.
            pen = QPen(self.theme.colour(colour, 110), max(1, math.floor(scale * self.theme.em / 18)))
            pen.setCosmetic(True)
            painter.setPen(pen)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if pen.widthF() == 1:
                painter.drawPath(p.path(broken[:, 0], broken[:, 1]))
            else:
                _segments(painter, p.x(broken[:, 0]), p.y(broken[:, 1]))
            dots(painter, p.x(points[-1, :, 0]), p.y(points[-1, :, 1]), self.theme.pen(colour, 3.8))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        half = QPointF(0.6 * self.theme.em, 0)
        painter.setPen(self.theme.pen(PREDICTED, 1, 150))
        painter.drawLine(at - half, at + half)
        painter.setPen(self.theme.pen(PREDICTED, 3.4))
        painter.drawPoint(at + half)

    def keys(self, room: float) -> list[Key]:
        return [Key(1.4 * self.theme.em, self._sample, f"a {self.layer.noun}, coloured by cohort")]

"""The tracks of fish, and the lines from release to recapture."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.charts import PREDICTED
from tagview.results.layers import Paths
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, dots, hairlines
from tagview.views.legend import Key
from tagview.views.theme import PALETTES


class PathsDrawing(Drawing[Paths]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        colours = self.layer.cohorts % len(PALETTES[0])
        for colour in np.unique(colours).tolist():
            points = self.layer.points[:, colours == colour]
            pixels = np.stack(p.place(points[..., 0], points[..., 1]), axis=-1)
            ends = np.stack([pixels[:-1], pixels[1:]], axis=2).reshape(-1, 2, 2)
            hairlines(painter, self.theme, self.theme.colour(colour, 110), ends)
            dots(painter, pixels[-1, :, 0], pixels[-1, :, 1], self.theme.pen(colour, 3.8))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        half = QPointF(0.6 * self.theme.em, 0)
        painter.setPen(self.theme.pen(PREDICTED, 1, 150))
        painter.drawLine(at - half, at + half)
        painter.setPen(self.theme.pen(PREDICTED, 3.4))
        painter.drawPoint(at + half)

    def keys(self, room: float) -> list[Key]:
        return [Key(1.4 * self.theme.em, self._sample, f"a {self.layer.noun}, coloured by cohort")]

"""A field as dots of three sizes, a power of ten apart."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.layers import Stipple
from tagview.results.tables import plain_number
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, dots
from tagview.views.legend import Key

WIDTHS = (1.9, 3.3, 5.2)


class StippleDrawing(Drawing[Stipple]):
    @property
    def _limits(self) -> list[float]:
        return [self.layer.field.scale.high / 100, self.layer.field.scale.high / 10]

    def _dots(self, width: float, painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
        width *= min(self.style.span / (55 * self.theme.em), 1)
        for pen in (self.theme.pen("paper", width + 1.2, 130), self.theme.pen("fished", width)):
            pen.setCapStyle(Qt.PenCapStyle.SquareCap)
            dots(painter, x, y, pen)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        cells = np.flatnonzero(self.layer.field.values > 0)
        (lon, lat), size = grid.centre(cells), np.digitize(self.layer.field.values.take(cells), self._limits)
        for at, width in enumerate(WIDTHS):
            self._dots(width, painter, *p.place(lon[size == at], lat[size == at]))

    def _sample(self, width: float, painter: QPainter, at: QPointF) -> None:
        self._dots(width, painter, np.array([at.x()]), np.array([at.y()]))

    def keys(self, room: float) -> list[Key]:
        low, high = map(plain_number, self._limits)
        texts = (f"under {low}", f"under {high}", f"{high} or more, of {self.layer.field.scale.label}")
        return [
            Key(0.4 * self.theme.em, partial(self._sample, width), text, tied=width > WIDTHS[0])
            for width, text in zip(WIDTHS, texts, strict=True)
        ]

"""Returns, gathered by zoom: as circles, or against their prediction as the halves of a square."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from tagsolver.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.layers import Recaptured, ReturnMarks
from tagview.results.tables import plain_number
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing
from tagview.views.layers.gathering import Sizes, gathered
from tagview.views.legend import Key

Symbol = Callable[[float, QPainter, QPointF], None]  # given its width
HALVES = ((-1, OBSERVED), (1, PREDICTED))  # the sign of the side, and the colour
FEWEST = 0.1  # a smaller prediction would only be a speck


def _size_keys(sizes: Sizes, symbol: Symbol, last: str) -> list[Key]:
    texts = [plain_number(count) for count in sizes.samples]
    texts[-1] += f" {last}"
    pairs = zip(sizes.widths(sizes.samples).tolist(), texts, strict=True)
    return [Key(width, partial(symbol, width), text, width + 2, tied=text is not texts[0]) for width, text in pairs]


class ReturnsDrawing(Drawing[ReturnMarks]):
    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(self.style, self.layer.largest)

    def _half(self, sign: int, colour: int, side: float, painter: QPainter, at: QPointF) -> None:
        """The lower right half of a square, or for a negative sign, the upper left."""
        painter.setPen(QPen(self.theme.colour("sea", 200), 0) if side > 5 else Qt.PenStyle.NoPen)
        painter.setBrush(self.theme.colour(colour))
        x, y, half = at.x(), at.y(), sign * side / 2
        corners = QPointF(x - half, y + half), QPointF(x + half, y + half), QPointF(x + half, y - half)
        painter.drawPolygon(QPolygonF(corners))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer, sizes = self.layer, self._sizes
        x, y, sums = gathered(p, grid, sizes, layer.cells, [layer.observed, layer.predicted])
        for half, counts in zip(HALVES, sums, strict=True):
            sides = sizes.widths(counts)
            for at in np.flatnonzero(counts >= FEWEST).tolist():
                self._half(*half, sides[at], painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        (observed, predicted), em = (partial(self._half, *half) for half in HALVES), self.theme.em
        return [*_size_keys(self._sizes, observed, "observed"), Key(em, partial(predicted, em), "predicted")]


class RecapturedDrawing(Drawing[Recaptured]):
    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(self.style, self.layer.largest)

    def _ring(self, width: float, painter: QPainter, at: QPointF) -> None:
        theme = self.theme
        painter.setBrush(theme.colour("returned", 45))
        for pen in (theme.pen("paper", 2.6, 210), theme.pen("returned", 1)):
            painter.setPen(pen)
            painter.drawEllipse(at, width / 2 - 0.5, width / 2 - 0.5)

    def _disc(self, width: float, painter: QPainter, at: QPointF) -> None:
        painter.setPen(self.theme.pen("paper", 1, 230))
        painter.setBrush(self.theme.colour("returned"))
        painter.drawEllipse(at, width / 2, width / 2)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer, sizes = self.layer, self._sizes
        x, y, sums = gathered(p, grid, sizes, layer.cells, [layer.so_far, layer.now])
        for symbol, counts in zip((self._ring, self._disc), sums, strict=True):
            widths = sizes.widths(np.maximum(counts, 1))
            for at in np.flatnonzero(counts).tolist():
                symbol(widths[at], painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        width = 1.3 * self._sizes.least
        now = Key(width, partial(self._disc, width), "this month", tied=True)
        return [*_size_keys(self._sizes, self._ring, "returned so far"), now]

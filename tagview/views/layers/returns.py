"""Observed against predicted returns, as the halves of a square, with areas in proportion to the counts."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from tagsolver.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.layers import Returns
from tagview.results.tables import plain_number
from tagview.views.drawing import Projection, round_down
from tagview.views.layers.drawing import Drawing
from tagview.views.legend import Key

HALVES = {"observed": (-1, OBSERVED), "predicted": (1, PREDICTED)}  # the sign of the side, and the colour


def _triangle(x: float, y: float, side: float) -> QPolygonF:
    """The lower right half of a square, or for a negative side, the upper left."""
    half = side / 2
    return QPolygonF([QPointF(x - half, y + half), QPointF(x + half, y + half), QPointF(x + half, y - half)])


class ReturnsDrawing(Drawing[Returns]):
    @property
    def _largest(self) -> float:
        return min(2.6 * self.theme.em, self.style.span / 22)

    def _brush(self, painter: QPainter, colour: int) -> None:
        painter.setPen(QPen(self.theme.colour("sea", 200), 0))
        painter.setBrush(self.theme.colour(colour, 235))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        lon, lat = grid.centre(self.layer.cells)
        x, y = p.x(lon), p.y(lat)
        for counts, (sign, colour) in (
            (self.layer.predicted, HALVES["predicted"]),
            (self.layer.observed, HALVES["observed"]),
        ):
            side = self._largest * np.sqrt(np.clip(counts / self.layer.largest, 0, 9))
            order = np.argsort(-side)[: np.count_nonzero(side > 0.5)]
            self._brush(painter, colour)
            for at_x, at_y, size in zip(x[order].tolist(), y[order].tolist(), side[order].tolist(), strict=True):
                if size < 5:
                    painter.setPen(Qt.PenStyle.NoPen)
                painter.drawPolygon(_triangle(at_x, at_y, sign * size))

    def keys(self, room: float) -> list[Key]:
        count = round_down(self.layer.largest)
        side, height = self._largest * math.sqrt(count / self.layer.largest), self._largest + 0.3 * self.theme.em

        def sample(sign: int, colour: int, painter: QPainter, at: QPointF) -> None:
            self._brush(painter, colour)
            painter.drawPolygon(_triangle(at.x(), at.y(), sign * side))

        return [
            Key(side, partial(sample, *half), f"{plain_number(count)} {name}", height) for name, half in HALVES.items()
        ]

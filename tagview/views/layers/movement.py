"""Arrows for drift, and for each region a circle whose area is its D."""

import math
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.layers import Drift, Motions
from tagview.results.tables import plain_number
from tagview.views.drawing import Projection, arrow, round_down
from tagview.views.layers.drawing import Drawing
from tagview.views.legend import Key

Arrows = TypeVar("Arrows", bound=Drift)


class DriftDrawing(Drawing[Arrows]):
    length = 0.36  # of the longest arrow, as a share of a region's

    @property
    def _per_speed(self) -> float:
        return min(6 * self.theme.em, self.style.span / 11) * self.length / self.layer.fastest

    def _arrow(self, painter: QPainter, line: QLineF) -> None:
        for pen in (self.theme.pen("paper", 1.8, 90), self.theme.pen("drift", 0.7)):
            painter.setPen(pen)
            arrow(painter, line, 0.4 * self.theme.em)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        drift = self.layer
        for start, u, v in zip(map(p.point, drift.lon, drift.lat), drift.u, drift.v, strict=True):
            self._arrow(painter, QLineF(start, start + QPointF(u, -v) * self._per_speed))

    def keys(self, room: float) -> list[Key]:
        speed = round_down(self.layer.fastest)
        half, text = QPointF(speed * self._per_speed / 2, 0), f"{plain_number(speed)} nmi/day"
        return [Key(2 * half.x(), lambda painter, at: self._arrow(painter, QLineF(at - half, at + half)), text)]


class MotionsDrawing(DriftDrawing[Motions]):
    length = 1.0

    def _radius(self, d: float) -> float:
        return min(1.7 * self.theme.em, self.style.span / 30) * math.sqrt(d / self.layer.widest)

    def _arrow(self, painter: QPainter, line: QLineF) -> None:
        painter.setPen(self.theme.pen(OBSERVED, 1.8))
        arrow(painter, line, 0.7 * self.theme.em)

    def _circle(self, d: float, painter: QPainter, at: QPointF) -> None:
        radius = max(self._radius(d), 1)
        painter.setPen(self.theme.pen(PREDICTED, 1.2))
        painter.setBrush(self.theme.colour(PREDICTED, 70))
        painter.drawEllipse(at, radius, radius)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        for at, d in zip(map(p.point, self.layer.lon, self.layer.lat), self.layer.d, strict=True):
            self._circle(d, painter, at)
        super().draw(painter, p, grid)

    def keys(self, room: float) -> list[Key]:
        d, height = round_down(self.layer.widest), 2 * self._radius(self.layer.widest) + 4
        text = f"D of {plain_number(d)} nmi²/month, by area"
        return [*super().keys(room), Key(2 * self._radius(d), partial(self._circle, d), text, height)]

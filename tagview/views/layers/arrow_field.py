"""A lattice of drift arrows, thinned until they have room."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.charts import PREDICTED
from tagview.results.layers import Drift, SampledMotions
from tagview.views.drawing import Projection
from tagview.views.layers.movement import Arrows, DriftDrawing
from tagview.views.legend import Key

GAP = 1.4  # ems between arrows, at least


def _spaced(degrees: np.ndarray, least: float) -> np.ndarray:
    """Which places to keep, along one axis of the lattice."""
    step = np.diff(np.unique(degrees)).min(initial=360)
    return np.round((degrees - degrees.min(initial=720)) / step) % math.ceil(least / step) == 0


def _with_room(drift: Drift, p: Projection, gap: float) -> np.ndarray:
    kept = _spaced(drift.lon, gap / p.per_x) & _spaced(drift.lat, gap / p.per_y)
    kept &= p.curved | ((drift.lon > p.x0) & (drift.lon < p.x1))
    return kept & (drift.lat > p.y0) & (drift.lat < p.y1)


def _only(drift: Arrows, kept: np.ndarray) -> Arrows:
    columns: dict[str, Any] = {each.name: getattr(drift, each.name) for each in fields(drift)}
    return replace(drift, **{name: values[kept] for name, values in columns.items() if isinstance(values, np.ndarray)})


class ArrowFieldDrawing(DriftDrawing[Drift]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        thinned = _only(self.layer, _with_room(self.layer, p, GAP * self.theme.em))
        DriftDrawing(thinned, self.style).draw(painter, p, grid)


class SampledMotionsDrawing(DriftDrawing[SampledMotions]):
    """An arrow, and a circle whose area is D, at each point."""

    length, head, pens = 0.45, 0.45, (("paper", 2.4, 150), ("ink", 1.1, None))

    def _radius(self, d: float) -> float:
        return min(0.9 * self.theme.em, self.style.span / 60) * math.sqrt(max(d, 0) / self.layer.widest)

    def _circle(self, d: float, painter: QPainter, at: QPointF) -> None:
        painter.setBrush(self.theme.colour(PREDICTED, 30))
        painter.setPen(self.theme.pen(PREDICTED, 1))
        painter.drawEllipse(at, max(self._radius(d), 1), max(self._radius(d), 1))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer = self.layer
        shown = _only(layer, _with_room(layer, p, 2 * self._radius(layer.widest)))
        circles = np.column_stack([*p.place(shown.lon, shown.lat), shown.d])
        for x, y, d in circles[np.isfinite(circles).all(axis=1)].tolist():
            self._circle(d, painter, QPointF(x, y))
        SampledMotionsDrawing(shown, self.style)._arrows(painter, p)

    def keys(self, room: float) -> list[Key]:
        return [*super().keys(room), self._circle_key(self.layer.widest, self._radius, self._circle)]

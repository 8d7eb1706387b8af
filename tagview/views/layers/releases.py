"""A dot for each earlier release, and a ring for this month's. Hypothetical ones are diamonds."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from tagsolver.grid import Grid
from tagview.results.layers import ReleaseMarks
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, Style, dots
from tagview.views.legend import Key

HYPOTHETICAL = 4  # in the palette: a green, which no colour map of density has near its bright end


def _radius(style: Style) -> float:
    return min(0.5 * style.theme.em, style.span / 110)


def _ring(style: Style, painter: QPainter, at: QPointF, size: float = 1.0) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (style.theme.pen("paper", 2.6, 150), style.theme.pen("release", 1.3)):
        painter.setPen(pen)
        painter.drawEllipse(at, size * _radius(style), size * _radius(style))


def _dots(style: Style, painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    halo = [] if style.theme.dark else [style.theme.pen("paper", 4.2, 130)]  # dense tags are dark on paper
    for pen in [*halo, style.theme.pen("release", 2.6, 220)]:
        dots(painter, x, y, pen)


def _dot(style: Style, painter: QPainter, at: QPointF) -> None:
    _dots(style, painter, np.array([at.x()]), np.array([at.y()]))


def diamond(style: Style, painter: QPainter, at: QPointF, size: float = 1.0) -> None:
    reach = 1.25 * size * _radius(style)
    corners = QPolygonF([at + QPointF(x, y) * reach for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))])
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (style.theme.pen("paper", 3, 190), style.theme.pen(HYPOTHETICAL, 1.5)):
        painter.setPen(pen)
        painter.drawPolygon(corners)


class ReleasesDrawing(Drawing[ReleaseMarks]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        if self.style.editing:  # the Land mask panel marks them, and has a switch for that
            return
        tried, real = self.layer.take(self.layer.hypothetical), self.layer.take(~self.layer.hypothetical)
        for cell, now in zip(tried.cells.tolist(), tried.now, strict=True):
            diamond(self.style, painter, p.point(*grid.place(cell)), 1.0 if now else 0.6)
        cells, site = np.unique(real.cells, return_inverse=True)
        lon, lat = grid.centre(cells)
        x, y = p.place(lon, lat)
        _dots(self.style, painter, x, y)
        sizes = np.zeros(len(cells))
        np.maximum.at(sizes, site, real.now if real.rings is None else real.rings)
        for at in np.flatnonzero(sizes * np.isfinite(x)).tolist():
            _ring(self.style, painter, QPointF(x[at], y[at]), sizes[at])

    def keys(self, room: float) -> list[Key]:
        marks: dict[str, Callable[..., None]] = {} if self.style.editing else {"release": _ring}
        marks |= {"earlier": _dot} if marks and self.layer.with_earlier else {}
        marks |= {"hypothetical release": diamond} if self.layer.any_hypothetical else {}
        return [
            Key(self.theme.em * (0.4 if mark is _dot else 1.2), partial(mark, self.style), text, tied=mark is _dot)
            for text, mark in marks.items()
        ]

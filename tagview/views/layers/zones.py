"""Zones with their names, and arrows between them whose width is the share that moves."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from tagsolver.domain.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.maps.zones import Flows, NamedZones, short_names
from tagview.views.earth.backdrop import Details, border_path
from tagview.views.layers.drawing import Drawing
from tagview.views.paint.legend import Key, line_key
from tagview.views.paint.shapes import CENTRE, FAR, Projection, round_down, write

Named = TypeVar("Named", bound=NamedZones)
TEXT, LONGEST_NAME = 0.92, 11.0  # in ems
BOW = 0.16  # how far an arrow's control point lies to its right, as a share of its length
BESIDE = ((0, 1), (0, -1), (1, 0), (-1, 0), (0.7, 1), (-0.7, 1), (0.7, -1), (-0.7, -1))
FURTHER = ((0, 2.6), (0, -2.6), (1, 2.4), (-1, 2.4), (1, -2.4), (-1, -2.4))  # with a line to the name


class NamedZonesDrawing(Drawing[Named]):
    @property
    def _radius(self) -> float:
        """Of the mark in the middle of each zone, which names keep clear of."""
        return 0.0

    def in_backdrop(self, details: Details) -> Details:
        return replace(details, outlines=False)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        borders = border_path(grid, self.layer.zones.numbers + self.layer.sea, p, False)
        painter.strokePath(borders, self.theme.pen("zone", 1, 150))
        middles = list(map(p.point, *grid.centre(self.layer.middles)))
        self._names(painter, p.rect, middles, self._marks(painter, p, grid, middles))

    def _marks(self, painter: QPainter, p: Projection, grid: Grid, middles: list[QPointF]) -> np.ndarray:
        """Draw what lies under the names. Returns [point, x or y or weight] of the ink that they should not hide."""
        return np.zeros((0, 3))

    def _boxes(self, at: QPointF, width: float, rect: QRectF, sides: Sequence[tuple[float, float]]) -> list[QRectF]:
        """The places for a name on these sides of a point that are in sight."""
        boxes, size = [], QSizeF(width + 0.3 * self.theme.em, 1.1 * TEXT * self.theme.em)
        for across, down in sides:
            box, gap = QRectF(QPointF(), size), self._radius + 1
            box.moveCenter(at + QPointF(across * (size.width() / 2 + gap), down * (size.height() / 2 + gap)))
            box.moveLeft(max(rect.left(), min(box.left(), rect.right() - box.width())))
            if rect.top() <= box.top() and box.bottom() <= rect.bottom():
                boxes.append(box)
        return boxes

    def _names(self, painter: QPainter, rect: QRectF, middles: list[QPointF], ink: np.ndarray) -> None:
        """The largest zones choose first. A name that finds no room is cut short, or waits for a closer zoom."""
        theme, radius, names = self.theme, self._radius, short_names(self.layer.zones.names)
        taken = [QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius) for at in middles]
        near = BESIDE if radius else ((0, 0), *BESIDE[:2])
        tries = [(near, LONGEST_NAME), (near, 7), (FURTHER, LONGEST_NAME), (FURTHER, 7), (near, 4), (FURTHER, 4)]

        def hidden(box: QRectF) -> float:
            x, y, weight = ink.T
            return float(weight[(box.left() < x) & (x < box.right()) & (box.top() < y) & (y < box.bottom())].sum())

        for zone in np.argsort(-np.bincount(self.layer.zones.numbers.ravel())[1:], kind="stable").tolist():
            at, name = middles[zone], names[zone]
            for sides, most in tries if rect.contains(at) else ():
                width = min(theme.width(name, TEXT), most * theme.em)
                if free := [box for box in self._boxes(at, width, rect, sides) if not any(map(box.intersects, taken))]:
                    taken.append(box := min(free, key=hidden))
                    if sides is FURTHER:
                        self._lead(painter, at, box)
                    x, y = box.center().x(), box.center().y()
                    write(painter, theme, name, x, y, CENTRE, size=TEXT, colour="ink", room=width, halo=True)
                    break

    def _lead(self, painter: QPainter, at: QPointF, box: QRectF) -> None:
        end = QPointF(min(max(at.x(), box.left()), box.right()), box.top() if box.top() > at.y() else box.bottom())
        line = QLineF(at, end)
        painter.setPen(self.theme.pen("ink", 0.8))
        painter.drawLine(line.pointAt(self._radius / line.length()), end)

    def keys(self, room: float) -> list[Key]:
        return [line_key(self.theme, self.theme.pen("zone", 1, 150), "zone")]


class FlowsDrawing(NamedZonesDrawing[Flows]):
    @property
    def _radius(self) -> float:
        crowding = self.style.span / math.sqrt(len(self.layer.matrix)) / 22
        return min(max(crowding, 0.35 * self.theme.em), 0.8 * self.theme.em)

    def _arrow(self, painter: QPainter, line: np.ndarray, share: float) -> None:
        """Along `line`, which is [point, x or y] in pixels."""
        width = 1.3 * self._radius * share / self.layer.largest
        along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        barb = width / 2 + 0.2 * self.theme.em + 0.15 * width
        neck = max(along[-1] - 2 * barb, 0.35 * along[-1])
        shaft = np.column_stack([np.interp(np.linspace(0, neck, 16), along, part) for part in line.T])
        normal = np.gradient(shaft, axis=0)[:, ::-1] * (1, -1)
        normal /= np.hypot(*normal.T)[:, None]
        head = [shaft[-1] + barb * normal[-1], line[-1], shaft[-1] - barb * normal[-1]]
        outline = np.vstack([shaft + normal * width / 2, head, (shaft - normal * width / 2)[::-1]])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self.theme.colour(OBSERVED, 205))
        painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outline.tolist()]))

    def _curve(self, start: QPointF, end: QPointF) -> np.ndarray:
        """It bows to its right, clear of the arrow that comes back, and stops short of both discs."""
        first, last = np.array([(start.x(), start.y()), (end.x(), end.y())])
        length = math.dist(first, last)
        control = (first + last) / 2 + (last - first)[::-1] * (-1, 1) * max(BOW, 2.2 * self._radius / length)
        gap = min(1.25 * self._radius / (2 * math.dist(first, control)), 0.3)
        t = np.linspace(gap, 1 - gap, 40)[:, None]
        return (1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last

    def _disc(self, share: float, painter: QPainter, at: QPointF) -> None:
        corner = QPointF(self._radius, self._radius)
        box = QRectF(at - corner, at + corner)
        painter.setPen(self.theme.pen(PREDICTED, 1))
        painter.setBrush(self.theme.colour("paper"))
        painter.drawEllipse(box)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self.theme.colour(PREDICTED))
        painter.drawPie(box, 90 * 16, -round(360 * 16 * min(max(share, 0), 1)))

    def _marks(self, painter: QPainter, p: Projection, grid: Grid, middles: list[QPointF]) -> np.ndarray:
        ink = [super()._marks(painter, p, grid, middles)]
        for start, end in self.layer.arrows:
            if -FAR in (middles[start].x(), middles[end].x()):  # on the far side of a globe
                continue
            line, share = self._curve(middles[start], middles[end]), self.layer.matrix[start, end]
            self._arrow(painter, line, share)
            ink.append(np.column_stack([line, np.linspace(share, 3 * share, len(line))]))  # its head matters most
        for at, share in zip(middles, self.layer.matrix.diagonal().tolist(), strict=True):
            self._disc(share, painter, at)
        return np.vstack(ink)

    def keys(self, room: float) -> list[Key]:
        half, least, large = 1.4 * self.theme.em, self.layer.least, round_down(self.layer.largest)

        def sample(share: float, painter: QPainter, at: QPointF) -> None:
            self._arrow(painter, np.array([(at.x() - half, at.y()), (at.x() + half, at.y())]), share)

        stays = Key(2 * self._radius, partial(self._disc, 0.75), "share that stays")
        wide = Key(2 * half, partial(sample, large), f"{100 * large:g}% move")
        thin = Key(2 * half, partial(sample, least), f"{100 * least:g}%, the least that is drawn")
        arrows = [wide, thin] if large > least else [thin]
        return [stays, *arrows, *super().keys(room)]

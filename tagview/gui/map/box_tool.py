"""Choosing an area, or points, on a map in a dialog."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagview.geo.coast import Box
from tagview.gui.map.tool import GRAB, Spot, Tool
from tagview.views.map_pane import MapPane


class BoxTool(Tool):
    cursor, drags = Qt.CursorShape.CrossCursor, True

    def __init__(self, current: Callable[[], Box | None], chosen: Callable[[Box], None]) -> None:
        self.current, self.chosen = current, chosen
        self._start: Spot | None = None
        self._dragged: Box | None = None

    def press(self, spot: Spot) -> bool:
        self._start = spot
        return True

    def move(self, spot: Spot) -> None:
        if self._start and spot.apart(self._start.pixel) > GRAB / 2:
            (west, east), (south, north) = map(sorted, zip(self._start.position, spot.position, strict=True))
            self._dragged = west, east, south, north

    def release(self, spot: Spot) -> None:
        self.move(spot)
        box = self._dragged
        self.cancel()
        if box:
            self.chosen(box)

    def cancel(self) -> None:
        self._start = self._dragged = None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        if box := self._dragged or self.current():
            painter.setPen(pane.theme.pen(1, 1.6))
            painter.setBrush(pane.theme.colour(1, 60))
            west, east, south, north = box
            for turns in (-360, 0, 360):
                painter.drawRect(pane.projection.box(west + turns, east + turns, south, north))


class PointTool(Tool):
    """A click adds the centre of a cell, or takes it away again."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, current: Callable[[], Sequence[tuple[float, float]]], chosen: Callable[[tuple], None]) -> None:
        self.current, self.chosen = current, chosen

    def press(self, spot: Spot) -> bool:
        grid, points = spot.pane.figure.study.grid, self.current()
        if spot.cell >= 0:
            others = tuple(point for point in points if grid.locate(*point) != spot.cell)
            self.chosen(others if len(others) < len(points) else (*points, grid.place(spot.cell)))
        return True

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        painter.setPen(pane.theme.pen(1, 9))
        for lon, lat in self.current():
            painter.drawPoint(pane.projection.point(pane.figure.study.grid.unwrap(lon), lat))

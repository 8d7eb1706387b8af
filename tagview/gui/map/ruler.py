"""Measuring a distance and a bearing on the map."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagview.geo.positions import Route
from tagview.gui.map.tool import GRAB, Spot, Tool
from tagview.views.paint.text import callout
from tagview.views.panes.map import MapPane


class Ruler(Tool):
    """It takes one drag, or two clicks. Its line then stays until Escape, and the map is the panel's again."""

    def __init__(self) -> None:
        self.measuring = False
        self._start: tuple[float, float] | None = None
        self._end: tuple[float, float] | None = None

    def begin(self, spot: Spot | None = None) -> None:
        self.measuring, self._start, self._end = True, spot.place if spot else None, None

    @property
    def route(self) -> Route | None:
        """While it is measuring, the end is at the pointer."""
        end = self._end or (self.hover and self.hover.place) or self._start
        return Route(self._start, end) if self._start and end else None

    @property
    def busy(self) -> bool:
        return self.measuring or self._end is not None

    def cursor_at(self, spot: Spot) -> Qt.CursorShape | None:
        return Qt.CursorShape.CrossCursor if self.measuring else None

    def press(self, spot: Spot) -> bool:
        if self.measuring and not self._start:
            self._start = spot.place
        return self.measuring

    def release(self, spot: Spot) -> None:
        if self._start and spot.apart(spot.pane.projection.point(*self._start)) > GRAB / 3:
            self.measuring, self._end = False, spot.place

    def cancel(self) -> None:
        self.measuring, self._start, self._end = False, None, None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        theme, p = pane.theme, pane.projection
        if route := self.route:
            lon, lat = route.points()
            ends = [p.point(*place) for place in route]
            turned = route.end[0] - lon[-1]  # the short way may leave by one side of the map, and come in by the other
            for colour, width, alpha in (("paper", 3.6, 190), ("ink", 1.4, 255)):
                for turns in {0, 360 * round(turned / 360)}:
                    painter.strokePath(p.path(lon + turns, lat), theme.pen(colour, width, alpha))
                painter.setPen(theme.pen(colour, width + 4.5, alpha))
                painter.drawPoints(ends)
            if p.rect.contains(ends[-1]):
                hint = "Click the far end" if self.measuring else "Escape clears it"
                callout(painter, theme, [str(route), hint], ends[-1], p.rect, below=ends[-1].y() > ends[0].y())
        elif self.measuring:
            at = self.hover.pixel if self.hover and self.hover.pane is pane else p.rect.topLeft()
            callout(painter, theme, ["Ruler", "Drag, or click each end"], at, p.rect)

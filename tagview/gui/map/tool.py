"""What a tool on the map can respond to, and the tools that choose an area, points or a place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.geo.coast import Box
from tagview.geo.projections import area_in_sight
from tagview.results.maps.what_if import AskedPlace
from tagview.views.layers.paths import draw_place
from tagview.views.panes.map import GRIP, MapPane

GRAB = 9  # pixels within which a mark can be picked up


@dataclass(frozen=True)
class Spot:
    """A place on a map."""

    pane: MapPane
    pixel: QPointF

    @property
    def position(self) -> tuple[float, float]:
        lon, lat = self.pane.projection.inverse(self.pixel)
        return float(self.pane.figure.study.grid.unwrap(lon)) if self.pane.projection.curved else lon, lat

    @property
    def on_earth(self) -> bool:
        """Whether it is not in the space round a curved map."""
        return not self.pane.projection.curved or self.pane.projection.shows(self.pixel)

    @property
    def place(self) -> tuple[float, float]:
        """The position, but not beyond a pole."""
        lon, lat = self.position
        return lon, min(max(lat, -90), 90)

    @property
    def in_cells(self) -> tuple[float, float]:
        """Column and row, with their fractions."""
        grid, (lon, lat) = self.pane.figure.study.grid, self.position
        return (lon - grid.west) * 60 / grid.dx, (lat - grid.south) * 60 / grid.dy

    @property
    def cell(self) -> int:
        """-1 outside the domain."""
        grid, (column, row) = self.pane.figure.study.grid, self.in_cells
        inside = 0 <= column < grid.columns and 0 <= row < grid.rows and self.on_earth
        return int(row) * grid.columns + int(column) if inside else -1

    def apart(self, point: QPointF) -> float:
        return QLineF(self.pixel, point).length()

    def apart_from(self, line: QLineF) -> float:
        return apart_from(self.pixel, line)


def apart_from(pixel: QPointF, line: QLineF) -> float:
    along = line.p2() - line.p1()
    share = QPointF.dotProduct(pixel - line.p1(), along) / max(QPointF.dotProduct(along, along), 1e-9)
    return QLineF(pixel, line.pointAt(min(max(share, 0), 1))).length()


def cell_box(pane: MapPane, cell: int) -> QRectF:
    grid = pane.figure.study.grid
    lon, lat = map(float, grid.corner(cell))
    return pane.projection.box(lon, lon + grid.dx / 60, lat, lat + grid.dy / 60)


class Tool:
    """This one does nothing, so a drag pans the map."""

    cursor = Qt.CursorShape.ArrowCursor
    drags = False  # whether it takes a press and a release at two places, which from the keyboard are two Enters
    hover: Spot | None = None

    @property
    def busy(self) -> bool:
        """Whether it is part of the way through something that Escape would give up."""
        return False

    def cursor_at(self, spot: Spot) -> Qt.CursorShape | None:
        """The cursor to show where this tool would take a press. Only tools that lie over the panel's own need it."""
        return None

    def press(self, spot: Spot) -> bool:
        """Whether the tool takes this drag."""
        return False

    def move(self, spot: Spot) -> None:
        """During a drag that it took."""

    def release(self, spot: Spot) -> None:
        """Called at the end of a drag that this tool took."""

    def finish(self) -> None:
        """Called on a double click."""

    def cancel(self) -> None:
        """Called on Escape, or when the tool is put down."""

    def delete(self) -> None:
        """Called when the Delete key is pressed."""

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        """Over each map."""


class DividerTool(Tool):
    """Drags the line between before and after. `moved` takes its place, as a share of the map's width."""

    drags = True

    def __init__(self, moved: Callable[[float], None], grip_only: Callable[[], bool]) -> None:
        """While `grip_only`, as in painting, the rest of the line is left to the panel's tool."""
        self.moved, self.grip_only = moved, grip_only

    def cursor_at(self, spot: Spot) -> Qt.CursorShape | None:
        if (x := spot.pane.divider_x) is None:
            return None
        on_grip = spot.apart(QPointF(x, spot.pane.projection.rect.center().y())) <= GRIP * spot.pane.theme.em + 2
        on_line = abs(spot.pixel.x() - x) <= GRAB / 2 and not self.grip_only()
        return Qt.CursorShape.SplitHCursor if on_grip or on_line else None

    def press(self, spot: Spot) -> bool:
        return self.cursor_at(spot) is not None

    def move(self, spot: Spot) -> None:
        rect = spot.pane.projection.rect
        self.moved((spot.pixel.x() - rect.left()) / rect.width())


# Choosing an area, or points, on a map in a dialog.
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


# Choosing the place that a what-if question is about.
def _cell(spot: Spot) -> tuple[int, int]:
    """The column and row of the nearest cell."""
    grid, (column, row) = spot.pane.figure.study.grid, spot.in_cells
    return min(max(int(column), 0), grid.columns - 1), min(max(int(row), 0), grid.rows - 1)


def _between(one: Spot, other: Spot) -> Box:
    """The centre of their cell if they share one, and otherwise the box round both their cells."""
    grid, ends = one.pane.figure.study.grid, (_cell(one), _cell(other))
    (west, east), (south, north) = map(sorted, zip(*ends, strict=True))
    more = 0.5 * (ends[0] != ends[1])
    lon, lat, across, up = grid.longitudes, grid.latitudes, more * grid.dx / 60, more * grid.dy / 60
    return float(lon[west] - across), float(lon[east] + across), float(lat[south] - up), float(lat[north] + up)


class PlaceTool(Tool):
    """A click chooses a cell. A drag moves the place if it starts there, and otherwise draws an area."""

    cursor, drags = Qt.CursorShape.CrossCursor, True

    def __init__(self, current: Callable[[], Box | None], chosen: Callable[[Box], None]) -> None:
        self.current, self.chosen = current, chosen
        self._start: Spot | None = None
        self._held: Box | None = None  # the place as it was when it was picked up
        self._moved = False

    def press(self, spot: Spot) -> bool:
        self._start, self._held, self._moved = spot, None, False
        if place := self.current():
            place = area_in_sight(spot.pane.figure.study.grid, place)
            if spot.pane.projection.box(*place).adjusted(-GRAB, -GRAB, GRAB, GRAB).contains(spot.pixel):
                self._held = place
        return True

    def move(self, spot: Spot) -> None:
        if not self._start or not (self._moved or spot.apart(self._start.pixel) > GRAB / 3):
            return
        self._moved = True
        if self._held is None:
            self.chosen(_between(self._start, spot))
            return
        grid, (west, east, south, north) = spot.pane.figure.study.grid, self._held
        if (west, south) == (east, north):
            self.chosen(_between(spot, spot))
            return
        (column, row), (first_column, first_row) = _cell(spot), _cell(self._start)
        across, up = (column - first_column) * grid.dx / 60, (row - first_row) * grid.dy / 60
        self.chosen((west + across, east + across, south + up, north + up))

    def release(self, spot: Spot) -> None:
        self.move(spot)
        if self._start and not self._moved and spot.cell >= 0:
            self.chosen(_between(spot, spot))
        self.cancel()

    def cancel(self) -> None:
        self._start = self._held = None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        """Mark the place on a map that does not mark it itself, as while a plume is being computed."""
        marked, place = pane.figure.find(AskedPlace), self.current()
        if place and not (marked and marked.box):
            box = pane.projection.box(*area_in_sight(pane.figure.study.grid, place))
            draw_place(painter, pane.theme, box, single=box.isEmpty())

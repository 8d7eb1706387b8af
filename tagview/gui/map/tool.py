"""What a tool on the map can respond to."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.views.map_pane import MapPane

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
        along = line.p2() - line.p1()
        share = QPointF.dotProduct(self.pixel - line.p1(), along) / max(QPointF.dotProduct(along, along), 1e-9)
        return self.apart(line.pointAt(min(max(share, 0), 1)))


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
        """For a tool that lies over the panel's: its cursor, where it would take a press."""
        return None

    def press(self, spot: Spot) -> bool:
        """Whether the tool takes this drag."""
        return False

    def move(self, spot: Spot) -> None:
        """During a drag that it took."""

    def release(self, spot: Spot) -> None:
        """At the end of a drag that it took."""

    def finish(self) -> None:
        """On a double click."""

    def cancel(self) -> None:
        """On Escape, or when the tool is put down."""

    def delete(self) -> None:
        """On the Delete key."""

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        """Over each map."""

"""Choosing the place that a what-if question is about."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagview.geo.coast import Box
from tagview.geo.planes import area_in_sight
from tagview.gui.map.tool import GRAB, Spot, Tool
from tagview.results.plume_layers import AskedPlace
from tagview.views.layers.plume import draw_place
from tagview.views.map_pane import MapPane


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
        """On a map that does not mark the place itself, as while a plume is awaited."""
        marked, place = pane.figure.find(AskedPlace), self.current()
        if place and not (marked and marked.box):
            box = pane.projection.box(*area_in_sight(pane.figure.study.grid, place))
            draw_place(painter, pane.theme, box, single=box.isEmpty())

"""Shifts as arrows on the map, which can be picked, redirected and drawn."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter

from tagview.geo.coast import Box
from tagview.gui.map.tool import GRAB, Spot, Tool, cell_box
from tagview.study.shifts import ShiftReport
from tagview.views.drawing import arrow
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme

EASY_CELL = 44  # pixels: the side of a cell that is easy to hit
COLOURS: dict[str, str | int] = {"Shift": 3, "Problem": "alert", "Applied": "muted"}


def colour_of(report: ShiftReport) -> str | int:
    return COLOURS["Problem" if report.problem else "Applied" if report.applied else "Shift"]


def arrow_sample(colour: str | int, painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen(colour, 1.6))
    arrow(painter, QLineF(at - QPointF(6, 0), at + QPointF(6, 0)), 6)


def area_to_edit(pane: MapPane, report: ShiftReport) -> Box | None:
    """What the map should show for a shift's cells to be easy to hit, or None if it does so already.

    Both ends stay in sight with a cell to spare, so the cells of a long shift may be smaller.
    """
    p, cell = pane.projection, cell_box(pane, report.start)
    ends = cell if report.end is None or report.end < 0 else cell | cell_box(pane, report.end)
    room = ends.adjusted(-cell.width(), -cell.height(), cell.width(), cell.height())
    easy = min(min(cell.width(), cell.height()) / EASY_CELL, 1.0)
    factor = max(easy, room.width() / p.rect.width(), room.height() / p.rect.height())
    if factor > 0.99 and p.rect.contains(ends):
        return None
    (x, y), across, up = p.inverse(ends.center()), (p.x1 - p.x0) * factor / 2, (p.y1 - p.y0) * factor / 2
    return x - across, x + across, y - up, y + up


def _line(pane: MapPane, start: int, end: int | None) -> QLineF:
    return QLineF(cell_box(pane, start).center(), cell_box(pane, start if end is None or end < 0 else end).center())


class ShiftTool(Tool):
    cursor, drags = Qt.CursorShape.CrossCursor, True

    def __init__(
        self,
        selected: Callable[[], Sequence[ShiftReport]],
        pick: Callable[[ShiftReport | None], None],
        lead: Callable[[int, int], None],
        remove: Callable[[], None],
        clicked: Callable[[], None],
    ) -> None:
        """`clicked` follows a press and release that drew nothing."""
        self.selected, self.pick, self.lead, self.remove, self.clicked = selected, pick, lead, remove, clicked
        self.reports: Sequence[ShiftReport] = ()
        self.start = self.end = self.pressed = -1

    def press(self, spot: Spot) -> bool:
        """On an arrow it takes up the head; on a bare land cell it starts a new one. On bare sea the map pans."""
        chosen = self.selected()

        def rank(report: ShiftReport) -> tuple[bool, bool, float]:
            line = _line(spot.pane, report.start, report.end)
            return report not in chosen, report.applied, spot.apart(line.p2()) + spot.apart_from(line)

        near = [
            report
            for report in self.reports
            if report.start >= 0
            and (spot.cell == report.start or spot.apart_from(_line(spot.pane, report.start, report.end)) < GRAB * 0.7)
        ]
        report = min(near, key=rank, default=None)
        self.pick(report)
        on_land = spot.cell >= 0 and not spot.pane.figure.study.regions.flat[spot.cell]
        self.start = -1 if report and report.applied else report.start if report else spot.cell if on_land else -1
        self.end, self.pressed = -1, spot.cell
        return self.start >= 0 or report is not None

    def move(self, spot: Spot) -> None:
        self.end = spot.cell if spot.cell != self.pressed or self.end >= 0 else -1

    def release(self, spot: Spot) -> None:
        self.move(spot)
        start, end = self.start, self.end
        self.cancel()
        if min(start, end) >= 0 and start != end:
            self.lead(start, end)
        elif end < 0 and spot.cell == self.pressed:
            self.clicked()

    def cancel(self) -> None:
        self.start = self.end = -1

    def delete(self) -> None:
        self.remove()

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        chosen, theme, size = self.selected(), pane.theme, pane.figure.study.grid.size
        shown = [
            report
            for report in self.reports
            if 0 <= report.start < size and not (report.start == self.start and self.end >= 0)
        ]
        for report in sorted(shown, key=lambda report: report in chosen):
            colour = colour_of(report)
            if report in chosen or report.end is None:
                painter.setPen(theme.pen("ink", 1.6) if report in chosen else theme.pen(colour))
                painter.setBrush(theme.colour(colour, 45 if report.end is None else 0))
                painter.drawRect(cell_box(pane, report.start))
            self._arrow(painter, pane, _line(pane, report.start, report.end), colour, 2.6 if report in chosen else 1.6)
        if min(self.start, self.end) >= 0:
            self._arrow(painter, pane, _line(pane, self.start, self.end), "ink", 2.4)

    def _arrow(self, painter: QPainter, pane: MapPane, line: QLineF, colour: str | int, width: float) -> None:
        for pen in (pane.theme.pen("paper", width + 2.4, 210), pane.theme.pen(colour, width)):
            painter.setPen(pen)
            arrow(painter, line, 10)

"""A board on screen: zooming, panning and pointing, by mouse or by keys."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from tagview.gui.map.tool import Spot, Tool, cell_box
from tagview.gui.state.jobs import Jobs
from tagview.gui.widgets.basic import tip
from tagview.results.catalogue import view_named
from tagview.results.figures import Figure, MapFigure
from tagview.results.layers import Layer, Motions
from tagview.results.run.tasks import Task
from tagview.results.subject import Subject
from tagview.study.looks import MovieSettings
from tagview.study.study import Study
from tagview.views.earth.projections import Curved, reframed
from tagview.views.layout.board import Absent, Board
from tagview.views.layout.surround import Heading
from tagview.views.panes.chart import ChartPane
from tagview.views.panes.map import Decoration, MapPane, narrowing_at

Key = Qt.Key
DIRECTIONS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, 1), Key.Key_Down: (0, -1)}
ZOOM, NARROWEST = 1.25, 3  # for each notch of the wheel; and in cells
EM = 12.0


class BoardView(pg.GraphicsView):
    area_changed = Signal(object)  # a box, or None for the whole domain
    needed = Signal(object)  # a task, after which `refresh_coasts` should be called
    pointed = Signal(object)  # a spot, or None
    clicked = Signal(object)  # a spot where no tool took the press
    asked = Signal(QPointF)  # for a menu, by a right click or the Menu key

    def __init__(self) -> None:
        self.board: Board | None = None  # the base class resizes before it returns
        super().__init__(background=None)
        self.board, self.tool = Board(self.scene(), live=True, em=EM), Tool()
        self.over: list[Tool] = []  # tools that are offered a press before `tool`, whatever the panel
        self.board.decorate = self._decorate
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # the scene's plain background is quicker to fill than to copy
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # and needs no other beneath it
        self.setMinimumSize(260, 170)
        self.setAcceptDrops(False)
        self.setAccessibleName("Picture")
        self.underlay: Decoration | None = None  # drawn on each map, under the tool
        self.panel_layers: Callable[[Study], Sequence[Layer]] = lambda study: ()  # over those of a map of that study
        self._shown: tuple[Sequence[Figure | Absent], MovieSettings, Heading] | None = None
        self._pressed: Spot | None = None
        self._using: Tool | None = None  # the tool that took the press
        self._panning = self._moved = False
        self.pointer: QPointF | None = None  # the pixel of the mouse, or of the cell cursor
        self._cursor_cell = -1  # where the keyboard is pointing

    @property
    def maps(self) -> list[MapPane]:
        return self.board.maps if self.board else []

    @property
    def charts(self) -> list[ChartPane]:
        return [pane for pane in self.board.panes if isinstance(pane, ChartPane)] if self.board else []

    @property
    def _tools(self) -> list[Tool]:
        return [*self.over, self.tool]

    def show_figures(self, figures: Sequence[Figure | Absent], look: MovieSettings, heading: Heading) -> None:
        assert self.board
        self._shown = figures, look, heading
        self.board.show([self._with_panel_layers(figure) for figure in figures], look, heading)
        self.refresh_coasts()

    def use_look(self, subject: Subject, cinema: bool) -> None:
        """Give the maps their look. One that is being edited, or is split between two runs, keeps the chart look."""
        assert self.board
        for pane, view in zip(self.board.panes, subject.look.views, strict=False):
            if not isinstance(pane, MapPane):
                continue
            if cinema and not (pane.editing or pane.figure.before or view_named(view).chart):
                from tagview.views.cinema.live import LiveMap

                pane.other_look = live = (
                    pane.other_look if isinstance(pane.other_look, LiveMap) else LiveMap(self.needed.emit)
                )
                live.show(subject, view)
                pane.renew_legend()
            elif pane.other_look:
                pane.other_look = None
                pane.renew_legend()

    def _with_panel_layers(self, figure: Figure | Absent) -> Figure | Absent:
        def stacked(own: MapFigure) -> MapFigure:
            layers = (*own.layers, *self.panel_layers(own.study))
            return replace(own, layers=layers, before=own.before and stacked(own.before))

        if isinstance(figure, Absent):
            return figure._replace(bare=stacked(figure.bare))
        return stacked(figure) if isinstance(figure, MapFigure) else figure

    def refresh_layers(self) -> None:
        """Once `panel_layers` would give others."""
        if self._shown:
            self.show_figures(*self._shown)

    def refresh_coasts(self) -> None:
        for task in self.board.missing_coasts(self.devicePixelRatioF()) if self.board and self.isVisible() else ():
            self.needed.emit(task)

    def redraw(self) -> None:
        for pane in self.maps:
            pane.plot.update()

    def use(self, tool: Tool) -> None:
        self._end_drag()
        self.tool.cancel()
        self.tool = tool
        self.viewport().setCursor(tool.cursor)
        self.redraw()

    def _end_drag(self) -> None:
        tool, self._pressed, self._panning, self._using = self._using or self.tool, None, False, None
        tool.cancel()

    def _decorate(self, painter: QPainter, pane: MapPane) -> None:
        if self.underlay:
            self.underlay(painter, pane)
        for tool in reversed(self._tools):
            tool.draw(painter, pane)
        grid = pane.figure.study.grid
        traced = int(grid.locate(*pane.look.cell)) if pane.look.cell and "history" in pane.look.views else -1
        for cell in (traced, self._cursor_cell):
            if 0 <= cell < grid.size:
                painter.setPen(pane.theme.pen("ink", 1.6))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                if pane.projection.curved:
                    lon, lat = map(float, grid.corner(cell))
                    painter.drawPath(pane.projection.frame(lon, lon + grid.dx / 60, lat, lat + grid.dy / 60))
                else:
                    painter.drawRect(cell_box(pane, cell).adjusted(-1, -1, 1, 1))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.board:
            self.board.resize(QRectF(0, 0, self.width(), self.height()))
            self.refresh_coasts()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh_coasts()

    def spot_at(self, pixel: QPointF) -> Spot | None:
        if self.board and self.board.floating and self.board.plate.rect.contains(pixel):
            return None
        return next((Spot(pane, pixel) for pane in self.maps if pane.projection.rect.contains(pixel)), None)

    def _pressed_at(self, pixel: QPointF) -> Spot | None:
        """A drag belongs to the map where it began."""
        return Spot(self._pressed.pane, pixel) if self._pressed and self._pressed.pane in self.maps else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if self._pressed:
            self._end_drag()
        self._pressed, self._moved, self._cursor_cell = self.spot_at(event.position()), False, -1
        if self._pressed:
            self._using = self._taker(self._pressed) if event.button() is Qt.MouseButton.LeftButton else None
            self._panning = not self._using
            self._point(event.position())
            self.redraw()

    def _taker(self, spot: Spot) -> Tool | None:
        return next((tool for tool in self._tools if tool.press(spot)), None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (spot := self.spot_at(event.position())) and any(tool.cursor_at(spot) is not None for tool in self.over):
            self.mousePressEvent(event)  # a second grab of a handle, soon after the first
            return
        self.tool.finish()
        self.redraw()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        spot, start = self._pressed_at(event.position()), self._pressed
        if spot and start and self._panning:
            if self._moved or spot.apart(start.pixel) > 3:
                self._pressed, self._moved = spot, True
                self._reframe(spot.pane, start.pixel - spot.pixel, 1.0, spot.pixel)
            return
        if spot and self._using:
            self._using.move(spot)
        self._point(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        spot, using = self._pressed_at(event.position()), self._using
        self._pressed, self._panning, self._using = None, False, None
        if spot and using:
            using.release(spot)
            self._point(event.position())
            self.redraw()
        elif using:  # its map has gone
            using.cancel()
        elif not self._moved and event.button() is Qt.MouseButton.RightButton:
            self.asked.emit(event.position())
        elif spot and not self._moved and event.button() is Qt.MouseButton.LeftButton:
            self.clicked.emit(spot)

    def leaveEvent(self, event: QEvent) -> None:
        self._point(None)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """The mouse's comes with the press on some systems, which is too soon to tell a click from a drag."""
        if event.reason() is not QContextMenuEvent.Reason.Mouse:
            self._ask()

    def _ask(self) -> None:
        spot = self._cursor_spot()
        if not self._pressed:
            self.asked.emit(spot.pixel if spot else self.pointer or QRectF(self.rect()).center())

    def _point(self, pixel: QPointF | None) -> None:
        self.pointer, spot = pixel, None if pixel is None else self._pressed_at(pixel) or self.spot_at(pixel)
        for tool in self._tools:
            tool.hover = spot
        for chart in self.charts:
            chart.point_at(pixel)
        cursors = [cursor for tool in self.over if spot and (cursor := tool.cursor_at(spot)) is not None]
        self.viewport().setCursor(next(iter(cursors), self.tool.cursor))
        handled = any(pane.figure.find(Motions) for pane in self.maps)
        if type(self.tool) is not Tool or handled or any(tool.busy for tool in self.over):
            self.redraw()
        self.pointed.emit(spot if spot and spot.on_earth else None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if spot := self.spot_at(event.position()):
            factor = ZOOM ** (-event.angleDelta().y() / 120)
            self._reframe(
                spot.pane, (spot.pixel - spot.pane.projection.rect.center()) * (1 - factor), factor, spot.pixel
            )
        else:
            event.ignore()

    def zoom(self, notches: float) -> None:
        for pane in self.maps[:1]:
            self._reframe(pane, QPointF(), ZOOM**-notches)

    def _reframe(self, pane: MapPane, shift: QPointF, factor: float, held: QPointF | None = None) -> None:
        """Move the middle of the map by some pixels, and widen it by a factor. It cannot lose the domain.

        At another latitude the map spans other longitudes. It stretches about the pixel `held`, or else its middle.
        """
        p, grid = pane.projection, pane.figure.study.grid
        if isinstance(p, Curved):
            if factor >= 1 or p.rect.width() * factor > NARROWEST * grid.dx / 60 * p.per_x:
                self.area_changed.emit(reframed(p, grid, shift, factor))
            return
        across, up = (p.x1 - p.x0) * factor / 2, (p.y1 - p.y0) * factor / 2
        if factor > 1 and 2 * across >= grid.east - grid.west and 2 * up >= grid.north - grid.south:
            self.area_changed.emit(None)
        elif factor >= 1 or 2 * across > NARROWEST * grid.dx / 60:
            x, y = p.inverse(p.rect.center() + shift)
            x, y = min(max(x, grid.west), grid.east), min(max(y, grid.south), grid.north)
            stretch = pane.narrowing / narrowing_at(y)
            x += (1 - stretch) * factor * ((held or p.rect.center()) - p.rect.center()).x() / p.per_x
            across *= stretch
            self.area_changed.emit((x - across, x + across, y - up, y + up))

    def reveal(self, cell: int, pixels: float = 0.0) -> None:
        """Bring a cell into sight, at least this many pixels wide."""
        for pane in self.maps[:1]:
            box, rect = cell_box(pane, cell), pane.projection.rect
            if pane.projection.curved and box.isEmpty():  # it is on the far side
                self.area_changed.emit(None)
            elif box.width() < pixels - 1 or not rect.contains(box):
                self._reframe(pane, box.center() - rect.center(), min(box.width() / max(pixels, 1e-9), 1.0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Alt with an arrow key moves a cell cursor, and Enter acts there as the mouse would."""
        key, alt = Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)
        entering = key in (Key.Key_Return, Key.Key_Enter)
        if alt and key in DIRECTIONS and self.maps:
            self._move_cursor(*DIRECTIONS[key])
        elif entering and (spot := self._cursor_spot()):
            self._enter(spot)
        elif entering:
            self.tool.finish()
        elif key is Key.Key_Escape and (self._pressed or self._cursor_cell >= 0 or any(t.busy for t in self._tools)):
            self._using = self._using or next((tool for tool in self._tools if tool.busy), None)
            self._end_drag()
            self._cursor_cell = -1
            self._point(self.pointer)
        elif key is Key.Key_Menu:
            self._ask()
        elif key in (Key.Key_Delete, Key.Key_Backspace):
            self.tool.delete()
        else:
            QWidget.keyPressEvent(self, event)
        self.redraw()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def _cursor_spot(self) -> Spot | None:
        pane = self.maps[0] if self.maps else None
        return (
            Spot(pane, cell_box(pane, self._cursor_cell).center())
            if pane and 0 <= self._cursor_cell < pane.figure.study.grid.size
            else None
        )

    def _move_cursor(self, east: int, north: int) -> None:
        pane = self.maps[0]
        grid, start = pane.figure.study.grid, self._cursor_spot() or Spot(pane, pane.projection.rect.center())
        column, row = (
            int(value) + step * (self._cursor_cell >= 0)
            for value, step in zip(start.in_cells, (east, north), strict=True)
        )
        self._cursor_cell = min(max(row, 0), grid.rows - 1) * grid.columns + min(max(column, 0), grid.columns - 1)
        self.reveal(self._cursor_cell)
        if (spot := self._cursor_spot()) and self._using:
            self._using.move(spot)
        self._point(spot.pixel if spot else None)

    def _enter(self, spot: Spot) -> None:
        tool = self._using or self._taker(spot)
        if tool is None:
            self.clicked.emit(spot)
        elif tool.drags and not self._using:
            self._pressed, self._using = spot, tool
        else:
            self._pressed, self._using = None, None
            tool.release(spot)


# A board for figures that have no timeline, as in a dialog.
class FigureView(BoardView):
    def __init__(self, jobs: Jobs, dark: bool, hint: str) -> None:
        super().__init__()
        self.jobs, self.look, self.hint = jobs, MovieSettings(dark=dark), hint
        self.figures: Sequence[Figure] = ()
        self._asked: set[Task[Any]] = set()
        self.area_changed.connect(self._zoom_to)
        self.needed.connect(self._run)
        self.pointed.connect(self._read_out)
        jobs.ticked.connect(self._on_tick)
        tip(self, hint)
        self.display(())

    def display(self, figures: Sequence[Figure], whole: bool = False) -> None:
        self.figures, self.look = figures, replace(self.look, area=None) if whole else self.look
        self.show_figures(figures, self.look, Heading())

    def _read_out(self, spot: Spot | None) -> None:
        """A dialog has no status bar, so what is under the pointer is the tooltip."""
        readings = spot.pane.figure.readings(spot.cell) if spot and spot.cell >= 0 else []
        tip(self, "  ·  ".join(readings) or self.hint)

    def _zoom_to(self, area: Any) -> None:
        self.look = replace(self.look, area=area)
        self.display(self.figures)

    def _run(self, task: Task[Any]) -> None:
        if task not in self._asked:
            self._asked.add(task)
            self.jobs.start(task.label, task.run, on_demand=True)

    def _on_tick(self) -> None:
        if any(task.done for task in self._asked):
            self._asked = {task for task in self._asked if not task.done}
            self.refresh_coasts()

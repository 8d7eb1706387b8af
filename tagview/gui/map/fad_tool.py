"""Painting FADs on the map, and closing areas to them, while the run follows."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagsolver.arrays import Bools
from tagview.gui.map.tool import Spot, Tool
from tagview.gui.session import Session
from tagview.gui.widgets.basic import Notice
from tagview.study import brushes
from tagview.study.fad_edits import boxes_of
from tagview.study.fad_maps import Box
from tagview.study.study import Study
from tagview.views.backdrop import draw_cells
from tagview.views.map_pane import MapPane

BRUSH = 3  # cells across


class FadTool(Tool):
    """A brush, or if it is `closing`, a rectangle. `put` gives a study with the stroke so far."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(
        self, session: Session, error: Notice, put: Callable[[Study, tuple[Box, ...]], Study], closing: bool
    ) -> None:
        self.session, self.error, self.put, self.closing, self.drags = session, error, put, closing, closing
        self._cells: Bools | None = None  # of the stroke so far
        self._anchor, self._gesture = (0.0, 0.0), object()
        self._before = self._made = session.study  # at the press, and after the last move

    @property
    def busy(self) -> bool:
        return self._cells is not None

    def press(self, spot: Spot) -> bool:
        study = self.session.study
        if spot.pane.figure.study.grid != study.grid or not spot.on_earth:
            return False
        self._cells, self._anchor = np.zeros(study.grid.shape, dtype=np.bool_), spot.in_cells
        self._before, self._made, self._gesture = study, study, object()
        self.move(spot)
        return True

    def move(self, spot: Spot) -> None:
        if self.session.study is not self._made:  # by an undo, say, in the middle of the stroke
            self._cells = None
        if (old := self._cells) is None or not spot.on_earth:
            return
        if self.closing:
            self._cells = brushes.rectangle(old.shape, self._anchor, spot.in_cells)
        else:
            self._cells = old | brushes.stroke(old.shape, self._anchor, spot.in_cells, BRUSH)
            self._anchor = spot.in_cells
        if not np.array_equal(old, self._cells):
            with self.error.catching():
                edited = self.put(self._before, boxes_of(self._cells, self._before.grid))
                self.session.edit("Close FADs" if self.closing else "Paint FADs", lambda _: edited, self._gesture)
            self._made = self.session.study

    def release(self, spot: Spot) -> None:
        self.move(spot)
        if self.busy and self._made is self._before and not self.error.text:
            self.error.say("That changed no FADs. Check the place, and the months under From and To")
        self._cells = None

    def cancel(self) -> None:
        if self.busy and self.session.study is self._made is not self._before:
            self.session.undo()
        self._cells = None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        grid, cells = pane.figure.study.grid, self._cells
        if cells is None and self.hover and self.hover.pane is pane and self.hover.on_earth:
            cells = brushes.stroke(grid.shape, self.hover.in_cells, self.hover.in_cells, 1 if self.closing else BRUSH)
        if cells is not None and cells.shape == grid.shape and not pane.projection.curved:
            colour = pane.theme.colour("alert" if self.closing else "ink", 70)
            draw_cells(painter, grid, pane.projection, cells * np.uint32(colour.rgba()))

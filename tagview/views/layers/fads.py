"""FADs as diamonds that grow with their number, and closed ones as crosses."""

from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter

from tagsolver.arrays import Floats
from tagsolver.grid import Grid
from tagview.results.fad_layer import FadCounts
from tagview.results.tables import plain_number
from tagview.views.drawing import FAR, Projection
from tagview.views.layers.drawing import Drawing, hairlines
from tagview.views.legend import Key

DIAMOND = np.array([[(1, 0), (0, 1)], [(0, 1), (-1, 0)], [(-1, 0), (0, -1)], [(0, -1), (1, 0)]])
CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])


def _ends(x: Floats, y: Floats, sizes: Floats, shape: Floats) -> Floats:
    """Of a shape's lines at each place, as [line, end, x or y]."""
    return (np.column_stack([x, y])[:, None, None] + sizes[:, None, None, None] * shape).reshape(-1, 2, 2)


class FadCountsDrawing(Drawing[FadCounts]):
    @property
    def _reach(self) -> float:
        """Of the largest diamond, in pixels."""
        return 0.55 * self.theme.em * min(self.style.span / (55 * self.theme.em), 1)

    def _diamonds(self, painter: QPainter, x: Floats, y: Floats, counts: Floats) -> None:
        sizes = self._reach * np.sqrt(counts / self.layer.largest).clip(0.25, 1)
        ends = _ends(x, y, sizes, DIAMOND)
        halo = np.concatenate([ends + np.array([0, step]) for step in (-1, 1)])
        hairlines(painter, self.theme, self.theme.colour("paper", 150), halo)
        hairlines(painter, self.theme, self.theme.colour("ink", 215), ends)

    def _crosses(self, painter: QPainter, x: Floats, y: Floats) -> None:
        """In ink on a casing of paper, since any one colour is lost somewhere on the field's own colour map."""
        ends = _ends(x, y, np.full(len(x), 0.5 * self._reach), CROSS).reshape(-1, 4)
        lines = [QLineF(*line) for line in ends[(abs(ends) < FAR).all(axis=1)].tolist()]
        width = min(max(self._reach / 4, 1.0), 1.6)
        for pen in (self.theme.pen("paper", width + 1.6, 220), self.theme.pen("ink", width)) if lines else ():
            painter.setPen(pen)
            painter.drawLines(lines)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer = self.layer
        if layer.counts.shape == grid.shape:
            cells, closed = np.flatnonzero(layer.counts), np.flatnonzero((layer.closed > 0) & (layer.counts == 0))
            self._diamonds(painter, *p.place(*grid.centre(cells)), layer.counts.take(cells))
            self._crosses(painter, *p.place(*grid.centre(closed)))

    def _sample(self, count: float | None, painter: QPainter, at: QPointF) -> None:
        x, y = np.array([at.x()]), np.array([at.y()])
        if count is None:
            self._crosses(painter, x, y)
        else:
            self._diamonds(painter, x, y, np.array([count]))

    def keys(self, room: float) -> list[Key]:
        largest, em = self.layer.largest, self.theme.em
        if not largest:
            return []
        few = max(round(largest / 5), 1)
        keys = [Key(em, partial(self._sample, few), plain_number(few))] if few < largest else []
        text = f"{plain_number(largest)} or more FADs in a cell"
        keys.append(Key(1.2 * em, partial(self._sample, largest), text, tied=bool(keys)))
        if self.layer.any_closed:
            keys.append(Key(em, partial(self._sample, None), "FADs closed"))
        return keys

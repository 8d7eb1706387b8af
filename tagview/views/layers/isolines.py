"""The contour lines of an environmental field, with their values written on them."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.environment_maps import Isolines, level_text
from tagview.views.drawing import CENTRE, Projection, write
from tagview.views.layers.drawing import Drawing
from tagview.views.legend import Key, line_key

TEXT = 0.8  # in ems
SHORTEST_LABELLED = 6  # ems
MOST_TRIED = 60  # lines, from the longest
COLOUR, ALPHA = "ink", 150


class IsolinesDrawing(Drawing[Isolines]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        if not self.layer.lines:
            return
        lon, lat = np.vstack([part for _, line in self.layer.lines for part in (line, [np.nan, np.nan])]).T
        painter.strokePath(p.path(lon, lat), self.theme.pen(COLOUR, 0.9, ALPHA))
        self._label(painter, p)

    def _label(self, painter: QPainter, p: Projection) -> None:
        """In the middle of the part of each long line that is in sight, where there is room."""
        theme, taken = self.theme, list[QRectF]()
        room = p.rect.adjusted(1.5 * theme.em, theme.em, -1.5 * theme.em, -theme.em)
        for value, line in sorted(self.layer.lines, key=lambda each: -len(each[1]))[:MOST_TRIED]:
            x, y = p.place(*line.T)
            seen = (x > room.left()) & (x < room.right()) & (y > room.top()) & (y < room.bottom())
            x, y, text = x[seen], y[seen], level_text(value)
            if not len(x) or np.hypot(np.ptp(x), np.ptp(y)) < SHORTEST_LABELLED * theme.em:
                continue
            for at in (len(x) // 2, len(x) // 4, 3 * len(x) // 4):
                box = QRectF(0, 0, theme.width(text, TEXT) + theme.em, 1.3 * theme.em)
                box.moveCenter(middle := QPointF(float(x[at]), float(y[at])))
                if not any(map(box.intersects, taken)):
                    taken.append(box)
                    write(painter, theme, text, middle.x(), middle.y(), CENTRE, size=TEXT, colour=COLOUR, halo=True)
                    break

    def keys(self, room: float) -> list[Key]:
        text = f"{self.layer.field.scale.label}, every {level_text(self.layer.step)}"
        return [line_key(self.theme, self.theme.pen(COLOUR, 0.9, ALPHA), text)]

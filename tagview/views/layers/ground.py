"""The layers that lie under the marks: the field, its contour lines, regions' borders and place names."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagsolver.arrays import grouped
from tagsolver.domain.grid import Grid
from tagview.results.layers import Borders, FieldLayer, Labels, NegativeCells, Stipple
from tagview.results.maps.environment import Isolines, level_text
from tagview.results.tables import plain_number
from tagview.study.study import Study
from tagview.views.earth.backdrop import Details
from tagview.views.earth.field_image import FieldImage
from tagview.views.layers.drawing import Drawing, cell_side, dots
from tagview.views.paint.legend import Key, colour_bar, line_key
from tagview.views.paint.shapes import CENTRE, Projection, write
from tagview.views.paint.theme import palette, shares


class FieldDrawing(Drawing[FieldLayer]):
    def _palette(self) -> np.ndarray:
        faint = self.style.editing and not self.layer.colours
        return palette(self.layer.colours or self.style.colours, self.theme.dark, self.layer.scale.two_sided, faint)

    def shade(self, image: FieldImage, study: Study) -> bool:
        field, grid = self.layer, study.grid
        if field.values.size:
            smooth = field.continuous and self.style.blend and not self.style.editing
            image.show_field(shares(field.values, field.scale), self._palette(), study.regions if smooth else None)
            image.setRect(QRectF(grid.west, grid.south, grid.east - grid.west, grid.north - grid.south))
        return field.values.size > 0

    def keys(self, room: float) -> list[Key]:
        return [colour_bar(self.theme, self.layer.scale, self._palette(), room, self.layer.passes)]


class NegativeCellsDrawing(Drawing[NegativeCells]):
    """A minus sign in a ring. Where cells are smaller than that, one stands for several."""

    def _sign(self, side: float, painter: QPainter, at: QPointF) -> None:
        painter.setPen(self.theme.pen("alert", 1))
        painter.setBrush(self.theme.colour("paper"))
        painter.drawEllipse(at, side / 2, side / 2)
        painter.setPen(self.theme.pen("ink", 1.4))
        painter.drawLine(at - QPointF(side / 5, 0), at + QPointF(side / 5, 0))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        side = min(max(cell_side(p, grid), 0.7 * self.theme.em), 1.5 * self.theme.em)
        x, y = p.place(*grid.centre(self.layer.cells))
        seen = (x >= p.rect.left()) & (x <= p.rect.right()) & (y >= p.rect.top()) & (y <= p.rect.bottom())
        x, y, apart = x[seen], y[seen], cell if (cell := cell_side(p, grid)) > side / 2 else 2 * side
        for at in grouped(x // (0.99 * apart), y // (0.99 * apart))[0].tolist():
            self._sign(side, painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        return [Key(self.theme.em, partial(self._sign, self.theme.em), "below zero")]


class BordersDrawing(Drawing[Borders]):
    def in_backdrop(self, details: Details) -> Details:
        outlines = details.outlines and not self.layer.alone
        return replace(details, borders=True, outlines=outlines, numbers=self.layer.numbered)


class LabelsDrawing(Drawing[Labels]):
    def in_backdrop(self, details: Details) -> Details:
        return replace(details, labels=details.labels + self.layer.labels)


# The contour lines of an environmental field, with their values written on them.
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


# A field as dots of three sizes, a power of ten apart.
WIDTHS = (1.9, 3.3, 5.2)


class StippleDrawing(Drawing[Stipple]):
    @property
    def _limits(self) -> list[float]:
        return [self.layer.field.scale.high / 100, self.layer.field.scale.high / 10]

    def _dots(self, width: float, painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
        width *= min(self.style.span / (55 * self.theme.em), 1)
        for pen in (self.theme.pen("paper", width + 1.2, 130), self.theme.pen("fished", width)):
            pen.setCapStyle(Qt.PenCapStyle.SquareCap)
            dots(painter, x, y, pen)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        cells = np.flatnonzero(self.layer.field.values > 0)
        (lon, lat), size = grid.centre(cells), np.digitize(self.layer.field.values.take(cells), self._limits)
        for at, width in enumerate(WIDTHS):
            self._dots(width, painter, *p.place(lon[size == at], lat[size == at]))

    def _sample(self, width: float, painter: QPainter, at: QPointF) -> None:
        self._dots(width, painter, np.array([at.x()]), np.array([at.y()]))

    def keys(self, room: float) -> list[Key]:
        low, high = map(plain_number, self._limits)
        texts = (f"under {low}", f"under {high}", f"{high} or more, of {self.layer.field.scale.label}")
        return [
            Key(0.4 * self.theme.em, partial(self._sample, width), text, tied=width > WIDTHS[0])
            for width, text in zip(WIDTHS, texts, strict=True)
        ]

"""The paths of fish, the lines from release to recapture, and the outlines of a plume."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import Grid
from tagview.results.captions import rounded
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.layers import Paths
from tagview.results.maps.fishery import Journeys
from tagview.results.maps.movement import kept_middles
from tagview.results.maps.what_if import AskedPlace, Contours, ZoneShareLabels
from tagview.study.looks import PlaceLabel
from tagview.views.layers.drawing import Drawing, dots, hairlines
from tagview.views.paint.legend import Key, line_key
from tagview.views.paint.shapes import CENTRE, FAR, Projection, write
from tagview.views.paint.theme import PALETTES, Theme


class PathsDrawing(Drawing[Paths]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        colours = self.layer.cohorts % len(PALETTES[0])
        for colour in np.unique(colours).tolist():
            points = self.layer.points[:, colours == colour]
            pixels = np.stack(p.place(points[..., 0], points[..., 1]), axis=-1)
            ends = np.stack([pixels[:-1], pixels[1:]], axis=2).reshape(-1, 2, 2)
            hairlines(painter, self.theme, self.theme.colour(colour, 110), ends)
            dots(painter, pixels[-1, :, 0], pixels[-1, :, 1], self.theme.pen(colour, 3.8))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        half = QPointF(0.6 * self.theme.em, 0)
        painter.setPen(self.theme.pen(PREDICTED, 1, 150))
        painter.drawLine(at - half, at + half)
        painter.setPen(self.theme.pen(PREDICTED, 3.4))
        painter.drawPoint(at + half)

    def keys(self, room: float) -> list[Key]:
        return [Key(1.4 * self.theme.em, self._sample, f"a {self.layer.noun}, coloured by cohort")]


class JourneysDrawing(Drawing[Journeys]):
    """The longest stands out."""

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        theme, out = self.theme, np.flatnonzero(self.layer.swum > 0)
        lon, lat = self.layer.points[:, out].T
        for rank, *line in reversed(list(zip(out.tolist(), lon, lat, strict=True))):
            path = p.path(*line)
            painter.strokePath(path, theme.pen(OBSERVED, 5 if rank else 8, 45))
            painter.strokePath(path, theme.pen(OBSERVED, 1.7, 220) if rank else theme.pen("ink", 3))
        dots(painter, *p.place(lon[:, 0], lat[:, 0]), theme.pen("release", 5))
        dots(painter, *p.place(lon[:, -1], lat[:, -1]), theme.pen(OBSERVED, 8))

    def keys(self, room: float) -> list[Key]:
        theme, longest = self.theme, [f"the longest, {rounded(route.nmi)} nmi" for route in self.layer.routes[:1]]
        keys = [line_key(theme, theme.pen(OBSERVED, 1.7), "one fish, from release to recapture")]
        return keys + [line_key(theme, theme.pen("ink", 3), text) for text in longest]


# The outlines of the cells that hold most of a plume, and the place that it was asked about.
WIDTHS = (2.0, 1.0)  # of the contours, from the inside out
TEXT = 0.85  # in ems
# For a zone's share, in sides to the right and lines down. Its very middle may have a region's number or arrow.
PLACES = ((0, 1), (0, -1), (1, 0), (-1, 0), (0, 2), (0, -2))
GREEN = 4  # in the palette, as for hypothetical releases


def _runs(cells: Bools) -> Ints:
    """The unbroken stretches of outline between rows, as [line, or first corner, or last corner][stretch]."""
    sides = np.diff(np.pad(cells, 1), axis=0)
    turns = np.diff(sides, axis=1)
    lines, corners = np.divmod(np.flatnonzero(turns), turns.shape[1])
    return np.array([lines[::2], corners[::2], corners[1::2]])


def outline(cells: Bools) -> Ints:
    """Straight lines round these cells, as [line, column and row of one end and then of the other], in corners."""
    (row, west, east), (column, south, north) = _runs(cells), _runs(cells.T)
    return np.concatenate([np.column_stack([west, row, east, row]), np.column_stack([column, south, column, north])])


class ContoursDrawing(Drawing[Contours]):
    def _pen(self, colour: str, width: float, alpha: int | None = None) -> QPen:
        pen = self.theme.pen(colour, width, alpha)
        pen.setCapStyle(Qt.PenCapStyle.SquareCap)
        return pen

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, p.curved)  # upright and level lines are crisper without
        for contour, width in reversed(list(zip(self.layer.contours, WIDTHS, strict=True))):
            ends = outline(contour.cells).astype(np.float64)
            lon, lat = grid.west + ends[:, ::2] * grid.dx / 60, grid.south + ends[:, 1::2] * grid.dy / 60
            pens = self._pen("paper", width + 2, 150), self._pen("ink", width)
            if p.curved:
                path = p.path(lon.ravel(), lat.ravel(), "pairs")
                for pen in pens:
                    painter.strokePath(path, pen)
                continue
            ends[:, ::2], ends[:, 1::2] = p.place(lon, lat)
            lines = [QLineF(*line) for line in ends.clip(-FAR, FAR).round().tolist()]
            for pen in pens if lines else ():
                painter.setPen(pen)
                painter.drawLines(lines)
        painter.restore()

    def keys(self, room: float) -> list[Key]:
        inner, outer = self.layer.contours
        texts = f"fewest cells that hold {inner.name} of {self.layer.whole}", outer.name
        return [line_key(self.theme, self._pen("ink", width), text) for width, text in zip(WIDTHS, texts, strict=True)]


class ZoneSharesDrawing(Drawing[ZoneShareLabels]):
    def boxes(self, p: Projection, grid: Grid, taken: Sequence[QRectF]) -> dict[int, QRectF]:
        """Where each zone's share is written: the first free place round its middle, if there is one."""
        em, boxes = self.theme.em, dict[int, QRectF]()
        middles = dict(zip(*(each.tolist() for each in kept_middles(self.layer.zones.numbers)), strict=True))
        for zone in self.layer.fullest:
            if not p.rect.contains(at := p.point(*grid.place(middles[zone + 1]))):
                continue
            width = min(self.theme.width(self.layer.text(zone), TEXT) + 0.5 * em, p.rect.width())
            for across, down in PLACES:
                box = QRectF(0, 0, width, 1.2 * em)
                box.moveCenter(at + QPointF(across * (width / 2 + em), down * 1.3 * em))
                box.moveLeft(max(min(box.left(), p.rect.right() - width), p.rect.left()))
                inside = p.rect.top() <= box.top() and box.bottom() <= p.rect.bottom()
                if inside and not any(map(box.intersects, (*taken, *boxes.values()))):
                    boxes[zone] = box
                    break
        return boxes

    def annotate(self, painter: QPainter, p: Projection, grid: Grid, taken: Callable[[], list[QRectF]]) -> None:
        for zone, box in self.boxes(p, grid, taken()).items():
            text, at = self.layer.text(zone), box.center()
            painter.fillRect(box, self.theme.colour("paper", 170))
            write(painter, self.theme, text, at.x(), at.y(), CENTRE, size=TEXT, colour="ink")


def draw_place(painter: QPainter, theme: Theme, box: QRectF, single: bool, frame: QPainterPath | None = None) -> None:
    """A ring round one cell, or a frame round several, which is the box unless another is given."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (theme.pen("paper", 4.2, 200), theme.pen(GREEN, 2.2)):
        painter.setPen(pen)
        if single:
            painter.drawEllipse(box.center(), 0.45 * theme.em, 0.45 * theme.em)
        elif frame is None:
            painter.drawRect(box)
        else:
            painter.drawPath(frame)


class AskedPlaceDrawing(Drawing[AskedPlace]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        if self.layer.box:
            frame = p.frame(*self.layer.box) if p.curved else None
            draw_place(painter, self.theme, p.box(*self.layer.box), self.layer.single, frame)

    def covers(self, p: Projection, labels: Sequence[PlaceLabel]) -> list[QRectF]:
        """The ring, or the four sides of the frame, inside which there may be room."""
        if not self.layer.box:
            return []
        box, em = p.box(*self.layer.box), self.theme.em
        if self.layer.single:
            return [QRectF(box.center(), box.center()).adjusted(-0.6 * em, -0.6 * em, 0.6 * em, 0.6 * em)]
        corners = box.topLeft(), box.topRight(), box.bottomRight(), box.bottomLeft(), box.topLeft()
        return [QRectF(*ends).normalized().adjusted(-2, -2, 2, 2) for ends in pairwise(corners)]

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        half = QPointF(0.5, 0.35) * self.theme.em
        draw_place(painter, self.theme, QRectF(at - half, at + half), self.layer.single)

    def keys(self, room: float) -> list[Key]:
        return [Key(1.2 * self.theme.em, self._sample, self.layer.text), Key(0, lambda *_: None, self.layer.note)]

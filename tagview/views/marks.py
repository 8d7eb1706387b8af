"""The marks that change with the month: releases, triangles, arrows and paths. Each comes with its keys."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from tagsolver.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.figures import Arrows, MapFigure, Paths, ReleaseMarks, Spots, Triangles
from tagview.results.tables import plain_number
from tagview.views.drawing import Projection, arrow, round_down
from tagview.views.legend import Key
from tagview.views.theme import PALETTES, Theme

HYPOTHETICAL = 4  # in the palette: a green, which no colour map of density has near its bright end


class Marks:
    """`span` is the width of the pane in pixels, which sets the size of the marks."""

    def __init__(self, theme: Theme, span: float) -> None:
        self.theme = theme
        self.ring = min(0.5 * theme.em, span / 110)
        self.triangle = min(2.6 * theme.em, span / 22)  # the side of the largest
        self.reach, self.radius = min(6 * theme.em, span / 11), min(1.7 * theme.em, span / 30)

    def draw(self, painter: QPainter, projection: Projection, figure: MapFigure) -> None:
        grid = figure.study.grid
        for spots in figure.spots:
            self._spots(painter, projection, spots._replace(lon=grid.unwrap(spots.lon)))
        if figure.paths:
            self._paths(painter, projection, figure.paths)
        if figure.triangles:
            self._triangles(painter, projection, grid, figure.triangles)
        if figure.arrows:
            self._arrows(painter, projection, figure.arrows)
        if figure.releases:
            marks = figure.releases
            self._releases(painter, projection, grid, marks.take(marks.now) if figure.paths else marks)

    def keys(self, figure: MapFigure) -> list[Key]:
        em = self.theme.em
        keys = [Key(em, partial(self._spot_sample, spots), spots.name) for spots in figure.spots]
        if triangles := figure.triangles:
            count = round_down(triangles.largest)
            side = self.triangle * math.sqrt(count / triangles.largest)
            for sign, colour, name in ((-1, OBSERVED, "observed"), (1, PREDICTED, "predicted")):

                def draw(painter: QPainter, at: QPointF, sign: int = sign, colour: int = colour) -> None:
                    self._triangle_brush(painter, colour)
                    painter.drawPolygon(_triangle(at.x(), at.y(), sign * side))

                keys.append(Key(side, draw, f"{plain_number(count)} {name}", self.triangle + 0.3 * em))
        if arrows := figure.arrows:
            keys += self._arrow_keys(arrows)
        if figure.paths:
            text = "a fish, coloured by cohort" if figure.paths.faint else "a recapture, coloured by cohort"
            keys.append(Key(1.4 * em, self._path_sample, text))
        if figure.releases:
            keys.append(Key(1.2 * em, self._ring, "release"))
            keys += [Key(1.2 * em, self.diamond, "hypothetical release")] * bool(figure.study.setup.hypothetical)
        return keys

    def _rectangles(self, painter: QPainter, spots: Spots, rectangles: list[QRectF]) -> None:
        if spots.filled:
            painter.setPen(QPen(self.theme.colour("sea", 110), 0) if rectangles[0].width() > 5 else Qt.PenStyle.NoPen)
        else:
            painter.setPen(self.theme.pen(spots.colour, 1.1, 200, dashed=True))
        painter.setBrush(self.theme.colour(spots.colour, 170) if spots.filled else Qt.BrushStyle.NoBrush)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # which would leave seams between cells
        painter.drawRects(rectangles)
        painter.restore()

    def _spots(self, painter: QPainter, p: Projection, spots: Spots) -> None:
        x, y, width, height = p.x(spots.lon), p.y(spots.lat), spots.width * p.per_x, spots.height * p.per_y
        if (boxed := width > spots.size).any():
            boxes = np.column_stack([x - width / 2, y - height / 2, width, height])[boxed]
            self._rectangles(painter, spots, [QRectF(*box) for box in boxes.tolist()])
        dots(painter, x[~boxed], y[~boxed], self.theme.pen(spots.colour, spots.size, 220))

    def _spot_sample(self, spots: Spots, painter: QPainter, at: QPointF) -> None:
        if spots.width.all():
            half = QPointF(0.45, 0.45) * self.theme.em
            self._rectangles(painter, spots, [QRectF(at - half, at + half)])
        else:
            painter.setPen(self.theme.pen(spots.colour, spots.size, 220))
            painter.drawPoint(at)

    def _ring(self, painter: QPainter, at: QPointF) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (self.theme.pen("paper", 2.6, 150), self.theme.pen("release", 1.3)):
            painter.setPen(pen)
            painter.drawEllipse(at, self.ring, self.ring)

    def diamond(self, painter: QPainter, at: QPointF, size: float = 1.0) -> None:
        reach = 1.25 * size * self.ring
        corners = QPolygonF([at + QPointF(x, y) * reach for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))])
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (self.theme.pen("paper", 3, 190), self.theme.pen(HYPOTHETICAL, 1.5)):
            painter.setPen(pen)
            painter.drawPolygon(corners)

    def _releases(self, painter: QPainter, p: Projection, grid: Grid, marks: ReleaseMarks) -> None:
        """A dot for each earlier release, and a ring for this month's. Hypothetical ones are diamonds."""
        for cell, large in zip(marks.cells[marks.hypothetical].tolist(), marks.now[marks.hypothetical], strict=True):
            self.diamond(painter, p.point(*grid.place(cell)), 1.0 if large else 0.6)
        cells, now, _ = marks.take(~marks.hypothetical)
        cells, site = np.unique(cells, return_inverse=True)
        lon, lat = grid.centre(cells)
        x, y = p.x(lon), p.y(lat)
        halo = [] if self.theme.dark else [self.theme.pen("paper", 4.2, 130)]  # dense tags are dark on paper
        for pen in [*halo, self.theme.pen("release", 2.6, 220)]:
            dots(painter, x, y, pen)
        for at in sorted(set(site[now].tolist())):
            self._ring(painter, QPointF(x[at], y[at]))

    def _triangle_brush(self, painter: QPainter, colour: int) -> None:
        painter.setPen(QPen(self.theme.colour("sea", 200), 0))
        painter.setBrush(self.theme.colour(colour, 235))

    def _triangles(self, painter: QPainter, p: Projection, grid: Grid, triangles: Triangles) -> None:
        """Halves of a square on each cell, with areas in proportion to the counts."""
        lon, lat = grid.centre(triangles.cells)
        x, y = p.x(lon), p.y(lat)
        for counts, sign, colour in ((triangles.predicted, 1, PREDICTED), (triangles.observed, -1, OBSERVED)):
            side = self.triangle * np.sqrt(np.clip(counts / triangles.largest, 0, 9))
            order = np.argsort(-side)[: np.count_nonzero(side > 0.5)]
            self._triangle_brush(painter, colour)
            for at_x, at_y, size in zip(x[order].tolist(), y[order].tolist(), side[order].tolist(), strict=True):
                if size < 5:
                    painter.setPen(Qt.PenStyle.NoPen)
                painter.drawPolygon(_triangle(at_x, at_y, sign * size))

    def _circle(self, painter: QPainter, at: QPointF, radius: float) -> None:
        painter.setPen(self.theme.pen(PREDICTED, 1.2))
        painter.setBrush(self.theme.colour(PREDICTED, 70))
        painter.drawEllipse(at, radius, radius)

    def _arrow(self, painter: QPainter, line: QLineF, regional: bool) -> None:
        em = self.theme.em
        if not regional:
            painter.setPen(self.theme.pen("paper", 2.4, 150))
            arrow(painter, line, 0.4 * em)
        painter.setPen(self.theme.pen(OBSERVED, 1.8) if regional else self.theme.pen("ink", 1))
        arrow(painter, line, (0.7 if regional else 0.4) * em)

    def _per_speed(self, arrows: Arrows) -> float:
        return self.reach * (1 if arrows.d is not None else 0.45) / arrows.fastest

    def _arrows(self, painter: QPainter, p: Projection, arrows: Arrows) -> None:
        starts = [p.point(lon, lat) for lon, lat in zip(arrows.lon, arrows.lat, strict=True)]
        for start, d in zip(starts, () if arrows.d is None else arrows.d, strict=False):
            self._circle(painter, start, max(self.radius * math.sqrt(d / arrows.widest), 1))
        for start, u, v in zip(starts, arrows.u, arrows.v, strict=True):
            self._arrow(painter, QLineF(start, start + QPointF(u, -v) * self._per_speed(arrows)), arrows.d is not None)

    def _arrow_keys(self, arrows: Arrows) -> list[Key]:
        speed, regional = round_down(arrows.fastest), arrows.d is not None
        half = QPointF(speed * self._per_speed(arrows) / 2, 0)
        text = f"{plain_number(speed)} nmi/day"
        keys = [
            Key(2 * half.x(), lambda painter, at: self._arrow(painter, QLineF(at - half, at + half), regional), text)
        ]
        if regional:
            d = round_down(arrows.widest)
            radius, text = self.radius * math.sqrt(d / arrows.widest), f"D of {plain_number(d)} nmi²/month, by area"
            keys.append(
                Key(2 * radius, lambda painter, at: self._circle(painter, at, radius), text, 2 * self.radius + 4)
            )
        return keys

    def _path_sample(self, painter: QPainter, at: QPointF) -> None:
        half = QPointF(0.6 * self.theme.em, 0)
        painter.setPen(self.theme.pen(PREDICTED, 1, 150))
        painter.drawLine(at - half, at + half)
        painter.setPen(self.theme.pen(PREDICTED, 3.4))
        painter.drawPoint(at + half)

    def _paths(self, painter: QPainter, p: Projection, paths: Paths) -> None:
        colours = paths.cohorts % len(PALETTES[0])
        scale = painter.deviceTransform().m11()
        for colour in np.unique(colours).tolist():
            points = paths.points[:, colours == colour]
            broken = np.concatenate([points, np.full((1, *points.shape[1:]), np.nan)]).swapaxes(0, 1).reshape(-1, 2)
            # Qt strokes a one-pixel line many times faster than a wider one, which only large pictures need.
            pen = QPen(self.theme.colour(colour, 110), max(1, math.floor(scale * self.theme.em / 18)))
            pen.setCosmetic(True)
            painter.setPen(pen)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if pen.widthF() == 1:
                painter.drawPath(p.path(broken[:, 0], broken[:, 1]))
            else:
                _segments(painter, p.x(broken[:, 0]), p.y(broken[:, 1]))
            dots(painter, p.x(points[-1, :, 0]), p.y(points[-1, :, 1]), self.theme.pen(colour, 3.8))


def _triangle(x: float, y: float, side: float) -> QPolygonF:
    """The lower right half of a square, or for a negative side, the upper left."""
    half = side / 2
    return QPolygonF([QPointF(x - half, y + half), QPointF(x + half, y + half), QPointF(x + half, y - half)])


def _segments(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    ends = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
    painter.drawLines([QLineF(*row) for row in ends[np.isfinite(ends).all(axis=1)].tolist()])


def dots(painter: QPainter, x: np.ndarray, y: np.ndarray, pen: QPen) -> None:
    known = np.isfinite(x + y)
    if known.any():
        painter.setPen(pen)
        painter.drawPointsNp(x[known].astype(np.float64), y[known].astype(np.float64))

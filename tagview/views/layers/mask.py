"""What is drawn over a mask that is being edited: effort, releases and returns, and signs in doubtful cells."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Grid
from tagview.results.charts import OBSERVED
from tagview.results.maps.mask import (
    AllEffort,
    AllReleases,
    AllReturns,
    Finding,
    FoundCells,
    RegionColours,
    RegionNumbers,
)
from tagview.views.earth.backdrop import border_path, draw_cells, draw_numbers
from tagview.views.layers.drawing import Drawing, cell_side, dots
from tagview.views.layers.records import diamond
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme

EFFORT = 4  # in the palette
EFFORT_SIDES = (0.75, 0.45, 0.18)  # of each class, in cells
WIDEST_CELL = 26  # pixels, past which marks grow no more


def _dots_in(painter: QPainter, p: Projection, grid: Grid, cells: Ints, pen: QPen) -> None:
    (x, y), middle = p.place(*grid.centre(cells)), p.rect.center()
    across, up = p.rect.width() / 2 + WIDEST_CELL, p.rect.height() / 2 + WIDEST_CELL
    near = (abs(x - middle.x()) < across) & (abs(y - middle.y()) < up)
    dots(painter, x[near], y[near], pen)


def _square(theme: Theme, side: float) -> QPen:
    return QPen(theme.colour(EFFORT, 125), max(round(side), 1), c=Qt.PenCapStyle.SquareCap)


class AllEffortDrawing(Drawing[AllEffort]):
    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        cell = min(cell_side(p, grid), WIDEST_CELL)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for at, side in enumerate(EFFORT_SIDES):
            _dots_in(painter, p, grid, np.flatnonzero(self.layer.classes == at), _square(self.theme, side * cell))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def effort_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    for side, offset in ((7, QPointF(2.5, -2.5)), (4, QPointF(-4, 4))):
        painter.setPen(_square(theme, side))
        painter.drawPoint(at + offset)


class AllReturnsDrawing(Drawing[AllReturns]):
    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        totals, growth = self.layer.totals, max(min(cell_side(p, grid), WIDEST_CELL) / 16, 1)
        for least, most, width in ((0, 3, 3), (3, 30, 5), (30, np.inf, 7.5)):
            cells = np.flatnonzero((totals > least) & (totals <= most))
            _dots_in(painter, p, grid, cells, self.theme.pen(OBSERVED, width * growth))


def return_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen(OBSERVED, 6))
    painter.drawPoint(at)


def release_ring(painter: QPainter, theme: Theme, at: QPointF, radius: float = 4.5) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (theme.pen("paper", 2.6, 130), theme.pen("release", 1.2)):
        painter.setPen(pen)
        painter.drawEllipse(at, radius, radius)


class AllReleasesDrawing(Drawing[AllReleases]):
    """As rings that grow with their tags, and leave the returns and effort of their cells in sight."""

    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        widest, largest = max(0.55 * min(cell_side(p, grid), WIDEST_CELL), 6), max((1.0, *self.layer.tags))
        for cell, tags in zip(self.layer.real, self.layer.tags, strict=True):
            radius = widest * (0.25 + 0.75 * (max(tags, 0) / largest) ** 0.4)
            release_ring(painter, self.theme, p.point(*grid.place(cell)), radius)
        for cell in self.layer.hypothetical:
            diamond(self.style, painter, p.point(*grid.place(cell)))


class RegionNumbersDrawing(Drawing[RegionNumbers]):
    def annotate(self, painter: QPainter, p: Projection, grid: Grid, taken: Callable[[], list[QRectF]]) -> None:
        study = self.layer.study
        draw_numbers(painter, self.theme, p, study, study.prepared.releases.cell.tolist())


# Small signs in the cells of a mask that deserve a second look.
SMALLEST, LARGEST = 6, 20  # pixels: smaller cells are tinted, and in larger ones a sign grows no more


def _tint(painter: QPainter, p: Projection, grid: Grid, cells: Ints, colour: QColor) -> None:
    colours = np.zeros(grid.shape, dtype=np.uint32)
    colours.flat[cells] = colour.rgba()
    draw_cells(painter, grid, p, colours)


class Sign(NamedTuple):
    colour: str | int
    strokes: tuple[tuple[tuple[float, float], ...], ...]  # through points in cells from the centre, with y downward
    alpha: int = 255

    def lines(self, size: float) -> list[QLineF]:
        return [
            QLineF(x0 * size, y0 * size, x1 * size, y1 * size)
            for stroke in self.strokes
            for (x0, y0), (x1, y1) in pairwise(stroke)
        ]

    def sample(self, painter: QPainter, theme: Theme, at: QPointF) -> None:
        painter.setPen(theme.pen(self.colour, 1.4))
        painter.drawLines([line.translated(at) for line in self.lines(16)])


SIGNS = {
    Finding.MASKED_SEA: Sign(0, (((-0.3, 0.07), (-0.12, -0.08), (0.12, 0.08), (0.3, -0.07)),), alpha=140),
    Finding.UNMASKED_LAND: Sign("ink", (((-0.27, 0.18), (0.0, -0.2), (0.27, 0.18)),), alpha=220),
    Finding.CHANNELS: Sign(5, (((-0.3, -0.28), (-0.1, 0.0), (-0.3, 0.28)), ((0.3, -0.28), (0.1, 0.0), (0.3, 0.28)))),
}


class FoundCellsDrawing(Drawing[FoundCells]):
    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        theme, cells, sign = self.theme, np.array(self.layer.cells, dtype=np.int64), SIGNS.get(self.layer.finding)
        if sign is None:  # one outline goes round each patch of cells
            inside = np.zeros(grid.shape, dtype=np.int8)
            inside.flat[cells] = 1
            _tint(painter, p, grid, cells, theme.colour("alert", 45))
            painter.strokePath(border_path(grid, inside, p, beside_zero=True), theme.pen("alert", 1))
        elif (size := min(cell_side(p, grid), LARGEST)) < SMALLEST:
            _tint(painter, p, grid, cells, theme.colour(sign.colour, sign.alpha * 3 // 5))
        else:
            (x, y), lines = p.place(*grid.centre(cells)), sign.lines(size)
            in_sight = p.rect.adjusted(-size, -size, size, size)
            centres = filter(in_sight.contains, map(QPointF, x.tolist(), y.tolist()))
            painter.setPen(theme.pen(sign.colour, 1.0 if size < 14 else 1.4, sign.alpha))
            painter.drawLines([line.translated(at) for at in centres for line in lines])


def region_colour(theme: Theme, region: int, alpha: int = 255) -> QColor:
    """Hues go round by the golden ratio, so that near numbers differ most. They leave the browns to the land."""
    lightness = (0.62 if theme.dark else 0.5) + 0.1 * (region % 3 - 1)
    return QColor.fromHslF(0.22 + 0.76 * (0.618034 * region % 1), 0.8, lightness, alpha / 255)


class RegionColoursDrawing(Drawing[RegionColours]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        regions, chosen = self.layer.regions, self.layer.chosen
        colours = [region_colour(self.theme, at, 150 if at == chosen else 70).rgba() for at in range(regions.max() + 1)]
        draw_cells(painter, grid, p, np.array([0, *colours[1:]], dtype=np.uint32)[regions])


def problem_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen("alert", 1))
    painter.setBrush(theme.colour("alert", 45))
    painter.drawRect(QRectF(at.x() - 5.5, at.y() - 5.5, 11, 11))

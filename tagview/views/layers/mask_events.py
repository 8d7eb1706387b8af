"""Effort, releases and returns drawn over the mask. Each has a shape of its own, and none tints the sea."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from tagsolver.arrays import Ints
from tagsolver.grid import Grid
from tagview.results.charts import OBSERVED
from tagview.results.mask_layers import AllEffort, AllReleases, AllReturns, RegionNumbers
from tagview.views.backdrop import draw_numbers
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, cell_side, dots
from tagview.views.layers.releases import diamond
from tagview.views.theme import Theme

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
    """As rings, which leave the returns and effort of their cells in sight."""

    slow = True

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        radius = max(0.38 * min(cell_side(p, grid), WIDEST_CELL), 3)
        for cell in self.layer.real:
            release_ring(painter, self.theme, p.point(*grid.place(cell)), radius)
        for cell in self.layer.hypothetical:
            diamond(self.style, painter, p.point(*grid.place(cell)))


class RegionNumbersDrawing(Drawing[RegionNumbers]):
    def annotate(self, painter: QPainter, p: Projection, grid: Grid, taken: Callable[[], list[QRectF]]) -> None:
        study = self.layer.study
        draw_numbers(painter, self.theme, p, study, study.prepared.releases.cell.tolist())

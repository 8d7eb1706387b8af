"""Effort, releases and returns drawn over the mask. Each has a shape of its own, and none tints the sea."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from tagsolver.arrays import Floats, Ints, sum_by
from tagview.gui.map.tool import cell_box
from tagview.results.charts import OBSERVED
from tagview.study.prepare import Fate, Placed, Prepared
from tagview.views.layers.drawing import dots
from tagview.views.layers.releases import diamond
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme

EFFORT = 4  # in the palette
# The busiest cells that hold half of the effort, those that bring it to nine tenths, and the rest.
EFFORT_SHARES, EFFORT_SIDES = (0.5, 0.9), (0.75, 0.45, 0.18)  # the sides are in cells
WIDEST_CELL = 26  # pixels, past which marks grow no more


@lru_cache(maxsize=3)
def _totals(placed: Placed, cells: int) -> np.ndarray:
    return sum_by(placed.cell[placed.located], placed.records.amount[placed.located], cells)


@lru_cache(maxsize=1)
def _effort(prepared: Prepared) -> np.ndarray:
    """As it is shared among the cells, and where it is stranded on land, in each fleet's mean efforts."""
    placed, effort, cells = prepared.placed_effort, prepared.effort, prepared.plan.grid.size
    ashore, mean = placed.fate == Fate.ON_LAND, np.where(prepared.mean_effort > 0, prepared.mean_effort, 1)
    stranded = sum_by(placed.cell[ashore], placed.records.amount[ashore] / mean[placed.fleet[ashore]], cells)
    return np.maximum(sum_by(effort.cell, effort.amount / mean[effort.fleet], cells), stranded)


def effort_classes(total: Floats) -> Ints:
    """For each cell its place in `EFFORT_SIDES`, or -1 if it has no effort. Equal efforts are in one class."""
    ordered = np.sort(total)[::-1]
    least = ordered[np.searchsorted(ordered.cumsum(), np.multiply(EFFORT_SHARES, ordered.sum()))]
    return np.where(total > 0, (total[:, None] < least).sum(axis=1), -1)


def _cell_side(pane: MapPane) -> float:
    box = cell_box(pane, 0)
    return min(box.width(), box.height(), WIDEST_CELL)


def _dots_in(painter: QPainter, pane: MapPane, cells: Ints, pen: QPen) -> None:
    lon, lat = pane.figure.study.grid.centre(cells)
    x, y, rect = pane.projection.x(lon), pane.projection.y(lat), pane.projection.rect
    near = (abs(x - rect.center().x()) < rect.width() / 2 + WIDEST_CELL) & (
        abs(y - rect.center().y()) < rect.height() / 2 + WIDEST_CELL
    )
    dots(painter, x[near], y[near], pen)


def _square(theme: Theme, side: float) -> QPen:
    return QPen(theme.colour(EFFORT, 125), max(round(side), 1), c=Qt.PenCapStyle.SquareCap)


def draw_effort(painter: QPainter, pane: MapPane, prepared: Prepared) -> None:
    classes, cell = effort_classes(_effort(prepared)), _cell_side(pane)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for at, side in enumerate(EFFORT_SIDES):
        _dots_in(painter, pane, np.flatnonzero(classes == at), _square(pane.theme, side * cell))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def effort_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    for side, offset in ((7, QPointF(2.5, -2.5)), (4, QPointF(-4, 4))):
        painter.setPen(_square(theme, side))
        painter.drawPoint(at + offset)


def draw_returns(painter: QPainter, pane: MapPane, placed: Placed) -> None:
    total, theme = _totals(placed, pane.figure.study.grid.size), pane.theme
    growth = max(_cell_side(pane) / 16, 1)
    for least, most, width in ((0, 3, 3), (3, 30, 5), (30, np.inf, 7.5)):
        cells = np.flatnonzero((total > least) & (total <= most))
        _dots_in(painter, pane, cells, theme.pen(OBSERVED, width * growth))


def return_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen(OBSERVED, 6))
    painter.drawPoint(at)


def release_cells(placed: Placed, hypothetical: frozenset[int]) -> tuple[Ints, Ints]:
    """Those with real releases, and those with hypothetical ones."""
    tried = np.isin(placed.records.cohort, list(hypothetical))
    return np.unique(placed.cell[placed.located & ~tried]), np.unique(placed.cell[placed.located & tried])


def _ring(painter: QPainter, theme: Theme, at: QPointF, radius: float) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (theme.pen("paper", 2.6, 130), theme.pen("release", 1.2)):
        painter.setPen(pen)
        painter.drawEllipse(at, radius, radius)


def draw_releases(painter: QPainter, pane: MapPane, real: Ints, tried: Ints) -> None:
    """As rings, which leave the returns and effort of their cells in sight."""
    grid, p, radius = pane.figure.study.grid, pane.projection, max(0.38 * _cell_side(pane), 3)
    for cell in real.tolist():
        _ring(painter, pane.theme, p.point(*grid.place(cell)), radius)
    for cell in tried.tolist():
        diamond(pane.style, painter, p.point(*grid.place(cell)))


def release_sample(painter: QPainter, theme: Theme, at: QPointF) -> None:
    _ring(painter, theme, at, 4.5)

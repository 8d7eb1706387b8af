"""Effort, releases and returns drawn over the mask, with the cells that are flagged."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagsolver.arrays import Ints, sum_by
from tagview.gui.map.tool import cell_box
from tagview.results.charts import OBSERVED
from tagview.study.prepare import Fate, Placed, Prepared
from tagview.views.backdrop import draw_cells
from tagview.views.layers.drawing import dots
from tagview.views.layers.releases import diamond
from tagview.views.map_pane import MapPane

MOST_OUTLINED = 400  # cells; more than this are tinted, which is quicker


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


def draw_effort(painter: QPainter, pane: MapPane, prepared: Prepared) -> None:
    """A tint that deepens with the logarithm of the effort."""
    grid, total = pane.figure.study.grid, _effort(prepared)
    depth = np.log1p(total) / np.log1p(total.max() or 1)
    alpha = np.where(total > 0, 30 + 120 * depth**3, 0).astype(np.uint32)
    draw_cells(
        painter, grid, pane.projection, (alpha << 24 | pane.theme.colour(4).rgb() & 0xFFFFFF).reshape(grid.shape)
    )


def draw_returns(painter: QPainter, pane: MapPane, placed: Placed) -> None:
    grid, p = pane.figure.study.grid, pane.projection
    total = _totals(placed, grid.size)
    for least, most, width in ((0, 3, 3), (3, 30, 5), (30, np.inf, 7)):
        lon, lat = grid.centre(np.flatnonzero((total > least) & (total <= most)))
        dots(painter, p.x(lon), p.y(lat), pane.theme.pen(OBSERVED, width))


def draw_releases(painter: QPainter, pane: MapPane, placed: Placed, hypothetical: frozenset[int]) -> None:
    grid, p = pane.figure.study.grid, pane.projection
    tried = np.isin(placed.records.cohort, list(hypothetical))
    cells = np.unique(placed.cell[placed.located & ~tried])

    def paint(own: QPainter) -> None:
        lon, lat = grid.centre(cells)
        for pen in (pane.theme.pen("paper", 9), pane.theme.pen("release", 6.5)):
            dots(own, p.x(lon), p.y(lat), pen)

    pane.draw_kept(painter, cells.tobytes(), paint)  # large dots are slow to draw, and seldom move
    for cell in np.unique(placed.cell[placed.located & tried]).tolist():
        diamond(pane.style, painter, p.point(*grid.place(cell)))


def draw_flagged(painter: QPainter, pane: MapPane, cells: Ints) -> None:
    grid = pane.figure.study.grid
    if len(cells) > MOST_OUTLINED:
        colours = np.zeros(grid.size, dtype=np.uint32)
        colours[cells] = pane.theme.colour("alert", 110).rgba()
        draw_cells(painter, grid, pane.projection, colours.reshape(grid.shape))
    elif len(cells):
        painter.setPen(pane.theme.pen("alert", 1.4))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRects([cell_box(pane, cell) for cell in cells.tolist()])

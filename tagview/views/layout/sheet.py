"""A figure for print: lettered panels in a set width. The dates of one view share their axes and their key."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from string import ascii_lowercase
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize

from tagsolver.errors import InputError
from tagview.results.figures import Figure, MapFigure
from tagview.results.run.tasks import Pending
from tagview.study.looks import MM_PER_INCH, POINTS_PER_INCH, SMALLEST_TYPE, MovieSettings, Paper
from tagview.views.layout.panes import LINE, Panes, on_one_scale
from tagview.views.paint.page import Page
from tagview.views.paint.text import wrapped
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import GridPlace, MapPane
from tagview.views.panes.pane import ABOVE, Pane
from tagview.views.panes.tiling import LETTERS, NARROWEST, unshapely

EM = 20.0  # the scene's units in the type size, whatever that is, since Qt's fonts come in whole units
EDGE, BETWEEN = 0.2, 0.6  # in ems: round the sheet, and between views
NOTE, TITLE = 0.85, 1.15  # the sizes of two kinds of text, in ems
CHART_SHAPE, CHART_HEIGHTS = 0.45, (11, 18)  # where the height is free: against its width, and its limits in ems


class NamedFigure(NamedTuple):
    figure: Figure
    name: str  # above it, after its letter


class SheetText(NamedTuple):
    title: str = ""  # above the panels
    note: str = ""  # beneath them


def _letter(at: int) -> str:
    return ascii_lowercase[at % 26] * (at // 26 + 1)


class Sheet(Panes):
    """Use it on Qt's main thread. Each of `views` holds the maps of one view at every date, or else one chart."""

    def __init__(
        self, views: Sequence[Sequence[NamedFigure]], look: MovieSettings, paper: Paper, words: SheetText
    ) -> None:
        self._view = pg.GraphicsView()  # never shown, but pyqtgraph's items look for one
        super().__init__(self._view.scene(), False, Theme(paper.dark, EM, least=SMALLEST_TYPE / paper.type_size))
        self.paper, self.words = paper, words
        self.per_inch = EM / paper.type_size * POINTS_PER_INCH
        self.width, self.height = paper.width_mm / MM_PER_INCH * self.per_inch, 0.0
        self.scene.setBackgroundBrush(self.theme.colour("paper"))
        self._between.setZValue(2)
        shown = [each for view in views for each in view]
        self.make_panes([each.figure for each in shown])
        self.names = {pane: each.name for pane, each in zip(self.panes, shown, strict=True)}
        self.letters = {pane: f"({_letter(at)})" for at, pane in enumerate(self.panes) if len(shown) > 1}
        panes = iter(self.panes)
        self.views = [list(islice(panes, len(view))) for view in views]
        for own, view in zip(self.views, views, strict=True):
            self._show(own, [each.figure for each in view], look)

    def close(self) -> None:
        self._view.close()
        self._view.deleteLater()

    def _show(self, panes: Sequence[Pane], figures: Sequence[Figure], look: MovieSettings) -> None:
        for pane, figure in zip(panes, figures, strict=True):
            pane.place(QRectF(0, 0, self.width, self.width), self.theme, False)
            if isinstance(pane, MapPane) and isinstance(figure, MapFigure):
                pane.in_grid, figure = GridPlace(), on_one_scale(figure, figures)
                pane.show_figure(replace(figure, empty="") if len(figures) > 1 else figure, look)
                look = replace(look, scale_bar=False)  # one serves all
            else:
                pane.show_figure(figure)

    def page(self, scale: float | None = None) -> Page:
        """After `lay_out`: at the paper's dpi, or else with `scale` pixels to a unit. It may raise `Pending`."""
        paper = self.paper
        scale = scale or paper.dpi / self.per_inch
        for task in self.missing_coasts(min(scale, 1)):
            raise Pending(task)
        size, rect = QSize(round(self.width * scale), round(self.height * scale)), self._between.rect
        return Page(self.scene, rect, self.theme.colour("paper"), size, scale, self.per_inch, paper.dpi)

    def lay_out(self) -> None:
        """Views that are single panels stand in two columns, if that suits the page better than one."""
        fixed = self.paper.height_mm and self.paper.height_mm / MM_PER_INCH * self.per_inch
        paired = len(self.views) > 1 and all(len(view) == 1 for view in self.views) and self.width > 44 * EM

        def cost(columns: int) -> float:
            height, smallest = self._arrange(columns, fixed)
            return -smallest if fixed else unshapely(self.width / EM, height / EM)

        height, smallest = self._arrange(min((1, 2), key=cost) if paired else 1, fixed)
        if smallest < NARROWEST * EM:
            advice = "make it larger, or use smaller type or fewer panels"
            raise InputError(f"the figure has no room for its panels in type of {self.paper.type_size:g} pt: {advice}")
        self.height = fixed or height
        self._between.place(QRectF(0, 0, self.width, self.height))

    def _arrange(self, columns: int, fixed: float | None) -> tuple[float, float]:
        """Returns the height that is used, and the shortest side of any plot."""
        inner = self.width - 2 * EDGE * EM
        title = wrapped(self.theme, self.words.title, inner, TITLE, bold=True)
        note = wrapped(self.theme, self.words.note, inner, NOTE)
        rows = [self.views[at : at + columns] for at in range(0, len(self.views), columns)]
        words = (LINE * (TITLE * len(title) + len(note)) + 2 * EDGE + BETWEEN * (len(rows) - 1)) * EM

        def place(top: float, heights: Sequence[float | None]) -> list[float]:
            self._drawn.clear()
            top, used = self._lines(title, top + EDGE * EM, TITLE, bold=True), []
            for row, height in zip(rows, heights, strict=True):
                width = (inner + BETWEEN * EM) / len(row) - BETWEEN * EM
                lefts = [EDGE * EM + at * (width + BETWEEN * EM) for at in range(len(row))]
                boxes = [QRectF(left, top, width, height or 0) for left in lefts]
                used.append(self._place_row(row, boxes, len(rows)))
                top += used[-1] + BETWEEN * EM
            self._lines(note, top - BETWEEN * EM, NOTE)
            return used

        used = place(0, [None] * len(rows))
        if fixed:
            heights = [max(fixed - words, 1) * own / sum(used) for own in used]
            used = place(0, heights)
            used = place(max(fixed - words - sum(used), 0) / 2, heights)
        plots = [pane.projection.rect for pane in self.panes]
        overflows = fixed and words + sum(used) > fixed + 2
        return words + sum(used), 0 if overflows else min(min(plot.width(), plot.height()) for plot in plots)

    def _place_row(self, row: Sequence[list[Pane]], boxes: Sequence[QRectF], rows: int) -> float:
        """A box of no height leaves that free. Returns the height that is used."""
        used = 0.0
        for view, box in zip(row, boxes, strict=True):
            if panels := [pane for pane in view if isinstance(pane, MapPane)]:
                used = max(used, self.place_in_grid(panels, box, rows))
        for (pane, *_), box in zip(row, boxes, strict=True):
            if not isinstance(pane, MapPane):
                used = max(used, self._place_chart(pane, box, used))
        return used

    def _place_chart(self, pane: Pane, box: QRectF, beside: float) -> float:
        names = self.name_lines(pane, box.width() - 4 * EM)
        above = (LETTERS - ABOVE + LINE * (len(names) - 1)) * EM
        pane.place(box, self.theme, False)
        least, most = (ems * EM for ems in CHART_HEIGHTS)
        usual = min(max(CHART_SHAPE * box.width(), least), most) + above + pane.legend.height
        height = box.height() or max(usual, beside)
        pane.place(QRectF(box.left(), box.top() + above, box.width(), height - above), self.theme, False)
        self.write_name(pane, names)
        return height

    def _lines(self, lines: Sequence[str], top: float, size: float, bold: bool = False) -> float:
        """Returns where they end."""
        step = LINE * max(size, 1) * EM
        for at, line in enumerate(lines):
            self.write(line, EDGE * EM, top + (at + 0.5) * step, size, bold)
        return top + len(lines) * step

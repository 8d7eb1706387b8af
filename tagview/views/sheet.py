"""A figure for print: lettered panels in a set width. The dates of one view share their axes and their key."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter

from tagsolver.errors import InputError
from tagsolver.months import MONTH_NAMES
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.layers import Field
from tagview.results.tasks import Pending
from tagview.study.movie_settings import MovieSettings
from tagview.study.paper import MM_PER_INCH, POINTS_PER_INCH, SMALLEST_TYPE, Paper
from tagview.views.chart_pane import ChartPane
from tagview.views.drawing import Canvas, write
from tagview.views.graticule import draw_edge_labels
from tagview.views.layers.drawing import Style
from tagview.views.layers.ground import FieldDrawing
from tagview.views.legend import Key, Legend
from tagview.views.map_pane import MapPane
from tagview.views.network_pane import NetworkPane
from tagview.views.page import Page
from tagview.views.pane import Pane, Ticks
from tagview.views.sheet_layout import GAP, LETTERS, NARROWEST, Room, tiling, unshapely
from tagview.views.theme import Theme

EM = 20.0  # the scene's units in the type size, whatever that is, since Qt's fonts come in whole units
EDGE, ABOVE, RIGHT, BETWEEN = 0.2, 0.5, 0.6, 0.6  # in ems: round the sheet, a pane's own margins, and between views
LINE, NOTE, TITLE = 1.35, 0.85, 1.15  # in ems: the height of a line of text, and the sizes of two kinds of it
BAR, KEY_ROWS = 28, 4  # ems for a colour bar with its label, and the most rows of a key in full type
MONTHS = re.compile("|".join(rf"{name}(?= \d)" for name in MONTH_NAMES))
CHART_SHAPE, CHART_HEIGHTS = 0.45, (11, 18)  # where the height is free: against its width, and its limits in ems


class Shown(NamedTuple):
    figure: Figure
    name: str  # above it, after its letter


class Words(NamedTuple):
    title: str = ""  # above the panels
    note: str = ""  # beneath them


class Panel(MapPane):
    """A map that leaves its key to the sheet, and labels its axes only on the outside of the grid."""

    span = 0.0  # sets the size of marks

    @property
    def style(self) -> Style:
        return super().style._replace(span=self.span or EM)

    def keys(self) -> list[Key]:
        return []

    def marks_keys(self) -> list[Key]:
        return super().keys()[self.figure.find(Field) is not None :]

    @property
    def shape(self) -> float:
        west, east, south, north = self.area
        if north - south >= 180 and self.projection_name == "globe":
            return 1.0
        box = self.projection.box(west, east, south, north)
        return min(max(box.width() / box.height(), 0.2), 8)

    def draw_labels(self, painter: QPainter) -> None:
        if self.projection.curved:
            room = self.projection.rect.adjusted(-0.35 * GAP * EM, 0, 0.35 * GAP * EM, 2 * EM)
            draw_edge_labels(painter, self.theme, self.projection, room, self.labelled)

    def ticks(self) -> tuple[Ticks, Ticks]:
        (across, up), (below, left), p = super().ticks(), self.labelled, self.projection
        reach = (p.rect.width() + 0.7 * GAP * EM) / 2  # so that a label keeps clear of the next map's
        across = [t for t in across if abs(p.x(t[0]) - p.rect.center().x()) + self.theme.width(t[1]) / 2 <= reach]
        return across if below else [], up if left else []


def _on_one_scale(figures: Sequence[MapFigure]) -> list[MapFigure]:
    """A scale that follows the season is widened to hold every date."""
    fields = [field for figure in figures if (field := figure.find(Field))]
    if len({field.scale for field in fields}) < 2:
        return list(figures)
    low, high = min(field.scale.low for field in fields), max(field.scale.high for field in fields)
    scale = fields[0].scale._replace(low=low, high=high)
    return [
        replace(each, layers=tuple(replace(one, scale=scale) if one in fields else one for one in each.layers))
        for each in figures
    ]


def _shared_keys(panels: Sequence[Panel], room: float) -> list[Key]:
    """One colour bar, and a key to every mark that any panel has."""
    keys: list[Key] = []
    for own in sorted((panel.marks_keys() for panel in panels), key=len, reverse=True):
        known = {key.text for key in keys}
        keys += [key for key in own if key.text not in known]
    if fields := [field for panel in panels if (field := panel.figure.find(Field))]:
        everything = replace(fields[0], values=np.concatenate([field.values for field in fields]))
        keys[:0] = FieldDrawing(everything, panels[0].style).keys(min(room, BAR * EM))
    return keys


def _wrapped(theme: Theme, text: str, room: float, size: float = 1.0, bold: bool = False) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and theme.width(f"{lines[-1]} {word}", size, bold) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _letter(at: int) -> str:
    return ascii_lowercase[at % 26] * (at // 26 + 1)


class Sheet:
    """Use it on Qt's main thread. Each of `views` holds the maps of one view at every date, or else one chart."""

    def __init__(self, views: Sequence[Sequence[Shown]], look: MovieSettings, paper: Paper, words: Words) -> None:
        self.paper, self.look, self.words = paper, look, words
        self.theme = Theme(paper.dark, EM, least=SMALLEST_TYPE / paper.type_size)
        self.per_inch = EM / paper.type_size * POINTS_PER_INCH
        self.width = paper.width_mm / MM_PER_INCH * self.per_inch
        self._view = pg.GraphicsView()  # never shown, but pyqtgraph's items look for one
        self._view.scene().setBackgroundBrush(self.theme.colour("paper"))
        self._drawn: list[Callable[[QPainter], object]] = []
        self._canvas = Canvas(None, self._draw)
        self._canvas.setZValue(2)
        self.views = [self._panes(view) for view in views]
        panes = [pane for view in self.views for pane in view]
        self._names = dict(zip(panes, (shown.name for view in views for shown in view), strict=True))
        self._letters = {pane: f"({_letter(at)})" for at, pane in enumerate(panes) if len(panes) > 1}
        self.height = 0.0
        for item in (*panes, self._canvas):
            self._view.scene().addItem(item)

    def close(self) -> None:
        self._view.close()
        self._view.deleteLater()

    def _panes(self, view: Sequence[Shown]) -> list[Pane]:
        only = view[0].figure
        if not isinstance(only, MapFigure):
            pane = ChartPane(False, only) if isinstance(only, Chart) else NetworkPane(False, only)
            pane.place(QRectF(0, 0, self.width, self.width), self.theme, False)
            pane.show_figure(only)  # type: ignore[arg-type]
            return [pane]
        panels: list[Pane] = []
        later = replace(self.look, scale_bar=False)  # one serves all
        for figure in _on_one_scale([shown.figure for shown in view if isinstance(shown.figure, MapFigure)]):
            panels.append(panel := Panel(False, figure))
            panel.place(QRectF(0, 0, self.width, self.width), self.theme, False)
            panel.show_figure(
                replace(figure, empty="") if len(view) > 1 else figure, later if panels[1:] else self.look
            )
        return panels

    def page(self, scale: float | None = None) -> Page:
        """After `lay_out`: at the paper's dpi, or else with `scale` pixels to a unit. It may raise `Pending`."""
        paper = self.paper
        scale = scale or paper.dpi / self.per_inch
        for pane in self._names:
            if isinstance(pane, Panel):
                if not (task := pane.coast_task(min(scale, 1))).done:
                    raise Pending(task)
                pane.set_coast(task.get())
        size, rect = QSize(round(self.width * scale), round(self.height * scale)), self._canvas.rect
        return Page(self._view.scene(), rect, self.theme.colour("paper"), size, scale, self.per_inch, paper.dpi)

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
        self._canvas.place(QRectF(0, 0, self.width, self.height))

    def _arrange(self, columns: int, fixed: float | None) -> tuple[float, float]:
        """Returns the height that is used, and the shortest side of any plot."""
        inner = self.width - 2 * EDGE * EM
        title = _wrapped(self.theme, self.words.title, inner, TITLE, bold=True)
        note = _wrapped(self.theme, self.words.note, inner, NOTE)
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
        plots = [pane.projection.rect for pane in self._names]
        overflows = fixed and words + sum(used) > fixed + 2
        return words + sum(used), 0 if overflows else min(min(plot.width(), plot.height()) for plot in plots)

    def _place_row(self, row: Sequence[list[Pane]], boxes: Sequence[QRectF], rows: int) -> float:
        """A box of no height leaves that free. Returns the height that is used."""
        used = 0.0
        for view, box in zip(row, boxes, strict=True):
            if panels := [pane for pane in view if isinstance(pane, Panel)]:
                used = max(used, self._place_maps(panels, box, rows))
        for (pane, *_), box in zip(row, boxes, strict=True):
            if not isinstance(pane, Panel):
                used = max(used, self._place_chart(pane, box, used))
        return used

    def _place_chart(self, pane: Pane, box: QRectF, beside: float) -> float:
        names = self._name_lines(pane, box.width() - 4 * EM)
        above = (LETTERS - ABOVE + LINE * (len(names) - 1)) * EM
        pane.place(box, self.theme, False)
        least, most = (ems * EM for ems in CHART_HEIGHTS)
        usual = min(max(CHART_SHAPE * box.width(), least), most) + above + pane.legend.height
        height = box.height() or max(usual, beside)
        pane.place(QRectF(box.left(), box.top() + above, box.width(), height - above), self.theme, False)
        self._name(pane, names)
        return height

    def _place_maps(self, panels: Sequence[Panel], box: QRectF, views: int) -> float:
        left, below = panels[0].margins()
        width, room_for_key, more = box.width() - left - RIGHT * EM, 0.0, 0.0
        for _ in range(3):  # the sizes of the maps, of their marks' key and of their names depend on each other
            height = (box.height() - below - room_for_key - more) / EM if box.height() else None
            tiles = tiling(len(panels), panels[0].shape, Room(max(width / EM, 1), height), views)
            across, down = max(math.floor(tiles.width * EM), 1), max(math.floor(tiles.height * EM), 1)
            for panel in panels:
                panel.span = across + left
            legend = self._legend(_shared_keys(panels, box.width()), box.width())
            names = [self._name_lines(panel, across + RIGHT * EM) for panel in panels]
            if max(map(len, names)) > 1 and len(panels) > 1:
                names = [self._name_lines(panel, across + RIGHT * EM, short=True) for panel in panels]
            extra = LINE * EM * (max(map(len, names)) - 1)
            room_for_key, more = max(room_for_key, legend.height), max(more, extra * tiles.rows)
        start, step = box.left() + (width - tiles.whole_width * EM) / 2, round(down + LETTERS * EM + extra)
        for at, panel in enumerate(panels):
            row, column = divmod(at, tiles.columns)
            panel.labelled = at + tiles.columns >= len(panels), column == 0
            x, y = round(start + column * (across + GAP * EM) + left), round(box.top()) + (row + 1) * step - down
            plot = QRectF(x, y, across, down)
            panel.place(plot.adjusted(-left, -ABOVE * EM, RIGHT * EM, below), self.theme, False)
            self._name(panel, names[at])
        used = tiles.rows * step + below
        self._drawn.append(partial(legend.draw, rect=QRectF(box.left(), box.top() + used, box.width(), legend.height)))
        return used + legend.height

    def _legend(self, keys: Sequence[Key], room: float) -> Legend:
        """In the full size of type, unless that takes too many rows."""
        legend = Legend(replace(self.theme, least=1.0), keys, room)
        return legend if len(legend.rows) <= KEY_ROWS else Legend(self.theme, keys, room)

    def _indent(self, pane: Pane) -> float:
        return self.theme.width(self._letters[pane], bold=True) + 0.35 * EM if self._letters else 0.0

    def _name_lines(self, pane: Pane, room: float, short: bool = False) -> list[str]:
        name = MONTHS.sub(lambda month: month[0][:3], self._names[pane]) if short else self._names[pane]
        return _wrapped(self.theme, name, room - self._indent(pane)) or [""]

    def _name(self, pane: Pane, lines: Sequence[str]) -> None:
        plot = pane.projection.rect
        y = plot.top() - (0.75 + LINE * (len(lines) - 1)) * EM
        self._write(self._letters.get(pane, ""), plot.left(), y, 1.0, bold=True)
        for at, line in enumerate(lines):
            self._write(line, plot.left() + self._indent(pane), y + at * LINE * EM, 1.0)

    def _lines(self, lines: Sequence[str], top: float, size: float, bold: bool = False) -> float:
        """Returns where they end."""
        step = LINE * max(size, 1) * EM
        for at, line in enumerate(lines):
            self._write(line, EDGE * EM, top + (at + 0.5) * step, size, bold)
        return top + len(lines) * step

    def _write(self, text: str, x: float, y: float, size: float, bold: bool = False) -> None:
        theme, colour, room = self.theme, "muted" if size < 1 else "ink", self.width - x
        self._drawn.append(
            lambda painter: write(painter, theme, text, x, y, size=size, bold=bold, colour=colour, room=room)
        )

    def _draw(self, painter: QPainter) -> None:
        for draw in self._drawn:
            draw(painter)

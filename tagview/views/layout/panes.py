"""The panes of one picture, which a `Board` and a `Sheet` both make, fill and tile through `Panes`."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.domain.months import MONTH_NAMES
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.layers import FieldLayer
from tagview.results.run.tasks import Task
from tagview.views.earth.coastline import Shapes
from tagview.views.layers.ground import FieldDrawing
from tagview.views.paint.legend import Key, Legend, as_tall_as_a_bar
from tagview.views.paint.shapes import Canvas, write
from tagview.views.paint.text import wrapped
from tagview.views.paint.theme import Theme
from tagview.views.panes.chart import ChartPane
from tagview.views.panes.map import GridPlace, MapPane
from tagview.views.panes.network import NetworkPane
from tagview.views.panes.pane import ABOVE, BESIDE, Pane
from tagview.views.panes.tiling import LETTERS, PANEL_GAP, Room, tiling

LINE = 1.35  # the height of a line of text, in ems
BAR, KEY_ROWS = 28, 4  # ems for a colour bar with its label, and the most rows of a key in full type
MONTHS = re.compile("|".join(rf"{name}(?= \d)" for name in MONTH_NAMES))


def _alike(figures: Sequence[Figure]) -> list[list[FieldLayer]]:
    """The maps' fields, in groups that one colour bar can serve."""
    groups: dict[object, list[FieldLayer]] = {}
    for figure in figures:
        if isinstance(figure, MapFigure) and (field := figure.find(FieldLayer)):
            groups.setdefault((field.scale.label, field.scale.spacing, field.colours), []).append(field)
    return list(groups.values())


def on_one_scale(figure: MapFigure, together: Sequence[Figure]) -> MapFigure:
    """Its scale is widened to hold those of all the maps that share its colour bar."""
    own = figure.find(FieldLayer)
    fields = next((fields for fields in _alike(together) if own in fields), None)
    if own is None or fields is None:
        return figure
    scale = own.scale._replace(low=min(f.scale.low for f in fields), high=max(f.scale.high for f in fields))
    return replace(figure, layers=tuple(replace(own, scale=scale) if one is own else one for one in figure.layers))


def _shared_keys(maps: Sequence[MapPane], room: float) -> list[Key]:
    """A colour bar for each quantity, and a key to every mark that any map has."""
    keys: list[Key] = []
    for fields in _alike([pane.figure for pane in maps]):
        everything = replace(fields[0], values=np.concatenate([field.values.ravel() for field in fields]))
        keys += FieldDrawing(everything, maps[0].style).keys(min(room, BAR * maps[0].theme.em))
    marks = [[key for some in pane.mark_keys().values() for key in some] for pane in maps]
    for own in sorted(marks, key=len, reverse=True):
        known = {key.text for key in keys}
        keys += [key for key in own if key.text not in known]
    return as_tall_as_a_bar(maps[0].theme, keys)


class Panes:
    """A pane for each figure in a scene, and the words and keys that stand between the panes."""

    bold_names = False

    def __init__(self, scene: QGraphicsScene, live: bool, theme: Theme) -> None:
        self.scene, self.live, self.theme = scene, live, theme
        self.panes: list[Pane] = []
        self.names: dict[Pane, str] = {}  # to write above panes, in place of their titles
        self.letters: dict[Pane, str] = {}  # before their names
        self.legend = Legend(theme, [], 0)  # of the last grid
        self._drawn: list[Callable[[QPainter], object]] = []
        self._between = Canvas(None, self._draw, cached=live)
        scene.addItem(self._between)

    @property
    def maps(self) -> list[MapPane]:
        return [pane for pane in self.panes if isinstance(pane, MapPane)]

    @property
    def pane_theme(self) -> Theme:
        """Of the panes, and of what stands between them."""
        return self.theme

    def make_panes(self, figures: Sequence[Figure]) -> None:
        """Those that are already of the kind for their figure are kept."""
        old, self.panes = dict(enumerate(self.panes)), []
        for at, figure in enumerate(figures):
            kind = MapPane if isinstance(figure, MapFigure) else ChartPane if isinstance(figure, Chart) else NetworkPane
            if isinstance(old.get(at), kind):
                self.panes.append(old.pop(at))
            else:
                self.panes.append(kind(self.live, figure))  # type: ignore[arg-type]
                self.scene.addItem(self.panes[-1])
        for pane in old.values():
            self.scene.removeItem(pane)
            pane.deleteLater()

    def missing_coasts(self, pixel_ratio: float) -> list[Task[Shapes]]:
        """Give each map the coastline for its zoom. Returns the tasks that must run before all have one."""
        tasks = [(pane, pane.coast_task(pixel_ratio)) for pane in self.maps]
        for pane, task in tasks:
            if task.done:
                pane.set_coast(task.get())
        return [task for _, task in tasks if not task.done]

    def place_in_grid(self, maps: Sequence[MapPane], box: QRectF, grids: int = 1) -> float:
        """Tile maps of one area, with one key beneath them and degrees only on the outside of the grid.

        A box of no height leaves that free, to be shared among so many `grids`. Returns the height that is used.
        """
        em, (left, below) = self.pane_theme.em, maps[0].margins()
        width, room_for_key, more = box.width() - left - BESIDE * em, 0.0, 0.0
        for _ in range(3):  # the sizes of the maps, of their marks' key and of their names depend on each other
            height = (box.height() - below - room_for_key - more) / em if box.height() else None
            tiles = tiling(len(maps), maps[0].shape, Room(max(width / em, 1), height), grids)
            across, down = max(math.floor(tiles.width * em), 1), max(math.floor(tiles.height * em), 1)
            for at, pane in enumerate(maps):
                pane.in_grid = GridPlace(across + left, at + tiles.columns >= len(maps), at % tiles.columns == 0)
            legend = self.legend = self._legend(_shared_keys(maps, box.width()), box.width())
            names = [self.name_lines(pane, across + BESIDE * em) for pane in maps]
            if max(map(len, names)) > 1 and len(maps) > 1:
                names = [self.name_lines(pane, across + BESIDE * em, short=True) for pane in maps]
            extra = LINE * em * (max(map(len, names)) - 1)
            room_for_key, more = max(room_for_key, legend.height), max(more, extra * tiles.rows)
        start, step = box.left() + (width - tiles.whole_width * em) / 2, round(down + LETTERS * em + extra)
        for at, pane in enumerate(maps):
            row, column = divmod(at, tiles.columns)
            x, y = round(start + column * (across + PANEL_GAP * em) + left), round(box.top()) + (row + 1) * step - down
            pane.place(
                QRectF(x, y, across, down).adjusted(-left, -ABOVE * em, BESIDE * em, below), self.pane_theme, False
            )
            self.write_name(pane, names[at])
        used = tiles.rows * step + below
        self._drawn.append(partial(legend.draw, rect=QRectF(box.left(), box.top() + used, box.width(), legend.height)))
        return used + legend.height

    def _legend(self, keys: Sequence[Key], room: float) -> Legend:
        """In the full size of type, unless that takes too many rows."""
        legend = Legend(replace(self.pane_theme, least=1.0), keys, room)
        return legend if len(legend.rows) <= KEY_ROWS else Legend(self.pane_theme, keys, room)

    def _indent(self, pane: Pane) -> float:
        return self.pane_theme.width(self.letters[pane], bold=True) + 0.35 * self.pane_theme.em if self.letters else 0.0

    def name_lines(self, pane: Pane, room: float, short: bool = False) -> Sequence[str]:
        """If `short`, the names of months are cut to three letters."""
        name = self.names.get(pane, pane.title)
        if short:
            name = MONTHS.sub(lambda month: month[0][:3], name)
        return wrapped(self.pane_theme, name, room - self._indent(pane), bold=self.bold_names) or [""]

    def write_name(self, pane: Pane, lines: Sequence[str]) -> None:
        plot, em = pane.projection.rect, self.pane_theme.em
        y = plot.top() - (0.75 + LINE * (len(lines) - 1)) * em
        self.write(self.letters.get(pane, ""), plot.left(), y, bold=True)
        for at, line in enumerate(lines):
            self.write(line, plot.left() + self._indent(pane), y + at * LINE * em, bold=self.bold_names)

    def write(self, text: str, x: float, y: float, size: float = 1.0, bold: bool = False) -> None:
        colour = "muted" if size < 1 else "ink"
        self._drawn.append(
            lambda painter: write(painter, self.pane_theme, text, x, y, size=size, bold=bold, colour=colour)
        )

    def _draw(self, painter: QPainter) -> None:
        for draw in self._drawn:
            draw(painter)

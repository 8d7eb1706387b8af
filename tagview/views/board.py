"""A whole picture: a heading over one to four panes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.months import DAYS_PER_MONTH, spoken_month
from tagview.results.catalogue import DAILY
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.tasks import Task
from tagview.results.view_subject import Subject
from tagview.results.what_if import BACKWARD, FORWARD
from tagview.study.movie_settings import MovieSettings
from tagview.views.chart_pane import ChartPane
from tagview.views.coastline import Shapes
from tagview.views.drawing import RIGHT, Canvas, write
from tagview.views.map_pane import Decoration, MapPane
from tagview.views.network_pane import NetworkPane
from tagview.views.pane import Pane
from tagview.views.theme import Theme

HEADING = 3.5  # its height, in ems
BESIDE_A_CHART = 0.6  # the share of the room that a map gets


class Heading(NamedTuple):
    title: str = ""
    subtitle: str = ""
    date: str = ""
    season: str = ""
    caption: str | None = None  # under the panes; with None no room is kept for one
    elapsed: float = 0.0  # the share of the run that the time bar has filled


class Absent(NamedTuple):
    """Stands for a figure that cannot be drawn yet, or at all."""

    bare: MapFigure
    reason: str
    chart: bool = False


def heading_of(subject: Subject, figures: Sequence[Figure | Absent]) -> Heading:
    study, options, look = subject.whole.study, subject.whole.model.options, subject.look
    only = figures[0].bare if isinstance(figures[0], Absent) else figures[0]
    facts = [only.title] * (len(figures) == 1) + [f"{options.numerics} numerics"]
    facts += [f"{options.scheme} scheme"] * (options.scheme != "upwind") + [
        "simulated data"
    ] * study.provenance.simulated
    of_releases = subject.whole.noun == "tags" and not set(look.views) <= {*FORWARD, *BACKWARD}
    facts += ["with hypothetical releases"] * bool(study.setup.hypothetical and of_releases)
    seasons = study.parameters.seasons
    when = [f"season {study.parameters.season_of(subject.month) + 1} of {len(seasons)}"] * (len(seasons) > 1)
    when = list(subject.whole.captions[subject.index :][:1]) or when
    if subject.part and any(view in DAILY for view in look.views):
        when.insert(0, f"day {math.floor(subject.part * DAYS_PER_MONTH + 1e-6)}")
    elif subject.part:
        when.insert(0, f"step {math.floor(subject.part * subject.whole.steps + 1e-6)} of {subject.whole.steps}")
    return Heading(
        look.title or study.name, " · ".join(filter(None, facts)), spoken_month(subject.month), " · ".join(when)
    )


def _parted(start: float, length: float, shares: Sequence[float], gap: float) -> list[tuple[float, float]]:
    """The start and length of each part."""
    lengths = [(length - gap * (len(shares) - 1)) * share / sum(shares) for share in shares]
    return [(start + sum(lengths[:at]) + gap * at, own) for at, own in enumerate(lengths)]


class Board:
    """It draws into a scene, which a window can show or a film can render."""

    def __init__(self, scene: QGraphicsScene, live: bool, em: float) -> None:
        self.scene, self.live, self.em = scene, live, em
        self.theme, self.rect, self.heading = Theme(em=em), QRectF(0, 0, 640, 480), Heading()
        self.panes: list[Pane] = []
        self.editing, self.legend_room = False, 0.0  # the least that a lone map keeps for its legend
        self.decorate: Decoration | None = None
        self._title, self._date = (
            Canvas(None, self._draw_title, cached=live),
            Canvas(None, self._draw_date),
        )
        scene.addItem(self._title)
        scene.addItem(self._date)

    @property
    def maps(self) -> list[MapPane]:
        return [pane for pane in self.panes if isinstance(pane, MapPane)]

    def show(self, figures: Sequence[Figure | Absent], look: MovieSettings, heading: Heading) -> None:
        theme = Theme(look.dark, self.em)
        if theme != self.theme or heading[:2] != self.heading[:2] or self._title.rect.isEmpty():
            self.theme, self.heading = theme, heading
            self._place_heading()
        if heading != self.heading:
            self.heading = heading
            self._date.update()
        while len(self.panes) > len(figures):
            self._remove(self.panes.pop())
        for index, figure in enumerate(figures):
            self._fit_pane(index, figure)
        self._place_panes()
        for pane, figure in zip(self.panes, figures, strict=True):
            if isinstance(pane, MapPane):
                pane.decorate = self.decorate
                if pane.editing != self.editing:
                    pane.editing = self.editing
                    pane.arrange()
            if not isinstance(figure, Absent):
                pane.show_figure(*((figure, look) if isinstance(figure, MapFigure) else (figure,)))
            elif isinstance(pane, MapPane):
                pane.blank(figure.bare, look, figure.reason)
            elif isinstance(pane, ChartPane):
                pane.blank(figure.bare.title, figure.reason)
        self._match_maps()

    def _match_maps(self) -> None:
        """Maps that are seen together have one size, whatever their legends."""
        maps = self.maps
        for pane in maps:
            pane.keep_for_legend(max(other.legend.height for other in maps) if len(maps) > 1 else self.legend_room)

    def _fit_pane(self, index: int, figure: Figure | Absent) -> None:
        """Make sure that the pane at this place is of the kind for its figure."""
        old = self.panes[index] if index < len(self.panes) else None
        if isinstance(figure, Absent):
            figure = Chart(figure.bare.title, "", "", []) if figure.chart else figure.bare
        kind = MapPane if isinstance(figure, MapFigure) else ChartPane if isinstance(figure, Chart) else NetworkPane
        if not isinstance(old, kind):
            if old is not None:
                self._remove(old)
            self.panes[index : index + 1] = [kind(self.live, figure)]  # type: ignore[arg-type]
            self.scene.addItem(self.panes[index])

    def _remove(self, pane: Pane) -> None:
        self.scene.removeItem(pane)
        pane.deleteLater()

    def resize(self, rect: QRectF) -> None:
        self.rect = rect
        self._place_heading()
        self._place_panes()
        self._match_maps()

    def _inner(self) -> QRectF:
        return self.rect.adjusted(0.7 * self.em, 0.4 * self.em, -0.7 * self.em, -0.4 * self.em)

    def _place_heading(self) -> None:
        self.scene.setBackgroundBrush(self.theme.colour("paper"))
        inner, width = self._inner(), self.theme.width("September 2000", 1.6, True) + self.em
        strip = QRectF(inner.left(), inner.top(), inner.width(), HEADING * self.em * any(self.heading)).toRect()
        width = round(min(width, inner.width() / 2) * bool(self.heading.date))
        self._title.place(QRectF(strip.adjusted(0, 0, -width, 0)))
        self._date.place(QRectF(strip.adjusted(strip.width() - width, 0, 0, 0)))

    def _place_panes(self) -> None:
        room, count, gap = self._inner().adjusted(0, self._title.rect.height(), 0, 0), len(self.panes), 0.6 * self.em
        columns, maps = 1 if count < 2 else 2, self.maps
        shares = [1.0] * count  # of a row's width, or of a column's height
        if count == 2 and maps:  # stack the two if that makes the map larger
            west, east, south, north = maps[0].area
            share = 0.5 if len(maps) == 2 else BESIDE_A_CHART
            shares = [share if pane in maps else 1 - share for pane in self.panes]

            def scale(across: float, down: float) -> float:
                width, height = room.width() * across - 4 * self.em, room.height() * down - 6.5 * self.em
                return min(width / (east - west) / maps[0].narrowing, height / (north - south))

            columns = 1 if scale(1, share) > scale(share, 1) else 2
        # Of three panes the first gets a whole row, unless two maps can share it above a chart.
        layout = [[0], [1, 2]] if count == 3 else [list(range(at, at + columns)) for at in range(0, count, columns)]
        if count == 3 and [isinstance(pane, MapPane) for pane in self.panes] == [True, True, False]:
            layout = [[0, 1], [2]]
        theme = Theme(self.theme.dark, self.em * (1 if count == 1 or self.live else 0.85 if count == 2 else 0.76))
        rows = _parted(room.top(), room.height(), [shares[first] for first, *_ in layout], gap)
        for indices, (top, height) in zip(layout, rows, strict=True):
            places = _parted(room.left(), room.width(), [shares[index] for index in indices], gap)
            for index, (left, width) in zip(indices, places, strict=True):
                rect = QRectF(QRectF(left, top, width, height).toRect())
                self.panes[index].place(rect, theme, count > 1 or not any(self.heading))

    def missing_coasts(self, pixel_ratio: float) -> list[Task[Shapes]]:
        """Give each map the coastline for its zoom. Returns the tasks that must run before all have one."""
        tasks = [(pane, pane.coast_task(pixel_ratio)) for pane in self.maps]
        for pane, task in tasks:
            if task.done:
                pane.set_coast(task.get())
        return [task for _, task in tasks if not task.done]

    def _draw_title(self, painter: QPainter) -> None:
        rect, em = self._title.rect, self.em
        x, room = rect.left() + 0.2 * em, rect.width() - em
        write(
            painter, self.theme, self.heading.title, x, rect.top() + em, size=1.45, bold=True, colour="ink", room=room
        )
        write(painter, self.theme, self.heading.subtitle, x, rect.top() + 2.6 * em, room=room)

    def _draw_date(self, painter: QPainter) -> None:
        rect, em = self._date.rect, self.em
        x = rect.right() - 0.6 * em
        write(painter, self.theme, self.heading.date, x, rect.top() + em, RIGHT, size=1.6, bold=True, colour="ink")
        write(painter, self.theme, self.heading.season, x, rect.top() + 2.6 * em, RIGHT)

"""A whole picture: a heading over one to four panes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.domain.months import DAYS_PER_MONTH
from tagview.results.catalogue import DAILY, unfitted_labels, view_named
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.maps.what_if import BACKWARD, FORWARD, AskedPlace
from tagview.results.maps.whereabouts import tally
from tagview.results.subject import Subject
from tagview.study.assumptions import conditional_labels
from tagview.study.looks import SECOND_GROUP, WHEREABOUTS, MovieSettings
from tagview.study.notes import NOT_FITTED, NUMBERS_NOT_FITTED
from tagview.views.earth.projections import shape_of
from tagview.views.layout.panes import Panes, on_one_scale
from tagview.views.layout.surround import Heading, Trimmings
from tagview.views.paint.shapes import Canvas
from tagview.views.paint.theme import Theme
from tagview.views.panes.chart import ChartPane
from tagview.views.panes.map import Decoration, GridPlace, MapPane, narrowing_at
from tagview.views.panes.pane import Pane
from tagview.views.panes.tiling import Tile, grid_and_charts, tiled

PLAINLY = {NOT_FITTED: "not fitted to the returns", NUMBERS_NOT_FITTED: "numbers of fish not fitted"}


class Absent(NamedTuple):
    """Stands for a figure that cannot be drawn yet, or at all."""

    bare: MapFigure
    reason: str
    chart: bool = False

    @property
    def stand_in(self) -> Figure:
        return Chart(self.bare.title, "", "", []) if self.chart else self.bare


def _warnings(subject: Subject) -> list[str]:
    """What a picture must say, whatever its look."""
    study = subject.whole.study
    of_releases = subject.whole.noun == "tags" and not set(subject.look.views) <= {*FORWARD, *BACKWARD, WHEREABOUTS}
    labels = ["simulated data"] if study.provenance.simulated else []
    labels += conditional_labels(study.setup)
    if study.setup.group and SECOND_GROUP not in subject.look.views:
        labels.append(f"the group “{study.setup.group}”")
    if study.setup.hypothetical and of_releases:
        labels.append("with hypothetical releases")
    return labels + [f"{name} {by:+g}" for name, by in study.setup.environment.offsets]


def warnings_for(subject: Subject) -> tuple[str, ...]:
    """What an audience must be told, without the words of the method."""
    method = conditional_labels(subject.whole.study.setup)
    labels = [label for label in (*_warnings(subject), *unfitted_labels(subject)) if label not in method]
    return tuple(label[:1].upper() + label[1:] for label in (PLAINLY.get(label, label) for label in labels))


def _facts(subject: Subject) -> list[str]:
    options = subject.whole.model.options
    if subject.look.views == (WHEREABOUTS,):  # a single fish has numerics of its own
        return [*unfitted_labels(subject), *_warnings(subject)]
    scheme = [] if options.scheme == "upwind" else [f"{options.scheme} scheme"]
    return [*unfitted_labels(subject), f"{options.numerics} numerics", *scheme, *_warnings(subject)]


def provenance_of(subject: Subject) -> str:
    """The facts of the subtitle, for a file's metadata, whether or not the picture shows them."""
    views = ", ".join(view_named(name).label for name in subject.look.views)
    return " · ".join([subject.titled(views, by_fleet=True), *_facts(subject)])


def heading_of(subject: Subject, figures: Sequence[Figure | Absent]) -> Heading:
    study, look, months = subject.whole.study, subject.look, subject.whole.model.months
    only = figures[0].bare if isinstance(figures[0], Absent) else figures[0]
    facts = unfitted_labels(subject) + _warnings(subject)
    if look.subtitle:
        facts = [only.title, *_facts(subject)] if len(figures) == 1 else _facts(subject)
    seasons = study.parameters.seasons if study.parameters.regional else ()
    when = list(subject.whole.captions[subject.index :][:1])
    if not when and len(seasons) > 1:
        when = [f"season {study.parameters.season_of(subject.month) + 1} of {len(seasons)}"]
    stepped = subject.part and not look.smooth  # in a smooth movie the count would flicker
    if subject.days:
        when = [tally(subject)]
    elif stepped and any(view in DAILY for view in look.views):
        when.insert(0, f"day {math.floor(subject.part * DAYS_PER_MONTH + 1e-6)}")
    elif stepped:
        when.insert(0, f"step {math.floor(subject.part * subject.whole.steps + 1e-6)} of {subject.whole.steps}")
    return Heading(
        title=look.title or study.name,
        subtitle=" · ".join(filter(None, facts)),
        date=subject.date,
        season=" · ".join(when),
        elapsed=(subject.index + subject.part) / len(months),
        months=range(months[0], months[-1] + 1),
    )


def _shape(figure: Figure, look: MovieSettings) -> float | None:
    """A map's width against its height."""
    if not isinstance(figure, MapFigure):
        return None
    if look.projection == "globe" and look.area is None:
        return 1.0
    grid = figure.study.grid
    west, east, south, north = look.area or (grid.west, grid.east, grid.south, grid.north)
    if look.projection != "plain":
        return shape_of(look.projection, grid, (west, east, south, north))
    return (east - west) * narrowing_at((south + north) / 2) / (north - south)


FLOATING_WIDTH, INSET = 29.0, 0.7  # of a chart that lies over a map, and its margin, in ems
FLOATING_SHAPE = 0.72  # its height against its width
SAMPLES = (0.0, 0.25, 0.5, 0.75, 1.0)  # the shares of its sides at which what it would hide is looked at


def _floating_box(pane: MapPane) -> QRectF:
    """In the corner that hides least of the sea, and above all of that near the place that was asked about."""
    em, study, p = pane.theme.em, pane.figure.study, pane.projection
    room = p.rect.adjusted(INSET * em, INSET * em, -INSET * em, -INSET * em)
    width = min(max(FLOATING_WIDTH * em, 0.28 * room.width()), 0.48 * room.width())
    height = min(FLOATING_SHAPE * max(width, FLOATING_WIDTH * em), 0.7 * room.height())
    asked = pane.figure.find(AskedPlace)
    place = p.box(*asked.box).center() if asked and asked.box else p.rect.center()

    def hidden(box: QRectF) -> float:
        points = [box.topLeft() + QPointF(width * across, height * down) for across in SAMPLES for down in SAMPLES]
        cells = [int(study.grid.locate(*p.inverse(point))) for point in points]
        sea = [point for point, cell in zip(points, cells, strict=True) if cell >= 0 and study.regions.flat[cell]]
        return len(points) * box.contains(place) + sum(math.exp(-QLineF(at, place).length() / width) for at in sea)

    lefts, tops = (room.right() - width, room.left()), (room.bottom() - height, room.top())
    return QRectF(min((QRectF(left, top, width, height) for left in lefts for top in tops), key=hidden).toRect())


class Board(Panes):
    """It draws into a scene, which a window can show or a film can render.

    Maps of one grid share one key and one pair of axes.
    """

    bold_names = True

    def __init__(self, scene: QGraphicsScene, live: bool, em: float) -> None:
        super().__init__(scene, live, Theme(em=em))
        self.em, self.rect, self.heading = em, QRectF(0, 0, 640, 480), Heading()
        self.editing, self.legend_room = False, 0.0  # the least that a lone map keeps for its legend
        self.decorate: Decoration | None = None
        self.trimmings, self._shapes = Trimmings(scene, live), tuple[float | None, ...]()
        self.floating: Pane | None = None  # a chart that lies over the map
        self.plate = Canvas(None, self._draw_plate, cached=live)  # beneath that chart
        self.plate.setZValue(1)
        scene.addItem(self.plate)
        self._keyed: Any = None
        self._floated: Any = None
        self._in_grid = False

    @property
    def pane_theme(self) -> Theme:
        count = len(self.panes)
        return Theme(self.theme.dark, self.em * (1 if count == 1 or self.live else 0.85 if count == 2 else 0.76))

    def show(self, figures: Sequence[Figure | Absent], look: MovieSettings, heading: Heading) -> None:
        self.trimmings.show(heading, look)
        self.theme, self.heading = Theme(look.dark, self.em), heading
        drawn = [figure.stand_in if isinstance(figure, Absent) else figure for figure in figures]
        self.make_panes(drawn)
        floats = len(drawn) == len(look.views) == 2 and view_named(look.views[1]).floats
        self.floating = self.panes[1] if floats and self.maps == self.panes[:1] else None
        self._shapes = (None,) if len(drawn) == 1 or self.floating else tuple(_shape(each, look) for each in drawn)
        grids = {figure.study.grid for figure in drawn if isinstance(figure, MapFigure)}
        self._set_in_grid(len(self.maps) > 1 and len(grids) == 1)
        self._place_panes()
        for pane, figure in zip(self.panes, figures, strict=True):
            pane.setZValue(2 if pane is self.floating else 0)
            if isinstance(pane, MapPane):
                pane.decorate = self.decorate
                if (pane.editing, pane.at_left) != (wanted := (self.editing, self.floating is not None)):
                    pane.editing, pane.at_left = wanted
                    pane.arrange()
                if isinstance(figure, MapFigure):
                    pane.show_figure(on_one_scale(figure, drawn) if self._in_grid else figure, look)
                elif isinstance(figure, Absent):
                    pane.blank(figure.bare, look, figure.reason)
            elif isinstance(pane, ChartPane) and isinstance(figure, Absent):
                pane.blank(figure.bare.title, figure.reason)
            else:
                pane.show_figure(figure)
        self._match_maps()

    def _set_in_grid(self, in_grid: bool) -> None:
        if self._in_grid and not in_grid:
            self._drawn.clear()
            self._between.place(QRectF())
        self._in_grid = in_grid
        for pane in self.maps:
            if in_grid != bool(pane.in_grid):
                pane.in_grid, self._keyed = GridPlace() if in_grid else None, None
                pane.keep_for_legend(0)
                pane.place(self.rect, self.pane_theme, False)

    def _layout_key(self) -> Any:
        """All that the places and the key of a grid depend on."""
        maps = [(pane.keyed, pane.title, pane.projection, pane.look.colours) for pane in self.maps]
        return maps, [(pane, pane.rect) for pane in self.panes], self.pane_theme, self.trimmings.room

    def _match_maps(self) -> None:
        """Maps that are seen together have one size, whatever their legends."""
        maps = self.maps
        if not self._in_grid:
            height = max(pane.legend.height for pane in maps) if len(maps) > 1 else self.legend_room
            for pane in maps:
                pane.keep_for_legend(height)
        elif self._keyed != self._layout_key():
            self._place_grid()
            self._keyed = self._layout_key()
        self._float_chart()

    def _place_grid(self) -> None:
        room, maps, theme = self.trimmings.room, self.maps, self.pane_theme
        for pane in maps:  # the margins and keys are measured in each pane's theme
            pane.place(room, theme, False)
        charts, box = [pane for pane in self.panes if pane not in maps], room
        self.place_in_grid(maps, room)
        _, second, *others = (pane.rect for pane in maps)
        spare_place = len(others) == 1 and second.left() > others[0].left() and second.top() < others[0].top()
        if charts and not spare_place:
            size = room.width() / theme.em, room.height() / theme.em
            grid, tiles = grid_and_charts(len(maps), maps[0].shape, len(charts), *size)
            box = self._box(grid)
            for chart, tile in zip(charts, tiles, strict=True):
                chart.place(self._box(tile), theme, True)
        used = self.place_in_grid(maps, box)
        self._drawn.clear()
        self.place_in_grid(maps, box.translated(0, max(box.height() - used, 0) / 2))
        if charts and spare_place:
            _, above, beside = maps
            corner = QPointF(above.projection.rect.left(), above.rect.bottom())
            charts[0].place(QRectF(corner, QPointF(above.rect.right(), beside.rect.bottom())), theme, True)
        self._between.place(QRectF(box.toRect()))

    def _float_chart(self) -> None:
        self.plate.setVisible(self.floating is not None)
        if self.floating is None:
            return
        pane, theme = self.maps[0], self.pane_theme
        asked = pane.figure.find(AskedPlace)
        settled = self.floating, pane.projection.rect, theme
        floated = settled, pane.projection, asked and asked.box
        awaited = not (asked and asked.box) and self._floated and self._floated[0] == settled
        if floated != self._floated and not awaited:
            self._floated = floated
            self.plate.place(_floating_box(pane))
        small, margin = Theme(theme.dark, theme.em * (0.92 if self.live else 0.75)), round(0.4 * theme.em)
        self.floating.place(self.plate.rect.adjusted(margin, margin, -margin, -margin), small, True)

    def _draw_plate(self, painter: QPainter) -> None:
        painter.setPen(self.theme.pen("muted", 1, 110))
        painter.setBrush(self.theme.colour("paper", 240))
        painter.drawRoundedRect(self.plate.rect.adjusted(0.5, 0.5, -0.5, -0.5), self.em / 2, self.em / 2)

    def resize(self, rect: QRectF) -> None:
        self.rect = rect
        self._place_panes()
        self._match_maps()

    def _box(self, tile: Tile) -> QRectF:
        em = self.pane_theme.em
        corner = (self.trimmings.room.topLeft() + QPointF(tile.left, tile.top) * em).toPoint()
        return QRectF(corner.x(), corner.y(), round(tile.width * em), round(tile.height * em))

    def _place_panes(self) -> None:
        em, paper, theme = self.em, self.theme.colour("paper"), self.pane_theme
        if self.scene.backgroundBrush() != paper:
            self.scene.setBackgroundBrush(paper)
        self.trimmings.place(self.rect.adjusted(0.7 * em, 0.4 * em, -0.7 * em, -0.4 * em), self.theme)
        if self._in_grid or not self.panes:  # a grid is placed once it has its figures, and so its key
            return
        room, panes = self.trimmings.room, [pane for pane in self.panes if pane is not self.floating]
        for pane, tile in zip(
            panes, tiled(self._shapes, room.width() / theme.em, room.height() / theme.em), strict=True
        ):
            pane.place(self._box(tile), theme, len(self.panes) > 1 or not any(self.heading[:4]))

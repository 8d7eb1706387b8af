"""A whole picture: a heading over one to four panes."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.domain.months import DAYS_PER_MONTH, spoken_month
from tagview.results.catalogue import DAILY, unfitted_labels, view_named
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.maps.what_if import BACKWARD, FORWARD
from tagview.results.subject import Subject
from tagview.study.assumptions import conditional_labels
from tagview.study.looks import MovieSettings
from tagview.views.earth.projections import shape_of
from tagview.views.layout.panes import Panes, on_one_scale
from tagview.views.layout.surround import Heading, Trimmings
from tagview.views.paint.legend import Key, Legend
from tagview.views.paint.theme import Theme
from tagview.views.panes.chart import ChartPane
from tagview.views.panes.map import Decoration, GridPlace, MapPane, narrowing_at
from tagview.views.panes.tiling import tiled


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
    of_releases = subject.whole.noun == "tags" and not set(subject.look.views) <= {*FORWARD, *BACKWARD}
    labels = ["simulated data"] if study.provenance.simulated else []
    labels += conditional_labels(study.setup)
    if study.setup.hypothetical and of_releases:
        labels.append("with hypothetical releases")
    return labels + [f"{name} {by:+g}" for name, by in study.setup.environment.offsets]


def _facts(subject: Subject) -> list[str]:
    options = subject.whole.model.options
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
    if stepped and any(view in DAILY for view in look.views):
        when.insert(0, f"day {math.floor(subject.part * DAYS_PER_MONTH + 1e-6)}")
    elif stepped:
        when.insert(0, f"step {math.floor(subject.part * subject.whole.steps + 1e-6)} of {subject.whole.steps}")
    return Heading(
        title=look.title or study.name,
        subtitle=" · ".join(filter(None, facts)),
        date=spoken_month(subject.month),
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


def _bulky(maps: Sequence[MapPane], marks: Sequence[dict[Any, list[Key]]]) -> dict[Any, list[Key]]:
    """The marks whose keys need several rows under their own map, and so would shrink every map.

    Only a kind of mark that one map alone has is taken, since its key is plain wherever it stands.
    """
    kinds = Counter(mark[0] for own in marks for mark in own if isinstance(mark, tuple))
    return {
        mark: keys
        for pane, own in zip(maps, marks, strict=True)
        for mark, keys in own.items()
        if isinstance(mark, tuple) and kinds[mark[0]] == 1 and len(Legend(pane.theme, keys, pane.rect.width()).rows) > 1
    }


class Board(Panes):
    """It draws into a scene, which a window can show or a film can render."""

    def __init__(self, scene: QGraphicsScene, live: bool, em: float) -> None:
        super().__init__(scene, live, Theme(em=em))
        self.em, self.rect, self.heading = em, QRectF(0, 0, 640, 480), Heading()
        self.editing, self.legend_room = False, 0.0  # the least that a lone map keeps for its legend
        self.share_axes = False  # whether maps of one grid, with no chart beside them, have one key and pair of axes
        self.decorate: Decoration | None = None
        self.trimmings, self._shapes = Trimmings(scene, live), tuple[float | None, ...]()
        self.legend = Legend(self.theme, [], 0)  # of the marks that all the maps have, where they are not in a grid
        self._keyed: Any = None
        self._in_grid = False

    def show(self, figures: Sequence[Figure | Absent], look: MovieSettings, heading: Heading) -> None:
        self.trimmings.show(heading, look)
        self.theme, self.heading = Theme(look.dark, self.em), heading
        drawn = [figure.stand_in if isinstance(figure, Absent) else figure for figure in figures]
        self._shapes = tuple(_shape(figure, look) for figure in drawn) if len(drawn) > 1 else (None,)
        self.make_panes(drawn)
        grids = {figure.study.grid if isinstance(figure, MapFigure) else None for figure in drawn}
        self._set_in_grid(self.share_axes and len(self.maps) > 1 and len(grids) == 1)
        self._place_panes()
        for pane, figure in zip(self.panes, figures, strict=True):
            if isinstance(pane, MapPane):
                pane.decorate = self.decorate
                if pane.editing != self.editing:
                    pane.editing = self.editing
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
        self._in_grid = in_grid
        for pane in self.maps:
            if in_grid != bool(pane.in_grid):
                pane.in_grid, self._keyed = GridPlace() if in_grid else None, None
                pane.keep_for_legend(0)
                pane.place(self.rect, self.theme, False)

    def _layout_key(self) -> Any:
        """All that the places and keys of the maps depend on."""
        maps = [(pane, pane.keyed, pane.rect, pane.theme) for pane in self.maps]
        if self._in_grid:
            return maps, self.theme, self.trimmings.room, [(p.title, p.projection, p.look.colours) for p in self.maps]
        return maps

    def _match_maps(self) -> None:
        """Maps that are seen together have one size, whatever their legends, and share the keys that they all have."""
        maps = self.maps
        if self._keyed != self._layout_key():
            if self._in_grid:
                self._place_grid()
            else:
                self._share_keys()
                self._place_panes()
                self._share_keys()  # some marks take their size from that of the pane
            self._keyed = self._layout_key()
        above = len(maps) > 1 and not self._in_grid and all(pane.legend_fits_above for pane in maps)
        height = max(pane.legend.height for pane in maps) if len(maps) > 1 else self.legend_room
        for pane in maps:
            pane.keep_for_legend(height, above)

    def _place_grid(self) -> None:
        room = self.trimmings.room
        for pane in self.maps:  # the margins and keys are measured in each pane's theme
            pane.place(room, self.theme, False)
        used = self.place_in_grid(self.maps, room)
        self._drawn.clear()
        self.place_in_grid(self.maps, room.translated(0, max(room.height() - used, 0) / 2))
        self._between.place(QRectF(room.toRect()))

    def _share_keys(self) -> None:
        maps = self.maps
        marks = [pane.mark_keys() for pane in maps] if len(maps) > 1 else [{}]
        shared = [mark for mark in marks[0] if all(mark in others for others in marks)]
        keys = [key for mark in shared for key in marks[0][mark]]
        if self.live and len(maps) > 1:
            for mark, own in _bulky(maps, marks).items():
                shared, keys = [*shared, mark], own + keys
        self.legend = Legend(maps[0].theme if maps else self.theme, keys, self.trimmings.room.width())
        self._drawn[:] = [lambda painter: self.legend.draw(painter, self._between.rect)]
        self._between.update()
        for pane in maps:
            if pane.keyed_elsewhere != shared:
                pane.keyed_elsewhere = shared
                pane.renew_legend()

    def resize(self, rect: QRectF) -> None:
        self.rect = rect
        self._place_panes()
        self._match_maps()

    def _place_panes(self) -> None:
        em, count, paper = self.em, len(self.panes), self.theme.colour("paper")
        if self.scene.backgroundBrush() != paper:
            self.scene.setBackgroundBrush(paper)
        self.trimmings.place(self.rect.adjusted(0.7 * em, 0.4 * em, -0.7 * em, -0.4 * em), self.theme)
        if self._in_grid:  # they are placed once they have their figures, and so their key
            return
        room, foot = self.trimmings.room, self.legend.height
        if (strip := QRectF(room.adjusted(0, room.height() - foot, 0, 0).toRect())) != self._between.rect:
            self._between.place(strip)
        em *= 1 if count == 1 or self.live else 0.85 if count == 2 else 0.76
        tiles = tiled(self._shapes, room.width() / em, room.height() / em, foot / em) if count else []
        for pane, tile in zip(self.panes, tiles, strict=True):
            corner = (room.topLeft() + QPointF(tile.left, tile.top) * em).toPoint()
            rect = QRectF(corner.x(), corner.y(), round(tile.width * em), round(tile.height * em))
            pane.place(rect, Theme(self.theme.dark, em), count > 1 or not any(self.heading[:4]))

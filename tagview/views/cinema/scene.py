"""One view of a study in the cinema look: what it shows at each moment, and its key."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPen

from tagsolver.arrays import Floats
from tagview.results.catalogue import FigureInterpolator, view_named
from tagview.results.figures import Figure, MapFigure
from tagview.results.layers import FieldLayer, Flow, Paths, Recaptured, ReleaseMarks
from tagview.results.maps import movement
from tagview.results.maps.whereabouts import OneFish, Tracks
from tagview.results.run.swimmers import Swimmers, swimmers_of
from tagview.results.subject import Subject
from tagview.results.tables import plain_number
from tagview.study.looks import SECOND_GROUP
from tagview.views.cinema import events, fields, fish, kernels, whereabouts
from tagview.views.cinema.camera import Clock, packed, ramp
from tagview.views.cinema.earth import Earth, as_array
from tagview.views.earth.backdrop import CachedImage, Details, draw_bearings
from tagview.views.layers.drawing import Drawing, Style
from tagview.views.layers.geography import draw_borders
from tagview.views.layers.kinds import DRAWINGS
from tagview.views.layers.whereabouts import cloud_key
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import Projection, write
from tagview.views.paint.theme import Theme

OWN_LAYERS = ("countries", "fish", "flow", "recaptures", "releases", "relief", "returns")  # not as on a chart
STANDS_FOR = {"walk": "density", "recaptures": "marks"}  # views that are another's map with one of those layers
WITH_FISH = ("density", "walk", "walk-density")
MARKS = 0.75  # the size of the marks that are drawn as on a chart, in ems


def _bar_key(theme: Theme, field: FieldLayer, colours: Floats) -> Key:
    scale, em = field.scale, theme.em
    low, high = (
        plain_number(end).replace("-", "−") for end in (-scale.high if scale.two_sided else scale.low, scale.high)
    )
    before = theme.width(low) + 0.4 * em

    def draw(painter: QPainter, middle: QPointF) -> None:
        bar = QRectF(middle.x() + before / 2 - 3 * em, middle.y() - 0.22 * em, 6 * em, 0.44 * em)
        shading = QLinearGradient(bar.topLeft(), bar.topRight())
        for level in range(0, len(colours), 15):
            red, green, blue, opacity = colours[level].tolist()
            shading.setColorAt(level / (len(colours) - 1), QColor.fromRgbF(red / 255, green / 255, blue / 255, opacity))
        painter.setPen(theme.pen("muted", 0.3, 110))
        painter.setBrush(shading)
        painter.drawRoundedRect(bar, 0.22 * em, 0.22 * em)
        write(painter, theme, low, bar.left() - before, middle.y(), colour="ink")

    return Key(6 * em + before, draw, f"{high} {scale.label}")


def _fish_sample(em: float, painter: QPainter, middle: QPointF) -> None:
    image = QImage(round(2 * em) + 1, round(em) + 1, QImage.Format.Format_RGB32)
    image.fill(0)
    shape = fish.bodies(np.array([0.8 * em]), np.array([em / 2]), np.ones(1), np.ones(1), 1.1 * em)
    kernels.stroke(as_array(image), packed(shape[0] + 0.4 * em, *shape[1:], 1), 0xFFFFFF)
    as_array(image)[:] = (as_array(image) & 255) * 0x01010101
    image.reinterpretAsFormat(QImage.Format.Format_ARGB32_Premultiplied)
    painter.drawImage(middle - QPointF(em, em / 2), image)


def _ring_sample(em: float, colour: int, painter: QPainter, middle: QPointF) -> None:
    painter.setPen(QPen(QColor(colour), 0.09 * em))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(middle, 0.36 * em, 0.36 * em)


def _line_sample(em: float, colour: int, dot: bool, painter: QPainter, middle: QPointF) -> None:
    start, end = middle - QPointF(0.75 * em, 0), middle + QPointF(0.55 * em, 0)
    shading = QLinearGradient(start, end)
    shading.setStops([(0.0, QColor(0, 0, 0, 0)), (1.0, QColor(colour))])
    painter.setPen(QPen(shading, 0.11 * em))
    painter.drawLine(start, end)
    if dot:
        painter.setPen(QPen(QColor(colour), 0.38 * em, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoint(end)


def _single_fish_keys(figure: MapFigure, theme: Theme) -> list[Key]:
    em, tracks = theme.em, figure.find(Tracks)
    trail = partial(Key, 1.5 * em, partial(_line_sample, em, whereabouts.TRAIL_COLOUR, False))
    if not (watched := figure.find(OneFish)):
        return [trail("a tagged fish's probable path")] if tracks and tracks.paths else []
    keys = [cloud_key(theme, whereabouts.GLOW), trail("its most likely path")]
    keys.append(Key(em, partial(_ring_sample, em, events.RELEASE_COLOUR), "start"))
    if watched.fish.returned:
        return [*keys, Key(em, partial(_ring_sample, em, events.RETURN_COLOUR), "recapture")]
    return [*keys, Key(0.5 * em, partial(_dot_sample, em, whereabouts.FIX_COLOUR), "a position from its tag")]


def _dot_sample(em: float, colour: int, painter: QPainter, middle: QPointF) -> None:
    painter.setPen(QPen(QColor(colour), 0.25 * em, c=Qt.PenCapStyle.RoundCap))
    painter.drawPoint(middle)


def _on_sea(key: Key, em: float, painter: QPainter, middle: QPointF) -> None:
    """For a key on light paper."""
    plate = QRectF(0, 0, key.width + 0.3 * em, 1.1 * em)
    plate.moveCenter(middle)
    painter.fillRect(plate, Theme(dark=True).colour("sea"))
    key.draw(painter, middle)


class ViewScene:
    """Its calls may raise `Pending`."""

    def __init__(self, subject: Subject, view: str) -> None:
        if view == SECOND_GROUP:
            subject, view = subject.second_group, "density"
        look, tags = subject.look, subject.whole.noun == "tags"
        self.subject, self.grid, self.chart = subject, subject.whole.model.grid, view_named(view).chart
        self.layers = {*look.layers, view} if view == "recaptures" else set(look.layers)
        self.swims = tags and not self.chart and (view in WITH_FISH or "fish" in self.layers)
        self.journeys, self.caught = (tags and name in self.layers for name in ("recaptures", "returns"))
        self.returning = self.journeys or self.caught or (tags and view in WITH_FISH[:1])
        self.sites = "releases" in self.layers or view in ("marks", "recaptures")
        self.pinned, self.with_paths = view == "pinned", view in ("pinned", "tracks")
        others = tuple(name for name in look.layers if self.pinned or name not in OWN_LAYERS)
        if self.pinned:  # its marks are another run's, which its figure has
            self.layers, self.swims, self.journeys, self.caught, self.returning = set(), False, False, False, False
        own = replace(look, views=(STANDS_FOR.get(view, view),), layers=others, smooth=True)
        self.interpolator = FigureInterpolator(replace(subject, look=own))
        self._flows: dict[int, Flow] = {}
        self._streaks: tuple[Projection, fields.Streaks] | None = None
        self._marks = CachedImage()

    def figure(self, position: float) -> Figure:
        return self.interpolator.figures(position)[0]

    @cached_property
    def bursts(self) -> events.Bursts:
        return events.Bursts(self.subject)

    @cached_property
    def returns(self) -> events.Returns:
        return events.Returns(self.subject)

    @property
    def swimmers(self) -> Swimmers:
        return swimmers_of(self.subject.results, self.subject.look.seed)

    def _flow(self, index: int) -> Flow:
        if (index := min(index, self.subject.last)) not in self._flows:
            self._flows = {at: flow for at, flow in self._flows.items() if abs(at - index) == 1}
            self._flows[index] = movement.flow(replace(self.subject, index=index))
        return self._flows[index]

    def _releasing(self, figure: MapFigure) -> bool:
        wanted = self.swims or self.sites or figure.find(ReleaseMarks) is not None
        return wanted and not self.pinned and self.subject.whole.noun == "tags"

    def _drawings(self, figure: MapFigure, theme: Theme, span: float, seconds: float = 0.0) -> list[Drawing[Any]]:
        """Of the layers that look as they do on a chart."""
        look, own = self.subject.look, (FieldLayer,) if self.pinned else (FieldLayer, ReleaseMarks, Flow, Recaptured)
        style = Style(theme, span, look.colours, look.blend, False, seconds)
        layers = (layer for layer in figure.layers if self.with_paths or not isinstance(layer, Paths))
        layers = (layer for layer in layers if not isinstance(layer, OneFish | Tracks))
        return [DRAWINGS[type(layer)](layer, style) for layer in layers if not isinstance(layer, own)]

    def image(
        self,
        earth: Earth,
        p: Projection,
        rest: Callable[[], Projection],
        clock: Clock,
        em: float,
        marks: MapFigure | None = None,
    ) -> QImage:
        """`rest` gives the view in which the camera comes to rest. `marks` is drawn in place of the view's own."""
        figure, look, grid = self.figure(clock.position), self.subject.look, self.grid
        assert isinstance(figure, MapFigure)
        regions, index = figure.study.regions, int(clock.position)
        swimmers = self.swimmers if self.swims else None
        flows = (self._flow(index), self._flow(index + 1)) if "flow" in self.layers else None
        earth.look_at(p)
        if field := figure.find(FieldLayer):
            close = ramp(p.per_y * grid.dy / 60 / em, 1.5, 6) if swimmers else 0.0  # a glow would then fill the frame
            image = fields.sea_under(earth, figure.study.grid, regions, field, look, 0.5 * close)
        else:
            image = earth.sea()
        if flows:
            if self._streaks is None or self._streaks[0] != rest():
                self._streaks = rest(), fields.Streaks(grid, regions, rest(), em)
            self._streaks[1].draw(image, p, *flows, ramp(clock.position - index, 0.2, 1), clock.seconds)
        if swimmers:
            fish.draw_fish(image, p, grid, swimmers, fields.open_water(regions), clock, em)
        if watched := figure.find(OneFish):
            whereabouts.draw_glow(image, p, watched)
        earth.lay_land(image)
        if single := watched or figure.find(Tracks):
            whereabouts.draw_fish(image, p, grid, single, em, clock.seconds)
        self._draw_marks(image, marks or figure, p, Theme(True, MARKS * em), clock.seconds)
        if self.journeys:
            self.returns.draw_journeys(image, p, clock, em)
        if self.caught:
            self.returns.draw_places(image, p, clock, em)
        if self.returning:
            self.returns.draw(image, p, clock, em)
        if self._releasing(figure):
            self.bursts.draw(image, p, clock, em, self.sites or self.journeys)
        return image

    def _draw_marks(self, image: QImage, figure: MapFigure, p: Projection, theme: Theme, seconds: float) -> None:
        drawings, study = self._drawings(figure, theme, p.rect.width(), seconds), figure.study
        details = Details(outlines=self.subject.look.outlines and bool(study.looks.overlays))
        for drawing in drawings:
            details = drawing.in_backdrop(details)
        if "countries" in self.layers and not details.above:
            details = replace(details, above=(draw_borders,))

        def paint(painter: QPainter) -> None:
            draw_bearings(painter, theme, p, study, details)
            for drawing in drawings:
                drawing.draw(painter, p, study.grid)
            for drawing in drawings:
                drawing.annotate(painter, p, study.grid, list)

        if drawings or details.outlines or details.above:
            moving = seconds if any(drawing.layer.moves for drawing in drawings) else None
            with QPainter(image) as painter:
                self._marks.draw(painter, p.rect, (p, details, moving, [drawing.layer for drawing in drawings]), paint)

    def keys(self, figure: MapFigure, theme: Theme, span: float) -> list[Key]:
        keys, em = [], theme.em
        if self.swims:
            each = self.swimmers.tags_per_fish
            counted = each > 1 and self.subject.whole.study.totals_known
            text = f"a model fish = {plain_number(each)} tags" if counted else "a model fish"
            keys.append(Key(1.3 * em, partial(_fish_sample, em), text))
        if field := figure.find(FieldLayer):
            keys.append(_bar_key(theme, field, fields.field_colours(field, self.subject.look)))
        if "flow" in self.layers:
            flow = self._flow(0)
            text = "no drift" if flow.still else "drift, faint where unsure" if flow.doubt else "drift"
            keys.append(Key(1.5 * em, partial(_line_sample, em, fields.STREAK_COLOUR, False), text))
        if self._releasing(figure):
            keys.append(Key(em, partial(_ring_sample, em, events.RELEASE_COLOUR), "release"))
            if self.bursts.tried.any():
                keys.append(Key(em, partial(_ring_sample, em, events.HYPOTHETICAL_COLOUR), "hypothetical release"))
        if self.returning and len(self.returns.times):
            kept = f"; the {events.MOST_JOURNEYS} longest stay" if self.journeys and not self.returns.all_kept else ""
            keys.append(Key(1.5 * em, partial(_line_sample, em, events.RETURN_COLOUR, True), f"recapture{kept}"))
        keys += _single_fish_keys(figure, theme)
        if not theme.dark:
            keys = [key._replace(draw=partial(_on_sea, key, em)) if key.width < 2 * em else key for key in keys]
        drawings = self._drawings(figure, theme, span)
        return keys + [key for drawing in drawings for key in drawing.keys(span)]

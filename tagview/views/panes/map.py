"""A map: its land, and a stack of layers under and over that."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QRegion
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box
from tagview.geo.positions import latitude_label, longitude_label
from tagview.geo.projections import area_in_sight
from tagview.results.figures import MapFigure
from tagview.results.layers import FieldLayer
from tagview.results.run.tasks import Task
from tagview.study.looks import MovieSettings, PlaceLabel
from tagview.views.earth.backdrop import Backdrop, CachedImage, Details, backdrop_keys, keyed_by
from tagview.views.earth.coastline import Shapes, coastline
from tagview.views.earth.field_image import FieldImage
from tagview.views.earth.graticule import draw_edge_labels, draw_scale_bar, graticule
from tagview.views.earth.projections import Curved, curved, shape_of
from tagview.views.layers.drawing import Drawing, Style
from tagview.views.layers.kinds import DRAWINGS
from tagview.views.paint.legend import Key, as_tall_as_a_bar, crowded_size, room_taken
from tagview.views.paint.shapes import CENTRE, FAR, Canvas, Projection, arrow, is_raster, write
from tagview.views.paint.text import LEADING, Paragraph, fitted
from tagview.views.paint.theme import Theme
from tagview.views.panes.pane import X_LABELS, Pane, Ticks
from tagview.views.panes.tiling import PANEL_GAP as BETWEEN_MAPS

# The user's labels and arrows on a map.
WIDEST, HEAD, PADDING = 18.0, 0.7, 0.4  # in ems


class LabelLayout(NamedTuple):
    """A label in pixels."""

    text: Paragraph
    box: QRectF  # of no size for a bare arrow
    line: QLineF | None  # from the edge of the box to the tip


def anchor(label: PlaceLabel, projection: Projection, grid: Grid) -> QPointF:
    """Where its words go. While an arrow's tip is in sight, they come along the shaft as far as the map's edge."""
    rect, at = projection.rect, projection.point(grid.unwrap(label.lon), label.lat)
    if not (label.text and label.points_at and abs(at.x()) < FAR) or rect.contains(at):
        return at
    lon, lat = label.points_at
    if not rect.contains(tip := projection.point(grid.unwrap(lon), lat)):
        return at
    sides = (at.x(), tip.x(), rect.left(), rect.right()), (at.y(), tip.y(), rect.top(), rect.bottom())
    shares = [(min(max(far, low), high) - near) / (far - near) for far, near, low, high in sides if far != near]
    return QLineF(tip, at).pointAt(min(shares))


def placed(label: PlaceLabel, theme: Theme, projection: Projection, grid: Grid) -> LabelLayout | None:
    """None if it is behind a globe. Text stays on the map for as long as its place does, and then slides off."""
    rect, em = projection.rect, theme.em
    lon, lat = label.points_at or (label.lon, label.lat)
    at, tip = anchor(label, projection, grid), projection.point(grid.unwrap(lon), lat)
    if not abs(at.x()) < FAR:
        return None
    room = max(min(WIDEST * em, rect.width() - 2 * em), 4 * em), rect.height()
    text, box = fitted(theme, label.text, room, (1.0, 1.0), bold=False), QRectF()
    if text.lines:
        box = QRectF(0, 0, max(map(theme.width, text.lines)) + 2 * PADDING * em, text.height + PADDING * em / 2)
    nudges = (
        min(max(low + half + 2 - along, 0), half) - min(max(along + half + 2 - high, 0), half)
        for along, half, low, high in (
            (at.x(), box.width() / 2, rect.left(), rect.right()),
            (at.y(), box.height() / 2, rect.top(), rect.bottom()),
        )
    )
    box.moveCenter(at + QPointF(*nudges))
    if label.points_at is None or not abs(tip.x()) < FAR:
        return LabelLayout(text, box, None)
    line = QLineF(box.center(), tip)
    inside = min(box.width() / max(abs(line.dx()), 1e-9), box.height() / max(abs(line.dy()), 1e-9)) / 2
    return LabelLayout(text, box, QLineF(line.pointAt(min(inside, 1)), tip))


def _paint(painter: QPainter, theme: Theme, label: LabelLayout) -> None:
    """A place's name has a halo. A note with an arrow has a plate, and the arrow a casing."""
    box, em = label.box, theme.em
    if label.line is not None:
        for pen in (theme.pen("paper", 3.4, 220), theme.pen("ink", 1.3)):
            painter.setPen(pen)
            arrow(painter, label.line, HEAD * em)
        if label.text.lines:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("paper", 230))
            painter.drawRoundedRect(box, 0.3 * em, 0.3 * em)
    for number, text in enumerate(label.text.lines):
        at = box.center() + QPointF(0, (number + 0.5) * LEADING * em - label.text.height / 2)
        write(painter, theme, text, at.x(), at.y(), CENTRE, colour="ink", halo=label.line is None)


class LabelDrawing:
    """Each label is kept as a small image, since its halo is slow to draw."""

    def __init__(self) -> None:
        self._kept: list[CachedImage] = []

    def draw(self, painter: QPainter, theme: Theme, p: Projection, grid: Grid, labels: Sequence[PlaceLabel]) -> None:
        self._kept = self._kept[: len(labels)] + [CachedImage() for _ in labels[len(self._kept) :]]
        for label, kept in zip(labels, self._kept, strict=True):
            if found := placed(label, theme, p, grid):
                line, em = found.line or QLineF(found.box.center(), found.box.center()), theme.em
                reach = QRectF(line.p1(), line.p2()).normalized().adjusted(-em, -em, em, em) | found.box
                if not (reach := reach & p.rect).isEmpty():
                    kept.draw(painter, reach, found, partial(_paint, theme=theme, label=found))


Decoration = Callable[[QPainter, "MapPane"], None]
NO_COAST: Shapes = []
SHORTEST_BAR, USUAL_BAR = 17, 26  # ems, with its label
FRAME = 30  # milliseconds, for layers that move


def narrowing_at(lat: float) -> float:
    """A degree of longitude, against one of latitude. Near the poles it stops shrinking."""
    return math.cos(math.radians(min(abs(lat), 80)))


class GridPlace(NamedTuple):
    """Of a map that leaves its key to its grid, and has degrees only on the outside of that."""

    span: float = 0.0  # the width that sets the size of marks
    below: bool = True  # whether it has degrees there
    left: bool = True


class OtherLook(Protocol):
    """What draws a pane's map and gives its keys, in place of the pane itself. It may decline."""

    def draw(self, painter: QPainter, pane: "MapPane") -> bool: ...

    def keys(self, pane: "MapPane") -> list[Key] | None: ...


class MapPane(Pane):
    def __init__(self, live: bool, figure: MapFigure) -> None:
        super().__init__(live)
        self.figure, self.look, self.editing = figure, MovieSettings(), False
        self.decorate: Decoration | None = None
        self.other_look: OtherLook | None = None
        self.in_grid: GridPlace | None = None
        self._sea = Canvas(self, self._draw_sea)
        self._view = pg.ViewBox(self, enableMouse=False, enableMenu=False, defaultPadding=0)
        self._view.unregister()  # or pyqtgraph tidies it at exit, with a warning under PySide 6.8
        self._view.setMinimumSize(1, 1)
        self._view.disableAutoRange()
        self._view.setZValue(0.5)
        self.image = FieldImage()
        self._view.addItem(self.image, ignoreBounds=True)
        self._backdrop, self._slow = Backdrop(), CachedImage()
        self._labels = LabelDrawing()
        self._coast: Shapes = NO_COAST
        self._coast_grid: Grid | None = None
        self._arranged: Any = None
        self.keyed: Any = None
        self.at_left = False  # whether the whole domain stands to the left of any spare room, and not in its middle
        self._before: BeforeSide | None = None
        self.live, self.seconds = live, 0.0  # a film sets the clock, and on screen it runs by itself
        self._clock = QTimer(self, interval=FRAME, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._tick)

    def draw_again(self) -> None:
        """Soon, for a picture that is on the move."""
        QTimer.singleShot(FRAME // 3, self, self.plot.update)

    def _tick(self) -> None:
        self.seconds = time.monotonic()
        self.plot.update()

    @property
    def style(self) -> Style:
        span = (self.in_grid and self.in_grid.span) or self.rect.width()
        return Style(self.theme, span, self.look.colours, self.look.blend, self.editing, self.seconds)

    def _drawings(self) -> list[Drawing[Any]]:
        style = self.style
        return [DRAWINGS[type(layer)](layer, style) for layer in self.figure.layers]

    def show_figure(self, figure: MapFigure, look: MovieSettings) -> None:
        self.figure, self.look = figure, look
        self.retitle(figure.title)
        self.show_message("")
        if not (self.live and any(layer.moves for layer in figure.layers)):
            self._clock.stop()
        elif not self._clock.isActive():
            self._clock.start()
        keyed = [(type(layer), layer.keyed_by()) for layer in figure.layers], keyed_by(figure.study, self._details())
        if (arranged := (figure.study.grid, look.colours, look.area, look.projection)) != self._arranged:
            self.arrange()
        elif keyed != self.keyed:
            self.renew_legend()
        self._arranged, self.keyed = arranged, keyed
        self.image.setVisible(any(drawing.shade(self.image, figure.study) for drawing in self._drawings()))
        if figure.before and not self._before:
            self._before = BeforeSide(self, figure.before)
        if self._before:
            self._before.follow()

    def arrange(self) -> None:
        super().arrange()
        if self._before:
            self._before.arrange()

    @property
    def divider_x(self) -> float | None:
        """The pixel at which the map of before meets that of after, if it has both."""
        rect = self.projection.rect
        return round(rect.left() + self.figure.divider * rect.width()) if self.figure.before else None

    def side_at(self, pixel: QPointF) -> "MapPane":
        """The map that is seen there."""
        return self._before if self._before and pixel.x() < (self.divider_x or 0) else self

    def blank(self, figure: MapFigure, look: MovieSettings, message: str) -> None:
        """Show the bare map, but keep the legend in place so that nothing jumps while a month is awaited."""
        kept = tuple(filter(None, (layer.awaited() for layer in self.figure.layers)))
        self.show_figure(
            replace(figure, layers=kept + figure.layers) if look.views == self.look.views else figure, look
        )
        self.show_message(message)

    def _draw_sea(self, painter: QPainter) -> None:
        grid, rect = self.figure.study.grid, self.projection.rect.toRect()
        if isinstance(self.projection, Curved):
            painter.fillPath(self.projection.earth(), self.theme.colour("sea"))
            if self.image.isVisibleTo(self._view):
                self.image.paint_curved(painter, self.projection, grid)
            return
        if self.image.isVisible() and is_raster(painter):  # the field covers the domain
            domain = self.projection.box(grid.west, grid.east, grid.south, grid.north) & self.projection.rect
            round_it = QRegion(rect).subtracted(QRegion(domain.toRect().adjusted(2, 2, -2, -2)))
            painter.setClipRegion(round_it, Qt.ClipOperation.IntersectClip)
        painter.fillRect(rect, self.theme.colour("sea"))

    @property
    def projection_name(self) -> str:
        """Editing is done on the plain map."""
        return "plain" if self.editing else self.look.projection

    @property
    def area(self) -> Box:
        """What must be in sight."""
        return area_in_sight(self.figure.study.grid, self.look.area, self.projection_name)

    @property
    def narrowing(self) -> float:
        """The room that a degree of the area takes across the page, against up it."""
        west, east, south, north = self.area
        if self.projection_name == "plain":
            return narrowing_at((south + north) / 2)
        return shape_of(self.projection_name, self.figure.study.grid, self.area) * (north - south) / (east - west)

    @property
    def shape(self) -> float:
        """The width of the area on the page, against its height."""
        west, east, south, north = self.area
        if north - south >= 180 and self.projection_name == "globe":
            return 1.0
        box = self.projection.box(west, east, south, north)
        return min(max(box.width() / box.height(), 0.2), 8)

    def coast_task(self, pixel_ratio: float) -> Task[Shapes]:
        return coastline(self.figure.study.grid, 1 / (self.projection.per_y * pixel_ratio), self.projection)

    def set_coast(self, shapes: Shapes) -> None:
        if shapes is not self._coast or self._coast_grid != self.figure.study.grid:
            self._coast, self._coast_grid = shapes, self.figure.study.grid
            self.plot.update()
        if self._before:
            self._before.set_coast(shapes)

    def mark_keys(self) -> dict[Any, list[Key]]:
        """All but the colour bars, each under what it depends on."""
        drawings = sorted(self._drawings(), key=lambda drawing: drawing.bearings)
        marks = [drawing for drawing in drawings if not isinstance(drawing.layer, FieldLayer)]
        found: dict[Any, list[Key]] = {}
        for drawing in marks:
            keys = drawing.keys(self.rect.width())
            found[type(drawing.layer), drawing.layer.keyed_by(), *(key.text for key in keys)] = keys
        return found | {key.text: [key] for key in backdrop_keys(self.theme, self.figure.study, self._details())}

    def keys(self) -> list[Key]:
        """The colour bar is as long as the others leave room for on its row, if they all fit there."""
        if self.in_grid:
            return []
        theme, width = self.theme, self.rect.width()
        if self.other_look and (others := self.other_look.keys(self)) is not None:
            return as_tall_as_a_bar(theme, others)
        drawings = self._drawings()
        marks = [key for keys in self.mark_keys().values() for key in keys]
        rooms = (width - room_taken(theme, marks, size) for size in (1, crowded_size(theme)))
        room = next((room for room in rooms if room > SHORTEST_BAR * theme.em), min(width, USUAL_BAR * theme.em))
        keys = [key for drawing in drawings if isinstance(drawing.layer, FieldLayer) for key in drawing.keys(room)]
        return as_tall_as_a_bar(theme, keys + marks)

    def margins(self) -> tuple[float, float]:
        _, _, south, north = self.area
        widest = self.theme.width("00.25°N" if north - south < 6 else "00°N")
        return widest + 0.7 * self.theme.em, X_LABELS * self.theme.em

    def project(self, area: QRectF) -> Projection:
        """Degrees of longitude are as much shorter as they are at the middle of the map, so shapes there are true."""
        self._sea.place(area)
        self._view.setVisible(self.projection_name == "plain")
        if self.projection_name != "plain":
            return curved(self.projection_name, self.figure.study.grid, self.area, area)
        west, east, south, north = self.area
        margin = 1.03 if self.editing and self.look.area is None else 1.0  # leaves room to click the edges
        narrowing = self.narrowing
        per_degree = min(area.width() / (east - west) / narrowing, area.height() / (north - south)) / margin
        across, up = area.width() / per_degree / narrowing / 2, area.height() / per_degree / 2
        x, y = (west + east) / 2, (south + north) / 2
        if self.at_left and self.look.area is None:
            x = west + across
        self._view.setGeometry(area)
        self._view.setRange(xRange=(x - across, x + across), yRange=(y - up, y + up), padding=0)
        self._view.updateMatrix()
        return Projection(area, x - across, x + across, y - up, y + up)

    @property
    def _overhang(self) -> float:
        """How far the degrees of a map in a grid may reach past its sides, and keep clear of the next map's."""
        return 0.35 * BETWEEN_MAPS * self.theme.em

    def ticks(self) -> tuple[Ticks, Ticks]:
        p, place = self.projection, self.in_grid
        meridians, parallels = ([], []) if p.curved else graticule(self.theme, p)
        across = [(lon, longitude_label(lon)) for lon in meridians]
        up = [(lat, latitude_label(lat)) for lat in parallels]
        if place is None:
            return across, up
        reach = p.rect.width() / 2 + self._overhang
        across = [t for t in across if abs(p.x(t[0]) - p.rect.center().x()) + self.theme.width(t[1]) / 2 <= reach]
        return across if place.below else [], up if place.left else []

    def draw_labels(self, painter: QPainter) -> None:
        p, room, place = self.projection, self.rect, self.in_grid or GridPlace()
        if self.in_grid:
            room = p.rect.adjusted(-self._overhang, 0, self._overhang, 2 * self.theme.em)
        if p.curved:
            draw_edge_labels(painter, self.theme, p, room, (place.below, place.left))

    def _details(self) -> Details:
        marked = tuple(self.figure.study.prepared.releases.cell.tolist()) if self.editing else ()
        details = Details(editing=self.editing, outlines=self.look.outlines, labels=self.look.labels, marked=marked)
        for drawing in self._drawings():
            details = drawing.in_backdrop(details)
        return details

    def _label_boxes(self) -> list[QRectF]:
        grid = self.figure.study.grid
        return [at.box for label in self.look.labels if (at := placed(label, self.theme, self.projection, grid))]

    def taken(self) -> list[QRectF]:
        """The labels, and whatever else a layer's words must not cover."""
        covered = (drawing.covers(self.projection, self.look.labels) for drawing in self._drawings())
        return self._label_boxes() + [box for boxes in covered for box in boxes]

    def _draw_marks(self, painter: QPainter, drawings: list[Drawing[Any]]) -> None:
        for drawing in drawings:
            drawing.draw(painter, self.projection, self.figure.study.grid)

    def _draw_chart(self, painter: QPainter, details: Details) -> None:
        study, drawings = self.figure.study, self._drawings()
        coast = self._coast if self._coast_grid == study.grid else NO_COAST
        for drawing in drawings:
            drawing.draw_under(painter, self.projection)
        self._backdrop.draw(painter, self.theme, self.projection, study, coast, details)
        self._draw_marks(painter, [drawing for drawing in drawings if not drawing.slow])
        if slow := [drawing for drawing in drawings if drawing.slow]:
            key = self.theme, self.projection, study.grid, [drawing.layer for drawing in slow]
            self._slow.draw(painter, self.projection.rect, key, lambda own: self._draw_marks(own, slow))
        for drawing in drawings:
            drawing.annotate(painter, self.projection, study.grid, self.taken)

    def draw_plot(self, painter: QPainter) -> None:
        figure, study, details = self.figure, self.figure.study, self._details()
        if not (self.other_look and self.other_look.draw(painter, self)):
            self._draw_chart(painter, details)
        if self.look.scale_bar:
            taken = self._label_boxes() if self.look.paper else []  # in a movie it keeps its corner, so as not to jump
            draw_scale_bar(painter, self.theme, self.projection, taken)
        self._labels.draw(painter, self.theme, self.projection, study.grid, details.labels)
        if self.decorate:
            self.decorate(painter, self)
        if figure.empty:
            self.draw_message(painter, figure.empty, at_top=True)


GRIP = 1.15  # the radius of the divider's grip, in ems


class BeforeSide(MapPane):
    """The `before` of another pane's figure. It lies over that pane's map as far as the divider, which it draws."""

    def __init__(self, host: MapPane, figure: MapFigure) -> None:
        super().__init__(host.live, figure)
        self._host, self._window = host, QGraphicsRectItem(host)
        self._window.setPen(Qt.PenStyle.NoPen)
        self._window.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._window.setZValue(2)
        self.setParentItem(self._window)
        self._divider = Canvas(host, self._draw_divider)
        self._divider.setZValue(3)
        self.decorate = lambda painter, _: host.decorate(painter, host) if host.decorate else None

    def follow(self) -> None:
        host = self._host
        for item in (self._window, self._divider):
            item.setVisible(host.figure.before is not None)
        if host.figure.before:
            self.show_figure(replace(host.figure.before, empty=host.figure.empty), host.look)
            self._place_divider()
        else:
            self._clock.stop()

    def arrange(self) -> None:
        host, area = self._host, self._host.projection.rect
        self.rect, self.theme, self.editing, self.in_grid = host.rect, host.theme, host.editing, host.in_grid
        self.at_left = host.at_left
        self.projection = self.project(area)
        self.plot.place(area)
        self._place_divider()

    def _place_divider(self) -> None:
        area = self.projection.rect
        self._window.setRect(QRectF(area.topLeft(), QPointF(self._host.divider_x or area.left(), area.bottom())))
        self._divider.place(area)

    def draw_plot(self, painter: QPainter) -> None:
        self.seconds = self._host.seconds
        super().draw_plot(painter)

    def _draw_sea(self, painter: QPainter) -> None:
        if self.projection.curved:  # the space round the Earth
            painter.fillRect(self.projection.rect, self.theme.colour("paper"))
        super()._draw_sea(painter)

    def _draw_divider(self, painter: QPainter) -> None:
        theme, em, area, x = self.theme, self.theme.em, self.projection.rect, self._host.divider_x or 0.0
        for pen in (theme.pen("paper", 4, 160), theme.pen("ink", 1.6)):
            painter.setPen(pen)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        if self.live:
            middle = QPointF(x, area.center().y())
            painter.setBrush(theme.colour("paper"))
            painter.drawEllipse(middle, GRIP * em, GRIP * em)
            for way in (-1, 1):
                corners = ((0.3, -0.35), (0.65, 0), (0.3, 0.35))
                painter.drawPolyline([middle + QPointF(way * across, up) * em for across, up in corners])
        for way, text in ((-1, self.figure.title), (1, "This run")):
            plate = QRectF(0, 0, theme.width(text, bold=True) + 1.4 * em, 1.9 * em)
            plate.moveCenter(QPointF(x + way * (plate.width() / 2 + 0.6 * em), area.top() + 1.6 * em))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("paper", 225))
            painter.drawRoundedRect(plate, 0.4 * em, 0.4 * em)
            write(painter, theme, text, plate.center().x(), plate.center().y(), CENTRE, bold=True, colour="ink")

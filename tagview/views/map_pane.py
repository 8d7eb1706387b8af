"""A map: a field, the land over it, and the month's marks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QRegion

from tagsolver.arrays import Ints
from tagview.geo.coast import Box
from tagview.geo.positions import latitude_label, longitude_label
from tagview.results.figures import MapFigure
from tagview.results.tasks import Task
from tagview.study.movie_settings import MovieSettings
from tagview.views.backdrop import Backdrop, Kept, Layers, graticule
from tagview.views.coastline import Shapes, coastline
from tagview.views.colours import palette, shares, two_sided
from tagview.views.drawing import Canvas, Projection, is_raster
from tagview.views.field_image import FieldImage
from tagview.views.legend import Key, colour_bar
from tagview.views.marks import Marks
from tagview.views.pane import X_LABELS, Pane, Ticks
from tagview.views.shading import sea_beside

Decoration = Callable[[QPainter, "MapPane"], None]
NO_COAST: Shapes = []


class MapPane(Pane):
    def __init__(self, live: bool, figure: MapFigure) -> None:
        super().__init__(live)
        self.figure, self.look, self.editing = figure, MovieSettings(), False
        self.decorate: Decoration | None = None
        self._sea = Canvas(self, self._draw_sea)
        self._view = pg.ViewBox(self, enableMouse=False, enableMenu=False, defaultPadding=0)
        self._view.setMinimumSize(1, 1)
        self._view.disableAutoRange()
        self._view.setZValue(0.5)
        self.image = FieldImage()
        self._view.addItem(self.image, ignoreBounds=True)
        self._backdrop, self._decoration = Backdrop(), Kept()
        self._sources: tuple[Ints, Ints] | None = None
        self._coast: tuple[Any, Shapes] = (None, NO_COAST)
        self._arranged: Any = None

    def show_figure(self, figure: MapFigure, look: MovieSettings) -> None:
        self.figure, self.look, self.title = figure, look, figure.title
        self.show_message("")
        triangles, arrows = figure.triangles, figure.arrows
        sizes = (triangles and triangles.largest, arrows and (arrows.fastest, arrows.widest))
        present = (
            figure.paths and (figure.paths.faint,),
            figure.releases is None,
            [s.name for s in figure.spots],
            bool(figure.study.setup.hypothetical),
        )
        arranged = (figure.title, figure.study.grid, figure.scale, sizes, present, look.colours, look.area)
        if arranged != self._arranged:
            self._arranged = arranged
            self.arrange()
        self._show_field()

    def blank(self, figure: MapFigure, look: MovieSettings, message: str) -> None:
        """Show the bare map, but keep the legend in place so that nothing jumps while a month is awaited."""
        old, releases = self.figure, self.figure.releases
        kept = replace(figure, scale=old.scale, releases=releases and releases.take(slice(0)))
        self.show_figure(kept if look.views == self.look.views else figure, look)
        self.show_message(message)

    def _draw_sea(self, painter: QPainter) -> None:
        grid, rect = self.figure.study.grid, self.projection.rect.toRect()
        if self.image.isVisible() and is_raster(painter):  # the field covers the domain
            domain = self.projection.box(grid.west, grid.east, grid.south, grid.north) & self.projection.rect
            painter.setClipRegion(QRegion(rect).subtracted(QRegion(domain.toRect().adjusted(2, 2, -2, -2))))
        painter.fillRect(rect, self.theme.colour("sea"))

    def _show_field(self) -> None:
        figure, grid = self.figure, self.figure.study.grid
        self.image.setVisible(figure.field is not None)
        if figure.field is None or figure.scale is None:
            return
        share = shares(figure.field, figure.scale)
        smooth = figure.continuous and self.look.blend and not self.editing
        if smooth:
            if self._sources is None or self._sources[0] is not figure.study.regions:
                self._sources = figure.study.regions, sea_beside(figure.study.regions > 0)
            share = share.take(self._sources[1])
        colours = palette(self.look.colours, self.theme.dark, two_sided(figure.scale), self.editing)
        self.image.show_field(share, colours, smooth)
        self.image.setRect(QRectF(grid.west, grid.south, grid.east - grid.west, grid.north - grid.south))

    @property
    def area(self) -> Box:
        """What must be in sight."""
        grid = self.figure.study.grid
        if self.look.area is None:
            return grid.west, grid.east, grid.south, grid.north
        west, east, south, north = self.look.area
        turns = float(grid.unwrap((west + east) / 2)) - (west + east) / 2
        return west + turns, east + turns, south, north

    def coast_task(self, pixel_ratio: float) -> Task[Shapes]:
        return coastline(self.figure.study.grid, 1 / (self.projection.per_x * pixel_ratio))

    def set_coast(self, shapes: Shapes) -> None:
        if shapes is not self._coast[1] or self._coast[0] != self.figure.study.grid:
            self._coast = (self.figure.study.grid, shapes)
            self.plot.update()

    def keys(self) -> list[Key]:
        figure, theme = self.figure, self.theme
        keys = Marks(theme, self.rect.width()).keys(figure)
        if figure.scale is not None:
            colours = palette(self.look.colours, theme.dark, two_sided(figure.scale), self.editing)
            room = self.rect.width() - sum(key.width + theme.width(key.text) + 2 * theme.em for key in keys)
            keys.insert(0, colour_bar(theme, figure.scale, colours, room))
        return [key._replace(height=max(key.height, 2.5 * theme.em)) for key in keys[:1]] + keys[1:]

    def margins(self) -> tuple[float, float]:
        _, _, south, north = self.area
        return self.theme.width(
            "00.25°N" if north - south < 6 else "00°N"
        ) + 0.7 * self.theme.em, X_LABELS * self.theme.em

    def project(self, area: QRectF) -> Projection:
        """Degrees are the same size on both axes, as they are in the model."""
        west, east, south, north = self.area
        margin = 1.03 if self.editing and self.look.area is None else 1.0  # leaves room to click the edges
        per_degree = min(area.width() / (east - west), area.height() / (north - south)) / margin
        across, up = area.width() / per_degree / 2, area.height() / per_degree / 2
        x, y = (west + east) / 2, (south + north) / 2
        self._sea.place(area)
        self._view.setGeometry(area)
        self._view.setRange(xRange=(x - across, x + across), yRange=(y - up, y + up), padding=0)
        self._view.updateMatrix()
        return Projection(area, x - across, x + across, y - up, y + up)

    def ticks(self) -> tuple[Ticks, Ticks]:
        meridians, parallels = graticule(self.theme, self.projection)
        return [(lon, longitude_label(lon)) for lon in meridians], [(lat, latitude_label(lat)) for lat in parallels]

    def draw_kept(self, painter: QPainter, key: Any, paint: Callable[[QPainter], None]) -> None:
        """For one slow part of the decoration. It is painted again only when the key or the map changes."""
        projection = self.projection
        self._decoration.draw(painter, projection.rect, (self.theme, projection, self.figure.study.grid, key), paint)

    def draw_plot(self, painter: QPainter) -> None:
        figure, look = self.figure, self.look
        layers = Layers(
            figure.borders,
            self.editing,
            look.outlines and not figure.borders,
            look.labels + figure.labels,
            figure.borders and not figure.arrows,
            tuple(figure.study.prepared.releases.cell.tolist()) if self.editing else (),
        )
        coast = self._coast[1] if self._coast[0] == figure.study.grid else NO_COAST
        self._backdrop.draw(painter, self.theme, self.projection, figure.study, coast, layers)
        Marks(self.theme, self.rect.width()).draw(painter, self.projection, figure)
        if self.decorate:
            self.decorate(painter, self)
        if figure.empty:
            self.draw_message(painter, figure.empty, at_top=True)

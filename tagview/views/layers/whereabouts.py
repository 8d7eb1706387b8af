"""The tracks of electronic tags, and one fish's cloud, path and fixes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box
from tagview.results.maps.whereabouts import SHARE, OneFish, Tracks, stretch
from tagview.views.earth.projections import Curved, draw_warped
from tagview.views.layers.drawing import Drawing, dots
from tagview.views.paint.legend import Key, line_key
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme

# The square root of the chance against the greatest, and its red, green, blue and opacity. Light, then dark.
CLOUDS = np.array(
    [
        [(0.03, 255, 214, 130, 0), (0.25, 253, 190, 100, 0.55), (0.65, 243, 130, 45, 0.85), (1, 208, 66, 24, 0.95)],
        [(0.03, 190, 60, 60, 0), (0.25, 220, 90, 50, 0.42), (0.65, 250, 150, 50, 0.8), (1, 255, 214, 110, 0.95)],
    ]
)
TRAIL = 20  # days behind each of the tracks' fish
CHANCE = "where it probably was"


def draw_cloud(painter: QPainter, p: Projection, box: Box, chances: Floats, colours: Floats) -> None:
    """`chances` are against the greatest, with row 0 in the south. `colours` is a table like those of `CLOUDS`."""
    *shades, opacity = (np.interp(np.linspace(0, 1, 256), colours[:, 0], column) for column in colours.T[1:])
    red, green, blue, alpha = (np.array([*shades, np.full(256, 255)]) * opacity).astype(np.uint32)
    pixels = (alpha << 24 | red << 16 | green << 8 | blue).take((255 * np.sqrt(chances[::-1])).astype(np.uint8))
    rows, columns = pixels.shape
    image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_ARGB32_Premultiplied).copy()
    if isinstance(p, Curved):
        draw_warped(painter, p, image.scaled(image.size() * 3, mode=Qt.TransformationMode.SmoothTransformation), box)
        return
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(p.box(*box), image)
    painter.restore()


def cloud_key(theme: Theme, colours: Floats) -> Key:
    def draw(painter: QPainter, at: QPointF) -> None:
        half = QPointF(theme.em, 0.3 * theme.em)
        shades = QLinearGradient(at.x() - half.x(), 0, at.x() + half.x(), 0)
        shades.setStops([(row[0], QColor.fromRgbF(*row[1:] / (255, 255, 255, 1))) for row in colours])
        painter.fillRect(QRectF(at - half, at + half), shades)

    return Key(2 * theme.em, draw, CHANCE)


def _dot(theme: Theme, colour: str | int, size: float, painter: QPainter, at: QPointF) -> None:
    for pen in (theme.pen("paper", size + 2.4, 200), theme.pen(colour, size)):
        painter.setPen(pen)
        painter.drawPoint(at)


def _ring(theme: Theme, colour: str, painter: QPainter, at: QPointF) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(theme.pen(colour, 1.8))
    painter.drawEllipse(at, 0.45 * theme.em, 0.45 * theme.em)


def _cross(theme: Theme, painter: QPainter, at: QPointF) -> None:
    painter.setPen(theme.pen("alert", 1.6))
    for half in (QPointF(0.28, 0.28) * theme.em, QPointF(0.28, -0.28) * theme.em):
        painter.drawLine(at - half, at + half)


class TracksDrawing(Drawing[Tracks]):
    def draw_under(self, painter: QPainter, p: Projection) -> None:
        for colour, path in enumerate(self.layer.paths):
            painter.strokePath(p.path(path.lon, path.lat), self.theme.pen(colour, 1, 130))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        for colour, path in enumerate(self.layer.paths):
            if round(self.layer.day) in path.days:
                age = self.layer.day - path.days[0]
                trail = stretch(path.lon, path.lat, age - TRAIL, age)
                painter.strokePath(p.path(*trail), self.theme.pen(colour, 2.2))
                _dot(self.theme, colour, 7, painter, p.point(*trail[:, -1]))

    def keys(self, room: float) -> list[Key]:
        theme = self.theme
        now = Key(0.8 * theme.em, partial(_dot, theme, 0, 7), f"its fish, with the last {TRAIL} days")
        track = line_key(theme, theme.pen(0, 1, 130), "an electronic tag's track, smoothed")
        return [track, now] if self.layer.paths else []


class OneFishDrawing(Drawing[OneFish]):
    @property
    def _marks(self) -> dict[str, Callable[[QPainter, QPointF], None]]:
        theme = self.theme
        return {
            "start": partial(_ring, theme, "release"),
            "recapture": partial(_ring, theme, "fished"),
            "fix": partial(_dot, theme, "release", 3.6),
            "that day's fix": partial(_dot, theme, "release", 8),
            "wild fix": partial(_cross, theme),
        }

    def draw_under(self, painter: QPainter, p: Projection) -> None:
        if self.layer.found:
            shading = self.layer.shading
            draw_cloud(painter, p, shading.box, shading.chances, CLOUDS[int(self.theme.dark)])
            painter.strokePath(p.path(*shading.outlines()), self.theme.pen(1, 1.3))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer, theme, marks = self.layer, self.theme, self._marks
        if not (found := layer.found):
            return
        path = stretch(found.path_lon, found.path_lat, 0, layer.age)
        x, y = p.place(grid.unwrap(found.fixes.lon), found.fixes.lat)
        painter.strokePath(p.path(found.path_lon, found.path_lat), theme.pen("ink", 1, 45))
        tame = layer.shown & ~found.wild & (not layer.fish.returned)
        dots(painter, x[tame], y[tame], theme.pen("release", 3.6, 170))
        for pen in (theme.pen("paper", 3.6, 130), theme.pen("ink", 1.6)):
            painter.strokePath(p.path(*path), pen)
        for name, at in (("start", 0), ("recapture", -1))[: 1 + layer.fish.returned]:
            known = QPointF(x[at], y[at]) if layer.fish.returned else p.point(found.path_lon[at], found.path_lat[at])
            marks[name](painter, known)
        for name, own in (("wild fix", layer.shown & found.wild), ("that day's fix", tame & (layer.fix_ages < 0.5))):
            for point in filter(p.rect.contains, map(QPointF, x[own].tolist(), y[own].tolist())):
                marks[name](painter, point)
        _dot(theme, "ink", 5.5, painter, p.point(*path[:, -1]))

    def keys(self, room: float) -> list[Key]:
        theme, layer = self.theme, self.layer
        names = ["start", "recapture"] if layer.fish.returned else ["start", "fix", "that day's fix"]
        return [
            cloud_key(theme, CLOUDS[int(theme.dark)]),
            line_key(theme, theme.pen(1, 1.3), f"{SHARE:.0%} region"),
            line_key(theme, theme.pen("ink", 1.6), "most likely path"),
            line_key(theme, theme.pen("ink", 1, 45), "to come")._replace(tied=True),
            *(Key(theme.em, self._marks[name], name) for name in [*names, *(["wild fix"] if layer.any_wild else [])]),
        ]

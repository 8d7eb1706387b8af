"""Countries and the sea floor, which give the reader their bearings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QLinearGradient, QPainter

from tagview.geo.coast import countries
from tagview.geo.relief import depths
from tagview.results.layers import Countries, SeaFloor
from tagview.study.looks import PlaceLabel
from tagview.views.earth.backdrop import Details
from tagview.views.earth.projections import Curved, draw_warped
from tagview.views.layers.drawing import Drawing
from tagview.views.paint.legend import Key, line_key
from tagview.views.paint.shapes import CENTRE, Projection, fineness, hairline, write
from tagview.views.paint.theme import Theme

NAME_SIZE, SMALLEST_NAME = 0.7, 10.5  # in ems, and in pixels
OUTLIER = 0.1  # land that is this much narrower than its country's main part would mislead with its name
REMOTE = ("Ashmore", "Heard I.", "Fr. S. Antarctic", "S. Geo.", "Siachen", "Br. Indian", "Indian Ocean")
STEEP = 1500  # metres a degree: the slope that gets most of the shading
SHADING = 22  # the greatest opacity, of 255
FINEST = 0.1  # degrees between the points that are shaded


def draw_borders(painter: QPainter, theme: Theme, p: Projection) -> None:
    lon, lat = countries().borders.T
    if p.curved:
        known = np.isfinite(lon)  # the ends of each border stay, and between them a point to a pixel is enough
        moved = np.diff(np.round(np.array([lon * p.per_x, lat * p.per_y]) / 1.5), prepend=np.nan).any(axis=0)
        kept = moved | ~np.roll(known, -1)
        painter.strokePath(p.path(lon[kept], lat[kept]), hairline(painter, theme, "coast", 150))
        return
    for turn in range(int((p.x0 + 180) // 360), int((p.x1 + 180) // 360) + 1):
        painter.strokePath(p.path(lon + 360 * turn, lat), theme.pen("coast", 0.7, 170))


def _name_size(theme: Theme) -> float:
    return max(NAME_SIZE, SMALLEST_NAME / theme.em)


def _on_earth(p: Projection, box: QRectF) -> bool:
    return not p.curved or (p.shows(box.topLeft()) and p.shows(box.bottomRight()))


def name_places(theme: Theme, p: Projection, labels: Sequence[PlaceLabel] = ()) -> dict[str, QRectF]:
    """Where each name is written. The user's labels come first, then the largest lands, while there is room."""
    world, size, own = countries(), _name_size(theme), dict[str, QRectF]()
    for label in labels:
        own[label.text] = QRectF(0, 0, theme.width(label.text), 1.2 * theme.em)
        own[label.text].moveCenter(p.point((label.lon - p.x0) % 360 + p.x0, label.lat))
    found = dict(own)
    height, widest = 1.2 * size * theme.em, world.inland[np.unique(world.country, return_index=True)[1]]
    x, y = p.place((world.lon - p.x0) % 360 + p.x0, world.lat)
    for at in np.flatnonzero((x < p.rect.right()) & (y > p.rect.top()) & (y < p.rect.bottom())).tolist():
        name, main = world.names[world.country[at]], widest[world.country[at]]
        if name in found or name.startswith(REMOTE) or world.inland[at] < OUTLIER * main:
            continue
        width, island = theme.width(name, size) + 0.5 * theme.em, world.inland[at] * p.per_y < height / 2
        for drop in (1, -1) if island else (0,):  # a name would hide a small island
            box = QRectF(x[at] - width / 2, y[at] + (0.75 * drop - 0.5) * height, width, height)
            if p.rect.contains(box) and not any(map(box.intersects, found.values())) and _on_earth(p, box):
                found[name] = box
                break
    return {name: box for name, box in found.items() if name not in own}


_kept_places = lru_cache(maxsize=4)(name_places)


@dataclass(frozen=True)
class _Names:
    labels: tuple[PlaceLabel, ...]

    def __call__(self, painter: QPainter, theme: Theme, p: Projection) -> None:
        painter.setOpacity(0.8)
        for name, box in name_places(theme, p, self.labels).items():
            at = box.center()
            write(painter, theme, name, at.x(), at.y(), CENTRE, size=_name_size(theme), colour="ink", halo=True)
        painter.setOpacity(1)


def _draw_sea_floor(painter: QPainter, theme: Theme, p: Projection) -> None:
    """Lit from the north-west. Level floor is clear, so the field keeps its colours over most of the map."""
    columns, rows = (
        int(max(min(pixels / 1.5, degrees / FINEST), 4))
        for pixels, degrees in ((p.rect.width(), p.x1 - p.x0), (p.rect.height(), p.y1 - p.y0))
    )
    across, up = (p.x1 - p.x0) / columns, (p.y1 - p.y0) / rows
    depth = depths(p.x0 + (np.arange(columns) + 0.5) * across, p.y1 - (np.arange(rows) + 0.5) * up)
    southward, eastward = np.gradient(depth, up, across)
    light = np.tanh(-(southward + eastward) / (2 * STEEP))
    alpha = (np.abs(light) * np.where((light > 0) == theme.dark, SHADING, 2 * SHADING)).astype(np.uint32)
    pixels = np.ascontiguousarray(alpha << 24 | np.where(light > 0, 0xFFFFFF, 0x061424).astype(np.uint32))
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_ARGB32).copy()
    if isinstance(p, Curved):
        image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        size = (p.rect.size() * fineness(painter)).toSize()
        image = image.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)
        draw_warped(painter, p, image, (p.x0, p.x1, p.y0, p.y1))
    else:
        painter.drawImage(p.rect, image)


class CountriesDrawing(Drawing[Countries]):
    bearings = True

    def in_backdrop(self, details: Details) -> Details:
        return replace(details, above=(*details.above, draw_borders, _Names(details.labels)))

    def covers(self, p: Projection, labels: Sequence[PlaceLabel]) -> list[QRectF]:
        return list(_kept_places(self.theme, p, tuple(labels)).values())

    def keys(self, room: float) -> list[Key]:
        return [line_key(self.theme, self.theme.pen("coast", 0.7, 170), "border")]


class SeaFloorDrawing(Drawing[SeaFloor]):
    bearings = True

    def in_backdrop(self, details: Details) -> Details:
        return replace(details, beneath=(*details.beneath, _draw_sea_floor))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        em, sea = self.theme.em, self.theme.colour("sea")
        box = QRectF(at.x() - em / 2, at.y() - 0.4 * em, em, 0.8 * em)
        shading = QLinearGradient(box.topLeft(), box.bottomRight())
        shading.setStops([(0, sea), (0.45, sea.lighter(220)), (0.55, sea.darker(135)), (1, sea)])
        painter.fillRect(box, shading)

    def keys(self, room: float) -> list[Key]:
        return [Key(self.theme.em, self._sample, "sea floor")]

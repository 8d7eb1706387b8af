"""The Earth in a frame: pictures of the sea floor and of the land, parted by the coastline, and a globe's light.

The coasts stay sharp at any zoom, but the pictures have a pixel for every 7 km, so they blur in a close view.
"""

import math
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

import tagview_resources
from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress
from tagview.geo.coast import land_rings, world_rings
from tagview.geo.projections import GLOBE, RIMS, Plane
from tagview.results.run.tasks import Task
from tagview.views.cinema import kernels
from tagview.views.cinema.camera import facing, on_sphere, ramp
from tagview.views.cinema.kernels import BLOCK
from tagview.views.earth.projections import Curved, divided
from tagview.views.paint.shapes import Projection

SPACE = (3, 6, 14)
SUN = np.array([-0.45, 0.5, 0.74])  # to the right, up and toward the viewer
VIGNETTE = 0.3  # the light that the corners lose
ICE = 0.72  # the light that the poles lose in a wide view, where they would outshine the fish and the words
COARSEST = 1.6  # of a picture's pixels to one of the frame's, past which it would shimmer and is halved
ENLARGED, PATCH = 4, 120  # a close view uses this much finer a picture, of whole patches of this many pixels


class Rings(NamedTuple):
    """Closed and anticlockwise, one after another."""

    points: np.ndarray  # [point, 3]: on the sphere, or else x, y and 1
    spans: Ints  # [ring, first point or end or sense], where a lake's sense is -1
    low: np.ndarray  # [ring, 3]
    high: np.ndarray

    @classmethod
    def of(cls, points: Floats, spans: Ints) -> "Rings":
        whole = np.ones((len(points), 3), dtype=np.float32)
        whole[:, : points.shape[1]] = points
        return cls(whole, spans, *(end.reduceat(whole, spans[:, 0]) for end in (np.minimum, np.maximum)))


def _spans(ends: Ints, senses: Ints) -> Ints:
    return np.column_stack([np.append(0, ends[:-1]), ends, senses])


def _densified(points: Floats, ends: Ints) -> tuple[Floats, Ints]:
    """With no piece longer than a degree, so that each can bend."""
    steps = np.diff(points, axis=0, append=points[-1:])
    steps[ends - 1] = 0
    parts = np.ceil(np.abs(steps).max(axis=1)).astype(np.int64).clip(1)
    old, share = divided(parts)
    return points[old] + share[:, None] * steps[old], parts.cumsum()[ends - 1]


def _rings(plane: Plane | None, progress: Progress) -> Rings:
    if plane is None or plane.kind == GLOBE:
        points, ends, senses = world_rings()
        if plane:
            points, ends = _densified(points, ends)
        return Rings.of(on_sphere(*points.T.astype(np.float32)) if plane else points, _spans(ends, senses))
    reach = 180 if plane.kind not in RIMS else 170  # short of the far side's middle, which has no one place
    polygons = land_rings((plane.lon - reach, plane.lon + reach, -90, 90), 0.01)
    rings = [ring for polygon in polygons for ring in polygon]
    outer = np.array([1 if at == 0 else -1 for polygon in polygons for at in range(len(polygon))])
    turning = np.array([np.sign(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]) for ring in rings], dtype=int)
    points, ends = _densified(np.concatenate(rings), np.cumsum([len(ring) for ring in rings]))
    return Rings.of(np.column_stack(plane.held(*points.T)[:2]), _spans(ends, outer * turning))


@lru_cache(maxsize=4)
def _rings_task(plane: Plane | None) -> Task[Rings]:
    return Task("Loading coastlines", lambda progress: _rings(plane, progress))


def _views(p: Projection) -> tuple[Rings, list[Floats]]:
    """The coast, and how `add_rings` is to see it: once for each turn of the Earth that is in sight."""
    if isinstance(p, Curved):
        globe = p.plane.kind == GLOBE
        rings = _rings_task(Plane(GLOBE, 0, 0) if globe else p.plane).get()
        return rings, [np.vstack([facing(p.plane) if globe else np.eye(3), (*p.from_plane(0, 0), p.radius)])]
    turns = range(math.floor(p.x0 / 360) - 1, math.ceil(p.x1 / 360) + 2)
    turned = np.diag([p.per_x / p.per_y, 1, 1])
    return _rings_task(None).get(), [np.vstack([turned, (p.x(360 * turn), p.y(0), p.per_y)]) for turn in turns]


def _in_sight(rings: Rings, view: Floats, width: int, height: int) -> Ints:
    (x, y, depth), (across, up, deep) = (
        view[:3] @ (rings.high + rings.low).T / 2,
        np.abs(view[:3]) @ (rings.high - rings.low).T / 2,
    )
    left, top, scale = view[3]
    seen = (np.abs(left + x * scale - width / 2) < width / 2 + across * scale) & (depth + deep > 0)
    return rings.spans[seen & (np.abs(top - y * scale - height / 2) < height / 2 + up * scale)]


def as_array(image: QImage) -> np.ndarray:
    """Its own pixels, as [row, column]."""
    return np.frombuffer(image.bits(), np.uint32).reshape(image.height(), image.width())


def _read(path: Path) -> np.ndarray:
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    return np.pad(as_array(image), ((0, 0), (0, 1)), mode="wrap")


def _load(progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    sea, land = _read(tagview_resources.SEA_PICTURE), _read(tagview_resources.LAND_PICTURE)
    kernels.warm_up()
    return sea, land


PICTURES = Task("Loading the Earth", _load)


def _resized(pixels: np.ndarray, scale: float) -> np.ndarray:
    from PIL import Image, ImageFilter

    image = Image.frombytes("RGBX", pixels.shape[::-1], pixels.tobytes())
    if scale < 1:
        image = image.resize((round(image.width * scale), round(image.height * scale)), Image.Resampling.BOX)
    else:
        image = image.resize((round(image.width * scale), round(image.height * scale)), Image.Resampling.BICUBIC)
        image = image.filter(ImageFilter.BoxBlur(1))
    return np.pad(np.frombuffer(image.tobytes(), np.uint32).reshape(image.height, -1), ((0, 0), (0, 1)), mode="wrap")


@cache
def _halved(times: int) -> tuple[np.ndarray, ...]:
    return tuple(_resized(picture[:, :-1], 0.5) for picture in _halved(times - 1)) if times else PICTURES.get()


@lru_cache(maxsize=2)
def _enlarged(left: int, right: int, top: int, bottom: int) -> tuple[np.ndarray, ...]:
    """Shading straight between the pixels of a much enlarged picture would show them as stars."""
    parts = (picture[top:bottom, :-1].take(range(left, right), axis=1, mode="wrap") for picture in PICTURES.get())
    return tuple(_resized(part, ENLARGED) for part in parts)


def _pictures(p: Projection, lon: Floats, lat: Floats) -> tuple[tuple[np.ndarray, ...], float, Floats, Floats]:
    """The sea's and the land's, their columns in a turn, and the column and row of each position in them."""
    turn = PICTURES.get()[0].shape[1] - 1
    x, y, fineness = (lon + 180) / 360 * turn, (90 - lat) / 360 * turn, turn / 360 / p.per_y
    if fineness < 0.15 and np.ptp(x) < 5 * PATCH:
        left, top = (math.floor((along.min() - 2) / PATCH) * PATCH for along in (x, y))
        right, bottom = (math.ceil((along.max() + 2) / PATCH) * PATCH for along in (x, y))
        top = min(max(top, 0), turn // 2 - PATCH)
        pictures = _enlarged(left, right, top, max(bottom, PATCH))
        return pictures, turn * ENLARGED, (x - left) * ENLARGED, (y - top) * ENLARGED
    pictures = _halved(min(max(math.ceil(math.log2(fineness / COARSEST)), 0), 4))
    scale = (pictures[0].shape[1] - 1) / turn
    return pictures, pictures[0].shape[1] - 1, x * scale, y * scale


@lru_cache(maxsize=2)
def _air(steps: int) -> np.ndarray:
    """Colours from 0.8 to 1.1 of a globe's radius: a haze that thickens to the rim, and fades into space."""
    radii = np.linspace(0.8, 1.1, steps, endpoint=False)
    haze = 0.3 * ramp(radii, 0.8, 1.1) ** 2 + 0.75 * np.exp(np.minimum(radii - 1, 0) / 0.014)
    glow = (0.7 * np.exp(-(radii - 1).clip(0) / 0.008) + 0.3 * ramp(radii, 1.1, 1.0) ** 2)[:, None]
    red, green, blue = (SPACE + glow * (np.array([84, 150, 228]) - SPACE)).astype(np.uint32).T
    return (255 * np.where(radii < 1, haze.clip(0, 1), 1)).astype(np.uint32) << 24 | red << 16 | green << 8 | blue


class Earth:
    """It keeps what it has drawn while the camera stands still. `look_at` may raise `Pending`."""

    def __init__(self, width: int, height: int) -> None:
        self._y, self._x = np.mgrid[0 : height + BLOCK : BLOCK, 0 : width + BLOCK : BLOCK] + 0.5
        self.size = width, height
        self._sea, self._land = np.zeros((2, height, width), dtype=np.uint32)
        self._areas, self._cover = np.zeros((height, width + 2), np.float32), np.zeros((height, width), np.uint8)
        self._kinds = np.zeros((height, width // BLOCK + 2), dtype=np.uint8)
        self._vignette = 1 - VIGNETTE * 2 * ((self._x / width - 0.5) ** 2 + (self._y / height - 0.5) ** 2)
        self._work = np.zeros((10, 2 * (width + BLOCK)), dtype=np.uint32)
        self._p: Projection | None = None
        self.lon = self.lat = self._x  # meshes, as the kernels take them

    def look_at(self, p: Projection) -> None:
        if p == self._p:
            return
        (rings, views), (height, width) = _views(p), self._sea.shape
        lon, lat, light = self._mesh(p)
        light = light * (1 - ICE * ramp(height / p.per_y, 70, 120) * ramp(np.abs(lat), 50, 72))
        pictures, turn, x, y = _pictures(p, lon, lat)
        self._p, self.lon, self.lat, self._kinds[:] = p, lon, lat, kernels.SEA
        for view in views:
            kernels.add_rings(self._areas, self._kinds, rings.points, _in_sight(rings, view, width, height), view)
        kernels.sum_cover(self._areas, self._kinds, self._cover)
        mesh = np.array([(x - 0.5) % turn, (y - 0.5).clip(0.01, len(pictures[0]) - 1.01), light.clip(0.001, 0.996)])
        for layer, picture, skipped in zip((self._sea, self._land), pictures, (kernels.LAND, kernels.SEA), strict=True):
            pairs, pitch = kernels.pairs_of(picture), picture.shape[1]
            kernels.lay_picture(layer, pairs, pitch, float(turn), mesh, self._kinds, skipped, self._work)

    def _mesh(self, p: Projection) -> tuple[Floats, Floats, Floats]:
        """Longitude, latitude and light. What is off the Earth takes the position of a place near it."""
        if not isinstance(p, Curved):
            lon, lat = p.positions(self._x, self._y)
            return lon, lat.clip(-90, 90), self._vignette * ramp(np.abs(lat), 90, 84)
        x, y = p.to_plane(self._x, self._y)
        if p.plane.kind in RIMS:
            within = np.minimum(RIMS[p.plane.kind] * (1 - 1e-6) / np.hypot(x, y).clip(1e-9), 1)
            x, y = x * within, y * within
        else:
            rim_x, rim_y = (side[:181] * (1 - 1e-4) for side in p.plane.rim())
            y = y.clip(rim_y[0], rim_y[-1])
            x = np.sign(x) * np.minimum(np.abs(x), np.interp(y, rim_y, rim_x) * (1 - 1e-3))
        lon, lat = p.plane.back(x, y)
        lit = 1.0
        if p.plane.kind == GLOBE:
            lit = 0.16 + 0.84 * ramp(SUN[0] * x + SUN[1] * y + SUN[2] * np.sqrt(1 - x * x - y * y), -0.3, 0.85)
        return np.nan_to_num(lon, nan=p.plane.lon), np.nan_to_num(lat), self._vignette * lit

    def sea(self, glow: QImage | None = None, step: int = 1) -> QImage:
        """A new image, which is not yet filled where there is only land. A `glow` has a row for each `step` of its."""
        image = QImage(*self.size, QImage.Format.Format_RGB32)
        if glow is None:
            as_array(image)[:] = self._sea
        else:
            kernels.lay_glow(as_array(image), self._sea, as_array(glow), step)
        return image

    def lay_land(self, image: QImage) -> None:
        """It hides whatever was drawn there. So does the space round the Earth."""
        kernels.lay_land(as_array(image), self._land, self._cover, self._kinds)
        if not isinstance(p := self._p, Curved):
            return
        if p.plane.kind == GLOBE:
            x, y = p.from_plane(0, 0)
            kernels.lay_air(as_array(image), x, y, 0.8 * p.radius, 0.3 * p.radius / 1024, _air(1024), self._work[0])
        elif not (earth := p.earth()).contains(p.rect):
            outside = QPainterPath(earth)
            outside.addRect(p.rect.adjusted(-9, -9, 9, 9))
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.fillPath(outside, QColor(*SPACE))
                painter.strokePath(earth, QPen(QColor(84, 150, 228, 90), 1))

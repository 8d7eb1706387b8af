"""The projections in which meridians and parallels curve, and laying a picture of the plain map on them."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QPainterPath

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box
from tagview.geo.projections import GLOBE, RIMS, WORLD, Plane, equal_area, whole_earth
from tagview.views.paint.shapes import FAR, Projection, fineness, is_raster

MARGIN = 1.02  # round the area, so that its outline is in sight
STRAIGHT = 1.0  # degrees: the longest piece of a line that is drawn straight
NUDGE = 1e-4  # degrees: the step that finds a direction


def divided(parts: Ints) -> tuple[Ints, Floats]:
    """Cut the step after each point into parts. Gives each new point's old one, and its share of that step."""
    old = np.repeat(np.arange(len(parts)), parts)
    return old, (np.arange(len(old)) - (parts.cumsum() - parts)[old]) / parts[old]


def pixel_path(x: Floats, y: Floats, joined: Bools) -> QPainterPath:
    """`joined` says which points have a line to the next. Lines to or from NaN are left out."""
    known = np.isfinite(x + y)
    joined = joined & known & np.append(known[1:], False)
    used = joined | np.roll(joined, 1)
    if not used.any():
        return QPainterPath()
    return pg.arrayToQPath(x[used].clip(-FAR, FAR), y[used].clip(-FAR, FAR), joined[used], finiteCheck=False)


def _lattice(area: Box, side: int) -> tuple[Floats, Floats]:
    west, east, south, north = area
    lon, lat = np.meshgrid(np.linspace(west, east, side), np.linspace(south, north, side))
    return lon.ravel(), lat.ravel()


@dataclass(frozen=True)
class Curved(Projection):
    """`x0` to `y1` bound the degrees that are in sight, and `per_x` and `per_y` hold at the middle of the pane."""

    plane: Plane = field(kw_only=True)
    radius: float = field(kw_only=True)  # of the Earth, in pixels
    middle: tuple[float, float] = field(kw_only=True)  # the point of the plane that is in the middle of the pane
    narrowing: float = 1.0
    curved: ClassVar[bool] = True

    def __hash__(self) -> int:
        return hash((self.plane, self.radius, self.middle))

    @property
    def per_x(self) -> float:
        return self.per_y * self.narrowing

    @property
    def per_y(self) -> float:
        return math.radians(self.radius)

    def x(self, x: Any) -> Any:
        raise TypeError("on a curved map a pixel depends on both longitude and latitude: use place")

    def y(self, y: Any) -> Any:
        return self.x(y)

    def from_plane(self, x: Any, y: Any) -> tuple[Any, Any]:
        centre = self.rect.center()
        return centre.x() + (x - self.middle[0]) * self.radius, centre.y() - (y - self.middle[1]) * self.radius

    def to_plane(self, x: Any, y: Any) -> tuple[Any, Any]:
        centre = self.rect.center()
        return self.middle[0] + (x - centre.x()) / self.radius, self.middle[1] - (y - centre.y()) / self.radius

    def place(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.from_plane(*self.plane.forward(x, y))

    def positions(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.plane.back(*self.to_plane(x, y))

    def point(self, x: Any, y: Any) -> QPointF:
        """What is on the far side is put far outside the pane."""
        across, down = map(float, self.place(x, y))
        return QPointF(across, down) if math.isfinite(across) else QPointF(-FAR, -FAR)

    def inverse(self, point: QPointF) -> tuple[float, float]:
        """Off the Earth, it is a position near the rim."""
        x, y = self.to_plane(point.x(), point.y())
        lon, lat = self.plane.back(x, y)
        if np.isnan(lon):
            lon, lat = self.plane.back(*np.outer((x, y), np.linspace(1, 0, 400)))
        first = np.isfinite(lon).argmax()
        return float(lon.flat[first]), float(lat.flat[first])

    def shows(self, pixel: QPointF) -> bool:
        if self.plane.kind not in RIMS:
            return super().shows(pixel)
        return self.rect.contains(pixel) and math.hypot(*self.to_plane(pixel.x(), pixel.y())) <= RIMS[self.plane.kind]

    def turned(self, x: Any, y: Any, u: Any, v: Any) -> tuple[Any, Any]:
        length, lat = np.hypot(u, v), np.clip(y, -89.99, 89.99)
        step = NUDGE / np.maximum(length, 1e-300)
        start, end = self.place(x, lat), self.place(x + step * u / np.cos(np.radians(lat)), lat + step * v)
        across, down = end[0] - start[0], end[1] - start[1]
        stretch = length / np.maximum(np.hypot(across, down), 1e-300)
        return across * stretch, down * stretch

    def unturned(self, x: float, y: float, arrow: QPointF) -> tuple[float, float]:
        start, length = self.point(x, y), math.hypot(arrow.x(), arrow.y())
        lon, lat = self.inverse(start + arrow * (NUDGE * self.per_y / max(length, 1e-300)))
        heading = math.atan2(lat - y, ((lon - x + 180) % 360 - 180) * math.cos(math.radians(y)))
        return length * math.cos(heading), length * math.sin(heading)

    def box(self, x0: float, x1: float, y0: float, y1: float) -> QRectF:
        """The least that holds as much of the area as is on the near side."""
        x, y = self.place(*_lattice((x0, x1, y0, y1), 9))
        if np.isnan(x).all():
            return QRectF(-FAR, -FAR, 0, 0)
        return QRectF(QPointF(np.nanmin(x), np.nanmin(y)), QPointF(np.nanmax(x), np.nanmax(y)))

    def path(self, x: np.ndarray, y: np.ndarray, connect: Any = "finite") -> QPainterPath:
        """Each piece is straight on the plain map, and so it curves here."""
        if not len(x):
            return QPainterPath()
        if isinstance(connect, str):
            connect = np.arange(len(x)) % 2 == 0 if connect == "pairs" else np.ones(len(x), dtype=np.bool_)
        east, north = np.diff(x, append=np.nan), np.diff(y, append=np.nan)
        joined = connect & np.isfinite(east + north)
        east, north = np.where(joined, east, 0), np.where(joined, north, 0)
        longest = min(STRAIGHT, max(self.y1 - self.y0, 2) / 20)
        old, share = divided(np.ceil(np.hypot(east, north) / longest).astype(np.int64).clip(1))
        lon, lat, joined = x[old] + share * east[old], y[old] + share * north[old], joined[old]
        if self.plane.kind == WORLD:  # a line may leave by one side and come in by the other
            joined[:-1] &= ~(np.abs(np.diff(self.plane.east_of_middle(lon))) > 180)
        return pixel_path(*self.place(lon, lat), joined)

    def earth(self) -> QPainterPath:
        """Its outline, held just outside the pane for the sake of viewers of vector files that cannot clip."""
        (x, y), rect = self.from_plane(*self.plane.rim()), self.rect.adjusted(-4, -4, 4, 4)
        x, y = x.clip(rect.left(), rect.right()), y.clip(rect.top(), rect.bottom())
        return pixel_path(x, y, np.ones(len(x), dtype=np.bool_))

    def bounded(self) -> "Curved":
        rect, plane = self.rect, self.plane
        x, y = _lattice((rect.left(), rect.right(), rect.top(), rect.bottom()), 25)
        rim_x, rim_y = self.from_plane(*np.multiply(plane.rim(), 1 - 1e-6))
        seen = (np.abs(rim_x - rect.center().x()) < rect.width() / 2) & (rim_y > rect.top()) & (rim_y < rect.bottom())
        lon, lat = self.positions(np.append(x, rim_x[seen]), np.append(y, rim_y[seen]))
        west, east, south, north = np.nanmin(lon), np.nanmax(lon), np.nanmin(lat), np.nanmax(lat)
        across, up = 0.03 * (east - west), 0.03 * (north - south)
        for pole in (-90, 90):
            if rect.contains(self.point(plane.lon, pole)):
                across, south, north = 360, min(south, pole), max(north, pole)
        return replace(
            self,
            x0=float(max(west - across, plane.lon - 180)),
            x1=float(min(east + across, plane.lon + 180)),
            y0=float(max(south - up, -90)),
            y1=float(min(north + up, 90)),
            narrowing=math.cos(math.radians(min(abs(self.inverse(rect.center())[1]), 80))),
        )


@lru_cache(maxsize=8)
def _extent(name: str, grid: Grid, area: Box) -> tuple[Plane, tuple[float, float], float, float]:
    """The plane, and the middle, half width and half height of the area on it."""
    west, east, south, north = area
    lon, lat = (west + east) / 2, min(max((south + north) / 2, -90), 90)
    plane = Plane(GLOBE, lon, lat) if name == "globe" else equal_area(grid)
    x, y, _ = plane.held(*_lattice((max(west, lon - 180), min(east, lon + 180), south, north), 33))
    middle = (0.0, 0.0) if name == "globe" else (float(x.min() + x.max()) / 2, float(y.min() + y.max()) / 2)
    across, up = (max(float(np.abs(own - at).max()), 1e-9) for own, at in zip((x, y), middle, strict=True))
    return plane, middle, across, up


def shape_of(name: str, grid: Grid, area: Box) -> float:
    """The area's width on the page, against its height."""
    *_, across, up = _extent(name, grid, area)
    return across / up


def _fitted(name: str, grid: Grid, area: Box, rect: QRectF) -> Curved:
    plane, middle, across, up = _extent(name, grid, area)
    return Curved(rect, plane=plane, radius=min(rect.width() / across, rect.height() / up) / 2 / MARGIN, middle=middle)


def curved(name: str, grid: Grid, area: Box, rect: QRectF) -> Curved:
    """The area fills the pane. The globe turns to face its middle, and the equal-area map keeps to the domain's."""
    return _fitted(name, grid, area, rect).bounded()


def _area_of(name: str, grid: Grid, rect: QRectF, lon: float, lat: float, radius: float) -> Box:
    """The area about a place, much of the pane's shape, that gives the Earth this radius."""
    shape = rect.width() / rect.height() / math.cos(math.radians(min(abs(lat), 80)))
    low, high = 0.0, 180.0
    for _ in range(26):
        half = (low + high) / 2
        across, up = min(half * shape, 90 if name == "globe" else 180), min(half, 90)
        area = lon - across, lon + across, lat - up, lat + up
        low, high = (half, high) if _fitted(name, grid, area, rect).radius > radius else (low, half)
    return area


def _turned_globe(p: Curved, grid: Grid, shift: QPointF, factor: float) -> Box | None:
    lon, lat = p.plane.lon + shift.x() / p.per_x, min(max(p.plane.lat - shift.y() / p.per_y, -90), 90)
    least = _fitted("globe", grid, whole_earth(lon, lat), p.rect).radius * (1 + 1e-6)
    if p.radius / factor > least:
        return _area_of("globe", grid, p.rect, lon, lat, p.radius / factor)
    return None if factor > 1 and p.radius <= least else whole_earth(lon, lat)


def reframed(p: Curved, grid: Grid, shift: QPointF, factor: float) -> Box | None:
    """The area after moving its middle by some pixels, and widening it by a factor. None once all is in sight."""
    if p.plane.kind == GLOBE:
        return _turned_globe(p, grid, shift, factor)
    name, radius, wanted = "equal-area", p.radius / factor, p.rect.center() + shift
    if factor > 1 and radius <= _fitted(name, grid, (grid.west, grid.east, grid.south, grid.north), p.rect).radius:
        return None
    goal, at = np.array(p.to_plane(wanted.x(), wanted.y())), wanted
    for _ in range(3):  # an area's outline curves, so its middle in degrees is not quite the pane's
        lon, lat = p.inverse(at)
        lon, lat = min(max(lon, grid.west), grid.east), min(max(lat, grid.south), grid.north)
        area = _area_of(name, grid, p.rect, lon, lat, radius)
        across, up = (goal - _fitted(name, grid, area, p.rect).middle) * p.radius
        at = at + QPointF(across, -up)
    return area


# Laying a picture of the plain map on a curved one, through a lookup that is kept while the map stands still.
BLOCK = 8  # pixels between the points that cartopy places; those between are interpolated
SLIP = 0.1  # pixels: a block whose middle would be further out than this is placed pixel by pixel
Lattice = tuple[float, float, float, int, int]  # left and top in the scene, pixels to its unit, columns and rows


def _spread(mesh: Floats) -> np.ndarray:
    """Interpolate from the corners of blocks to their pixels, as [block down, pixel down, pixel across]."""
    share, corners = (np.arange(BLOCK, dtype=np.float32) + 0.5) / BLOCK, mesh.astype(np.float32)
    lines = (corners[:, :-1, None] + np.diff(corners, axis=1)[..., None] * share).reshape(len(mesh), -1)
    pixels = np.diff(lines, axis=0)[:, None] * share[:, None]
    pixels += lines[:-1, None]
    return pixels


@lru_cache(maxsize=2)
def degrees_at(p: Curved, lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's degrees east of the plane's middle, and its latitude, as [row, column]. NaN off the Earth."""
    left, top, scale, columns, rows = lattice

    def exact(column: np.ndarray, row: np.ndarray) -> np.ndarray:
        lon, lat = p.positions(left + column / scale, top + row / scale)
        return np.array([lon - p.plane.lon, lat])

    row, column = np.mgrid[0 : rows + BLOCK : BLOCK, 0 : columns + BLOCK : BLOCK]
    mesh, middles = exact(column, row), exact(column[1:, 1:] - BLOCK / 2, row[1:, 1:] - BLOCK / 2)
    corners = np.array([mesh[:, 1:, 1:], mesh[:, :-1, 1:], mesh[:, 1:, :-1], mesh[:, :-1, :-1]])
    slip = np.hypot(*(corners.mean(axis=0) - middles)) * p.per_y * scale
    down, across = np.nonzero(~(slip < SLIP) & np.isfinite(corners[:, 0]).any(axis=0))
    within = np.arange(BLOCK) + 0.5
    mended = exact(BLOCK * across[:, None, None] + within, BLOCK * down[:, None, None] + within[:, None])
    east, lat = _spread(mesh[0]), _spread(mesh[1])
    for pixels, blocks in zip((east, lat), mended, strict=True):
        pixels.reshape(len(pixels), BLOCK, -1, BLOCK)[down, :, across] = blocks
    return east.reshape(-1, east.shape[2])[:rows, :columns], lat.reshape(-1, lat.shape[2])[:rows, :columns]


@lru_cache(maxsize=6)
def _lookup(p: Curved, lattice: Lattice, box: Box, columns: int, rows: int) -> tuple[Ints, np.ndarray]:
    """For each pixel, the picture's own that it shows, and a mask whose bits are all clear where there is none."""
    (east, lat), (west, far_east, south, north) = degrees_at(p, lattice), box
    column = east - np.float32(west - p.plane.lon)
    if west < p.plane.lon - 180 or far_east > p.plane.lon + 180:
        column -= 360 * np.floor(column / 360)
    column *= np.float32(columns / (far_east - west))
    row = (np.float32(north) - lat) * np.float32(rows / (north - south))
    inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
    with np.errstate(invalid="ignore"):
        index = (row.astype(np.int32) * np.int32(columns) + column.astype(np.int32)) * inside
    return index.astype(np.int64), inside * np.uint32(0xFFFFFFFF)


def _lookup_lattice(painter: QPainter, p: Curved, box: Box) -> Lattice:
    """The device's own pixels, over the part of the pane that the box may reach."""
    scale, rect = fineness(painter), p.rect
    lon, lat = np.meshgrid(np.linspace(*box[:2], 41), np.linspace(*box[2:], 41))
    x, y = p.from_plane(*p.plane.held(lon.ravel(), lat.ravel())[:2])
    spare = 2 + 0.02 * max(np.ptp(x), np.ptp(y))
    rect = rect & QRectF(x.min(), y.min(), np.ptp(x), np.ptp(y)).adjusted(-spare, -spare, spare, spare)
    if not is_raster(painter):
        return rect.left(), rect.top(), scale, round(rect.width() * scale), round(rect.height() * scale)
    device = painter.deviceTransform()
    pixels = device.mapRect(rect).toAlignedRect()
    corner = device.inverted()[0].map(QRectF(pixels).topLeft())
    return round(corner.x(), 6), round(corner.y(), 6), scale, pixels.width(), pixels.height()


def draw_warped(painter: QPainter, p: Curved, image: QImage, box: Box) -> None:
    """`image` covers the box, with north at its top. Its pixels have 32 bits, and any alpha is premultiplied."""
    left, top, scale, columns, rows = lattice = _lookup_lattice(painter, p, box)
    if min(columns, rows) < 1:
        return
    index, mask = _lookup(p, lattice, box, image.width(), image.height())
    pixels = np.frombuffer(image.constBits(), np.uint32).take(index, mode="clip")
    pixels &= mask
    warped = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_ARGB32_Premultiplied)
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing, False)
    painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
    painter.drawImage(QRectF(left, top, columns / scale, rows / scale), warped if is_raster(painter) else warped.copy())
    painter.restore()

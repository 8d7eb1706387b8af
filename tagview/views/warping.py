"""Laying a picture of the plain map on a curved one, through a lookup that is kept while the map stands still."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from tagsolver.arrays import Floats, Ints
from tagview.geo.coast import Box
from tagview.views.curved import Curved
from tagview.views.drawing import is_raster
from tagview.views.vector import fineness

BLOCK = 8  # pixels between the points that cartopy places; those between are interpolated
SLIP = 0.1  # pixels: a block whose middle would be further out than this is placed pixel by pixel
Lattice = tuple[float, float, float, int, int]  # left and top in the scene, pixels to its unit, columns and rows


def pixels_per_unit(painter: QPainter) -> float:
    """Of the scene. A vector file has a resolution for its images."""
    return painter.deviceTransform().m11() * (1 if is_raster(painter) else fineness(painter))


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


def _lattice(painter: QPainter, p: Curved, box: Box) -> Lattice:
    """The device's own pixels, over the part of the pane that the box may reach."""
    scale, rect = pixels_per_unit(painter), p.rect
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
    left, top, scale, columns, rows = lattice = _lattice(painter, p, box)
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

"""Where the Earth stands in a frame, and where the movie is in time."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box
from tagview.geo.projections import GLOBE, Plane
from tagview.views.earth.projections import Curved, curved
from tagview.views.paint.shapes import Projection

LARGE = 0.42  # how much larger the whole globe is than would fit
LONG_AGO = 3.0  # seconds, by which every burst and flash is over


class Clock(NamedTuple):
    """Months count from the start of the run."""

    position: float  # in months
    pace: float  # months a second, for the fish's smoothing and trails. It never jumps
    seconds: float  # into the movie
    months: range  # that are being played
    speed: float  # at which they are, in months a second
    played: float  # seconds since they began to play. It goes on while the last is held

    def ages(self, times: Floats) -> Floats:
        """The seconds since things happened, which are negative for those to come."""
        ages = self.played - (times - self.months.start) / self.speed
        return np.where(times < self.months.start, LONG_AGO, np.where(times < self.months.stop, ages, -LONG_AGO))


def ramp(value: Any, start: float = 0.0, end: float = 1.0) -> Any:
    """From 0 at `start` smoothly to 1 at `end`."""
    share = (value - start) / (end - start)
    share = min(max(share, 0.0), 1.0) if isinstance(share, float) else share.clip(0, 1)
    return share * share * (3 - 2 * share)


def on_sphere(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """As [..., x or y or z]."""
    east, north = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


@lru_cache(maxsize=8)
def facing(plane: Plane) -> Floats:
    """The directions that are to the right, up and toward the viewer, on a globe."""
    return on_sphere([plane.lon + 90, plane.lon, plane.lon], [0, plane.lat + 90, plane.lat])


class Globe(Plane):
    """The same plane as cartopy's, which takes longer to set up for a new latitude than a frame may."""

    def _anywhere(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        x, y, depth = np.moveaxis(on_sphere(lon, lat) @ facing(self).T, -1, 0)
        return np.where(depth >= 0, x, np.nan), np.where(depth >= 0, y, np.nan)

    def back(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):
            depth = np.sqrt(1 - np.square(x) - np.square(y))
        sine, cosine = math.sin(math.radians(self.lat)), math.cos(math.radians(self.lat))
        lon = self.lon + np.degrees(np.arctan2(x, depth * cosine - y * sine))
        return lon, np.degrees(np.arcsin(np.clip(y * cosine + depth * sine, -1, 1)))


def _globe(area: Box, frame: QRectF, stage: QRectF) -> Curved:
    west, east, south, north = area
    plane = Globe(GLOBE, (west + east) / 2, min(max((south + north) / 2, -90), 90))
    across, up = (math.sin(math.radians(min(span / 2, 90))) for span in (east - west, north - south))
    widest = math.cos(math.radians(min(max(0, south), north)))
    radius = min(stage.width() / (across * widest), stage.height() / up) / 2 * (1 + LARGE * up**4)
    shift = (frame.center() - stage.center()) / radius
    return Curved(frame, plane=plane, radius=radius, middle=(shift.x(), -shift.y())).bounded()


def framed(name: str, grid: Grid, area: Box, frame: QRectF, stage: QRectF) -> Projection:
    """The area fills the `stage`, which is the part of the frame that words leave free, and the Earth goes on."""
    if name == "globe":
        return _globe(area, frame, stage)
    if name != "plain":
        inner = curved(name, grid, area, stage)
        return replace(inner, rect=frame, middle=inner.to_plane(frame.center().x(), frame.center().y())).bounded()
    west, east, south, north = area
    lon, lat = (west + east) / 2, (south + north) / 2
    narrowing = math.cos(math.radians(min(abs(lat), 80)))
    per_y = min(stage.width() / (east - west) / narrowing, stage.height() / (north - south))
    left, top = lon - stage.center().x() / per_y / narrowing, lat + stage.center().y() / per_y
    return Projection(frame, left, left + frame.width() / per_y / narrowing, top - frame.height() / per_y, top)


def in_pixels(p: Projection, width: int, height: int) -> Projection:
    """The same view, for an image of this size."""
    rect = QRectF(0, 0, width, height)
    if isinstance(p, Curved):
        plane = Globe(GLOBE, p.plane.lon, p.plane.lat) if p.plane.kind == GLOBE else p.plane
        return replace(p, rect=rect, plane=plane, radius=p.radius * width / p.rect.width())
    return replace(p, rect=rect)


def from_cells(p: Projection, grid: Grid, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pixels of [..., column or row]."""
    return p.place(grid.west + places[..., 0] * (grid.dx / 60), grid.south + places[..., 1] * (grid.dy / 60))


def packed(*columns: Any) -> np.ndarray:
    """As the kernels take lines and lights."""
    found = np.empty((*np.broadcast(*columns).shape, len(columns)), dtype=np.float32)
    for at, column in enumerate(columns):
        found[..., at] = column
    return found

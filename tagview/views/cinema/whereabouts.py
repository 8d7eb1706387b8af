"""Single fish in the cinema look: a glowing cloud, a bright trail, and a camera that leans in to follow."""

import math

import numpy as np
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box
from tagview.results.maps.whereabouts import OneFish, Tracks, stretch
from tagview.views.cinema import kernels
from tagview.views.cinema.camera import packed, ramp
from tagview.views.cinema.earth import as_array
from tagview.views.cinema.events import RELEASE_COLOUR, RETURN_COLOUR
from tagview.views.cinema.fish import FISH_COLOUR, bodies
from tagview.views.layers.whereabouts import draw_cloud
from tagview.views.paint.shapes import Projection

GLOW = np.array(  # as `CLOUDS`
    [(0.03, 10, 110, 200, 0), (0.3, 10, 160, 205, 0.34), (0.65, 20, 195, 195, 0.58), (1, 70, 225, 200, 0.72)]
)
TRAIL_COLOUR, FIX_COLOUR = 0xFFE2A0, 0xBFEFFF
TRAIL = 0.2  # of a track, over which its trail fades to a thread
PARTS = 4  # of a day, in a trail
CLOSEST = 0.6  # of the scene's area, half way through


def _rounded(values: Floats) -> Floats:
    """Return a daily path at `PARTS` points a day, with its corners rounded off."""
    fine = np.interp(np.arange(PARTS * (len(values) - 1) + 1) / PARTS, np.arange(len(values)), values)
    weights = np.hanning(2 * PARTS + 3)
    return np.convolve(np.pad(fine, PARTS + 1, "reflect", reflect_type="odd"), weights / weights.sum(), "valid")


def _draw_swimming(image: QImage, p: Projection, lon: Floats, lat: Floats, age: float, em: float, beat: float) -> None:
    """Draw a fish at the head of its trail. `age` is in days, and once it is past the last, the trail stays alone."""
    frame, fading, lon, lat = as_array(image), max(TRAIL * len(lon), 10) * PARTS, _rounded(lon), _rounded(lat)
    x, y = p.place(*stretch(lon, lat, 0, PARTS * age))
    fresh = np.exp(-(PARTS * age - np.arange(len(x))).clip(0) / fading)
    for width, opacity in ((0.25 + 0.3 * fresh, 0.05 + 0.1 * fresh), (0.08 + 0.07 * fresh, 0.7 + 0.3 * fresh)):
        kernels.stroke(frame, packed(x, y, em * width, opacity)[None], TRAIL_COLOUR)
    present = ramp(age - (len(lon) - 1) / PARTS, 3.0, 0.0)
    across, down = p.place(*stretch(lon, lat, PARTS * (age - 3), PARTS * (age + 3)))
    heading = np.nan_to_num(np.angle(across[-1:] - across[:1] + 1j * (down[-1:] - down[:1])))
    kernels.shine(frame, packed(x[-1:], y[-1:], 1.1 * em, 0.3 * present), TRAIL_COLOUR)
    shape = bodies(x[-1:], y[-1:], np.exp(1j * heading), np.array([beat]), 1.15 * em)
    kernels.stroke(frame, packed(*shape[:2], shape[2] + 0.14 * em, 0.7 * present), 0x06202E)
    kernels.stroke(frame, packed(*shape, present), FISH_COLOUR)


def draw_glow(image: QImage, p: Projection, layer: OneFish) -> None:
    """It fades toward the model's land, whose cells would otherwise show."""
    with QPainter(image) as painter:
        draw_cloud(painter, p, layer.shading.box, layer.shading.chances * ramp(layer.shading.offshore) ** 2, GLOW)


def draw_fish(image: QImage, p: Projection, grid: Grid, layer: OneFish | Tracks, em: float, seconds: float) -> None:
    beat = 4 * math.pi * seconds
    if isinstance(layer, Tracks):
        size = em * max(len(layer.paths), 1) ** -0.17
        for at, path in enumerate(layer.paths):
            if (age := layer.day - path.days[0]) > -0.51:
                _draw_swimming(image, p, path.lon, path.lat, max(age, 0.0), size, beat + at)
        return
    found = layer.found
    assert found
    (x, y), ages = p.place(grid.unwrap(found.fixes.lon), found.fixes.lat), layer.fix_ages
    if not layer.fish.returned:
        light = ~found.wild * ramp(ages, -0.5, 0.5) * (0.4 + np.exp(-ages.clip(0) / 5))
        kernels.shine(as_array(image), packed(x, y, em * (0.13 + 0.12 * light), light), FIX_COLOUR)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for at, colour in ((0, RELEASE_COLOUR), (-1, RETURN_COLOUR))[: 1 + layer.fish.returned]:
            painter.setPen(QPen(QColor(colour), 0.07 * em))
            painter.drawEllipse(p.point(found.path_lon[at], found.path_lat[at]), 0.3 * em, 0.3 * em)
    _draw_swimming(image, p, found.path_lon, found.path_lat, float(layer.age), em, beat)


def following(area: Box, layer: OneFish, share: float) -> Box:
    """Return the camera's area at this share of a scene. It starts and ends on the whole, and never loses the fish.

    It closes in on where the fish is in these weeks, which therefore keeps its place in the frame.
    """
    found = layer.found
    assert found
    weights = np.exp(-(((np.arange(len(found.day)) - layer.age) / (0.1 * len(found.day))) ** 2) / 2)
    lon, lat = np.average([found.lon, found.lat], axis=1, weights=weights)
    west, east, south, north = area
    size = max(np.max(found.error_north) * 6 / 60 / (north - south), CLOSEST)  # a wide cloud needs all the room
    size = 1 - max(1 - size, 0) * math.sin(math.pi * min(max(share, 0), 1)) ** 2
    west, east, south, north = (np.array([lon, lon, lat, lat]) * (1 - size) + np.array(area) * size).tolist()
    return west, east, south, north

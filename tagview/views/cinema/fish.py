"""The fish of the walk, swimming along their smoothed paths."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QImage

from tagsolver.domain.grid import Grid
from tagview.results.run.swimmers import AT_ONCE, SAMPLES, Swimmers
from tagview.views.cinema import kernels
from tagview.views.cinema.camera import Clock, from_cells, packed, ramp
from tagview.views.cinema.earth import as_array
from tagview.views.cinema.fields import Water
from tagview.views.paint.shapes import Projection

FISH_COLOUR, TRAIL_COLOUR = 0xF6FDFF, 0x9FEAF2
SMOOTHING, TRAIL, ARRIVAL = 0.5, 0.6, 0.1  # seconds: on each side of a moment, behind a fish, and to fade in
WIDEST, LONGEST = 1.6 * SAMPLES, 2 * SAMPLES  # of the smoothing, which would part the fish from their glow; of a trail
LEAST = 0.14  # seconds of smoothing, which even the fastest play needs if fish are not to jump
POINTS = 7  # along a trail
# From nose to tail fin, in lengths: how far back each point is, how wide the fish is there, and how far it swings.
BACK, GIRTH, SWING = np.array([(-0.3, -0.05, 0.48, 0.7), (0.1, 0.3, 0.06, 0.2), (0, 0, 0.05, 0.13)], dtype=np.float32)
CROWD = 2.0  # fish within a length of each other, past which they are fainter
BEATS = 2.6  # of a tail, a second


class School(NamedTuple):
    """The fish that are in sight at a moment."""

    fish: np.ndarray  # their rows in `Swimmers.spans`
    places: np.ndarray  # [fish, point from its head back, column or row]
    opacity: np.ndarray  # [fish, point]. It is 0 on the model's land, which a smoothed path may cut across


def school_at(swimmers: Swimmers, water: Water, position: float, pace: float, trail: float = 1.0) -> School:
    """`position` is in months, and `pace` in months a second. The faster the play, the smoother the paths.

    `trail` is the share of their usual length that the trails have.
    """
    now, a_second = position * SAMPLES, pace * SAMPLES
    half, arrival = (
        min(max(SMOOTHING * a_second, 1.5), max(WIDEST, LEAST * a_second)),
        min(ARRIVAL * a_second, SAMPLES / 4),
    )
    fading = max(2 * ARRIVAL * a_second, 1.5)
    first, count = swimmers.spans[:, 0], swimmers.spans[:, 1]
    fish = np.flatnonzero((first < now + arrival) & (first + count > now - half))
    # The last of these only finds whether each fish is at liberty, for which it looks less far.
    times = np.append(now - np.linspace(0, trail * min(TRAIL * a_second, LONGEST), POINTS), now)
    halves = np.append(np.full(POINTS, half), min(fading, half))[:, None]
    starts = np.ceil(times - half).astype(np.int64)
    apart = starts[:, None] + np.arange(math.ceil(2 * half) + 1) - times[:, None]
    weights = (1 - (apart / halves) ** 2).clip(0) ** 2
    found = np.empty((len(fish), POINTS + 1, 3), dtype=np.float32)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    kernels.smooth_tracks(found, swimmers.places, swimmers.spans[fish], times, starts, weights)
    present = ramp(found[:, -1, 2], 0.1, 0.9) * ramp(now - first[fish], -arrival, 0)
    places = found[present > 0, :POINTS]
    opacity = present[present > 0, None] * ramp(places[..., 2], 0, 0.1) * water.at(water.for_fish, places[..., :2])
    return School(fish[present > 0], places[..., :2], opacity.astype(np.float32))


def bodies(
    x: np.ndarray, y: np.ndarray, heading: np.ndarray, beat: np.ndarray, length: float
) -> tuple[np.ndarray, ...]:
    """The x, y and width of each point of some fish. A heading is a complex number of size 1."""
    points = heading[:, None] * (length * (1j * SWING * np.sin(beat[:, None] - 3 * BACK) - BACK))
    return x[:, None] + points.real, y[:, None] + points.imag, length * GIRTH


def _room(x: np.ndarray, y: np.ndarray, weights: np.ndarray, p: Projection, length: float) -> np.ndarray:
    """From 1 for a fish that swims free to nearer 0 in a crowd, which would otherwise be a white blot."""
    side = 1.5 * length
    rows, columns = (int(span / side) + 2 for span in (p.rect.height(), p.rect.width()))
    places = packed((x / side).clip(0, columns - 1.01), (y / side).clip(0, rows - 1.01))
    (column, row), (right, lower) = places.astype(np.int64).T, (places % 1).T
    crowd = np.zeros(rows * columns, dtype=np.float32)
    for down, across in product((0, 1), repeat=2):
        shares = weights * (lower if down else 1 - lower) * (right if across else 1 - right)
        crowd += np.bincount((row + down) * columns + column + across, shares, len(crowd))
    found = np.empty(len(x), dtype=np.float32)
    kernels.water_at(found, places, crowd.reshape(rows, columns), 1.0)
    return (CROWD / np.maximum(found, CROWD)) ** 0.62


def draw_fish(
    image: QImage, p: Projection, grid: Grid, swimmers: Swimmers, water: Water, clock: Clock, em: float
) -> None:
    """They are larger where there is more room for each, and their trails are briefer in a close view."""
    school = school_at(swimmers, water, clock.position, clock.pace, min((em / p.per_y) ** 0.6, 1))
    x, y = from_cells(p, grid, school.places)
    seen = (np.abs(x[:, 0] / image.width() - 0.5) < 0.6) & (np.abs(y[:, 0] / image.height() - 0.5) < 0.6)
    x, y, opacity, own = x[seen], y[seen], school.opacity[seen], school.fish[seen] * 0.618034 % 1
    most = max(np.nanmax(swimmers.at_liberty) / swimmers.tags_per_fish, 1)
    length = em * float(np.clip(0.4 * (AT_ONCE / most) ** 0.15 * (p.per_y / em) ** 0.2, 0.34, 0.62))
    back, opacity = np.linspace(0, 1, POINTS), opacity * _room(x[:, 0], y[:, 0], opacity[:, 0], p, length)[:, None]
    trails = packed(x, y, length * (0.14 - 0.07 * back), np.minimum(opacity, opacity[:, :1]) * 0.42 * (1 - back) ** 1.3)
    kernels.stroke_thin(as_array(image), trails, TRAIL_COLOUR)
    heading = (x[:, 0] - x[:, 1]) + 1j * (y[:, 0] - y[:, 1]) + 0.01 * em * np.exp(2j * np.pi * own)
    beat = 2 * np.pi * (BEATS * (0.8 + 0.4 * own) * clock.seconds + 7 * own)
    shapes = bodies(x[:, 0], y[:, 0], np.exp(1j * np.angle(heading)), beat, length)
    kernels.stroke(as_array(image), packed(*shapes, opacity[:, :1] * (0.7 + 0.3 * own[:, None])), FISH_COLOUR)

"""The drift as streaks that move along it, as on a wind map."""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.layers import Flow
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Drawing, hairlines
from tagview.views.layers.movement import FAINTEST
from tagview.views.legend import Key

LINES = 1500  # that are started, over the whole map
STRIDE = 0.36  # ems in the longest step along a line
STEPS, TAIL = 24, 8  # in a line, and in the streak that runs along it
LIFE = 2.5  # seconds for a streak to cross its line
FADING = (70, 140, 235)  # the opacity of each part of a streak, from its tail


class Streamlines(NamedTuple):
    points: np.ndarray  # [line, step], as x + iy in pixels from the top left; NaN once a line has left the sea
    phases: np.ndarray  # from 0 to 1, so that the streaks do not start together
    sure: np.ndarray  # [line, step]: whether it is bold there


def _between_cells(field: np.ndarray, column: np.ndarray, row: np.ndarray) -> np.ndarray:
    """Interpolate a field that has a margin of one cell. Places are in cells from the corner of the grid."""
    rows, columns = field.shape
    x, y = (np.nan_to_num(along + 0.5).clip(0, size - 1.001) for along, size in ((column, columns), (row, rows)))
    west, south = x.astype(np.int64), y.astype(np.int64)
    corners = [field[south + up, west + across] for up in (0, 1) for across in (0, 1)]
    weights = [up * across for up in (south + 1 - y, y - south) for across in (west + 1 - x, x - west)]
    blended = sum(weight * np.nan_to_num(value) for weight, value in zip(weights, corners, strict=True))
    return blended + 0 * field[(y + 0.5).astype(np.int64), (x + 0.5).astype(np.int64)]  # NaN on land


def _drift(field: np.ndarray, grid: Grid, p: Projection, points: np.ndarray) -> np.ndarray:
    """As x + iy on the pane, at these points from its top left."""
    lon, lat = p.positions(p.rect.left() + points.real, p.rect.top() + points.imag)
    lon = grid.unwrap(lon) if p.curved else lon
    drift = _between_cells(field, (lon - grid.west) * 60 / grid.dx, (lat - grid.south) * 60 / grid.dy)
    across, down = p.turned(lon, lat, drift.real, -drift.imag)
    return across + 1j * down


@lru_cache(maxsize=4)
def streamlines(flow: Flow, grid: Grid, p: Projection, em: float) -> Streamlines:
    """Steps go as the square root of the speed, so that a slow drift shows beside one a hundred times as fast."""
    width, height = p.rect.width(), p.rect.height()
    gap = max(math.sqrt(width * height / LINES), 0.7 * em)
    field = np.pad((flow.u - 1j * flow.v) / flow.fastest, 1, constant_values=np.nan)
    x, y = np.mgrid[-gap:width:gap, -gap:height:gap].reshape(2, -1)
    across, down, phases = np.random.default_rng(0).random((3, len(x)))
    points = [x + gap * across + 1j * (y + gap * down)]
    for _ in range(STEPS):
        drift = _drift(field, grid, p, points[-1])
        with np.errstate(invalid="ignore"):
            points.append(points[-1] + STRIDE * em * drift / np.sqrt(np.abs(drift) + 1e-12))
    lines = np.stack(points, axis=1)
    moving = np.abs(lines[:, 1] - lines[:, 0]) > 0.04 * STRIDE * em
    lines, sure = lines[moving], np.ones(lines[moving].shape, dtype=np.bool_)
    if flow.doubt:
        known = _drift(np.pad(flow.boldness, 1, mode="edge") + 0j, grid, p, lines.ravel()).reshape(lines.shape)
        # Between sure and unsure the share of bold streaks changes gradually.
        sure = np.abs(known) > across[moving, None]
    return Streamlines(lines, phases[moving], sure)


class FlowDrawing(Drawing[Flow]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        points, phases, sure = streamlines(self.layer, grid, p, self.theme.em)
        head = (self.style.seconds / LIFE + phases) % 1 * (STEPS + TAIL)
        along = (head[:, None] + np.linspace(-TAIL, 0, len(FADING) + 1)).clip(0, STEPS - 1e-6)
        before, after = (np.take_along_axis(points, along.astype(np.int64) + step, axis=1) for step in (0, 1))
        places = before + (after - before) * (along % 1) + complex(p.rect.left(), p.rect.top())
        pixels = np.stack([places.real, places.imag], axis=-1)
        bold = np.take_along_axis(sure, along.astype(np.int64), axis=1)
        for part, alpha in enumerate(FADING):
            begun = along[:, part + 1] > along[:, part]
            for own, share in ((bold[:, part + 1], 1), (~bold[:, part + 1], FAINTEST)):
                colour = self.theme.colour("ink", round(alpha * share))
                hairlines(painter, self.theme, colour, pixels[begun & own, part : part + 2])

    def _sample(self, painter: QPainter, at: QPointF, share: float = 1) -> None:
        third = QPointF(0.5 * self.theme.em, 0)
        for part, alpha in enumerate(FADING):
            painter.setPen(self.theme.pen("ink", 0.9, round(alpha * share)))
            painter.drawLine(at + third * (part - 1.5), at + third * (part - 0.5))

    def keys(self, room: float) -> list[Key]:
        keys = [Key(1.5 * self.theme.em, self._sample, "no drift" if self.layer.still else "flow of the drift")]
        if self.layer.doubt and not self.layer.still:
            keys.append(Key(1.5 * self.theme.em, partial(self._sample, share=FAINTEST), self.layer.doubt))
        return keys

"""Fields on the sea: the glow of the density, other fields' colours, and streaks that run with the drift."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PySide6.QtGui import QImage, QPainter

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagview.geo.coast import land_share
from tagview.results.layers import FieldLayer, Flow, Spacing
from tagview.results.maps.movement import ByIdentity
from tagview.study.looks import COLOUR_MAPS, MovieSettings
from tagview.views.cinema import kernels
from tagview.views.cinema.camera import from_cells, packed, ramp
from tagview.views.cinema.earth import Earth, as_array
from tagview.views.earth.field_image import sea_beside
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import LEVELS, palette, shares

GLOW = np.array(  # a place on the colour bar, red, green, blue and opacity
    [
        (0.0, 10, 90, 170, 0.0),
        (0.25, 8, 112, 178, 0.16),
        (0.5, 8, 160, 184, 0.42),
        (0.72, 44, 204, 170, 0.6),
        (0.88, 120, 232, 160, 0.72),
        (1.0, 200, 252, 176, 0.82),
    ]
)
MOST_POINTS = 400_000  # of a table of open water
EDGE = 0.04  # of the domain's shorter side, over which fields and streaks fade out
SPILL = 0.12  # of that side: how far past the edge the brightest glow takes to die away, so that it shows no box
STREAK_COLOUR = 0x7CBEFF
STREAKS, STEPS, TAIL, LIFE = 1300, 24, 9, 3.0  # in a frame; in a line and in its streak; and seconds to run it


class Water(NamedTuple):
    """Tables at the corners of equal parts of the cells. They are 0 all over the model's land, and at its edges."""

    fine: int  # parts along a cell
    for_fish: np.ndarray  # it rises to 1 within one part
    soft: np.ndarray  # it rises softly

    def at(self, table: np.ndarray, places: np.ndarray) -> np.ndarray:
        """For [..., column or row]."""
        found = np.empty(places.shape[:-1], dtype=np.float32)
        kernels.water_at(found.reshape(-1), np.array(places, dtype=np.float32).reshape(-1, 2), table, float(self.fine))
        return found


def _tables(sea: Bools) -> Water:
    fine = int(np.clip(math.sqrt(MOST_POINTS / sea.size), 1, 6))
    parts = np.pad(sea.repeat(fine, axis=0).repeat(fine, axis=1), 1)
    clear = (parts[1:, 1:] & parts[1:, :-1] & parts[:-1, 1:] & parts[:-1, :-1]).astype(np.float32)
    soft = clear.copy()
    for _ in range(fine**2 // 3):
        soft[1:-1, 1:-1] = (soft[2:, 1:-1] + soft[:-2, 1:-1] + soft[1:-1, 2:] + soft[1:-1, :-2] + soft[1:-1, 1:-1]) / 5
        soft *= clear
    width = max(EDGE * min(clear.shape), 1)
    up, across = (ramp(np.minimum(np.arange(size), np.arange(size)[::-1]), 0, width) for size in clear.shape)
    return Water(fine, clear, (ramp(soft) * np.outer(up, across)).astype(np.float32))


@lru_cache(maxsize=4)
def _water(regions: ByIdentity) -> Water:
    return _tables(regions.value > 0)


@lru_cache(maxsize=4)
def _glowing(grid: Grid, regions: ByIdentity, margin: int) -> tuple[Ints, np.ndarray, Floats]:
    """For the grid with a `margin` of cells: the cell that each is shaded as, a table like `Water`'s of where a smooth
    field shows, and the share of the colour bar that each cell loses.

    The field runs on over masked cells that have both real land and the model's sea beside them, so that it reaches
    the real shore, which then hides it. A wall in the open sea stays dark.
    """
    sea = regions.value > 0
    shown = sea | (_widened(sea) & _widened(land_share(grid) > 0))
    up, across = (np.pad(np.zeros(size), margin, "linear_ramp", end_values=1) for size in sea.shape)
    sources, shown = np.pad(sea_beside(sea), margin, "edge"), np.pad(shown, margin, "edge")
    return sources, _tables(shown).soft, np.hypot(up[:, None], across)


def _widened(cells: Bools) -> Bools:
    return np.asarray(sliding_window_view(np.pad(cells, 1), (3, 3)).any(axis=(2, 3)))


def open_water(regions: Ints) -> Water:
    return _water(ByIdentity(regions))


@cache
def _colours(name: str, two_sided: bool, fading: bool) -> Floats:
    along = np.linspace(0, 1, LEVELS)
    if not name:
        return np.column_stack([np.interp(along, GLOW[:, 0], column) for column in GLOW.T[1:]])
    opacity = ramp(np.abs(along - 0.5), 0, 0.15) if two_sided else ramp(along, 0, 0.3) if fading else np.ones(LEVELS)
    return np.column_stack([palette(name, True, two_sided), 0.85 * opacity])


def field_colours(field: FieldLayer, look: MovieSettings) -> Floats:
    """[level, red or green or blue or opacity]. A smooth field glows, unless the user has chosen its colours."""
    fading = field.scale.spacing is Spacing.LOG or field.scale.low == 0
    glows = field.continuous and fading and not field.scale.two_sided and look.colours == COLOUR_MAPS[0]
    name = field.colours or ("" if glows else look.colours)
    return _colours(name, field.scale.two_sided, fading and field.continuous)


def sea_under(earth: Earth, grid: Grid, regions: Ints, field: FieldLayer, look: MovieSettings, dimmed: float) -> QImage:
    """As `Earth.sea`, with a field on it. `dimmed` is the share of its opacity that the field loses."""
    smooth = field.continuous and look.blend
    margin = math.ceil(SPILL * min(grid.shape)) if smooth and field.scale.spacing is Spacing.LOG else 0
    sources, clear, lost = _glowing(grid, ByIdentity(regions), margin)
    colours = field_colours(field, look) * (1, 1, 1, 1 - dimmed)
    share = shares(field.values, field.scale)
    if field.scale.spacing is not Spacing.LOG:  # only a negative place is left clear
        share = np.where(np.isnan(field.values), -1, share.clip(0))
    share = share.take(sources) - lost if smooth else np.where(regions > 0, share, -1)
    red, green, blue = (colours[:, :3] * colours[:, 3:]).astype(np.uint32).T
    table = np.ceil(255 * colours[:, 3]).astype(np.uint32) << 24 | red << 16 | green << 8 | blue
    cells = np.array([(earth.lon - grid.west) * 60 / grid.dx, (earth.lat - grid.south) * 60 / grid.dy]) + margin
    step = max(round(min(earth.size) / (135 if smooth else 540)), 1)
    width, height = (math.ceil(side / step) for side in earth.size)
    small = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    padded = np.pad(share.astype(np.float32), 2, mode="edge")
    kernels.shade_field(as_array(small), step, cells, padded, clear if smooth else clear[:0], table)
    wide = QImage(small.width() * step, small.height(), small.format())
    with QPainter(wide) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(wide.rect(), small)
    return earth.sea(wide, step)


class Streaks:
    """They keep their places on the Earth as the camera moves, and bend as the drift changes."""

    def __init__(self, grid: Grid, regions: Ints, rest: Projection, em: float) -> None:
        """`rest` is the view that they are spaced for."""
        self.grid, self.water, self.em = grid, open_water(regions), em
        across, down, self.phases = np.random.default_rng(0).random((3, STREAKS))
        lon, lat = rest.positions(across * rest.rect.width(), down * rest.rect.height())
        self.starts = np.column_stack([(lon - grid.west) * 60 / grid.dx, (lat - grid.south) * 60 / grid.dy])
        inside = ((self.starts > 0) & (self.starts < (grid.columns, grid.rows))).all(axis=1)
        self.starts, self.phases = self.starts[inside], self.phases[inside]
        self.stride = 0.3 * em * 60 / rest.per_x / grid.dx, 0.3 * em * 60 / rest.per_y / grid.dy  # in cells

    def draw(self, image: QImage, p: Projection, now: Flow, later: Flow, share: float, seconds: float) -> None:
        """Steps go as the square root of the speed, and a streak is faint where a fit does not know the drift."""
        drift = np.nan_to_num((1 - share) * (now.u + 1j * now.v) + share * (later.u + 1j * later.v)) / now.fastest
        drift = np.pad(drift / np.sqrt(np.abs(drift) + 1e-12), (0, 1), mode="edge")
        lines = np.repeat(self.starts[:, None], STEPS + 1, axis=1)
        kernels.trace(lines, drift.real * self.stride[0], drift.imag * self.stride[1])
        run, tail = (seconds / LIFE + self.phases[:, None]) % 1, np.linspace(1, 0, 5)
        along = (run * STEPS - TAIL * tail).clip(0, STEPS - 1e-6)
        before, after = (lines[np.arange(len(lines))[:, None], along.astype(np.int64) + step] for step in (0, 1))
        places = before + (after - before) * (along % 1)[..., None]
        column, row = self.starts.astype(np.int64).T
        bold = ((1 - share) * now.boldness + share * later.boldness)[row, column, None]
        x, y = from_cells(p, self.grid, places)
        moving = ramp(np.hypot(x[:, -1:] - x[:, :1], y[:, -1:] - y[:, :1]), 0, 0.3 * self.em)
        opacity = (0.3 + 0.55 * np.nan_to_num(bold)) * ramp(run, 1, 0.7) * moving * (1 - tail)
        width = self.em * (0.085 - 0.05 * tail)
        kernels.stroke_thin(
            as_array(image), packed(x, y, width, opacity * self.water.at(self.water.soft, places)), STREAK_COLOUR
        )

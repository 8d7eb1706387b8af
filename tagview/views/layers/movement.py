"""The drift as arrows or moving streaks, and D as circles."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPolygonF

from tagsolver.domain.grid import Grid
from tagview.results.charts import PREDICTED
from tagview.results.layers import Drift, Flow, Motions, SampledMotions
from tagview.results.tables import plain_number
from tagview.views.earth.backdrop import Details, SeasonalMarks
from tagview.views.layers.drawing import Drawing, hairlines
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import CENTRE, Projection, arrow, round_down, write

FAINTEST = 0.28  # the opacity of a drift that a fit does not know
WIDEST_ELLIPSE = 0.5  # its longer half axis, as a share of the longest arrow
ROUND = np.exp(2j * np.pi * np.arange(48) / 48).view(np.float64).reshape(-1, 2)
Arrows = TypeVar("Arrows", bound=Drift)


def number_places(centres: list[QPointF], headings: list[float], em: float, inside: QRectF) -> list[QPointF]:
    """Beside the foot of each arrow, or else behind it: in sight, and clear of other regions' feet and numbers."""
    places: list[QPointF] = []
    for own, (centre, heading) in enumerate(zip(centres, headings, strict=True)):
        others = [*places, *centres[:own], *centres[own + 1 :]]
        steps = [QLineF.fromPolar(0.95 * em, heading + turn).p2() for turn in (90, -90, 180)]
        spots = [centre + step for step in steps if inside.contains(centre + step * 1.6)] or [centre + steps[1]]
        rooms = [min([1.5 * em, *(QLineF(spot, other).length() for other in others)]) for spot in spots]
        places.append(spots[rooms.index(max(rooms))])
    return places


class DriftDrawing(Drawing[Arrows]):
    length = 0.36  # of the longest arrow, as a share of a region's
    head = 0.4  # its length, in ems
    pens = (("paper", 1.8, 90), ("drift", 0.7, None))  # the colour, width and opacity of its rim, and its own

    @property
    def per_speed(self) -> float:
        """Pixels for each nmi a day."""
        return min(6 * self.theme.em, self.style.span / 11) * self.length / self.layer.fastest

    def draw_arrow(self, painter: QPainter, line: QLineF) -> None:
        for pen in self.pens:
            painter.setPen(self.theme.pen(*pen))
            arrow(painter, line, self.head * self.theme.em)

    def _circle_key(self, widest: float, radius: Callable[[float], float], circle: Callable[..., None]) -> Key:
        d = round_down(widest)
        text = f"D of {plain_number(d)} nmi²/month, by area"
        return Key(2 * radius(d), partial(circle, d), text, 2 * radius(widest) + 4)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        self._arrows(painter, p)

    def _arrows(self, painter: QPainter, p: Projection) -> None:
        drift = self.layer
        arrows = np.column_stack([*p.place(drift.lon, drift.lat), *p.turned(drift.lon, drift.lat, drift.u, drift.v)])
        seen = np.isfinite(arrows).all(axis=1)
        for x, y, across, down, bold in np.column_stack([arrows, drift.boldness])[seen].tolist():
            self._faded(painter, QLineF(QPointF(x, y), QPointF(x, y) + QPointF(across, down) * self.per_speed), bold)

    def _faded(self, painter: QPainter, line: QLineF, sure: float) -> None:
        before = painter.opacity()
        painter.setOpacity(before * (FAINTEST + (1 - FAINTEST) * sure))
        self.draw_arrow(painter, line)
        painter.setOpacity(before)

    def keys(self, room: float) -> list[Key]:
        speed = round_down(self.layer.fastest)
        half, text = QPointF(speed * self.per_speed / 2, 0), f"{plain_number(speed)} nmi/day"
        keys = [Key(2 * half.x(), lambda painter, at: self.draw_arrow(painter, QLineF(at - half, at + half)), text)]
        short = QPointF(0.8 * self.theme.em, 0)
        if doubt := self.layer.doubt:
            keys.append(
                Key(2 * short.x(), lambda painter, at: self._faded(painter, QLineF(at - short, at + short), 0), doubt)
            )
        return keys


class MotionsDrawing(DriftDrawing[Motions]):
    """Each mark has a rim of the paper's colour, so that it shows on any field."""

    length, head, pens = 1.0, 0.7, (("paper", 3.8, 190), ("ink", 1.7, None))

    def radius(self, d: float) -> float:
        return min(2 * self.theme.em, self.style.span / 30) * math.sqrt(d / self.layer.widest)

    def _circle(self, d: float, painter: QPainter, at: QPointF) -> None:
        radius = max(self.radius(d), 1)
        painter.setBrush(self.theme.colour(PREDICTED, 24))
        for pen in (self.theme.pen("paper", 3, 150), self.theme.pen(PREDICTED, 1.3)):
            painter.setPen(pen)
            painter.drawEllipse(at, radius, radius)

    def in_backdrop(self, details: Details) -> Details:
        layer = self.layer
        values = np.concatenate(
            [layer.lon, layer.lat, layer.u, layer.v, layer.d, layer.regions, layer.boldness]
        ).tobytes()
        values += b"" if layer.covariance is None else layer.covariance.tobytes()
        marks = SeasonalMarks((values, layer.keyed_by(), self.style.span), self._paint)
        return replace(details, borders=True, numbers=False, lasting=(*details.lasting, marks))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        """They change only with the season, so they are in the backdrop."""

    def _paint(self, painter: QPainter, p: Projection) -> None:
        layer, centres = self.layer, list(map(p.point, self.layer.lon, self.layer.lat))
        for at, d in zip(centres, layer.d, strict=True):
            self._circle(d, painter, at)
        self._errors(painter, p)
        self._arrows(painter, p)
        if not self.style.editing:  # or the regions have their numbers already
            arrows = np.nan_to_num(p.turned(layer.lon, layer.lat, layer.u, layer.v))
            headings = np.degrees(np.arctan2(-arrows[1], arrows[0])).tolist()
            places = number_places(centres, headings, self.theme.em, p.rect)
            for region, at in zip(layer.regions.tolist(), places, strict=True):
                write(painter, self.theme, str(region), at.x(), at.y(), CENTRE, bold=True, colour="ink", halo=True)

    def _ellipse(self, painter: QPainter, tip: QPointF, axes: np.ndarray) -> None:
        """The columns of `axes` are its half axes, in pixels."""
        painter.setPen(self.theme.pen("ink", 0.8, 130))
        painter.setBrush(self.theme.colour("ink", 14))
        painter.drawPolygon(QPolygonF([tip + QPointF(x, y) for x, y in (ROUND @ axes.T).tolist()]))

    def _unknown(self, painter: QPainter, at: QPointF) -> None:
        write(painter, self.theme, "?", at.x(), at.y(), CENTRE, bold=True, colour="muted", halo=True)

    def _errors(self, painter: QPainter, p: Projection) -> None:
        """An ellipse of one standard error round each tip, or a question mark where that would swamp the map."""
        layer = self.layer
        if layer.covariance is None:
            return
        for lon, lat, u, v, covariance in zip(layer.lon, layer.lat, layer.u, layer.v, layer.covariance, strict=True):
            variances, directions = np.linalg.eigh(covariance)
            east, north = np.column_stack([directions * np.sqrt(variances.clip(0)), (u, v)])
            turned = np.array(p.turned(np.full(3, lon), np.full(3, lat), east, north)) * self.per_speed
            if not (np.isfinite(turned).all() and variances[1] > 0):
                continue
            tip = p.point(lon, lat) + QPointF(*turned[:, 2].tolist())
            if variances[1] <= (WIDEST_ELLIPSE * layer.fastest) ** 2:
                self._ellipse(painter, tip, turned[:, :2])
            else:
                onward = turned[:, 2] / length if (length := np.hypot(*turned[:, 2])) else np.array([1.0, 0.0])
                self._unknown(painter, tip + QPointF(*(0.6 * self.theme.em * onward).tolist()))

    def keys(self, room: float) -> list[Key]:
        keys, em = super().keys(room), self.theme.em
        if self.layer.covariance is not None:
            keys.append(Key(1.4 * em, partial(self._ellipse, axes=np.diag([0.7, 0.4]) * em), "standard error"))
            keys.append(Key(0.6 * em, self._unknown, "hardly known"))
        return [*keys, self._circle_key(self.layer.widest, self.radius, self._circle)]


# A lattice of drift arrows, thinned until they have room.
GAP = 1.4  # ems between arrows, at least


def _spaced(degrees: np.ndarray, least: float) -> np.ndarray:
    """Which places to keep, along one axis of the lattice."""
    step = np.diff(np.unique(degrees)).min(initial=360)
    return np.round((degrees - degrees.min(initial=720)) / step) % math.ceil(least / step) == 0


def _with_room(drift: Drift, p: Projection, gap: float) -> np.ndarray:
    kept = _spaced(drift.lon, gap / p.per_x) & _spaced(drift.lat, gap / p.per_y)
    kept &= p.curved | ((drift.lon > p.x0) & (drift.lon < p.x1))
    return kept & (drift.lat > p.y0) & (drift.lat < p.y1)


def _only(drift: Arrows, kept: np.ndarray) -> Arrows:
    columns: dict[str, Any] = {each.name: getattr(drift, each.name) for each in fields(drift)}
    return replace(drift, **{name: values[kept] for name, values in columns.items() if isinstance(values, np.ndarray)})


class ArrowFieldDrawing(DriftDrawing[Drift]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        thinned = _only(self.layer, _with_room(self.layer, p, GAP * self.theme.em))
        DriftDrawing(thinned, self.style).draw(painter, p, grid)


class SampledMotionsDrawing(DriftDrawing[SampledMotions]):
    """An arrow, and a circle whose area is D, at each point."""

    length, head, pens = 0.45, 0.45, (("paper", 2.4, 150), ("ink", 1.1, None))

    def _radius(self, d: float) -> float:
        return min(0.9 * self.theme.em, self.style.span / 60) * math.sqrt(max(d, 0) / self.layer.widest)

    def _circle(self, d: float, painter: QPainter, at: QPointF) -> None:
        painter.setBrush(self.theme.colour(PREDICTED, 30))
        painter.setPen(self.theme.pen(PREDICTED, 1))
        painter.drawEllipse(at, max(self._radius(d), 1), max(self._radius(d), 1))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer = self.layer
        shown = _only(layer, _with_room(layer, p, 2 * self._radius(layer.widest)))
        circles = np.column_stack([*p.place(shown.lon, shown.lat), shown.d])
        for x, y, d in circles[np.isfinite(circles).all(axis=1)].tolist():
            self._circle(d, painter, QPointF(x, y))
        SampledMotionsDrawing(shown, self.style)._arrows(painter, p)

    def keys(self, room: float) -> list[Key]:
        return [*super().keys(room), self._circle_key(self.layer.widest, self._radius, self._circle)]


# The drift as streaks that move along it, as on a wind map.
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

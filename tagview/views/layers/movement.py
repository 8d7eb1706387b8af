"""Arrows for drift, and for each region a circle whose area is its D."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPolygonF

from tagsolver.grid import Grid
from tagview.results.charts import PREDICTED
from tagview.results.layers import Drift, Motions
from tagview.results.tables import plain_number
from tagview.views.backdrop import Details, SeasonalMarks
from tagview.views.drawing import CENTRE, Projection, arrow, round_down, write
from tagview.views.layers.drawing import Drawing
from tagview.views.legend import Key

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

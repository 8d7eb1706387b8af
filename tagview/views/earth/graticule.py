"""Meridians and parallels with their labels, and the bar of distance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagsolver.arrays import Floats
from tagview.geo.positions import KM_PER_NMI, Route, latitude_label, longitude_label
from tagview.views.paint.shapes import CENTRE, RIGHT, Projection, hairline, round_down, round_ticks, write
from tagview.views.paint.theme import Theme

DEGREE_STEPS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30, 60)
CURVED_STEPS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30)  # a globe with fewer lines does not look round
INNER_SIZE = 0.8  # of a label inside the pane, in ems


def graticule(theme: Theme, projection: Projection) -> tuple[list[float], list[float]]:
    """Meridians and parallels, as close as their labels allow."""
    p = projection
    steps, widest = (CURVED_STEPS, 30) if p.curved else (DEGREE_STEPS, 90)
    across, up = (
        next((step for step in steps if step * per_degree >= ems * theme.em), widest)
        for per_degree, ems in ((p.per_x, 5.5), (p.per_y, 3.5))
    )
    if not p.curved and len(round_ticks(p.x0, p.x1, 1e9, (across,))) < 2:  # one alone gives no scale
        across = next((step for step in steps if 1 <= step < across and step * p.per_x >= 3.7 * theme.em), across)
    return round_ticks(p.x0, p.x1, 1e9, (across,)), round_ticks(max(p.y0, -90), min(p.y1, 90), 1e9, (up,))


def draw_graticule(painter: QPainter, theme: Theme, p: Projection) -> None:
    rect = p.rect
    meridians, parallels = graticule(theme, p)
    if p.curved:
        ends = [(lon, lat) for lon in meridians for lat in (p.y0, p.y1)]
        ends += [(lon, lat) for lat in parallels for lon in (p.x0, p.x1)]
        x, y = np.reshape(ends, (-1, 2)).T
        painter.strokePath(p.path(x, y, "pairs"), hairline(painter, theme, "graticule"))
        return
    painter.setPen(theme.pen("graticule", 0.8))
    painter.drawLines([QLineF(p.x(lon), rect.top(), p.x(lon), rect.bottom()) for lon in meridians])
    painter.drawLines([QLineF(rect.left(), p.y(lat), rect.right(), p.y(lat)) for lat in parallels])


def _crossings(pixels: Floats, degrees: Floats, wanted: list[float]) -> list[tuple[float, float]]:
    """Where the degrees along an edge of the pane pass each of those wanted, as (pixel, degrees)."""
    found = []
    for value in wanted:
        past = (degrees - value + 180) % 360 - 180
        for at in np.flatnonzero(((past[:-1] < 0) != (past[1:] < 0)) & (np.abs(np.diff(past)) < 90)).tolist():
            found.append((pixels[at] + (pixels[at + 1] - pixels[at]) * past[at] / (past[at] - past[at + 1]), value))
    return sorted(found)


def edge_ticks(theme: Theme, p: Projection) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    """Where meridians meet the bottom of the pane, and parallels its left side, as (pixel, degrees)."""
    rect, (meridians, parallels) = p.rect, graticule(theme, p)
    x, y = np.linspace(rect.left(), rect.right(), 200), np.linspace(rect.top(), rect.bottom(), 200)
    below, beside = p.positions(x, rect.bottom())[0], p.positions(rect.left(), y)[1]
    return _crossings(x, below, meridians), _crossings(y, beside, parallels)


def _claim(taken: list[QRectF], box: QRectF, within: QRectF) -> bool:
    if free := within.contains(box) and not any(map(box.intersects, taken)):
        taken.append(box)
    return free


def draw_edge_labels(painter: QPainter, theme: Theme, p: Projection, pane: QRectF, sides: tuple[bool, bool]) -> None:
    """In the margins of a curved map: below it and on its left, as `sides` says."""
    (below, beside), em, taken = edge_ticks(theme, p), theme.em, list[QRectF]()
    for x, lon in below if sides[0] else ():
        text, y = longitude_label(lon), p.rect.bottom() + 0.9 * em
        half = theme.width(text) / 2 + 0.3 * em
        if _claim(taken, QRectF(x - half, y, 2 * half, 1), pane):
            write(painter, theme, text, x, y, CENTRE)
    for y, lat in beside if sides[1] else ():
        if _claim(taken, QRectF(p.rect.left() - 1, y - 0.6 * em, 1, 1.2 * em), pane.adjusted(0, -em, 0, 0)):
            write(painter, theme, latitude_label(lat), p.rect.left() - 0.4 * em, y, RIGHT)


def draw_inner_labels(painter: QPainter, theme: Theme, p: Projection, crowded: bool) -> None:
    """For an Earth that falls short of the margins: parallels at its rim, and meridians along a parallel low on it.

    A map that is `crowded` with other names has no room for the meridians'.
    """
    (below, beside), (meridians, parallels), em = edge_ticks(theme, p), graticule(theme, p), theme.em
    taken, middle = list[QRectF](), (p.x0 + p.x1) / 2

    def label(text: str, x: float, y: float, align: float) -> None:
        width = theme.width(text, INNER_SIZE) + 0.6 * em
        if np.isfinite(x) and _claim(taken, QRectF(x - align * width, y - 0.5 * em, width, em), p.rect):
            write(painter, theme, text, x, y, align, size=INNER_SIZE)

    for lat in sorted(set(parallels) - {lat for _, lat in beside}, key=abs):
        x, y = p.place(np.linspace(p.x0, middle, 721), lat)
        first = int(np.isfinite(x).argmax())
        if abs(lat) < 75 and np.isnan(p.positions(x[first] - 0.3 * em, y[first])[0]):
            label(latitude_label(lat), x[first] - 0.5 * em, y[first], RIGHT)
    if not (below or crowded) and np.isnan(p.positions(p.rect.center().x(), p.rect.bottom())[0]):
        x, y = p.place(middle, np.array(parallels))
        low = [lat for lat, down in zip(parallels, y, strict=True) if down < p.rect.bottom() - 2.5 * em and lat > -50]
        for lon in sorted(meridians, key=lambda lon: abs(lon - middle)) if low else ():
            x, y = map(float, p.place(lon, low[0]))
            if not np.isnan(p.positions(x + np.array([-2, 2]) * em, y + em)[0]).any():
                label(longitude_label(lon), x, y + 0.6 * em, CENTRE)


# A bar of distance in a map's corner, with kilometres above and nautical miles below.
LONGEST, TEXT = 9.0, 0.75  # in ems
SHARE = 0.25  # the most of the map's width that it takes
STEP = QPointF(1, 0)


class Length(NamedTuple):
    pixels: float
    text: str


def lengths(theme: Theme, projection: Projection) -> list[Length]:
    """Round ones, true from side to side at the middle of the view."""
    middle, room = projection.rect.center(), min(LONGEST * theme.em, SHARE * projection.rect.width())
    nmi = Route(projection.inverse(middle - STEP), projection.inverse(middle + STEP)).nmi / 2
    if not nmi > 0:
        return []
    units = [(round_down(room * each), each, unit) for each, unit in ((nmi * KM_PER_NMI, "km"), (nmi, "nmi"))]
    return [Length(length / per_pixel, f"{length:,g} {unit}") for length, per_pixel, unit in units]


def draw_scale_bar(painter: QPainter, theme: Theme, projection: Projection, taken: Sequence[QRectF] = ()) -> None:
    """At the bottom left, or else in the first corner that is not taken."""
    if not (found := lengths(theme, projection)):
        return
    em, size = theme.em, max(TEXT, min(10.5 / theme.em, 1))
    tall, width = 1.35 * size * em, max(max(own.pixels, theme.width(own.text, size) + 0.5 * em) for own in found)
    inner = projection.rect.adjusted(0.35 * em, 0.35 * em, -0.35 * em, -0.35 * em)
    wide, high = width + 0.7 * em, 2 * tall + 0.3 * em
    corners = [
        QRectF(left, top, wide, high)
        for top in (inner.bottom() - high, inner.top())
        for left in (inner.left(), inner.right() - wide)
    ]
    plate = min(corners, key=lambda corner: any(map(corner.intersects, taken)))
    x, y = plate.left() + 0.35 * em, plate.center().y()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.colour("paper", 190))
    painter.drawRoundedRect(plate, 0.2 * em, 0.2 * em)
    for (pixels, text), side in zip(found, (-1, 1), strict=True):
        painter.setPen(theme.pen("ink", 0.9))
        ends = [QLineF(at, y, at, y + side * 0.22 * em) for at in (x, x + pixels)]
        painter.drawLines([QLineF(x, y, x + pixels, y), *ends])
        write(painter, theme, text, x + 0.25 * em, y + side * 0.64 * tall, size=size, colour="ink")
